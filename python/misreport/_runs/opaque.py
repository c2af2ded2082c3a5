"""Runs the untouched function where its copy could not: exactly, on symbols, or in floats."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from types import FrameType
from typing import Any

from .._draws.generators import real_states
from .._engine import Number, is_typed
from .._errors import InputError, NotExact
from .._forms import Outcomes, mapped, numbers_in
from .exact import Exact, exact_counts, exactly, rounding
from .reports import Reports
from .runner import SYMBOLIC_ALLOWANCE, Failure, Runner, agree

#: A run is charged this many nanoseconds, since nothing counts what libraries do in it.
_STEPS_AN_OPAQUE_RUN = 200_000
#: An operation on plain fractions takes about this many, over the runs that one lottery needs.
_STEPS_A_PLAIN_OPERATION = 5_000

_ESCAPE = "the rule draws at random in a way that cannot be replayed; draw with `random` or NumPy in your own code"


def _leave_the_closed_world(runner: Runner) -> None:
    """Comes before the untouched function runs where its copy could not, and so may do anything."""
    if place := runner.rule.entropy_at:
        raise InputError(f"{place}: {_ESCAPE}")
    runner.rule.draws |= runner.rule.may_draw
    if runner.is_exposed:
        runner.needs_worker = True
        raise NotExact
    runner.rule.remember_state()
    runner.steps += _STEPS_AN_OPAQUE_RUN


def _without_escape(runner: Runner, reports: Reports, kinds: tuple[type, ...]) -> Outcomes:
    """Runs the untouched function, and refuses it if it has drawn from a real generator, as a library may."""
    before = real_states()
    outcomes = runner.first_that_runs(reports, kinds)
    if real_states() != before and (place := _place_of_escape(runner, reports, kinds)):
        raise InputError(f"{place}: {_ESCAPE}")
    return outcomes


def _place_of_escape(runner: Runner, reports: Reports, kinds: tuple[type, ...]) -> str | None:
    """Runs it again, line by line. Gives None if it has not drawn this time, as after an import that did."""
    before, places = real_states(), [runner.rule.place()]

    def watch(frame: FrameType, _event: str, _argument: object) -> Any:
        if not runner.rule.sources.is_own(frame) or real_states() != before:
            return None
        places.append(runner.rule.sources.place(frame.f_code.co_filename, frame.f_lineno))
        return watch

    earlier = sys.gettrace()
    sys.settrace(watch)
    try:
        with contextlib.suppress(InputError):
            runner.first_that_runs(reports, kinds)
    finally:
        sys.settrace(earlier)
    return places[-1] if real_states() != before else None


def opaque_lottery(runner: Runner, reports: Reports, is_afresh: bool) -> Outcomes:
    """Gives the untouched function's lottery, if no rounding has had a part in it.

    With `is_afresh`, the function as it came must give the same, whatever it has remembered since.
    """
    _leave_the_closed_world(runner)
    plain = _without_escape(runner, reports, (Fraction, float, Exact))
    for value in numbers_in(plain):
        if not isinstance(value, numbers.Real | Decimal) or value != value or abs(value) == math.inf:
            raise runner.unusable(value)
    if is_afresh and (afresh := _on_a_twin(runner, reports)) and not agree(afresh, plain, reports, is_exact=True):
        raise NotExact
    rounding.was_cast, rounding.met_float, rounding.operations = False, False, 0
    try:
        exact: Outcomes | None = runner.untouched(reports, Exact)
    except Failure:
        exact = None
    runner.steps += _STEPS_A_PLAIN_OPERATION * rounding.operations
    if rounding.was_cast:
        raise NotExact
    if exact is not None and (read := _read(runner, exact)) and agree(read, plain, reports, not rounding.met_float):
        return read
    # The function may tell plain fractions from others, or a float from the decimal that it stands for.
    if rounding.met_float or not all(isinstance(at, numbers.Rational) for _, places in plain for at in places):
        raise NotExact
    for _ in range(2):
        if runner.first_that_runs(reports, (Fraction, float, Exact)) != plain:
            raise InputError(
                f"{runner.rule.place()}: the lottery is another when it is run again; it must depend on nothing "
                "but the values of its arguments, and so on no counter, cache or clock"
            )
    if read := _read(runner, plain):
        return read
    raise NotExact


def _on_a_twin(runner: Runner, reports: Reports) -> Outcomes | None:
    try:
        return runner.guarded(runner.rule.twin(), reports.plain(Fraction), runner.new_run())
    except Failure:
        return None


def _read(runner: Runner, outcomes: Outcomes) -> Outcomes | None:
    """Reads each float of a lottery as the fraction that it stands for, or gives None if one stands for none."""
    read = mapped(exactly, outcomes)
    if not all(isinstance(value, numbers.Rational) for value in numbers_in(read)):
        return None
    runner.readings.update(
        float(each) for each in numbers_in(outcomes) if isinstance(each, float) and not is_typed(each)
    )
    return read


def lenient_lottery(runner: Runner, reports: Reports) -> Outcomes:
    """Runs it on symbols, which guess where they would otherwise refuse."""
    _leave_the_closed_world(runner)
    # The twin keeps symbols out of the user's own globals.
    runner.twin = runner.twin or runner.rule.twin()
    run = runner.new_run()
    run.own_numbers = runner.rule.own_numbers
    try:
        outcomes = runner.guarded(
            runner.twin, dataclasses.replace(reports, counts=exact_counts(reports.counts)), run, SYMBOLIC_ALLOWANCE
        )
    except Failure:
        raise NotExact from None
    if run.refused or not all(isinstance(each, Number | numbers.Real) for each in numbers_in(outcomes)):
        raise NotExact
    return outcomes


def rounded_lottery(runner: Runner, reports: Reports) -> Outcomes:
    """Runs it on floats, and reads each float that it returns as it prints."""
    _leave_the_closed_world(runner)
    outcomes = _without_escape(runner, reports, (float, Fraction))
    for value in numbers_in(outcomes):
        if not (isinstance(value, numbers.Real | Decimal) and math.isfinite(value)):
            raise runner.unusable(value)
    outcomes = mapped(lambda each: each if isinstance(each, Fraction) else Fraction(repr(float(each))), outcomes)
    # Rounding may have left a probability a little below 0, or their sum a little off.
    outcomes = [(0 if -1e-12 < chance < 0 else chance, places) for chance, places in outcomes]
    total = sum(chance for chance, _ in outcomes)
    return [(Fraction(chance) / total, places) for chance, places in outcomes] if abs(total - 1) < 1e-9 else outcomes
