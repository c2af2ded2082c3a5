"""Other spaces, other costs and other deviations. Each finding is checked by running its rule on plain fractions."""

import dataclasses
import itertools
import json
import math
import pickle
import random
import runpy
from fractions import Fraction
from pathlib import Path

import bounded
import drawn
import pytest
import wild
from test_processes import run

import misreport

ROOT = Path(__file__).parents[2]
RULES = """
def left_right_middle(x, k):
    return [(0.25, x[:1]), (0.5, [(x[0] + x[-1]) / 2]), (0.25, x[-1:])]

def random_dictator(x, k):
    return [(1 / len(x), [at]) for at in x]

def percentile(x, k):
    return [x[0], x[(len(x) - 1) // 2]]
"""
COSTS = {"d": lambda d: d, "-d": lambda d: -d, "d^2": lambda d: d * d}


def with_k(rule):
    return lambda x, k: rule(x)


def assert_true_of(rule, finding):
    distance = bounded.circle if finding.space == "circle" else bounded.line
    cost = COSTS.get(finding.cost) or (lambda d: min(d, Fraction(finding.cost.removeprefix("min(d, ")[:-1])))
    others = [at for at, count in finding.others.items() for _ in range(count)]
    truths = [member.truth for member in finding.members]
    reports = [at for member in finding.members for at in member.reports]
    assert finding.space == "line" or all(0 <= at <= 1 for at in others + truths + reports)
    for member in finding.members:
        lotteries = [rule(sorted(others + said)) for said in (truths, reports)]
        costs = [
            sum(Fraction(p) * cost(min(distance(member.truth, at) for at in z)) for p, z in each) for each in lotteries
        ]
        assert costs == [member.truthful_cost, member.misreport_cost]
        assert costs[1] < costs[0] or (finding.by == "weak-group" and costs[1] == costs[0])
    assert finding.misreport_cost < finding.truthful_cost
    assert json.loads(finding.to_json())["format"] == 2
    assert misreport.verify(pickle.loads(pickle.dumps(finding)))


@pytest.mark.parametrize("row", bounded.VERDICTS, ids=lambda row: row[0])
def test_every_verdict_on_the_interval_and_the_circle(row):
    _, rule, setting, k, agents, verdicts, objective, bound = row
    proofs = [misreport.prove(with_k(rule), k, n, **setting) for n in agents if n <= 3]
    assert {proof.proved for proof in proofs} - {True} == ({False} if verdicts[0] == "N" else set())
    findings = [proof.finding for proof in proofs if proof.finding]
    for by, verdict in zip(("group", "weak-group"), verdicts[1:], strict=True):
        budget = {"first": True, "time": 600} if verdict == "N" else {"units": 3}
        search = misreport.search(with_k(rule), k, by=by, agents=(agents[0], agents[-1]), seed=1, **budget, **setting)
        assert (bool(search.findings), search.cleared_exact) == (verdict == "N", 0)
        findings += search.findings[:1]
    for finding in findings:
        assert_true_of(rule, finding)
    if bound:
        hunt = misreport.ratio(with_k(rule), k, agents=agents[-1], objective=objective, units=1, seed=1, **setting)
        assert 1 <= hunt.ratio <= bound


def test_a_rule_for_the_unit_interval_is_judged_there(unhurried_check):
    assert unhurried_check(wild.unit_only, 1, agents=(2, 3), space=(0, 1)).manipulable is False
    search = misreport.search(wild.unit_only, 1, space=(0, 1), units=20, seed=1)
    assert (search.findings, search.cleared_exact > 0) == ([], True)
    finding = misreport.shrink(unhurried_check(wild.unit_share, 1, agents=3, space=(0, 1)).finding, rounds=1)
    assert 0 <= finding.report <= 1
    with pytest.raises(misreport.InputError, match=r"2 is not on \[0, 1\]"):
        misreport.audit(wild.unit_only, 1, [0, 2], space="0..1")


