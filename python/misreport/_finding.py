"""A lie that pays."""

from __future__ import annotations

import base64
import contextlib
import html
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from . import _params, _pickling
from ._calling import call
from ._engine import read_number, show_number, write_number
from ._errors import CheckError, InputError
from ._reach import Reach

#: A longer profile is shown by its first sites.
_SITES_SHOWN = 30
_MEMBER_NUMBERS = ("truth", "truthful_cost", "misreport_cost")


#: Each tuple of facilities with its probability. A facility is a `Fraction`, or the two ends of a segment.
Lottery: TypeAlias = dict[tuple[Any, ...], Fraction]


def lottery_of(listed: list[Any]) -> Lottery:
    """Reads a lottery from the engine's JSON."""

    def place(text: str | list[str]) -> Fraction | tuple[Fraction, ...]:
        return read_number(text) if isinstance(text, str) else tuple(map(read_number, text))

    return {tuple(map(place, facilities)): read_number(chance) for facilities, chance in listed}


def sites_of(listed: list[dict[str, str]]) -> dict[Fraction, int]:
    """Reads a profile from the engine's JSON."""
    return {read_number(site["at"]): int(read_number(site["count"])) for site in listed}


def sites_text(profile: Mapping[Fraction, int]) -> str:
    """Writes a profile for people, as in `0, 4 (×2), 7`."""
    shown = list(profile.items())[:_SITES_SHOWN]
    words = [show_number(at) + (f" (×{show_number(count)})" if count > 1 else "") for at, count in shown]
    return ", ".join(words) + (f", and {len(profile) - len(shown)} more" if len(profile) > len(shown) else "")


def listed_text(agents: list[Fraction]) -> str:
    """Writes the locations of named agents, as in `[4, 0, 10]`."""
    return f"[{', '.join(map(show_number, agents[:_SITES_SHOWN]))}{', …' * (len(agents) > _SITES_SHOWN)}]"


@dataclass(frozen=True, repr=False)
class Explanation:
    """Why a lie pays. It prints as a table or two."""

    text: str
    html: str

    def __repr__(self) -> str:
        return self.text.rstrip()

    def _repr_html_(self) -> str:
        return self.html


@dataclass(frozen=True)
class Member:
    """One of those who deviate in a finding."""

    truth: Fraction
    #: All that she says.
    reports: list[Fraction] = field(hash=False)
    truthful_cost: Fraction
    misreport_cost: Fraction


def _member_of(fields: dict[str, Any]) -> Member:
    truth, truthful, misreport = (read_number(fields[name]) for name in _MEMBER_NUMBERS)
    return Member(truth, [*map(read_number, fields["reports"])], truthful, misreport)


def _fields_of(member: Member) -> dict[str, Any]:
    numbers = {name: write_number(getattr(member, name)) for name in _MEMBER_NUMBERS}
    return {**numbers, "reports": [*map(write_number, member.reports)]}


