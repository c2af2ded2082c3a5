"""Rules that are drawn from a grammar, with each verdict held against brute force on the plain function.

The floats are dyadic, so that on the grid below Python's own arithmetic is exact.
"""

import collections
import itertools
import json
import os
import random
import statistics
from fractions import Fraction

from test_certificates import check

import misreport

SEED = int(os.environ.get("MISREPORT_TEST_SEED", "1"))
RULES = int(os.environ.get("MISREPORT_TEST_RULES", "60"))
GRID = [Fraction(step, 2) for step in range(-2, 9)]

CONSTANTS = ["0", "1", "2", "3", "0.5", "1.5", "2.0", "Fraction(5, 2)", "len(x) / 2", "n - 1"]
#: Each `P` is a place, `C` a constant and `B` a condition.
PLACES = [
    "min(P, P)",
    "max(P, C)",
    "min(P, C)",
    "float(P)",
    "(P if B else P)",
    "(P + P) / 2",
    "0.25 * P + 0.75 * P",
    "sorted({P, P, C})[0]",
    "max({a for a in x} | {C})",
    "{C: P, P: P}.get(P, P)",
    "{a: i for i, a in enumerate(x)}.get(C, 0) * 0 + P",
    "statistics.median_low([P, P, C])",
    "collections.Counter([*x, C]).most_common(1)[0][0]",
    "max(set(x), key=x.count)",
    "guarded(lambda: {P: P}[C], P)",
    "guarded(lambda: P + 0 / (P - P), P)",
    "guarded(lambda: P.numerator * 0 + P, P)",
    "round(min(max(P, 0), 2))",
]
CONDITIONS = [
    "P < C",
    "P == C",
    "P in {C, C}",
    "C in set(x)",
    "len(set(x)) == 1",
    "len({*x, C}) > n",
    "collections.Counter(x)[C] > 0",
    "x.count(P) / n >= 0.5",
    "not B",
]
LOTTERIES = ["[P]", "[P]", "[(0.25, [P]), (0.75, [P])]", "[(1 / 2, {P}), (1 / 2, [P])]", "{P: 1}"]
SOURCE = """
def guarded(attempt, otherwise):
    try:
        return attempt()
    except (KeyError, ZeroDivisionError, AttributeError):
        return otherwise

def rule(x, k):
    n = len(x)
    return {}
"""


def expanded(template, depth, draw):
    def piece(word):
        if word == "C":
            return f"({draw.choice(CONSTANTS)})"
        if word == "B":
            return f"({expanded(draw.choice(CONDITIONS), depth - 1, draw)})"
        if word == "P" and depth > 0 and draw.random() < 0.7:
            return f"({expanded(draw.choice(PLACES), depth - 1, draw)})"
        return draw.choice(["x[0]", "x[-1]"]) if word == "P" else word

    words = ("".join(letters) for _, letters in itertools.groupby(template, str.isalpha))
    return "".join(map(piece, words))


def cost(rule, others, truth, report):
    returned = rule(sorted([*others, report]), 1)
    if isinstance(returned, dict):
        returned = [(chance, [at]) for at, chance in returned.items()]
    outcomes = returned if isinstance(returned[0], tuple) else [(1, returned)]
    return sum(Fraction(chance) * abs(Fraction(at) - truth) for chance, (at,) in outcomes)


def paying(rule, others, truth):
    truthful = cost(rule, others, truth, truth)
    return [report for report in GRID if cost(rule, others, truth, report) < truthful]


def assert_pays(rule, finding, text):
    others = [at for at, count in finding.others.items() for _ in range(count)]
    costs = [cost(rule, others, finding.truth, said) for said in (finding.truth, finding.report)]
    assert abs(costs[0] - finding.truthful_cost) + abs(costs[1] - finding.misreport_cost) < 1e-9, text


def test_prove_and_respond_agree_with_brute_force():
    draw, seen = random.Random(SEED), collections.Counter()
    for _ in range(RULES):
        text = expanded(draw.choice(LOTTERIES), 2, draw)
        scope = {"collections": collections, "statistics": statistics, "Fraction": Fraction}
        exec(SOURCE.format(text), scope)
        rule = scope["rule"]
        lies = {(other, truth): paying(rule, [other], truth) for other in GRID for truth in GRID}

        proof = misreport.prove(rule, 1, agents=2, threads=1)
        seen["proof", proof.proved] += 1
        if proof.finding:
            assert_pays(rule, proof.finding, text)
        elif not proof.opaque:
            assert check(json.loads(proof.certificate)).startswith("valid"), text
            assert not any(lies.values()), text

        broken = [case for case, reports in lies.items() if reports]
        for other, truth in [*draw.sample(list(lies), 2), *draw.sample(broken, min(len(broken), 2))]:
            answer = misreport.respond(rule, 1, [other], truth)
            seen["response", answer.manipulable] += 1
            if answer.finding:
                assert_pays(rule, answer.finding, text)
            if not answer.opaque:
                listed = [report for report in GRID if any(report in stretch for stretch in answer.paying)]
                assert listed == lies[other, truth], (text, other, truth)
            assert answer.manipulable is not False or not lies[other, truth], (text, other, truth)

    # Most rules must be decided, and in both ways, or the comparison would be idle.
    assert min(seen[call, verdict] for call in ("proof", "response") for verdict in (True, False)) >= RULES // 6
    assert seen["proof", None] <= RULES // 3
