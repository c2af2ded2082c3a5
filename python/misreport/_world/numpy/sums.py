"""NumPy's functions that add up, compare and round."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic import is_infinite, read_float, to_float
from ..run import refusal
from ..statistics import mean, squared_deviations
from .array import (
    COMPARISONS,
    UNARY,
    Kind,
    alike,
    along_axis,
    array,
    by_element,
    by_line,
    cast,
    multiply,
    outer,
    subtract,
    true_divide,
    wrapped,
)
from .making import on_booleans, ravel

#: The tolerances of `isclose`, unless it is given others.
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = read_float(1e-5, set()), read_float(1e-8, set())

total = along_axis(sum, np.sum)
_any, is_all = on_booleans(np.any), on_booleans(np.all)


def nonempty(function: Callable[[list[Any]], Any]) -> Callable[[list[Any]], Any]:
    def guarded(line: list[Any]) -> Any:
        if not line:
            raise refusal("NumPy averages no values")
        return function(line)

    return guarded


mean_of = along_axis(nonempty(mean), None)


def running(operation: Callable[[Any, Any], Any], native: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(values: Any, axis: int | None = None) -> Any:
        values = array(values)
        if values._kind < Kind.FLOATS:
            return wrapped(native(values._data, axis), values._kind)
        return by_line(lambda line: itertools.accumulate(line, operation), values, axis, values._kind)

    return stand_in


def difference(values: Any, n: int = 1, axis: int = -1) -> Any:
    values = array(values)
    if values._kind < Kind.FLOATS or n < 0:
        return wrapped(np.diff(values._data, n, axis), values._kind)
    before = (slice(None),) * range(values.ndim)[axis]
    for _ in range(n):
        values = subtract(values[(*before, slice(1, None))], values[(*before, slice(-1))])
    return values


def average(values: Any, axis: int | None = None, weights: Any = None) -> Any:
    if weights is None:
        return mean_of(values, axis)
    if array(values).shape != array(weights).shape:
        raise refusal("the weights of numpy.average have another shape than its values")
    weights = array(weights, max(array(weights)._kind, array(values)._kind, Kind.FLOATS))
    if _any(COMPARISONS["eq"](total(weights, axis), 0)):
        raise ZeroDivisionError("the weights sum to zero")
    return true_divide(total(multiply(values, weights), axis), total(weights, axis))


def variance(values: Any, axis: int | None = None, *, ddof: int = 0) -> Any:
    return along_axis(nonempty(lambda line: squared_deviations(line) / max(len(line) - ddof, 0)), None)(values, axis)


def dot(left: Any, right: Any) -> Any:
    (first, second), kind = alike([left, right])
    if not (1 <= first.ndim <= 2 and 1 <= second.ndim <= 2):
        raise refusal("the engine follows a product of matrices only in one or two dimensions")
    result = wrapped(np.dot(first, second), kind)
    return cast(array(result), kind)[()]


def norm(values: Any, ord: Any = None, axis: int | None = None) -> Any:
    sizes = UNARY["abs"](array(values, Kind.FLOATS))
    length = array(sizes).size if axis is None else sizes.shape[axis]
    is_vector = axis is not None or array(sizes).ndim <= 1
    if not (is_vector and (ord in (1, math.inf) or (length == 1 and ord in (None, 2)))):
        raise refusal("this norm has no exact result")
    return (along_axis(max, None) if ord == math.inf else total)(sizes, axis)


def is_close(a: Any, b: Any, rtol: Any = _RELATIVE_TOLERANCE, atol: Any = _ABSOLUTE_TOLERANCE) -> Any:
    def is_close(one: Any, other: Any) -> Any:
        return one == other if is_infinite(one) or is_infinite(other) else abs(one - other) <= atol + rtol * abs(other)

    return by_element(is_close, None, Kind.BOOLEANS)(a, b)


def is_in(values: Any, others: Any) -> Any:
    return _any(outer(COMPARISONS["eq"], values, ravel(others)), -1)


def are_equal(one: Any, other: Any) -> bool:
    return array(one).shape == array(other).shape and bool(is_all(COMPARISONS["eq"](one, other)))


def to_whole(function: Callable[[Any], int], native: Callable[..., Any]) -> Callable[..., Any]:
    # An array of floats makes each a float again, and one of objects keeps the integer.
    return by_element(lambda value: value if isinstance(value, float) else function(value), native)


def round_to(values: Any, decimals: int = 0) -> Any:
    values, scale = array(values), Fraction(10) ** decimals
    if values._kind < Kind.FLOATS:
        return wrapped(np.round(values._data, decimals), values._kind)[()]
    return by_element(lambda value: to_float(round(value * scale)) / scale, None)(array(values, Kind.FLOATS))
