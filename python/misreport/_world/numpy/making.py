"""NumPy's functions that make arrays, or move their elements."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import operations
from ..arithmetic import divide, thawed
from ..run import choose, current, refusal
from ..unknown import Unknown
from .array import (
    Array,
    Kind,
    add,
    alike,
    array,
    kind_for,
    moving,
    multiply,
    objects,
    subtract,
    to_change,
    true_divide,
    wrapped,
)


def new_array(values: Any, dtype: Any = None) -> Array:
    return array(values, kind_for(dtype)).__copy__()


def as_type(values: Array, dtype: Any, *, copy: bool = True) -> Array:
    return (new_array if copy else as_array)(values, "float" if dtype is None else dtype)


def reshaping(function: Callable[..., Any]) -> Callable[..., Any]:
    """Whether NumPy copies a matrix for this depends on how that lies in memory, which the stand-in does not follow."""

    def stand_in(values: Any, *arguments: Any) -> Any:
        result = moving(function)(values, *arguments)
        # A vector may be a line of a matrix, and is then smaller than the array whose elements it shares.
        if type(values) is Array and (values.ndim > 1 or getattr(values._data.base, "size", 0) > values.size):
            current.run.aliased += values._data, result._data
        return result

    return stand_in


def from_iterator(values: Any, dtype: Any, count: int = -1) -> Array:
    result = new_array(list(values if count < 0 else itertools.islice(values, count)), dtype)
    if result.ndim != 1:
        raise refusal("an array is to hold something that is no number")
    if len(result) < count:
        raise refusal("numpy.fromiter is given too few values")
    return result


def along_lines(function: Callable[[Array], Any], axis: int, matrix: Any) -> Array:
    matrix = array(matrix)
    results = [array(function(line)) for line in (matrix if axis in (1, -1) else moving(np.transpose)(matrix))]
    if (
        matrix.ndim != 2
        or axis not in (0, 1, -1)
        or any(each.ndim or each._kind is not results[0]._kind for each in results)
    ):
        raise refusal("the engine follows numpy.apply_along_axis only for one number from each line of a matrix")
    return array(results)


def diagonal_or_matrix(values: Any) -> Any:
    values = array(values)
    if values.ndim != 1:
        return moving(np.diagonal)(values)
    return where(wrapped(np.eye(len(values), dtype=bool), Kind.BOOLEANS), values, array(0, values._kind))


def mesh(*axes: Any, indexing: Any = "xy") -> Any:
    arrays = [*map(array, axes)]
    grids = np.meshgrid(*(each._data for each in arrays), indexing=indexing)
    return tuple(wrapped(grid, each._kind) for grid, each in zip(grids, arrays, strict=True))


class Row:
    """Stands in for `numpy.r_`, without its slices."""

    def __getitem__(self, parts: Any) -> Any:
        return joining(np.concatenate)(
            [moving(np.atleast_1d)(part) for part in (parts if type(parts) is tuple else [parts])]
        )


def as_array(values: Any, dtype: Any = None) -> Array:
    kind = kind_for(dtype)
    if type(values) is Array and (values._kind, kind) == (Kind.OBJECTS, Kind.FLOATS):
        # An array of fractions is copied. Had the reports been floats, it would not be.
        return values if choose(2, "whether asarray makes a copy") else array(values, kind)
    return array(values, kind)


def full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    value = array(array(fill_value), kind_for(dtype))
    return Array(np.broadcast_to(value._data, shape).copy(), value._kind)


def full_like(model: Any, fill_value: Any, dtype: Any = None) -> Array:
    model = array(model)
    return full(model.shape, array(array(fill_value), model._kind if dtype is None else kind_for(dtype)))


def empty(shape: Any, dtype: Any = "float") -> Array:
    kind, shape = kind_for(dtype), np.empty(shape, bool).shape
    if kind is None or kind < Kind.FLOATS:
        raise refusal("the engine cannot follow numpy.empty with this dtype")
    unset = (Unknown("an element of numpy.empty is used before it is set") for _ in range(math.prod(shape)))
    return Array(objects(unset, shape), kind)


def arange(*bounds: Any, dtype: Any = None) -> Array:
    if len(bounds) > 3:
        raise refusal("the engine follows the dtype of numpy.arange only as a keyword")
    if all(isinstance(bound, int | np.integer) for bound in bounds):
        return array(wrapped(np.arange(*bounds), Kind.INTEGERS), kind_for(dtype))
    if kind_for(dtype) not in (None, Kind.FLOATS):
        raise refusal("the engine cannot follow numpy.arange of floats with this dtype")
    start, stop, step = (*([0] if len(bounds) == 1 else []), *bounds, 1)[:3]
    if array([start, stop, step])._kind is Kind.OBJECTS:
        raise refusal("the engine cannot follow numpy.arange of fractions")
    count = max(operations.ceiling(divide(stop - start, step)), 0)
    return array(add(start, multiply(arange(count), step)), kind_for(dtype))


def linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True, *, dtype: Any = None) -> Any:
    if kind_for(dtype) is Kind.INTEGERS:
        return wrapped(np.linspace(thawed(start), thawed(stop), num, endpoint, dtype=int), Kind.INTEGERS)
    if kind_for(dtype) not in (None, Kind.FLOATS):
        raise refusal("the engine cannot follow numpy.linspace with this dtype")
    if array(start).ndim or array(stop).ndim:
        raise refusal("the engine cannot follow numpy.linspace between arrays")
    steps = max(operator.index(num) - bool(endpoint), 1)
    return array(add(start, multiply(arange(num), true_divide(subtract(stop, start), steps))), kind_for(dtype))


def joining(function: Callable[..., Any]) -> Callable[..., Any]:
    def join(arrays: Any, axis: Any = ...) -> Any:
        datas, kind = alike(arrays)
        return wrapped(function(datas) if axis is ... else function(datas, axis=axis), kind)

    return join


def append(first: Any, values: Any, axis: int | None = None) -> Any:
    datas, kind = alike([first, values])
    return wrapped(np.append(datas[0], datas[1], axis), kind)


def insert(into: Any, obj: Any, values: Any, axis: int | None = None) -> Any:
    into = array(into)
    return wrapped(np.insert(into._data, thawed(obj), array(values, into._kind)._data, axis), into._kind)


def where(condition: Any, *choices: Any) -> Any:
    datas, kind = alike(choices) if choices else ([], Kind.INTEGERS)
    return wrapped(np.where(array(condition, Kind.BOOLEANS)._data, *datas), kind)


def on_booleans(function: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(values: Any, *axis: Any, **named: Any) -> Any:
        if len(axis) > 1 or named.keys() - {"axis", "keepdims"}:
            raise refusal(f"the engine cannot follow these arguments of numpy.{function.__name__}")
        return wrapped(function(array(values, Kind.BOOLEANS)._data, *axis, **named), Kind.BOOLEANS)

    return stand_in


def logical(function: Any) -> Callable[..., Any]:
    def stand_in(*operands: Any) -> Any:
        arrays = [*map(array, operands)]
        # On objects NumPy gives one of the operands, and on floats a boolean.
        if len(arrays) != function.nin or any(each._kind is Kind.OBJECTS for each in arrays):
            raise refusal(f"numpy.{function.__name__} differs on fractions and on floats")
        return wrapped(function(*(array(each, Kind.BOOLEANS)._data for each in arrays)), Kind.BOOLEANS)

    return stand_in


def fill_diagonal(matrix: Array, val: Any) -> None:
    np.fill_diagonal(to_change(matrix), array(val, matrix._kind)._data)


ravel = moving(np.ravel)
