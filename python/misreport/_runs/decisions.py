"""Checks that the untouched function bases its decisions on the values that the copy does.

A stand-in that is slightly wrong can move a threshold. The two then take the same branches and give the same lottery
on nearly all profiles, but what they compare differs on every one.
"""

from __future__ import annotations

import bisect
import contextlib
import math
import numbers
import sys
from fractions import Fraction
from typing import Any

from .._engine import record_values
from .copying import Copied, on_every_path
from .exact import Exact, rounding
from .reports import Reports
from .runner import Failure, Runner

#: Two values are the same if they differ by at most this share.
_TOLERANCE = 1e-9


def compare_decisions(runner: Runner, copied: Copied, reports: Reports) -> None:
    """Notes a doubt if the user's code compares a value that the copy never had. Each path is looked at once."""
    path = frozenset(copied.marks), len(reports.sites), sum(reports.counts).bit_length()
    if path in runner.rule.compared_paths:
        return
    decisions = _decisions(runner, reports)
    # Once it has cast a location, the function may round a close call the other way.
    if decisions is None or (rounding.was_cast and copied.met_close_call):
        return
    known = _values_of_the_copy(runner, reports)
    for value, place in decisions.items():
        index = bisect.bisect_left(known, value)
        if not any(math.isclose(value, near, rel_tol=_TOLERANCE) for near in known[max(index - 1, 0) : index + 1]):
            cause = "other values are compared on plain numbers than on real ones"
            runner.keep_doubt(f"{runner.rule.sources.place(*place)}: {cause}")
            return
    runner.rule.compared_paths.add(path)


def _decisions(runner: Runner, reports: Reports) -> dict[float, tuple[str, int]] | None:
    """Gives each value that the user's code compares with a location, and where. It is None if the function fails."""
    decisions: dict[float, tuple[str, int]] = {}

    def note(operands: tuple[Any, ...]) -> None:
        frame = sys._getframe(2)
        for each in operands if runner.rule.sources.is_own(frame) else ():
            value = _size_of(each)
            if math.isfinite(value):
                decisions.setdefault(value, (frame.f_code.co_filename, frame.f_lineno))

    rounding.was_cast, rounding.on_decision = False, note
    try:
        runner.untouched(reports, Exact)
    except Failure:
        return None
    finally:
        rounding.on_decision = None
    return decisions


def _size_of(operand: object) -> float:
    """Gives the nearest float. It is not finite if the operand is too large, or no number."""
    if isinstance(operand, numbers.Rational):
        with contextlib.suppress(OverflowError):
            return int(operand.numerator) / int(operand.denominator)
    return float(operand) if isinstance(operand, float) else math.nan


def _values_of_the_copy(runner: Runner, reports: Reports) -> list[float]:
    # Whether this runs depends on the earlier questions to a worker, and the work of a question must not.
    steps = runner.steps
    record_values(True)
    try:
        on_every_path(runner, reports)
    finally:
        values, runner.steps = record_values(False), steps
    return sorted([0.0, *values, *filter(math.isfinite, map(_size_of, reports.plain(Fraction).sites))])
