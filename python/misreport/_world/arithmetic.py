"""Floats as real numbers: constants, quotients, powers, `float`, `Fraction` and `math`."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from types import NoneType
from typing import Any

from .._draws.uniform import Uniform
from .._engine import (
    Number,
    as_float,
    as_report,
    intended,
    is_numpy_float,
    is_reported,
    is_traced,
    is_typed,
    known_value,
    own_float,
    plain_float,
    quotient,
    traced_extreme,
)
from . import irrational
from .containers import members
from .operations import refusal_of
from .run import before_long_call, current, refusal
from .unknown import Unknown, name_of

#: Python's arithmetic on an integer of more bits than this can take seconds.
_LONG_BITS = 1_000_000
SCALARS = (Number, int, Fraction, float)


def read_float(value: float, readings: set[float]) -> Any:
    """Gives the real number that a float stands for. One with many digits is added to the `readings`."""
    if math.isinf(value):
        return float(value)
    meant = intended(value)
    if meant is None:
        kind = Unknown if math.isnan(value) else irrational.Irrational
        return kind(f"the float {float(value)!r} stands for no short fraction", value)
    if not is_typed(value):
        readings.add(float(value))
    return plain_float(meant, value, type(value) is not float)


def vetted(result: Any) -> Any:
    """Reads a result of Python's own arithmetic, if it is a float."""
    if isinstance(result, complex):
        raise refusal_of("power")
    return read_float(result, current.run.readings) if isinstance(result, float) else result


class NotPlain(Exception):
    """A value depends on the reports, or has no plain counterpart."""


@functools.singledispatch
def thawed(value: Any) -> Any:
    """Gives what plain Python would hold in the place of a value that no report has touched."""
    kind = type(value)
    if kind is Number and not is_reported(value):
        return sys.modules["numpy"].float64(own_float(value)) if is_numpy_float(value) else own_float(value)
    if kind is list or kind is tuple:
        return kind(map(thawed, value))
    if kind in (int, bool, str, float, Fraction, NoneType, range) or kind.__module__ == "numpy":
        return value
    raise NotPlain


def on_constants(function: Callable[..., Any]) -> Callable[..., Any]:
    """Makes the stand-in for a function that has no exact result, and so is exact only on constants."""

    def stand_in(*arguments: Any) -> Any:
        try:
            plain = thawed(arguments)
        except NotPlain:
            return irrational.apply(function.__name__, arguments, f"{name_of(function)} has no exact result here")
        return vetted(function(*plain))

    return stand_in


def with_own(result: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """Gives a float the value that Python's own `function` does, which may round in another way."""
    if type(result) is not Number or is_reported(result):
        return result
    return as_float(result, is_numpy_float(result), function(*thawed(arguments)))


def to_float(value: Any, is_numpy: bool = False) -> Any:
    """Does what `float` does, without rounding."""
    if isinstance(value, float) and math.isinf(value):
        return sys.modules["numpy"].float64(value) if is_numpy else float(value)
    if type(value) is Uniform:
        return value
    value = irrational.real(value)
    if isinstance(value, str):
        return vetted(float(value))
    if isinstance(value, Number | numbers.Rational | float):
        return as_float(value, is_numpy)
    if _is_numpy_whole(value):
        return as_float(int(value), is_numpy)
    raise refusal(value._cause if isinstance(value, Unknown) else "something that is no number is turned into a float")


def to_fraction(numerator: Any = 0, denominator: Any = None) -> Any:
    """Does what `Fraction` does."""
    parts = [numerator] if denominator is None else [numerator, denominator]
    known = [part for part in parts if type(part) is Number]
    if not known:
        return Fraction(*parts)
    if denominator is None:
        return as_report(numerator) if is_reported(numerator) else Fraction(thawed(numerator))
    if any(own_float(part) is not None for part in known) or not all(isinstance(part, SCALARS[:3]) for part in parts):
        raise refusal("Fraction is given a float as one of its two parts")
    return numerator / denominator


def divide(dividend: Any, divisor: Any) -> Any:
    """Does what `/` does."""
    if type(dividend) is Number or type(divisor) is Number:
        return dividend / divisor
    if isinstance(dividend, int) and isinstance(divisor, int):
        return quotient(dividend, divisor)
    parts = (dividend, divisor)
    if all(isinstance(part, int) or _is_numpy_whole(part) for part in parts):
        return to_float(dividend, is_numpy=True) / to_float(divisor, is_numpy=True)
    return vetted(dividend / divisor)


def _is_numpy_whole(value: Any) -> bool:
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, numpy.integer | numpy.bool_)


def _whole_power(base: Any, exponent: Any) -> Any:
    if abs(exponent) * (max(abs(base.numerator), base.denominator).bit_length() - 1) > _LONG_BITS:
        before_long_call()
    is_float = exponent < 0 and isinstance(base, int) and isinstance(exponent, int)
    return with_own(quotient(1, base**-exponent), pow, base, exponent) if is_float else vetted(base**exponent)


