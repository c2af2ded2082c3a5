"""What the rewritten code calls in place of an instruction."""

from __future__ import annotations

import itertools
import numbers
import operator
import statistics
from collections.abc import Callable
from enum import Enum
from fractions import Fraction
from types import MethodType
from typing import Any

from .._engine import Number
from .arithmetic import divide, power, read_float
from .collections import ReadOnlyDict
from .containers import AnySet, Dict, FrozenSet, Set
from .kinds import ORIGINALS, attribute, is_own
from .operations import compared_with, is_boolean
from .run import Refusal, choose, current, doubt, refusal
from .text import Sink, filled_in, joined, writing
from .unknown import Unknown

#: The copy raises these if and only if Python would. Any other may come from a limit of the engine's numbers.
_FAITHFUL_EXCEPTIONS = (
    *(AssertionError, Exception, GeneratorExit, IndexError, KeyError, LookupError, NotImplementedError),
    *(StopIteration, ValueError, ZeroDivisionError, statistics.StatisticsError),
)
#: Whether two equal values of these classes are one object is up to Python, or to whoever calls the rule.
_IDENTITY_IS_OPEN = (Number, int, float, Fraction, str, bytes, tuple, range, FrozenSet)
_OPEN_BOOLEANS = "NumPy's booleans and Python's differ in this, and it is open which these are"
_CONVERSIONS = [lambda value: value, writing(str), writing(repr), writing(ascii)]
formatted = writing(format)


def has_floats_or_sets(constant: Any) -> bool:
    """Says whether a constant of the code needs a stand-in."""
    if type(constant) is slice:
        constant = constant.start, constant.stop, constant.step
    if type(constant) is tuple:
        return any(map(has_floats_or_sets, constant))
    return isinstance(constant, float | complex | frozenset)


def read_constant(constant: Any, readings: set[float]) -> Any:
    """Gives the stand-in for a constant of the code."""
    if type(constant) is tuple:
        return tuple(read_constant(part, readings) for part in constant)
    if type(constant) is frozenset:
        return FrozenSet()._of_distinct(read_constant(part, readings) for part in constant)
    if type(constant) is float:
        return read_float(constant, readings)
    return Unknown(f"the engine cannot follow {constant!r}", constant) if has_floats_or_sets(constant) else constant


def constant(value: Any, readings: set[float]) -> Any:
    """Gives a constant that `read_constant` has made."""
    if readings:
        current.run.readings |= readings
    return value


def divide_in_place(dividend: Any, divisor: Any) -> Any:
    """Does what `/=` does."""
    return (
        operator.itruediv(dividend, divisor) if hasattr(type(dividend), "__itruediv__") else divide(dividend, divisor)
    )


def power_in_place(base: Any, exponent: Any) -> Any:
    """Does what `**=` does."""
    return operator.ipow(base, exponent) if hasattr(type(base), "__ipow__") else power(base, exponent)


def modulo(left: Any, right: Any) -> Any:
    """Does what `%` does, to numbers or to text."""
    return filled_in(str(left), operator.mod)(left, right) if isinstance(left, str | bytes) else left % right


def modulo_in_place(left: Any, right: Any) -> Any:
    """Does what `%=` does."""
    return operator.imod(left, right) if hasattr(type(left), "__imod__") else modulo(left, right)


def is_same(left: Any, right: Any) -> bool:
    """Does what `is` does."""
    for each in left, right:
        if type(each) is Unknown and each._original is None:
            raise refusal(each._cause)
    if is_boolean(left) and is_boolean(right) and current.run.uses_numpy:
        doubt(_OPEN_BOOLEANS)
    if left is None or right is None or type(left) is bool or type(right) is bool:
        return left is right
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return _is_same_original(left, right)
    run = current.run
    if isinstance(left, _IDENTITY_IS_OPEN) and isinstance(right, _IDENTITY_IS_OPEN):
        reports = sum(any(each is report for report in run.reports) for each in (left, right))
        if left is right and reports and not run.uses_numpy:
            return True
        # The first answer is the usual one: the reports of two agents are two objects, and equal constants are one.
        is_usually_same = left is right or not reports
        return bool(left == right) and choose(2, "whether `is` holds between equal values") != is_usually_same
    if type(left) is type(right):
        if type(left) is Sink:
            raise refusal("`is` is asked of a file or a logger")
        if run.uses_numpy and not (is_own(left) or isinstance(left, list | Dict | AnySet | type | Enum)):
            doubt("`is` is asked of NumPy's objects")
        if left is not right and run.world and run.world.caches and isinstance(left, list | Dict | AnySet):
            doubt("`is` is asked of what may have come from a cache")
    return left is right


