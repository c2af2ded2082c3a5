"""Truthful rules in many idioms of Python. Each opens one facility, and must be proved for three agents."""

import abc
import bisect
import collections
import contextlib
import copy
import dataclasses
import enum
import functools
import heapq
import itertools
import logging
import math
import numbers
import operator
import os
import statistics
import sys
import typing
from collections.abc import Sequence
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

RULES = []


def rule(function):
    RULES.append(function)
    return function


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments, **named):
        return function(*arguments, **named)

    return wrapper


@rule
@logged
def decorated(x, k, *, rank=1):
    return [x[rank]]


@rule
def keywords_and_stars(x, k):
    def pick(first, *rest, rank=0, scale=0.5, **more):
        return [first, *rest][rank + more["shift"] + len(more.keys() - {"shift"})] * scale * 2

    options = {"rank": 0}
    return [pick(*x, **options, **{"shift": 1})]


@rule
def comprehensions(x, k):
    ranks = {(i, j): a for i, a in enumerate(x) for j in range(2) if i}
    sites = {a for row in [x, x] for a in row}
    merged = {**ranks, "last": max(sites)}
    return [merged[1, 0]] if len({*sites, *x}) > 1 else [min(set(a for a in x))]


@rule
def generators(x, k):
    def ends():
        yield from x[:1]
        yield x[-1]

    return [(0.5, [a]) for a in ends()]


@rule
def matches(x, k):
    match x, {"rank": 1}:
        case [_, middle, _], {"rank": 1, **rest} if not rest:
            return [middle]
        case _:
            return [x[0]]


@rule
def handles(x, k):
    try:
        share = (x[1] - x[0]) / (x[-1] - x[0])
    except ZeroDivisionError:
        return [x[0]]
    finally:
        k += 1
    with contextlib.suppress(KeyError):
        return [{}[share]]
    return [x[0] + share * (x[-1] - x[0])]


@rule
def loops(x, k):
    left = collections.deque(x)
    while True:
        if len(left) <= 2:
            break
        left.pop(), left.popleft()
    for a in left:
        if a is not None:
            return [a]


@functools.lru_cache
def rank_of(n):
    return (n - 1) // 2


@functools.cache
def leftmost(x):
    return x[0]


@rule
def cached(x, k):
    @functools.cache
    def least(i):
        return x[i] if i == len(x) - 1 else min(x[i], least(i + 1))

    return [(0.5, [least(rank_of(len(x)))]), (0.5, [leftmost(tuple(x))])]


@dataclasses.dataclass(frozen=True, order=True)
class Agent:
    at: Fraction
    rank: int = 0
    weight: float = 0.1


@rule
def dataclass_in_a_set(x, k):
    agents = {Agent(a, i) for i, a in enumerate(x)}
    return [dataclasses.replace(sorted(agents)[1], rank=5).at]


@rule
def classes_inside(x, k):
    @dataclasses.dataclass
    class Best:
        at: float | None = None

    class Picker:
        share = 0.5

        def __init__(self, rank):
            self._rank = rank

        def pick(self, x):
            return x[self._rank]

    best = Best()
    best.at = Picker(1).pick(x)
    return [best.at]


class Base(abc.ABC):
    def __init__(self, share):
        self.share = share

    @abc.abstractmethod
    def ends(self, x): ...

    def __call__(self, x, k):
        low, high = self.ends(x)
        return [(self.share, [low]), (self.rest, [high])]

    @property
    def rest(self):
        return 1 - self.share


class Ends(Base):
    __slots__ = ("ranks",)

    def __init__(self):
        super().__init__(0.3)
        self.ranks = (0, -1)

    def ends(self, x):
        return [self.at(x, rank) for rank in self.ranks]

    @staticmethod
    def at(x, rank):
        return x[rank]


rule(Ends())
rule(Ends().__call__)


@rule
def builds_an_object(x, k):
    return Ends()(x, k)


class Outcome(typing.NamedTuple):
    chance: float
    facilities: list

    def doubled(self):
        return self._replace(chance=2 * self.chance)


Pair = collections.namedtuple("Pair", "low high", defaults=[0.5])


@rule
def named_tuples(x, k):
    pair = Pair(x[0], x[-1])
    return [Outcome(0.25, [pair.low]).doubled(), Outcome(Pair(0).high, [pair.high])]


