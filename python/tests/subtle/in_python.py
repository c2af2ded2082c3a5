"""The traps in the language and its standard library."""

import abc
import collections
import collections.abc
import contextlib
import copy
import dataclasses
import enum
import functools
import itertools
import logging
import math
import operator
import os
import statistics
import sys
import types
import typing
from collections import Counter, OrderedDict, defaultdict, namedtuple
from dataclasses import dataclass, field
from fractions import Fraction as F
from typing import ClassVar

from . import case, pick, trap


class Policy:
    def is_default(self):
        return self is DEFAULT


DEFAULT = Policy()


@trap
def singleton_copied_twice(x, k, policy=DEFAULT):
    return pick(x, policy.is_default())


class Shape:
    def is_round(self):
        return isinstance(self, Disc)


class Disc(Shape):
    pass


DISC = Disc()


@trap
def subclass_copied_twice(x, k):
    return pick(x, DISC.is_round())


class Site:
    def rank(self):
        return SITES.index(self)

    def weight(self):
        return WEIGHTS.get(self, 0)


HOME = Site()
SITES = [HOME]
WEIGHTS = {HOME: 1}


@trap
def object_key_copied_twice(x, k):
    return pick(x, HOME.weight())


class Metric(abc.ABC):
    pass


class Line:
    pass


Metric.register(Line)


@trap
def virtual_subclass(x, k):
    return pick(x, isinstance(Line(), Metric))


class Scalar(abc.ABC):
    pass


Scalar.register(F)


@trap
def virtual_number(x, k):
    return pick(x, isinstance(F(1), Scalar))


PROXY = types.MappingProxyType({"a": 1})


@trap
def proxy_is_no_dict(x, k):
    return pick(x, not isinstance(PROXY, dict))


BASE = {"t": 0}
LIVE = types.MappingProxyType(BASE)


@trap
def proxy_is_live(x, k):
    BASE["t"] = 1
    t = LIVE["t"]
    BASE["t"] = 0
    return pick(x, t)


class Slotted:
    __slots__ = ("w",)


@trap
def slot_on_class(x, k):
    return pick(x, hasattr(Slotted, "w"))


class Ranked(namedtuple("Ranked", "a b")):
    best = max


@trap
def builtin_binds_self(x, k):
    return pick(x, Ranked(9, 9).best((0, 0), (1, 1)) == (1, 1))


@trap
def merged_pow(x, k, f=operator.pow):
    return pick(x, f is not pow)


LOGV = {"a": 0}
LOGI = LOGV.values()


@trap
def global_values_view(x, k):
    LOGV["a"] = 1
    t = sum(LOGI)
    LOGV["a"] = 0
    return pick(x, t)


class A:
    bonus = 1


class B(A):
    def get(self):
        return getattr(super(), "bonus", 0)

    def has(self):
        return hasattr(super(), "bonus")


@trap
def getattr_of_super(x, k):
    return pick(x, B().get())


def _h(a, b):
    return a


PART = functools.partial(_h, 1)
PART.weight = 1


@trap
def getattr_of_partial(x, k):
    return pick(x, getattr(PART, "weight", 0))


class M:
    def f(self):
        pass

    f.weight = 1


@trap
def getattr_of_method(x, k):
    return pick(x, getattr(M().f, "weight", 0))


def tagged():
    pass


tagged.weight = 1


@trap
def wraps_copies_dict(x, k):

    @functools.wraps(tagged)
    def inner():
        pass

    return pick(x, getattr(inner, "weight", 0))


TAGGED = OrderedDict()
TAGGED.weight = 1


@trap
def getattr_of_ordered_dict(x, k):
    return pick(x, getattr(TAGGED, "weight", 0))


@trap
def hasattr_of_alias(x, k):
    return pick(x, hasattr(list[int], "append"))


@trap
def cache_int_key(x, k):

    @functools.cache
    def half(v):
        return v / 2

    half(1)
    return pick(x, isinstance(half(F(1)), F))


