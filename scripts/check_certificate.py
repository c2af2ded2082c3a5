#!/usr/bin/env python3
"""Check a certificate written by `misreport prove`: python3 check_certificate.py FILE...

Nothing in the file is trusted. From the mechanism's name and k, this lists the cells, rebuilds
each block from the definition, compares it with the stored one, and checks its signs.
docs/proof.md shows why that makes the mechanism strategyproof in expectation.

Exit status: 0 valid, 1 refused, 2 not a certificate.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterable
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import Any

# A monomial is the sorted tuple of its variables: (0, 0, 2) is x0² x2.
Polynomial = dict[tuple[int, ...], int]
LARGEST_K = 4


class Refused(Exception):
    """The certificate is well formed, but does not prove what it claims."""


def total(terms: Iterable[tuple[tuple[int, ...], int]]) -> Polynomial:
    sums: Counter[tuple[int, ...]] = Counter()
    for monomial, coefficient in terms:
        sums[monomial] += coefficient
    return {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}


def plus(p: Polynomial, q: Polynomial, sign: int = 1) -> Polynomial:
    return total([*p.items(), *((m, sign * c) for m, c in q.items())])


def times(p: Polynomial, q: Polynomial) -> Polynomial:
    return total((tuple(sorted(m + n)), c * d) for m, c in p.items() for n, d in q.items())


def cells(mechanism: str, k: int) -> set[str]:
    """Every order by distance from t = 0 of the report r, the anchor p and the 2s - 1 others y."""
    if k == 1:
        return set()
    anchors = int(mechanism == "rav")
    others = 2 * (k - anchors) - 1
    words = product(["-y", "+y", "+r", "-p", "+p"], repeat=others + anchors + 1)
    letters = sorted("y" * others + "p" * anchors + "r")
    return {" ".join(word) for word in words if sorted(point[1] for point in word) == letters}


def block(cell: str) -> Polynomial:
    """B·Z - A·(U(r) - U(t)), added up over the ways to deal the others between its factors."""
    # Point i lies at ±(x0 + ... + xi). It is named by ±(i + 1), which sorts like it; t is 0.
    named = [(int(f"{point[0]}{i + 1}"), point[1]) for i, point in enumerate(cell.split())]
    others, anchor, report = ([n for n, role in named if role == letter] for letter in "ypr")

    def location(name: int) -> Polynomial:
        return {(i,): 1 if name > 0 else -1 for i in range(abs(name))}

    def volume(chosen: list[int]) -> Polynomial:
        result: Polynomial = {(): 1}
        for left, right in pairwise(sorted(chosen + anchor)):
            result = times(result, plus(location(right), location(left), -1))
        return result

    def weighted(chosen: list[int]) -> Polynomial:
        return times(volume(chosen), location(min(abs(name) for name in chosen + anchor)))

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
    def monomial(exponents: list[object]) -> tuple[int, ...]:
        return tuple(i for i, power in enumerate(exponents) for _ in range(whole(power, 2 * LARGEST_K)))

    return total((monomial(term["exponents"]), whole(term["coefficient"])) for term in cell["terms"])


def check(certificate: dict[str, Any]) -> str:
    mechanism, k = certificate["mechanism"], whole(certificate["k"])
    if whole(certificate["format"]) != 1 or not isinstance(certificate["cells"], list):
        raise ValueError("only format 1, with an array of cells, can be read")
    if mechanism not in ("rav", "glob") or not 1 <= k <= LARGEST_K:
        raise Refused(f"only rav and glob with k from 1 to {LARGEST_K} can be checked")
    expected, given = cells(mechanism, k), Counter(cell["order"] for cell in certificate["cells"])
    for fault, orders in [
        (f"is not a cell of {mechanism} with k = {k}", given.keys() - expected),
        ("is repeated", {order for order, count in given.items() if count > 1}),
        ("is missing", expected - given.keys()),
    ]:
        if orders:
            raise Refused(f"the cell {min(map(repr, orders)):.80} {fault}")
    for cell in certificate["cells"]:
        rebuilt = block(cell["order"])
        if stored(cell) != rebuilt:
            raise Refused(f"the terms of the cell {cell['order']!r} are not those of its block")
        if any(coefficient < 0 for coefficient in rebuilt.values()):
            raise Refused(f"the cell {cell['order']!r} has a negative coefficient")
    return f"valid: all {len(expected)} cells of {mechanism} with k = {k} are rebuilt, and none is negative"


def main(paths: list[str]) -> int:
    if not paths or paths[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if paths else 2
    status = 0
    for path in paths:
        try:
            print(f"{path}: {check(json.loads(Path(path).read_bytes()))}")
        except Refused as cause:
            print(f"{path}: refused: {cause}", file=sys.stderr)
            status = max(status, 1)
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as cause:
            reason = f"the field {cause} is missing" if isinstance(cause, KeyError) else cause
            print(f"{path}: not a certificate: {reason}", file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
