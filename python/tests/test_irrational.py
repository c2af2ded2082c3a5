"""Rules with roots, exponentials and logarithms. Their bounds are compared with decimals of 120 digits."""

import dataclasses
import decimal
import json
import math
import random
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from test_processes import run

import misreport

PRECISE = SimpleNamespace(sqrt=Decimal.sqrt, exp=Decimal.exp, log=Decimal.ln)
GOLDEN = (math.sqrt(5) - 1) / 2


def second_pick(weight):
    """Makes the rule that picks an agent, and then a second in proportion to a weight of their distance."""

    def rule(sites, counts, k):
        if len(sites) <= k:
            return sites
        outcomes = []
        for first, count in zip(sites, counts, strict=True):
            weights = [(c * weight(abs(a - first)), a) for a, c in zip(sites, counts, strict=True) if a != first]
            total = sum(w for w, _ in weights) * sum(counts)
            outcomes += [(count * w / total, [first, a]) for w, a in weights]
        return outcomes

    return rule


WEIGHTS = {
    "root": lambda m: lambda d: d * m.sqrt(d),
    "exponential": lambda m: lambda d: m.exp(d) - 1,
    "logarithm": lambda m: lambda d: d * m.log(1 + d),
}


def precise_costs(weight, finding):
    with decimal.localcontext(decimal.Context(prec=120)):
        for report in (finding.truth, finding.report):
            profile = sorted((finding.others | {report: finding.others.get(report, 0) + 1}).items())
            sites = [Decimal(at.numerator) / at.denominator for at, _ in profile]
            outcomes = second_pick(weight(PRECISE))(sites, [count for _, count in profile], 2)
            outcomes = outcomes if len(sites) > 2 else [(1, outcomes)]
            yield sum(Fraction(p) * min(abs(finding.truth - Fraction(at)) for at in z) for p, z in outcomes)


@pytest.mark.parametrize("name", WEIGHTS)
def test_the_lie_is_hunted_and_its_bounds_hold(name):
    search = misreport.search(second_pick(WEIGHTS[name](math)), 2, first=True, time=600, seed=1)
    finding = search.findings[0]
    truthful, lying = precise_costs(WEIGHTS[name], finding)
    assert lying <= finding.misreport_cost < finding.truthful_cost <= truthful
    assert finding.truthful_cost - finding.misreport_cost > 0.999 * (truthful - lying)
    assert finding.confirmed_by == "intervals"
    assert json.loads(finding.to_json())["format"] == search.format == 2
    assert "confirmed by intervals" in repr(finding)
    assert "confirmed exactly" not in repr(search)
    assert misreport.verify(finding)


def by_power(x, k):
    return [x[0] + (x[-1] - x[0]) ** 0.75 / 2]


def by_numpy(x, k):
    weights = np.exp(-np.abs(np.array(x) - np.mean(x)))
    return list(zip(weights / weights.sum(), x, strict=True))


def by_draw(x, k):
    return random.choices(x, weights=[4 ** -abs(a - sum(x) / len(x)) for a in x])


def by_constant(x, k):
    return [x[0] + GOLDEN * (x[-1] - x[0])]


def by_e(x, k):
    return [x[0] + (x[-1] - x[0]) / (1 + math.e ** (x[0] - x[-1]))]


@pytest.mark.parametrize("rule", [by_power, by_numpy, by_draw, by_constant, by_e])
def test_each_way_to_leave_the_fractions_is_followed(rule):
    finding = misreport.respond(rule, 1, [0, 2.5], 3).finding
    assert finding.confirmed_by == "intervals"
    with pytest.warns(misreport.MisreportWarning, match="floats"):
        lotteries = finding.lotteries()
    costs = [float(sum(p * abs(at - 3) for (at,), p in lottery.items())) for lottery in lotteries]
    assert costs == pytest.approx([finding.truthful_cost, finding.misreport_cost])


def test_only_bounds_that_hold_are_verified(tmp_path):
    finding = misreport.respond(by_power, 1, [0, 1], 3).finding
    step = (finding.truthful_cost - finding.misreport_cost) / 1000
    changed = {
        True: [{"truthful_cost": finding.truthful_cost - step}, {"misreport_cost": finding.misreport_cost + step}],
        False: [
            {"truthful_cost": finding.truthful_cost + step},
            {"misreport_cost": finding.misreport_cost - step},
            {"misreport_cost": finding.truthful_cost},
        ],
    }
    for verdict, changes in changed.items():
        assert all(misreport.verify(dataclasses.replace(finding, **change)) is verdict for change in changes)
    assert misreport.shrink(finding, rounds=1).agents == 2
    path, rule = tmp_path / "found.json", f"{__file__}:by_power"
    path.write_text(finding.to_json())
    assert "verified by intervals" in run("verify", path, "--rule", rule).stdout
    path.write_text(finding.to_json().replace('"intervals"', "null"))
    assert "stated as exact" in run("verify", path, "--rule", rule, status=1).stdout


def there_and_back(x, k):
    """The leftmost report, but for the rounding of floats."""
    return [x[0] + math.sqrt(x[-1] - x[0]) ** 2 - (x[-1] - x[0])]


def hangs_on_a_tie(x, k):
    """On real numbers this is the leftmost report too. No interval can tell."""
    return [x[0] if math.sqrt(2 + x[0] * x[0]) ** 2 == 2 + x[0] * x[0] else sum(x) / len(x)]


def overflows(x, k):
    return [x[0] + 0 * math.exp(x[-1] - x[0])]


@pytest.mark.parametrize("rule", [there_and_back, hangs_on_a_tie, overflows])
def test_a_rule_that_is_truthful_on_real_numbers_has_no_finding_and_is_never_cleared(rule):
    search = misreport.search(rule, 1, units=6, seed=1)
    assert (search.findings, search.cleared_exact) == ([], 0)
    assert search.sampled > 0
    assert misreport.respond(rule, 1, [0, 1], 3).manipulable is None
    assert misreport.prove(rule, 1, 2).proved is None


def test_an_overflow_on_a_wide_profile_is_named_and_ends_no_call():
    assert "OverflowError" in repr(misreport.respond(overflows, 1, [0, 1], 3000))
    assert misreport.ratio(overflows, 1, units=3, seed=1).ratio > 1
    with pytest.raises(misreport.InputError, match="OverflowError"):
        misreport.lottery(overflows, 1, [0, 3000])
