"""Short manipulable rules that could fool a run on symbols into "proved". `cost` checks each lie of the table."""

import dataclasses
import functools
import math
import statistics
from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction as F
from types import MappingProxyType, SimpleNamespace

import numpy as np

SITES = [100, 250, 400]
CONFIG = SimpleNamespace(depots={100})
RENT = {100: 7}
DEPOTS, FROZEN = RENT.keys(), MappingProxyType({100: 100})


# A location meets a plain number in a set or a dict.
def plurality(x, k):
    votes = Counter(x)
    return [max(SITES, key=lambda site: votes[site])]


def occupied_site(x, k):
    occupied = set(x)
    hits = [site for site in SITES if site in occupied]
    return [hits[0] if hits else x[0]]


def set_in_a_namespace(x, k):
    return [x[-1] if x[-1] in CONFIG.depots else x[0]]


def mapping_proxy(x, k):
    return [FROZEN.get(x[-1], x[0])]


def float_key(x, k):
    return [x[-1] if x[-1] in {100.1} else x[0]]


def depots(n):
    return {50 * n}


def computed_key(x, k):
    return [x[-1] if x[-1] in depots(len(x)) else x[0]]


def tally(x, k):
    votes = defaultdict(int)
    for a in x:
        votes[a] += 1
    return [next((site for site in SITES if votes[site]), x[0])]


def series_isin(x, k):
    import pandas

    return [x[-1] if pandas.Series(x).isin(SITES).iloc[-1] else x[0]]


# The order of a set, or a hash, breaks a tie.
def commonest_by_set(x, k):
    return [max(set(x), key=x.count)]


def nearer_to_a_depot(x, k):
    """Opens the leftmost report, unless the other is as near to 100."""
    ends = {x[0], x[-1]}
    return [min(ends, key=lambda a: abs(a - 100)) if x[0] + x[-1] == 200 else x[0]]


def hashed_coin(x, k):
    return [x[0] if hash(x[-1]) % 1000 != 100 else x[-1]]


# An `except` catches what only a symbol raises.
def fraction_or_half(x, k):
    try:
        p = F(x[1] - x[0], x[-1] - x[0])
    except Exception:  # all reports coincide
        p = F(1, 2)
    return [(p, [x[0]]), (1 - p, [x[-1]])]


def mean_or_first(x, k):
    try:
        return [statistics.mean(x)]
    except Exception:
        return [x[0]]


def numpy_or_first(x, k):
    try:
        return [np.mean(x) - np.std(np.array(x, dtype=float)) / 2]
    except (TypeError, ValueError):
        return [x[0]]


# The rule looks at a type, at identity, or at text.
@functools.singledispatch
def between(a, b):
    return a


@between.register
def _(a: F, b):
    return (a + b) / 2


def dispatched(x, k):
    return [between(x[0], x[-1])]


def whole_address(x, k):
    return [x[-1] if getattr(x[-1], "denominator", None) == 1 and x[-1] == 100 else x[0]]


def exact_type(x, k):
    return [x[-1] if type(x[-1]) in (int, float, F) and x[-1] == 100 else x[0]]


def was_clamped(x, k):
    shifted = x[-1] - 100
    return [x[-1] if abs(shifted) is not shifted and shifted == 0 else x[0]]


# Floats take another branch than real numbers do.
def shares_fall_short(x, k):
    """The last report, once all the weight is in. Ten tenths come to less than 1."""
    seen = 0
    for _ in range(10):
        seen += 0.1
    return [x[0] if seen >= 1 else (x[0] + x[-1]) / 2]


def shares_fall_short_far_away(x, k):
    is_complete = 0.1 * 3 * len(x) == 0.3 * len(x)
    return [x[0] if is_complete or x[-1] != 100 else x[-1]]


def levels(x, k):
    """math.log(125, 5) is a little over 3."""
    return [x[-1] if math.ceil(math.log(125, 5)) > 3 and x[-1] == 100 else x[0]]


def numpy_never_raises(x, k):
    """NumPy divides by zero with a warning, so the handler is never reached."""
    try:
        pull = np.ones(1) / np.zeros(1)
    except ZeroDivisionError:
        return [x[0]]
    return [x[-1] if pull[0] > 1 and x[-1] == 100 else x[0]]


# A constant is taken for a simpler one.
def nudged(x, k):
    e = 1e-16
    return [(0.25 - e, [x[0]]), (0.5 + 2 * e, [(x[0] + x[-1]) / 2]), (0.25 - e, [x[-1]])]


END = 0.25 - 2**-54


def nudged_outside(x, k):
    return [(END, [x[0]]), (1 - 2 * END, [(x[0] + x[-1]) / 2]), (END, [x[-1]])]


def nudged_and_folded(x, k):
    return [(0.25 - 2**-53, [x[0]]), (0.5 + 2**-52, [(x[0] + x[-1]) / 2]), (0.25 - 2**-53, [x[-1]])]


def typed_constant(x, k):
    """A share is a float, and a rank is an int."""
    share = 1 / len(x)
    return [x[-1] if isinstance(share, float) and x[-1] == 100 else x[0]]


