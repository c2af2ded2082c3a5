"""Why a lie pays: the two lotteries, the tables made of them, and the page."""

import html
import json
import pickle
import re
from fractions import Fraction
from pathlib import Path

import drawn
import pytest
import wild
from test_processes import run

import misreport

RECORDS = Path(__file__).parents[2] / "results/records.jsonl"


def record(mechanism, k):
    lines = [line for line in RECORDS.read_text().splitlines() if f'"mechanism":"{mechanism}","k":{k},' in line]
    return min(lines, key=len)


def test_the_lotteries_are_those_of_the_two_profiles():
    finding = misreport.respond(drawn.middle_of_pair, 1, [0, 1], 4).finding
    expected = tuple(misreport.lottery(drawn.middle_of_pair, 1, [0, 1, at]) for at in (4, finding.report))
    assert finding.lotteries() == pickle.loads(pickle.dumps(finding)).lotteries() == expected
    named = misreport.respond(wild.first_agent_then_farthest, 2, [4, 10], 0, named=True).finding
    assert named.lotteries() == ({(4, 10): 1}, {(named.report, 4): 1})
    assert misreport.respond(drawn.uniform_place, 1, [1], 0).finding.lotteries()[0] == {((0, 1),): 1}


def test_a_few_outcomes_stand_side_by_side():
    response = misreport.respond(drawn.middle_of_pair, 1, [0, 2], 4)
    assert response.finding.report == 6
    rows = [re.split(r"\s\s+", line.strip()) for line in repr(response.finding.explain()).splitlines()[2:]]
    assert rows == [
        ["{2}", "1/3", "0", "2", "-2/3"],
        ["{4}", "0", "1/3", "0", "0"],
        ["{1}", "1/3", "1/3", "3", "0"],
        ["{3}", "1/3", "1/3", "1", "0"],
        ["in all", "1", "1", "-2/3"],
    ]
    assert "Why it pays" in str(response)
    assert "<td>-2/3</td>" in response._repr_html_()


def test_thousands_of_outcomes_fit_a_screen_and_account_for_the_whole_gain(tmp_path):
    (tmp_path / "found.json").write_text(record("glob", 5))
    (finding,) = misreport.load(tmp_path / "found.json")
    why = json.loads(run("explain", tmp_path / "found.json", "--json").stdout)
    assert why["outcomes"] == len({*finding.lotteries()[0], *finding.lotteries()[1]}) > 1000
    changes = {Fraction(row["facilities"][0]): Fraction(row["change_in_cost"]) for row in why["by_nearest"]}
    for sign, lottery in zip((1, -1), finding.lotteries(), strict=True):
        for facilities, chance in lottery.items():
            nearest = min(facilities, key=lambda at: abs(at - finding.truth))
            changes[nearest] += sign * chance * abs(nearest - finding.truth)
    assert set(changes.values()) == {0}
    lines = repr(finding.explain()).splitlines()
    assert len(lines) < 32
    assert max(map(len, lines)) < 110
    assert repr(finding.explain()) in run("explain", tmp_path / "found.json").stdout


def test_the_page_takes_results_of_every_kind_and_shows_source_as_text(tmp_path):
    def tagged(x, k):
        """</pre><script>alert(1)</script>"""
        return [sum(x) / len(x)]

    search = misreport.search(drawn.middle_of_pair, 1, units=1, seed=1, out=tmp_path / "folder")
    results = [
        misreport.respond(tagged, 1, [0], 1).finding,
        misreport.prove(drawn.dictator, 1, 2),
        misreport.check("glob", 2, time=600, ratio_time=0),
        misreport.search("optimal", 2, units=1, seed=1),
        search.out,
    ]
    page = misreport.report(results, out=tmp_path / "page.html", rule=drawn.middle_of_pair).read_text()
    assert "<script>" not in page
    for text in (
        "<script>alert(1)",
        "def dictator(x, k):",
        "random.sample(x, 2)",
        "Glob_2 is truthful",
        "optimal (k = 2)",
    ):
        assert text in html.unescape(page)
    assert page.count("Why it pays") == page.count("<section>") >= 3
    with pytest.raises(misreport.InputError, match="not this int"):
        misreport.report([1], tmp_path / "page.html")
    with pytest.raises(misreport.InputError, match="rule="):
        misreport.report(search.out, tmp_path / "page.html")
