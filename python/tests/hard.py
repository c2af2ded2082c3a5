"""Rules whose lies are hard to find, written as a researcher would write them."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations
from math import prod


def volume(z):
    return prod(b - a for a, b in zip(z, z[1:]))


def glob(sites, counts, k):
    """k agents, in proportion to the product of their gaps."""
    if len(sites) <= k:
        return [(1, sites)]
    count = dict(zip(sites, counts))
    weight = {z: volume(z) * prod(count[a] for a in z) for z in combinations(sites, k)}
    total = sum(weight.values())
    return [(w / total, z) for z, w in weight.items()]


def rav(sites, counts, k):
    """A uniform anchor, and k - 1 others in proportion to the product of the gaps."""
    if len(sites) <= k:
        return [(1, sites)]
    count, n = dict(zip(sites, counts)), sum(counts)
    lottery = defaultdict(int)
    for anchor in sites:
        weight = {}
        for others in combinations([a for a in sites if a != anchor], k - 1):
            z = tuple(sorted(others + (anchor,)))
            weight[z] = volume(z) * prod(count[a] for a in others)
        total = sum(weight.values())
        for z, w in weight.items():
            lottery[z] += w / total * count[anchor] / n
    return lottery


def sequential(sites, counts, k):
    """A uniform first pick, and each next in proportion to its distance from the open facilities."""

    def grow(p, opened):
        weights = [c * min(abs(a - f) for f in opened) for a, c in zip(sites, counts)]
        total = sum(weights)
        if len(opened) == k or total == 0:
            yield p, opened
            return
        for a, w in zip(sites, weights):
            if w > 0:
                yield from grow(p * w / total, opened + [a])

    return [outcome for a, c in zip(sites, counts) for outcome in grow(c / sum(counts), [a])]


def harmonic(x, z):
    if x <= z[0] or x >= z[-1]:
        return min(abs(x - f) for f in z)
    left, right = max(f for f in z if f <= x), min(f for f in z if f > x)
    return (x - left) * (right - x) / (right - left)


def tilted(sites, counts, k, tilt=Fraction(7, 20)):
    """RAV, with each set kept with probability 1 - tilt * H / D."""
    if len(sites) <= k:
        return [(1, sites)]
    count, n = dict(zip(sites, counts)), sum(counts)
    lottery = defaultdict(int)
    for anchor in sites:
        alone = sum(c * abs(a - anchor) for a, c in count.items())
        weight = {}
        for others in combinations([a for a in sites if a != anchor], k - 1):
            z = tuple(sorted(others + (anchor,)))
            social = sum(c * harmonic(a, z) for a, c in count.items())
            weight[z] = volume(z) * prod(count[a] for a in others) * (1 - tilt * social / alone)
        total = sum(weight.values())
        for z, w in weight.items():
            lottery[z] += w / total * count[anchor] / n
    return lottery


def glob_listed(x, k):
    """Glob on a plain list of reports."""
    if len(set(x)) < k:
        return [(1, set(x))]
    total = sum(volume(z) for z in combinations(x, k))
    return [(volume(z) / total, z) for z in combinations(x, k)]


# The next two branch on a comparison, where the others call `min`.


def sequential_by_if(sites, counts, k):
    """`sequential`, with a loop in place of `min`."""

    def nearest(a, opened):
        best = abs(a - opened[0])
        for f in opened[1:]:
            d = abs(a - f)
            if d < best:
                best = d
        return best

    def grow(p, opened):
        weights = [c * nearest(a, opened) for a, c in zip(sites, counts)]
        total = sum(weights)
        if len(opened) == k or total == 0:
            yield p, opened
            return
        for a, w in zip(sites, weights):
            if w > 0:
                yield from grow(p * w / total, opened + [a])

    return [outcome for a, c in zip(sites, counts) for outcome in grow(c / sum(counts), [a])]


def glob_with_branch(sites, counts, k):
    """k = 5: Glob, with a bonus for sets whose two middle gaps are alike."""

    def bonus(z):
        a, b = z[2] - z[1], z[3] - z[2]
        return 1 + (a if a < b else b) / (a + b)

    if len(sites) <= k:
        return [(1, sites)]
    count = dict(zip(sites, counts))
    weight = {z: volume(z) * bonus(z) * prod(count[a] for a in z) for z in combinations(sites, k)}
    total = sum(weight.values())
    return [(w / total, z) for z, w in weight.items()]


def pair_by_square(x, k):
    """Two agents, in proportion to the square of their distance. Its smallest lie needs 7 agents, most of them tied."""
    if x[0] == x[-1]:
        return [x[0]]
    pairs = list(combinations(x, 2))
    total = sum((b - a) ** 2 for a, b in pairs)
    return [((b - a) ** 2 / total, [a, b]) for a, b in pairs]


def tilted_by_a_quarter(sites, counts, k):
    return tilted(sites, counts, k, Fraction(1, 4))


#: Each of these is proved truthful at its k.
TRUTHFUL = [(glob, 3), (rav, 3), (sequential, 2), (tilted_by_a_quarter, 4)]


def cost(rule, finding, report):
    """Her expected distance to the nearest facility, with nothing of the package in it."""
    profile = {**finding.others, report: finding.others.get(report, 0) + 1}
    sites = sorted(profile)
    if rule.__code__.co_varnames[1] == "counts":
        lottery = rule(sites, [Fraction(profile[a]) for a in sites], finding.k)
    else:
        lottery = rule([a for a in sites for _ in range(profile[a])], finding.k)
    pairs = [(p, z) for z, p in lottery.items()] if isinstance(lottery, dict) else lottery
    return sum(p * min(abs(at - finding.truth) for at in z) for p, z in pairs)
