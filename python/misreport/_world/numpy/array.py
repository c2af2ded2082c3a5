"""The array that stands in for NumPy's, with its three ways to compute: by element, along an axis, and by moving.

An array of integers or booleans is NumPy's own inside. Any other holds the engine's numbers as objects.
"""

from __future__ import annotations

import enum
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..._draws.uniform import Uniform
from ..._engine import Number, is_numpy_float, own_float
from ..arithmetic import divide, power, thawed, to_float
from ..containers import EngineIterator
from ..irrational import Irrational
from ..kinds import ALL_ALIKE, FLOAT, ORIGINALS
from ..operations import is_boolean
from ..run import current, refusal
from ..unknown import Unknown


class Kind(enum.IntEnum):
    """What the elements of plain NumPy's array would be. Where two kinds meet, the result has the later."""

    BOOLEANS = 0
    INTEGERS = 1
    FLOATS = 2
    #: Fractions, which NumPy holds as objects.
    OBJECTS = 3


#: The kind that each `dtype` asks for. `allowlist` adds NumPy's own classes.
DTYPES: dict[Any, Kind] = {bool: Kind.BOOLEANS, int: Kind.INTEGERS, FLOAT: Kind.FLOATS, object: Kind.OBJECTS}
DTYPES |= {"bool": Kind.BOOLEANS, "int": Kind.INTEGERS, "int64": Kind.INTEGERS, "object": Kind.OBJECTS}
DTYPES |= {"float": Kind.FLOATS, "float64": Kind.FLOATS}


class _DataType(Unknown):
    """The `dtype` of an array. It may only be handed back, since it depends on how the reports were given."""

    __slots__ = ("_kind",)

    def __init__(self, kind: Kind) -> None:
        super().__init__("the rule looks at the dtype of an array")
        self._kind = kind


def kind_for(dtype: Any) -> Kind | None:
    """Gives the kind that a `dtype` argument asks for, if it asks for one."""
    if type(dtype) is _DataType:
        return dtype._kind
    if dtype is not None and dtype not in DTYPES:
        raise refusal("the engine cannot follow this dtype")
    return DTYPES.get(dtype)


class Array:
    """Stands in for `numpy.ndarray`. Its methods are added in `allowlist`."""

    __slots__ = ("_data", "_kind")
    # NumPy's scalars must leave an operation with it to its own operators.
    __array_ufunc__ = None
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, data: Any, kind: Kind) -> None:
        self._data, self._kind = data, kind

    shape = property(lambda self: self._data.shape)
    ndim = property(lambda self: self._data.ndim)
    size = property(lambda self: self._data.size)
    dtype = property(lambda self: _DataType(self._kind))

    def __len__(self) -> int:
        return len(self._data)

    def __iter__(self) -> Iterator[Any]:
        return EngineIterator(map(self.__getitem__, range(len(self))))

    def __bool__(self) -> bool:
        if self._data.size != 1:
            raise refusal("an array is used as a truth value")
        return bool(self._data.item())

    def __contains__(self, value: Any) -> bool:
        return bool((self == value)._data.any())

    def __getitem__(self, index: Any) -> Any:
        return wrapped(self._data[_plain_index(index)], self._kind)

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._kind is Kind.OBJECTS and is_boolean(value):
            raise refusal("an array of objects is to hold a boolean, which may be NumPy's")
        data, index = array(value, self._kind)._data, _plain_index(index)
        if data.ndim and not isinstance(self._data[index], np.ndarray):
            raise refusal("an array is to hold something that is no number")
        to_change(self)[index] = data[()] if data.ndim == 0 else data

    def __copy__(self) -> Array:
        return Array(self._data.copy(), self._kind)

    def tolist(self) -> Any:
        return (cast(self, Kind.OBJECTS) if self._kind is Kind.FLOATS else self)._data.tolist()


ORIGINALS[Array] = np.ndarray
ALL_ALIKE.add(Array)


def to_change(values: Array) -> Any:
    """Gives the inside of an array that is about to be changed."""
    if not values._data.flags.writeable:
        raise refusal("the rule changes an array that outlives its run")
    if any(np.may_share_memory(values._data, other) for other in current.run.aliased):
        raise refusal("the rule changes an array that NumPy may or may not have copied")
    return values._data


@thawed.register
def _(values: Array) -> Any:
    if values._kind < Kind.FLOATS:
        return values._data
    plain = objects(map(thawed, values._data.flat), values.shape)
    return plain.astype(float) if values._kind is Kind.FLOATS else plain


def _plain_index(index: Any) -> Any:
    if type(index) is tuple:
        return tuple(map(_plain_index, index))
    return array(index)._data if type(index) is Array or (type(index) is list and index) else index


