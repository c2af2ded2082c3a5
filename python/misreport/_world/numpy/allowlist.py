"""All that a rule may use of NumPy. A keyword that a stand-in does not name makes the rule opaque."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._engine import Number, known_value, plain_float
from .. import operations
from ..arithmetic import NotPlain, is_infinite, is_not_a_number, on_constants, thawed, to_float, with_own
from ..containers import EngineIterator
from ..kinds import Function, maker, standing_for
from ..run import refusal
from ..unknown import Unknown, unknown
from ..watch import MAX_ITEMS
from .array import (
    ARITHMETIC,
    COMPARISONS,
    DTYPES,
    UNARY,
    Array,
    Kind,
    along_axis,
    array,
    by_element,
    in_place,
    moving,
    multiply,
    objects,
    outer,
    subtract,
    wrapped,
)
from .making import (
    Row,
    along_lines,
    append,
    arange,
    as_array,
    as_type,
    diagonal_or_matrix,
    empty,
    fill_diagonal,
    from_iterator,
    full,
    full_like,
    insert,
    joining,
    linspace,
    logical,
    mesh,
    new_array,
    on_booleans,
    ravel,
    reshaping,
)
from .making import where as choose_where
from .order import (
    argpartition,
    argsort,
    clip,
    largest,
    least,
    lexsort,
    maximum,
    middle,
    minimum,
    percentile,
    quantile,
    search_sorted,
    sort,
    sort_in_place,
    unique,
)
from .sums import (
    are_equal,
    average,
    difference,
    dot,
    is_all,
    is_close,
    is_in,
    mean_of,
    nonempty,
    norm,
    round_to,
    running,
    to_whole,
    total,
    variance,
)


def _rounding_as(original: Callable[..., Any], exact: Callable[..., Any]) -> Callable[..., Any]:
    """Gives floats that no report has touched the values of NumPy's own function, which rounds in its own order."""

    def stand_in(*arguments: Any, **named: Any) -> Any:
        result = exact(*arguments, **named)
        try:
            own = original(*thawed(arguments), **{name: thawed(value) for name, value in named.items()})
        except NotPlain:
            return result
        if type(result) is not Array:
            return with_own(result, lambda: own)
        if result._kind is not Kind.FLOATS:
            return result
        pairs = zip(result._data.flat, own.flat, strict=True)
        return Array(objects((with_own(each, float, its) for each, its in pairs), result.shape), Kind.FLOATS)

    return stand_in


class _Binary(Function):
    """Stands in for a universal function of two arguments."""

    __slots__ = ("_function",)

    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        self._function = function

    def __call__(self, left: Any, right: Any, *, out: Any = None, where: Any = True) -> Any:
        if out is None and where is True:
            return self._function(left, right)
        if type(out) is not Array:
            raise refusal("the engine cannot follow this `out`")
        # Only the chosen elements are computed, since the others may divide by zero.
        mask = full(out.shape, where, bool)
        result = array(self._function(*(full(out.shape, operand)[mask] for operand in (left, right))))
        if min(result._kind, Kind.FLOATS) > out._kind:
            raise refusal("the result does not fit into the array")
        out[mask] = result
        return out

    def accumulate(self, values: Any) -> Any:
        values = array(values)
        # Each row stays an array, so that the kind is not guessed from its values.
        rows = [*itertools.accumulate((values[row : row + 1] for row in range(len(values))), self._function)]
        if values._kind is Kind.BOOLEANS or array(self._function(values[:0], values[:0]))._kind is not values._kind:
            raise refusal("NumPy would give these values another dtype first")
        return joining(np.concatenate)(rows) if rows else values.__copy__()

    def reduce(self, values: Any) -> Any:
        if array(values).size == 0:
            raise refusal("NumPy reduces no values")
        reduce = _rounding_as(np.add.reduce, self._last) if self._function is ARITHMETIC["add"] else self._last
        return reduce(values)

    def _last(self, values: Any) -> Any:
        return self.accumulate(values)[-1]

    def outer(self, left: Any, right: Any) -> Any:
        return outer(self._function, left, right)


