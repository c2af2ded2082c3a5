#!/usr/bin/env python3
"""Check a certificate written by `misreport prove`: python3 check_certificate.py FILE...

Nothing in the file is trusted, and no code is shared with the prover.

A certificate for a NUMBER OF AGENTS holds a table of cases, and proves something of that table.
This checks that the cases leave out no profile, that each lottery is one, that the proof's regions
leave out no profile and no lie, and that each inequality holds. It does not say which rule the
table describes: read it, or give --rule to compare it with a Python function at points of each case.

A certificate for EVERY number of agents names a mechanism. This lists its cells, rebuilds each
block from the definition, compares it with the stored one, and checks its signs. The manual's
results/proof.md shows why that makes the mechanism strategyproof in expectation.

All need only the standard library, but those of tilted for every number of agents. They need
python-flint and check_tilted.py, and are rebuilt on all cores.

Exit status: 0 valid, 1 refused, 2 not a certificate.
"""

from __future__ import annotations

import argparse
import ast
import gc
import inspect
import json
import pickle
import random
import re
import runpy
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache, cached_property, cmp_to_key, partial, reduce
from itertools import combinations, pairwise, product
from math import gcd, lcm, prod
from numbers import Rational
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

LARGEST_K = 4
CELLS_PER_REPORT = 1000
MOST_AGENTS, MOST_NAMED_AGENTS, MOST_COPIES, MOST_FACTORS = 12, 6, 64, 16
#: A rule is compared with each case at this many points. Where it gives floats, they may be off by this much.
POINTS_A_CASE, TOLERANCE = 24, 1e-9


class Refused(Exception):
    """The certificate is well formed, but does not prove what it claims."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


@contextmanager
def place(name: str) -> Iterator[None]:
    """Puts a place in front of any refusal."""
    try:
        yield
    except Refused as cause:
        raise Refused(f"{name}: {cause}") from None


# Polynomials with whole coefficients.
#
# A monomial is one integer, in fields of BITS bits: its degree, and then the exponent of each variable.
# Adding two multiplies them.

Polynomial = dict[int, int]
BITS = 10
FIELD = (1 << BITS) - 1
ONE: Polynomial = {0: 1}


def variable(index: int) -> int:
    return 1 + (1 << BITS * (index + 1))


@cache
def exponents(monomial: int) -> tuple[tuple[int, int], ...]:
    """Gives each variable of a monomial with its power."""
    fields = ((index, monomial >> BITS * (index + 1) & FIELD) for index in range(monomial.bit_length() // BITS))
    return tuple(field for field in fields if field[1])


def degree(p: Polynomial) -> int:
    return max((monomial & FIELD for monomial in p), default=0)


def total(terms: Iterable[tuple[int, int]]) -> Polynomial:
    sums: Polynomial = {}
    for monomial, coefficient in terms:
        sums[monomial] = sums.get(monomial, 0) + coefficient
    return {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}


def plus(p: Polynomial, q: Polynomial, factor: int = 1) -> Polynomial:
    return total([*p.items(), *((m, factor * c) for m, c in q.items())])


def scaled(p: Polynomial, factor: int) -> Polynomial:
    return {m: factor * c for m, c in p.items() if factor}


def times(p: Polynomial, q: Polynomial) -> Polynomial:
    require(degree(p) + degree(q) <= FIELD, f"a degree is past the limit of {FIELD}")
    return total((m + n, c * d) for m, c in p.items() for n, d in q.items())


def linear(coefficients: Iterable[int]) -> Polynomial:
    return {variable(index): coefficient for index, coefficient in enumerate(coefficients) if coefficient}


def used(p: Polynomial) -> set[int]:
    return {index for monomial in p for index, _ in exponents(monomial)}


def substituted(p: Polynomial, forms: Sequence[Polynomial], first: int = 0) -> Polynomial:
    """Puts a form in place of each variable from the `first` on, by Horner's rule."""
    if first == len(forms) or not any(p):
        return p
    by_power: dict[int, Polynomial] = {}
    for monomial, coefficient in p.items():
        power = monomial >> BITS * (first + 1) & FIELD
        by_power.setdefault(power, {})[monomial - power * variable(first)] = coefficient
    result = substituted(by_power[max(by_power)], forms, first + 1)
    for power in reversed(range(max(by_power))):
        result = plus(times(result, forms[first]), substituted(by_power.get(power, {}), forms, first + 1))
    return result


def is_plain(p: Polynomial) -> bool:
    """Says whether no coefficient is negative."""
    return min(p.values(), default=0) >= 0


# Certificates for every number of agents.


def cells(mechanism: str, k: int) -> set[str]:
    """Every order by distance from t = 0 of the report r, the anchor p and the 2s - 1 others y."""
    if k == 1:
        return set()
    anchors = int(mechanism == "rav")
    others = 2 * (k - anchors) - 1
    words = product(["-y", "+y", "+r", "-p", "+p"], repeat=others + anchors + 1)
    letters = sorted("y" * others + "p" * anchors + "r")
    return {" ".join(word) for word in words if sorted(point[1] for point in word) == letters}