def objects(values: Iterable[Any], shape: Sequence[int]) -> Any:
    """Makes NumPy's array of just these objects, without asking them anything."""
    return np.fromiter(values, dtype=object).reshape(shape)


def wrapped(result: Any, kind: Kind) -> Any:
    """Takes what NumPy gives back into the closed world. `kind` is that of any objects in it."""
    if isinstance(result, tuple | list):
        return type(result)(wrapped(part, kind) for part in result)
    if not isinstance(result, np.ndarray | np.generic):
        return result
    if result.dtype not in (object, np.int64, np.bool_):
        raise refusal("the engine cannot follow this dtype")
    if isinstance(result, np.generic):
        return result
    return Array(
        result, kind if result.dtype == object else Kind.INTEGERS if result.dtype == np.int64 else Kind.BOOLEANS
    )


def _kind_of(value: Any) -> Kind:
    if type(value) in (Unknown, Irrational) and isinstance(value._original, float):
        return Kind.FLOATS
    if type(value) is Number:
        return Kind.OBJECTS if own_float(value) is None else Kind.FLOATS
    if isinstance(value, bool | np.bool_):
        return Kind.BOOLEANS
    if isinstance(value, int | np.int64) and -(2**63) <= value < 2**63:
        return Kind.INTEGERS
    if type(value) is Fraction or (type(value) is int and not -(2**63) <= value < 2**64):
        return Kind.OBJECTS
    if type(value) is int:
        raise refusal("NumPy would round an integer of 64 bits")
    if isinstance(value, float | Uniform):
        return Kind.FLOATS
    raise refusal(value._cause if isinstance(value, Unknown) else "an array is to hold something that is no number")


def _flattened(value: Any) -> tuple[list[Any], tuple[int, ...], Kind]:
    """Gives the elements of nested sequences, their shape and their kind."""
    if type(value) is Array:
        return _elements(value), value.shape, value._kind
    if not isinstance(value, list | tuple | range):
        return [value], (), _kind_of(value)
    parts = [*map(_flattened, value)]
    if len({shape for _, shape, _ in parts}) > 1:
        raise refusal("the rows of an array differ in length")
    shape = (len(parts), *(parts[0][1] if parts else ()))
    return [each for part in parts for each in part[0]], shape, max((part[2] for part in parts), default=Kind.FLOATS)


def filled(values: Iterable[Any], shape: Sequence[int], kind: Kind) -> Array:
    """Makes an array of this kind, and casts the values as NumPy would."""
    if kind is Kind.FLOATS:
        values = (value if type(value) in (Unknown, Irrational) else to_float(value, is_numpy=True) for value in values)
    if kind >= Kind.FLOATS:
        return Array(objects(values, shape), kind)
    caster = int if kind is Kind.INTEGERS else bool
    return Array(np.array([*map(caster, values)], dtype=caster).reshape(shape), kind)


def _elements(values: Array) -> list[Any]:
    """Gives the elements as they would be in an array of objects."""
    listed = values._data.ravel().tolist()
    return [each.item() if type(each) is Number else each for each in listed] if values._kind is Kind.FLOATS else listed


def cast(values: Array, kind: Kind) -> Array:
    """Does what `astype` does."""
    return filled(_elements(values), values.shape, kind)


def array(value: Any, kind: Kind | None = None) -> Array:
    """Gives a value as an array of this kind, or of its own. One that already is, is not copied."""
    if type(value) is Array and kind in (None, value._kind):
        return value
    values, shape, own = _flattened(value)
    if Kind.OBJECTS in (kind, own) and shape and any(map(is_boolean, values)):
        raise refusal("an array of objects is to hold a boolean, which may be NumPy's")
    return filled(values, shape, own if kind is None else kind)


def _result(values: Array) -> Any:
    """NumPy gives a result of no dimensions as a scalar."""
    return values if values.ndim else values._data[()]


def by_element(
    exact: Callable[..., Any], native: Callable[..., Any] | None, gives: Kind | None = None
) -> Callable[..., Any]:
    """Makes a function that applies `exact` to each element. Integers and booleans go to `native`, if there is one."""

    def apply(*operands: Any) -> Any:
        arrays = [*map(array, operands)]
        kind = max(each._kind for each in arrays)
        is_power_of_booleans = native is np.power and arrays[0]._kind is Kind.BOOLEANS
        if is_power_of_booleans or (kind is Kind.BOOLEANS and gives is None and native is None):
            raise refusal("NumPy would compute with these booleans in a narrow dtype")
        if native is not None and kind < Kind.FLOATS:
            return wrapped(native(*(each._data for each in arrays)), kind)
        kind = max(kind, Kind.FLOATS)
        datas = np.broadcast_arrays(*(array(each, kind)._data for each in arrays))
        results = map(exact, *(data.flat for data in datas))
        return _result(filled(results, datas[0].shape, kind if gives is None else gives))

    return apply


