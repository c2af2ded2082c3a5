"""What goes in and what comes out, for built-in rules and for functions."""

import dataclasses
import doctest
import functools
import inspect
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rules

import misreport
from misreport import _calling

PAPER = json.loads((Path(__file__).parents[2] / "tests/data/paper-k4.json").read_text())
THIRD = Fraction(1, 3)
PLACES = pd.Series([0, 0, 0, 50, 50, 90], name="position")


@pytest.mark.parametrize(
    "profile",
    [
        [0.1, "1/2", Decimal("0.5"), 3],
        np.array([0.1, 0.5, 0.5, 3]),
        np.array([0.1, 0.5, 0.5, 3], dtype=np.float32),
        pd.Series([3, 0.5, 0.1, 0.5], index=list("abcd")),
        {Fraction(1, 10): 1, 0.5: np.int64(2), np.int32(3): 1, 9: 0},
        iter((0.1, 0.5, 0.5, 3)),
    ],
)
def test_a_profile_is_read_as_it_prints(profile):
    assert misreport.lottery(rules.mean, 1, profile) == {(Fraction(41, 40),): 1}


@pytest.mark.parametrize(
    "rule",
    [
        lambda x, k: [x[1]],
        lambda x, k: x[1],
        lambda x, k: {x[1]},
        lambda x, k: (1, [x[1]]),
        lambda x, k: [(1.0, x[1])],
        lambda x, k: {x[1]: 1},
        lambda x, k: {frozenset([x[1]]): Fraction(1)},
        lambda x, k: ((1 / 3, (x[1], x[1])) for _ in x),
        lambda x, k: np.array([np.median(x)]),
        lambda x, k: [min(x, key=lambda at: min(math.inf, np.abs(np.array(x) - at).sum()))],
        lambda sites, counts, k: [np.repeat(sites, counts)[1]],
        functools.partial(lambda x, k, rank: [x[rank]], rank=1),
        lambda x, k, rank=1: [x[rank]],
    ],
)
def test_each_form_of_a_lottery_is_taken(rule):
    assert misreport.lottery(rule, 1, [9, THIRD, 0]) == {(THIRD,): 1}
    assert misreport.respond(rule, 1, [0, 9], 12).manipulable is False


