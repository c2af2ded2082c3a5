"""The run of a rule that this thread is in, and the three things that may happen in it besides its result."""

from __future__ import annotations

import sys
import threading
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import FrameType
from typing import Any, Protocol

from .._places import Sources

#: The global in which a copy notes the blocks of code that it has run. No rule can spell this name.
MARKS = ".marks"


class Refusal(BaseException):
    """The rule does something that the engine cannot follow. It is no `Exception`, so that few rules catch it."""


#: An open choice is known by the answers to the draws before it, and by its turn among the choices of that path.
Choice = tuple[tuple[int, ...], int]


class Surroundings(Protocol):
    """What a running copy asks of its world."""

    caches: list[Any]

    def lift(self, value: Any) -> Any: ...

    def outlives_run(self, copy: object) -> bool: ...


class Run:
    """One run of a rule, on all the paths of its draws. Most runs change none of the attributes below."""

    #: The world of the copy, or None if it is the untouched function that runs.
    world: Surroundings | None = None
    #: Why the run had to end, with its line. It counts even if the rule has caught the exception.
    refused: str | None = None
    #: Why the run may not be what Python would do, with its line.
    doubt: str | None = None
    #: Whether a difference from Python could hide in a branch, so that the branches must be compared.
    is_delicate = False
    uses_numpy = False
    #: Whether it has come to an exponential, which in floats overflows or vanishes on a wide profile.
    may_overflow = False
    #: Whether the run is in the user's own process, where a long call into C could not be ended.
    is_exposed = False
    #: Whether it has ended because it came to such a call.
    needs_worker = False
    #: The answers to some of its open choices. Any other is 0.
    choices: Mapping[Choice, int] = {}
    #: The open choices so far on the present path of its draws.
    turns = 0
    #: The `Replay` that goes through those paths.
    replay: Any = None
    #: Why its draws have no exact lottery, with the line. It counts even if the rule has caught the exception.
    undrawable: str | None = None
    #: What the first choice was about, with its line.
    first_choice = ""
    #: NumPy's arrays of which it is open whether they share their elements.
    aliased: tuple[object, ...] = ()
    #: The reports that the rule was handed, each an object of its own.
    reports: Sequence[object] = ()
    #: The plain numbers of the rule, ascending, which a symbol is compared with when a library hashes it.
    own_numbers: Sequence[Fraction] = ()
    #: In a proof, the whole numbers that symbols have been rounded to, in this run and the earlier ones.
    roundings: set[int] | None = None
    #: If it is a list, it gets each dict in which a value is replaced, with the value that was lost.
    replaced: list[tuple[object, Any]] | None = None
    #: A line at which the run was seen at work.
    busy_at: str | None = None

    def __init__(self, sources: Sources, readings: set[float]) -> None:
        self.sources = sources
        #: The floats with many digits that have been read as fractions.
        self.readings = readings
        #: The number of answers that each choice so far has had.
        self.widths: dict[Choice, int] = {}
        #: The marks of the blocks that the twin of a rule that draws has run.
        self.marks: set[int] = set()

    def place(self) -> str:
        """Names the innermost of the user's lines that is running."""
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and not (self.sources.is_own(frame) or MARKS in frame.f_globals):
            frame = frame.f_back
        return self.sources.place(frame.f_code.co_filename, frame.f_lineno) if frame else self.sources.definition


class _Current(threading.local):
    run: Run


current = _Current()
#: What happens outside any run is noted here, and is of no account.
_Current.run = Run(Sources([]), set())


def refusal(cause: str) -> Refusal:
    """Makes the exception that ends the run, and notes its cause."""
    run = current.run
    run.refused = run.refused or f"{run.place()}: {cause}"
    return Refusal(cause)


def doubt(cause: str) -> None:
    """Lets the run go on, so that it may lead to a lie. Nothing can be cleared or proved by it."""
    run = current.run
    run.doubt = run.doubt or f"{run.place()}: {cause}"


def choose(answers: int, subject: str) -> int:
    """Makes a choice that Python leaves open. The rule is run again for each other answer."""
    if answers < 2:
        return 0
    run = current.run
    choice, run.turns = (run.replay.answers() if run.replay else (), run.turns), run.turns + 1
    if not run.widths:
        run.first_choice = f"{run.place()}: {subject}"
    run.widths[choice] = answers
    return run.choices.get(choice, 0)


def before_long_call() -> None:
    """Moves the rule to a worker, which can be killed, ahead of a call into C that may not end in time."""
    if current.run.is_exposed:
        current.run.needs_worker = True
        raise Refusal
