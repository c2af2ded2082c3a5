"""Goes through all the paths of a rule's draws, depth first, and weighs each."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from .._world.run import Refusal, current

#: One lottery may have this many paths, which is enough to shuffle eight agents.
MAX_PATHS = 50_000
#: All the paths together may take this many turns for each one that is allowed.
_TURNS_A_PATH = 20

#: The answers that a draw can give, and the chance of each. One chance stands for all, if they are alike.
Options = tuple[Sequence[Any], Sequence[Any]]


def undrawable(cause: str) -> Refusal:
    """Makes the exception for a draw that has no exact lottery, and notes its cause. No other way to run it helps."""
    run = current.run
    run.undrawable = run.undrawable or f"{run.place()}: {cause}"
    return Refusal(cause)


@dataclasses.dataclass(eq=False)
class Cell:
    """The part of the unit interval in which a uniform draw is known to lie."""

    low: Any = Fraction(0)
    high: Any = Fraction(1)


@dataclasses.dataclass(eq=False)
class Junction:
    """A point that a loop may come back to. All the paths through it share this object."""

    #: The chance of getting there is this, times the lengths of the cells as they then were.
    chance: Any
    cells: list[Cell]
    #: One that comes later on a path has a larger number.
    number: int


@dataclasses.dataclass
class _Fork:
    """A draw on the present path."""

    subject: object
    answers: Sequence[Any]
    chances: Sequence[Any]
    #: The chance of the draws before it.
    before: Any
    #: The exception that it raises, if its arguments are wrong.
    error: Exception | None = None
    taken: int = 0
    #: The chance of the draws up to this one, once it has been needed.
    after: Any = None


@dataclasses.dataclass
class _Ending:
    result: Any
    chance: Any
    junctions: list[Junction]
    returns_to: Junction | None


def _within(chance: Any, cells: list[Cell]) -> Any:
    return math.prod((cell.high - cell.low for cell in cells), start=chance)


class Replay:
    """The paths of one lottery. Each run follows the one before up to the last draw that has an answer left."""

    def __init__(self, max_paths: int = MAX_PATHS, closes_loops: bool = False) -> None:
        self.max_paths, self.closes_loops = max_paths, closes_loops
        self.is_past_limit = False
        self._forks: list[_Fork] = []
        self._endings: list[_Ending] = []
        self._junctions: dict[object, Junction] = {}
        self._known_paths, self._all_turns = 1, 0
        self._begin_path()

    def _begin_path(self) -> None:
        self._turn, self._chance = 0, Fraction(1)
        self._cells: list[Cell] = []
        self._passed: list[Junction] = []
        self._returns_to: Junction | None = None
        #: The draws on this path so far. To look more closely at a uniform one is no new draw.
        self.draws = 0
        #: Whatever the loops need to remember along this path.
        self.loops: dict[object, Any] = {}

    def answers(self) -> tuple[int, ...]:
        """Names the path so far."""
        return tuple(fork.taken for fork in self._forks[: self._turn])

    def is_on_new_ground(self) -> bool:
        """Says whether no earlier path has come this way."""
        return self._turn == len(self._forks)

    def expect(self, paths: int) -> None:
        """Refuses at once if there will be too many paths."""
        if paths > self.max_paths or self._all_turns > _TURNS_A_PATH * self.max_paths:
            self.is_past_limit = True
            raise undrawable(
                f"the ways that its draws can go are past the limit of {self.max_paths:,}; "
                "return the outcomes with their probabilities instead"
            )

    def pick(self, subject: object, options: Callable[[], Options]) -> Any:
        """Gives this path's answer to a draw. The `options` are asked for only by the first path to come here."""
        if self._returns_to:
            raise Refusal
        if self.is_on_new_ground():
            try:
                self._forks.append(_Fork(subject, *options(), self._chance))
            except (ValueError, TypeError) as error:
                self._forks.append(_Fork(subject, [None], [1], self._chance, error))
            self._known_paths += len(self._forks[-1].answers) - 1
            self.expect(self._known_paths)
        fork = self._forks[self._turn]
        if fork.subject != subject:
            raise _unrepeatable()
        if fork.after is None:
            fork.after = fork.before * fork.chances[fork.taken % len(fork.chances)]
        self._turn, self._all_turns, self._chance = self._turn + 1, self._all_turns + 1, fork.after
        if fork.error:
            raise fork.error
        return fork.answers[fork.taken]

    def new_cell(self) -> Cell:
        """Makes a uniform draw, of which nothing is known yet."""
        self.draws += 1
        self._cells.append(Cell())
        return self._cells[-1]

    def junction(self) -> Junction:
        """Marks the present point of the path."""
        number = len(self._passed)
        key = self.answers(), number
        if key not in self._junctions:
            self._junctions[key] = Junction(self._chance, [*map(dataclasses.replace, self._cells)], number)
        self._passed.append(self._junctions[key])
        return self._passed[-1]

    def return_to(self, junction: Junction) -> Refusal:
        """Makes the exception that ends this path, since from here on it would go as it did from the junction."""
        self._returns_to = junction
        return Refusal()

    def has_returned(self) -> bool:
        """Says whether this path has ended in that way."""
        return self._returns_to is not None

    def has_drawn(self) -> bool:
        """Says whether there is more to the lottery than one run."""
        return bool(self._endings or self._forks or self._cells)

    def end_path(self, result: Any) -> bool:
        """Takes what the path has given, and says whether another follows."""
        if not self.is_on_new_ground():
            raise _unrepeatable()
        self._endings.append(_Ending(result, _within(self._chance, self._cells), self._passed, self._returns_to))
        while self._forks and self._forks[-1].taken + 1 == len(self._forks[-1].answers):
            self._forks.pop()
        if self._forks:
            self._forks[-1].taken += 1
            self._forks[-1].after = None
        self._begin_path()
        return bool(self._forks)

    def results(self) -> list[tuple[Any, Any]]:
        """Gives the chance and the result of each path. One that has returned leaves its chance to the others."""
        through: dict[Junction, list[_Ending]] = defaultdict(list)
        for ending in self._endings:
            for junction in ending.junctions:
                through[junction].append(ending)
        closed: set[Junction] = set()
        loops = dict.fromkeys(ending.returns_to for ending in self._endings if ending.returns_to)
        for loop in sorted(loops, key=lambda junction: -junction.number):
            closed.add(loop)
            leaving = [ending for ending in through[loop] if ending.returns_to not in closed]
            if not leaving:
                raise undrawable("one of its loops draws again and again, and no draw can end it")
            factor = _within(loop.chance, loop.cells) / sum(ending.chance for ending in leaving)
            for ending in leaving:
                ending.chance = ending.chance * factor
        return [(ending.chance, ending.result) for ending in self._endings if not ending.returns_to]


def _unrepeatable() -> Refusal:
    return undrawable("the rule draws otherwise when it is run again, as it would if a cache kept a draw")


def present() -> Replay:
    """Gives the replay that this thread is in."""
    replay: Replay | None = current.run.replay
    if replay is None:
        raise undrawable("a draw is made outside any run of the rule")
    return replay
