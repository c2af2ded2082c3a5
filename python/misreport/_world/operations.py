"""The slow operations of the engine's number. The native module calls these."""

from __future__ import annotations

import math
import numbers
import sys
from bisect import bisect_left
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from .._engine import Number, as_float, as_report, intended, is_numpy_float, is_reported, known_value, own_float
from .run import Refusal, current, doubt, refusal

#: At most this many keys of one set or dict are compared with a symbol that a library hashes.
_MAX_KEYS = 2000

#: A proof gives up once symbols have been rounded to this many values, since there may be no end to them.
_MAX_ROUNDINGS = 128

_CAUSES = {
    "float": "a location is turned into a float for a function that has no exact result",
    "power": "this power has no exact result",
    "rounded": "a float stands for no short fraction",
    "vast": "an exponential is vast, or a root or logarithm may be undefined",
    "numpy division": "NumPy divides by zero",
    "stale": "a number from an earlier run of the rule is used again",
}


def refusal_of(what: str) -> Refusal:
    """Makes the exception for an operation that the number cannot follow."""
    return refusal(_CAUSES[what])


def note_reading(value: float) -> None:
    """Notes that a float with many digits has been read as a fraction."""
    current.run.readings.add(value)


def note_rounding() -> None:
    """Notes that Python's own floats contradict the real numbers that they stand for."""
    doubt("floats decide this otherwise than real numbers do")


def note_line() -> None:
    """Notes where the rule is at work."""
    current.run.busy_at = current.run.place()


def is_boolean(value: object) -> bool:
    """Says whether a value is one of Python's booleans or of NumPy's."""
    return type(value).__name__ in ("bool", "bool_")


def numpy_boolean(value: bool) -> Any:
    """Gives what a comparison of NumPy's floats does."""
    return sys.modules["numpy"].bool_(value)


def compared_with(other: object) -> None:
    """Looks at something that is no number, and that a number is compared with."""
    if current.run.uses_numpy and isinstance(other, list | tuple | range):
        doubt("one of NumPy's numbers would meet each item of this sequence")


def as_fraction(value: object) -> Fraction | None:
    """Gives the fraction that a plain number stands for, or None if it is no finite number."""
    if type(value) is Fraction:
        return value
    if is_boolean(value):
        return Fraction(bool(value))
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else None
    if isinstance(value, numbers.Real):
        return intended(float(str(value)))
    return None


def text_of_number() -> str:
    """Gives a placeholder to an opaque rule. The copy's own text never gets this far."""
    if current.run.world is not None:
        raise refusal("a location is turned into text")
    return "<number>"


def hash_of_symbol(number: Number) -> int:
    """Guesses a hash for an opaque rule: that of a plain number nearby in the code if it equals one, or else 0.

    A wrong guess can only hide a lie, and an opaque rule is never cleared.
    """
    run = current.run
    if run.world is not None:
        raise refusal("a location is hashed")
    frame = run.sources.own_frame(sys._getframe(1))
    tables = [value for value in (frame.f_locals.values() if frame else ()) if isinstance(value, set | dict)]
    keys = {key for table in tables for key in islice(table, _MAX_KEYS) if isinstance(key, int | Fraction)}
    own_numbers: list[Any] = sorted(keys.union(run.own_numbers))
    index = bisect_left(own_numbers, number)
    if index < len(own_numbers) and own_numbers[index] == number:
        return hash(own_numbers[index])
    return hash(known_value(number) or 0)


def _last_step(number: Any, step: int | Fraction, is_reached: Callable[[int], Any]) -> int:
    """Finds the largest whole number that `is_reached`, by comparisons alone. It is near `number / step`."""
    low = (known_value(number) or 0) // step
    stride = 1
    if is_reached(low):
        while is_reached(low + stride):
            low, stride = low + stride, 2 * stride
    else:
        while not is_reached(low - stride):
            low, stride = low - stride, 2 * stride
        low -= stride
    while stride > 1:
        stride //= 2
        low += stride if is_reached(low + stride) else 0
    roundings = current.run.roundings
    if roundings is not None and known_value(number) is None:
        roundings.add(low)
        if len(roundings) > _MAX_ROUNDINGS:
            raise refusal(f"a location is rounded to over {_MAX_ROUNDINGS} values, and a proof must go through each")
    return low


def floor(number: Any) -> int:
    """Rounds down."""
    return _last_step(number, 1, lambda whole: number >= whole) if type(number) is Number else math.floor(number)


def ceiling(number: Any) -> int:
    """Rounds up."""
    return -floor(-number)


def truncated(number: Any) -> int:
    """Rounds towards 0."""
    return floor(number) if number >= 0 else ceiling(number)


def rounded(number: Any, digits: int | None) -> Any:
    """Rounds to the nearest, and a tie to the even neighbour."""
    step, half = Fraction(10) ** -(digits or 0), Fraction(1, 2)
    steps = _last_step(number, step, lambda whole: number >= (whole - half) * step)
    if steps % 2 and number == (steps - half) * step:
        steps -= 1
    if digits is None:
        return steps
    result, own = _of_the_kind(steps * step, number), own_float(number) if type(number) is Number else None
    if own is None or is_reported(number):
        return result
    is_numpy = is_numpy_float(number)
    return as_float(result, is_numpy, float(round(sys.modules["numpy"].float64(own) if is_numpy else own, digits)))


def _of_the_kind(value: int | Fraction, *operands: Any) -> Any:
    """Gives a result as a float if an operand is one, and as a report if an operand is one."""
    known = [operand for operand in operands if type(operand) is Number]
    result = as_report(value) if any(map(is_reported, known)) else value
    if all(own_float(operand) is None for operand in known):
        return result
    return as_float(result, any(map(is_numpy_float, known)))


def _whole_times(dividend: Any, divisor: Any) -> int:
    # Python does not round the quotient first, so 1 // 0.1 is 9 in its floats.
    times = floor(dividend / divisor)
    plain = [own_float(each) if type(each) is Number else each for each in (dividend, divisor)]
    if not any(type(each) is Number and is_reported(each) for each in (dividend, divisor)):
        own = plain[0] // plain[1]  # type: ignore[operator]
        if own != times:
            note_rounding()
            return int(own)
    return times


def floor_quotient(dividend: Any, divisor: Any) -> Any:
    """Divides and rounds down. Of fractions that is an `int`, and of floats a float."""
    if not all(type(each) is Number or as_fraction(each) is not None for each in (dividend, divisor)):
        return NotImplemented
    times = _whole_times(dividend, divisor)
    has_float = any(type(each) is Number and own_float(each) is not None for each in (dividend, divisor))
    return _of_the_kind(times, dividend, divisor) if has_float else times


def remainder(dividend: Any, divisor: Any) -> Any:
    """Gives what is left of a division that rounds down."""
    times = floor_quotient(dividend, divisor)
    if times is NotImplemented:
        return times
    left = dividend - times * divisor
    if is_reported(left):
        return left
    own = [own_float(each) if type(each) is Number else each for each in (dividend, divisor)]
    return as_float(left, is_numpy_float(left), own[0] % own[1])  # type: ignore[operator]


def quotient_and_remainder(dividend: Any, divisor: Any) -> Any:
    """Does what `divmod` does."""
    times = floor_quotient(dividend, divisor)
    return times if times is NotImplemented else (times, remainder(dividend, divisor))
