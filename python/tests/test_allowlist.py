"""Each stand-in on the allowlist gives what plain Python and NumPy do, on floats with ties."""

import bisect
import collections
import functools
import heapq
import itertools
import math
import operator
import random
import re
import statistics
from fractions import Fraction

import numpy as np
import pytest

import misreport
from misreport._runs import checking
from misreport._world import allowlist
from misreport._world.numpy import allowlist as numpy_allowlist

# `x` is a list of four floats, `a` the same as an array, `m` as a 2 by 2 matrix, and `i` an array of integers.
PYTHON = """
x[0] // 0.5; x[1] % 0.75; divmod(x[2], 2); 3 // (x[0] + 9); 7 % (x[3] + 9); -x[0]; +x[0]; abs(x[1]); x[0] ** 2
round(x[0]); round(x[1], 1); round(x[2] * 10, -1); int(x[0]); math.floor(x[0]); math.ceil(x[1]); math.trunc(x[2])
(x[0] + 9) ** -2; pow(x[0], 3); 2 ** -2; 0.3 ** 2; 0.3 ** 0; Fraction(str(x[0])); 2 ** 3.0; 4 ** 0.5; 7 / 2; True / 4; 1 // 0.1; 1 % 0.25; float("2.5")
float(3); Fraction(x[0]); Fraction(0.5); Fraction("1/3"); Fraction(1, 4) * x[0]; bool(x[0]); sum(x, 0.5); math.prod(x)
min(x); max(x, key=abs); min(set(x)); sorted(set(x), reverse=True); sum(set(x)); max([], default=2); len(set(x))
math.fsum(x); math.fabs(x[0]); math.pow(x[0], 2); math.copysign(x[0], x[1] + 0.1); math.isclose(x[0], x[1])
math.isclose(x[0], x[1], abs_tol=0.5); math.isinf(x[0]); math.isfinite(x[0]); math.isnan(x[0]); math.isinf(math.inf)
math.sqrt(6.25); math.exp(0); math.log(1); math.log2(8)
math.log10(100); math.hypot(3, 4); math.comb(5, 2); math.factorial(4); math.perm(4, 2); math.cos(0)
min(math.inf, x[0]); x[0] + math.inf > 0; x[0] - math.inf < 0; x[0] / math.inf; (x[0] + 9) * -math.inf < 0
statistics.mean(x); statistics.mean([1, 2]); statistics.mean([1, 3]); statistics.fmean(x); statistics.median(x)
statistics.median([1, 2]); statistics.median_low(x); statistics.median_high(x); statistics.mode(x)
statistics.multimode(x); statistics.variance(x); statistics.pvariance(x); statistics.quantiles(x, n=4)
statistics.quantiles([1, 2, 4], n=4, method="inclusive"); statistics.variance([1, 2, 4, 9])
sorted(set(x) | {0.5}); sorted(set(x) & {0, 1, 0.5}); sorted(set(x) - {x[1]}); sorted(set(x) ^ {0, 1.0})
set(x[:2]) <= set(x[1:]); set(x[:2]) < set(x); set(x) >= {0}; set(x) > set(x[1:]); set(x[:2]) == frozenset(x[2:])
set(x).isdisjoint([0, 1]); set(x).issubset(x[1:]); set(x).issuperset(x[1:]); sorted(set(x).union([1], [2.0]))
sorted(set(x).intersection(x[1:], x[:3])); sorted(set(x).difference(x[:1])); {x[0]} in {frozenset(x[1:2])}
(lambda s: (s.add(1), s.discard(0), s.update([2]), s.remove(2), sorted(s))[-1])(set(x))
list(dict.fromkeys(x)); list({v: n for n, v in enumerate(x)}.values()); {0: 5, 1.0: 6}.get(x[0], 7)
list(reversed(dict(zip(x, "abcd")))); list((dict.fromkeys(x, 1) | {0: 2}).items()); {x[0]: 1} == {x[1]: 1.0}
(lambda d: (d.setdefault(0, 9), d.pop(1, 8), d.popitem(), list(d.items())))(dict(zip(x, range(4))))
sorted(dict.fromkeys(x).keys() - {0}); sorted({0, 1} - dict.fromkeys(x).keys()); (x[0], 1) in {x[1]: 1}.items()
dict.fromkeys(x).keys() == set(x[1:]); sorted(dict.fromkeys(x).keys() & [0, 1]); {(x[0], 1): 2}.get((x[1], True), 3)
collections.Counter(x).most_common(); collections.Counter(x).most_common(1); list(collections.Counter(x).elements())
collections.Counter(x)[0]; collections.Counter(x).total(); collections.Counter(x[:2]) == collections.Counter(x[2:])
list((collections.Counter(x) - collections.Counter([0, 1])).items()); list(collections.Counter({0: 2, 1: x[0]}).values())
list((collections.Counter(x) + collections.Counter([0, 9])).items()); list(collections.OrderedDict.fromkeys(x))
list((collections.Counter(x) & collections.Counter([0, 1])).items()); collections.defaultdict(float, {0: 1})[x[0]]
list((collections.Counter(x) | collections.Counter([0, 0])).items()); collections.namedtuple("P", "a b")(1, x[0]).b
list(itertools.islice(itertools.count(x[0], 0.5), 3)); list(itertools.product(x[:2], repeat=2)); list(range(1, 7, 2))
list(itertools.combinations(x, 3)); list(itertools.combinations_with_replacement(x[:2], 2)); next(iter(x))
list(itertools.permutations(x[:3])); list(itertools.repeat(x[0], 2)); next(itertools.cycle(x)); heapq.nsmallest(2, x)
[len(list(run)) for _, run in itertools.groupby(x)]; bisect.bisect(sorted(x), 0.5); operator.truediv(1, 4)
operator.pow(2, -1); operator.mod(x[0], 2); operator.attrgetter("numerator")(Fraction(3, 4)); operator.is_(x, None)
functools.lru_cache(2)(abs)(x[0]); functools.cache(abs)(x[0]); isinstance(1 / 2, float); isinstance({1}, set)
isinstance(collections.Counter(), dict); type(x) is list; float(str(0.25)); len(repr(1 / 3))
int(format(2.5, ".0f")); len("%.2f" % 0.5); len("{}-{}".format(1, 0.25)); len(f"{0.1 + 0.2}"); getattr(x, "no", 3)
"""
NUMPY = """
a + 1; 1 - a; a * i; a / 4; i / 2; i // 2; i % 3; a // 0.5; a % 2; a ** 2; i ** 2; -a; abs(a); a @ i; m @ m; 2 ** i
a < 0.5; a == x[0]; (a > 0) & (i > 0); (a > 0) | (i > 1); ~(a > 0); (a > 0) + (a > 1)
a[i]; a[a > 0]; a[::-1]; m[:, None]; m[1, 0]; m.T; a[[0, 0]]; 0.5 in a; len(m); m.shape; m.ndim; m.size; a.tolist()
np.array(x); np.asarray(x, dtype=float); np.array([1, 2.5]); np.array(x, dtype=int); np.array(x, dtype=bool); np.copy(a)
np.zeros(2); np.ones((1, 2), dtype=int); np.full(2, x[0]); np.full_like(i, 2.5); np.zeros_like(a); np.ones_like(i)
np.eye(2); np.arange(3); np.arange(0, 1, 0.25); np.linspace(x[0], x[1], 5); np.linspace(0, 1, 4, endpoint=False)
np.float64(3); np.int64(x[0]); np.bool_(x[0]); np.atleast_1d(x[0]); np.shape(x); np.size(m); a.astype(int); a[0].item()
np.add(a, 1); np.subtract.outer(a, a); np.multiply(a, a); np.divide(a, 2); np.floor_divide(a, 2); np.remainder(a, 2)
np.power(a, 2); np.equal(a, i); np.not_equal(a, i); np.less(a, i); np.less_equal(a, i); np.greater(a, i)
np.greater_equal(a, i); np.absolute(a); np.negative(a); np.fabs(i); np.square(a); np.sign(a); np.floor(a); np.ceil(a)
np.isinf(a); np.isfinite(a); np.isnan(a); np.sqrt([4, 6.25]); np.exp(0); np.log(1); np.log2(8); np.log10(100)
np.sum(a); m.sum(axis=0); m.sum(1, keepdims=True); (a > 0).sum(); np.prod(a); np.mean(m, axis=1); i.mean(); np.var(a)
np.average(a, weights=i + 1); np.average(a); np.median(a); np.median(m, axis=0); np.median(i); a.var(ddof=1)
np.quantile(a, 0.5); np.percentile(a, [0, 30, 100]); np.percentile(a, 50, method="lower"); np.quantile(i, 0.25)
np.percentile(a, 50, method="higher"); np.quantile(a, 0.5, method="nearest"); np.quantile(a, 0.5, method="midpoint")
np.dot(a, a); np.matmul(m, a[:2]); np.outer(a, i); np.round(a); np.around(a * 4, -1); np.linalg.norm(a, 1)
np.linalg.norm(a[:1]); np.linalg.norm(m, np.inf, axis=1); np.cumsum(a); np.cumprod(a); m.cumsum(axis=1); np.diff(a)
np.diff(m, axis=0); np.diff(a, 2); np.diff(i); np.min(a); np.max(m, axis=1); np.amin(i); np.amax(a); np.ptp(a)
np.argmin(a); np.argmax(a); m.argmin(axis=0); np.minimum(a, 0.5); np.maximum(a, i); np.clip(a, 0, 1); a.clip(0)
np.sort(a); np.sort(m, axis=0); np.argsort(a, kind="stable"); a[np.argsort(a)]; np.unique(a); np.unique(i)
np.unique(a, return_index=True, return_inverse=True, return_counts=True); np.searchsorted(np.sort(a), 0.5)
np.searchsorted(np.sort(a), a, side="right"); np.isin(a, [0, 0.5]); np.isclose(a, 0.5); np.allclose(a[:2], a[2:])
np.array_equal(a[:2], a[2:]); np.where(a > 0, a, 1); np.where(a); np.any(a); np.all(m, axis=0); np.count_nonzero(a)
np.nonzero(a); np.flatnonzero(a); np.logical_and(a, i); np.logical_or(a, a); np.logical_not(a); np.delete(a, 1)
np.diagonal(m); np.expand_dims(a, 0); np.flip(a); np.ravel(m); np.repeat(a, i); np.reshape(a, (4, 1)); np.roll(a, 1)
np.squeeze(m[:1]); np.take(a, i); np.tile(a, 2); np.transpose(m); np.concatenate([a, i]); np.stack([a, a], axis=1)
np.hstack([a, 1]); np.vstack([a, i]); np.column_stack([a, a]); np.append(a, 2); np.insert(a, 1, 2); m.flatten()
np.triu_indices(3, 1); np.tril_indices(2); np.unravel_index(m.argmin(), m.shape); m[np.ix_([0], [0, 1])]; a[:1].item()
(np.fill_diagonal(m, 9), m)[1]; (a.sort(), a)[1]; (a.fill(1), a)[1]; (operator.setitem(i, 0, x[0]), i)[1]
(operator.setitem(a[:2], 0, 7), a)[1]; operator.iadd(a, 1)
np.array_split(a, 3); np.split(a, 2); np.atleast_2d(a); np.fromiter(iter(x), float); np.r_[a, 1]; np.diag(a); np.diag(m)
np.apply_along_axis(np.sum, 0, m); np.meshgrid(a[:2], i); np.lexsort((i, a)); np.partition(a, 1)[1]; np.rint(a)
a[np.argpartition(a, 2)[2]]; np.empty_like(a).shape; np.bincount(i); list(np.ndindex(2, 2)); list(np.ndenumerate(m))
np.ndim(m); np.argwhere(a); np.nanmedian(a); np.zeros(2, dtype=a.dtype); np.linspace(0, 7, 4, dtype=int); np.median(a=x)
np.divide(1, a, out=np.zeros(4), where=a != 0); np.maximum.accumulate(a); np.add.reduce(m); np.quantile(i, [0, 1])
np.quantile(m, [0.5, 0.25], axis=1); np.quantile(a, 0.5, method="inverted_cdf"); a.astype(float, copy=False)
math.dist(x[:1], x[1:2]); sum(v > 0 for v in a); (a[0] > 0) * 3; (a[0] > 0) & (a[1] > 0); np.full(2, np.nan).shape
(lambda e: (e.fill(2), e)[1])(np.empty(2)); [np.errstate(divide="ignore"), 0][1]
"""
EXPRESSIONS = [each.strip() for line in (PYTHON + NUMPY).splitlines() for each in line.split(";") if each]
SCOPE = {module.__name__: module for module in (bisect, collections, functools, heapq, itertools, math, operator)}
SCOPE |= {"np": np, "statistics": statistics, "Fraction": Fraction}

