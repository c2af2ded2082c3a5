"""Stands in for NumPy's generators. It is imported only for a rule that uses them."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .._engine import is_traced
from .._world.numpy.array import array
from . import picks
from .replay import undrawable
from .uniform import between

#: NumPy lets probabilities add up to 1 within about this much.
_TOLERANCE = Fraction(1, 2**26)


def _as_array(values: Any) -> Any:
    return array(values) if picks.is_in_the_copy() else np.asarray(values)


def _shape(size: Any) -> tuple[int, ...]:
    return tuple(map(operator.index, size if isinstance(size, tuple | list) else [size]))


def _whole_numbers(values: list[int], shape: tuple[int, ...]) -> Any:
    return _as_array(values or [0])[: len(values)].reshape(shape)


def _each(draw: Callable[..., Any], size: Any, *arguments: Any) -> Any:
    """Draws once, or for each element of an array of this size, or of the arguments if they are arrays."""
    are_single = [not (isinstance(each, list | tuple) or getattr(type(each), "ndim", None)) for each in arguments]
    if size is None and all(are_single):
        return draw(*arguments)
    arrays = [*map(_as_array, arguments)]
    shape = np.broadcast_shapes(*(each.shape for each in arrays)) if size is None else _shape(size)
    indices = [np.broadcast_to(np.arange(each.size).reshape(each.shape), shape).ravel().tolist() for each in arrays]
    columns = [[each.ravel()[index] for index in column] for each, column in zip(arrays, indices, strict=True)]
    drawn = _as_array([draw(*values) for values in zip(*columns, strict=True)]).reshape(shape)
    return drawn[()] if size is None and not shape else drawn


def _vet_total(total: Any) -> None:
    # A trace only proposes lies, and would keep this comparison as a guard.
    if not is_traced() and not 1 - _TOLERANCE <= total <= 1 + _TOLERANCE:
        raise ValueError("probabilities do not sum to 1")


def _whole_between(low: Any, high: Any) -> int:
    if high <= low:
        raise ValueError("low >= high")
    return int(low) + picks.below(int(high) - int(low))


class _Shared(picks.Generator):
    """The methods that NumPy's old and new generators both have."""

    __slots__ = ()

    def random(self, size: Any = None) -> Any:
        return _each(between, size, 0, 1)

    def uniform(self, low: Any = 0, high: Any = 1, size: Any = None) -> Any:
        return _each(between, size, low, high)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return _each(lambda trials, chance: picks.successes(int(trials), chance), size, n, p)

    def multinomial(self, n: int, pvals: Any) -> Any:
        chances = list(_as_array(pvals))
        drawn = [picks.by_weight(chances, _vet_total) for _ in range(n)]
        return _as_array([drawn.count(index) for index in range(len(chances))])

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        population = None if isinstance(a, numbers.Integral) else _as_array(a)
        count, draws = int(a) if population is None else len(population), 1 if size is None else math.prod(_shape(size))
        if count <= 0 < draws:
            raise ValueError("there is nothing to choose from")
        if p is None:
            drawn = (picks.several if replace else picks.distinct)(count, draws)
        elif len(chances := list(_as_array(p))) != count:
            raise ValueError("a and p must have the same size")
        elif replace:
            drawn = [picks.by_weight(chances, _vet_total) for _ in range(draws)]
        else:
            drawn = picks.distinct_by_weight(chances, draws, _vet_total)
        chosen = drawn[0] if size is None else _whole_numbers(drawn, _shape(size))
        return chosen if population is None else population[chosen]

    def permutation(self, x: Any) -> Any:
        items = _as_array(range(int(x)) if isinstance(x, numbers.Integral) else x)
        return items[_whole_numbers(picks.distinct(len(items), len(items)), (len(items),))]

    def shuffle(self, x: Any) -> None:
        picks.shuffle(x)


class Generator(_Shared):
    """Has the methods of `numpy.random.Generator` that can be replayed."""

    __slots__ = ()

    def __init__(self, seed: object = None) -> None:
        picks.refuse_seed(None if type(seed) is Generator else seed)

    def integers(self, low: Any, high: Any = None, size: Any = None, *, endpoint: bool = False) -> Any:
        ends = (0, low) if high is None else (low, high)
        return _each(lambda low, high: np.int64(_whole_between(low, high + endpoint)), size, *ends)


class RandomState(_Shared):
    """Has those of `numpy.random.RandomState`, which are also the functions of `numpy.random`."""

    __slots__ = ()

    def __init__(self, seed: object = None) -> None:
        picks.refuse_seed(seed)

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        if not isinstance(a, numbers.Integral) and _as_array(a).ndim != 1:
            raise undrawable("numpy.random.choice takes only a row of values; draw an index instead")
        return super().choice(a, size, replace, p)

    def rand(self, *shape: int) -> Any:
        return self.random(shape or None)

    def randint(self, low: Any, high: Any = None, size: Any = None) -> Any:
        return _each(_whole_between, size, *((0, low) if high is None else (low, high)))

    seed = __init__
    random_sample = ranf = sample = _Shared.random
