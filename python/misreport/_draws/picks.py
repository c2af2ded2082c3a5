"""The few kinds of draw from which all the generators' methods are made."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NoReturn

from .._world.run import current
from .replay import MAX_PATHS, Options, present, undrawable
from .uniform import exact


def below(count: int) -> int:
    """Draws one of the first `count` whole numbers, each as likely as any other."""
    replay = present()
    replay.draws += 1
    replay.expect(count)
    answer: int = replay.pick(count, lambda: (range(count), [Fraction(1, count)]))
    return answer


def by_weight(weights: Iterable[Any], vet: Callable[[Any], None] | None = None) -> int:
    """Draws an index in proportion to its weight. `vet` is shown their total."""
    replay, listed = present(), list(weights)

    def options() -> Options:
        values = [*map(exact, listed)]
        if any(isinstance(value, float) and not math.isfinite(value) for value in values):
            raise ValueError("the weights must be finite")
        possible = {index: value for index, value in enumerate(values) if value > 0}
        if any(value != 0 for index, value in enumerate(values) if index not in possible):
            raise undrawable("a draw has a negative weight")
        if not possible:
            raise ValueError("the total of the weights must be greater than zero")
        total = sum(possible.values())
        if vet:
            vet(total)
        return [*possible], [value / total for value in possible.values()]

    replay.draws += 1
    answer: int = replay.pick(("weights", len(listed)), options)
    return answer


def several(count: int, size: int) -> list[int]:
    """Makes `size` such draws below `count`."""
    present().expect(count ** min(size, MAX_PATHS.bit_length()))
    return [below(count) for _ in range(size)]


def distinct(count: int, size: int) -> list[int]:
    """Draws `size` different whole numbers below `count`, in a random order."""
    if not 0 <= size <= count:
        raise ValueError("the sample is larger than the population, or its size is negative")
    present().expect(math.perm(count, min(size, MAX_PATHS.bit_length())))
    left = list(range(count)) if size else []
    return [left.pop(below(len(left))) for _ in range(size)]


def distinct_by_weight(weights: Iterable[Any], size: int, vet: Callable[[Any], None] | None = None) -> list[int]:
    """Draws indices in proportion to their weights, each among those that are left."""
    left, drawn = list(weights), []
    for turn in range(size):
        drawn.append(by_weight(left, None if turn else vet))
        left[drawn[-1]] = 0
    return drawn


def successes(trials: int, chance: Any) -> int:
    """Draws how many of some trials succeed."""
    chance = exact(chance)
    if trials < 0 or not 0 <= chance <= 1:
        raise ValueError("the trials are negative, or their probability is none")
    present().expect(trials)
    return by_weight(
        math.comb(trials, hits) * chance**hits * (1 - chance) ** (trials - hits) for hits in range(trials + 1)
    )


def shuffle(items: Any) -> None:
    """Puts the items of a list, or the rows of an array, in a random order."""
    order = distinct(len(items), len(items))
    if hasattr(type(items), "ndim"):
        items[:] = items[order]
    else:
        for index, item in enumerate([items[index] for index in order]):
            items[index] = item


def refuse_seed(seed: object = None) -> None:
    """Refuses a seed that is given within the rule."""
    if seed is not None:
        raise undrawable(
            "the rule seeds its generator in each run, and so always draws the same; leave the seed out, "
            "or make the generator outside the rule"
        )


def refusing(name: str) -> Callable[..., NoReturn]:
    """Makes the stand-in for a function that draws in some other way."""

    def stand_in(*_: object, **__: object) -> NoReturn:
        raise undrawable(f"{name} cannot be made exact; only draws among finitely many outcomes, and uniform ones, can")

    return stand_in


class Generator:
    """What the stand-ins for all generators share. They have no state, and refuse each method that they lack."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return refusing(f"the draw `{name}`")

    def __deepcopy__(self, _: object) -> NoReturn:
        raise undrawable("a generator is copied, and the copy would repeat its draws")

    def __copy__(self) -> NoReturn:
        self.__deepcopy__(None)


def is_in_the_copy() -> bool:
    """Says whether it is the rule's copy that draws."""
    return current.run.world is not None