@trap
def dict_or_ordered(x, k):
    return pick(x, {"a": 1} | OrderedDict(b=2) != OrderedDict(b=2, a=1))


@trap
def dict_or_defaultdict(x, k):
    d, t = ({"a": 1} | defaultdict(int), 0)
    with contextlib.suppress(KeyError):
        t = d["b"] + 1
    return pick(x, t)


@trap
def intersection_keeps_other(x, k):
    return pick(x, isinstance(min({1, 2} & {F(1)}), F))


@trap
def intersection_stops_early(x, k):
    it = iter([1, 2])
    {1}.intersection(it)
    return pick(x, len(list(it)))


@trap
def lazy_difference_update(x, k):
    s = {1, 2}
    s.difference_update((max(s) for _ in range(2)))
    return pick(x, 1 - len(s))


@dataclasses.dataclass(frozen=True)
class Near:
    at: int

    def __eq__(self, other):
        return -2 < self.at - other.at < 2


@trap
def tolerant_dataclass(x, k):
    return pick(x, len({Near(0), Near(1)}) - 1)


@dataclasses.dataclass(frozen=True)
class Edge:
    a: int
    b: int

    def __eq__(self, o):
        return (self.a, self.b) in ((o.a, o.b), (o.b, o.a))


@trap
def undirected_edge(x, k):
    return pick(x, len({Edge(0, 1), Edge(1, 0)}) - 1)


def _kw(**kw):
    keys = kw.keys()
    kw["a"] = 1
    return len(keys)


@trap
def kwargs_view(x, k):
    return pick(x, _kw())


class Keyed:
    def keys(self):
        return ["ab"]

    def __getitem__(self, key):
        return 1

    def __iter__(self):
        return iter(self.keys())


@trap
def duck_mapping(x, k):
    return pick(x, "ab" in dict(Keyed()))


@dataclasses.dataclass
class Box:
    v: object


@trap
def astuple_in_dict(x, k):
    return pick(x, dataclasses.astuple(Box({"a": Box(1)}))[0]["a"] == (1,))


@trap
def reversed_items_live(x, k):
    d, t = ({"a": 0, "b": 0}, 0)
    for _, v in reversed(d.items()):
        d["a"] = 1
        t += v
    return pick(x, t)


@trap
def sum_is_lazy(x, k):

    def rows():
        row = [0]
        for v in (1, 0):
            row[0] = v
            yield row

    return pick(x, sum(rows(), [])[0])


@trap
def match_proxy(x, k):
    match PROXY:
        case dict():
            t = 0
        case _:
            t = 1
    return pick(x, t)


@trap
def view_isdisjoint_eager(x, k):
    it = iter([1, 2])
    {1: 0}.keys().isdisjoint(it)
    return pick(x, len(list(it)))


@trap
def format_fills_defaultdict(x, k):
    d = defaultdict(int)
    _ = "%(a)s" % d
    return pick(x, len(d))


@trap
def format_index(x, k):
    d = defaultdict(int)
    _ = "{0[a]}".format(d)
    return pick(x, len(d))


@trap
def negative_zero_text(x, k, z=0.0):
    return pick(x, len(str(-z)) - 3)


@case(([1, 1], 99, 100), 3)
def tied_agents_are_distinct(x, k):
    return pick(x, (x[0] is not x[1]) * (x[0] == x[1]))


@case(([0], 0, 1))
def others_by_identity(x, k):
    rest = [b for b in x if b is not x[0]]
    return [x[0] - (len(rest) == 1) * (x[0] == x[-1])]


@case(([0, 5], 0, 0.5), 3)
def leave_one_out(x, k):
    twins = sum((b is not x[0] and b == x[0] for b in x))
    return [[x[0], x[-1]][twins > 0]]


@trap
def absorbed_constant(x, k, big=1e16):
    return pick(x, 1 - (big + 1 - big))


