"""RAV_k and Glob_k on the circle of length 1, for k = 2 and 3. We conjecture that they are truthful there.

    misreport search --rule examples/circle.py:rav -k 3 --space circle --time 1m
"""

from collections.abc import Sequence
from itertools import combinations
from math import prod
from typing import Any

Lottery = list[tuple[Any, list[Any]]]


def distance(a: Any, b: Any) -> Any:
    return min(abs(a - b), 1 - abs(a - b))


def volume(places: Sequence[Any]) -> Any:
    """The distance of a pair. For three places within half the circle, it is the product of their two gaps."""
    sides = [distance(a, b) for a, b in combinations(places, 2)]
    if len(sides) == 1:
        return sides[0]
    a, b, c = sides
    return (2 * (a * b + b * c + c * a) - a * a - b * b - c * c) / 4


def weighted_sets(sites: list[Any], counts: list[int], k: int) -> Lottery:
    """Each set of k sites, with its volume times the number of ways to choose its agents."""
    sets = ([*zip(*chosen, strict=True)] for chosen in combinations(zip(sites, counts, strict=True), k))
    return [(volume(places) * prod(numbers), [*places]) for places, numbers in sets]


def in_proportion(sets: Lottery, share: Any) -> Lottery:
    total = sum(weight for weight, _ in sets)
    return [(share * weight / total, places) for weight, places in sets]


def glob(sites: list[Any], counts: list[int], k: int) -> Lottery:
    return [(1, sites)] if len(sites) <= k else in_proportion(weighted_sets(sites, counts, k), 1)


def rav(sites: list[Any], counts: list[int], k: int) -> Lottery:
    if len(sites) <= k:
        return [(1, sites)]
    sets, outcomes = weighted_sets(sites, counts, k), []
    for anchor, count in zip(sites, counts, strict=True):
        outcomes += in_proportion([each for each in sets if anchor in each[1]], count / sum(counts))
    return outcomes
