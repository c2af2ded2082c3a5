"""Stands in for the generators of Python's `random`."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any

from . import picks
from .uniform import between, exact


class Random(picks.Generator):
    """Has the methods of `random.Random` that can be replayed, with the same parameters."""

    __slots__ = ()

    def __init__(self, x: object = None) -> None:
        picks.refuse_seed(x)

    def seed(self, a: object = None) -> None:
        picks.refuse_seed(a)

    def random(self) -> Any:
        return between(0, 1)

    def uniform(self, a: Any, b: Any) -> Any:
        return between(a, b)

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        values = range(start) if stop is None else range(start, stop, step)
        if not values:
            raise ValueError("the range to draw from is empty")
        return values[picks.below((values[-1] - values[0]) // values.step + 1)]

    def randint(self, a: int, b: int) -> int:
        return self.randrange(a, b + 1)

    def getrandbits(self, k: int, /) -> int:
        return picks.below(1 << k)

    def binomialvariate(self, n: int = 1, p: Any = 0.5) -> int:
        return picks.successes(n, p)

    def choice(self, seq: Any) -> Any:
        if len(seq) == 0:
            raise IndexError("there is nothing to choose from")
        return seq[picks.below(len(seq))]

    def choices(self, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1) -> list[Any]:
        if cum_weights is not None:
            if weights is not None:
                raise TypeError("both weights and cumulative weights are given")
            weights = [high - low for low, high in itertools.pairwise([0, *map(exact, cum_weights)])]
        if weights is None:
            if k > 0 and len(population) == 0:
                raise IndexError("there is nothing to choose from")
            return [population[index] for index in picks.several(len(population), k)]
        weights = list(weights)
        if len(weights) != len(population):
            raise ValueError("the number of weights does not match the population")
        return [population[picks.by_weight(weights)] for _ in range(k)]

    def sample(self, population: Any, k: int, *, counts: Any = None) -> list[Any]:
        if not issubclass(type(population), Sequence):
            raise TypeError("the population must be a sequence; for a set or a dict, use sorted")
        if counts is None:
            return [population[index] for index in picks.distinct(len(population), operator.index(k))]
        left, drawn = list(counts), []
        if len(left) != len(population) or k < 0:
            raise ValueError("the number of counts does not match the population, or the size is negative")
        for _ in range(k):
            drawn.append(picks.by_weight(left))
            left[drawn[-1]] -= 1
        return [population[index] for index in drawn]

    def shuffle(self, x: Any) -> None:
        picks.shuffle(x)
