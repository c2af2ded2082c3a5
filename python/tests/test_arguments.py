"""Rules with parameters, and rules that know who is who."""

import dataclasses
import functools
import itertools
import json
import pickle
import random
from fractions import Fraction

import pytest
import wild
from test_processes import run, summary

import misreport

SOURCE = """
def blend(x, k, share):
    return [(1 - share) * x[len(x) // 2] + share * sum(x) / len(x)]

def farthest(x, k):
    return [x[0], max(x, key=lambda v: abs(v - x[0]))]

def weighted(x, k, weights):
    return [(w / sum(weights), [at]) for w, at in zip(weights, x)]
"""
RULES = {}
exec(SOURCE, RULES)
blend, weighted, farthest = RULES["blend"], RULES["weighted"], wild.first_agent_then_farthest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_true_of(rule, finding):
    """Runs a rule without chances on the finding's own profile."""
    lie = [finding.report if index == finding.liar else at for index, at in enumerate(finding.profile)]
    costs = [min(abs(finding.truth - at) for at in rule(x, finding.k)) for x in (finding.profile, lie)]
    assert costs == [finding.truthful_cost, finding.misreport_cost]
    assert finding.profile[finding.liar] == finding.truth
    assert misreport.verify(pickle.loads(pickle.dumps(finding)))


def test_the_farthest_agent_is_truthful_only_while_the_reports_are_sorted(unhurried_check):
    assert misreport.prove(farthest, 2, 3).proved
    assert misreport.prove(farthest, 2, 2, named=True).proved
    found = [
        misreport.prove(farthest, 2, 3, named=True).finding,
        misreport.search(farthest, 2, named=True, agents=3, first=True, time=600, seed=1).findings[0],
        misreport.search(farthest, 2, named=True, agents=4, goal="gain", units=2, seed=1).findings[0],
        misreport.respond(farthest, 2, [4, 10], 0, named=True).finding,
        unhurried_check(farthest, 2, named=True, agents=3).finding,
        *misreport.audit(farthest, 2, [4, 0, 10], named=True).findings,
    ]
    for finding in found:
        assert_true_of(farthest, finding)
    assert (found[-1].profile, found[-1].liar) == ([4, 0, 10], 1)
    assert "agent 1 at 0" in repr(misreport.audit(farthest, 2, [4, 0, 10], named=True))
    assert misreport.audit(farthest, 2, [0, 4, 10], named=True).manipulable is False
    assert misreport.respond(farthest, 2, [4, 10], 0, named=True, liar=0).manipulable is False


@pytest.mark.parametrize("order", [*itertools.permutations(range(3))])
def test_a_proof_covers_every_agent_in_every_order(order):
    low, liar, high = order

    def planted(x, k):
        """The median, but one agent can gain where the other two stand in one order."""
        return [2 * x[liar] - x[low] if x[low] < x[high] < x[liar] else sorted(x)[1]]

    assert_true_of(planted, misreport.prove(planted, 1, 3, named=True).finding)


def test_a_proof_covers_a_tie_between_two_named_agents():
    def planted(x, k):
        return [(x[1] + x[3]) / 2 if x[0] == x[2] != x[3] and x[1] < x[0] else x[3]]

    assert_true_of(planted, misreport.prove(planted, 1, 4, named=True).finding)


def test_weighted_dictators_are_proved_and_run_in_the_order_given():
    call = {"params": {"weights": [3, 2, 1]}, "named": True}
    assert misreport.prove(weighted, 1, 3, **call).proved
    sixths = {(7,): 3, (0,): 2, (5,): 1}
    assert misreport.lottery(weighted, 1, [7, 0, 5], **call) == {at: Fraction(n, 6) for at, n in sixths.items()}
    hunt = misreport.ratio(weighted, 1, agents=3, units=2, seed=1, folder="hunt", **call)
    assert hunt.ratio == misreport.audit(weighted, 1, hunt.in_order, **call).ratio > Fraction(4, 3)
    run("merge", "hunt", "--out", "merged", "--rule", "mine.py:weighted")


def test_an_audit_of_named_agents_agrees_with_trying_a_grid():
    rng = random.Random(1)
    for _ in range(15):
        x = [rng.randrange(6) for _ in range(4)]

        def cost(agent, report, x=x):
            return min(abs(x[agent] - at) for at in farthest([*x[:agent], report, *x[agent + 1 :]], 2))

        grid = [Fraction(step, 2) for step in range(-20, 30)]
        gaining = [agent for agent in range(4) if min(cost(agent, at) for at in grid) < cost(agent, x[agent])]
        assert [finding.liar for finding in misreport.audit(farthest, 2, x, named=True).findings] == gaining


def test_shrinking_takes_named_agents_away():
    finding = misreport.respond(farthest, 2, [40, 41, 100, 39], 1, named=True, liar=2).finding
    for goal in ("agents", "gain"):
        shrunk = misreport.shrink(finding, rounds=1, goal=goal)
        assert_true_of(farthest, shrunk)
    assert misreport.shrink(finding, rounds=1).agents == 3