@pytest.mark.parametrize("end", [0, 1])
def test_a_lie_at_the_very_end_of_an_interval_is_found_and_one_beyond_it_is_not(end):
    def planted(reach):
        return lambda x: bounded.at((x[0] + x[-1]) / 2 if reach in x else x[end - 1])

    inside, beyond = planted(end), planted(end + Fraction(2 * end - 1, 1000))
    assert_true_of(inside, misreport.prove(with_k(inside), 1, 2, space=(0, 1)).finding)
    assert misreport.prove(with_k(beyond), 1, 2, space=(0, 1)).proved
    assert misreport.prove(with_k(beyond), 1, 2).proved is False
    paying = misreport.respond(with_k(bounded.mean), 1, [0.5], Fraction(2 + end, 5), space=(0, 1)).paying
    assert [(each.low, each.high) for each in paying] == [(Fraction(1 + 2 * end, 5), Fraction(2 + 2 * end, 5))]


def test_concave_costs_are_settled_at_once_and_a_finding_names_one():
    for finding in (
        misreport.prove(with_k(bounded.left_right_middle), 1, 2, cost="concave").finding,
        misreport.respond(with_k(bounded.left_right_middle), 1, [0], 1, cost="concave").finding,
        misreport.search(with_k(bounded.left_right_middle), 1, cost="concave", first=True, time=600).findings[0],
    ):
        assert finding.cost.startswith("min(d, ")
        assert_true_of(bounded.left_right_middle, finding)
    assert misreport.prove(with_k(bounded.random_dictator), 1, 3, cost="concave").proved
    assert misreport.prove("equal-cost", 2, 4, cost="concave").proved is False
    assert misreport.audit("rav", 3, [0, 1, 4, 9, 20], cost="concave").manipulable is False


def test_copies_and_abstaining_are_settled_and_proved():
    assert "up to 3 copies" in repr(misreport.prove(with_k(bounded.left_right_middle), 1, 3, by="copies", members=3))
    assert misreport.prove(with_k(bounded.left_right_middle), 1, 3, by="copies").proved
    assert misreport.prove(with_k(bounded.median), 1, 3, by="abstaining", space=(0, 1)).proved
    audits = [misreport.audit(with_k(bounded.median), 1, [0, 0, 1], by="copies", members=most) for most in (2, 3)]
    assert [audit.manipulable for audit in audits] == [False, True]
    assert audits[1].findings[0].members[0].reports == [1, 1, 1]

    def no_show(x):
        return bounded.at(x[0] if len(x) % 2 else x[-1])

    for finding in (
        audits[1].findings[0],
        misreport.prove(with_k(bounded.median), 1, 2, by="copies").finding,
        misreport.shrink(misreport.search(with_k(bounded.median), 1, by="copies", first=True).findings[0], rounds=1),
    ):
        assert_true_of(bounded.median, finding)
    abstainer = misreport.prove(with_k(no_show), 1, 3, by="abstaining").finding
    assert (abstainer.members[0].reports, abstainer.report) == ([], abstainer.truth)
    assert_true_of(no_show, abstainer)


def test_an_opaque_rule_is_not_cleared_of_copies():
    def opaque(x, k):
        return [x[0] + 0 * len(str(x[0]))]

    assert misreport.audit(opaque, 1, [0, 1], by="copies").manipulable is None
    assert misreport.prove(opaque, 1, 2, by="abstaining").proved is None


def test_an_audit_finds_a_group_and_never_clears_one():
    assert misreport.audit("rav", 2, [0, 2, 4, 6], by="group").manipulable is True
    assert misreport.audit("median", 1, [0, 2, 4], by="weak-group").manipulable is None
    (finding, *_) = misreport.audit(with_k(bounded.left_right_middle), 1, [0, 1, 2], by="weak-group").findings
    assert_true_of(bounded.left_right_middle, finding)
    assert not misreport.verify(dataclasses.replace(finding, misreport_cost=Fraction(1, 7)))
    assert str(finding).count("Why it pays for the member") == len(finding.members)
    reports = [*finding.others, *(member.reports[0] for member in finding.members)]
    assert finding.lotteries()[1] == misreport.lottery(with_k(bounded.left_right_middle), 1, reports)


