"""All the questions about a mechanism in one call."""

from __future__ import annotations

import html
import numbers
import time as clock
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ._calling import call, hosting, keep, timeout_for
from ._engine import show_number
from ._errors import InputError
from ._finding import Finding, images_of, sites_text
from ._functions import prove, ratio, search, shrink
from ._inputs import Agents, Mechanism
from ._results import Lead, Proof, Ratio, Search

#: Each stage ends when this share of the time has passed. A stage that ends early leaves more to the next.
_FIRST_PROOFS, _SEARCH, _MORE_PROOFS = 0.15, 0.5, 0.85
#: A finding is shrunk for this share of the time, and the ratio is hunted for at most this one.
_SHRINKING, _RATIO = 0.1, 0.3
#: No proof is tried for more agents.
_MOST_AGENTS = 12
#: The proof of Tilted RAV takes about a minute, so it is tried only with this many seconds.
_SECONDS_FOR_TILTED = 120
_PARAMETERS = ("weight", "share", "tilt")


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
    #: Those of the attempts at a proof. A pickle of an earlier release has only this default.
    _leads: tuple[Lead, ...] = ()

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
        found = [*self._leads, *(self.search.leads if self.search else [])]
        return sorted(dict.fromkeys(found), key=lambda lead: lead.agents)

    @property
    def ratio(self) -> Fraction | None:
        """The worst ratio of expected cost to the optimum that was found. It is a lower bound, if the rule is exact."""
        return self.hunt.ratio if self.hunt else None

    def _headline(self) -> str:
        if self.finding:
            return repr(self.finding)
        if self.proved_for_all:
            reach = f" with {_listed(self.proved_for)} agents" if self.proved_for else ""
            return f"{self.mechanism} is truthful{reach}."
        if self.leads:
            return f"{self.mechanism}: a lie pays in floats. It cannot be confirmed exactly, and so is only a lead."
        if self.proved_for or (self.search and self.search.cases):
            return f"{self.mechanism}: no lie was found."
        return f"{self.mechanism}: nothing was checked, since no proof and no case ended in time. Allow more time."

    def __repr__(self) -> str:
        lines = []
        if self.proved_for:
            lines.append(f"Proved truthful on all real profiles of {_listed(self.proved_for)} agents.")
        if self.manipulable is None:
            why = f" For {self.undecided.agents}, {self.undecided.reason}." if self.undecided else ""
            lines.append(f"Not proved for any {'other ' if self.proved_for else ''}number of agents.{why}")
        if self.manipulable is None and self.search and self.search.cases:
            cleared = sum(count for name, count in self.search.summary.items() if name.startswith("cleared_"))
            lines.append(
                f"Searched {self.search.cases:,} cases: {cleared:,} cleared of all lies, "
                f"{self.search.sampled:,} only sampled, {self.search.undecided:,} undecided."
            )
            lines += self.search._answer.get("scope", [])
        lines += [repr(lead) for lead in self.leads[:1] if not self.finding]
        opaque = self.search.opaque if self.search and not (self.undecided and self.undecided.opaque) else None
        lines += [f"The rule is opaque at {opaque}."] if opaque else []
        lines += self._notes
        if self.hunt and self.ratio is not None:
            growth = " It grows with the scale, and may be unbounded." if self.hunt.summary.get("grows") else ""
            claim = "that was found is, in floats, about" if self.hunt.summary.get("rounded") else "is at least"
            lines.append(
                f"The worst ratio to the optimum {claim} {_rounded_down(self.ratio)}, "
                f"with agents at {sites_text(self.hunt.profile)}.{growth}"
            )
        return "\n  ".join([self._headline(), *lines])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>{images_of(self.finding)}"


def _listed(agents: list[int]) -> str:
    return " and ".join(filter(None, [", ".join(map(str, agents[:-1])), str(agents[-1])]))


def _rounded_down(value: Fraction) -> str:
    return show_number(Fraction(int(value * 10_000), 10_000))


def check(
    mechanism: Mechanism,
    k: int,
    time: float = 10,
    *,
    agents: Agents | None = None,
    objective: str | None = None,
    seed: int | None = None,
    **keywords: Any,
) -> Check:
    """Searches for a lie, proves for as many agents as it can, and hunts the worst ratio, in `time` seconds.

    Give `agents` for a rule that is defined only for some numbers of them. The other keywords are
    `weight`, `share`, `tilt`, `threads`, `timeout` and `progress`.

    >>> check(lambda x, k: [sum(x) / len(x)], k=1, time=2).manipulable
    True
    """
    if not (isinstance(time, numbers.Real) and 0 < time < 2**32):
        raise InputError(f"time: {time!r} is not a positive number of seconds")
    keywords["timeout"] = timeout_for(keywords.get("timeout"), time)
    with hosting(mechanism, keywords["timeout"], uses_workers=True) as hosted:
        return _in_stages(_Checking(mechanism, k, time, agents, {**keywords, "hosting": hosted}), objective, seed)


