"""Runs the copy of a rule, once or for each answer to its open choices."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import math
import numbers
import sys
from types import FrameType
from typing import Any

from .._engine import Number, as_report, take_float_use, takes_irrationals
from .._errors import InputError, NotExact
from .._forms import Outcomes, mapped, numbers_in
from .._world.irrational import real
from .._world.lift import World
from .._world.run import Choice, Refusal, Run
from .._world.unknown import Unknown
from .reports import Reports
from .runner import Failure, Runner

#: The copy is run for at most this many ways to answer its open choices.
_MAX_PATHS = 800
#: A run takes about this many nanoseconds beside its operations.
_STEPS_A_RUN = 30_000


@dataclasses.dataclass
class Copied:
    """What a run of the copy has given."""

    outcomes: Outcomes
    run: Run
    world: World
    #: The marks of the blocks of code that it ran.
    marks: set[int]
    met_floats: bool
    #: Whether rounding might have decided one of its comparisons.
    met_close_call: bool
    #: Whether a fraction in the untouched function's lottery must be just the same.
    is_exact: bool


def run_copy(runner: Runner, reports: Reports, allowance: int = 1, choices: dict[Choice, int] | None = None) -> Copied:
    """Runs the copy once."""
    rule, run = runner.rule, runner.new_run()
    run.is_exposed = runner.is_exposed
    if rule.changed_at:
        raise runner.give_up(rule.changed_at)
    if choices:
        run.choices = choices
    runner.steps += _STEPS_A_RUN
    with rule.turn:
        world, copy = rule.lifted = rule.lifted or _lift(runner)
        run.world, run.uses_numpy = world, world.has_numpy
        rule.draws |= world.draws
        world.marks.clear()
        try:
            outcomes = runner.guarded(copy, reports, run, allowance)
        except Failure:
            if not (run.refused or run.needs_worker):
                raise
        finally:
            rule.draws |= world.draws
            if world.has_changed():
                rule.changed_at = _place_of_change(runner, reports, run)
                run.refused = run.refused or rule.changed_at
            if world.met_numpy and not world.has_numpy:
                run.refused = run.refused or f"{rule.place()}: NumPy is used by a module that is imported too late"
            world.forget_results()
            runner.keep_doubt(run.doubt or run.refused)
        marks = set(world.marks)
    runner.readings |= world.readings
    runner.busy_at = run.busy_at or runner.busy_at
    runner.may_overflow |= run.may_overflow
    runner.needs_worker |= run.needs_worker
    if run.refused or run.needs_worker:
        raise NotExact
    if takes_irrationals():
        outcomes = mapped(real, outcomes)
    met_floats, met_close_call, met_cast_back = take_float_use()
    run.is_delicate |= met_close_call
    for value in numbers_in(outcomes):
        if type(value) is not Number and not isinstance(value, numbers.Rational):
            cause = value._cause if isinstance(value, Unknown) else "it returns something that is no finite number"
            raise runner.give_up(f"{rule.place()}: {cause}")
    return Copied(outcomes, run, world, marks, met_floats, met_close_call, not met_cast_back)


def _lift(runner: Runner) -> tuple[World, Any]:
    world = World(runner.rule.package, has_numpy=False)
    try:
        copy = world.lift(runner.rule.function)
        if world.met_numpy:
            world = World(runner.rule.package, has_numpy=True)
            copy = world.lift(runner.rule.function)
        world.vet_keys()
        return world, copy
    except (Exception, Refusal) as error:
        return world, Unknown(f"something that the rule reaches cannot be copied ({error!r})")


def _place_of_change(runner: Runner, reports: Reports, failed: Run) -> str:
    """Runs a new copy line by line, to find the one that changes something that outlives the run."""
    (world, copy), run, places = _lift(runner), runner.new_run(), [runner.rule.place()]
    run.world, run.choices, run.is_exposed, run.uses_numpy = world, failed.choices, runner.is_exposed, world.has_numpy

    def watch(frame: FrameType, _event: str, _argument: object) -> Any:
        if not run.sources.is_own(frame):
            return None
        if world.has_changed():
            raise Refusal
        places.append(run.sources.place(frame.f_code.co_filename, frame.f_lineno))
        return watch

    earlier = sys.gettrace()
    sys.settrace(watch)
    try:
        with contextlib.suppress(Failure, InputError):
            runner.guarded(copy, reports, run)
    finally:
        sys.settrace(earlier)
    return f"{places[-1]}: the rule changes something that outlives its run"


def loses_a_chance_to_a_key(runner: Runner, reports: Reports) -> bool:
    """Says whether the rule returns a dict whose chances add up to 1 with those that equal keys replaced."""
    (world, copy), run, verdicts = _lift(runner), runner.new_run(), []
    run.world, run.is_exposed, run.uses_numpy, run.replaced = world, runner.is_exposed, world.has_numpy, []

    def watched(*arguments: Any) -> Any:
        returned = copy(*arguments)
        lost = [value for table, value in run.replaced or () if table is returned]
        verdicts.append(bool(lost) and sum(returned.values()) + sum(lost) == 1)
        return returned

    with contextlib.suppress(Failure, InputError):
        runner.guarded(watched, reports, run)
    return any(verdicts)


def _merged(outcomes: Outcomes) -> list[tuple[list[Any], Any]]:
    """Writes a lottery in the one form that all its equals have. It takes only comparisons, and so serves symbols."""
    # As reports they are compared exactly, whatever floats would say.
    outcomes = mapped(as_report, outcomes)
    possible = [([at for at, _ in itertools.groupby(sorted(places))], chance) for chance, places in outcomes if chance]
    groups = itertools.groupby(sorted(possible, key=lambda pair: pair[0]), key=lambda pair: pair[0])
    return [(places, sum(chance for _, chance in group)) for places, group in groups]


def _further_choices(run: Run) -> list[dict[Choice, int]]:
    """Gives each way to change one more answer, later on the path of draws than those that were changed before.

    The paths' lotteries add up, so choices on different paths need not be changed together.
    """
    path, turn = [*run.choices][-1] if run.choices else ((), -1)
    later = [choice for choice in run.widths if choice[1] > turn and choice[0][: len(path)] == path]
    return [{**run.choices, choice: answer} for choice in later for answer in range(1, run.widths[choice])]


def on_every_path(runner: Runner, reports: Reports, allowance: int = 1) -> Copied:
    """Runs the copy for each way to answer its open choices. All must give one lottery."""
    first = run_copy(runner, reports, allowance)
    pending = _further_choices(first.run)
    expected = math.prod(width for (path, _), width in first.run.widths.items() if not path)
    for paths in itertools.count(1):
        if not pending or runner.doubt:
            break
        if max(paths + len(pending), expected) > _MAX_PATHS:
            runner.doubt = f"{first.run.first_choice} can go over {_MAX_PATHS} ways, which is too many to try"
            break
        latest = run_copy(runner, reports, allowance, pending.pop())
        pending += _further_choices(latest.run)
        first.marks |= latest.marks
        first.run.is_delicate |= latest.run.is_delicate
        if _merged(latest.outcomes) != _merged(first.outcomes):
            runner.doubt = f"{first.run.first_choice} decides the lottery"
    return first