def _is_same_original(left: Any, right: Any) -> bool:
    originals = [each._original if isinstance(each, Unknown) else each for each in (left, right)]
    originals = [ORIGINALS.get(each, each) if isinstance(each, type) else each for each in originals]
    if any(each is None for each in originals) or all(isinstance(each, _IDENTITY_IS_OPEN) for each in originals):
        raise refusal("`is` is asked of something that the engine does not know")
    return originals[0] is originals[1]


def is_not_same(left: Any, right: Any) -> bool:
    """Does what `is not` does."""
    return not is_same(left, right)


def vet_with_numpy(name: str, *operands: Any) -> None:
    """Looks at the operands of an operator in a rule that uses NumPy.

    There a comparison may give one of NumPy's booleans, and a sum of those one of its integers. The copy does not
    always know, so it must not do what tells them from Python's.
    """
    if name in ("add", "mul", "invert") and all(map(is_boolean, operands)):
        doubt(_OPEN_BOOLEANS)
    for number, other in itertools.permutations(operands) if len(operands) == 2 else ():
        if (isinstance(number, numbers.Integral) or is_boolean(number)) and (name != "mul" or is_boolean(number)):
            compared_with(other)


def vetting(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """Makes the stand-in for a function of `operator`, which `vet_with_numpy` looks at as it does at the operator."""

    def stand_in(*operands: Any) -> Any:
        if current.run.uses_numpy:
            vet_with_numpy(name, *operands)
        return function(*operands)

    return stand_in


def new_set(*values: Any) -> Set:
    """Does what `{a, b}` does."""
    return Set(values)


def new_dict(*keys_and_values: Any) -> Dict:
    """Does what `{a: b}` does."""
    return Dict(zip(keys_and_values[::2], keys_and_values[1::2], strict=True)) if keys_and_values else Dict()


def new_dict_of_keys(*values_and_keys: Any) -> Dict:
    """Does the same where the keys come last, as one tuple."""
    return Dict(zip(values_and_keys[-1], values_and_keys[:-1], strict=True))


def merge_keywords(more: Any, keywords: Dict) -> None:
    """Does what `**more` does in a call."""
    for name in more.keys():  # noqa: SIM118
        if name in keywords:
            raise TypeError(f"multiple values for the keyword argument {name!r}")
        keywords[name] = more[name]


def real_dict(keywords: Any) -> dict[str, Any]:
    """Gives keywords in the form that the interpreter needs."""
    return dict(keywords.items())


def convert(conversion: int, value: Any) -> Any:
    """Does what `!s`, `!r` and `!a` do in an f-string."""
    return _CONVERSIONS[conversion](value)


def format_value(conversion: int, value: Any, specification: Any = "") -> Any:
    """Does what a field of an f-string does."""
    return formatted(convert(conversion, value), specification)


def build_string(*parts: Any) -> Any:
    """Joins the parts of an f-string."""
    return joined("", parts)


class _Holder:
    """Its every attribute is one value."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __getattribute__(self, _: str) -> Any:
        return object.__getattribute__(self, "value")


def holder_of(name: str, value: Any) -> Any:
    """Fetches a guarded attribute, and leaves it where the instruction that follows will find it."""
    return _Holder(attribute(value, name))


def forbid(cause: str) -> None:
    """Refuses an instruction."""
    raise refusal(cause)


def matched(subject: Any) -> None:
    """Refuses a subject of `match` that would quietly fit no pattern."""
    if isinstance(subject, Unknown):
        raise refusal(subject._cause)


def matched_by_class(names: tuple[str, ...], kind: Any, subject: Any) -> None:
    """Refuses a pattern that asks for attributes, unless they are those of the user's own class."""
    matched(subject)
    is_replaced = (
        type(subject) is ReadOnlyDict
        or (current.run.uses_numpy and type(subject) is bool)
        or type(subject) is dict
        or isinstance(subject, MethodType)
        or callable(subject)
        and not is_own(subject)
    )
    if is_replaced or (names and not is_own(kind)) or any(name.startswith("__") for name in names):
        raise refusal("the engine cannot follow this pattern")
    if kind is int and type(subject) is Number:
        doubt("the rule tells one kind of number from another")


def handling(caught: Any) -> Any:
    """Looks at the exception with which a handler is entered. Python 3.10 gives only its class."""
    kind, run = caught if isinstance(caught, type) else type(caught), current.run
    if kind is ValueError and run.uses_numpy:
        doubt("a ValueError is caught, which NumPy raises for more than its stand-ins do")
    elif issubclass(kind, ZeroDivisionError) and run.uses_numpy:
        doubt("a ZeroDivisionError is caught, which NumPy might not have raised")
    elif not (kind in _FAITHFUL_EXCEPTIONS or is_own(kind) or kind is Refusal):
        doubt(f"a {kind.__name__} is caught, which plain numbers might not have raised")
    return caught
