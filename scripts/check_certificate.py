#!/usr/bin/env python3
"""Check a certificate written by `misreport prove`: python3 check_certificate.py FILE...

Nothing in the file is trusted. From the mechanism's name and k, this lists the cells, rebuilds
each block from the definition, compares it with the stored one, and checks its signs.
docs/results/proof.md shows why that makes the mechanism strategyproof in expectation. If the
certificate is for concave costs, that is done with her distance capped at each point of the cell.

Certificates of rav and glob need only the standard library. Those of tilted need python-flint
and check_tilted.py, and are rebuilt on all cores.

Exit status: 0 valid, 1 refused, 2 not a certificate.
"""

import argparse
import json
import random
import re
import sys
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import Any

# A monomial is the sorted tuple of its variables: (0, 0, 2) is x0² x2.
Polynomial = dict[tuple[int, ...], int]
LARGEST_K = 4
CELLS_PER_REPORT = 1000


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


def block(cell: str, cap: int | None = None) -> Polynomial:
    """B·Z - A·(U(r) - U(t)), added up over the ways to deal the others between its factors.

    With a cap, she pays no more than the distance of the point that has this name.
    """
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
    def monomial(exponents: list[object]) -> tuple[int, ...]:
        return tuple(i for i, power in enumerate(exponents) for _ in range(whole(power, 2 * LARGEST_K)))

    return total((monomial(term["exponents"]), whole(term["coefficient"])) for term in cell["terms"])


def fraction(value: object) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{1,20}(/[1-9][0-9]{0,19})?", value):
        raise ValueError(f"{value!r:.40} is not a fraction")
    return Fraction(value)


def check_listed(cells_given: list[dict[str, Any]], expected: set[str], subject: str) -> None:
    given = Counter(cell["order"] for cell in cells_given)
    for fault, orders in [
        (f"is not a cell of {subject}", given.keys() - expected),
        ("is repeated", {order for order, count in given.items() if count > 1}),
        ("is missing", expected - given.keys()),
    ]:
        if orders:
            raise Refused(f"the cell {min(map(repr, orders)):.80} {fault}")


def check_cell(cell: dict[str, Any], is_as_stored: bool, is_negative: bool) -> None:
    if not is_as_stored:
        raise Refused(f"the terms of the cell {cell['order']!r} are not those of its block")
    if is_negative:
        raise Refused(f"the cell {cell['order']!r} has a negative coefficient")


def check_terms(chosen: list[dict[str, Any]]) -> None:
    for cell in chosen:
        rebuilt = block(cell["order"])
        check_cell(cell, stored(cell) == rebuilt, any(coefficient < 0 for coefficient in rebuilt.values()))


def check_caps(chosen: list[dict[str, Any]]) -> None:
    for cell in chosen:
        rebuilt = [block(cell["order"], cap + 1) for cap in range(len(cell["order"].split()))]
        is_negative = any(coefficient < 0 for capped in rebuilt for coefficient in capped.values())
        check_cell(cell, cell["term_counts"] == [*map(len, rebuilt)], is_negative)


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


def check(certificate: dict[str, Any], sample: int | None = None, seed: int = 0) -> str:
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
        if max(tilts) >= 1:
            raise Refused("a tilt must be below 1")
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


def main(arguments: list[str]) -> int:
    if not arguments:
        print(__doc__)
        return 2
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="+", metavar="FILE")
    parser.add_argument("--sample", type=int, metavar="N", help="rebuild only N cells, which proves nothing")
    parser.add_argument("--seed", type=int, default=0, help="picks the sample")
    options = parser.parse_args(arguments)
    if options.sample is not None and options.sample < 1:
        parser.error("--sample must be at least 1")
    status = 0
    for path in options.paths:
        try:
            print(f"{path}: {check(json.loads(Path(path).read_bytes()), options.sample, options.seed)}")
        except Refused as cause:
            print(f"{path}: refused: {cause}", file=sys.stderr)
            status = max(status, 1)
        except ImportError as cause:
            print(f"{path}: not checked: {cause}; tilted needs check_tilted.py and python-flint", file=sys.stderr)
            status = 2
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as cause:
            reason = f"the field {cause} is missing" if isinstance(cause, KeyError) else cause
            print(f"{path}: not a certificate: {reason}", file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