def _is_irrational_power(base: Any, exponent: Any) -> bool:
    """Says whether a report is in the exponent, or in the base of a power that is not whole."""
    if not (isinstance(base, SCALARS) and isinstance(exponent, SCALARS)) or float in (type(base), type(exponent)):
        return False
    if type(exponent) is Number and is_reported(exponent):
        return True
    value: Any = known_value(exponent) if type(exponent) is Number else exponent
    return type(base) is Number and is_reported(base) and value.denominator != 1


def power(base: Any, exponent: Any, modulus: Any = None) -> Any:
    """Does what `**` and `pow` do."""
    if modulus is not None:
        return pow(base, exponent, modulus)
    base, exponent = irrational.real(base), irrational.real(exponent)
    if _is_irrational_power(base, exponent):
        is_fixed = type(exponent) is not Number or not is_reported(exponent)
        name, arguments = ("sqrt", (base,)) if is_fixed and 2 * exponent == 1 else ("pow", (base, exponent))
        return irrational.apply(name, arguments, "this power has no exact result")
    if isinstance(base, int | Fraction) and isinstance(exponent, int | Fraction) and exponent.denominator == 1:
        return _whole_power(base, exponent)
    if isinstance(base, SCALARS) and isinstance(exponent, SCALARS) and not (type(base) is Number and is_reported(base)):
        value = known_value(exponent) if type(exponent) is Number and not is_reported(exponent) else exponent
        if isinstance(base, float) or not (isinstance(value, int | Fraction) and value.denominator == 1):
            return on_constants(pow)(base, exponent)
        base = base if type(base) is Number else as_float(base)
    return vetted(base**exponent)


def bounded(function: Callable[..., Any], largest: int) -> Callable[..., Any]:
    """Makes the stand-in for a function of integers that may not end in time if its last one is large."""

    def stand_in(*arguments: Any) -> Any:
        if arguments and isinstance(arguments[-1], int) and arguments[-1] > largest:
            before_long_call()
        return function(*arguments)

    return stand_in


def total(values: Iterable[Any], /, start: Any = 0) -> Any:
    """Stands in for `sum`. The order of a set of numbers is of no account to it."""
    terms = members(values)
    if terms is not values and not all(isinstance(term, SCALARS) for term in terms):
        terms = values
    terms, again = itertools.tee(terms)
    if type(start) is bool and current.run.uses_numpy:
        raise refusal("a sum starts from a boolean")
    result = sum(terms, start)
    if type(result) is not Number or is_reported(result):
        return result
    return with_own(result, sum, list(again), start)


def extreme(function: Callable[..., Any]) -> Callable[..., Any]:
    """Makes a form of `min` or `max` that a traced run takes as one step, and not as a branch."""

    def stand_in(*arguments: Any, **named: Any) -> Any:
        if not (arguments and is_traced()) or named.get("key") is not None:
            return function(*arguments, **named)
        values = list(arguments[0] if len(arguments) == 1 else arguments)
        traced = traced_extreme(values, function is max)
        return function(values, **named) if traced is None else traced

    return stand_in


def _exact_sum(values: Iterable[Any]) -> Any:
    terms = list(members(values))
    return with_own(to_float(sum(map(to_float, terms))), math.fsum, terms)


_DEFAULT_TOLERANCE = read_float(1e-9, set())


def _is_close(a: Any, b: Any, *, rel_tol: Any = _DEFAULT_TOLERANCE, abs_tol: Any = 0) -> bool:
    a, b = to_float(a), to_float(b)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    if a == b or isinstance(a, float) or isinstance(b, float):
        return bool(a == b)
    gap = abs(a - b)
    return bool(gap <= rel_tol * abs(b) or gap <= rel_tol * abs(a) or gap <= abs_tol)


def _distance(one: Iterable[Any], other: Iterable[Any]) -> Any:
    one, other = list(one), list(other)
    if len(one) != 1 or len(other) != 1:
        raise refusal("math.dist has no exact result in more than one dimension")
    return abs(to_float(one[0]) - to_float(other[0]))


def _copy_sign(size: Any, sign: Any) -> Any:
    if sign == 0:
        raise refusal("a float 0 has a sign, and a real 0 has none")
    return abs(to_float(size)) if sign > 0 else -abs(to_float(size))


def is_infinite(value: Any) -> bool:
    """Does what `math.isinf` does."""
    return isinstance(to_float(value), float)


def _float_power(base: Any, exponent: Any) -> Any:
    base = to_float(base)
    if base == 0 and exponent < 0:
        raise ValueError("math domain error")
    return power(base, exponent)


def is_not_a_number(value: Any) -> bool:
    """Does what `math.isnan` does. A NaN never gets through `to_float`."""
    to_float(value)
    return False


_INEXACT = "sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos atan atan2 sinh cosh tanh hypot"

#: The functions of `math` that have a stand-in.
MATH: dict[str, Callable[..., Any]] = {
    **{name: on_constants(getattr(math, name)) for name in _INEXACT.split() if hasattr(math, name)},
    **{name: bounded(getattr(math, name), 20_000) for name in ("factorial", "comb", "perm")},
    "fsum": _exact_sum,
    "dist": _distance,
    "fabs": lambda value: abs(to_float(value)),
    "copysign": _copy_sign,
    "pow": _float_power,
    "isclose": _is_close,
    "isinf": is_infinite,
    "isfinite": lambda value: not is_infinite(value),
    "isnan": is_not_a_number,
}