@dataclass(frozen=True, repr=False)
class Finding:
    """A misreport that lowers an agent's expected cost.

    Both costs are exact, unless it is `confirmed_by` intervals. Then they are a lower bound on the
    truthful cost and an upper bound on the other.

    `dataclasses.replace` makes a changed copy, which `verify` judges afresh. `print` adds why the lie
    pays, and a notebook also shows a plot of the profile and one of the gain.
    """

    #: The name of the mechanism.
    mechanism: str
    k: int
    #: The locations of those who do not deviate, each with the number of agents there.
    others: dict[Fraction, int] = field(hash=False)
    #: Where she is.
    truth: Fraction
    #: What she says.
    report: Fraction
    truthful_cost: Fraction
    misreport_cost: Fraction
    #: The number of agents, with her.
    agents: int
    _record: dict[str, Any] = field(compare=False)
    #: The function that it is about, or that function's pickle, if it is about one.
    _rule: Callable[..., Any] | bytes | None = field(compare=False)

    @property
    def id(self) -> str:
        """A short hash that tells findings apart."""
        return str(self._record["id"])

    @property
    def source_hash(self) -> str | None:
        """The hash of a Python rule's source."""
        return self._record.get("source_hash")

    @property
    def confirmed_by(self) -> str:
        """It is "exact arithmetic", or for a rule with a root, an exponential or a logarithm, "intervals"."""
        return str(self._record.get("confirmed_by", "exact arithmetic"))

    @property
    def params(self) -> dict[str, Any]:
        """The parameters that its rule was given."""
        return {name: _params.read(name, text) for name, text in self._record.get("params", {}).items()}

    @property
    def liar(self) -> int | None:
        """Her index among the agents, if they are named."""
        return self._record.get("liar")

    @property
    def profile(self) -> list[Fraction] | None:
        """The true locations in the agents' order, if they are named."""
        listed = [read_number(at) for at in self._record.get("profile", [])]
        return [self.truth if index == self.liar else at for index, at in enumerate(listed)] or None

    @property
    def members(self) -> list[Member]:
        """Those who deviate. The first is the one that the other fields describe, and she gains."""
        first, *allies = self._record.get("members", [{"reports": [None]}])
        reports = [self.report] * len(first["reports"])
        return [Member(self.truth, reports, self.truthful_cost, self.misreport_cost), *map(_member_of, allies)]

    @property
    def space(self) -> str:
        """Where the agents stand: "line", "circle" or "LO..HI"."""
        return str(self._record.get("space", "line"))

    @property
    def cost(self) -> str:
        """What each pays, as a formula in her distance `d`."""
        return str(self._record.get("cost", "d"))

    @property
    def by(self) -> str:
        """Who deviates, and how."""
        return str(self._record.get("by", "one"))

    def to_json(self) -> str:
        """Gives the finding as a line of `findings.jsonl`, which `load` and the command line read."""
        others = [{"at": write_number(at), "count": write_number(count)} for at, count in self.others.items()]
        numbers = ("truth", "report", "truthful_cost", "misreport_cost", "agents")
        exact = {name: write_number(getattr(self, name)) for name in numbers}
        named = {"profile": [*map(write_number, self.profile)]} if self.profile else {}
        fields = {"mechanism": self.mechanism, "k": self.k, "others": others, **exact, **named}
        if "members" in self._record:
            fields["members"] = [*map(_fields_of, self.members)]
        return json.dumps(self._record | fields)

    def lotteries(self) -> tuple[Lottery, Lottery]:
        """Gives the lottery if she tells the truth, and the one if she lies, as `lottery` does."""
        truthful, lying = call("lotteries", rule_of(self), {}, list, finding=self.to_json())
        return lottery_of(truthful), lottery_of(lying)

    def explain(self) -> Explanation:
        """Sets the two lotteries side by side, with what each outcome does to her cost."""
        return Explanation(*call("explain", rule_of(self), {"progress": False}, list, finding=self.to_json()))

    def plots(self) -> list[str]:
        """Gives figures as SVG: the profile, and for one liar the gain against the report."""
        return call("plots", rule_of(self), {"progress": False}, list, finding=self.to_json())

    def __repr__(self) -> str:
        given = "".join(f", {name} {self._record[name]}" for name in _PARAMETERS if name in self._record)
        given += "".join(f", {name} = {text}" for name, text in self._record.get("params", {}).items())
        company = f"{show_number(self.agents)} agents.\n  The others are at {sites_text(self.others)}."
        company = (
            company if self.others else f"{self.agents} agents." if self.agents > 1 else "1 agent.\n  She is alone."
        )
        who = "An agent"
        if self.profile:
            company = f"{self.agents} named agents.\n  In their order, they are at {listed_text(self.profile)}."
            who = f"Agent {self.liar}"
        lines = [self._story(who, member) for member in self.members]
        return "\n  ".join([f"{self.mechanism} (k = {self.k}{given}) is manipulable with {company}", *lines])

    def _story(self, who: str, member: Member) -> str:
        before, after = show_number(member.truthful_cost), show_number(member.misreport_cost)
        if self.confirmed_by == "intervals":
            before, after = f"at least {before}", f"at most {after}, as is confirmed by intervals"
        deed = f"reports {' and '.join(map(show_number, member.reports))}" if member.reports else "abstains"
        change = (
            f"stays {before}" if member.truthful_cost == member.misreport_cost else f"falls from {before} to {after}"
        )
        return f"{who} at {show_number(member.truth)} {deed}.\n  Her expected cost {change}."

    def __str__(self) -> str:
        return in_full(self, self)

    def _repr_html_(self) -> str:
        return as_html(self, self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Text keeps numbers of any length, and plain pickle could not take a closure.
        rule = self._rule
        if callable(rule):
            try:
                rule = _pickling.stored(rule, list(Reach(rule).modules))
            except Exception:
                rule = None
        return finding_of, (json.loads(self.to_json()), rule)


_PARAMETERS = ("weight", "share", "tilt", "anchor", "space", "cost", "by")


def finding_of(record: dict[str, Any], mechanism: object) -> Finding:
    """Reads a finding that the engine has written for this mechanism."""
    numbers = [read_number(record[name]) for name in ("truth", "report", "truthful_cost", "misreport_cost")]
    truth, report, truthful_cost, misreport_cost = numbers
    return Finding(
        mechanism=record["mechanism"],
        k=record["k"],
        others=sites_of(record["others"]),
        truth=truth,
        report=report,
        truthful_cost=truthful_cost,
        misreport_cost=misreport_cost,
        agents=int(read_number(record["agents"])),
        _record=record,
        _rule=mechanism if record.get("custom") and (callable(mechanism) or isinstance(mechanism, bytes)) else None,
    )


def rule_of(finding: Finding) -> Callable[..., Any] | None:
    """Gives the function that a finding is about, if it is about one and has it."""
    return _pickling.restored(finding._rule) if isinstance(finding._rule, bytes) else finding._rule


class RuleAtHand:
    """The function that a result is about, for its page. It is left out of pickles and comparisons."""

    def __init__(self, mechanism: object = None) -> None:
        self.function = mechanism if callable(mechanism) else None

    def __reduce__(self) -> tuple[Any, ...]:
        return RuleAtHand, ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RuleAtHand)

    def __hash__(self) -> int:
        return 0


def _explanation_of(finding: Finding | None) -> Explanation:
    """It is empty if there is no finding, or its rule is not at hand."""
    with contextlib.suppress(InputError, CheckError):
        if finding:
            return finding.explain()
    return Explanation("", "")


def in_full(result: object, finding: Finding | None) -> str:
    """Gives what `print` shows of a result with this finding."""
    return f"{result!r}\n{_explanation_of(finding)!r}".rstrip()


def as_html(result: object, finding: Finding | None) -> str:
    """Gives what a notebook shows of it."""
    return f"<pre>{html.escape(repr(result))}</pre>{_explanation_of(finding).html}{_images_of(finding)}"


def _images_of(finding: Finding | None) -> str:
    """Gives a finding's plots as HTML. They are left out if its rule is not at hand."""
    try:
        plots = finding.plots() if finding else []
    except (InputError, CheckError):
        return ""
    data = [base64.b64encode(svg.encode()).decode() for svg in plots]
    names = ("The profile", "The gain against the report")
    return "".join(
        f'<img alt="{name}" src="data:image/svg+xml;base64,{svg}">' for name, svg in zip(names, data, strict=False)
    )