def test_floats_in_a_rule_are_the_fractions_that_they_stand_for():
    def rule(x, k):
        print("seen", x)
        return [x[0] * (1 / 7), x[0] * 0.1 * 3, x[0] * (0.1 + 0.2) + 1, x[0] * 1e-9, (1 + abs(x[0])) ** -2]

    expected = sorted([Fraction(2, 7), Fraction(3, 5), Fraction(8, 5), Fraction(2, 10**9), Fraction(1, 9)])
    assert misreport.lottery(rule, 5, [2]) == {tuple(expected): 1}
    assert misreport.respond(rule, 5, [2], 7).manipulable is not None


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: misreport.respond("ravv", 3, [0], 1), 'did you mean "rav"'),
        (lambda: misreport.respond("rav", 0, [0], 1), "k: "),
        (lambda: misreport.respond("rav", 2.5, [0], 1), "k: "),
        (lambda: misreport.respond(rules.mean, None, [0], 1), "k"),
        (lambda: misreport.respond(None, 3, [0], 1), "a built-in name or a function"),
        (lambda: misreport.respond("rav", 3, [0, math.nan], 1), "others"),
        (lambda: misreport.respond("rav", 3, [0, None], 1), r"others\[1\]"),
        (lambda: misreport.respond("rav", 3, {0: -1}, 1), "others"),
        (lambda: misreport.respond("rav", 3, [0], "near"), "truth"),
        (lambda: misreport.audit("rav", 3, []), "no agents"),
        (lambda: misreport.audit("rav", 3, "0,1"), "a sequence"),
        (lambda: misreport.audit("rav", 3, pd.DataFrame({0: [1, 2]})), "one column"),
        (lambda: misreport.audit("rav", 3, pd.Series([1, 1, 2]).value_counts()), "counts"),
        (lambda: misreport.audit("rav", 3, PLACES.groupby(PLACES).size()), "counts"),
        (lambda: misreport.prove(lambda x, k, prediction: [prediction], 1, agents=3), "'prediction' has no value"),
        (lambda: misreport.lottery(lambda x, k, *, share: [share], 1, [0]), "'share' has no value"),
        (lambda: misreport.lottery(lambda sites, counts, k, share: [share], 1, [0]), "'share' has no value"),
        (lambda: misreport.audit(rules.mean, 1, {0: 10**12, 1: 1}), "sites, counts"),
        (lambda: misreport.search("rav", 3, tiem=1), 'did you mean "time"'),
        (lambda: misreport.search("rav", 3, time=-1), "time: "),
        (lambda: misreport.search(rules.mean, 1, tilt=0.5), "rule of your own"),
        (lambda: misreport.search(lambda x: x, 1), r"\(x, k\)"),
        (lambda: misreport.prove(rules.median, 1), "number of agents"),
        (lambda: misreport.prove(rules.median, 1, agents=99), "agents: "),
        (lambda: misreport.check("rav", 3, time="soon"), "time: "),
        (lambda: misreport.load("no such file"), "no such file"),
        (lambda: misreport.verify({}), "a finding is needed"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(misreport.InputError, match=cause) as failure:
        call()
    assert isinstance(failure.value, ValueError)


def test_the_quotients_of_large_counts_are_exact():
    def rule(sites, counts, k):
        return [(count / sum(counts), [at]) for at, count in zip(sites, counts, strict=True)]

    crowd = {0: 10**20 + 7, 1: 3**30}
    assert misreport.lottery(rule, 1, crowd) == misreport.lottery("rav", 1, crowd)
    assert misreport.respond(rule, 1, crowd, 5).manipulable is False


def test_a_tenth_of_a_crowd_is_a_tenth():
    def rule(sites, counts, k):
        return [next((at for at, count in zip(sites, counts, strict=True) if count / sum(counts) >= 0.1), sites[0])]

    def opaque(sites, counts, k):
        return rule(sites, counts, k + hash(0))

    for each in rule, opaque:
        assert misreport.lottery(each, 1, {0: 200, 10: 1800}) == {(0,): 1}
        assert misreport.respond(each, 1, {0: 200, 10: 1799}, truth=1).manipulable is not True


def test_the_squares_of_large_counts_are_exact():
    def rule(sites, counts, k):
        return [(count**2 / sum(each**2 for each in counts), [at]) for at, count in zip(sites, counts, strict=True)]

    for each in rule, lambda sites, counts, k: rule(sites, counts, k + hash(0)):
        assert misreport.lottery(each, 1, {0: 10000, 1: 10001})[1,] == Fraction(10001**2, 10**8 + 10001**2)


def test_a_series_that_may_hold_counts_gets_a_warning():
    with pytest.warns(misreport.MisreportWarning, match="counts"):
        misreport.lottery("median", 1, PLACES.to_frame().groupby("position").size())
    assert misreport.lottery("median", 1, PLACES[PLACES > 0]) == {(50,): 1}


def test_a_ratio_hunt_leaves_the_origin():
    # On 1000 and 1001 the ratio is 2,000, and on any profile that begins at 0 it is far less.
    assert misreport.ratio(lambda x, k: [0.5], 1, units=2, seed=1).ratio > 1000
    # Only inside the unit interval is the median passed over.
    inside = misreport.ratio(lambda x, k: [x[0] if 0 < x[0] < x[-1] < 1 else x[1]], 1, agents=3, units=10, seed=1)
    assert inside.ratio > 1.9


def test_a_ratio_hunt_stays_where_the_rule_is_defined():
    def rule(x, k):
        assert x[0] >= 0
        return [x[0]]

    with pytest.warns(misreport.MisreportWarning, match="fails on some of the profiles"):
        assert misreport.ratio(rule, 1, agents=3, units=2, seed=1).ratio > 1.9


def test_an_agent_who_is_alone_can_have_a_finding():
    finding = misreport.shrink(misreport.respond(lambda x, k: [2 * x[-1]], 1, [0], 4).finding, rounds=1)
    assert "with 1 agent.\n  She is alone." in str(finding)
    assert len(finding.plots()) == 2


def test_the_papers_example_pays():
    others = {site["at"]: site.get("count", 1) for site in PAPER["others"]}
    answer = misreport.respond("rav", 4, others, PAPER["truth"], anchor=PAPER["anchor"])
    assert any(Fraction(PAPER["report"]) in stretch for stretch in answer.paying)


def test_parameters_are_keywords():
    lottery = functools.partial(misreport.lottery, k=2, profile=[0, 1, 4])
    assert lottery("mix", share=1) == lottery("tilted", tilt=0) == lottery("rav", weight="g1") == lottery("rav")
    assert lottery("mix", share=0.5) != lottery("rav")


def test_an_audit_has_the_costs():
    audit = misreport.audit(rules.mean, 1, [0, 0, 9])
    assert (audit.social_cost, audit.optimum, audit.ratio) == (12, 9, Fraction(4, 3))
    assert [finding.truth for finding in audit.findings] == [0, 9]
    assert misreport.audit(rules.left_right_middle, 1, [0, 8], objective="max").ratio == Fraction(3, 2)


def test_a_ratio_hunt_nears_the_known_value():
    hunt = misreport.ratio(rules.inverse_proportional, 3, agents=4, units=6, seed=1)
    assert 1.95 < hunt.ratio <= 2
    assert misreport.audit(rules.inverse_proportional, 3, hunt.profile).ratio == hunt.ratio


def test_numbers_of_any_length_come_out_and_pickle():
    far = 10**5000 + 1
    answer = misreport.respond(rules.mean, 1, [0, 1], far)
    assert answer.finding.truthful_cost == far - Fraction(far + 1, 3)
    assert pickle.loads(pickle.dumps(answer)).finding == answer.finding
    assert len(repr(answer.finding)) < 1000


def test_results_pickle_with_their_closure():
    share = THIRD

    def rule(x, k):
        return [x[0] + share * (x[-1] - x[0])]

    results = [
        misreport.respond(rule, 1, [0], 3),
        misreport.audit(rule, 1, [0, 3]),
        misreport.search(rule, 1, units=1),
        misreport.ratio(rule, 1, agents=3, units=1),
        misreport.prove(rule, 1, agents=2),
        misreport.check(rule, 1, time=1),
    ]
    copies = pickle.loads(pickle.dumps(results))
    assert copies == results
    assert misreport.verify(copies[0].finding)


def test_a_finding_is_verified_shrunk_and_drawn():
    finding = misreport.respond(rules.mean, 1, {0: 40, 700.5: 3}, 900).finding
    assert misreport.verify(finding)
    assert not misreport.verify(dataclasses.replace(finding, misreport_cost=finding.truthful_cost / 2))
    assert not misreport.verify(dataclasses.replace(finding, report=Fraction(-5)))
    assert misreport.shrink(finding, rounds=1).agents < finding.agents
    assert finding._repr_html_().count("image/svg+xml") == 2


def test_a_rules_name_stays_text_in_a_notebook():
    def rule(x, k):
        return rules.mean(x, k)

    rule.__name__ = "<script>"
    assert "<script>" not in misreport.respond(rule, 1, [0], 3)._repr_html_()


def test_check_says_what_was_and_was_not_shown():
    few = misreport.check(rules.left_right_middle, 1, time=1)
    assert few.manipulable is None
    assert "Not proved for any" in str(few)
    assert misreport.check("glob", 3, time=1).manipulable is False


def test_a_check_that_did_no_work_says_so():
    idle = misreport.check(rules.mean, 1, time=1e-9)
    assert idle.manipulable is None
    assert "nothing was checked" in str(idle)
    assert "no lie" not in str(idle)


def test_a_verdict_says_how_the_rule_was_called(unhurried_check):
    listed = str(misreport.search(rules.median, 1, agents=(3, 4), units=8, seed=1))
    assert "3 to 4 agents, and the rule got the reports sorted" in listed
    assert "rule(sites, counts, k)" in listed
    counted = misreport.search(lambda sites, counts, k: [sites[0]], 1, units=2, seed=1)
    assert int(counted.agents_searched[1]) > 1000
    assert "out of reach" not in str(counted)
    assert "sorted" in str(misreport.prove(rules.median, 1, agents=2))
    assert "sorted" in str(misreport.respond(rules.median, 1, [0], 1))
    assert "sorted" in str(unhurried_check(rules.median, 1, agents=(2, 2)))
    assert "sorted" not in str(misreport.prove("median", 1, agents=2))


def test_check_ends_early_once_it_has_an_answer(unhurried_check):
    asked = unhurried_check(rules.left_right_middle, 1, agents=(2, 3))
    assert (asked.manipulable, asked.proved_for) == (False, [2, 3])
    broken = unhurried_check(rules.planted_point, 2)
    assert broken.manipulable is True
    assert misreport.verify(broken.finding)


@pytest.mark.parametrize("module", [misreport._functions, misreport._check])
def test_the_examples_in_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried > 0
    assert failed == 0


def test_the_goal_gain_serves_a_function():
    best = misreport.search(rules.optimal, 2, goal="gain", agents=3, units=3, seed=1).findings[0]
    assert best.truthful_cost > 1.4 * best.misreport_cost


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (misreport.respond, ("rav", 3, [0], 1)),
        (misreport.lottery, ("rav", 3, [0])),
        (misreport.audit, ("rav", 3, [0])),
        (misreport.search, ("rav", 3)),
        (misreport.ratio, ("rav", 3)),
        (misreport.prove, ("rav", 3)),
        (misreport.check, ("rav", 3)),
        (misreport.shrink, (misreport.respond(rules.mean, 1, [0], 1).finding,)),
    ],
)
def test_a_function_names_every_keyword_that_the_engine_takes(function, arguments):
    def choices(call):
        with pytest.raises(misreport.InputError, match="unknown keyword") as refusal:
            call({"z" * 30: 1})
        return set(str(refusal.value).split("the choices are ")[1].split(", "))

    named = set(inspect.signature(function).parameters) - {"unknown"}
    assert choices(lambda wrong: function(*arguments, **wrong)) == named
    taken = choices(lambda wrong: _calling.call(function.__name__, None, wrong, list))
    assert taken == {name.rstrip("_") for name in named} - {
        "others",
        "profile",
        "finding",
        "rule",
        "timeout",
        "progress",
    }


def test_a_fault_on_a_profile_that_shrinking_made_up_is_a_warning():
    def rule(x, k):
        return [(x[0] + x[1] + x[2]) / 3]

    finding = misreport.respond(rule, 1, [0, 0], 3).finding
    with pytest.warns(misreport.MisreportWarning, match="fails on some of the profiles.*IndexError"):
        assert misreport.shrink(finding, rounds=1).agents == 3
