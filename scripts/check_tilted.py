"""The cells and blocks of Tilted RAV, for check_certificate.py. It needs python-flint.

Everything is rebuilt from the definitions in docs/results/tilted-proof.md, with FLINT's polynomials.
"""

import hashlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product
from typing import Any

from flint import fmpz_mpoly_ctx

Polynomial = Any
Points = tuple[int, ...]


def cells(k: int) -> set[str]:
    """Every order by distance from t = 0 of the report r, the anchor p and the 2k - 1 others y."""
    size, found = 2 * k + 1, set()
    for (report, anchor), signs in product(permutations(range(size), 2), product("-+", repeat=size)):
        if signs[report] == "+":
            letters = {report: "r", anchor: "p"}
            found.add(" ".join(sign + letters.get(rank, "y") for rank, sign in enumerate(signs)))
    return found


def blocks(cell: str, tilts: Sequence[Fraction], cap: int) -> list[Polynomial]:
    """The block at one tilt, or its three Bernstein coefficients between two. She pays at most for the point `cap`."""
    # Point i lies at ±(x0 + ... + xi). It is named by ±(i + 1), which sorts like it; t is 0.
    named = [(int(f"{point[0]}{i + 1}"), point[1]) for i, point in enumerate(cell.split())]
    others, (anchor,), (report,) = (tuple(n for n, role in named if role == letter) for letter in "ypr")
    # A block is homogeneous, so the last variable can be 1. That keeps its terms and their order,
    # and lets FLINT hold a monomial in one word.
    ring = fmpz_mpoly_ctx.get(("x", len(named) - 1), "lex")
    zero, k, increments = ring.constant(0), len(named) // 2, [*ring.gens(), ring.constant(1)]

    @cache
    def location(name: int) -> Polynomial:
        return sum(increments[: abs(name)], zero) * (1 if name > 0 else -1)

    @cache
    def volume(chosen: frozenset[int]) -> Polynomial:
        result = ring.constant(1)
        for left, right in pairwise(sorted([*chosen, anchor])):
            result *= location(right) - location(left)
        return result

    def y_and_nu(points: Points, tilt: Fraction) -> tuple[Polynomial, Polynomial]:
        y, nu, whole = zero, zero, frozenset(points)
        for x in points:
            distance = location(max(x, anchor)) - location(min(x, anchor))
            w = volume(whole - {x}) * (distance * tilt.denominator) - volume(whole) * tilt.numerator
            y += w
            nu += w * location(min(abs(name) for name in [*(whole - {x}), anchor, cap]))
        return y, nu

    sums = [zero] * (2 * len(tilts) - 1)
    for chosen in combinations(others, k):
        rest = tuple(name for name in others if name not in chosen)
        without = [y_and_nu(chosen, tilt) for tilt in tilts]
        for j, tilt in enumerate(tilts):
            lying, truthful = y_and_nu((*rest, report), tilt), y_and_nu((*rest, 0), tilt)
            y_change, nu_change = lying[0] - truthful[0], lying[1] - truthful[1]
            for i, (y, nu) in enumerate(without):
                sums[i + j] = sums[i + j] + (y * nu_change - nu * y_change)
    return sums


def summary(cell: str, tilts: Sequence[Fraction], is_concave: bool = False) -> tuple[int, str, bool]:
    """A cell's number of terms, their digest, and whether any of them is negative."""
    points = len(cell.split())
    caps = range(1 if is_concave else points, points + 1)
    lists = [block.coeffs() for cap in caps for block in blocks(cell, tilts, cap)]
    text = "".join("".join(f"{coefficient} " for coefficient in terms) + "\n" for terms in lists)
    is_negative = any(min(terms, default=0) < 0 for terms in lists)
    return sum(map(len, lists)), hashlib.sha256(text.encode()).hexdigest()[:32], is_negative
