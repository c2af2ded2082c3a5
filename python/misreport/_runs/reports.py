"""What a rule is run on."""

from __future__ import annotations

import dataclasses
from fractions import Fraction
from typing import Any, TypeAlias

from .._engine import Number, as_report, known_values
from .exact import Exact, exact_counts

#: For each named agent but the liar, her index among their sorted reports; and the liar's index, if there is one.
Seating: TypeAlias = tuple[list[int], int | None]


@dataclasses.dataclass
class Reports:
    """The sites are the engine's numbers, until they are made plain."""

    sites: list[Any]
    counts: list[int]
    k: int
    #: The true location of the one agent whose cost is asked for, if that is what the run is for.
    truth: Any = None
    #: Whether each outcome is wanted as her distance and the ends of its facilities, which may be segments.
    wants_rows: bool = False
    #: The index of the site that she reports, if the agents are named.
    own_site: int | None = None

    def plain(self, kind: type) -> Reports:
        """Gives the same reports as `float`, `Fraction` or `Exact`."""
        sites = known_values(self.sites, kind is float)
        truth = None if self.truth is None else known_values([self.truth], kind is float)[0]
        if kind is Exact:
            return dataclasses.replace(self, sites=[*map(Exact, sites)], counts=exact_counts(self.counts), truth=truth)
        return dataclasses.replace(self, sites=sites, truth=truth)

    def of_each_agent(self, seating: Seating | None) -> list[Any]:
        """Lists the reports. Agents who are tied get objects of their own, so that `is` can tell them apart."""
        listed = []
        for at, count in zip(self.sites, self.counts, strict=True):
            listed.append(at)
            if count > 1:
                again: Any = as_report if type(at) is Number else type(at)
                listed += [again(at) for _ in range(count - 1)]
        if seating is None:
            return listed
        ranks, liar = seating
        if liar is None:
            return [listed[rank] for rank in ranks]
        assert self.own_site is not None, "a liar's report is known"
        hers = listed.pop(sum(self.counts[: self.own_site]))
        return [*(listed[rank] for rank in ranks[:liar]), hers, *(listed[rank] for rank in ranks[liar:])]

    def at_nearest_floats(self) -> Reports | None:
        """Moves each site to the nearest float. Gives None if that moves none, or makes two of them one."""
        try:
            nearest = [*map(Fraction, self.plain(float).sites)]
        except OverflowError:
            return None
        is_new = nearest != self.plain(Fraction).sites and len(set(nearest)) == len(nearest)
        return dataclasses.replace(self, sites=[*map(as_report, nearest)]) if is_new else None
