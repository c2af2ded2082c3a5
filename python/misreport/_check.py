"""All the questions about a mechanism in one call."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ._calling import call
from ._engine import read_number
from ._finding import Finding, RuleAtHand, as_html, finding_of, in_full
from ._inputs import Agents, Mechanism, Params, Real, Space, Time, Unknown, keywords_of
from ._results import Lead, Proof, Ratio, Search, lead_of


@dataclass(repr=False)
class Check:
    """What `check` has shown, and what it has not."""

    #: The mechanism's name, with its k.
    mechanism: str
    #: A lie, if one was found.
    finding: Finding | None = None
    #: The mechanism is truthful on all real profiles of each of these numbers of agents.
    proved_for: list[int] = field(default_factory=list)
    #: Whether it is proved truthful for every number of agents that it is defined for, or that was asked for.
    proved_for_all: bool = False
    #: The first attempt at a proof that stayed undecided, if one did.
    undecided: Proof | None = None
    #: The search, if one was needed.
    search: Search | None = None
    #: The hunt for the worst ratio.
    hunt: Ratio | None = None
    _notes: list[str] = field(default_factory=list)
    #: A pickle of an earlier release has only the defaults of the rest.
    _leads: tuple[Lead, ...] = ()
    _text: str = ""
    _rule: RuleAtHand = RuleAtHand()  # noqa: RUF009
    _ratio_ranges: tuple[dict[str, Any], ...] = ()

    @property
    def manipulable(self) -> bool | None:
        """True with a `finding`, False if `proved_for_all`, and otherwise None."""
        return True if self.finding else False if self.proved_for_all else None

    @property
    def opaque(self) -> str | None:
        """The line of a Python rule that kept it from being cleared or proved, and why, if there is one."""
        return next((stage.opaque for stage in (self.undecided, self.search) if stage and stage.opaque), None)

    @property
    def leads(self) -> list[Lead]:
        """The lies that pay in floats, where the rule cannot be run exactly. They leave `manipulable` as None."""
        return [*self._leads]

    @property
    def ratio(self) -> Fraction | None:
        """The worst ratio of expected cost to the optimum that was found. It is a lower bound, if the rule is exact."""
        return self.hunt.ratio if self.hunt else None

    @property
    def ratio_ranges(self) -> dict[int, tuple[Fraction, Fraction]]:
        """For some numbers of agents, the ratio of one profile and a proved bound. The worst lies between them."""
        return {
            each["agents"]: (read_number(each["at_least"]), read_number(each["at_most"])) for each in self._ratio_ranges
        }

    def __repr__(self) -> str:
        if self._text:
            return self._text
        # An earlier release stored no text, so its parts speak for themselves.
        proved = self.proved_for and f"Proved truthful on all real profiles of {str(self.proved_for)[1:-1]} agents."
        parts = [self.mechanism, proved, *self._notes, self.finding, self.undecided, self.search, self.hunt]
        return "\n".join(part if isinstance(part, str) else repr(part) for part in parts if part)

    def __str__(self) -> str:
        return in_full(self, self.finding)

    def _repr_html_(self) -> str:
        return as_html(self, self.finding)


def _check_of(answer: dict[str, Any], mechanism: Mechanism) -> Check:
    fields = answer["fields"]
    return Check(
        mechanism=answer["name"],
        finding=finding_of(fields["finding"], mechanism) if "finding" in fields else None,
        proved_for=fields["proved_for"],
        proved_for_all=fields["proved_for_all"],
        undecided=answer["undecided"] and Proof(answer["undecided"], mechanism),
        search=answer["search"] and Search(answer["search"], mechanism),
        hunt=answer["hunt"] and Ratio(answer["hunt"], mechanism),
        _notes=fields["notes"],
        _leads=tuple(map(lead_of, fields.get("leads", []))),
        _text=answer["text"].rstrip(),
        _rule=RuleAtHand(mechanism),
        _ratio_ranges=tuple(fields["ratio_ranges"]),
    )


def check(
    mechanism: Mechanism,
    k: int,
    time: Time = 10,
    *,
    agents: Agents | None = None,
    objective: str | None = None,
    seed: int | None = None,
    ratio_time: Time | None = None,
    expect: str | None = None,
    threads: int | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    by: str | None = None,
    members: int | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Check:
    """Searches for a lie, proves for as many agents as it can, and bounds the worst ratio, in `time` seconds.

    Give `agents` for a rule that is defined only for some numbers of them. The keywords are the
    flags of `misreport check`.

    >>> check(lambda x, k: [sum(x) / len(x)], k=1, time=2).manipulable
    True
    """
    return call("check", mechanism, keywords_of(locals()), lambda answer: _check_of(answer, mechanism))
