"""What the native module calls."""

from __future__ import annotations

import contextlib
import sys
from fractions import Fraction
from types import FrameType
from typing import Any

from .. import _fingerprint, _watchdog
from .._engine import intended, known_value
from .._errors import InputError, NotExact
from .._forms import Outcomes
from .._reach import innermost
from .._rule import Rule
from .checking import enclosed_lottery, exact_lottery, vouched_for
from .copying import loses_a_chance_to_a_key, on_every_path, run_copy
from .opaque import lenient_lottery, rounded_lottery
from .reports import Reports, Seating
from .runner import SYMBOLIC_ALLOWANCE, Failure, Runner

#: A search passes over a case whose draws have more paths than this, since it runs each lottery many times.
_HURRIED_PATHS = 2_000
#: More agents than this at one site may make an exponential overflow.
_FEW_AGENTS = 10


class Inquiry(Runner):
    """The runs for one question. The methods from `checked` to `trial` are the modes of the engine's `Guest`."""

    def prepare(self, params: dict[str, str], seating: Seating | None, is_hurried: bool, objective: str | None) -> None:
        """Takes what holds for the whole question."""
        self.rule, self.seating = self.rule.given(params), seating
        self.max_paths = _HURRIED_PATHS if is_hurried else self.max_paths
        self.objective = objective

    def answer(self, method: str, *parts: Any) -> Any:
        """Calls a method on the `Reports` that have these parts."""
        reports = Reports(*parts)
        try:
            return getattr(self, method)(reports)
        except InputError as error:
            if not self._may_have_overflowed(reports):
                raise
            self.limit = self.limit or f"{error}, as an exponential in floats may on a wide profile"
            if reports.truth is None:
                raise
            raise NotExact from None

    def _may_have_overflowed(self, reports: Reports) -> bool:
        """A rule with an exponential is given the benefit of the doubt for a fault, but not on small numbers."""
        if not self.may_overflow or isinstance(self.rule.cause, _watchdog.Overdue):
            return False
        return any(not -1 <= (known_value(at) or 0) <= 1 for at in reports.sites) or any(
            type(count) is int and count > _FEW_AGENTS for count in reports.counts
        )

    def checked(self, reports: Reports) -> Outcomes:
        return exact_lottery(self, reports, trusts_floats=True)

    def listed(self, reports: Reports) -> Outcomes:
        return exact_lottery(self, reports, trusts_floats=True, allows_ties=True)

    def confirmed(self, reports: Reports) -> Outcomes:
        return exact_lottery(self, reports, trusts_floats=False)

    def clearing(self, reports: Reports) -> Outcomes:
        return vouched_for(self, reports, compares_branches=False)

    def proving(self, reports: Reports) -> Outcomes:
        self.roundings = self.roundings or set()
        return vouched_for(self, reports, compares_branches=True)

    def on_symbols(self, reports: Reports) -> Outcomes:
        try:
            return on_every_path(self, reports, SYMBOLIC_ALLOWANCE).outcomes
        except Failure as failure:
            # A run on fractions has come first, so only an irrational report can be the first to divide by zero.
            if type(failure.error) is ZeroDivisionError and not self.doubt:
                raise self.fault(failure.error) from None
            raise self.give_up(self.unfollowed(failure.error)) from None

    def lenient(self, reports: Reports) -> Outcomes:
        return lenient_lottery(self, reports)

    def traced(self, reports: Reports) -> Outcomes:
        """Runs the copy once, or else the untouched function. The counts may be symbols too."""
        try:
            return run_copy(self, reports, SYMBOLIC_ALLOWANCE).outcomes
        except (NotExact, Failure):
            return lenient_lottery(self, reports)

    def enclosed(self, reports: Reports) -> Outcomes:
        return enclosed_lottery(self, reports)

    def rounded(self, reports: Reports) -> Outcomes:
        return rounded_lottery(self, reports)

    def trial(self, reports: Reports) -> Outcomes:
        """Runs the rule only to see that it ends. Any other fault may come of a profile that it is not meant for."""
        try:
            self.checked(reports)
        except NotExact:
            pass
        except InputError:
            if isinstance(self.rule.cause, _watchdog.Overdue):
                raise
        return [(1, reports.sites[:1])]

    def readings_in_words(self) -> list[str]:
        """Says how each float with many digits was read."""
        return [f"{value!r} as {intended(value)}" for value in sorted(self.readings)]

    def own_numbers(self) -> list[Fraction]:
        """Gives the plain numbers in the rule."""
        return self.rule.own_numbers

    def hashes(self) -> dict[str, str]:
        """Hashes the values and the code that the rule reaches."""
        return _fingerprint.hashes(self.rule.function)

    def returns_floats(self, reports: Reports) -> bool:
        """Says whether a probability of the untouched function is a float."""
        outcomes = self.first_that_runs(reports, (Fraction, float))
        return any(isinstance(chance, float) for chance, _ in outcomes)

    def keys_collide(self, reports: Reports) -> bool:
        """Says whether a probability is missing because two keys of a returned dict are equal."""
        return loses_a_chance_to_a_key(self, reports)

    def returning_place(self, reports: Reports) -> str:
        """Names the line at which the rule returns on these reports."""
        code, places = getattr(innermost(self.rule.function), "__code__", None), [self.rule.place()]

        def watch(frame: FrameType, event: str, _: object) -> None:
            if event == "return" and frame.f_code is code:
                places.append(self.rule.sources.place(frame.f_code.co_filename, frame.f_lineno))

        earlier = sys.getprofile()
        sys.setprofile(watch)
        try:
            with contextlib.suppress(InputError):
                self.first_that_runs(reports, (Fraction, float))
        finally:
            sys.setprofile(earlier)
        return places[-1]


class AnsweringRule(Rule):
    """A rule to which the native module can put questions."""

    def inquiry(self, is_exposed: bool) -> Inquiry:
        """Begins the runs that answer one question. They are exposed if a worker could take them over."""
        return Inquiry(self, is_exposed)
