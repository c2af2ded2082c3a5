"""Fractions for an opaque rule. They stay exact where they meet a float, and note where they cannot."""

from __future__ import annotations

import threading
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._engine import intended


class Rounding(threading.local):
    """What floats have done to the locations in this thread's run."""

    #: One was turned into a float.
    was_cast = False
    #: One was added to a float, or the like. Plain fractions would have been rounded there.
    met_float = False
    #: The operations on them, which measure the run's work.
    operations = 0
    #: This is shown the operands of each operation that decides something, if it is set.
    on_decision: Callable[[tuple[Any, ...]], None] | None = None


rounding = Rounding()


class Exact(Fraction):
    """A `Fraction` that stays one when it meets a float, as in `1 / len(x) * distance`."""

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        # A set that does not hold the value says so without a comparison.
        if rounding.on_decision:
            rounding.on_decision((self,))
        return Fraction.__hash__(self)

    def __float__(self) -> float:
        rounding.was_cast = True
        return self.numerator / self.denominator


def exactly(value: Any) -> Any:
    """Gives the fraction that a finite float or decimal stands for, and anything else as it is."""
    if isinstance(value, float):
        meant = intended(value)
        return value if meant is None else meant
    return Fraction(value) if isinstance(value, Decimal) and value.is_finite() else value


_COMPARISONS = ("eq", "lt", "le", "gt", "ge", "bool", "floor", "ceil", "trunc")
_DECISIONS = {f"__{name}__" for name in (*_COMPARISONS, "round")}


def _staying_exact(name: str, rounds: bool) -> Callable[..., Any]:
    method = getattr(Fraction, name)

    def wrapper(self: Exact, *others: Any) -> Any:
        rounding.operations += 1
        if name in _DECISIONS and rounding.on_decision:
            rounding.on_decision((self, *others) if name != "__round__" else (self,))
        if rounds and others and isinstance(others[0], float):
            rounding.met_float = True
        result = method(self, *map(exactly, others))
        return Exact(result) if type(result) is Fraction else result

    return wrapper


_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
for _name in (*_ARITHMETIC, *(f"r{name}" for name in _ARITHMETIC), "neg", "pos", "abs", "round"):
    setattr(Exact, f"__{_name}__", _staying_exact(f"__{_name}__", rounds=True))
for _name in _COMPARISONS:
    setattr(Exact, f"__{_name}__", _staying_exact(f"__{_name}__", rounds=False))


#: With up to this many agents, a float such as `count / sum(counts)` shows which fraction it stands for.
_FEW_AGENTS = 1000


class Count(int):
    """An `int` whose quotients are exact."""

    __slots__ = ()


def _staying_a_count(name: str) -> Callable[..., Any]:
    def wrapper(self: Count, other: Any) -> Any:
        is_negative_power = name == "__pow__" and isinstance(other, int) and other < 0
        if isinstance(other, float) or is_negative_power or ("truediv" in name and isinstance(other, int)):
            rounding.met_float = True
            return getattr(Exact(int(self)), name)(other if isinstance(other, float) else int(other))
        result = getattr(int, name)(self, other)
        return Count(result) if type(result) is int else result

    return wrapper


for _name in ("add", "sub", "mul", "truediv", "pow"):
    setattr(Count, f"__{_name}__", _staying_a_count(f"__{_name}__"))
    setattr(Count, f"__r{_name}__", _staying_a_count(f"__r{_name}__"))


def exact_counts(counts: list[int]) -> list[int]:
    """Gives the counts for one run of an opaque rule. Those that are traced stay as they are."""
    is_plain = all(type(count) is int for count in counts)
    return list(counts) if not is_plain or sum(counts) <= _FEW_AGENTS else [*map(Count, counts)]
