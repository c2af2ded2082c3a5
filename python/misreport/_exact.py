"""Plain numbers that stay exact where Python's own would turn into floats."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._engine import intended


class Exact(Fraction):
    """A `Fraction` that stays one when it meets a float, as in `1 / len(x) * distance`."""

    __slots__ = ()
    __hash__ = Fraction.__hash__


def exactly(value: Any) -> Any:
    """Gives the fraction that a finite float or decimal stands for, and anything else as it is."""
    if isinstance(value, float):
        meant = intended(value)
        return value if meant is None else meant
    return Fraction(value) if isinstance(value, Decimal) and value.is_finite() else value


def _staying_exact(method: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(self: Exact, *others: Any) -> Any:
        result = method(self, *map(exactly, others))
        return Exact(result) if type(result) is Fraction else result

    return wrapper


_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
for _name in (*_BINARY, *(f"r{name}" for name in _BINARY), "neg", "pos", "abs", "eq", "lt", "le", "gt", "ge"):
    setattr(Exact, f"__{_name}__", _staying_exact(getattr(Fraction, f"__{_name}__")))


#: With up to so many agents, a float such as `count / sum(counts)` shows which fraction it stands for.
_FEW_AGENTS = 1000


class Count(int):
    """An `int` whose quotients are fractions."""

    __slots__ = ()


def _staying_a_count(name: str) -> Callable[..., Any]:
    def wrapper(self: Count, other: Any) -> Any:
        if isinstance(other, float) or ("truediv" in name and isinstance(other, int)):
            return getattr(Fraction(int(self)), name)(exactly(other))
        result = getattr(int, name)(self, other)
        return Count(result) if type(result) is int else result

    return wrapper


for _name in ("add", "sub", "mul", "truediv"):
    setattr(Count, f"__{_name}__", _staying_a_count(f"__{_name}__"))
    setattr(Count, f"__r{_name}__", _staying_a_count(f"__r{_name}__"))


def exact_counts(counts: list[int]) -> list[int]:
    """Gives the counts for one run of a rule."""
    return list(counts) if sum(counts) <= _FEW_AGENTS else [*map(Count, counts)]
