"""Roots, exponentials, logarithms and the floats that stand for no fraction.

A traced run takes them as steps, and an enclosing run as intervals. Any other run refuses them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .._engine import elementary, takes_irrationals
from .run import current, refusal
from .unknown import Unknown


class Irrational(Unknown):
    """A float such as `math.pi`. It is taken for any real number within a few roundings of it."""

    __slots__ = ()


def real(value: Any) -> Any:
    """Gives the number for such a float, and anything else as it is."""
    if type(value) is not Irrational:
        return value
    if not takes_irrationals():
        raise refusal(value._cause)
    return elementary("unrounded", Fraction(value._original))  # type: ignore[call-overload]


def _on_reals(function: Callable[..., Any], is_reflected: bool = False) -> Callable[..., Any]:
    return lambda *operands: function(*map(real, reversed(operands) if is_reflected else operands))


for _name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs"):
    setattr(Irrational, f"__{_name}__", _on_reals(getattr(operator, _name)))
for _name in ("add", "sub", "mul", "truediv"):
    setattr(Irrational, f"__r{_name}__", _on_reals(getattr(operator, _name), is_reflected=True))


def _root(value: Any) -> Any:
    if value < 0:
        raise ValueError("math domain error")
    return elementary("sqrt", value)


def _exponential(value: Any) -> Any:
    return elementary("exp", value)


def _logarithm(value: Any, base: Any = None) -> Any:
    if value <= 0:
        raise ValueError("math domain error")
    return elementary("log", value) if base is None else elementary("log", value) / _logarithm(base)


def _power(base: Any, exponent: Any) -> Any:
    if base == 0:
        return base ** (1 if exponent > 0 else -1 if exponent < 0 else 0)
    if base < 0:
        raise refusal("a negative number is raised to a power that may not be whole")
    return _exponential(exponent * _logarithm(base))


def _tanh(value: Any) -> Any:
    return 1 - 2 / (_exponential(2 * value) + 1)


#: Each function by its name in `math`, with whether its floats can overflow or vanish.
FUNCTIONS: dict[str, tuple[Callable[..., Any], bool]] = {
    "sqrt": (_root, False),
    "hypot": (lambda *sides: _root(sum(side * side for side in sides)), False),
    "log": (_logarithm, False),
    "log2": (lambda value: _logarithm(value, 2), False),
    "log10": (lambda value: _logarithm(value, 10), False),
    "log1p": (lambda value: _logarithm(1 + value), False),
    "tanh": (_tanh, False),
    "exp": (_exponential, True),
    "expm1": (lambda value: _exponential(value) - 1, True),
    "exp2": (lambda value: _power(2, value), True),
    "pow": (_power, True),
}


def apply(name: str, arguments: tuple[Any, ...], cause: str) -> Any:
    """Applies one of the `FUNCTIONS` to values that depend on the reports, or else refuses with this cause."""
    function, may_overflow = FUNCTIONS.get(name, (None, False))
    current.run.may_overflow |= may_overflow
    if function is None or not takes_irrationals():
        raise refusal(cause)
    return function(*map(real, arguments))
