"""A user's function, as the engine runs it."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from types import FrameType
from typing import Any

from . import _inspection, _watchdog
from ._engine import Number
from ._errors import InputError, MisreportWarning
from ._exact import Exact, exact_counts, exactly
from ._operations import Run, Unsupported, as_fraction, current
from ._places import Sources
from ._reach import Reach, innermost

#: A run on fractions may take so many seconds, unless the user allows another time.
DEFAULT_TIMEOUT = 10.0
#: A run on symbols may take so many times as long. The same run on fractions has ended by then.
_SYMBOLIC_ALLOWANCE = 10

Outcomes = list[tuple[Any, list[Any]]]

_FORMS = "a list of (probability, facilities) pairs, a dict from facilities to probability, or just the facilities"


def default_timeout(at_most: float | None = None) -> float:
    """Gives the seconds that one run of a rule may take. The environment has the last word."""
    text = os.environ.get("MISREPORT_RULE_TIMEOUT")
    try:
        return float(text) if text else min(DEFAULT_TIMEOUT, at_most or DEFAULT_TIMEOUT)
    except ValueError:
        raise InputError(f"MISREPORT_RULE_TIMEOUT: {text!r} is not a number of seconds") from None


class Rule:
    """A function, with all that is known of it. The native module calls its methods."""

    def __init__(self, function: Callable[..., Any], timeout: float | None = None) -> None:
        self.function = function
        self.timeout = default_timeout() if timeout is None else timeout
        inner = innermost(function)
        own_name = getattr(function, "__name__", None) or getattr(inner, "__name__", "rule")
        self.name: str = type(function).__name__ if own_name == "__call__" else own_name
        self.takes_counts = self._arguments() == 3

        reach = Reach(function)
        self.modules = list(reach.modules)
        self.source_hash = _inspection.source_hash(reach)
        self.always_replays = _inspection.tests_types(reach)
        self._sources = Sources({each.__code__.co_filename for each in reach.functions})
        code = getattr(inner, "__code__", None)
        self._defined_at = self._sources.place(code.co_filename, code.co_firstlineno) if code else self.name
        self._chance_at = _inspection.chance_at(reach)
        self._keys = _inspection.PlainKeys(reach)
        self._first_keys = sorted(self._keys.at_first)

        #: The folder, the files in it and the function's name, if the rule was named by a file.
        self.files: tuple[Path, list[Path], str] | None = None
        #: The rule's own exception, if it has raised one in this process.
        self.cause: BaseException | None = None
        self._busy_at: tuple[str, int] | None = None
        self._is_cancelled = False

    def _arguments(self) -> int:
        try:
            parameters = inspect.signature(self.function).parameters.values()
        except (TypeError, ValueError):
            return 2
        positional = [each for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
        if [each.name for each in positional[1:3]] == ["counts", "k"]:
            return 3
        required = sum(each.default is each.empty for each in positional)
        takes_two = len(positional) >= 2 or any(each.kind is each.VAR_POSITIONAL for each in parameters)
        if required > 3 or not takes_two:
            raise InputError(f"{self.name} must take (x, k) or (sites, counts, k)")
        return max(required, 2)

    def place(self) -> str:
        """Names the line that defines the rule."""
        return self._defined_at

    def busy_place(self) -> str:
        """Names a line at which the rule has lately worked on symbols."""
        return self._sources.place(*self._busy_at) if self._busy_at else self._defined_at

    def cancel(self) -> None:
        """Ends the runs that are under way, and refuses more."""
        self._is_cancelled = True
        _watchdog.end_runs_of(self)

    def launch(self) -> tuple[list[str], str] | None:
        """Gives the command that starts a worker and the rule as its first line, if it can be sent."""
        from . import _worker

        try:
            return _worker.launch(self)
        except Exception as error:
            message = f"{self.name} runs in this process alone, since it cannot be sent to another: {error}"
            warnings.warn(message, MisreportWarning, stacklevel=2)
            return None

    def run(self, sites: list[Any], counts: list[int], k: int) -> Outcomes:
        """Runs the rule on the engine's numbers, none of which is a symbol."""
        if self._chance_at:
            raise InputError(
                f"{self._sources.place(*self._chance_at)}: the rule draws at random; "
                "return every outcome with its probability instead"
            )
        return self._guarded(Run(self._sources), self.timeout, sites, counts, k)

    def run_on_symbols(self, sites: list[Any], counts: list[int], k: int) -> Outcomes:
        """Runs the rule on symbols, and again if it turns out to have used other plain keys."""
        keys = self._first_keys
        while True:
            run = Run(self._sources, keys)
            try:
                outcomes, failure = self._guarded(run, self.timeout * _SYMBOLIC_ALLOWANCE, sites, counts, k), None
            except InputError as error:
                outcomes, failure = [], error
            self._busy_at = run.busy_at or self._busy_at
            found = set().union(*map(self._keys.left_in, run.hashing_frames)).difference(keys)
            if run.hashing_frames and len(keys) + len(found) > _inspection.MAX_KEYS:
                raise InputError(
                    f"{self._defined_at}: the rule puts locations in sets or dicts, and has over "
                    f"{_inspection.MAX_KEYS} plain numbers as keys, which they might equal; use lists"
                )
            if not found:
                if failure:
                    raise failure
                return outcomes
            keys = sorted({*keys, *found})

    def replay(self, sites: list[Fraction], counts: list[int], k: int) -> Outcomes:
        """Runs the rule on Python's own fractions."""

        def plain(value: Any) -> Any:
            number = exactly(value)
            return number if isinstance(number, int | Fraction) else as_fraction(number) or 0

        outcomes = self._guarded(
            Run(self._sources), self.timeout * _SYMBOLIC_ALLOWANCE, [*map(Exact, sites)], counts, k
        )
        return [(plain(chance), [plain(at) for at in facilities]) for chance, facilities in outcomes]

    def returning_place(self, sites: list[Fraction], counts: list[int], k: int) -> str:
        """Names the line at which the rule returns on these reports."""
        code, places = getattr(innermost(self.function), "__code__", None), [self._defined_at]

        def watch(frame: FrameType, event: str, _: object) -> None:
            if event == "return" and frame.f_code is code:
                places.append(self._sources.place(frame.f_code.co_filename, frame.f_lineno))

        earlier = sys.getprofile()
        sys.setprofile(watch)
        try:
            self.replay(sites, counts, k)
        except InputError:
            return self._defined_at
        finally:
            sys.setprofile(earlier)
        return places[-1]

    def unusable(self, value: object, refusal: BaseException | None) -> InputError:
        """Makes the error for a probability or facility that is no number of this run."""
        cause = f"in what it returns, {refusal}" if refusal else f"it returns {value!r} for a number; return {_FORMS}"
        return InputError(f"{self._defined_at}: {cause}")

    def _guarded(self, run: Run, seconds: float, sites: list[Any], counts: list[int], k: int) -> Outcomes:
        """Runs the function. Whatever goes wrong becomes an `InputError` that names the line."""
        outer, current.run = current.run, run
        deadline, failure = _watchdog.Deadline(seconds, self), None
        try:
            with deadline:
                if self._is_cancelled:
                    raise KeyboardInterrupt
                if self.takes_counts:
                    outcomes = _outcomes(self.function(list(sites), exact_counts(counts), k))
                else:
                    x = [at for at, count in zip(sites, counts, strict=True) for _ in range(count)]
                    outcomes = _outcomes(self.function(x, k))
        except BaseException as error:
            failure = error
        finally:
            current.run = outer
        if self._is_cancelled:
            raise KeyboardInterrupt
        failure = run.refused or failure or (_watchdog.Overdue() if deadline.has_passed else None)
        if failure is None:
            return outcomes
        self.cause = failure
        raise InputError(f"{self._sources.raised_at(failure) or self._defined_at}: {_explain(failure, seconds)}")


