"""The rules with known answers: every verdict, and every range of paying reports."""

import math
import random
from fractions import Fraction

import pytest
import rules

import misreport

TRUTHFUL = [(rule, k) for rule, k, verdict in rules.VERDICTS if verdict == "truthful"]
FEW_AGENTS = [
    (rules.mean, 1),
    (rules.optimal, 2),
    (rules.planted_point, 2),
    (rules.planted_window, 2),
    (rules.planted_far, 2),
]
CROWD, K, OTHERS, TRUTH, LIE = rules.CROWD_LIE


def cost(rule, k, others, truth, report):
    """Her cost from the definition, with nothing of the package in it."""
    x = sorted([at for at, count in others.items() for _ in range(count)] + [report])
    return sum(Fraction(p) * min(abs(truth - at) for at in facilities) for p, facilities in rule(x, k))


def assert_exact(rule, finding):
    case = rule, finding.k, finding.others, finding.truth
    assert cost(*case, finding.truth) == finding.truthful_cost
    assert cost(*case, finding.report) == finding.misreport_cost
    assert finding.misreport_cost < finding.truthful_cost


def test_every_verdict_is_tested():
    tested = {rule for rule, _ in TRUTHFUL + FEW_AGENTS} | {rules.sequential, rules.planted_irrational}
    assert tested == {rule for rule, _, _ in rules.VERDICTS}


@pytest.mark.parametrize(("rule", "k", "others", "truth", "paying", "lie"), rules.LIES[:-1])
def test_all_paying_reports_are_listed(rule, k, others, truth, paying, lie):
    answer = misreport.respond(rule, k, others, truth)
    expected = [
        misreport.Stretch(part[0], None if part[1] == math.inf else part[1], False, False, True)
        if isinstance(part, tuple)
        else misreport.Stretch(part, part, True, True, True)
        for part in paying
    ]
    assert answer.manipulable is True
    assert answer.paying == expected
    assert any(lie in stretch for stretch in answer.paying)
    assert_exact(rule, answer.finding)


def test_the_irrational_point_is_undecided_and_named():
    rule, k, others, truth, _, _ = rules.LIES[-1]
    answer = misreport.respond(rule, k, others, truth)
    assert answer.manipulable is None
    assert answer.irrational == [pytest.approx(8 + 8 * math.sqrt(2))]
    assert "19.3137" in str(answer)
    assert misreport.prove(rule, k, agents=3).proved is None
    assert misreport.audit(rule, k, [*others, truth]).manipulable is None


@pytest.mark.parametrize("agents", [3, 4])
@pytest.mark.parametrize(("rule", "k"), TRUTHFUL)
def test_truthful_rules_are_proved(rule, k, agents):
    proof = misreport.prove(rule, k or agents - 1, agents)
    assert proof.proved is True
    assert f"{agents} agents" in str(proof)


@pytest.mark.parametrize(("rule", "k"), TRUTHFUL)
def test_truthful_rules_are_cleared_with_more_agents(rule, k):
    draw = random.Random(1)
    for _ in range(5):
        *others, truth = (draw.randrange(-20, 20) for _ in range(6))
        assert misreport.respond(rule, k or 5, others, truth).manipulable is False


@pytest.mark.parametrize("agents", [3, 4])
@pytest.mark.parametrize(("rule", "k"), FEW_AGENTS)
def test_manipulable_rules_are_refuted(rule, k, agents):
    proof = misreport.prove(rule, k, agents)
    assert proof.proved is False
    assert proof.finding.agents == agents
    assert_exact(rule, proof.finding)


@pytest.mark.parametrize(("rule", "k"), FEW_AGENTS)
def test_a_search_breaks_them_with_few_agents(rule, k):
    finding = misreport.search(rule, k, first=True, units=30, seed=1).findings[0]
    assert finding.agents <= 4
    assert_exact(rule, finding)


def test_the_crowd_is_needed_to_the_last_agent():
    answer = misreport.respond(CROWD, K, OTHERS, TRUTH)
    assert any(LIE in stretch for stretch in answer.paying)
    assert misreport.respond(CROWD, K, {**OTHERS, 0: OTHERS[0] - 1}, TRUTH).manipulable is False


def test_sequential_is_truthful_for_three_agents_and_broken_by_a_crowd():
    assert misreport.prove(rules.sequential, 3, agents=3).proved is True
    found = misreport.search(CROWD, 3, first=True, units=400, seed=1).findings[0]
    assert misreport.respond("sequential", 3, found.others, found.truth).manipulable is True
    few = {0: 5, 1: 2, 9: 1, 11: 1}
    assert misreport.lottery(rules.sequential, 3, few) == misreport.lottery(CROWD, 3, few)


@pytest.mark.parametrize(
    ("rule", "name", "k"),
    [
        (rules.rav, "rav", 3),
        (rules.glob, "glob", 3),
        (rules.sequential, "sequential", 3),
        (rules.proportional, "rav", 2),
    ],
)
def test_a_function_agrees_with_the_built_in_rule(rule, name, k):
    profile = [0, 1, 1, Fraction(9, 2), 7, 12]
    assert misreport.lottery(rule, k, profile) == misreport.lottery(name, k, profile)


def test_a_lie_on_one_profile_alone_is_refuted():
    def rule(x, k):
        return [x[0], x[1]] if x == [Fraction(-3, 7), 2, 1000] else [x[0]]

    finding = misreport.prove(rule, 2, agents=3).finding
    assert sorted([*finding.others, finding.report]) == [Fraction(-3, 7), 2, 1000]
