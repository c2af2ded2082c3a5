"""No trap is proved or cleared, and no rule in a public idiom is refused or judged wrongly."""

import sys
from fractions import Fraction

import pytest
import subtle.in_numpy
import subtle.in_python
import traps
import wild

import misreport

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:dispatched runs in this process")

TRAPS = [row for row in traps.TABLE if row[0] is not traps.nudged_outside]
LEFT_OUT = {*wild.UNIT, *wild.ORDERED, "pair_by_square", "drawn_dictator", "drawn_proportional", "drawn_squares"}
MAY_BE_UNDECIDED = {"series_median", "scipy_trimmed", "irrational_fence", "rounded_median", "euclidean_medoid"}


def assert_pays(rule, finding):
    case = rule, finding.k, [at for at, count in finding.others.items() for _ in range(count)], finding.truth
    assert traps.cost(*case, finding.report) < traps.cost(*case, finding.truth)


@pytest.mark.parametrize(("rule", "k", "agents", "lie", "gives_finding"), TRAPS)
def test_a_trap_is_neither_proved_nor_cleared(rule, k, agents, lie, gives_finding):
    others, truth, report = lie
    assert traps.cost(rule, k, others, truth, report) < traps.cost(rule, k, others, truth, truth)
    traps.MEMO.clear()
    proof, answer = misreport.prove(rule, k, agents, threads=1), misreport.respond(rule, k, others, truth)
    if gives_finding:
        assert_pays(rule, proof.finding)
        assert_pays(rule, answer.finding)
        assert misreport.verify(answer.finding)
    else:
        assert proof.proved is not True
        assert answer.manipulable is not False
        assert "traps.py, line" in answer.opaque


def test_a_verdict_says_how_a_long_float_was_read(unhurried_check):
    rule, reading = traps.nudged_outside, "0.24999999999999994 as 1/4"
    assert reading in str(misreport.prove(rule, 1, 2))
    assert reading in str(misreport.respond(rule, 1, [0], 2))
    assert reading in str(misreport.audit(rule, 1, [0, 2]))
    assert reading in str(misreport.search(rule, 1, units=1))
    assert reading in str(unhurried_check(rule, 1, agents=(2, 2)))


@pytest.mark.parametrize(
    ("name", "k", "agents", "is_truthful"), [row[:4] for row in wild.TABLE if row[0] not in LEFT_OUT]
)
def test_a_rule_in_a_public_idiom_is_judged_rightly(name, k, agents, is_truthful):
    rule = getattr(wild, name)
    proof = misreport.prove(rule, k, agents)
    if proof.proved is None:
        assert name in MAY_BE_UNDECIDED
        assert "wild.py, line" in proof.reason
        assert bool(proof.leads) is not is_truthful
    else:
        assert proof.proved is is_truthful
    if proof.finding:
        assert_pays(rule, proof.finding)


def test_a_proof_warns_if_floats_break_its_ties():
    proof = misreport.prove(wild.best_so_far, 1, 4)
    assert proof.proved is True
    assert "as floats, the rule rounds to another lottery" in str(proof)
    assert "Beware" not in str(misreport.prove(wild.best_so_far, 1, 3))


def test_rounding_alone_gives_neither_finding_nor_lead():
    # With four agents the two middle ones tie, and the rounding of the roots picks one.
    rule, others = wild.euclidean_medoid, ["0.1", "0.2", "0.3"]
    costs = {abs(rule(sorted([0.1, 0.2, 0.3, step / 10]), 1)[0] - 0.9) for step in range(4, 30)}
    assert len(costs) == 2
    for truth in ("0.4", "0.5", "0.6", "0.7", "0.9"):
        answer = misreport.respond(rule, 1, others, truth)
        assert (answer.manipulable, answer.leads) == (None, [])


def test_a_lie_in_floats_is_a_lead_in_every_call(tmp_path, unhurried_check):
    rule = traps.numpy_or_first
    search = misreport.search(rule, 1, first=True, seed=1, out=tmp_path)
    lead = search.leads[0]
    others = [float(at) for at, count in lead.others.items() for _ in range(count)]
    costs = [abs(rule(sorted([*others, float(said)]), 1)[0] - lead.truth) for said in (lead.truth, lead.report)]
    assert costs == pytest.approx([lead.truthful_cost, lead.misreport_cost])
    assert costs[1] < costs[0]
    assert (search.findings, search.cleared_exact) == ([], 0)
    assert "lead" in str(search)
    assert '"leads"' in (tmp_path / "summary.json").read_text()
    with pytest.raises(misreport.CheckError, match="expected none"):
        misreport.search(rule, 1, units=1, seed=1, expect="none")

    check = unhurried_check(rule, 1, agents=(2, 2))
    assert (check.manipulable, bool(check.leads)) == (None, True)
    assert "only a lead" in str(check)
    audit = misreport.audit(rule, 1, [0, 2])
    assert (audit.manipulable, bool(audit.leads)) == (None, True)
    assert "ran in floats" in str(audit)
    assert "bound nothing" in str(misreport.ratio(rule, 1, agents=2, units=1))
    with pytest.warns(misreport.MisreportWarning, match="not exact"):
        assert misreport.lottery(rule, 1, [0, 2]) == {(Fraction(1, 2),): 1}


@pytest.mark.filterwarnings("ignore:.* runs in this process alone")
@pytest.mark.parametrize(("rule", "agents", "lie"), subtle.TABLE)
def test_a_fine_point_gives_no_false_verdict(rule, agents, lie):
    others, truth, report = lie or ([0], 2, 4)
    if rule.__name__.startswith("copied_count") and sys.version_info >= (3, 14):
        pytest.skip("this version of Python cannot copy a count")
    pays = traps.cost(rule, 1, others, truth, report) < traps.cost(rule, 1, others, truth, truth)
    if lie and not pays:
        pytest.skip("this version of Python or NumPy does not have the fine point")
    proof, answer = misreport.prove(rule, 1, agents, threads=1), misreport.respond(rule, 1, others, truth)
    assert not (pays and (proof.proved or answer.manipulable is False))
    for finding in filter(None, [proof.finding, answer.finding]):
        assert_pays(rule, finding)
