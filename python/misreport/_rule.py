"""A user's function, with all that is known of it before it runs."""

from __future__ import annotations

import dis
import functools
import os
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from . import _fingerprint, _forms, _params, _pickling, _watchdog, _worker
from ._draws import generators
from ._draws.twin import replayable
from ._engine import intended
from ._errors import InputError, MisreportWarning
from ._places import Sources
from ._reach import Reach, innermost, nested_code
from ._world.lift import World

#: A run on fractions may take this many seconds, unless the user allows another time.
DEFAULT_TIMEOUT = 10.0
#: An opaque rule is tried at no more of its own plain numbers than this.
_MAX_OWN_NUMBERS = 2000


def default_timeout(at_most: float | None = None) -> float:
    """Gives the seconds that one run of a rule may take. The environment has the last word."""
    text = os.environ.get("MISREPORT_RULE_TIMEOUT")
    try:
        return float(text) if text else min(DEFAULT_TIMEOUT, at_most or DEFAULT_TIMEOUT)
    except ValueError:
        raise InputError(f"MISREPORT_RULE_TIMEOUT: {text!r} is not a number of seconds") from None


class Rule:
    """A function, as the native module and the workers know it."""

    def __init__(self, function: Callable[..., Any], timeout: float | None = None) -> None:
        self.function = function
        self.timeout = default_timeout() if timeout is None else timeout
        inner = innermost(function)
        own_name = getattr(function, "__name__", None) or getattr(inner, "__name__", "rule")
        self.name: str = type(function).__name__ if own_name == "__call__" else own_name

        reach = Reach(function)
        self.modules = list(reach.modules)
        self.package = reach.package
        self.source_hash = _fingerprint.source_hash(reach)
        self.source = _fingerprint.source_text(reach)
        self.sources = Sources({each.__code__.co_filename for each in reach.functions})
        code = getattr(inner, "__code__", None)
        self.sources.definition = self.sources.place(code.co_filename, code.co_firstlineno) if code else self.name

        #: The folder, the files in it and the function's name, if the rule was named by a file.
        self.files: tuple[Path, list[Path], str] | None = None
        #: The rule's own exception, if it has raised one in this process.
        self.cause: BaseException | None = None
        self.is_cancelled = False
        self._begin_here()

    def _begin_here(self) -> None:
        """Sets all that belongs to one process."""
        #: The closed world, and the rule's copy in it, once they have been made.
        self.lifted: tuple[World, Any] | None = None
        #: Where a run has changed what outlives it. From then on, no copy of the rule can be trusted.
        self.changed_at: str | None = None
        #: The paths through the code on which the copy and the untouched function have compared the same values.
        self.compared_paths: set[object] = set()
        #: Whether it has come to light that the rule may draw at random.
        self.draws = False
        #: The copy runs in one thread at a time.
        self.turn = threading.RLock()
        #: The same rule with its parameters set, by their text.
        self.variants: dict[tuple[tuple[str, str], ...], Rule] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("lifted", "turn", "_reach", "_as_it_came", "_replayable", "cause", "variants")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, cause=None)
        self._begin_here()

    @functools.cached_property
    def takes_counts(self) -> bool:
        """Whether it is written as `(sites, counts, k)`. This fails while one of its parameters has no value."""
        return _forms.takes_counts(self.function, self.name)

    def given(self, params: Mapping[str, str]) -> Rule:
        """Gives the rule with these parameters."""
        key = tuple(sorted(params.items()))
        if key and key not in self.variants:
            _forms.check_params(self.function, self.name, params)
            values = {name: _params.read(name, text) for name, text in key}
            variant = Rule(functools.partial(self.function, **values), self.timeout)
            variant.name = self.name
            self.variants.setdefault(key, variant).is_cancelled |= self.is_cancelled
        return self.variants[key] if key else self

    def bind(self, params: Mapping[str, str]) -> tuple[dict[str, str], bool]:
        """Gives the parameters in their one spelling, and whether the rule then takes counts."""
        spelled = {name: _params.written(name, _params.read(name, text)) for name, text in params.items()}
        return spelled, self.given(spelled).takes_counts

    def own_exception(self) -> BaseException | None:
        """Gives the exception that the rule has raised in this process, with whatever parameters."""
        return next((rule.cause for rule in (self, *self.variants.values()) if rule.cause), None)

    def place(self) -> str:
        """Names the line that defines the rule."""
        return self.sources.definition

    def overdue(self) -> str:
        """Says that a worker had to be ended."""
        return f"{self.place()}: {_watchdog.complaint(self.timeout)}"

    def cancel(self) -> None:
        """Ends the runs that are under way, and refuses more."""
        for rule in (self, *self.variants.values()):
            rule.is_cancelled = True
            _watchdog.end_runs_of(rule)

    def launch(self, warns: bool) -> tuple[list[str], str] | None:
        """Gives the command that starts a worker and the rule as its first line, if it can be sent."""
        try:
            return _worker.launch(self, self.modules)
        except Exception as error:
            if warns:
                message = f"{self.name} runs in this process alone, since it cannot be sent to another: {error}"
                warnings.warn(message, MisreportWarning, stacklevel=2)
            return None

    @functools.cached_property
    def _as_it_came(self) -> bytes | None:
        try:
            return _pickling.pickled(self.function, self.modules)
        except Exception:
            return None

    def remember_state(self) -> None:
        """Comes before the untouched function might change what it reaches."""
        self._as_it_came  # noqa: B018

    def twin(self) -> Callable[..., Any]:
        """Gives the function as it came, with globals of its own, if that can be done."""
        if self.draws:
            try:
                return replayable(self.function, list(self._reach.modules))
            except Exception as error:
                raise InputError(
                    f"{self.place()}: the rule draws, and cannot be copied for that to be replayed: {error}"
                ) from error
        twin: Callable[..., Any] = pickle.loads(self._as_it_came) if self._as_it_came else self.function
        return twin

    @functools.cached_property
    def _replayable(self) -> Callable[..., Any]:
        return self.twin()

    def untouched(self) -> Callable[..., Any]:
        """Gives the function itself, or if it draws, the one twin that runs in its place."""
        return self._replayable if self.draws else self.function

    def forget_twin(self) -> None:
        """Drops that twin, whose caches may hold a draw."""
        vars(self).pop("_replayable", None)

    @functools.cached_property
    def _reach(self) -> Reach:
        return Reach(self.function, is_thorough=True)

    @functools.cached_property
    def own_numbers(self) -> list[Fraction]:
        """The plain numbers in the rule, with those first at which it is likeliest to change."""
        return _own_numbers(self._reach)

    @functools.cached_property
    def may_draw(self) -> bool:
        """Whether anything that the rule reaches could draw from a generator."""
        return generators.may_draw(self._reach)

    @functools.cached_property
    def entropy_at(self) -> str | None:
        """The line at which the rule may draw from the operating system, if there is one."""
        place = generators.entropy_at(self._reach)
        return place and self.sources.place(*place)

    def import_ahead(self) -> None:
        """Imports the modules that the rule's functions would, so that this counts against no limit on time."""
        self._reach  # noqa: B018


