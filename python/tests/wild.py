"""Rules in the idioms of public code, written afresh. The table at the end was checked by brute force on grids."""

import heapq
import itertools
import math
import random
import statistics
from collections import Counter

import numpy as np


# Casts to float that change nothing.
def cast_result(x, k):
    return [float(sorted(x)[(len(x) - 1) // 2])]


def clip_advice(x, k):
    row = np.array(x, dtype=np.float64)
    return [float(np.clip(0.25, row.min(), row.max()))]


def table_of_floats(x, k):
    """The best cut into two runs, with the costs kept in np.zeros."""
    cost = np.zeros(len(x) - 1)
    runs = [(x[:cut], x[cut:]) for cut in range(1, len(x))]
    for i, pair in enumerate(runs):
        cost[i] = sum(abs(v - run[len(run) // 2]) for run in pair for v in run)
    return [run[len(run) // 2] for run in runs[int(cost.argmin())]]


# Library aggregates.
def numpy_median(x, k):
    return [np.median(x)]


def numpy_lower_percentiles(x, k):
    return np.percentile(x, [20, 80], method="lower")


def series_median(x, k):
    import pandas

    return [pandas.Series(x).median()]


def scipy_trimmed(x, k):
    from scipy import stats

    return [stats.trim_mean(x, 0.25)]


def library_mean(x, k):
    return [statistics.mean(x)]


def library_low_median(x, k):
    return [statistics.median_low(x)]


def commonest(x, k):
    return [Counter(x).most_common(1)[0][0]]


# Constants: irrational, infinite, and tolerances.
def irrational_fence(x, k):
    edge = (math.sqrt(5) - 1) / 2
    return [min(max(x[(len(x) - 1) // 2], 1 - edge), edge)]


def best_so_far(x, k):
    best, low = None, float("inf")
    for spot in x:
        total = sum(abs(v - spot) for v in x)
        if total < low:
            best, low = spot, total
    return [best]


def infinite_phantoms(x, k):
    pool = sorted([*x, -math.inf, -math.inf, math.inf])
    return [pool[len(pool) // 2]]


def close_enough(x, k):
    if math.isclose(x[0], x[-1]):
        return [x[0]]
    return [x[(len(x) - 1) // 2]]


# Rules for reports in [0, 1].
def uniform_phantoms(x, k):
    n = len(x)
    return [sorted(list(x) + [j / n for j in range(1, n)])[n - 1]]


def unit_only(x, k):
    if x[0] < 0 or x[-1] > 1:
        raise ValueError("peaks lie in [0, 1]")
    return [x[(len(x) - 1) // 2]]


def unit_share(x, k):
    """A report is a share of a budget, and doubles as a probability."""
    share = x[(len(x) - 1) // 2]
    return [(1 - share, [0]), (share, [1])]


def bisected_phantoms(x, k):
    """Two projects; phantoms rise until the two medians fill the budget."""
    n, low, high = len(x), 0.0, 1.0
    for _ in range(60):
        t = (low + high) / 2
        ghosts = [min(1, t * j) for j in range(n + 1)]
        one, two = sorted(list(x) + ghosts)[n], sorted([1 - v for v in x] + ghosts)[n]
        low, high = (t, high) if one + two < 1 else (low, t)
    return [one]


# Rounding and roots.
def rounded_median(x, k):
    return [round(x[(len(x) - 1) // 2], 1)]


def candidate_sites(x, k):
    return [min([0, 1, 2.5, 4], key=lambda site: abs(site - x[(len(x) - 1) // 2]))]


def euclidean_medoid(x, k):
    return [min(x, key=lambda c: sum(math.sqrt((c - v) ** 2) for v in x))]


# Rules that draw their own random numbers.
def drawn_dictator(x, k):
    return [random.choice(x)]


def drawn_proportional(x, k):
    first = random.choice(x)
    gaps = [abs(v - first) for v in x]
    return [first, random.choices(x, weights=gaps)[0]] if any(gaps) else [first]


def drawn_squares(x, k):
    """Seeding by squared distance."""
    first = x[np.random.randint(len(x))]
    squares = np.array([(v - first) ** 2 for v in x])
    if squares.sum() == 0:
        return [first]
    return [first, x[np.random.choice(len(x), p=squares / squares.sum())]]


# Plain Python.


def farthest_first(x, k):
    opened = [x[0]]
    while len(opened) < k:
        opened += heapq.nlargest(1, x, key=lambda v: min(abs(v - c) for c in opened))
    return opened


def first_agent_then_farthest(x, k):
    """Written for reports in the agents' order: x[0] is agent 0, not the leftmost."""
    return [x[0], max(x, key=lambda v: abs(v - x[0]))]


def omit_by_power(power):
    def rule(x, k):
        if len(set(x)) <= k:
            return sorted(set(x))
        odds = [min(abs(v - w) for w in x[:i] + x[i + 1 :]) ** -power for i, v in enumerate(x)]
        return [(o / sum(odds), x[:i] + x[i + 1 :]) for i, o in enumerate(odds)]

    return rule


def pair_by_power(power):
    def rule(x, k):
        if x[0] == x[-1]:
            return [x[0]]
        pairs = list(itertools.combinations(x, 2))
        total = sum((b - a) ** power for a, b in pairs)
        return [((b - a) ** power / total, [a, b]) for a, b in pairs]

    return rule


omit_by_cube, omit_by_fourth = omit_by_power(3), omit_by_power(4)
pair_by_square, pair_by_cube = pair_by_power(2), pair_by_power(3)

# name, k, agents, truthful, why. For the names in UNIT, locations and reports lie in [0, 1].
TABLE = [
    ("cast_result", 1, 4, True, "an order statistic"),
    ("clip_advice", 1, 3, True, "a median with n - 1 phantoms at the advice"),
    ("table_of_floats", 2, 3, False, "the optimal 2-median is manipulable"),
    ("numpy_median", 1, 4, False, "with even n it averages two reports"),
    ("numpy_median", 1, 3, True, "with odd n it is an order statistic"),
    ("numpy_lower_percentiles", 2, 4, True, "a percentile rule"),
    ("series_median", 1, 4, False, "with even n it averages two reports"),
    ("scipy_trimmed", 1, 4, False, "it averages the two middle reports"),
    ("library_mean", 1, 3, False, "exaggeration moves a mean"),
    ("library_low_median", 1, 4, True, "an order statistic"),
    ("commonest", 1, 3, False, "the rightmost joins the middle agent"),
    ("irrational_fence", 1, 3, True, "a clamped median, whatever the constant"),
    (
        "best_so_far",
        1,
        4,
        True,
        "the lower median, in exact numbers; on floats, rounding breaks the tie and a lie pays",
    ),
    ("infinite_phantoms", 1, 4, True, "an order statistic"),
    ("close_enough", 1, 3, False, "inside the tolerance, a far report brings back the median"),
    ("uniform_phantoms", 1, 3, True, "a generalized median"),
    ("unit_only", 1, 3, True, "the median; defined on [0, 1] only"),
    ("unit_share", 1, 3, False, "the median agent at 1/4 reports 0; defined on [0, 1] only"),
    ("bisected_phantoms", 1, 3, True, "uniform phantoms on [0, 1], up to the bisection's 2**-60"),
    ("rounded_median", 1, 3, True, "the grid point nearest to the median"),
    ("candidate_sites", 1, 3, True, "the site nearest to the median"),
    ("euclidean_medoid", 1, 3, True, "the root of a square is abs, so this is the median"),
    ("drawn_dictator", 1, 3, True, "random dictatorship"),
    ("drawn_proportional", 2, 4, True, "the Proportional mechanism"),
    ("drawn_squares", 2, 14, False, "twelve at -1, one at -3: the agent at 0 reports 1/20"),
    ("farthest_first", 2, 4, True, "the two extremes"),
    ("farthest_first", 3, 4, False, "an inner agent moves to be the farthest"),
    ("omit_by_cube", 2, 3, True, "posted theorem: truthful for powers up to 3"),
    ("omit_by_fourth", 2, 3, False, "at 0, 1, 2 the leftmost reports a little below 0"),
    ("pair_by_cube", 2, 4, False, "with others at -1, 1, 1 the agent at 0 reports -1/5"),
    ("pair_by_square", 2, 7, False, "one at -1, five at 1: the agent at 0 reports -1/50"),
    (
        "first_agent_then_farthest",
        2,
        3,
        False,
        "in agents' order 4, 0, 10: the one at 0 reports -3; sorted, it is truthful",
    ),
]
UNIT = {"unit_only", "unit_share", "bisected_phantoms"}
# These expect the reports in the agents' order, unsorted.
ORDERED = {"first_agent_then_farthest"}
