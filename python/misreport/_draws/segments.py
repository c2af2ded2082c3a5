"""A facility that is uniform on a segment.

The engine knows only facilities at points. A segment is cut until each observer's distance is linear on every piece.
Its mean there is its value in the middle, so the middles give her the same expected cost.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from .._world.run import current
from .replay import Cell, Replay, undrawable
from .uniform import Uniform, ends

#: Each probability with the facilities that then open.
Outcomes = list[tuple[Any, list[Any]]]


def has_segments(facilities: Sequence[Any]) -> bool:
    """Says whether any of them is a uniform draw."""
    return Uniform in map(type, facilities)


def joined(paths: list[tuple[Any, Outcomes]]) -> Outcomes:
    """Makes one lottery of those of all the paths. Outcomes that open the very same objects become one."""
    alike: dict[frozenset[int], Outcomes] = defaultdict(list)
    for chance, outcomes in paths:
        for share, facilities in outcomes:
            if type(share) is Uniform:
                raise undrawable("a uniform draw is returned as a probability")
            part = chance if type(share) is int and share == 1 else chance * share
            alike[frozenset(map(id, facilities))].append((part, facilities))
    return [(sum((chance for chance, _ in rest), first[0]), first[1]) for first, *rest in alike.values()]


def _cut(facilities: list[Any], observers: Sequence[Any], is_for_max: bool, replay: Replay) -> list[Any]:
    """Gives the middles of one piece of the segments. It is the comparisons that cut them."""
    cells: dict[Cell, Cell] = {}

    def afresh(place: Uniform) -> Uniform:
        # Facilities that come of one draw go on moving together.
        if place._cell not in cells:
            cells[place._cell] = replay.new_cell()
        start, end = ends(place)
        return Uniform(cells[place._cell], start, end - start)

    places = [afresh(place) if type(place) is Uniform else place for place in facilities]
    distances = [min(abs(place - observer) for place in places) for observer in observers]
    if is_for_max:
        max(distances)
    return [sum(ends(place)) / 2 if type(place) is Uniform else place for place in places]


def _pieces(facilities: list[Any], observers: Sequence[Any], is_for_max: bool) -> Outcomes:
    run, replay = current.run, Replay()
    outer, run.replay = run.replay, replay
    try:
        while replay.end_path(_cut(facilities, observers, is_for_max, replay)):
            pass
        return replay.results()
    finally:
        run.replay = outer


def as_points(outcomes: Outcomes, observers: Sequence[Any], is_for_max: bool = False) -> Outcomes:
    """Gives a lottery without segments, with the same costs for these observers, and if asked the same maximum."""
    return [
        (chance * share, middles)
        for chance, facilities in outcomes
        for share, middles in (
            _pieces(facilities, observers, is_for_max) if has_segments(facilities) else [(1, facilities)]
        )
    ]


def as_rows(outcomes: Outcomes, observer: Any) -> Outcomes:
    """Writes each outcome as her mean distance from it, and then both ends of each facility."""

    def row(facilities: list[Any]) -> list[Any]:
        pieces = as_points([(1, facilities)], [observer]) if observer is not None else []
        distance = sum(share * min(abs(place - observer) for place in places) for share, places in pieces)
        both = (sorted(ends(place)) if type(place) is Uniform else (place, place) for place in facilities)
        return [distance, *(end for pair in both for end in pair)]

    return [(chance, row(facilities)) for chance, facilities in outcomes]
