"""What the calls return. Each prints as a few lines, pickles, and holds exact fractions."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from ._calling import call
from ._engine import read_number, show_number
from ._finding import Finding, RuleAtHand, as_html, finding_of, in_full, listed_text, sites_of, sites_text


@dataclass(frozen=True)
class Stretch:
    """A range of reports that all pay. It is a single report if `low` equals `high`."""

    #: The lower end, or None if there is none.
    low: Fraction | None
    #: The upper end, or None if there is none.
    high: Fraction | None
    low_included: bool
    high_included: bool
    #: This is false if an end is irrational, and has been rounded inward.
    exact: bool

    def __contains__(self, report: Fraction | int) -> bool:
        above = self.low is None or self.low < report or (self.low_included and self.low == report)
        return above and (self.high is None or report < self.high or (self.high_included and self.high == report))


@dataclass(frozen=True, repr=False)
class Lead:
    """A lie that pays in floats, against a rule that cannot be run exactly. It is no finding."""

    #: The other agents' locations, each with the number of agents there.
    others: dict[Fraction, int] = field(hash=False)
    #: Where she is.
    truth: Fraction
    #: What she says.
    report: Fraction
    truthful_cost: float
    misreport_cost: float
    #: The number of agents, with her.
    agents: int
    #: If the agents are named, their true locations in their order, and her index.
    profile: list[Fraction] | None = field(default=None, hash=False)
    liar: int | None = None

    def __repr__(self) -> str:
        who = f"with the others at {sites_text(self.others)}, an agent"
        who = f"on the profile {listed_text(self.profile)}, agent {self.liar}" if self.profile else who
        return (
            f"A lead: {who} at {show_number(self.truth)} reports "
            f"{show_number(self.report)}. In floats her cost falls from {self.truthful_cost:.6g} to "
            f"{self.misreport_cost:.6g}."
        )


def lead_of(record: dict[str, Any]) -> Lead:
    """Reads a lead that the engine has written."""
    return Lead(
        others=sites_of(record["others"]),
        truth=read_number(record["truth"]),
        report=read_number(record["report"]),
        truthful_cost=record["truthful_cost_approx"],
        misreport_cost=record["misreport_cost_approx"],
        agents=int(read_number(record["agents"])),
        profile=[*map(read_number, record.get("profile", []))] or None,
        liar=record.get("liar"),
    )


def _number(text: str | None) -> Fraction | None:
    return None if text is None else read_number(text)


class _Result:
    """An answer of the engine. It keeps its numbers as text, which pickles at any length."""

    _rule = RuleAtHand()

    def __init__(self, answer: dict[str, Any], mechanism: object) -> None:
        self._fields: dict[str, Any] = answer["fields"]
        self._text: str = answer["text"].rstrip()
        records = [json.loads(line) for line in answer.pop("lines", "").splitlines()]
        records += self._fields.get("findings") if isinstance(self._fields.get("findings"), list) else []
        records += [self._fields["finding"]] if "finding" in self._fields else []
        self._findings = [finding_of(record, mechanism) for record in records]
        self._answer, self._rule = answer, RuleAtHand(mechanism)

    @property
    def leads(self) -> list[Lead]:
        """The lies that pay in floats, where the rule cannot be run exactly. The smallest comes first."""
        return [*map(lead_of, self._fields.get("leads", []))]

    @property
    def opaque(self) -> str | None:
        """The line of a Python rule that kept it from being cleared or proved, and why, if there is one."""
        return self._fields.get("opaque")

    def __repr__(self) -> str:
        return self._text

    def __str__(self) -> str:
        return in_full(self, self._best())

    def _repr_html_(self) -> str:
        return as_html(self, self._best())

    def _best(self) -> Finding | None:
        return next(iter(self._findings), None)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)


class Response(_Result):
    """Whether one agent can gain by any real report."""

    @property
    def manipulable(self) -> bool | None:
        """True with a `finding`, False if no real report pays, or None if that is undecided."""
        verdict = self._fields["manipulable"]
        return verdict if isinstance(verdict, bool) else None

    @property
    def finding(self) -> Finding | None:
        """Her best report, to within one part in 10⁹ of the gain."""
        return self._best()

    @property
    def paying(self) -> list[Stretch] | None:
        """All the reports that pay, in ascending order, or None if they are not all known."""
        if "paying" not in self._fields:
            return [] if self.manipulable is False or self.irrational else None
        flags = ("low_included", "high_included", "exact")
        return [
            Stretch(_number(each.get("low")), _number(each.get("high")), *(each[flag] for flag in flags))
            for each in self._fields["paying"]
        ]

    @property
    def irrational(self) -> list[float]:
        """Each irrational report that pays although none around it does. No finding can hold one."""
        return [float(near) for near in self._fields.get("irrational", [])]


class Audit(_Result):
    """Whether any agent of a profile can gain, and what the mechanism costs on it."""

    @property
    def manipulable(self) -> bool | None:
        """True with `findings`, False if no agent gains by any real report, or None if that is undecided."""
        verdict = self._fields["manipulable"]
        return verdict if isinstance(verdict, bool) else None

    @property
    def findings(self) -> list[Finding]:
        """One for each location whose agents can gain, or for each such named agent."""
        return self._findings

    @property
    def undecided(self) -> list[Fraction]:
        """The locations whose agents were neither cleared nor shown to gain."""
        return [read_number(at) for at in self._fields.get("undecided", [])]

    @property
    def social_cost(self) -> Fraction:
        """The expected sum of the agents' costs, or their expected maximum under `objective="max"`."""
        return read_number(self._fields["social_cost"])

    @property
    def optimum(self) -> Any:
        """The least that k facilities can achieve, as a `Fraction`, or None if that is not known for the cost."""
        return _number(self._fields.get("optimum"))

    @property
    def ratio(self) -> Fraction | None:
        """The first over the second, or for negative costs the reverse. It is None if it is unbounded or unknown."""
        return _number(self._fields.get("ratio"))


