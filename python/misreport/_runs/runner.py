"""Runs a function within its time, and keeps what has come to light."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .. import _watchdog
from .._draws import segments
from .._draws.replay import MAX_PATHS, Replay
from .._engine import Number, are_close, are_equal
from .._errors import InputError, NotExact
from .._forms import LOTTERY_FORMS, Malformed, Outcomes, outcomes_of
from .._rule import Rule
from .._world import trace
from .._world.run import Refusal, Run, current
from .reports import Reports, Seating

#: A run on symbols may take this many times as long. The same run on fractions has ended by then.
SYMBOLIC_ALLOWANCE = 10
#: Each further path of a rule's draws takes about this many nanoseconds beside its operations.
_STEPS_A_PATH = 40_000


class Failure(Exception):
    """The rule has raised an exception of its own."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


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
        #: The most paths that the draws of one lottery may have, and the message once there have been more.
        self.max_paths = MAX_PATHS
        self.limit: str | None = None
        #: How the costs of all agents are to be added up, "social" or "max", if a lottery is wanted for that.
        self.objective: str | None = None
        #: Whether some facility has been uniform on a segment.
        self.has_segments = False
        #: Who is who, if the rule gets the reports in the agents' order.
        self.seating: Seating | None = None
        #: Whether the copy has come to an exponential.
        self.may_overflow = False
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
            return self.guarded(self.rule.untouched(), plain, self.new_run())
        blocks.clear()
        if self.rule.draws:
            outcomes = self.guarded(self.rule.untouched(), plain, run := self.new_run())
            for code, marks in codes.values():
                blocks.update({mark: (code, offset) for offset, mark in marks.items() if mark in run.marks})
            return outcomes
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
        """Runs a function on each path of its draws. An exception of its own comes out as a `Failure`."""
        outer, current.run = current.run, run
        run.replay = replay = Replay(self.max_paths, closes_loops=self.rule.draws)
        run.reports = reports.sites if self.rule.takes_counts else reports.of_each_agent(self.seating)
        try:
            outcomes = self._one_path(function, reports, run, allowance)
            if replay.has_drawn():
                while replay.end_path(outcomes):
                    self.steps += _STEPS_A_PATH if run.world else 0
                    outcomes = self._one_path(function, reports, run, allowance)
                outcomes = self._as_points(segments.joined(replay.results()), reports)
            return segments.as_rows(outcomes, reports.truth) if reports.wants_rows else outcomes
        except (Refusal, TypeError) as error:
            raise Failure(error) from None
        finally:
            current.run = outer
            if run.undrawable:
                if replay.is_past_limit:
                    self.limit = run.undrawable
                else:
                    self.rule.forget_twin()
                raise InputError(run.undrawable) from None

    def _as_points(self, outcomes: Outcomes, reports: Reports) -> Outcomes:
        if reports.wants_rows or not any(segments.has_segments(facilities) for _, facilities in outcomes):
            return outcomes
        self.has_segments = True
        observers = [reports.truth] if reports.truth is not None else reports.sites if self.objective else []
        return segments.as_points(outcomes, observers, self.objective == "max")

    def _one_path(self, function: Callable[..., Any], reports: Reports, run: Run, allowance: int) -> Outcomes:
        """Runs a function once, within its time."""
        rule, outcomes, run.turns = self.rule, [], 0
        seconds = max(allowance * rule.timeout, self.least_seconds if run.world is None else 0)
        deadline, failure = _watchdog.Deadline(seconds, rule), None
        for cache in run.world.caches if run.world else ():
            cache.cache_clear()
        try:
            with deadline:
                if rule.is_cancelled:
                    raise KeyboardInterrupt
                counts = [list(reports.counts)] if rule.takes_counts else []
                outcomes = outcomes_of(function(list(run.reports), *counts, reports.k))
        except BaseException as error:
            failure = error
        if rule.is_cancelled:
            raise KeyboardInterrupt
        if deadline.has_passed:
            rule.cause = overdue = failure if isinstance(failure, _watchdog.Overdue) else _watchdog.Overdue()
            place = rule.sources.raised_at(overdue) or rule.place()
            raise InputError(f"{place}: {_watchdog.complaint(seconds)}")
        if failure is not None and not run.replay.has_returned():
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