def along_axis(
    exact: Callable[[list[Any]], Any], native: Callable[..., Any] | None, gives: Kind | None = None
) -> Callable[..., Any]:
    """Makes a function that reduces each line along an axis to one value, or else all the elements."""

    def reduce(a: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
        values = array(a)
        if native is not None and values._kind < Kind.FLOATS:
            return wrapped(native(values._data, axis=axis, keepdims=keepdims), values._kind)
        values = array(values, max(values._kind, Kind.FLOATS))
        lines = values._data.ravel() if axis is None else np.moveaxis(values._data, operator.index(axis), -1)
        results = [exact(list(lines[index])) for index in np.ndindex(lines.shape[:-1])]
        shape = np.empty(values.shape, bool).any(axis=axis, keepdims=keepdims).shape
        return _result(filled(results, shape, values._kind if gives is None else gives))

    return reduce


def by_line(exact: Callable[[list[Any]], Iterable[Any]], values: Array, axis: int | None, kind: Kind) -> Array:
    """Replaces each line along an axis by another of the same length."""
    lines = values._data.ravel() if axis is None else np.moveaxis(values._data, axis, -1)
    results = [each for index in np.ndindex(lines.shape[:-1]) for each in exact(list(lines[index]))]
    return Array(np.moveaxis(filled(results, lines.shape, kind)._data, -1, axis or 0), kind)


def alike(values: Iterable[Any]) -> tuple[list[Any], Kind]:
    """Gives the insides of some arrays after they have been cast to one kind, and that kind."""
    arrays = [*map(array, values)]
    kind = max(each._kind for each in arrays)
    return [array(each, kind)._data for each in arrays], kind


def moving(function: Callable[..., Any]) -> Callable[..., Any]:
    """Makes the stand-in for a function that only moves the elements of its first argument."""

    def move(values: Any, *arguments: Any, **named: Any) -> Any:
        values = array(values)
        if named.keys() - {"axis", "axes", "k", "shift", "repeats", "reps", "indices", "obj"} or str in map(
            type, arguments
        ):
            raise refusal(f"the engine cannot follow these arguments of numpy.{function.__name__}")
        named = {name: _plain_index(value) for name, value in named.items()}
        result = wrapped(function(values._data, *map(_plain_index, arguments), **named), values._kind)
        if type(result) is Array and result.ndim == 0 == values.ndim:
            raise refusal(f"numpy.{function.__name__} is given a single number")
        return result

    return move


def _quotient(dividend: Any, divisor: Any) -> Any:
    # Where NumPy gives an infinity or a NaN, `numpy.where` often throws it away again.
    if type(divisor) is Number and is_numpy_float(divisor) and divisor == 0:
        return Unknown("NumPy divides by zero")
    return divide(dividend, divisor)


#: NumPy's functions for the operators, each with the exact operation on elements and the operator's name.
ARITHMETIC = {
    "add": by_element(operator.add, np.add),
    "sub": by_element(operator.sub, np.subtract),
    "mul": by_element(operator.mul, np.multiply),
    "truediv": by_element(_quotient, None),
    "floordiv": by_element(operator.floordiv, np.floor_divide),
    "mod": by_element(operator.mod, np.remainder),
    "pow": by_element(power, np.power),
    "and": by_element(operator.and_, np.bitwise_and),
    "or": by_element(operator.or_, np.bitwise_or),
    "xor": by_element(operator.xor, np.bitwise_xor),
}
add, subtract, multiply, true_divide = (ARITHMETIC[name] for name in ("add", "sub", "mul", "truediv"))
COMPARISONS = {
    name: by_element(getattr(operator, name), getattr(operator, name), Kind.BOOLEANS)
    for name in ("eq", "ne", "lt", "le", "gt", "ge")
}
UNARY = {name: by_element(getattr(operator, name), getattr(operator, name)) for name in ("neg", "pos", "abs", "invert")}


def in_place(function: Callable[[Any, Any], Any]) -> Callable[[Array, Any], Array]:
    def update(self: Array, other: Any) -> Array:
        result = array(function(self, other))
        # On plain floats an array of objects would have been one of floats, which fits.
        if result.shape != self.shape or min(result._kind, Kind.FLOATS) > self._kind:
            raise refusal("the result does not fit into the array")
        self[...] = result
        return self

    return update


for _name, _function in ARITHMETIC.items():
    setattr(Array, f"__r{_name}__", lambda self, other, function=_function: function(other, self))
    setattr(Array, f"__i{_name}__", in_place(_function))
for _name, _function in {**ARITHMETIC, **COMPARISONS, **UNARY}.items():
    setattr(Array, f"__{_name}__", _function)


def outer(function: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Applies a function to each element of one array with each of another."""
    left, right = array(left), array(right)
    return function(left[(..., *[None] * right.ndim)], right)
