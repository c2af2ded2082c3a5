"""Checks the copy of a rule against the untouched function."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import time
from fractions import Fraction

from .._engine import are_close, as_report, met_irrationals
from .._errors import NotExact
from .._forms import Outcomes
from .._world import trace
from .copying import Copied, on_every_path, run_copy
from .decisions import compare_decisions
from .exact import Exact
from .opaque import opaque_lottery
from .reports import Reports
from .runner import SYMBOLIC_ALLOWANCE, Failure, Runner, agree

#: To look beside a tie, a location is moved by these shares of the largest. The second passes a rounding.
_NUDGES = Fraction(1, 2**100), Fraction(1, 2**48)
#: Python's fractions are slower than the engine's, so the untouched function may take this many times as long.
_SLOWER_THAN_THE_COPY = 10


def exact_lottery(runner: Runner, reports: Reports, trusts_floats: bool, allows_ties: bool = False) -> Outcomes:
    """Gives the copy's lottery if the untouched function confirms it, and else that function's own."""
    try:
        began = time.monotonic()
        copied = run_copy(runner, reports)
        runner.least_seconds = _SLOWER_THAN_THE_COPY * (time.monotonic() - began)
        if not copied.run.doubt:
            if _is_confirmed(runner, copied, reports, trusts_floats, allows_ties):
                return copied.outcomes
            runner.note_doubt(_difference(copied, "the function gives another lottery"))
    except NotExact:
        pass
    except Failure as failure:
        _reproduce(runner, failure.error, reports)
    return opaque_lottery(runner, reports, is_afresh=not trusts_floats)


def _is_confirmed(runner: Runner, copied: Copied, reports: Reports, trusts_floats: bool, allows_ties: bool) -> bool:
    if trusts_floats and _may_try_floats_first(copied) and _agrees_on_floats(runner, copied, reports):
        return True
    plain = runner.first_that_runs(reports, (Fraction, float, Exact))
    if agree(copied.outcomes, plain, reports, copied.is_exact):
        return True
    if not (trusts_floats and copied.met_close_call):
        return False
    return _agrees_on_floats(runner, copied, reports) or (
        allows_ties and _is_beside(runner, copied, reports, plain, {})
    )


def enclosed_lottery(runner: Runner, reports: Reports) -> Outcomes:
    """Gives the lottery of a copy that has left the fractions, if the untouched function agrees up to rounding."""
    with contextlib.suppress(Failure):
        copied = run_copy(runner, reports, SYMBOLIC_ALLOWANCE)
        for kind in (Fraction, float) if met_irrationals() and not copied.run.doubt else ():
            with contextlib.suppress(Failure):
                if are_close(copied.outcomes, runner.untouched(reports, kind), reports.sites):
                    return copied.outcomes
    raise NotExact


def vouched_for(runner: Runner, reports: Reports, compares_branches: bool) -> Outcomes:
    """Gives the copy's lottery, and notes a doubt unless the untouched function does the same."""
    try:
        copied = on_every_path(runner, reports)
    except Failure as failure:
        _reproduce(runner, failure.error, reports)
        raise NotExact from None
    if not runner.doubt:
        compare_decisions(runner, copied, reports)
    if runner.doubt:
        return copied.outcomes
    world = copied.world
    is_delicate = copied.run.is_delicate or world.has_numpy or world.has_handlers
    runner.is_delicate |= is_delicate
    # NumPy raises other exceptions on fractions than on floats.
    is_quick = not compares_branches and _may_try_floats_first(copied) and not (world.has_numpy and world.has_handlers)
    if is_quick and _agrees_on_floats(runner, copied, reports, is_delicate):
        return copied.outcomes
    _compare(runner, copied, reports, reports, compares_branches or is_delicate)
    if copied.met_close_call and (nearest := reports.at_nearest_floats()):
        _compare(runner, copied, reports, nearest, compares_branches=True)
    return copied.outcomes


def _agrees_on_floats(runner: Runner, copied: Copied, reports: Reports, compares_branches: bool = False) -> bool:
    blocks: trace.Blocks = {}
    try:
        plain = runner.untouched(reports, float, _not_run_by(copied) if compares_branches else {}, blocks)
    except Failure:
        return False
    return not blocks and are_close(copied.outcomes, plain, reports.sites)


def _may_try_floats_first(copied: Copied) -> bool:
    """Floats are several times as quick as fractions, but a cache must not be left with their results."""
    return not (copied.run.is_delicate or copied.run.widths or copied.world.caches)


def _not_run_by(copied: Copied) -> trace.Codes:
    """Gives the code in which the copy has left out some block, with the marks of those blocks."""
    return {
        key: (code, {offset: mark for offset, mark in marks.items() if mark not in copied.marks})
        for key, (code, marks) in copied.world.codes.items()
        if not copied.marks.issuperset(marks.values())
    }


def _difference(copied: Copied, what: str) -> str:
    return f"{what} on plain numbers than on real ones" + (", by rounding" if copied.met_floats else "")


def _compare(runner: Runner, copied: Copied, reports: Reports, shown: Reports, compares_branches: bool) -> None:
    """Notes a doubt unless the untouched function, on the reports that it is `shown`, does what the copy did."""
    blocks: trace.Blocks = {}
    codes = _not_run_by(copied) if compares_branches else {}
    plain = runner.first_that_runs(shown, (Fraction, float, Exact), codes, blocks)
    extra = list(blocks.values())
    if not extra and agree(copied.outcomes, plain, reports, copied.is_exact):
        return
    if copied.met_close_call and _is_beside(runner, copied, reports, plain, blocks):
        return
    if extra:
        place = runner.rule.sources.place(extra[0][0].co_filename, trace.line_at(*extra[0]))
        runner.keep_doubt(f"{place}: {_difference(copied, 'another branch is taken')}")
    runner.note_doubt(_difference(copied, "the function gives another lottery"))


def _is_beside(runner: Runner, copied: Copied, reports: Reports, plain: Outcomes, blocks: trace.Blocks) -> bool:
    """Says whether floats have only broken a tie, so that the function does what the copy does right beside it."""
    values, marks = reports.plain(Fraction).sites, set(copied.marks)
    reach, sites = max(map(abs, values)) or 1, range(len(values))
    is_matched = are_close(copied.outcomes, plain, reports.sites)
    for nudge, moved, sign in itertools.product(_NUDGES, [*([site] for site in sites), sites], (1, -1)):
        nudged = [at + sign * nudge * reach * (site in moved) for site, at in enumerate(values)]
        if all(low < high for low, high in itertools.pairwise(nudged)):
            with contextlib.suppress(Failure):
                beside = run_copy(runner, dataclasses.replace(reports, sites=[*map(as_report, nudged)]))
                if are_close(beside.outcomes, plain, reports.sites):
                    is_matched, marks = True, marks | beside.marks
        if is_matched and marks.issuperset(blocks):
            return True
    return False


def _reproduce(runner: Runner, error: BaseException, reports: Reports) -> None:
    """Raises the copy's exception as the rule's fault if the untouched function raises it too."""
    if not isinstance(error, TypeError | AttributeError | NameError):
        try:
            runner.untouched(reports, Fraction)
        except Failure as failure:
            if type(failure.error).__name__ == type(error).__name__:
                raise runner.fault(failure.error) from None
    runner.rule.cause = error
    runner.keep_doubt(runner.unfollowed(error))