def _numbers_in(value: Any) -> Iterator[Fraction]:
    if (
        isinstance(value, tuple | frozenset | set | range)
        or type(value).__module__ == "numpy"
        and hasattr(value, "flat")
    ):
        for part, _ in zip(getattr(value, "flat", value), range(_MAX_OWN_NUMBERS), strict=False):
            yield from _numbers_in(part.item() if hasattr(part, "item") else part)
    elif isinstance(value, int | Fraction):
        yield Fraction(value)
    elif isinstance(value, float) and (meant := intended(value)) is not None:
        yield meant
    elif isinstance(value, str) and value.isdecimal() and len(value) < 20:
        yield Fraction(int(value))


def _own_numbers(reach: Reach) -> list[Fraction]:
    codes = [code for function in reach.functions for code in nested_code(function.__code__)]
    # From Python 3.14 on, a small integer is part of its instruction.
    constants = [each.argval for code in codes for each in dis.get_instructions(code) if _loads_a_constant(each)]
    numbers = (number for value in (*constants, *reach.values) for number in _numbers_in(value))
    # The least integers are mostly indices, and so come last.
    return sorted(dict.fromkeys(numbers), key=lambda number: number in (-2, -1, 0, 1, 2))[:_MAX_OWN_NUMBERS]


def _loads_a_constant(instruction: dis.Instruction) -> bool:
    return instruction.opcode in dis.hasconst or instruction.opname == "LOAD_SMALL_INT"