def _in_stages(run: _Checking, objective: str | None, seed: int | None) -> Check:
    try:
        run.prove_until(_FIRST_PROOFS, most=run.k + 2)
        run.search_until(_SEARCH, seed)
        run.prove_until(_MORE_PROOFS, most=_MOST_AGENTS)
        run.shrink(seed)
        run.hunt_ratio(objective, seed)
    except KeyboardInterrupt as interrupt:
        run.take(vars(interrupt).get("result"))
        keep(interrupt, run.result)
        raise
    except InputError as error:
        if run.agents is None and max(run.result.proved_for, default=0) > run.k:
            error.args = (f"{error}. If it is meant only for some numbers of agents, give those as agents=",)
        raise
    run.conclude()
    return run.result


class _Checking:
    """The stages of one check."""

    def __init__(
        self, mechanism: Mechanism, k: int, time: float, agents: Agents | None, keywords: dict[str, Any]
    ) -> None:
        self._mechanism, self.k, self._time, self.agents, self._keywords = mechanism, k, time, agents, keywords
        parameters = {name: keywords.get(name) for name in (*_PARAMETERS, "threads", "hosting", "progress")}
        facts = call("outline", mechanism, {"k": k, "agents": agents, **parameters}, dict)
        # That call has started the workers, which counts against no stage.
        self._began = clock.monotonic()
        self.result = Check(facts["name"])
        self._is_opaque = False
        self._most_agents: int = facts["most_agents"]
        self._caveats: dict[str, str] = {}
        #: The numbers of agents that are still to be proved.
        self._unproved = range(facts["fewest_agents"], facts["most_agents"] + 1)
        has_time = mechanism != "tilted" or time >= _SECONDS_FOR_TILTED
        self._tries_all_at_once = facts["for_all_agents"] and has_time

    def _left(self, share: float) -> float:
        return max(0.0, self._began + share * self._time - clock.monotonic())

    def _note_caveats(self, stage: Proof | Search) -> None:
        """Keeps the first of each kind of caveat that the stages give."""
        for kind, sentence in stage._answer["caveats"].items():
            self._caveats.setdefault(kind, sentence)

    def conclude(self) -> None:
        """Adds what the verdict rests on."""
        result = self.result
        has_said_so = result.manipulable is None and result.search and result.search.cases
        if callable(self._mechanism) and result.proved_for and not has_said_so:
            result._notes.append("The rule got the reports sorted.")
        result._notes += self._caveats.values()

    def take(self, result: object) -> None:
        """Takes in the result of a stage."""
        if isinstance(result, Finding):
            self.result.finding = result
        elif isinstance(result, Search):
            self._note_caveats(result)
            self.result.search, self.result.finding = result, next(iter(result.findings), None)
        elif isinstance(result, Ratio):
            self.result.hunt = result

    def prove_until(self, share: float, most: int) -> None:
        """Proves one number of agents after another, up to `most`, until one is refuted or too hard."""
        result = self.result
        if self._tries_all_at_once and not result.proved_for_all:
            result.proved_for_all = bool(prove(self._mechanism, self.k, **self._keywords).proved)
            result._notes += ["Proved for every number of agents."] * result.proved_for_all
        while result.manipulable is None and self._unproved and self._unproved[0] <= most and self._left(share):
            agents = self._unproved[0]
            try:
                proof = prove(self._mechanism, self.k, agents, time=self._left(share), **self._keywords)
            except InputError:
                # Many rules are written only for more agents than facilities.
                if agents > self.k or self.agents is not None:
                    raise
                result._notes.append(f"The rule fails on some profiles of {agents} agents, which were left out.")
                self._unproved = self._unproved[1:]
                continue
            self._note_caveats(proof)
            result.finding = proof.finding
            if not self._is_opaque:
                result.undecided = proof if proof.proved is None else None
            # More time would not help an opaque rule, but more agents may show a lie.
            if not (proof.proved or (proof.proved is None and proof.opaque)):
                return
            self._is_opaque |= not proof.proved
            result._leads += tuple(proof.leads)
            result.proved_for += [agents] if proof.proved else []
            self._unproved = self._unproved[1:]
            result.proved_for_all = not self._unproved and not self._is_opaque

    def search_until(self, share: float, seed: int | None) -> None:
        if self.result.manipulable is None:
            keywords = {"time": self._left(share), "seed": seed, "agents": self.agents, **self._keywords}
            self.take(search(self._mechanism, self.k, first=True, **keywords))

    def shrink(self, seed: int | None) -> None:
        # Shrinking could leave the numbers of agents that were asked for.
        if self.result.finding and self.agents is None:
            keywords = {name: value for name, value in self._keywords.items() if name not in _PARAMETERS}
            self.take(shrink(self.result.finding, time=_SHRINKING * self._time, seed=seed, **keywords))

    def hunt_ratio(self, objective: str | None, seed: int | None) -> None:
        # With no more agents than facilities, the optimum is 0.
        if self._most_agents > self.k:
            time = min(max(self._left(1), (1 - _MORE_PROOFS) * self._time), _RATIO * self._time)
            keywords = {"agents": self.agents, "objective": objective, "seed": seed, **self._keywords}
            self.take(ratio(self._mechanism, self.k, time=time, **keywords))
