"""Runs a function within its time, and keeps what has come to light."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .. import _watchdog
from .._engine import Number, are_close, are_equal, as_report, known_values
from .._errors import InputError, NotExact
from .._forms import LOTTERY_FORMS, Malformed, Outcomes, outcomes_of
from .._rule import Rule
from .._world import trace
from .._world.run import Refusal, Run, current
from .exact import Exact, exact_counts

#: A run on symbols may take this many times as long. The same run on fractions has ended by then.
SYMBOLIC_ALLOWANCE = 10


class Failure(Exception):
    """The rule has raised an exception of its own."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


@dataclasses.dataclass
class Reports:
    """What a rule is run on. The sites are the engine's numbers."""

    sites: list[Any]
    counts: list[int]
    k: int

    def plain(self, kind: type) -> Reports:
        """Gives the same reports as `float`, `Fraction` or `Exact`."""
        sites = known_values(self.sites, kind is float)
        if kind is Exact:
            return Reports([*map(Exact, sites)], exact_counts(self.counts), self.k)
        return Reports(sites, self.counts, self.k)

    def of_each_agent(self) -> list[Any]:
        """Lists the reports. Agents who are tied get objects of their own, so that `is` can tell them apart."""
        listed = []
        for at, count in zip(self.sites, self.counts, strict=True):
            listed.append(at)
            if count > 1:
                again: Any = as_report if type(at) is Number else type(at)
                listed += [again(at) for _ in range(count - 1)]
        return listed

    def at_nearest_floats(self) -> Reports | None:
        """Moves each site to the nearest float. Gives None if that moves none, or makes two of them one."""
        try:
            nearest = [*map(Fraction, self.plain(float).sites)]
        except OverflowError:
            return None
        is_new = nearest != self.plain(Fraction).sites and len(set(nearest)) == len(nearest)
        return Reports([*map(as_report, nearest)], self.counts, self.k) if is_new else None


def agree(outcomes: Outcomes, plain: Outcomes, reports: Reports, is_exact: bool) -> bool:
    """Says whether two lotteries are the same: exactly if that is asked and can be told, or else up to rounding."""
    equal = are_equal(outcomes, plain) if is_exact else None
    return are_close(outcomes, plain, reports.sites) if equal is None else equal


class Runner:
    """The state that all the runs for one question share."""

    def __init__(self, rule: Rule, is_exposed: bool) -> None:
        self.rule, self.is_exposed = rule, is_exposed
        #: The first reason why nothing can be cleared or proved, with its line.
        self.doubt: str | None = None
        #: The floats with many digits that have been read as fractions.
        self.readings: set[float] = set()
        #: Whether some run has done a thing in which plain Python could differ from it on a few profiles alone.
        self.is_delicate = False
        #: Whether the question must be put again, to a worker.
        self.needs_worker = False
        #: The work so far beside the operations of the engine's numbers, in steps of about a nanosecond.
        self.steps = 0
        #: A line at which the rule has lately worked on symbols.
        self.busy_at = rule.place()
        #: The untouched function has at least this long, because of how long its copy has taken on fractions.
        self.least_seconds = 0.0
        self.roundings: set[int] | None = None
        self.twin: Callable[..., Any] | None = None

    def keep_doubt(self, doubt: str | None) -> None:
        """Keeps a doubt that names its own line, unless there is an earlier one."""
        self.doubt = self.doubt or doubt

    def note_doubt(self, doubt: str) -> None:
        """Notes a reason why nothing can be cleared or proved, which the engine has found."""
        self.keep_doubt(f"{self.rule.place()}: {doubt}")

    def give_up(self, doubt: str) -> NotExact:
        self.keep_doubt(doubt)
        return NotExact()

    def new_run(self) -> Run:
        run = Run(self.rule.sources, self.readings)
        run.roundings = self.roundings
        return run

    def untouched(
        self, reports: Reports, kind: type, codes: trace.Codes | None = None, blocks: trace.Blocks | None = None
    ) -> Outcomes:
        """Runs the untouched function on locations of this kind. `blocks` gets the marked ones of `codes` that run."""
        try:
            plain = reports.plain(kind)
        except OverflowError as error:
            raise Failure(error) from None
        if not codes or blocks is None:
            return self.guarded(self.rule.function, plain, self.new_run())
        blocks.clear()
        with trace.recording(codes, blocks) as is_recording:
            if not is_recording:
                self.note_doubt("its branches cannot be followed, since other tools hold all of sys.monitoring")
            return self.guarded(self.rule.function, plain, self.new_run())

    def first_that_runs(self, reports: Reports, kinds: tuple[type, ...], *tracing: Any) -> Outcomes:
        """Does the same for each kind of number in turn, until the function raises no exception."""
        errors = []
        for kind in kinds:
            try:
                return self.untouched(reports, kind, *tracing)
            except Failure as failure:
                errors.append(failure.error)
        raise self.fault(next((error for error in errors if not isinstance(error, TypeError)), errors[0]))

    def guarded(self, function: Callable[..., Any], reports: Reports, run: Run, allowance: int = 1) -> Outcomes:
        """Runs a function within its time. An exception of its own comes out as a `Failure`."""
        rule, outer, current.run = self.rule, current.run, run
        seconds = max(allowance * rule.timeout, self.least_seconds if run.world is None else 0)
        deadline, failure = _watchdog.Deadline(seconds, rule), None
        try:
            with deadline:
                if rule.is_cancelled:
                    raise KeyboardInterrupt
                if rule.takes_counts:
                    run.reports = reports.sites
                    outcomes = outcomes_of(function(list(reports.sites), list(reports.counts), reports.k))
                else:
                    run.reports = reports.of_each_agent()
                    outcomes = outcomes_of(function(list(run.reports), reports.k))
        except BaseException as error:
            failure = error
        finally:
            current.run = outer
        if rule.is_cancelled:
            raise KeyboardInterrupt
        if deadline.has_passed:
            rule.cause = overdue = failure if isinstance(failure, _watchdog.Overdue) else _watchdog.Overdue()
            place = rule.sources.raised_at(overdue) or rule.place()
            raise InputError(f"{place}: {_watchdog.complaint(seconds)}")
        if failure is not None:
            raise Failure(failure)
        return outcomes

    def explained(self, error: BaseException) -> str:
        place = self.rule.sources.raised_at(error) or self.rule.place()
        try:
            text = str(error)
        except Refusal:
            text = "…"
        return f"{place}: {text}" if isinstance(error, Malformed) else f"{place}: {type(error).__name__}: {text}"

    def unfollowed(self, error: BaseException) -> str:
        """Explains an exception of the copy that the untouched function does not raise."""
        place = self.rule.sources.raised_at(error) or self.rule.place()
        if isinstance(error, AttributeError) and error.name:
            return f"{place}: the engine cannot follow the attribute {error.name} here"
        return f"{place}: the engine cannot follow these arguments or operands ({type(error).__name__})"

    def fault(self, error: BaseException) -> InputError:
        self.rule.cause = error
        return InputError(self.explained(error))

    def unusable(self, value: object) -> InputError:
        if type(value) is Number:
            return InputError(f"{self.rule.place()}: it returns a number that it has kept from an earlier run")
        return InputError(f"{self.rule.place()}: it returns {value!r} for a number; return {LOTTERY_FORMS}")
