"""The slow operations of the engine's number, and the state of the run that a thread is in."""

from __future__ import annotations

import math
import numbers
import operator
import sys
import threading
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from types import FrameType
from typing import Any

from ._engine import Number, intended
from ._exact import Exact, exactly
from ._places import Sources

_INEXACT = "has no exact result; use only + - * /, whole powers, abs and comparisons"
_REFUSALS = {
    "float": f"a location is turned into a float, as math.sqrt, math.exp, fsum and isclose do, which {_INEXACT}",
    "**": f"this power {_INEXACT}",
    "rounded": "a float stands for no short fraction, as one from math.sqrt or a cancellation does; write a Fraction",
    "stale": "a number from an earlier run of the rule is used again; remove the cache or variable that keeps it",
    "text": "a report is turned into text, which the engine cannot follow; only a line that prints may do that",
}
_ON_FRACTIONS: dict[str, Callable[..., Any]] = {
    "int": int,
    "round": lambda value, digits: round(value, digits or None),
    "math.floor": math.floor,
    "math.ceil": math.ceil,
    "//": operator.floordiv,
    "%": operator.mod,
}
_PRINTING = ("print(", "logging.", "logger.", "log.")


class Unsupported(TypeError):
    """The rule does something that the engine cannot follow."""


@dataclass
class Run:
    """One run of a rule."""

    sources: Sources
    #: The plain numbers that the rule may use as keys of a set or dict, in ascending order.
    keys: list[Fraction] = field(default_factory=list)
    #: The first thing that was refused. It fails the run even if the rule has caught it.
    refused: Unsupported | None = None
    #: The frames that have hashed a number while symbols were about.
    hashing_frames: set[FrameType] = field(default_factory=set)
    #: A line at which the run was seen at work.
    busy_at: tuple[str, int] | None = None


class _Current(threading.local):
    run: Run | None = None


current = _Current()


def refusal(what: str) -> Unsupported:
    """Makes the exception for an operation that cannot be followed, and notes it in the run."""
    stepwise = f"{what} jumps at endlessly many reports, so they cannot all be settled; use comparisons"
    error = Unsupported(_REFUSALS.get(what, stepwise))
    if current.run is not None and current.run.refused is None:
        current.run.refused = error
    return error


def as_fraction(value: object) -> Fraction | None:
    """Gives the fraction that a number in a rule stands for, or None if it is no finite number."""
    if type(value) is Fraction:
        return value
    if isinstance(value, Exact):
        raise refusal("stale")
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else None
    if isinstance(value, numbers.Real):
        return intended(float(str(value)))
    return None


def on_fractions(name: str, arguments: tuple[Any, ...]) -> Any:
    """Rounds, or divides with a remainder."""
    return _ON_FRACTIONS[name](*map(exactly, arguments))


def hash_among_symbols(number: Number) -> int:
    """Gives 0, so that a set must compare its members, unless the number equals a plain key."""
    run = current.run
    if run is None:
        raise refusal("stale")
    caller = sys._getframe(1)
    run.hashing_frames.add(run.sources.own_frame(caller) or caller)
    index = bisect_left(run.keys, number) if run.keys else 0
    return hash(run.keys[index]) if index < len(run.keys) and number == run.keys[index] else 0


def apparent_class() -> type:
    """Gives what `isinstance` is to take a number for.

    The rule sees a `Fraction`, and so takes the branch that it would on one. A library sees the
    truth, or else `Fraction` itself would ask a symbol for its numerator.
    """
    caller = sys._getframe(1)
    if caller.f_code.co_name == "__instancecheck__" and caller.f_back:
        caller = caller.f_back
    return Fraction if current.run and current.run.sources.is_own(caller) else Number


def note_line() -> None:
    """Notes where the rule is at work."""
    run = current.run
    frame = run and run.sources.own_frame(sys._getframe(1))
    if run and frame:
        run.busy_at = frame.f_code.co_filename, frame.f_lineno


def text_of_symbol() -> str:
    """Gives a stand-in that may be printed. Any other use could decide the lottery unseen."""
    run = current.run
    frame = run and run.sources.own_frame(sys._getframe(1))
    if run and frame and not run.sources.line(frame.f_code.co_filename, frame.f_lineno).startswith(_PRINTING):
        raise refusal("text")
    return "<symbol>"