def block(cell: str, cap: int | None = None) -> Polynomial:
    """B·Z - A·(U(r) - U(t)), added up over the ways to deal the others between its factors.

    With a cap, she pays no more than the distance of the point that has this name.
    """
    # Point i lies at ±(x0 + ... + xi). It is named by ±(i + 1), which sorts like it; t is 0.
    named = [(int(f"{point[0]}{i + 1}"), point[1]) for i, point in enumerate(cell.split())]
    others, anchor, report = ([n for n, role in named if role == letter] for letter in "ypr")

    def location(name: int) -> Polynomial:
        return {variable(i): 1 if name > 0 else -1 for i in range(abs(name))}

    def volume(chosen: list[int]) -> Polynomial:
        result = ONE
        for left, right in pairwise(sorted(chosen + anchor)):
            result = times(result, plus(location(right), location(left), -1))
        return result

    def weighted(chosen: list[int]) -> Polynomial:
        return times(volume(chosen), location(min(abs(name) for name in [*chosen, *anchor, cap or len(named)])))

    result: Polynomial = {}
    for without in map(list, combinations(others, (len(others) + 1) // 2)):
        rest = [name for name in others if name not in without]
        change = plus(volume(rest + report), volume([*rest, 0]), -1)
        result = plus(result, times(weighted(rest + report), volume(without)))
        result = plus(result, times(weighted(without), change), -1)
    return result


def whole(value: object, largest: int | None = None) -> int:
    if type(value) not in (int, str) or (largest is not None and not 0 <= int(str(value)) <= largest):
        raise ValueError(f"{value!r:.40} is not a whole number in range")
    return int(str(value))


def stored(cell: dict[str, Any]) -> Polynomial:
    def monomial(powers: list[object]) -> int:
        require(len(powers) <= 2 * LARGEST_K, "a term has too many variables")
        return sum(variable(i) * whole(power, 2 * LARGEST_K) for i, power in enumerate(powers))

    return total((monomial(term["exponents"]), whole(term["coefficient"])) for term in cell["terms"])


def fraction(value: object) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"-?[0-9]{1,1000}(/[1-9][0-9]{0,999})?", value):
        raise ValueError(f"{value!r:.40} is not a fraction")
    return Fraction(value)


def check_listed(listed: list[dict[str, Any]], expected: set[str], subject: str, noun: str = "cell") -> None:
    given = Counter(each["order"] for each in listed)
    for fault, orders in [
        (f"is not {'an' if noun == 'order' else 'a'} {noun} of {subject}", given.keys() - expected),
        ("is repeated", {order for order, count in given.items() if count > 1}),
        ("is missing", expected - given.keys()),
    ]:
        if orders:
            raise Refused(f"the {noun} {min(map(repr, orders)):.80} {fault}")


def check_cell(cell: dict[str, Any], is_as_stored: bool, is_negative: bool) -> None:
    if not is_as_stored:
        raise Refused(f"the terms of the cell {cell['order']!r} are not those of its block")
    if is_negative:
        raise Refused(f"the cell {cell['order']!r} has a negative coefficient")


def check_terms(chosen: list[dict[str, Any]]) -> None:
    for cell in chosen:
        rebuilt = block(cell["order"])
        check_cell(cell, stored(cell) == rebuilt, not is_plain(rebuilt))


def check_caps(chosen: list[dict[str, Any]]) -> None:
    for cell in chosen:
        rebuilt = [block(cell["order"], cap + 1) for cap in range(len(cell["order"].split()))]
        check_cell(cell, cell["term_counts"] == [*map(len, rebuilt)], not all(map(is_plain, rebuilt)))


def check_digests(chosen: list[dict[str, Any]], tilts: list[Fraction], is_concave: bool) -> None:
    from check_tilted import summary

    pool = ProcessPoolExecutor()
    try:
        rebuilt = pool.map(
            partial(summary, tilts=tilts, is_concave=is_concave), [cell["order"] for cell in chosen], chunksize=4
        )
        for done, (cell, (terms, digest, is_negative)) in enumerate(zip(chosen, rebuilt, strict=True), 1):
            check_cell(cell, (whole(cell["term_count"]), cell["digest"]) == (terms, digest), is_negative)
            if done % CELLS_PER_REPORT == 0:
                print(f"{done} of {len(chosen)} cells", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)


def check_cells(certificate: dict[str, Any], sample: int | None, seed: int) -> str:
    mechanism, k, given = certificate["mechanism"], whole(certificate["k"]), certificate["cells"]
    if whole(certificate["format"]) not in (1, 2) or not isinstance(given, list):
        raise ValueError("only formats 1 and 2, with an array of cells, can be read")
    is_concave = "cost" in certificate
    if certificate.get("cost", "concave") != "concave" or {"space", "by"} & certificate.keys():
        raise Refused("only one liar's distance or concave costs on the line can be checked")
    if mechanism not in ("rav", "glob", "tilted") or not 1 <= k <= LARGEST_K:
        raise Refused(f"only rav, glob and tilted with k from 1 to {LARGEST_K} can be checked")
    subject = f"{mechanism} with k = {k}"
    chosen = random.Random(seed).sample(given, sample) if sample and sample < len(given) else given
    if mechanism == "tilted":
        import check_tilted

        keys = ["tilt", "up_to_tilt"] if "up_to_tilt" in certificate else ["tilt"]
        tilts = [fraction(certificate[key]) for key in keys]
        require(0 <= min(tilts) <= max(tilts) < 1, "a tilt must be below 1, and not negative")
        check_listed(given, check_tilted.cells(k), subject)
        check_digests(chosen, tilts, is_concave)
        subject += " and tilt " + " to ".join(map(str, tilts))
    else:
        check_listed(given, cells(mechanism, k), subject)
        (check_caps if is_concave else check_terms)(chosen)
    subject += ", for every concave cost," * is_concave
    if len(chosen) < len(given):
        return f"sampled: {len(chosen)} of the {len(given)} cells of {subject} are rebuilt, and none is negative"
    return f"valid: all {len(given)} cells of {subject} are rebuilt, and none is negative"


# Ratios of polynomials.
#
# Variable 1 is the leftmost location, the origin, and those after it are the gaps between distinct locations.
# Variable 0 is the unit of length, which is 1. It appears only to make a polynomial homogeneous.

UNIT, ORIGIN = 0, 1
Divisors = tuple[tuple[tuple[int, int], ...], ...]


def common_numerator(terms: Iterable[tuple[Divisors, Polynomial]]) -> Polynomial:
    """Gives the numerator of a sum over the least common multiple of its divisors."""
    result: Polynomial = {}
    below: Counter[tuple[tuple[int, int], ...]] = Counter()
    for divisors, numerator in terms:
        own = Counter(divisors)
        result = reduce(times, map(dict, (own - below).elements()), result)
        result = plus(result, reduce(times, map(dict, (below - own).elements()), numerator))
        below |= own
    return result


class Value:
    """A sum of polynomials over divisors, all over one positive `scale`. Each divisor is known to be positive."""

    def __init__(self, terms: Iterable[tuple[Divisors, Polynomial]], scale: int = 1) -> None:
        sums: dict[Divisors, Polynomial] = {}
        for divisors, numerator in terms:
            sums[divisors] = plus(sums[divisors], numerator) if divisors in sums else numerator
        self.terms = [(divisors, numerator) for divisors, numerator in sums.items() if numerator]
        self.scale = scale

    @staticmethod
    def of(number: int | Fraction) -> Value:
        return Value([((), scaled(ONE, number.numerator))], number.denominator)

    @staticmethod
    def over(numerator: Polynomial, divisors: Iterable[Polynomial], scale: int) -> Value:
        primitive = []
        for divisor in divisors:
            content = gcd(*divisor.values())
            scale *= content
            if degree(divisor):
                primitive.append(tuple(sorted((m, c // content) for m, c in divisor.items())))
        return Value([(tuple(sorted(primitive)), numerator)], scale)

    @staticmethod
    def sum(values: Iterable[Value]) -> Value:
        values = list(values)
        scale = lcm(*(value.scale for value in values))
        return Value(((d, scaled(p, scale // value.scale)) for value in values for d, p in value.terms), scale)

    def __add__(self, other: Value) -> Value:
        return Value.sum([self, other])

    def __neg__(self) -> Value:
        return Value(((divisors, scaled(numerator, -1)) for divisors, numerator in self.terms), self.scale)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __mul__(self, other: Value) -> Value:
        terms = ((tuple(sorted(d + e)), times(p, q)) for d, p in self.terms for e, q in other.terms)
        return Value(terms, self.scale * other.scale)

    def numerator(self) -> Polynomial:
        """Gives a polynomial with its sign."""
        return self.terms[0][1] if len(self.terms) == 1 else common_numerator(self.terms)

    def denominator(self) -> Polynomial:
        below: Counter[tuple[tuple[int, int], ...]] = Counter()
        for divisors, _ in self.terms:
            below |= Counter(divisors)
        return reduce(times, map(dict, below.elements()), scaled(ONE, self.scale))

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Value:
        return Value.sum(Value.over(change(p), (change(dict(each)) for each in d), self.scale) for d, p in self.terms)

    def at(self, point: Sequence[Fraction]) -> Fraction:
        def value(terms: Iterable[tuple[int, int]]) -> Fraction:
            return Fraction(sum(c * prod(point[i] ** power for i, power in exponents(m)) for m, c in terms))

        return sum((value(p.items()) / prod(map(value, d)) for d, p in self.terms), Fraction()) / self.scale


def locations(sites: int) -> list[Value]:
    return [Value([((), linear([0] + [1] * (site + 1)))]) for site in range(sites)]


# Regions.

#: The signs that each relation allows.
SIGNS = {"<": {-1}, "<=": {-1, 0}, "=": {0}, ">=": {0, 1}, ">": {1}}


class Ray(NamedTuple):
    direction: tuple[int, ...]
    #: The bounding planes that it lies in, as bits.
    planes: int


def ray_of(planes: int, *terms: tuple[int, Sequence[int]]) -> Ray:
    """Makes the ray through a weighted sum of directions."""
    point = [sum(weight * direction[i] for weight, direction in terms) for i in range(len(terms[0][1]))]
    common = gcd(*point)
    return Ray(tuple(coordinate // common for coordinate in point), planes)


def shared(rays: Iterable[Ray]) -> int:
    return reduce(lambda planes, ray: planes & ray.planes, rays, -1)


def height(form: Polynomial, direction: Sequence[int]) -> int:
    """Gives the value of a linear form on a direction."""
    return sum(c * direction[exponents(m)[0][0] if m else UNIT] for m, c in form.items())


def on_rays(p: Polynomial, rays: Sequence[Sequence[int]]) -> Polynomial:
    """Makes a polynomial homogeneous, and writes it in the weights of some directions."""
    highest = degree(p)
    raised = {m + (highest - (m & FIELD)) * variable(UNIT): c for m, c in p.items()}
    return substituted(raised, [linear(column) for column in zip(*rays, strict=True)])


class Region:
    """A cone, held as its extreme rays, without the points of its `strict` planes. It is never empty.

    While the origin `is_free` it may be anywhere, and the rays leave it at 0.
    """

    def __init__(self, rays: Iterable[Ray], planes: int, strict: int, is_free: bool) -> None:
        self.rays, self.planes, self.strict, self.is_free = sorted(rays), planes, strict, is_free
        self.along = [int(index == ORIGIN) for index in range(len(self.rays[0].direction))]

    @staticmethod
    def whole(sites: int, space: Space) -> Region:
        """Gives all the ways to place this many distinct, ascending locations."""
        size = sites + 1
        every = (1 << size) - 1
        if space.ends is None:
            axes = (Ray(tuple(int(i == j) for i in range(size)), every ^ 1 << j) for j in range(size) if j != ORIGIN)
            return Region(axes, size, every ^ 1 << ORIGIN, is_free=True)
        # At corner j, the first j locations are at the low end and the rest at the high one.
        unit = prod(end.denominator for end in space.ends)
        places = ([int(space.ends[site >= j] * unit) for site in range(sites)] for j in range(size))
        corners = ([unit, at[0], *(b - a for a, b in pairwise(at))] for at in places)
        # No gap is 0, and on the circle no location is 1. One more plane holds only the apex.
        strict = sum(1 << j for j in range(1, sites + space.is_circle)) | 1 << size
        return Region((ray_of(every ^ 1 << j, (1, at)) for j, at in enumerate(corners)), size + 1, strict, False)

    def holds(self, rays: Iterable[Ray]) -> bool:
        """Says whether sums of these rays, with positive weights, lie in the region."""
        return not shared(rays) & self.strict

    def leaves_open(self, p: Polynomial) -> bool:
        return self.is_free and any(m >> BITS * (ORIGIN + 1) & FIELD for m in p)

    def signs(self, form: Polynomial) -> set[int]:
        """Gives the signs that a linear form takes."""
        heights = [height(form, ray.direction) for ray in self.rays]
        signs = {1 if each > 0 else -1 for each in heights if each}
        if len(signs) == 2 or self.leaves_open(form):
            return {-1, 0, 1}
        touches = self.holds(ray for ray, each in zip(self.rays, heights, strict=True) if not each)
        return signs | {0} if touches else signs

    def part(self, form: Polynomial, relation: str) -> Region:
        """Cuts it, by one step of the double description method."""
        plane, allowed = 1 << self.planes, SIGNS[relation]
        heights = {ray: height(form, ray.direction) for ray in self.rays}
        if self.leaves_open(form):
            # Each ray slides along the origin into the plane, and sliding on gives the plane's two sides.
            slope = height(form, self.along)
            rays = [
                ray_of(ray.planes | plane, (slope * slope, ray.direction), (-each * slope, self.along))
                for ray, each in heights.items()
            ]
            rays += [ray_of(plane - 1, (sign * slope, self.along)) for sign in allowed - {0}]
        else:
            below, above = ([ray for ray in self.rays if heights[ray] * sign > 0] for sign in (-1, 1))
            rays = below * (-1 in allowed) + above * (1 in allowed)
            rays += [Ray(ray.direction, ray.planes | plane) for ray in self.rays if not heights[ray]]
            for a, b in product(below, above):
                # Two rays span an edge if and only if no third lies in all the planes that they share.
                both = a.planes & b.planes
                if sum(ray.planes & both == both for ray in self.rays) == 2:
                    rays.append(ray_of(both | plane, (heights[b], a.direction), (-heights[a], b.direction)))
        strict = self.strict if 0 in allowed else self.strict | plane
        return Region(rays, self.planes + 1, strict, self.is_free and not self.leaves_open(form))

    def parts(self, form: Polynomial, relations: Sequence[str]) -> list[Region]:
        """Cuts it into parts that must be disjoint and not empty, and must leave nothing out."""
        signs = self.signs(form)
        if unknown := [relation for relation in relations if relation not in SIGNS]:
            raise ValueError(f"{unknown[0]!r:.40} is no relation")
        met = [SIGNS[relation] & signs for relation in relations]
        missing = signs.difference(*met)
        require(not missing, f"{'a face' if missing == {0} else 'a region'} is left out")
        require(all(met) and sum(map(len, met)) == len(signs), "parts overlap, or one is empty")
        return [self.part(form, relation) for relation in relations]

    @cached_property
    def simplices(self) -> list[tuple[Ray, ...]]:
        """Sets of independent rays whose cones together make up this one, in lexicographic order."""

        def triangulate(face: tuple[Ray, ...]) -> list[tuple[Ray, ...]]:
            # A face is the union of the cones from its first ray to the facets that lack it.
            if len(face) == 1:
                return [face]
            smaller = {frozenset(ray for ray in face if ray.planes >> i & 1) for i in range(self.planes)} - {
                frozenset(face)
            }
            facets = (each for each in smaller if face[0] not in each and not any(each < other for other in smaller))
            return [(face[0], *rest) for facet in facets for rest in triangulate(tuple(sorted(facet)))]

        simplices = sorted(triangulate(tuple(self.rays)))
        require(simplices, "a region cannot be triangulated")
        return simplices

    def images(self, p: Polynomial) -> Iterator[Polynomial]:
        return (on_rays(p, [ray.direction for ray in simplex]) for simplex in self.simplices)

    def is_zero(self, value: Value) -> bool:
        basis = [ray.direction for ray in self.simplices[0]] + [tuple(self.along)] * self.is_free
        return not on_rays(value.numerator(), basis)

    def is_never_negative(self, value: Value) -> bool:
        """Says whether the coefficients show that. If they do not, it may still be true."""
        p = value.numerator()
        return (
            -1 not in self.signs(p)
            if degree(p) <= 1
            else not self.leaves_open(p) and all(map(is_plain, self.images(p)))
        )

    def is_positive(self, p: Polynomial) -> bool:
        """The same for a strict inequality. Some term must remain on each face of a simplex within the region."""
        if degree(p) <= 1 or self.leaves_open(p):
            return degree(p) <= 1 and self.signs(p) == {1}
        for simplex, image in zip(self.simplices, self.images(p), strict=True):
            supports = {sum(1 << index for index, _ in exponents(monomial)) for monomial in image}
            for face in range(1, 1 << len(simplex)):
                has_term = any(not support & ~face for support in supports)
                if not has_term and self.holds(ray for index, ray in enumerate(simplex) if face >> index & 1):
                    return False
            if not is_plain(image):
                return False
        return True

    def least(self, values: Iterable[Value]) -> Value:
        values = list(values)
        best = reduce(lambda best, value: value if self.is_never_negative(best - value) else best, values)
        is_least = all(value is best or self.is_never_negative(value - best) for value in values)
        require(is_least, "a comparison may go either way, so a split is left out")
        return best

    def greatest(self, values: Iterable[Value]) -> Value:
        return -self.least(-value for value in values)

    def absolute(self, value: Value) -> Value:
        return self.greatest([value, -value])

    def reciprocal(self, value: Value) -> Value:
        p = value.numerator()
        for sign in (1, -1):
            if self.is_positive(scaled(p, sign)):
                return Value.over(scaled(value.denominator(), sign), [scaled(p, sign)], 1)
        raise Refused("a divisor may be 0")


class Space:
    """Where the agents stand."""

    def __init__(self, text: str | None) -> None:
        self.is_circle = text == "circle"
        self.name = "the line" if text is None else "the circle" if self.is_circle else f"[{text.replace('..', ', ')}]"
        self.ends = None if text is None else [*map(fraction, ("0..1" if self.is_circle else text).split(".."))]
        require(self.ends is None or (len(self.ends) == 2 and self.ends[0] < self.ends[1]), "the space is empty")

    def nearest(self, region: Region, agent: Value, facilities: Sequence[Value]) -> Value:
        """Gives an agent's distance from the nearest facility."""

        def distance(facility: Value) -> Value:
            apart, one = region.absolute(agent - facility), Value.of(1)
            for _ in range(100 * self.is_circle):
                if region.is_never_negative(one - apart):
                    return region.least([apart, one - apart])
                require(region.is_never_negative(apart - one), "a distance may be either way round the circle")
                apart -= one
            require(not self.is_circle, "a facility lies far outside the circle")
            return apart

        return region.least(map(distance, facilities))


# Formulas.

#: A whole number, a name, or an operation followed by its operands.
Tree = Any


@cache
def parsed(text: str) -> Tree:
    tokens = [*re.findall(r"[0-9]+|[A-Za-z][A-Za-z0-9]*|\S", text), ""][::-1]

    def take(*expected: str) -> str | None:
        return tokens.pop() if tokens[-1] in expected else None

    def listed() -> list[Tree]:
        items = [a_sum()]
        while take(","):
            items.append(a_sum())
        if not take(")"):
            raise ValueError(f"a bracket is not closed in {text!r:.60}")
        return items

    def a_factor() -> Tree:
        if take("-"):
            return "-", a_factor()
        token = tokens.pop() if tokens[-1] else ""
        if not (token == "(" or (token.isascii() and token.isalnum())):
            raise ValueError(f"{text!r:.60} is no formula")
        base = ("(", *listed()) if token == "(" else (token, *listed()) if take("(") else token
        return ("*", *[base] * whole(tokens.pop(), FIELD)) if take("^") else base

    def a_product() -> Tree:
        factors = [a_factor()]
        while operator := take("*", "/"):
            factors.append(a_factor() if operator == "*" else ("/", a_factor()))
        return "*", *factors

    def a_sum() -> Tree:
        terms = [a_product()]
        while operator := take("+", "-"):
            terms.append(a_product() if operator == "+" else ("-", a_product()))
        return ("+", *terms) if len(terms) > 1 else terms[0]

    tree = a_sum()
    if tokens != [""]:
        raise ValueError(f"{text!r:.60} is no formula")
    return tree


def evaluated(tree: Tree, names: Mapping[str, Value], region: Region, is_divisor: bool = False) -> Value:
    """Gives a formula's value in a region, or its reciprocal if it `is_divisor`. Factors are divided by one by one."""
    match tree:
        case ("*", *factors) | ("(", *factors) if tree[0] == "*" or len(factors) == 1:
            values = [evaluated(factor, names, region, is_divisor) for factor in factors]
            return reduce(Value.__mul__, values) if values else Value.of(1)
        case _ if is_divisor:
            return region.reciprocal(evaluated(tree, names, region))
        case ("/", divisor):
            return evaluated(divisor, names, region, is_divisor=True)
        case ("-" | "abs" as operation, operand):
            value = evaluated(operand, names, region)
            return -value if operation == "-" else region.absolute(value)
        case ("+" | "min" | "max" as operation, *operands):
            values = [evaluated(operand, names, region) for operand in operands]
            return (
                Value.sum(values)
                if operation == "+"
                else (region.least if operation == "min" else region.greatest)(values)
            )
        case str() if tree.isdigit() or tree in names:
            return Value.of(int(tree)) if tree.isdigit() else names[tree]
    raise ValueError(f"{tree if isinstance(tree, str) else tree[0]!r:.40} means nothing here")


def plane_of(value: Value) -> Polynomial:
    require(all(not divisors for divisors, _ in value.terms) and degree(value.numerator()) == 1, "a cut is not linear")
    return value.numerator()


# Orders. One gives the site of each name: x1, x2, … for the reports, and t and r for a liar's location and report.

Order = dict[str, int]


def written(order: Order) -> str:
    sites = sorted(set(order.values()))
    return " < ".join(" = ".join(name for name in order if order[name] == site) for site in sites)


def with_one_more(orders: list[Order], name: str, is_last: bool) -> list[Order]:
    """Gives all the ways to add a point: at a site, or at a new one. One that `is_last` has nothing on its right."""
    result = []
    for order in orders:
        sites = len(set(order.values()))
        result += [{**order, name: site} for site in range(max(sites - 1, 0) if is_last else 0, sites)]
        for new in range(sites if is_last else 0, sites + 1):
            result.append({**{other: site + (site >= new) for other, site in order.items()}, name: new})
    return result


def names_in(order: Order) -> dict[str, Value]:
    sites = sorted(set(order.values()))
    at = locations(len(sites))
    gaps = {f"g{index}": right - left for index, (left, right) in enumerate(pairwise(at), 1)}
    return gaps | {name: at[sites.index(site)] for name, site in order.items()}


def fields(item: Any, required: set[str], optional: Iterable[str] = ()) -> dict[str, Any]:
    """Refuses any field that would go unchecked."""
    if not isinstance(item, dict):
        raise ValueError(f"{item!r:.40} is no object")
    if missing := required - item.keys():
        raise KeyError(min(missing))
    unknown = item.keys() - required - set(optional)
    require(not unknown, f"the field {min(unknown, default='')!r:.40} cannot be checked")
    return item


def array(item: Any) -> list[Any]:
    if not isinstance(item, list):
        raise ValueError(f"{item!r:.40} is no array")
    return item


# The table of cases.


class Case(NamedTuple):
    region: Region
    #: Each outcome's chance and facilities. A table of costs has one outcome, with her cost and no facility.
    outcomes: list[tuple[Value, list[Value]]]


class Fork(NamedTuple):
    form: Polynomial
    branches: dict[str, Case | Fork]


def read_case(case: dict[str, Any], region: Region, names: dict[str, Value], k: int | None) -> Case:
    """Checks that the formulas are defined throughout the region, and that a lottery is one."""
    fields(case, {"if", "lottery" if k else "cost"}, ["where"])
    for name, text in fields(case.get("where", {}), set(), case.get("where", {})).items():
        require(re.fullmatch("D[0-9]+", name), f"{name!r:.40} is no name for a divisor")
        names = {**names, name: evaluated(parsed(text), names, region)}
        require(region.is_positive(names[name].numerator()), f"{name} may not be positive")

    def value(text: str) -> Value:
        return evaluated(parsed(text), names, region)

    if not k:
        return Case(region, [(value(case["cost"]), [])])
    outcomes = [(value(chance), [*map(value, array(places))]) for chance, places in map(array, array(case["lottery"]))]
    require(all(1 <= len(places) <= k for _, places in outcomes), f"an outcome does not open from 1 to {k} facilities")
    require(all(region.is_never_negative(chance) for chance, _ in outcomes), "a probability may be negative")
    require(
        region.is_zero(Value.sum(each[0] for each in outcomes) - Value.of(1)), "the probabilities do not add up to 1"
    )
    return Case(region, outcomes)


def read_cases(cases: list[Any], region: Region, names: dict[str, Value], k: int | None, depth: int = 0) -> Case | Fork:
    """Checks that some cases, which share `depth` conditions, part a region between them."""
    require(cases, "a region is left out")
    if any(len(array(case["if"])) <= depth for case in cases):
        require(len(cases) == 1, "two cases overlap")
        with place("if " + " and ".join(cases[0]["if"]) if depth else "its case"):
            return read_case(cases[0], region, names, k)
    forms, by_relation = [], dict[str, list[Any]]()
    for case in cases:
        left, relation, right = re.split("(<=|>=|<|=|>)", case["if"][depth])
        forms.append(plane_of(evaluated(parsed(left), names, region) - evaluated(parsed(right), names, region)))
        by_relation.setdefault(relation, []).append(case)
    with place(f"beside {cases[0]['if'][depth]}"):
        require(all(form == forms[0] for form in forms), "the cases do not make the same comparison")
        parts = region.parts(forms[0], [*by_relation])
    branches = zip(by_relation.items(), parts, strict=True)
    return Fork(forms[0], {key: read_cases(some, part, names, k, depth + 1) for (key, some), part in branches})


def leaves(tree: Case | Fork) -> list[Case]:
    return [tree] if isinstance(tree, Case) else [case for branch in tree.branches.values() for case in leaves(branch)]


def among(tree: Case | Fork, sites: list[int]) -> Case | Fork:
    """Writes a table in the variables of a larger order, in which its own sites are these."""
    at = [value.numerator() for value in locations(sites[-1] + 1)]
    move = partial(substituted, forms=[{}, at[sites[0]], *(plus(at[b], at[a], -1) for a, b in pairwise(sites))])
    if isinstance(tree, Fork):
        return Fork(move(tree.form), {relation: among(branch, sites) for relation, branch in tree.branches.items()})
    return Case(
        tree.region, [(chance.mapped(move), [at.mapped(move) for at in places]) for chance, places in tree.outcomes]
    )


def case_for(tree: Case | Fork, region: Region) -> Case:
    while isinstance(tree, Fork):
        signs = region.signs(tree.form)
        whole_branches = [branch for relation, branch in tree.branches.items() if signs <= SIGNS[relation]]
        require(whole_branches, "a region meets two cases, so a split is left out")
        tree = whole_branches[0]
    return tree


# Inequalities.


def is_plain_by_pairs(image: Value) -> bool:
    """Tries to make up for each term that has a negative coefficient by another. That is only a shortcut."""
    plain = [term for term in image.terms if is_plain(term[1])]
    mixed = [term for term in image.terms if not is_plain(term[1])]
    if not all(is_plain(dict(divisor)) for divisors, _ in image.terms for divisor in divisors):
        return False
    fits = [[i for i, other in enumerate(plain) if is_plain(common_numerator([term, other]))] for term in mixed]
    partners: dict[int, int] = {}

    def finds_partner(term: int, seen: set[int]) -> bool:
        for other in fits[term]:
            if other not in seen:
                seen.add(other)
                if other not in partners or finds_partner(partners[other], seen):
                    partners[other] = term
                    return True
        return False

    rest = [term for index, term in enumerate(mixed) if not finds_partner(index, set())]
    return not rest or is_plain(common_numerator(rest + [term for i, term in enumerate(plain) if i not in partners]))


def follow_evidence(image: Polynomial, size: int, steps: Iterator[Any]) -> None:
    """Checks that a polynomial in this many weights is never negative while they are not."""
    step = next(steps, None)
    require(step is not None, "the evidence ends too soon")
    if isinstance(step, list):
        a, b = (whole(index, size - 1) for index in step)
        require(a != b, "a simplex is halved between a ray and itself")
        # Either weight may be the larger, and is then the smaller and something more.
        for larger in (b, a):
            forms = [linear(i in (a, b) if j == larger else i == j for i in range(size)) for j in range(size)]
            follow_evidence(substituted(image, forms), size, steps)
    else:
        factor = {variable(index): 1 for index in used(image)} or ONE
        require(is_plain(reduce(times, [factor] * whole(step, MOST_FACTORS), image)), "an inequality is not shown")


def check_inequality(margin: Value, region: Region, evidence: list[Any]) -> None:
    """Checks that a value is never negative in a region."""
    parts = [p for divisors, numerator in margin.terms for p in (numerator, *map(dict, divisors))]
    require(not any(map(region.leaves_open, parts)), "an inequality depends on the origin, so a split is left out")
    steps = iter(evidence or [0] * len(region.simplices))
    for simplex in region.simplices:
        rays = [ray.direction for ray in simplex]
        # Each term is made homogeneous by itself, and then all are brought to one degree.
        images = (Value([term]).mapped(partial(on_rays, rays=rays)) for term in margin.terms)
        degrees = [(each, degree(p) - sum(degree(dict(one)) for one in d)) for each in images for d, p in each.terms]
        highest, unit = max((own for _, own in degrees), default=0), Value([((), linear(ray[UNIT] for ray in rays))])
        image = Value.sum(reduce(Value.__mul__, [unit] * (highest - own), each) for each, own in degrees)
        is_quick = len(image.terms) > 2 and is_plain_by_pairs(image)
        follow_evidence(ONE if is_quick else image.numerator(), len(rays), steps)
    require(not [*steps], "there is evidence to spare")


# What is claimed.


class Claim:
    """The statement of a certificate for a number of agents, and the inequalities that it means."""

    def __init__(self, certificate: dict[str, Any]) -> None:
        self.by, self.objective = certificate.get("by"), certificate.get("objective")
        required = {"format", "agents", "table", "proof"} | ({"members"} if self.by == "copies" else set())
        required |= {"k", "ratio", "objective"} if "ratio" in certificate else {"k"} if "cost" in certificate else set()
        fields(certificate, required, ["k", "named", "space", "cost", *["by"] * ("ratio" not in certificate)])
        if whole(certificate["format"]) != 2 or None in certificate.values():
            raise ValueError("a table needs format 2, and no field may be null")
        self.is_named = "named" in certificate
        self.agents = whole(certificate["agents"], MOST_NAMED_AGENTS if self.is_named else MOST_AGENTS)
        self.k = whole(certificate["k"], sys.maxsize) if "k" in certificate else None
        self.members = whole(certificate.get("members", 2), MOST_COPIES)
        self.space, self.cost = Space(certificate.get("space")), certificate.get("cost", "d")
        self.ratio = fraction(certificate["ratio"]) if "ratio" in certificate else None
        is_known = self.by in (None, "copies", "abstaining") and self.objective in (None, "social", "max")
        require(is_known and certificate.get("named", True) is True, "the claim is of an unknown kind")
        require(self.agents > (self.by == "abstaining") and self.k != 0 and self.members > 1, "the claim is empty")
        require(not (self.by and self.is_named), "the number of named agents cannot change")
        require(self.cost != "concave" or (self.by, self.ratio) == (None, None), "concave costs go only with a lie")
        require(self.ratio is None or self.ratio >= 1, "a ratio is at least 1")

    def __str__(self) -> str:
        truthful = {None: "lying", "copies": f"up to {self.members} copies of her report", "abstaining": "abstaining"}
        claim = f"no agent gains in expectation by {truthful[self.by]}"
        claim = (
            f"the ratio of the expected {self.objective} cost to the optimum is at most {self.ratio}"
            if self.ratio
            else claim
        )
        cost = "any concave cost" if self.cost == "concave" else f"the cost {self.cost}"
        subject = f"with k = {self.k} and {cost}" if self.k else "with the costs as listed"
        return f"{claim}, for {self.agents}{' named' * self.is_named} agents on {self.space.name}, {subject}"

    def orders(self) -> list[Order]:
        """Lists the orders of the reports, with those of a liar's location and report unless the claim is a ratio."""
        everyone, result = range(1, self.agents + 1), []
        for liar in [0] if self.ratio else everyone if self.is_named else [self.agents]:
            orders: list[Order] = [{}]
            for agent in (agent for agent in everyone if agent != liar):
                orders = with_one_more(orders, f"x{agent}", is_last=not self.is_named)
            if liar:
                orders = with_one_more(with_one_more(orders, "t", False), "r", False)
            result += [order for order in orders if not liar or (order["t"] == order["r"]) == bool(self.by)]
        return result

    def situations(self, order: Order) -> list[Order]:
        """Gives the order in the table for the truth, and then for each way to deviate."""
        if self.ratio:
            return [order]
        others, truth = {name: site for name, site in order.items() if name[0] == "x"}, order["t"]
        sites = [*others.values()]

        def numbered(sites: list[int]) -> Order:
            return {f"x{agent}": site for agent, site in enumerate(sites if self.is_named else sorted(sites), 1)}

        def saying(others: Order, report: int) -> Order:
            if not self.k:
                return {**others, "t": truth, "r": report}
            return numbered([others.get(f"x{agent}", report) for agent in range(1, len(others) + 2)])

        if self.by == "copies":
            return [saying(numbered(sites + [truth] * more), truth) for more in range(self.members)]
        # If she abstains the rule sees only the others, so one of them stands in for the report.
        return [saying(others, truth), saying(numbered(sites[1:]), sites[0]) if self.by else saying(others, order["r"])]

    def pays(self, region: Region, agent: Value, facilities: Sequence[Value]) -> Value:
        return evaluated(parsed(self.cost), {"d": self.space.nearest(region, agent, facilities)}, region)

    def expected(self, region: Region, case: Case, cost: Callable[[list[Value]], Value]) -> Value:
        terms = []
        for chance, facilities in case.outcomes:
            try:
                terms.append(chance * cost(facilities) if self.k else chance)
            except Refused:
                # An outcome that cannot happen needs no cost.
                if not region.is_zero(chance):
                    raise
        return Value.sum(terms)

    def margins(self, region: Region, names: dict[str, Value], cases: list[Case]) -> list[Value]:
        """Gives the values that must not be negative in a region, where the situations fall into these cases."""
        if self.ratio:
            agents = [names[f"x{agent}"] for agent in range(1, self.agents + 1)]
            cost = self.expected(
                region, cases[0], lambda places: self.joined(region, [self.pays(region, at, places) for at in agents])
            )
            optimum, bound = self.optimum(region, agents), Value.of(self.ratio)
            if region.is_never_negative(optimum):
                return [bound * optimum - cost]
            # Negative costs are benefits, and their ratio is the optimum over the cost.
            require(region.is_never_negative(-optimum), "the optimum may have either sign, so a split is left out")
            return [optimum - bound * cost]
        if self.cost == "concave":
            return self.losses_by_cap(region, names["t"], cases)
        truthful, *deviating = (self.expected(region, case, partial(self.pays, region, names["t"])) for case in cases)
        return [cost - truthful for cost in deviating]

    def losses_by_cap(self, region: Region, truth: Value, cases: list[Case]) -> list[Value]:
        """A concave cost is a limit of mixtures of min(d, u), and a loss is linear in u between two distances."""

        def compare(a: tuple[Value, Value], b: tuple[Value, Value]) -> int:
            is_above, is_below = region.is_never_negative(a[0] - b[0]), region.is_never_negative(b[0] - a[0])
            require(is_above or is_below, "two distances may be in either order, so a split is left out")
            return is_above - is_below

        signed = [(-chance, places) for chance, places in cases[0].outcomes] + cases[1].outcomes
        steps = sorted(
            ((self.space.nearest(region, truth, at), chance) for chance, at in signed), key=cmp_to_key(compare)
        )
        return [
            Value.sum(
                chance * (distance if index < capped else step[0]) for index, (distance, chance) in enumerate(steps)
            )
            for capped, (before, step) in enumerate(pairwise([(Value.of(0), truth), *steps]))
            if compare(before, step)
        ]

    def joined(self, region: Region, costs: list[Value]) -> Value:
        return Value.sum(costs) if self.objective == "social" else region.greatest(costs)

    def optimum(self, region: Region, agents: list[Value]) -> Value:
        """Gives the least cost that k facilities can achieve. The cost of a distance must be linear."""
        assert self.k, "a ratio has a k"
        distances = Region.whole(2, Space(None))
        gap = linear([0, 0, 1])
        cost = evaluated(parsed(self.cost), {"d": Value([((), gap)])}, distances)
        require(all(not d for d, _ in cost.terms) and degree(cost.numerator()) <= 1, "the cost is not linear")
        slope, offset = (Value.of(Fraction(cost.numerator().get(m, 0), cost.scale)) for m in (*gap, 0))
        # A location is the origin and one gap for each site on its left. Tied agents share one object.
        agents = sorted(agents, key=lambda at: len(at.numerator()))
        sites = [[at for at in agents if at is site] for site in dict.fromkeys(agents)]
        half, turn = Value.of(Fraction(1, 2)), Value.of(1)
        if not region.is_never_negative(slope):
            # A second facility could only be nearer. One is best at an end, opposite an agent, or midway between two.
            require(self.space.ends, "a falling cost has no optimum on the line")
            around = [site[0] for site in sites] + [agents[0] + turn] * self.space.is_circle
            places = [(a + b) * half for a, b in pairwise(around)]
            places += (
                [site[0] + half for site in sites] if self.space.is_circle else map(Value.of, self.space.ends or ())
            )
            return region.least(self.joined(region, [self.pays(region, at, [one]) for at in agents]) for one in places)

        def of_cluster(cluster: list[Value]) -> Value:
            spans = [cluster[-1 - depth] - cluster[depth] for depth in range(len(cluster) // 2)]
            return Value.sum(spans) if self.objective == "social" else (cluster[-1] - cluster[0]) * half

        # The best facilities part the agents into runs, each served from its median or its middle.
        # The circle is cut open before each site in turn.
        totals = []
        for start in range(len(sites) if self.space.is_circle else 1):
            line = sites[start:] + [[at + turn for at in site] for site in sites[:start]]
            for cuts in combinations(range(1, len(line)), min(self.k, len(line)) - 1):
                runs = ([at for site in line[a:b] for at in site] for a, b in pairwise([0, *cuts, len(line)]))
                totals.append(self.joined(region, [*map(of_cluster, runs)]))
        return slope * region.least(totals) + offset * Value.of(self.agents if self.objective == "social" else 1)


def check_order(claim: Claim, order: Order, table: Mapping[str, Case | Fork], events: list[Any]) -> int:
    """Follows the events of one order, depth first, and counts its regions."""
    trees = [among(table[written(each)], sorted(set(each.values()))) for each in claim.situations(order)]
    names, pending, regions = names_in(order), [Region.whole(len(set(order.values())), claim.space)], 0
    for number, event in enumerate(events, 1):
        with place(f"event {number}"):
            require(pending, "no region is left for it")
            region = pending.pop()
            if "split" in event:
                form = plane_of(evaluated(parsed(fields(event, {"split", "into"})["split"]), names, region))
                pending += reversed(region.parts(form, array(event["into"])))
                continue
            margins = claim.margins(region, names, [case_for(tree, region) for tree in trees])
            evidence = array(fields(event, {"holds"})["holds"])
            require(len(evidence) == len(margins), f"it does not have evidence for just {len(margins)} inequalities")
            for margin, steps in zip(margins, evidence, strict=True):
                check_inequality(margin, region, array(steps))
            regions += 1
    require(not pending, "a region is left out")
    return regions


def check_table(certificate: dict[str, Any], rule: Rule | None) -> str:
    claim = Claim(certificate)
    orders = {written(order): order for order in claim.orders()}
    parts = {written(each): each for order in orders.values() for each in claim.situations(order)}
    check_listed(array(certificate["table"]), set(parts), "the table", "order")
    check_listed(array(certificate["proof"]), set(orders), "the proof", "order")
    table, regions = {}, 0
    for each in certificate["table"]:
        name, cases = each["order"], array(fields(each, {"order", "cases"})["cases"])
        with place(f"in the table for {name}"):
            region = Region.whole(len(set(parts[name].values())), claim.space)
            table[name] = read_cases(cases, region, names_in(parts[name]), claim.k)
    compared = f". {rule.compare(claim, [(parts[name], tree) for name, tree in table.items()])}" if rule else ""
    for each in certificate["proof"]:
        with place(f"in the proof for {each['order']}"):
            regions += check_order(
                claim, orders[each["order"]], table, array(fields(each, {"order", "events"})["events"])
            )
    cases_in_all = sum(len(leaves(tree)) for tree in table.values())
    return f"valid: under its table of {cases_in_all} cases, {claim}; all {regions} regions hold{compared}"


# The comparison with a Python function.

Lottery = list[tuple[Any, list[Any]]]


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) != 0


def lottery_of(returned: Any) -> Lottery:
    """Reads a dict from facilities to probability, a list of pairs, one pair, or just the facilities."""

    def places(value: Any) -> list[Any]:
        return list(value) if is_collection(value) else [value]

    if isinstance(returned, Mapping):
        return [(chance, places(at)) for at, chance in returned.items()]
    items = places(returned)
    if items and is_collection(items[0]):
        return [(chance, places(at)) for chance, at in items]
    return [(items[0], places(items[1]))] if len(items) == 2 and is_collection(items[1]) else [(1, items)]


def are_alike(expected: Lottery, given: Lottery, reach: Fraction) -> bool:
    """Compares two lotteries: exactly, or if there is a float, within the tolerance."""
    is_exact = all(isinstance(number, Rational) for chance, places in given for number in (chance, *places))
    tolerance = 0 if is_exact else TOLERANCE

    def covers(some: list[Any], others: list[Any]) -> bool:
        return all(any(abs(a - b) <= tolerance * reach for b in others) for a in some)

    def chance_of(places: list[Any], lottery: Lottery) -> Any:
        return sum(chance for chance, at in lottery if covers(at, places) and covers(places, at))

    return all(abs(chance_of(at, expected) - chance_of(at, given)) <= tolerance for _, at in expected + given)


def points_of(region: Region, rng: random.Random) -> Iterator[list[Fraction]]:
    """Yields points inside a region, and on the faces that belong to it."""
    for turn in range(POINTS_A_CASE):
        face = [ray for ray in region.rays if rng.random() < 0.7]
        rays = face if turn % 2 and region.holds(face) else region.rays
        point = ray_of(0, *((rng.randint(1, rng.choice((3, 30, 1000))), ray.direction) for ray in rays)).direction
        shift = rng.randint(-50, 50) * region.is_free
        yield [Fraction(at, point[UNIT]) + shift * along for at, along in zip(point, region.along, strict=True)]


class Rule:
    """A plain Python function, named as FILE.py:NAME."""

    def __init__(self, name: str, params: list[str]) -> None:
        path, _, function = name.rpartition(":")
        sys.path.insert(0, str(Path(path).resolve().parent))
        self.name, self.function = name, runpy.run_path(path, run_name="rule")[function]
        self.params = {key: self.value_of(text) for key, _, text in (param.partition("=") for param in params)}
        parameters = [
            each for each in inspect.signature(self.function).parameters.values() if each.name not in self.params
        ]
        names, required = [each.name for each in parameters], sum(each.default is each.empty for each in parameters)
        self.takes_counts = names[1:3] == ["counts", "k"] or (required >= 3 and names[1] != "k")
        self.has_drawn = False

    @staticmethod
    def value_of(text: str) -> Any:
        with suppress(ValueError, SyntaxError):
            return ast.literal_eval(text)
        with suppress(ValueError, ZeroDivisionError):
            return Fraction(text)
        return text

    def watch(self, frame: FrameType, event: str, called: Any) -> None:
        """Notices the use of a generator of the standard library, or the making of one of NumPy's."""
        self.has_drawn |= isinstance(getattr(called, "__self__", None), random.Random) and event == "c_call"
        self.has_drawn |= frame.f_globals.get("__name__") == "random"
        self.has_drawn |= frame.f_globals is not globals() and not {"default_rng", "RandomState"}.isdisjoint(
            frame.f_code.co_names
        )

    def run(self, reports: list[Any], k: int) -> Lottery:
        counts = Counter(reports)
        arguments = [[*counts], [*counts.values()]] if self.takes_counts else [reports]
        earlier = sys.getprofile()
        sys.setprofile(self.watch)
        try:
            return lottery_of(self.function(*arguments, k, **self.params))
        finally:
            sys.setprofile(earlier)

    def difference(self, case: Case, order: Order, point: list[Fraction], k: int) -> str | None:
        """Runs it on fractions, and if need be on floats. Says how it differs from the case, if it does."""
        names = names_in(order)
        reports = [names[name].at(point) for name in order]
        expected = [(chance.at(point), [at.at(point) for at in places]) for chance, places in case.outcomes]
        what = "gives another lottery"
        for kind in (Fraction, float):
            try:
                if are_alike(expected, self.run([*map(kind, reports)], k), max(map(abs, reports)) or Fraction(1)):
                    return None
            except Exception as error:
                what = f"fails with {error!r:.100}"
        return f"{self.name} {what} on the reports {', '.join(map(str, reports))}"

    def compare(self, claim: Claim, table: list[tuple[Order, Case | Fork]]) -> str:
        generators = [each for each in gc.get_objects() if str(type(each).__module__).startswith("numpy.random")]
        generators = [each for each in generators if type(each).__name__ in ("Generator", "RandomState")]
        states, rng, points = pickle.dumps(generators), random.Random(0), 0
        for order, tree in table if claim.k else ():
            for case, point in ((leaf, at) for leaf in leaves(tree) for at in points_of(leaf.region, rng)):
                difference = self.difference(case, order, point, claim.k or 1)
                if self.has_drawn or pickle.dumps(generators) != states:
                    return (
                        f"NOT COMPARED: {self.name} draws at random, so the checker could not compare it with the table"
                    )
                require(not difference, f"the table is not this rule's: {difference}")
                points += 1
        if not claim.k:
            return f"NOT COMPARED: the table holds only costs, so the checker could not compare it with {self.name}"
        return f"{self.name} agrees with the table at {points} points, floats to within {TOLERANCE:g}; that is a sample"


def check(certificate: Any, sample: int | None = None, seed: int = 0, rule: Rule | None = None) -> str:
    if not isinstance(certificate, dict):
        raise ValueError("it is no JSON object")
    if {"table", "proof", "agents"} & certificate.keys():
        return check_table(certificate, rule)
    require(not rule, "--rule goes only with a certificate for a number of agents")
    return check_cells(certificate, sample, seed)


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader and the checker must not see different values for one field."""
    if len(result := dict(pairs)) < len(pairs):
        raise ValueError("a field is repeated")
    return result


def main(arguments: list[str]) -> int:
    if not arguments:
        print(__doc__)
        return 2
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="+", metavar="FILE")
    parser.add_argument("--sample", type=int, metavar="N", help="rebuild only N cells, which proves nothing")
    parser.add_argument("--seed", type=int, default=0, help="picks the sample")
    parser.add_argument(
        "--rule", metavar="FILE.py:NAME", help="run this function in each case of the table, and compare"
    )
    parser.add_argument(
        "--param", action="append", default=[], metavar="NAME=VALUE", help="a further argument of the rule"
    )
    options = parser.parse_args(arguments)
    if options.sample is not None and options.sample < 1:
        parser.error("--sample must be at least 1")
    try:
        rule = Rule(options.rule, options.param) if options.rule else None
    except Exception as error:
        parser.error(f"--rule {options.rule} cannot be loaded as FILE.py:NAME: {error!r}")
    status = 0
    for path in options.paths:
        try:
            certificate = json.loads(Path(path).read_bytes(), object_pairs_hook=without_repeats)
            print(f"{path}: {check(certificate, options.sample, options.seed, rule)}")
        except Refused as cause:
            print(f"{path}: refused: {cause}", file=sys.stderr)
            status = max(status, 1)
        except ImportError as cause:
            print(f"{path}: not checked: {cause}; tilted needs check_tilted.py and python-flint", file=sys.stderr)
            status = 2
        except (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as cause:
            reason = f"the field {cause} is missing" if isinstance(cause, KeyError) else cause
            print(f"{path}: not a certificate: {reason}", file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
