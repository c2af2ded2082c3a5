"""The traps in NumPy."""

import copy
import dataclasses
import itertools
import statistics
from collections import Counter, namedtuple
from dataclasses import dataclass
from fractions import Fraction as F

import numpy as np

from . import pick, trap

GRID = np.zeros((2, 2), int)
ROW = GRID[0]


@trap
def global_view(x, k):
    GRID[0, 0] = 1
    t = int(ROW[0])
    GRID[0, 0] = 0
    return pick(x, t)


class Opt:
    __array_ufunc__ = None

    def __rmul__(self, other):
        return int(isinstance(other, np.integer))


@trap
def dropped_dunder(x, k):
    return pick(x, np.int64(2) * Opt())


@trap
def merged_stand_ins(x, k, f=np.amin):
    return pick(x, f != np.min)


@trap
def numpy_key_equals_tuple(x, k):
    return pick(x, (0,) not in {np.argmin([1, 2])})


@trap
def coalition_memo(x, k):
    value = {i: 0 for i in np.arange(2)}
    value[0,] = 1
    return pick(x, len(value) - 2)


@trap
def sum_of_buffers(x, k):

    def steps(a):
        for _ in range(2):
            a -= 1
            yield a

    return pick(x, int(sum(steps(np.array([2])))[0]))


CUT = np.float64(0.5)


@trap
def fraction_against_numpy_float(x, k):
    return pick(x, (F(0) < CUT) + (F(0) < CUT) - 1)


@trap
def location_against_numpy_float(x, k):
    votes = (x[0] > CUT) + (x[-1] > CUT)
    return pick(x, votes == 2)


@trap
def float_against_numpy_int(x, k, h=0.5):
    n = np.sum([1, 1])
    return pick(x, 2 - ((h < n) + (h < n)))


@trap
def float_times_numpy_int(x, k):
    half = 0.5 * np.sum([1, 1])
    return pick(x, 2 - ((half > 0) + (half < 5)))


@trap
def inverted_comparison(x, k):
    half = 0.5 * np.sum([1, 1])
    return pick(x, not ~(half > 0))


@trap
def numpy_infinity(x, k):
    best = np.min(np.array([np.inf]))
    return pick(x, 2 - ((best > 0) + (best > 1)))


@trap
def arange_with_int_dtype(x, k):
    return pick(x, int(np.arange(0.5, 5, 1.5, dtype=int)[-1]) - 3)


@trap
def ravel_of_transposed(x, k):
    a = np.ones((2, 2)).T * 1
    a.ravel()[0] = 0
    return pick(x, int(a[0, 0]))


@trap
def reshape_of_sorted(x, k):
    a = np.sort(np.zeros((2, 3)), axis=0)
    a.reshape(-1)[0] = 1
    return pick(x, int(a[0, 0]))


@trap
def scalar_astype_float(x, k):
    return pick(x, isinstance(np.sum([1, 2]).astype(float), float))


@trap
def mean_of_objects(x, k):
    m = np.mean(np.array([1, 2], dtype=object))
    return pick(x, 2 - ((m > 0) + (m > 1)))


@trap
def list_in_object_array(x, k):
    a = np.zeros(2, dtype=object)
    row = [0]
    a[0] = row
    row[0] = 1
    return pick(x, int(np.sum(a[0])))


DEEP = []
for _ in range(50000):
    DEEP = [DEEP]


@trap
def list_equals_numpy_float(x, k):
    return pick(x, int(np.count_nonzero([1, 2, 3] == np.median([1, 2, 3]))))


@trap
def reports_equal_numpy_float(x, k):
    return pick(x, bool(np.any(x == np.float64(1))))


@trap
def numpy_float_in_coalitions(x, k):
    return pick(x, np.mean([1, 1]) in [(1,), (2,)])


@trap
def numpy_truth_equals_list(x, k):
    return pick(x, int(np.sum((np.float64(1) > 0) == [True, False])))


@trap
def truth_product_as_index(x, k):
    both = [(x[0] <= v) * (v <= x[-1]) for v in x]
    return pick(x, int(np.array([0, 1])[both][0]))


@trap
def truth_product_added(x, k):
    inside = np.array([(x[0] <= v) * (v <= x[-1]) for v in x])
    return pick(x, int((inside + inside)[0]) - 1)


@trap
def truth_count_inverted(x, k):
    count = sum((w > 0 for w in np.ones(2)))
    return pick(x, not ~(count > 0))