# The value comes out as a lottery: its nesting and its numbers, each shifted into a place of its own.
SOURCE = """
def flat(value):
    if isinstance(value, np.ndarray):
        return [-1, *value.shape, *flat(value.tolist())]
    if isinstance(value, (list, tuple)):
        return [len(value), *(number for part in value for number in flat(part))]
    return [0 if value is None else float(value)]

def values(x):
    a, i = np.array(x, dtype=float), np.array([1, 0, 2, 1])
    m = a.reshape(2, 2).copy()
    return flat({})

def rule(reports, k):
    numbers = values([float(at - 100 * rank) for rank, at in enumerate(reports)])
    return [(Fraction(1, len(numbers)), [10**6 * rank + number]) for rank, number in enumerate(numbers)]
"""


def refuse(runner, reports, is_afresh):
    raise AssertionError(runner.doubt)


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_a_stand_in_gives_the_value_of_its_original(expression, monkeypatch):
    # Where the copy fails or is contradicted, the untouched function would quietly answer in its place.
    monkeypatch.setattr(checking, "opaque_lottery", refuse)
    scope, draw = dict(SCOPE), random.Random(expression)
    exec(SOURCE.format(expression), scope)
    for _ in range(8):
        x = [draw.choice([-2.5, -0.5, 0.0, 0.0, 0.5, 0.5, 1.0, 1.25, 1.5]) for _ in range(4)]
        copied = misreport.lottery(scope["rule"], 1, [at + 100 * rank for rank, at in enumerate(x)])
        assert [float(at - 10**6 * rank) for rank, (at,) in enumerate(copied)] == pytest.approx(scope["values"](x)), x


def test_every_stand_in_with_a_numerical_result_is_compared():
    words = set(re.findall(r"\w+", PYTHON + NUMPY))
    stand_ins = {*numpy_allowlist.FUNCTIONS, *allowlist.STATISTICS, *allowlist.arithmetic.MATH}
    # These share one stand-in with `sqrt`, which hands plain floats to the original.
    assert stand_ins - words <= set(allowlist.arithmetic._INEXACT.split())