class Side(enum.Enum):
    LEFT = 0
    RIGHT = -1


SETTINGS = SimpleNamespace(side=Side.RIGHT, shares={"left": 0.25, "right": 0.75})


@rule
def settings(x, k):
    assert SETTINGS.side is Side.RIGHT and math.isclose(sum(SETTINGS.shares.values()), 1)
    return {(x[SETTINGS.side.value],): getattr(SETTINGS, "total", 1.0)}


rule(functools.partial(lambda x, k, rank: [x[rank]], rank=1))
rule(eval("lambda x, k: [{0.5: x[1]}[1 / 2]]"))


@rule
def imports_inside(x, k):
    import heapq as heaps
    from statistics import median

    return [(0.5, [median(x)]), (0.5, heaps.nsmallest(1, x))]


LOG = logging.getLogger(__name__)


@rule
def talks(x, k):
    LOG.debug("reports %s", x)
    message = f"median {x[1]!r:>8} of " + ", ".join(str(a) for a in x) + " {}".format(x[0]) + " %s" % x[1]
    with open(os.devnull, "w") as file:
        print(message, file=file)
    if len(x) > 100:
        print(message, file=sys.stderr)
        raise ValueError(f"too many: {x}")
    return [x[int(f"{len(x) // 2:d}")]]


@rule
def annotated(x: Sequence[float], k: int) -> list[float]:
    def middle(values: typing.Sequence[float], rank: typing.Optional[int] = None) -> float | None:
        return values[1]

    return [middle(x)]


@rule
def tests_classes(x, k):
    assert isinstance(x, list | tuple) and isinstance(x[0], numbers.Real) and type(k) is int
    assert type(k / 2) is float
    assert isinstance(x[0], (int, float, Fraction)) and hasattr(x, "__len__") and not callable(x[0])
    return [x[1]]


@rule
def others_by_identity(x, k):
    return [(1 / len(x), [a]) for a in x if any(b is a for b in x)]


@rule
def over_a_set(x, k):
    return [(x.count(a) / len(x), [a]) for a in set(x)]


@rule
def counted(x, k):
    counts, seen = collections.Counter(x), 0
    for at in sorted(counts):
        seen += counts[at]
        if seen / counts.total() >= 0.5:
            return [at]


@rule
def grouped(x, k):
    groups = collections.defaultdict(list)
    for rank, a in enumerate(copy.deepcopy(x)):
        groups[a].append(rank)
    return {at: len(ranks) / len(x) for at, ranks in groups.items()}


@rule
def standard_library(x, k):
    heap = x[::-1]
    heapq.heapify(heap)
    heapq.heappop(heap)
    total = functools.reduce(operator.add, itertools.islice(itertools.cycle(heap[:1]), 2))
    return [max(x[bisect.bisect_left(x, operator.truediv(total, 2))], statistics.median_low(x), math.fsum(x[:1]))]


@rule
def thresholds_in_tenths(x, k):
    if x[1] < 0.1:
        return [0.1]
    return [0.7] if x[1] > 0.7 else [x[1]]


@rule
def nearest_of_three_sites(x, k):
    return [min([0.1, 0.3, 0.7], key=lambda site: abs(site - x[1]))]


@rule
def clamped_and_rounded(x, k):
    return [round(min(max(x[1], 0), 1) * 4) / 4]


@rule
def thirds(x, k):
    return [(1 / 3, [x[0]]), (1 - 1 / 3, [x[-1]])]


WEIGHTS = np.array([1, 2, 1]) / 4


@rule
def weights_in_an_array(x, k):
    row = np.asarray(x, dtype=float)
    return list(zip(WEIGHTS, [[row.min()], [(row[0] + row[-1]) / 2], [row.max()]]))


@rule
def matrix_of_distances(x, k):
    row = np.array(x, dtype=np.float64)
    return [row[np.abs(row[:, None] - row).sum(axis=1).argmin()]]


@rule
def weighted_median(x, k):
    row = np.array(x)
    order = np.argsort(row)
    shares = np.cumsum(np.ones(len(x)) / len(x))
    return [row[order][np.searchsorted(shares, 0.5)]]


@rule
def phantoms_in_numpy(x, k):
    return [float(np.median(np.concatenate([x, np.linspace(0, 1, len(x) + 1)])))]