def _unary(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda values: function(values)


def _error_state(**settings: str) -> Any:
    if not set(settings.values()) <= {"ignore", "warn"}:
        raise refusal("NumPy is told to raise an exception where floats fail")
    return contextlib.nullcontext()


def _enumerated(values: Array) -> Any:
    return EngineIterator((index, values[index]) for index in np.ndindex(values.shape))


def _index_of(best: Callable[..., Any]) -> Callable[[list[Any]], int]:
    return lambda line: int(best(range(len(line)), key=line.__getitem__))


def _from_integers(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **named: wrapped(function(*thawed(arguments), **named), Kind.INTEGERS)


_BINARY = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "floor_divide": "floordiv"}
_BINARY |= {"remainder": "mod", "power": "pow", "equal": "eq", "not_equal": "ne", "less": "lt", "less_equal": "le"}
_BINARY |= {"greater": "gt", "greater_equal": "ge"}
_UNARY = {
    "absolute": UNARY["abs"],
    "negative": UNARY["neg"],
    "fabs": by_element(lambda value: abs(to_float(value)), None),
    "square": by_element(lambda value: value * value, np.square),
    "sign": by_element(lambda value: 1 if value > 0 else -1 if value < 0 else 0, np.sign),
    "floor": _rounding_as(np.floor, to_whole(operations.floor, np.floor)),
    "ceil": _rounding_as(np.ceil, to_whole(operations.ceiling, np.ceil)),
    "isinf": by_element(is_infinite, np.isinf, Kind.BOOLEANS),
    "isfinite": by_element(lambda value: not is_infinite(value), np.isfinite, Kind.BOOLEANS),
    "isnan": by_element(is_not_a_number, np.isnan, Kind.BOOLEANS),
    **{
        name: by_element(on_constants(getattr(np, name)), None)
        for name in ("sqrt", "exp", "log", "log2", "log10", "log1p", "expm1", "tanh")
    },
}
#: NumPy adds up floats in an order of its own.
_SUMS: dict[str, Callable[..., Any]] = {
    "sum": total,
    "prod": along_axis(math.prod, np.prod),
    "mean": mean_of,
    "average": average,
    "var": variance,
    "nanmedian": along_axis(nonempty(middle), None),
    "median": along_axis(nonempty(middle), None),
    "quantile": quantile,
    "percentile": percentile,
    "dot": dot,
    "matmul": dot,
    "linspace": linspace,
    "arange": arange,
    "round": round_to,
    "around": round_to,
}
_MOVES = "delete diagonal expand_dims flip repeat roll squeeze take tile transpose array_split split"

#: Each function that a rule may use, by its name in NumPy.
FUNCTIONS: dict[str, Any] = {
    **{name: _Binary({**ARITHMETIC, **COMPARISONS}[operation]) for name, operation in _BINARY.items()},
    **{name: _unary(function) for name, function in _UNARY.items()},
    **{name: _rounding_as(getattr(np, name), function) for name, function in _SUMS.items()},
    **{name: moving(getattr(np, name)) for name in _MOVES.split()},
    **{name: joining(getattr(np, name)) for name in ("concatenate", "stack", "hstack", "vstack", "column_stack")},
    **{
        name: on_booleans(getattr(np, name))
        for name in ("any", "all", "count_nonzero", "nonzero", "flatnonzero", "argwhere")
    },
    **{name: logical(getattr(np, name)) for name in ("logical_and", "logical_or", "logical_not")},
    **{name: _from_integers(getattr(np, name)) for name in ("triu_indices", "tril_indices", "unravel_index", "ix_")},
    **{"array": new_array, "copy": _unary(new_array), "asarray": as_array, "full": full, "full_like": full_like},
    **{"append": append, "insert": insert, "where": choose_where, "fill_diagonal": fill_diagonal, "empty": empty},
    **{"sort": sort, "argsort": argsort, "unique": unique, "searchsorted": search_sorted, "clip": clip},
    **{"min": least, "amin": least, "max": largest, "amax": largest, "diff": difference, "isin": is_in},
    **{"minimum": _Binary(minimum), "maximum": _Binary(maximum), "isclose": is_close, "array_equal": are_equal},
    "zeros": lambda shape, dtype=None: full(shape, 0, "float" if dtype is None else dtype),
    "ones": lambda shape, dtype=None: full(shape, 1, "float" if dtype is None else dtype),
    "zeros_like": lambda model, dtype=None: full_like(model, 0, dtype),
    "ones_like": lambda model, dtype=None: full_like(model, 1, dtype),
    "eye": lambda size, *, dtype=None: as_type(wrapped(np.eye(size, dtype=int), Kind.INTEGERS), dtype),
    **{"ravel": reshaping(np.ravel), "reshape": reshaping(np.reshape), "fromiter": from_iterator, "r_": Row()},
    **{"apply_along_axis": along_lines, "diag": diagonal_or_matrix, "meshgrid": mesh, "lexsort": lexsort},
    **{name: _unary(moving(getattr(np, name))) for name in ("atleast_1d", "atleast_2d")},
    "argpartition": argpartition,
    "partition": lambda a, kth: array(a)[argpartition(a, kth)],
    "empty_like": lambda model, dtype=None: empty(array(model).shape, array(model).dtype if dtype is None else dtype),
    "bincount": lambda values, minlength=0: wrapped(np.bincount(thawed(values), minlength=minlength), Kind.INTEGERS),
    "ndindex": lambda *shape: EngineIterator(index for index in np.ndindex(*shape)),
    "ndenumerate": lambda values: _enumerated(array(values)),
    "ndim": lambda values: array(values).ndim,
    "rint": _rounding_as(np.rint, _unary(by_element(lambda value: to_float(round(value)), None))),
    "argmin": along_axis(_index_of(min), np.argmin, Kind.INTEGERS),
    "argmax": along_axis(_index_of(max), np.argmax, Kind.INTEGERS),
    "ptp": lambda values, axis=None: subtract(largest(values, axis), least(values, axis)),
    "cumsum": running(operator.add, np.cumsum),
    "cumprod": running(operator.mul, np.cumprod),
    "outer": lambda left, right: outer(multiply, ravel(left), ravel(right)),
    "allclose": lambda *arguments, **named: bool(is_all(is_close(*arguments, **named))),
    "shape": lambda values: array(values).shape,
    "size": lambda values: array(values).size,
    "errstate": _error_state,
    "float64": maker(np.float64, lambda value: array(value, Kind.FLOATS)[()]),
    "int64": maker(np.int64, lambda value: array(value, Kind.INTEGERS)[()]),
    "bool_": maker(np.bool_, lambda value: array(value, Kind.BOOLEANS)[()]),
}
DTYPES.update({FUNCTIONS["float64"]: Kind.FLOATS, FUNCTIONS["int64"]: Kind.INTEGERS, FUNCTIONS["bool_"]: Kind.BOOLEANS})

_SAME_AS_FUNCTIONS = """all any argmax argmin argsort clip copy cumprod cumsum diagonal dot max mean min nonzero prod
ravel repeat round searchsorted squeeze sum take var"""
#: Each method and property that a rule may use of an array.
METHODS: dict[str, Any] = {
    **{name: FUNCTIONS[name] for name in _SAME_AS_FUNCTIONS.split()},
    "__matmul__": FUNCTIONS["dot"],
    "__imatmul__": in_place(FUNCTIONS["dot"]),
    "__rmatmul__": lambda right, left: FUNCTIONS["dot"](left, right),
    "T": property(FUNCTIONS["transpose"]),
    "astype": as_type,
    "fill": lambda values, value: values.__setitem__(..., value),
    "flatten": lambda values: new_array(ravel(values)),
    "item": lambda values: values.reshape(()).tolist(),
    "reshape": lambda values, *shape: FUNCTIONS["reshape"](values, shape[0] if len(shape) == 1 else shape),
    "sort": sort_in_place,
    "transpose": lambda values: values.T,
}
for _name, _method in METHODS.items():
    setattr(Array, _name, _method)


@functools.cache
def _stand_ins() -> dict[int, Any]:
    return {
        id(np.linalg.norm): _rounding_as(np.linalg.norm, norm),
        **{id(getattr(np, name)): standing_for(getattr(np, name), stand_in) for name, stand_in in FUNCTIONS.items()},
    }


def lift(value: Any, lift_element: Callable[[Any], Any]) -> Any:
    """Lifts one of NumPy's functions, numbers or arrays into the closed world."""
    if type(value) is np.float64:
        number = value if math.isinf(value) else lift_element(float(value))
        return plain_float(known_value(number), value, True) if type(number) is Number else number
    if type(value) in (np.int64, np.bool_):
        return value
    if type(value) is not np.ndarray or value.size > MAX_ITEMS or value.dtype not in (object, float, np.int64, bool):
        return _stand_ins().get(id(value)) or unknown(value)
    if value.dtype == object and not all(type(each) in (int, float, Fraction) for each in value.flat):
        return Unknown("an array holds something that is no number", value)
    if value.dtype in (np.int64, bool):
        copy = wrapped(value.copy(), Kind.INTEGERS)
    else:
        copy = Array(
            objects(map(lift_element, value.flat), value.shape), Kind.FLOATS if value.dtype == float else Kind.OBJECTS
        )
    copy._data.flags.writeable = False
    return copy