@trap
def amplified_constant(x, k, a=0.1):
    return pick(x, (a + 0.2 - 0.3) * 2**54)


@trap
def overflow_to_inf(x, k, big=1e200):
    return pick(x, math.isinf(big * big))


@trap
def suppressed_overflow(x, k, ten=10.0):
    t = 1
    with contextlib.suppress(OverflowError):
        ten**400
        t = 0
    return pick(x, t)


@trap
def bare_except_overflow(x, k, ten=10.0):
    t = 1
    for _ in range(1):
        try:
            ten**400
            t = 0
        except:
            pass
    return pick(x, t)


@trap
def quantiles_of_ints(x, k):
    return pick(x, isinstance(statistics.quantiles([1, F(2), 3], n=2)[0], F))


@trap
def quantiles_mixed(x, k):
    return pick(x, isinstance(statistics.quantiles([1, F(2)], n=2)[0], F))


@case(None)
def tiny_pull(x, k, big=1e16):
    return [x[0] + F(1, 10**14) * F(int(k)) * (big + 1 - big) * (x[-1] - x[0])]


DEEP = []
for _ in range(50000):
    DEEP = [DEEP]


@case(([0], 99, 101))
def far_threshold(x, k):
    return [[x[0], x[-1]][B().get() * (x[-1] - x[0]) > 10 * len(x) ** 2 + 60]]


@case(([3], 3, 2.5))
def others_mean(x, k):
    others = [b for b in x if b is not x[0]]
    return [x[0] + len(others) * (x[0] == x[-1])]


@trap
def builtin_sum_binds(x, k):

    class Weights(tuple):
        low = min

    return pick(x, Weights((0,)).low((1,), (2,))[0])


@trap
def local_register(x, k):

    class Local(abc.ABC):
        pass

    Local.register(F)
    return pick(x, isinstance(F(1), Local))


RANKS = types.MappingProxyType({0: 0, 1: 0})


@trap
def reversed_proxy(x, k):
    return pick(x, next(reversed(RANKS)))


@dataclass
class Config:
    aggregate: object = max


@trap
def deepcopy_of_builtin(x, k):
    return pick(x, copy.deepcopy(Config()).aggregate is max)


@dataclass
class Cell:
    v: object


def make_cell(**options):
    return Cell(options)


@trap
def astuple_of_kwargs(x, k):
    return pick(x, dataclasses.astuple(make_cell(a=Cell(1)))[0]["a"] == (1,))


class Tiebreak:
    pass


LEFT = Tiebreak()


@dataclass
class Settings:
    tiebreak: object = LEFT


@trap
def inherited_field_default(x, k):

    @dataclass
    class Local(Settings):
        extra: int = 0

    return pick(x, Local().tiebreak is LEFT)


@dataclass
class Tally:
    votes: dict = field(default_factory=lambda: {0, 1})


@trap
def inherited_default_factory(x, k):

    @dataclass
    class Local(Tally):
        extra: int = 0

    return pick(x, Local().votes == {0, 1})


@typing.runtime_checkable
class Scorer(typing.Protocol):
    def score(self): ...


class Plugin:
    def __init__(self, score):
        self.score = score


@trap
def runtime_protocol_on_instance(x, k):
    return pick(x, isinstance(Plugin(abs), Scorer))


class Shift(enum.Enum):
    A = 1

    @functools.cache
    def __call__(self, n):
        return {n}


@trap
def enum_with_cached_call(x, k):
    return pick(x, Shift.A(1) == {1})


ROOT = logging.getLogger("rule")


@trap
def same_logger(x, k):
    return pick(x, logging.getLogger("rule") is ROOT)


NOWHERE = os.devnull


@trap
def write_gives_count(x, k):
    with open(NOWHERE, "w") as f:
        n = f.write("a")
    return pick(x, isinstance(n, int))