def test_the_witnesses_of_a_prototype_verify_with_their_costs(tmp_path):
    (tmp_path / "mine.py").write_text(RULES)
    rules = [f"--rule={tmp_path / 'mine.py'}:{name}" for name in ("left_right_middle", "random_dictator", "percentile")]
    witnesses = ROOT / "tests/data/deviations.jsonl"
    assert "26 findings verified exactly" in run("verify", witnesses, *rules).stdout
    run("report", witnesses, "--out", tmp_path / "page.html", *rules)


def test_a_segment_is_integrated_exactly_or_refused():
    assert misreport.audit(drawn.uniform_place, 1, [0, 1], space=(0, 1), cost="-d").social_cost == -1
    for setting in ({"cost": "d^2"}, {"space": "circle"}, {"cost": "concave"}):
        with pytest.raises(misreport.InputError, match="uniform on a segment"):
            misreport.respond(drawn.uniform_place, 1, [0.5], 0, **setting)


def test_an_optimum_is_given_only_where_it_is_exact(unhurried_check):
    audit = misreport.audit("median", 1, [0, 1, 4], cost="d^2")
    assert (audit.social_cost, audit.optimum, audit.ratio) == (10, None, None)
    audit = misreport.audit(with_k(bounded.far_end), 1, [0.5, 1], space=(0, 1), cost="-d")
    assert (audit.social_cost, audit.optimum, audit.ratio) == (Fraction(-1, 2), Fraction(-3, 2), 3)
    with pytest.raises(misreport.InputError, match="no exact optimum"):
        misreport.ratio("median", 1, cost="d^2")


def test_named_agents_have_spaces_and_costs_too():
    finding = misreport.prove(wild.first_agent_then_farthest, 2, 3, named=True, space=(0, 1), cost="concave").finding
    assert all(0 <= at <= 1 for at in finding.profile)
    assert misreport.verify(finding)


def test_the_rules_for_the_circle_are_those_of_the_line_on_a_short_arc():
    rules, rng = runpy.run_path(str(ROOT / "examples/circle.py")), random.Random(1)
    for name in ("rav", "glob"):
        for k in (2, 3):
            profile = [Fraction(rng.randrange(50), 100) for _ in range(6)]
            assert misreport.lottery(rules[name], k, profile, space="circle") == misreport.lottery(name, k, profile)


def test_the_checker_rebuilds_a_concave_certificate_under_every_cap():
    checker = runpy.run_path(str(ROOT / "scripts/check_certificate.py"))
    certificate = json.loads(misreport.prove("glob", 3, cost="concave").certificate)
    assert "for every concave cost" in checker["check"](certificate)
    certificate["cells"][5]["term_counts"][0] += 1
    with pytest.raises(checker["Refused"], match="not those of its block"):
        checker["check"](certificate)
    # The cost max(d - u, 0) is the distance less a capped one. It is convex, and some cell must show that.
    blocks = [(checker["block"](cell), checker["block"](cell, 1)) for cell in checker["cells"]("glob", 2)]
    assert any(coefficient < 0 for pair in blocks for coefficient in checker["plus"](*pair, -1).values())


def test_the_kept_records_hold_under_the_definition_agent_by_agent():
    def by_definition(name, k):
        def drawn_from(sets, share):
            weights = [math.prod(b - a for a, b in itertools.pairwise(z)) for z in sets]
            return [(share * weight / sum(weights), z) for weight, z in zip(weights, sets, strict=True)]

        def rule(x):
            if len(set(x)) < k:
                return [(1, x)]
            chosen = [*itertools.combinations(range(len(x)), k)]
            draws = [chosen] if name == "glob" else [[z for z in chosen if anchor in z] for anchor in range(len(x))]
            return [
                each
                for sets in draws
                for each in drawn_from([[x[i] for i in z] for z in sets], Fraction(1, len(draws)))
            ]

        return rule

    records = [each for each in misreport.load(ROOT / "results/deviations.jsonl") if each.mechanism != "tilted"]
    assert len(records) == 16
    for finding in records:
        assert_true_of(by_definition(finding.mechanism, finding.k), finding)