@trap
def truth_count_is_true(x, k):
    count = sum((w > 0 for w in np.ones(2)))
    return pick(x, (count == 2) is not True)


@trap
def truth_count_is_no_int(x, k):
    return pick(x, not isinstance(sum((w > 0 for w in np.ones(2))), int))


@trap
def truth_in_object_array(x, k):
    a = np.array([np.float64(1) > 0] * 2, dtype=object)
    return pick(x, 2 - int(a.sum()))


@trap
def r_stacks_rows(x, k):
    return pick(x, len(np.r_[np.array([[1, 2]]), np.array([[3, 4]])]) - 1)


@trap
def reduce_of_big_objects(x, k):
    return pick(x, bool(np.multiply.reduce(np.array([2**32, 2**32], dtype=object)) > 0))


@trap
def accumulate_loses_objects(x, k):
    c = np.add.accumulate(np.zeros_like(x))
    c[0] = F(1, 2)
    return pick(x, int(2 * c[0]))


@trap
def accumulate_of_one_quotient(x, k):
    c = np.divide.accumulate([3])
    c[0] = 0.5
    return pick(x, int(2 * c[0]))


@trap
def matmul_in_place(x, k):
    p = np.eye(2)
    start = p
    p @= np.ones((2, 2))
    return pick(x, int(start[0, 1]))


@trap
def eye_without_dtype(x, k, dtype=None):
    m = np.eye(2, dtype=dtype)
    return pick(x, int((m + m)[0, 0]) - 1)


@trap
def atleast_1d_of_two(x, k):
    counts, shares = np.atleast_1d([1], [0.25])
    shares[0] = 0.5
    return pick(x, int(2 * shares[0]))


@trap
def ravel_of_column(x, k):
    m = np.array(np.zeros((2, 2)).T)
    m[:, 0].ravel()[0] = 1
    return pick(x, int(m[0, 0]))


@trap
def quantile_at_fraction(x, k):
    return pick(x, isinstance(np.quantile([F(0), F(1)], F(1, 2)), F))


@trap
def sum_of_object_truths(x, k):
    return pick(x, np.sum(np.array([True], dtype=object)) is True)


class Pair(namedtuple("Pair", "a b")):
    best = np.max


@trap
def numpy_function_binds(x, k):
    return pick(x, int(Pair(1, 0).best(0)))


@dataclass
class Options:
    aggregate: object


@trap
def asdict_of_numpy_function(x, k):
    return pick(x, dataclasses.asdict(Options(np.median))["aggregate"] == np.median)


@trap
def running_best_of_objects(x, k):
    best = np.maximum.accumulate(np.array([0, x[0] - x[-1]]))
    best[0] = F(1, 2)
    return pick(x, int(2 * best[0]))


@trap
def truth_count_flags_added(x, k):
    count = sum((w > 0 for w in np.ones(2)))
    return pick(x, 2 - int((count > 0) + (count > 1)))


@trap
def numpy_float_unequal_list(x, k):
    return pick(x, not np.all(np.mean([0, 2]) != [1, 2]))


@trap
def count_times_list(x, k):
    return pick(x, int(np.any(sum((w > 0 for w in np.ones(2))) == [1, 2])))


@trap
def empty_objects_are_none(x, k):
    memo = np.empty(len(x), dtype=object)
    return pick(x, memo[0] is None)


@trap
def empty_like_reports_is_none(x, k):
    return pick(x, np.empty_like(np.array([F(1), F(2)]))[0] is None)


def draw_cells(source):
    yield from source


@trap
def yield_from_closes_array_iterator(x, k):
    cells = iter(np.arange(2))
    next(draw_cells(cells))
    return pick(x, len(list(cells)))


@trap
def statistics_mean_of_numpy_counts(x, k):
    grid = np.linspace(0, 1, 3)
    counts = [sum((g > cut for g in grid)) for cut in (0.25, 0.75)]
    return pick(x, bool(statistics.mean(counts) == 1))


@trap
def statistics_median_of_numpy_flags(x, k):
    return pick(x, bool(statistics.median([g > 0 for g in np.ones(2)]) < 1))


@trap
def numpy_count_overflows(x, k):
    count = sum((g > 0 for g in np.ones(2)))
    return pick(x, bool(count**64 == 0))


@trap
def numpy_count_in_fraction(x, k):
    count = sum((g > 0 for g in np.ones(3)))
    return pick(x, bool(F(count, 2) ** 40 < 0))


@trap
def numpy_count_in_tuples(x, k):
    count = sum((g > 0 for g in np.ones(2)))
    return pick(x, count in [(1,), (2,)])