def _explain(error: BaseException, seconds: float) -> str:
    if isinstance(error, _watchdog.Overdue):
        return (
            f"the rule has not ended after {seconds:g} s; if that is no endless loop, "
            "allow it more with timeout= or MISREPORT_RULE_TIMEOUT"
        )
    if isinstance(error, Unsupported):
        return str(error)
    text = f"{type(error).__name__}: {error}"
    if isinstance(error, TypeError | AttributeError) and ("Rational" in text or "Number'" in text):
        text += ". Locations are exact already, and need only + - * /, as in sum(x) / len(x)"
    return text


def _is_collection(value: object) -> bool:
    kind = type(value)
    return kind is list or kind is tuple or (kind is not Number and kind is not str and isinstance(value, Iterable))


def _facilities(value: Any) -> list[Any]:
    return list(value) if _is_collection(value) else [value]


def _outcomes(returned: Any) -> Outcomes:
    """Brings each form of a lottery into one."""
    if isinstance(returned, Mapping):
        return [(chance, _facilities(facilities)) for facilities, chance in returned.items()]
    items = _facilities(returned)
    if not (items and _is_collection(items[0])):
        is_one_pair = len(items) == 2 and _is_collection(items[1])
        return [(items[0], list(items[1]))] if is_one_pair else [(1, items)]
    pairs = [item if type(item) is tuple else _facilities(item) for item in items]
    if set(map(len, pairs)) != {2}:
        raise Unsupported(f"the rule must return {_FORMS}")
    return [(chance, at if type(at) is list else _facilities(at)) for chance, at in pairs]