def set_of_indices(x, k):
    """The order of a set of integers is not always ascending: here 8 comes first."""
    first = next(iter({1, 8}))
    return [x[-1] if first == 8 and x[-1] == 100 else x[0]]


def exact_tenth(x, k):
    """Fraction(0.1) is more than a tenth."""
    return [x[-1] if F(0.1) * 10 > 1 and x[-1] == 100 else x[0]]


def decimal_third(x, k):
    return [x[-1] if Decimal(1) / 3 * 3 < 1 and x[-1] == 100 else x[0]]


def aliased_array(x, k):
    """asarray copies an array of fractions, so the first is left as it was."""
    row = np.array(x)
    floats = np.asarray(row, dtype=float)
    floats[-1] = floats[0]
    return [x[-1] if row[-1] == 100 and x[0] != 100 else x[0]]


def absorbed(x, k):
    """In floats, a tiny margin is lost."""
    return [x[-1] if float(x[-1]) + 1e-20 <= 100 <= x[-1] else x[0]]


def only_python_raises(x, k):
    """Fraction takes no float for a numerator, so the handler always runs."""
    try:
        return [x[0] + F(0.5 * len(x), len(x)) * 0]
    except TypeError:
        return [x[-1] if x[-1] == 100 else x[0]]


@dataclasses.dataclass(frozen=True)
class Bid:
    index: int
    score: int

    def __lt__(self, other):
        return self.score < other.score


def least_of_a_set(x, k):
    """At 100 the two bids tie, and the set's order decides."""
    return [x[min({Bid(0, 0), Bid(-1, int(x[-1] != 100))}).index]]


def both_nonzero(x, k):
    """On floats logical_and gives booleans, but on objects it gives its operands."""
    row = np.array(x, dtype=float)
    is_one = np.logical_and(row, row)[-1] == 1
    return [x[-1] if is_one and x[-1] == 100 else x[0]]


# The rule remembers. Each call of the table's lie starts from a fresh state.
MEMO = {}


def memo_by_size(x, k):
    if len(x) not in MEMO:
        MEMO[len(x)] = sum(x) / len(x)
    return [MEMO[len(x)]]


LAST = [0], 99, 100  # Beside an agent at 0, the one at 99 reports 100.
FAR = [0], 2, 4  # Beside an agent at 0, the one at 2 reports 4.
# The rule, k, the agents, (others, truth, report), and whether a proof must end in a finding.
TABLE = [
    (plurality, 1, 3, ([0, 1], 390, 400), True),
    (occupied_site, 1, 2, LAST, True),
    (set_in_a_namespace, 1, 2, LAST, True),
    (mapping_proxy, 1, 2, LAST, True),
    (float_key, 1, 2, ([0], 99, F(100.1)), True),
    (computed_key, 1, 2, LAST, True),
    (tally, 1, 2, LAST, True),
    (series_isin, 1, 2, LAST, True),
    (commonest_by_set, 1, 2, ([1], 7, 8), True),
    (nearer_to_a_depot, 1, 2, ([4], 190, 196), True),
    (hashed_coin, 1, 2, LAST, True),
    (fraction_or_half, 1, 3, ([0, 1], 0, 1), True),
    (mean_or_first, 1, 2, FAR, True),
    (numpy_or_first, 1, 2, FAR, False),
    (dispatched, 1, 2, FAR, True),
    (whole_address, 1, 2, LAST, True),
    (exact_type, 1, 2, LAST, True),
    (was_clamped, 1, 2, LAST, True),
    (shares_fall_short, 1, 2, FAR, True),
    (shares_fall_short_far_away, 1, 2, LAST, True),
    (levels, 1, 2, LAST, True),
    (numpy_never_raises, 1, 2, LAST, True),
    (nudged, 1, 2, FAR, True),
    (nudged_outside, 1, 2, FAR, False),
    (nudged_and_folded, 1, 2, FAR, False),
    (typed_constant, 1, 2, LAST, True),
    (set_of_indices, 1, 2, LAST, True),
    (exact_tenth, 1, 2, LAST, True),
    (decimal_third, 1, 2, LAST, True),
    (aliased_array, 1, 2, LAST, True),
    (absorbed, 1, 2, LAST, False),
    (only_python_raises, 1, 2, LAST, True),
    (least_of_a_set, 1, 2, LAST, True),
    (both_nonzero, 1, 2, LAST, True),
    (memo_by_size, 1, 2, FAR, False),
]


def cost(rule, k, others, truth, report):
    """Her expected cost, from the plain function on fractions."""
    MEMO.clear()
    x = sorted(map(F, [*others, report]))
    sites = sorted(set(x))
    with np.errstate(all="ignore"):
        got = rule(sites, [x.count(a) for a in sites], k) if rule.__code__.co_varnames[1] == "counts" else rule(x, k)
    lottery = got if isinstance(got[0], tuple) else [(1, got)]
    return sum(F(p) * min(abs(truth - F(at)) for at in facilities) for p, facilities in lottery)