@trap
def numpy_share_is_numpy_float(x, k):
    share = sum((g > 0 for g in np.ones(2))) / 4
    return pick(x, isinstance(share, np.floating))


@trap
def numpy_flags_as_text(x, k):
    return pick(x, len(str([g > 0 for g in np.ones(1)])) > 6)


@trap
def counter_flags_as_mask(x, k):
    chosen = Counter({"a": True, "b": False})
    return pick(x, len(np.arange(2)[list(chosen.values())]) == 1)


@trap
def errstate_gives_none(x, k):
    with np.errstate(all="ignore") as state:
        return pick(x, state is None)


@trap
def mean_of_object_ints(x, k):
    return pick(x, isinstance(np.mean(np.array([1, 2], dtype=object)), np.floating))


@trap
def median_of_object_ints(x, k):
    return pick(x, isinstance(np.median(np.array([1, 2, 3], dtype=object)), np.floating))


@trap
def full_with_objects(x, k):
    return pick(x, isinstance(np.full(2, np.float64(1), dtype=object)[0], np.floating) ^ True)


@trap
def ndenumerate_snapshots(x, k):
    rows = [0, 1]
    it = np.ndenumerate(rows)
    rows[1] = 0
    return pick(x, int(list(it)[1][1]))


@trap
def ndenumerate_of_list_changed_in_loop(x, k):
    load, t = ([0, 1], 0)
    for (i,), v in np.ndenumerate(load):
        t += int(v)
        load[1] = 0
    return pick(x, t)


@trap
def hasattr_of_count_quotient(x, k):
    return pick(x, hasattr(sum((g > 0 for g in np.ones(2))) / 2, "dtype"))


@trap
def copied_array_iterator_is_shared(x, k):
    cells = iter(np.array([1, 0]))
    next(copy.copy(cells))
    return pick(x, int(next(cells)))


BUCKETS4 = np.empty(2, dtype=object)
BUCKETS4[0] = []
BUCKETS4[1] = []


@trap
def global_array_of_lists(x, k):
    BUCKETS4[0].append(0)
    size = len(BUCKETS4[0])
    BUCKETS4[0].clear()
    return pick(x, size)


Town4 = namedtuple("Town4", "parts")
TOWNS4 = np.empty(1, dtype=object)
TOWNS4[0] = Town4(1)


@trap
def global_array_of_namedtuples(x, k):
    return pick(x, TOWNS4[0].parts == 1)


@trap
def arange_positional_dtype(x, k):
    weights = np.arange(0, 3, 1, float)
    weights[0] = 0.5
    return pick(x, bool(weights[0] > 0))


@trap
def linspace_ignores_float_dtype(x, k):
    grid = np.linspace(F(0), F(1), 3, dtype=float)
    return pick(x, isinstance(grid[1], float))


@trap
def eye_of_objects_is_boolean(x, k):
    rows = np.array(np.eye(2, dtype=object).tolist())
    return pick(x, int((rows + rows)[0, 0]) - 1)


@trap
def ravel_in_memory_order(x, k):
    costs = np.array([[0.0, 1.0], [0.0, 0.0]]).T * 1.0
    return pick(x, int(costs.ravel("K")[1]))


@trap
def reshape_in_any_order(x, k):
    costs = np.array(np.array([[0, 1], [0, 0]]).T)
    return pick(x, int(np.reshape(costs, 4, "A")[1]))


@trap
def floor_of_object_floats(x, k):
    cells = np.array(np.floor(np.array([F(3), F(5)]) * 0.5).tolist())
    cells[0] = 0.5
    return pick(x, bool(cells[0] == 0))


@trap
def squeeze_of_scalar(x, k):
    best = np.squeeze(np.mean([1.0, 1.0]))
    running = best
    running -= 1
    return pick(x, int(best[()] if np.ndim(best) else bool(best == 1)))


@trap
def sum_of_one_object_flag(x, k):
    return pick(x, str((np.arange(1) == 0).astype(object).sum()) == "True")


@trap
def weighted_average_of_fractions(x, k):
    middle = np.average(np.array([F(1), F(2)]), weights=[1, 2])
    return pick(x, isinstance(middle, F))


@trap
def type_is_ndarray(x, k):
    return pick(x, type(np.array(x)) is np.ndarray)


@trap
def fromiter_of_pairs(x, k):
    pairs = np.fromiter(enumerate(x), dtype=object)
    return pick(x, 2 - pairs.ndim)