def test_a_finding_records_its_parameters(folder):
    assert misreport.prove(blend, 1, 3, params={"share": 0}).proved
    finding = misreport.respond(blend, 1, [0, 1], 5, params={"share": 0.2}).finding
    bound = misreport.respond(functools.partial(blend, share=0.2), 1, [0, 1], 5).finding
    assert (finding.report, finding.misreport_cost) == (bound.report, bound.misreport_cost)
    assert (finding.params, "share = 0.2" in repr(finding)) == ({"share": 0.2}, True)
    assert finding.members == [misreport.Member(5, [finding.report], finding.truthful_cost, finding.misreport_cost)]
    assert [json.loads(each.to_json())["format"] for each in (finding, bound)] == [2, 1]
    (folder / "found.jsonl").write_text(finding.to_json())
    assert misreport.load("found.jsonl", rule=blend) == [finding]
    assert misreport.shrink(finding, rounds=1).params == {"share": 0.2}
    assert not misreport.verify(dataclasses.replace(finding, truth=Fraction(6)))
    with pytest.raises(misreport.InputError, match="about share = 0.2, and not 0.3"):
        misreport.verify(finding, params={"share": 0.3})


@pytest.mark.parametrize(
    "value",
    [
        0.1,
        -3,
        Fraction(2),
        Fraction(-1, 3),
        True,
        None,
        "left",
        "true",
        "0.2",
        "a, 'b'\n",
        (1,),
        {"a": [1, (2.5, "b")]},
    ],
)
def test_a_parameter_arrives_as_it_was_given(value):
    def rule(x, k, given):
        return [sum(x) / len(x) if given == value and isinstance(given, type(value)) else x[0]]

    assert misreport.respond(rule, 1, [0], 1, params={"given": value}).finding.params == {"given": value}


def test_the_command_and_a_config_pass_them_and_a_folder_keeps_them(folder):
    search = ["search", "--rule", "mine.py:blend", "-k", "1", "--units", "1", "--seed", "1", "--out", "flags"]
    run(*search, "--param", "share = 1/5")
    assert (summary("status", "flags")["params"], summary("status", "flags")["format"]) == ({"share": "1/5"}, 2)
    assert "other settings" in run(*search, "--param", "share=1/4", status=2).stderr
    run("verify", "flags/findings.jsonl", "--rule", "mine.py:blend")
    assert "share = 1/5" in run("status", "flags").stdout
    (folder / "jobs.toml").write_text(
        'k = 1\nunits = 1\n[[job]]\nname = "one"\nrule = "mine.py:weighted"\nnamed = true\nagents = 3\n'
        '[job.params]\nweights = [3, "1/2", 0.5]\n'
    )
    run("search", "jobs.toml", "--out", "config", "--expect", "none")
    assert (summary("status", "config/one")["params"], summary("status", "config/one")["named"]) == (
        {"weights": "[3, 1/2, 0.5]"},
        True,
    )
    run("slurm", "jobs.toml", "--shards", "1", "--out", "array", "--dry-run")
    run("search", "array/config.toml", "--rule", "mine.py:weighted", "--out", "again")
    assert summary("status", "again/one")["params"] == summary("status", "config/one")["params"]


def test_files_keep_the_order_of_named_agents(folder):
    rule = ["--rule", "mine.py:farthest", "--named", "--json"]
    (folder / "agents.csv").write_text("name,location\nAda,4\nBo,0\nCy,10\n")
    for profile in (["agents.csv"], ["--at", "4,0,10"]):
        (finding,) = json.loads(run("audit", *profile, "-k", "2", *rule).stdout)["findings"]
        assert (finding["profile"], finding["liar"], finding["format"]) == (["4", "0", "10"], 1, 2)
    case = {"mechanism": "farthest", "k": 2, "report": -3}
    others = {"others": [{"at": 4}, {"at": 10}], "truth": 0}
    for fields in ({"profile": [4, 0, 10], "liar": 1}, others | {"liar": 1}):
        (folder / "case.json").write_text(json.dumps(case | fields))
        assert json.loads(run("eval", "case.json", *rule).stdout)["misreport_cost"] == "3"
    for fields, message in [
        (others, "must give her index"),
        (others | {"liar": 3}, "one of the 3 agents"),
        (others | {"profile": [4, 1, 10], "liar": 1}, "do not agree"),
    ]:
        (folder / "case.json").write_text(json.dumps(case | fields))
        assert message in run("eval", "case.json", *rule, status=2).stderr


@pytest.mark.parametrize(
    ("rule", "keywords", "message"),
    [
        (blend, {}, "'share' has no value"),
        (blend, {"params": {"shore": 1}}, 'no parameter .shore.; did you mean "share"'),
        (blend, {"params": {"k": 1}}, "no parameter 'k'"),
        (blend, {"params": {"share": object()}}, "so that a finding can record it"),
        (blend, {"params": [0.2]}, "a dict from names"),
        (blend, {"parms": {"share": 1}}, 'unknown keyword "parms"; did you mean "params"'),
        ("median", {"named": True}, "only with a Python rule"),
        ("median", {"params": {"share": 1}}, "only with a Python rule"),
        (lambda sites, counts, k: sites[:1], {"named": True}, "who is who"),
        (farthest, {"liar": 1}, "named=True"),
    ],
)
def test_bad_arguments_are_named(rule, keywords, message):
    with pytest.raises(misreport.InputError, match=message):
        misreport.respond(rule, 1, [0, 1], 5, **keywords)


def test_the_text_of_a_parameter_never_runs(folder):
    command = ["lottery", "--rule", "mine.py:blend", "-k", "1", "--at", "0,1", "--param"]
    assert "TypeError" in run(*command, "share=open('made', 'w')", status=2).stderr
    assert "must be a number" in run(*command, "share=[open('made', 'w')]", status=2).stderr
    assert "NAME=VALUE" in run(*command, "share", status=2).stderr
    assert not (folder / "made").exists()
