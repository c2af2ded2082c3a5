"""Tables of cases, bounds on the ratio, and the checker of their certificates."""

import itertools
import json
import pickle
import random
import re
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import bounded
import drawn
import pytest
import rules
from test_processes import run

import misreport

HERE = Path(__file__).parent
SCRIPT = HERE.parents[1] / "scripts/check_certificate.py"
CHECKER = runpy.run_path(str(SCRIPT))
check, Refused = CHECKER["check"], CHECKER["Refused"]
TRUTHFUL = [(rule, k) for rule, k, verdict in rules.VERDICTS if verdict == "truthful"]
F = Fraction


def certificate(rule, k, agents, **keywords):
    return json.loads(misreport.prove(rule, k, agents, **keywords).certificate)


def named(place, *params):
    return CHECKER["Rule"](str(HERE / place), params)


def dictator(x, k):
    return [(F(1, len(x)), [at]) for at in x]


@pytest.mark.parametrize("agents", [3, 4])
@pytest.mark.parametrize(("rule", "k"), TRUTHFUL)
def test_each_truthful_rule_has_a_certificate_that_is_its_own(rule, k, agents):
    verdict = check(certificate(rule, k or agents - 1, agents), rule=named(f"rules.py:{rule.__name__}"))
    assert re.fullmatch(f"valid: .* for {agents} agents on the line, .* agrees with the table at .*", verdict)


def first_then_nearest(x, k):
    return [x[0], min(x[1:], key=lambda at: abs(at - x[1]))]