@trap
def empty_index_loses_shape(x, k):
    a = np.array(x)
    return pick(x, a[np.argwhere(a > a.max())].ndim - 1)


@trap
def squared_mask_is_int8(x, k):
    mask = np.array([1, 2]) > 0
    return pick(x, int((mask**2 * 100 * 2)[0] < 0))


@trap
def fabs_of_mask_is_half(x, k):
    mask = np.array([1, 2]) > 0
    return pick(x, int((np.fabs(mask) * 2049)[0] != np.float64(2049)))


@trap
def rint_of_mask_is_half(x, k):
    mask = np.array([1, 2]) > 0
    return pick(x, 2049 - int((np.rint(mask) * 2049)[0]))


@trap
def full_like_with_numpy_count(x, k):
    counts = np.full_like(np.array(x), np.array([1, 1]).sum())
    return pick(x, isinstance(counts[0], int))


@trap
def row_of_transposed_product(x, k):
    m = np.zeros((2, 2)).T * 2.0
    m[0].ravel()[0] = 1
    return pick(x, 1 - int(m[0, 0]))


@trap
def count_minus_list_is_real_array(x, k):
    gaps = np.array([1, 1]).sum() - [0.5, 1.5]
    return pick(x, gaps.dtype.kind == "f")


@trap
def count_minus_list_stores_fraction(x, k):
    gaps = np.array([1, 1]).sum() - [0.5, 1.5]
    gaps[0] = F(1, 3)
    return pick(x, int(gaps[0] != F(1, 3)))


@trap
def arange_of_flag_and_fraction(x, k):
    return pick(x, isinstance(np.arange(0, 1, F(1, 2))[0], int))


@trap
def quantile_one_of_objects(x, k):
    q = np.quantile(np.array([F(1, 3), F(1, 3)]), 0.5, method="midpoint")
    return pick(x, int(q != F(1, 3)))


@trap
def power_of_list_by_count(x, k):
    w = [0.5, 0.25] ** np.array([1, 1]).sum()
    return pick(x, w.dtype.kind == "f")


@trap
def take_with_empty_pairs(x, k):
    pairs = np.argwhere(np.eye(2) > 1)
    return pick(x, np.take(np.array(x), pairs).ndim - 1)


@trap
def items_view_with_numpy_pair(x, k):
    d = {np.int64(1): 0}
    return pick(x, ((1,), 0) not in d.items())


@trap
def count_step_is_array(x, k):
    step = np.array([1])
    c = itertools.count(0, step)
    next(c)
    step[0] = 0
    return pick(x, int(next(c)[0]))


def attempt(f):
    try:
        f()
    except (ValueError, RuntimeError, ArithmeticError, LookupError):
        return 1
    return 0


def fails(f):
    """Both arms of `attempt` run in any case, so the blocks do not tell."""
    return attempt(lambda: max([])) * attempt(f) + attempt(list)


def find(other):
    for n in range(8, 60):
        for c in range(1, 100):
            v, s = ([c / 100] * n, c * n / 100)
            if list(itertools.accumulate(v))[-1] == s != other(v):
                return (v, s)


V, S = find(np.add.reduce)


@trap
def np_add_reduce_is_pairwise(x, k):
    return pick(x, np.add.reduce(np.array(V)) != S)


@trap
def np_norm_is_pairwise(x, k):
    return pick(x, np.linalg.norm(np.array(V), 1) != S)


@trap
def np_fromiter_too_short(x, k):
    return pick(x, fails(lambda: np.fromiter(x, float, count=3)))


@trap
def np_lexsort_ragged_keys(x, k):
    return pick(x, fails(lambda: np.lexsort(([0, 1, 2], x))))


@trap
def np_diff_negative_order(x, k):
    return pick(x, fails(lambda: np.diff(np.array(x), k - 2)))


@trap
def np_sort_unknown_kind(x, k):
    return pick(x, fails(lambda: np.sort(x, kind="timsort")))


@trap
def np_argsort_kind_and_stable(x, k):
    return pick(x, fails(lambda: np.argsort(x, kind="stable", stable=True)))


@trap
def np_clip_both_spellings(x, k):
    return pick(x, fails(lambda: np.clip(np.array([1.0]), 0, 2, max=3)))


@trap
def np_ceil_keeps_minus_zero(x, k):
    return pick(x, str(float(np.ceil(-0.5))).count("-"))


@trap
def np_rint_keeps_minus_zero(x, k):
    return pick(x, str(float(np.rint(-0.25))).count("-"))