class _Campaign(_Result):
    """The fields of `summary.json` are its attributes too."""

    @property
    def summary(self) -> dict[str, Any]:
        """The fields of `summary.json`, as they stand there."""
        return dict(self._fields)

    @property
    def out(self) -> Path | None:
        """The campaign's folder, if it has one."""
        return Path(self._answer["out"]) if self._answer["out"] else None

    def __getattr__(self, name: str) -> Any:
        fields = vars(self).get("_fields", {})
        if name not in fields:
            raise AttributeError(f"the summary has no field {name!r}; it has {', '.join(fields)}")
        return read_number(fields[name]) if f"{name}_approx" in fields else fields[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})


class Search(_Campaign):
    """What a search has shown. Without findings it is evidence, and no proof.

    Its other attributes are the summary's fields, such as `cases`, `cleared_exact`, `sampled`,
    `undecided`, `violations`, `seed` and `stopped_by`.
    """

    def __init__(self, answer: dict[str, Any], mechanism: object) -> None:
        super().__init__(answer, mechanism)
        self._put_the_best_first()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release pickled the findings in the order in which they were found.
        vars(self).update(state)
        self._put_the_best_first()

    def _put_the_best_first(self) -> None:
        keywords = {"goal": self._fields.get("goal"), "progress": False}
        order = call("order", None, keywords, list, findings=[finding._record for finding in self._findings])
        self._findings = [self._findings[index] for index in order]

    @property
    def findings(self) -> list[Finding]:
        """The findings, with the best for the search's goal first."""
        return [*self._findings]

    @property
    def sampled(self) -> int:
        """The cases in which only some reports were tried, and none paid."""
        return int(self._fields.get("sampled", 0))

    @property
    def fewest_agents(self) -> int | None:
        """The fewest agents of any finding."""
        return min((finding.agents for finding in self._findings), default=None)

    def __repr__(self) -> str:
        return self._text + (f"\n{self._best()!r}" if self._findings else "")


class Ratio(_Campaign):
    """The worst profile that a hunt has found. Its ratio is a lower bound on the worst case."""

    @property
    def ratio(self) -> Fraction | None:
        """The expected cost over the optimum, or None if the hunt ended before its first profile."""
        return _number(self._fields.get("ratio"))

    @property
    def profile(self) -> dict[Fraction, int]:
        """The locations, each with the number of agents there."""
        return sites_of(self._fields.get("profile", []))

    @property
    def in_order(self) -> list[Fraction] | None:
        """The same locations in the agents' order, if they are named."""
        return [*map(read_number, self._fields.get("in_order", []))] or None


class Proof(_Result):
    """How an attempt at a proof has ended."""

    @property
    def proved(self) -> bool | None:
        """True, False with a `finding` or a `profile`, or None if the attempt has shown neither."""
        return True if self._fields["proved"] else False if self._findings or self.profile else None

    @property
    def profile(self) -> list[Fraction] | None:
        """The locations of agents for whom the ratio passes its bound."""
        return [*map(read_number, self._fields["profile"])] if "profile" in self._fields else None

    @property
    def table(self) -> str | None:
        """The table of cases that a proof for a number of agents is about."""
        return self._answer.get("table")

    @property
    def table_in_latex(self) -> str | None:
        """The same as LaTeX."""
        return self._answer.get("table_in_latex")

    @property
    def agents(self) -> int | None:
        """The number of agents that it is about, or None if it is about every number."""
        return self._fields.get("agents")

    @property
    def finding(self) -> Finding | None:
        """The lie that refutes the claim."""
        return self._best()

    @property
    def reason(self) -> str | None:
        """Why it is undecided, if it is."""
        return self._fields.get("reason", self._text) if self.proved is None else None

    @property
    def certificate(self) -> str | None:
        """The certificate of a proof, as JSON. `misreport checker` gives the program that checks it."""
        certificate: str | None = self._answer["certificate"]
        return certificate