def phantom(x, k):
    return [sorted([*x, F(1, 3)])[len(x) // 2]]


@pytest.mark.parametrize(
    ("rule", "k", "agents", "keywords", "words"),
    [
        ("rav", 2, 3, {"cost": "concave"}, "any concave cost"),
        ("rav", 2, 3, {"cost": "d/(1+d)"}, "(d/(1 + d))"),
        ("glob", 2, 3, {"cost": "min(d, 2.5)", "space": (-1, F(7, 2))}, "on [-1, 7/2]"),
        ("median", 1, 3, {"cost": "d^2"}, "(d^2)"),
        ("rav", 2, 4, {"by": "abstaining"}, "abstaining"),
        ("equal-cost", 2, 3, {"by": "copies", "members": 3}, "up to 3 copies"),
        ("winner-imposing", 3, 4, {}, "the costs as listed"),
        (dictator, 1, 3, {"space": "circle", "cost": "concave"}, "the circle"),
        (first_then_nearest, 2, 3, {"named": True}, "3 named agents"),
        (first_then_nearest, 2, 3, {"named": True, "ratio": 10**6, "space": (0, 1), "cost": "1+d"}, "at most"),
        (phantom, 1, 4, {}, "the line"),
        (drawn.uniform_place, 1, 2, {"by": "abstaining"}, "the costs as listed"),
        (drawn.uniform_place, 1, 3, {"ratio": F(3, 2), "objective": "max"}, "at most 3/2"),
    ],
)
def test_each_kind_of_claim_is_certified(rule, k, agents, keywords, words):
    assert words in check(certificate(rule, k, agents, **keywords))


@pytest.mark.parametrize("row", [row for row in bounded.VERDICTS if row[-1]], ids=lambda row: row[0])
def test_known_bounds_on_the_interval_and_the_circle_are_certified(row):
    _, rule, setting, k, agents, _, objective, bound = row
    assert f"at most {bound}," in check(
        certificate(lambda x, k: rule(x), k, agents[0], ratio=bound, objective=objective, **setting)
    )


def ratio_by_definition(lottery, x, k, objective):
    join = sum if objective == "social" else max

    def cost(facilities):
        return join(min(abs(at - facility) for facility in facilities) for at in x)

    places = {(a + b) / 2 for a in x for b in x}
    return sum(p * cost(z) for z, p in lottery.items()) / min(map(cost, itertools.combinations(places, k)))


KNOWN_RATIOS = [
    *((dictator, 1, n, "social", 2 - F(2, n)) for n in range(2, 6)),
    *(("glob", k, k + 1, "social", k - F(1, 2)) for k in range(2, 5)),
    ("glob", 2, 4, "social", 2),
    *(("inverse-proportional", n - 1, n, "social", F(n, 2)) for n in range(2, 6)),
    *((rules.left_right_middle, 1, n, "max", F(3, 2)) for n in range(2, 6)),
    *(("median", 1, n, "max", 2) for n in range(2, 6)),
]


@pytest.mark.parametrize(("rule", "k", "agents", "objective", "ratio"), KNOWN_RATIOS)
def test_a_known_ratio_is_proved_and_a_little_less_is_refuted(rule, k, agents, objective, ratio):
    proved, less = certificate(rule, k, agents, ratio=ratio, objective=objective), ratio - F(1, 1000)
    assert check(proved).startswith("valid")
    with pytest.raises(Refused, match=r"not shown|at least 1"):
        check(proved | {"ratio": str(less)})
    refuted = pickle.loads(pickle.dumps(misreport.prove(rule, k, agents, ratio=less, objective=objective)))
    assert (refuted.proved, refuted.finding, refuted.certificate, len(refuted.profile)) == (False, None, None, agents)
    assert ratio_by_definition(misreport.lottery(rule, k, refuted.profile), refuted.profile, k, objective) > less


def test_an_infinite_ratio_passes_any_bound():
    proof = misreport.prove(lambda x, k: [x[0] + 1], 1, 2, ratio=10**9)
    assert proof.proved is False
    assert "the ratio is infinite" in str(proof)


def test_a_check_says_between_which_bounds_the_ratio_lies():
    # The hunt for the ratio never ends early, so it gets little time, and the proofs have their share of much.
    checked = misreport.check(dictator, 1, time=6000, agents=(2, 3), ratio_time=0.1)
    assert checked.ratio_ranges == {agents: (2 - F(2, agents),) * 2 for agents in (2, 3)}
    assert "With 3 agents the worst ratio is proved to be 4/3." in str(checked)


def test_a_fault_in_the_bounds_does_not_lose_a_lie():
    def rule(x, k):
        return [sum(x) / len(x) if len(x) == 2 or x[0] < x[-1] else x[3]]

    checked = misreport.check(rule, 1, time=6000, agents=(2, 3), ratio_time=0.1)
    assert checked.manipulable
    assert "No bound on the ratio was proved for 3 agents" in repr(checked)


def cases_of(file, order):
    return next(each["cases"] for each in file["table"] if each["order"] == order)


def events_with_a_split(file):
    return next(each["events"] for each in file["proof"] if "split" in each["events"][0])


def tighten(file):
    for case in cases_of(file, "x1 < x2 < x3"):
        case["if"] = [re.sub("([<>])=", r"\1", condition) for condition in case["if"]]


def drop_a_tie(file):
    split = next(event for each in file["proof"] for event in each["events"] if "<=" in event.get("into", ()))
    split["into"] = [relation.replace("<=", "<") for relation in split["into"]]


def set_lottery(*lottery):
    return lambda file: cases_of(file, "x1 < x2 < x3")[0].update(lottery=[*lottery])


FAULTS = {
    "a case left out": (lambda file: cases_of(file, "x1 < x2 < x3").pop(), "left out"),
    "a face of the table left out": (tighten, "a face is left out"),
    "a tied order left out": (lambda file: file["table"].pop(0), "is missing"),
    "a case given twice": (lambda file: (cases := cases_of(file, "x1 < x2 < x3")).append(cases[0]), "overlap"),
    "an order of the proof left out": (lambda file: file["proof"].pop(), "is missing"),
    "a region left out": (lambda file: events_with_a_split(file).pop(), "a region is left out"),
    "a split left out": (lambda file: events_with_a_split(file).pop(0), "a split is left out"),
    "a face of the proof left out": (drop_a_tie, "a face is left out"),
    "an event too many": (lambda file: events_with_a_split(file).append({"holds": [[]]}), "no region is left"),
    "no evidence": (lambda file: file["proof"][0]["events"][0].update(holds=[]), "evidence"),
    "too little probability": (set_lottery(["1/2", ["x1"]]), "add up to 1"),
    "a negative probability": (set_lottery(["2", ["x1"]], ["-1", ["x2"]]), "may be negative"),
    "too many facilities": (set_lottery(["1", ["x1", "x2", "x3"]]), "from 1 to 2"),
    "a divisor that is 0 on a face": (set_lottery(["(g1 - g2)/(g1 - g2)", ["x1"]]), "divisor may be 0"),
    "a lottery that can be manipulated": (set_lottery(["1", ["x1"]]), "not shown|split is left out"),
    "another cost": (lambda file: file.update(cost="-d"), "not shown"),
    "more agents": (lambda file: file.update(agents=4), "not an order"),
    "another space": (lambda file: file.update(space="circle"), "left out"),
    "a name": (lambda file: file.update(mechanism="rav"), "cannot be checked"),
    "a remark": (lambda file: file["proof"][0]["events"][0].update(note="trust me"), "cannot be checked"),
}


@pytest.fixture(scope="module")
def equal_cost():
    return misreport.prove("equal-cost", 2, 3).certificate


@pytest.mark.parametrize("fault", FAULTS)
def test_the_checker_refuses_a_planted_fault(equal_cost, fault):
    (plant, words), file = FAULTS[fault], json.loads(equal_cost)
    plant(file)
    with pytest.raises(Refused, match=words):
        check(file)


def test_the_checker_refuses_a_false_inequality_whatever_the_evidence():
    text = misreport.prove(rules.left_right_middle, 1, 2).certificate.replace("1/4", "1/5").replace('"1/2"', '"3/5"')
    for evidence in ("[]", "[4]", "[[0,1],4,4]"):
        with pytest.raises(Refused, match=r"not shown|not a whole|too soon"):
            file = json.loads(text)
            for each in file["proof"]:
                is_spread = "=" not in each["order"]
                each["events"] = [
                    {"holds": [json.loads(evidence)]} if "holds" in e and is_spread else e for e in each["events"]
                ]
            check(file)


def lottery_by_the_table(file, x):
    """Reads a table with Python's own parser."""
    sites = sorted(set(x))
    names = {f"x{i}": at for i, at in enumerate(x, 1)}
    names |= {f"g{i}": b - a for i, (a, b) in enumerate(itertools.pairwise(sites), 1)}

    def value(text):
        return eval(re.sub(r"\b(\d+)", r"F(\1)", text).replace("^", "**").replace(" = ", " == "), {"F": F}, names)

    (cases,) = (each["cases"] for each in file["table"] if value(each["order"]))
    (case,) = (case for case in cases if all(map(value, case["if"])))
    names |= {name: value(text) for name, text in case.get("where", {}).items()}
    return [(value(chance), [*map(value, places)]) for chance, places in case["lottery"]]


@pytest.mark.parametrize(("rule", "k"), [(rules.equal_cost, 2), (rules.rav, 3), (rules.pick_the_loser, 3)])
def test_a_table_is_its_rule_on_a_grid_with_many_ties(rule, k):
    file = certificate(rule, k, 4)
    for x in itertools.combinations_with_replacement(map(F, range(7)), 4):
        expected = CHECKER["lottery_of"](rule(list(x), k))
        assert CHECKER["are_alike"](lottery_by_the_table(file, x), expected, 1), x


def test_an_altered_table_is_accepted_only_if_it_is_truthful(equal_cost):
    rng, (table, proof), verdicts = random.Random(1), equal_cost.split('"proof"'), []
    spots = [found for found in re.finditer(r"x\d", table) if "order" not in table[: found.start()].splitlines()[-1]]
    for spot in rng.sample(spots * 3, 60):
        other = rng.choice(["x1", "x2", "x3", f"({spot[0]} + 1)", "(x1 + x3)/2"])
        file = json.loads(f'{table[: spot.start()]}{other}{table[spot.end() :]}"proof"{proof}')
        try:
            verdicts.append(check(file))
        except Refused:
            verdicts.append(None)
            continue
        for a, b, truth, report in itertools.product(map(F, range(5)), repeat=4):
            lotteries = (lottery_by_the_table(file, sorted([a, b, said])) for said in (truth, report))
            truthful, lying = (sum(p * min(abs(truth - at) for at in z) for p, z in each) for each in lotteries)
            assert truthful <= lying
    assert 5 < verdicts.count(None) < 55


@pytest.mark.parametrize("other", ["median", "proportional", "optimal", "planted_point"])
def test_a_certificate_is_refused_with_another_rule(equal_cost, other):
    with pytest.raises(Refused, match="not this rule's"):
        check(json.loads(equal_cost), rule=named(f"rules.py:{other}"))


@pytest.mark.parametrize(
    "draw",
    [
        "random.choice(x)",
        "x[int(random.random() * 2)]",
        "x[np.random.randint(2)]",
        "x[RNG.integers(2)]",
        "x[np.random.default_rng(1).integers(2)]",
    ],
)
def test_a_rule_that_draws_is_not_compared(tmp_path, draw):
    (tmp_path / "mine.py").write_text(
        f"import random, numpy as np\nRNG = np.random.default_rng()\ndef rule(x, k): return [{draw}]"
    )
    assert "could not compare" in check(certificate(dictator, 1, 2), rule=named(tmp_path / "mine.py:rule"))


def test_the_command_gives_a_checker_that_needs_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(
        "def rule(sites, counts, k, p): return {sites[0]: 1} if len(sites) < 2 else {sites[0]: p, sites[-1]: 1 - p}"
    )
    rule = ["--rule", "mine.py:rule", "--param"]
    done = run("prove", *rule, "p=0.3", "-k", "1", "--agents", "3", "--out", "three.json", "--table")
    assert "open x3 with probability 7/10" in done.stdout
    run("checker", "--out", "check.py")

    def checked(*arguments):
        done = subprocess.run(
            [sys.executable, "-IS", "check.py", *arguments], capture_output=True, text=True, check=False
        )
        assert "Traceback" not in done.stderr
        return done.returncode

    assert [checked("three.json", *rule, value) for value in ("p=0.3", "p=3/10", "p=0.31")] == [0, 0, 1]
    assert checked("three.json", "--rule", "gone.py:rule") == 2
    text = Path("three.json").read_text()
    for bad in (
        text[:200],
        "[]",
        text.replace("7/10", "7/(10"),
        text.replace('"k":1', '"k":1,"k":2'),
        text.replace('["x1"]', "[1]"),
    ):
        Path("bad.json").write_text(bad)
        assert checked("bad.json") == 2


def test_a_proof_writes_its_files_and_is_the_same_on_any_number_of_threads(tmp_path):
    proof = misreport.prove(rules.equal_cost, 2, 4, out=tmp_path / "a.json", table=tmp_path / "a.tex", threads=1)
    assert (tmp_path / "a.json").read_text() == proof.certificate == misreport.prove(rules.equal_cost, 2, 4).certificate
    assert (tmp_path / "a.tex").read_text() == proof.table_in_latex
    assert "equal\\_cost" in proof.table_in_latex


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"ratio": 2}, "give agents"),
        ({"agents": 3, "objective": "max"}, "only with a ratio"),
        ({"agents": 3, "ratio": "two"}, "ratio"),
        ({"agents": 3, "ratio": 2, "cost": "d^2"}, "no exact optimum"),
        ({"agents": 3, "ratio": 2, "by": "copies"}, "nobody deviates"),
    ],
)
def test_a_ratio_that_cannot_be_proved_is_refused(keywords, words):
    with pytest.raises(misreport.InputError, match=words):
        misreport.prove("median", 1, **keywords)
