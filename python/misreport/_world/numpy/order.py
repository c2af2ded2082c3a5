"""NumPy's functions that sort, select and clamp."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._engine import Number, is_reported, known_value
from ..arithmetic import divide, extreme, to_float
from ..containers import in_any_order
from ..run import refusal
from ..statistics import mean
from .array import COMPARISONS, Array, Kind, along_axis, array, by_element, by_line, outer, true_divide
from .making import new_array
from .sums import total


def _is_stable(kind: str | None, stable: bool | None = None) -> bool:
    if kind not in (None, "quicksort", "heapsort", "mergesort", "stable") or None not in (kind, stable):
        raise refusal("the engine cannot follow this kind of sort")
    return bool(stable) or kind in ("stable", "mergesort")


def sort(values: Any, axis: int | None = -1, kind: str | None = None) -> Array:
    # Equal values look alike, so any kind that NumPy knows gives the same.
    _is_stable(kind)
    values = array(values)
    return by_line(sorted, values, axis, values._kind)


def sort_in_place(values: Array, axis: int = -1, kind: str | None = None) -> None:
    values[...] = sort(values, axis, kind)


def argsort(values: Any, axis: int | None = -1, kind: str | None = None, *, stable: bool | None = None) -> Array:
    is_stable = _is_stable(kind, stable)

    def order(line: list[Any]) -> list[int]:
        indices = sorted(range(len(line)), key=line.__getitem__)
        if is_stable:
            return indices
        ties = itertools.groupby(indices, key=line.__getitem__)
        return [index for _, tie in ties for index in in_any_order(tie, "the order of ties in argsort")]

    return by_line(order, array(values), axis, Kind.INTEGERS)


def unique(values: Any, return_index: bool = False, return_inverse: bool = False, return_counts: bool = False) -> Any:
    values = array(values)
    if values.ndim != 1:
        raise refusal("the engine follows numpy.unique only in one dimension")
    line = list(values._data)
    groups = [list(tie) for _, tie in itertools.groupby(argsort(values, kind="stable"), key=line.__getitem__)]
    firsts = array([group[0] for group in groups], Kind.INTEGERS)
    rank = {index: number for number, group in enumerate(groups) for index in group}
    extras = [firsts, [rank[index] for index in range(len(line))], [len(group) for group in groups]]
    asked = itertools.compress(extras, [return_index, return_inverse, return_counts])
    results = (values[firsts], *(array(extra, Kind.INTEGERS) for extra in asked))
    return results if len(results) > 1 else results[0]


def search_sorted(ordered: Any, values: Any, side: str = "left") -> Any:
    line = list(array(ordered))
    if array(ordered).ndim != 1 or any(a > b for a, b in itertools.pairwise(line)):
        raise refusal("numpy.searchsorted is given an array that is not sorted")
    below = COMPARISONS[{"left": "lt", "right": "le"}[side]]
    return total(outer(lambda value, each: below(each, value), values, ordered), -1)


#: The methods of a quantile that pick one of the values.
_PICKS: dict[str, Callable[[Any], int]] = {"lower": math.floor, "higher": math.ceil, "nearest": round}


def _interpolated(line: list[Any], position: Any, method: str) -> Any:
    if method in _PICKS:
        return line[_PICKS[method](position)]
    if method == "midpoint":
        return to_float(divide(line[math.floor(position)] + line[math.ceil(position)], 2))
    if method != "linear":
        raise refusal(f"the engine cannot follow the method {method!r} of a quantile")
    # The two sides meet at a whole position, so rounding decides nothing here.
    low = min(math.floor(known_value(position) or 0), len(line) - 1)
    return line[low] + (line[min(low + 1, len(line) - 1)] - line[low]) * (position - low)


def quantile(a: Any, q: Any, axis: int | None = None, *, method: str = "linear") -> Any:
    values, shares = array(a), array(q, Kind.FLOATS)
    are_constants = all(type(each) is Number and not is_reported(each) and 0 <= each <= 1 for each in shares._data.flat)
    if not (values.size and array(q)._kind < Kind.OBJECTS and are_constants and shares.ndim <= 1):
        raise refusal("a quantile is asked of no values, or for a share that is no constant from 0 to 1")
    # NumPy does not interpolate at a share that is an integer.
    is_picked = method in (*_PICKS, "inverted_cdf") or (method == "linear" and array(q)._kind < Kind.FLOATS)
    kind = values._kind if is_picked else max(values._kind, Kind.FLOATS)
    results = [
        along_axis(functools.partial(_at_share, share=share, method=method), None, kind)(values, axis)
        for share in shares._data.flat
    ]
    return array(results, kind) if shares.ndim else results[0]


def _at_share(line: list[Any], share: Any, method: str) -> Any:
    if method == "inverted_cdf":
        return sorted(line)[max(math.ceil(share * len(line)) - 1, 0)]
    return _interpolated(sorted(line), share * (len(line) - 1), method)


def percentile(a: Any, q: Any, axis: int | None = None, *, method: str = "linear") -> Any:
    return quantile(a, true_divide(q, 100), axis, method=method)


def argpartition(a: Any, kth: int) -> Array:
    """All that is promised is the element at `kth`, so the order on either side of it is an open choice."""
    order = list(argsort(a))
    kth = range(len(order))[kth]
    if array(a).ndim != 1:
        raise refusal("the engine follows a partition only in one dimension")
    sides = [list(in_any_order(side, "the order of a partition")) for side in (order[:kth], order[kth + 1 :])]
    return array([*sides[0], order[kth], *sides[1]])


def lexsort(keys: Any) -> Array:
    rows = [list(array(key)) for key in keys][::-1]
    if len({*map(len, rows)}) != 1:
        raise refusal("the keys of numpy.lexsort differ in length")
    return array(sorted(range(len(rows[0])), key=lambda index: [row[index] for row in rows]), Kind.INTEGERS)


def middle(line: list[Any]) -> Any:
    return mean(sorted(line)[(len(line) - 1) // 2 : len(line) // 2 + 1])


minimum, maximum = by_element(extreme(min), np.minimum), by_element(extreme(max), np.maximum)
least, largest = along_axis(extreme(min), np.min), along_axis(extreme(max), np.max)


def clip(values: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    if not (a_min is a_max is None or min is max is None):
        raise refusal("numpy.clip is given its bounds under two names")
    for bound, function in (a_min, maximum), (min, maximum), (a_max, minimum), (max, minimum):
        values = values if bound is None else function(values, bound)
    return new_array(values)[()]