@trap
def dict_copy_of_counter(x, k):
    return pick(x, not isinstance(dict.copy(Counter("a")), Counter))


class Registry:
    _fields = {"a"}


@trap
def own_fields_set(x, k):
    return pick(x, Registry._fields == {"a"})


def draw_ids(source):
    yield from source


@trap
def yield_from_closes_count(x, k):
    ids = itertools.count()
    next(draw_ids(ids))
    return pick(x, next(ids, 0))


def draw_pairs(source):
    yield from source


@trap
def yield_from_closes_combinations(x, k):
    pairs = itertools.combinations(range(3), 2)
    next(draw_pairs(pairs))
    return pick(x, len(list(pairs)) // 2)


def draw_keys(source):
    yield from source


@trap
def yield_from_closes_dict_iterator(x, k):
    keys = iter({0: "a", 1: "b"})
    next(draw_keys(keys))
    return pick(x, sum(keys))


@trap
def counter_keeps_flags(x, k):
    return pick(x, Counter({"left": True})["left"] is True)


@trap
def counter_and_keeps_right(x, k):
    return pick(x, isinstance((Counter(a=1) & Counter(a=1.0))["a"], float))


class Planner:
    @functools.cache
    def left(self):
        return 0


@trap
def cached_method_equals_itself(x, k):
    p = Planner()
    strategy = p.left
    return pick(x, strategy == p.left)


PRICES = {"a": 1}
PRICE_OF = PRICES.get


@trap
def bound_builtin_equals(x, k):
    return pick(x, PRICE_OF == PRICES.get)


class LazyTally:
    def __init__(self):
        self.items_ = [1]

    @functools.cached_property
    def size(self):
        return len(self.items_)


@trap
def format_warms_property(x, k):
    tally = LazyTally()
    "{0.size}".format(tally)
    tally.items_.append(2)
    return pick(x, 2 - tally.size)


@trap
def keys_union_keeps_left(x, k):
    return pick(x, isinstance(max({1.0} | {1: 0}.keys()), float))


@dataclass
class Scheme:
    weight: int = 1


@dataclass
class Holder3:
    kind: object


@trap
def astuple_of_class_field(x, k):
    return pick(x, dataclasses.astuple(Holder3(Scheme))[0] != (1,))


@trap
def classvar_becomes_field(x, k):

    @dataclass
    class Agent4:
        population: ClassVar[int] = 0
        weight: int = 0

    return pick(x, Agent4(1).weight)


@trap
def copied_count_is_shared(x, k):
    ids = itertools.count()
    next(ids)
    next(copy.copy(ids))
    return pick(x, next(ids) == 1)


@trap
def copied_dict_iterator_is_shared(x, k):
    keys = iter({2: "c", 1: "a", 0: "b"})
    next(keys)
    next(copy.copy(keys))
    return pick(x, next(keys))


@trap
def deepcopy_of_bound_get(x, k):
    weights = {"left": 0}
    config = copy.deepcopy({"weight_of": weights.get})
    weights["left"] = 1
    return pick(x, config["weight_of"]("left"))


@trap
def deepcopy_of_bound_add(x, k):
    seen = set()
    copy.deepcopy([seen.add])[0](3)
    return pick(x, len(seen))


class Queue4:
    def __init__(self):
        self.items_left = [0, 1]

    @property
    def upcoming(self):
        return self.items_left.pop()


@trap
def getattr_default_reads_twice(x, k):
    return pick(x, getattr(Queue4(), "upcoming", None))


@trap
def bound_get_is_builtin(x, k):
    return pick(x, isinstance({}.get, types.BuiltinFunctionType))


class Loud4:
    level = 1

    def __init__(self):
        self.level = 0


class Quiet4(Loud4):
    __init__ = object.__init__


@trap
def reset_init_is_dropped(x, k):
    return pick(x, Quiet4().level)


@trap
def counter_update_order_of_sum(x, k):
    groups = Counter({"a": (0,)})
    groups.update({"a": (1,)})
    return pick(x, groups["a"][0])


WEIGHT4 = 1


@trap
def class_body_reads_global(x, k):

    class Local4:
        weight = WEIGHT4

    return pick(x, Local4.weight)


def divmod(a, b):
    return (1, 0)


@trap
def class_body_global_shadows_builtin(x, k):

    class Shares4:
        whole = divmod(0, 1)[0]

    return pick(x, Shares4.whole)


SETTINGS5 = types.MappingProxyType({"a": 1})


@trap
def type_is_mapping_proxy(x, k):
    return pick(x, type(SETTINGS5) is types.MappingProxyType)


@trap
def cache_int_with_keyword(x, k):
    calls = []

    @functools.cache
    def cost(at, power):
        calls.append(at)
        return at

    cost(1, power=2)
    cost(F(1), power=2)
    return pick(x, 2 - len(calls))


class Band5:
    def __init__(self, low, high):
        self.low, self.high = (low, high)

    def __eq__(self, at):
        return self.low <= at <= self.high

    def __hash__(self):
        return hash((self.low, self.high))


BANDS5 = {Band5(0, 5): 0}


@trap
def global_key_is_not_vetted(x, k):
    return pick(x, BANDS5.get(3, 1))


@dataclass(frozen=True)
class Depot5:
    at: int


@trap
def frozen_key_is_moved(x, k):
    depot = Depot5(1)
    opened = {depot}
    object.__setattr__(depot, "at", 2)
    return pick(x, Depot5(2) not in opened)


@collections.abc.Sequence.register
class Profile5:
    def __init__(self, items):
        self.at = items

    def __len__(self):
        return len(self.at)

    def __getitem__(self, i):
        return self.at[i]


@trap
def registered_sequence_in_match(x, k):
    match Profile5(x):
        case [_, _]:
            t = 1
        case _:
            t = 0
    return pick(x, t)


@collections.abc.Mapping.register
class Ballots5:
    def __iter__(self):
        return iter(["a"])

    def __getitem__(self, key):
        return 2

    def keys(self):
        return ["a"]

    def items(self):
        return [("a", 2)]


@trap
def registered_mapping_in_counter(x, k):
    return pick(x, Counter(Ballots5())["a"] - 1)


@trap
def count_from_flag(x, k):
    return pick(x, str(next(itertools.count(k > 0))) == "1")


@trap
def counter_sum_keeps_flag(x, k):
    both = Counter() + Counter({"a": True})
    return pick(x, both["a"] is True)


@trap
def rounded_keeps_minus_sign(x, k):
    return pick(x, str(round(-0.04, 1)).startswith("-"))


@trap
def rounded_zero_has_angle(x, k):
    return pick(x, str(math.sin(round(-0.2, 0))).count("-"))


NEG = next(((b, e) for b in range(3, 99) for e in range(1, 30) if b ** (-e) != 1 / b**e), (10, 23))


@trap
def negative_power_rounds_otherwise(x, k):
    b, e = NEG
    return pick(x, F(b ** (-e)) != F(1 / b**e))


class Anything:
    def __eq__(self, other):
        return True


@trap
def keys_equal_wildcard(x, k):
    return pick(x, Anything() == 0 and {"a": 1}.keys() == Anything())


class Road(tuple):
    def __eq__(self, other):
        return sorted(self) == sorted(other)


@trap
def items_hold_undirected_edge(x, k):
    Road((0, 1)) == Road((0, 1))
    return pick(x, ("road", Road((1, 0))) in {"road": Road((0, 1))}.items())


@trap
def items_value_against_wildcard(x, k):
    Anything() == 0
    return pick(x, ("road", Anything()) in {"road": (0, 1)}.items())


class Nearby:
    def __init__(self, at, slack):
        self.at, self.slack = (at, slack)

    def __eq__(self, other):
        return abs(self.at - other.at) <= self.slack


@trap
def dict_equality_swaps_sides(x, k):
    return pick(x, {"a": Nearby(0, 2)} == {"a": Nearby(1, 0)})


@trap
def items_contains_swaps_sides(x, k):
    return pick(x, ("a", Nearby(1, 0)) in {"a": Nearby(0, 2)}.items())


class Side(str, enum.Enum):
    LEFT = "left"


@trap
def cache_lone_string(x, k):
    calls = []

    @functools.cache
    def cost(side):
        calls.append(side)
        return 0

    cost("left")
    cost(Side.LEFT)
    return pick(x, len(calls) - 1)


@trap
def cache_reentered_keeps_first(x, k):
    depth = []

    @functools.lru_cache(8)
    def level(name):
        depth.append(0)
        mine = len(depth)
        if mine == 1:
            level(name)
        return mine

    level("a")
    return pick(x, level("a") - 1)


@trap
def cycle_survives_error(x, k):
    shares = itertools.cycle(map(lambda n: F(1, n), [1, 0, 1]))
    next(shares)
    try:
        next(shares)
    except ZeroDivisionError:
        pass
    return pick(x, next(shares, 0))


@trap
def counter_fromkeys_is_refused(x, k):
    got = []
    for make in (lambda: Counter.fromkeys("a"), lambda: Counter.fromkeys(map(fail, "a"))):
        try:
            make()
        except NotImplementedError:
            got.append(0)
    return pick(x, len(got) - 1)


def fail(_):
    raise NotImplementedError


class Ticket:
    def __init__(self):
        self.n = 0

    def label(self):
        self.n += 1
        return "ticket"

    __str__ = label


@trap
def text_runs_shared_method(x, k):
    t = Ticket()
    t.label()
    f"{t}"
    return pick(x, t.n - 1)


@trap
def print_runs_shared_method(x, k):
    t = Ticket()
    t.label()
    print(t, end="", file=open("/dev/null", "w"))
    return pick(x, t.n - 1)


@trap
def counter_in_place_order(x, k):
    c = Counter(a=1, b=1)
    it = iter(c)
    next(it)
    c += Counter(a=-1, z=1)
    return pick(x, next(it, "") == "b")


@trap
def set_discards_while_difference(x, k):
    s = {1, 2}
    t = s.difference((v for v in [3] if not s.discard(1)))
    return pick(x, len(t) - 1)


class Running:
    """Keeps the larger value, and has as many items as it has stored."""

    def __len__(self):
        return 0

    def __call__(self, a, b):
        return max(a, b)


@trap
def accumulate_with_empty_callable(x, k):
    f = Running()
    f(1, 1)
    len(f)
    return pick(x, list(itertools.accumulate([1, 1], f))[-1] == 1)


@trap
def located_template_fills_defaultdict(x, k):
    d = defaultdict(int)
    line = f"left {x[0]}: %(moves)d moves" % d
    return pick(x, len(d))


@trap
def located_log_fills_defaultdict(x, k):
    d = defaultdict(int, a=1)
    logging.warning(f"left {x[0]}: %(moves)d", d)
    return pick(x, len(d) - 1)


@trap
def label_taken_by_str(x, k):
    labels = ["a", "b"]

    class Tag:
        __str__ = labels.pop

    str(Tag())
    return pick(x, 2 - len(labels))


@trap
def label_taken_by_print(x, k):
    labels = collections.deque("ab")

    class Tag:
        __repr__ = labels.popleft

    print([Tag()], file=sys.stderr)
    return pick(x, 2 - len(labels))


@trap
def dict_update_from_reading_keys(x, k):
    d = {"a": 0}

    class Next:
        def keys(self):
            return ["a", "b"]

        def __getitem__(self, key):
            return d["a"] + 1

    d.update(Next())
    return pick(x, d["b"] - 1)
