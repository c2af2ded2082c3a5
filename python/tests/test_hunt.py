"""The hunt on a rule's tapes. Each search is limited by its units, so no test depends on the machine's speed."""

import json
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import prod

import hard
import numpy as np
import pytest
import rules

import misreport


def glob_in_numpy(sites, counts, k):
    if len(sites) <= k:
        return [(1, sites)]
    x, c = np.array(sites, dtype=float), np.array(counts, dtype=float)
    sets = [list(z) for z in combinations(range(len(x)), k)]
    weights = np.array([np.prod(np.diff(x[z])) * np.prod(c[z]) for z in sets])
    return list(zip(weights / weights.sum(), [x[z] for z in sets], strict=True))


def glob_by_counter(x, k):
    count = Counter(x)
    return hard.glob(sorted(count), [count[at] for at in sorted(count)], k)


def glob_that_feels_the_origin(sites, counts, k):
    if len(sites) <= k:
        return [(1, sites)]
    count = dict(zip(sites, counts, strict=True))
    weight = {z: hard.volume(z) * (9 + 1 / (1 + z[0] ** 2)) * prod(map(count.get, z)) for z in combinations(sites, k)}
    total = sum(weight.values())
    return [(w / total, z) for z, w in weight.items()]


def opaque_glob(sites, counts, k):
    assert len(repr(sites[0])) > 0
    return hard.glob(sites, counts, k)


def hunted(rule, k, **settings):
    return misreport.search(rule, k, strategy="hunt", units=4, first=True, seed=1, timeout=100, **settings)


def assert_exact(rule, finding):
    assert hard.cost(rule, finding, finding.truth) == finding.truthful_cost
    assert hard.cost(rule, finding, finding.report) == finding.misreport_cost < finding.truthful_cost


@pytest.mark.parametrize(
    ("rule", "k"),
    [
        (hard.sequential, 3),
        (hard.sequential_by_if, 3),
        (hard.glob, 5),
        (hard.rav, 5),
        (hard.glob_with_branch, 5),
        (hard.glob, 4),
        (hard.tilted, 4),
        (hard.pair_by_square, 2),
        (glob_by_counter, 5),
        (glob_that_feels_the_origin, 5),
        (opaque_glob, 5),
    ],
)
def test_a_hunt_breaks_a_hard_rule(rule, k):
    assert_exact(rule, hunted(rule, k).findings[0])


def test_a_rule_in_numpy_is_hunted_too():
    assert_exact(hard.glob, hunted(glob_in_numpy, 5).findings[0])


def test_min_and_abs_leave_no_guards_so_the_tapes_do_the_sampling():
    # Exact sampling gets through a few hundred cases in a unit.
    assert misreport.search(hard.sequential, 2, strategy="random", units=2, seed=1).sampled > 5000


@pytest.mark.parametrize(("rule", "k"), hard.TRUTHFUL)
def test_a_truthful_rule_gives_no_finding(rule, k):
    search = misreport.search(rule, k, units=4, seed=1)
    assert (search.findings, search.violations, search.undecided) == ([], 0, 0)
    assert search.cleared_exact > 0 and search.sampled > 1000


def test_the_families_find_a_small_lie_with_repeated_reports():
    search = misreport.search(hard.pair_by_square, 2, strategy="random", units=12, first=True, seed=1)
    assert_exact(hard.pair_by_square, search.findings[0])
    assert search.findings[0].agents < 10


def test_a_search_is_the_same_on_any_number_of_threads():
    def result(threads):
        search = misreport.search(hard.glob, 5, units=4, seed=2, threads=threads)
        return search.cases, search.sampled, sorted(finding.id for finding in search.findings)

    alone = result(1)
    assert alone[2] and result(3) == alone


def test_a_shrink_and_a_gain_climb_on_tapes():
    found = hunted(hard.glob, 5).findings[0]
    small = misreport.shrink(found, rounds=2, threads=2, seed=1)
    assert_exact(hard.glob, small)
    assert small.agents < 100 < found.agents
    large = misreport.shrink(found, goal="gain", rounds=1, threads=2, seed=1)
    assert_exact(hard.glob, large)
    assert large.truthful_cost / large.misreport_cost > Fraction(101, 100) > found.truthful_cost / found.misreport_cost


def test_the_findings_of_any_mechanism_are_tried_first(tmp_path):
    def tried(rule, k, finding):
        (tmp_path / "known.jsonl").write_text(finding.to_json())
        found = misreport.search(rule, k, units=1, seed=1, from_=tmp_path / "known.jsonl").findings[0]
        assert json.loads(found.to_json())["family"] == "given"
        assert (found.others, found.truth) == (finding.others, finding.truth)
        return found

    built_in = misreport.search("glob", 5, strategy="hunt", units=1, seed=1).findings[0]
    typed_in = tried(hard.glob, 5, built_in)
    assert (typed_in.truthful_cost, typed_in.misreport_cost) == (built_in.truthful_cost, built_in.misreport_cost)
    # Neither of these searches has the rule that the file names.
    tried(glob_by_counter, 5, typed_in)
    tried("glob", 5, typed_in)


def test_a_known_profile_is_settled_where_its_own_report_does_not_pay(tmp_path):
    known = {"mechanism": "median", "k": 1, "others": [{"at": "1000"}], "truth": "999", "report": "1001"}
    (tmp_path / "known.json").write_text(json.dumps(known))
    (found,) = misreport.search(rules.mean, 1, units=1, seed=1, from_=tmp_path / "known.json").findings
    assert (found.others, found.truth, found.report < 999) == ({1000: 1}, 999, True)
