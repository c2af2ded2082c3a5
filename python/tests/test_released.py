"""What the release d9dda47 stored must open, and what it answered must still be the answer.

scripts/record_python_release.py made the files in tests/data/d9dda47/python with that release.
"""

import json
import os
import pickle
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from test_processes import COMMAND, run, summary

import misreport

STORED = Path(__file__).parents[2] / "tests/data/d9dda47/python"
PICKLES = sorted(STORED.glob("*.pickle"))
OWN_PICKLE = STORED / "results-{}.{}.pickle".format(*sys.version_info)
RULES = runpy.run_path(str(STORED / "mine.py"))
CLEAN = ["search", "--rule", "mine.py:repaired", "-k", "1", "--out", "clean"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def stored(name):
    return json.loads((STORED / name / "summary.json").read_text())


def kept(new, old):
    """Gives the part of a new answer that the old one has, since later releases may add fields."""
    if isinstance(old, dict):
        # The number of a proof's regions measures its work, and is no answer.
        is_work = {"regions"} if type(new.get("regions")) is int else set()
        return {name: value if name in is_work else kept(new[name], value) for name, value in old.items()}
    return [kept(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new


def test_every_recorded_answer_is_still_given():
    for line in (STORED / "answers.jsonl").read_text().splitlines():
        command, output = json.loads(line).values()
        assert kept([*map(json.loads, run(*command.split(), "--json").stdout.splitlines())], output) == output


def test_a_folder_resumes_with_its_cleared_cases_as_sampled():
    before, stored_units = stored("clean")["cleared_exact"], stored("clean")["units"]
    done = run(*CLEAN, "--units", "3")
    assert "earlier release" in done.stderr
    assert f"earlier release had cleared {before}" in done.stdout
    after = summary(*CLEAN, "--units", "4")
    assert (after["formerly_cleared"], after["units"]) == (before, 4)
    # The same units, run afresh, count just what the resumed ones have added.
    added = [
        summary(*CLEAN[:-2], "--out", f"unit{unit}", "--seed", str(after["seed"]), "--replay", unit)
        for unit in map(str, range(stored_units, 4))
    ]
    assert after["sampled"] == before + sum(unit["sampled"] for unit in added)
    assert after["cleared_exact"] == sum(unit["cleared_exact"] for unit in added) > 0
    assert "earlier release" not in run(*CLEAN, "--units", "4").stderr


def test_findings_and_ratios_are_kept_and_verified_again(folder):
    resume = ["search", "--rule", "mine.py:hedged", "-k", "1", "--units", "3", "--out", "broken"]
    findings = (folder / "broken/findings.jsonl").read_text()
    (folder / "broken/findings.jsonl").write_text(findings.replace('"truthful_cost":"', '"truthful_cost":"1'))
    assert "not true of the rule" in run(*resume, status=2).stderr
    (folder / "broken/findings.jsonl").write_text(findings)
    run(*resume)
    assert (folder / "broken/findings.jsonl").read_text().startswith(findings)
    hunt = summary(
        "ratio", "--rule", "mine.py:repaired", "-k", "1", "--units", "3", "--agents", "3", "--folder", "ratio"
    )
    assert hunt["ratio_approx"] >= stored("ratio")["ratio_approx"]
    assert hunt["revisions"] == {"1": 2, "2": 1}


def test_shards_merge():
    merged = summary("merge", "shard-0", "shard-1", "--out", "merged", "--rule", "mine.py:dictator")
    assert merged["sampled"] == merged["cases"] == stored("shard-0")["cases"] + stored("shard-1")["cases"]


def test_a_slurm_submission_that_was_cut_short_can_be_finished(folder):
    for script in folder / "slurm/task.sh", folder / "slurm/merge.sh":
        script.write_text(script.read_text().replace("@PROGRAM@", COMMAND).replace("@FOLDER@", str(folder)))
        subprocess.run(["sh", script], env={**os.environ, "SLURM_ARRAY_TASK_ID": "1"}, check=True)
    merged = json.loads((folder / "slurm/merged/summary.json").read_text())
    earlier, later = (json.loads((folder / f"slurm/shards/{shard}/summary.json").read_text()) for shard in (0, 1))
    assert (merged["units"], merged["sampled"]) == (2, earlier["cases"] + later["sampled"])


@pytest.mark.parametrize("file", PICKLES, ids=lambda file: file.name)
def test_a_pickle_opens_anywhere_and_runs_only_on_the_python_that_wrote_it(file):
    results = pickle.loads(file.read_bytes())
    for result in results.values():
        assert result._repr_html_().startswith("<pre>")
        assert getattr(result, "leads", []) == []
    assert "Proved truthful on all real profiles of 2" in repr(results["check"])
    finding = pickle.loads(pickle.dumps(results["finding"]))
    assert misreport.verify(finding, rule=RULES["hedged"])
    if file == OWN_PICKLE:
        assert misreport.verify(finding)
    else:
        with pytest.raises(misreport.InputError, match="another version of Python.*rule="):
            misreport.verify(finding)


def test_a_new_pickle_names_its_python(monkeypatch):
    data = pickle.dumps(misreport.respond(RULES["hedged"], 1, [0, 7], 10).finding)
    assert misreport.verify(pickle.loads(data))
    monkeypatch.setattr("importlib.util.MAGIC_NUMBER", b"else")
    assert "svg" not in pickle.loads(data)._repr_html_()
    with pytest.raises(misreport.InputError, match="another version of Python"):
        misreport.verify(pickle.loads(data))
