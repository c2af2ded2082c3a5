"""Worker processes, Ctrl-C, and the command that the package installs."""

import gc
import itertools
import json
import os
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from pathlib import Path

import pytest
import rules

import misreport

COMMAND = str(Path(sysconfig.get_path("scripts")) / "misreport")
RULE = """
from pathlib import Path
from beside import WEIGHT

Path("ran").touch()
print("loading")

def leaning(x, k):
    return [x[0] + WEIGHT * (x[-1] - x[0])]
"""
SEARCH = ["--rule", "rule.py:leaning", "-k", "1", "--seed", "1"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "rule.py").write_text(RULE)
    (tmp_path / "beside.py").write_text("WEIGHT = 0.25\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments, status=0):
    done = subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done


def summary(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def test_a_closure_runs_in_as_many_workers_as_threads(tmp_path):
    def rule(x, k):
        (tmp_path / f"{os.getpid()}").touch()
        while len(os.listdir(tmp_path)) < 2:
            time.sleep(0.01)
        return [x[0]]

    misreport.search(rule, 1, units=2, threads=2, agents=2, timeout=300)
    workers = {int(path.name) for path in tmp_path.iterdir()}
    assert len(workers - {os.getpid()}) == 2
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


@pytest.mark.parametrize(("asked", "given"), [(None, "1"), ("3", "3")])
def test_a_worker_collects_garbage_and_gives_numpy_one_thread_unless_told(asked, given, tmp_path, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    if asked:
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", asked)

    def rule(x, k):
        (tmp_path / f"{os.getpid()}").write_text(f"{os.environ.get('OPENBLAS_NUM_THREADS')} {gc.isenabled()}")
        return [x[0]]

    misreport.audit(rule, 1, [0, 1], threads=1, timeout=300)
    assert [path.read_text() for path in tmp_path.iterdir() if int(path.name) != os.getpid()] == [f"{given} True"]


def test_results_do_not_depend_on_the_workers():
    one, two = (misreport.search(rules.optimal, 2, units=6, seed=5, threads=threads) for threads in (1, 2))
    assert (one.cases, set(one.findings)) == (two.cases, set(two.findings))
    assert one.findings


def test_a_rule_that_cannot_be_sent_runs_here_with_a_warning():
    lock = threading.Lock()

    def rule(x, k):
        with lock:
            return rules.mean(x, k)

    with pytest.warns(misreport.MisreportWarning, match="this process alone"):
        assert misreport.search(rule, 1, units=2).findings


@pytest.mark.parametrize(
    ("end", "words"),
    [(lambda: os._exit(3), "status 3"), (lambda: os.kill(os.getpid(), signal.SIGKILL), r"SIGKILL \(signal 9\)")],
)
def test_a_worker_that_dies_is_an_error_that_says_how(end, words):
    with pytest.raises(OSError, match=f"has ended: .*{words}"):
        misreport.search(lambda x, k: end(), 1, units=1)


def endless_in_the_copy(x, k):
    return [x[min(itertools.permutations(range(20)))[0]]]


def endless_range(x, k):
    return [x[sum(range(10**15)) * 0]]


@pytest.mark.parametrize("rule", [endless_in_the_copy, endless_range])
def test_a_loop_in_c_is_timed_out_in_this_process_too(rule):
    with pytest.raises(misreport.InputError, match="test_processes.py, line .* has not ended"):
        misreport.lottery(rule, 1, [0, 1], timeout=0.2)


@pytest.mark.parametrize(
    "call",
    [
        lambda rule, **more: misreport.respond(rule, 1, [0], 1, **more),
        lambda rule, **more: misreport.audit(rule, 1, [0, 1], **more),
        lambda rule, **more: misreport.prove(rule, 1, agents=2, **more),
        lambda rule, **more: misreport.search(rule, 1, time=0.001, **more),
        lambda rule, **more: misreport.ratio(rule, 1, time=0.001, **more),
        lambda rule, **more: misreport.check(rule, 1, **more),
    ],
)
def test_a_rule_that_is_stuck_in_c_is_timed_out_and_leaves_no_worker(call, tmp_path):
    def rule(x, k):
        (tmp_path / f"{os.getpid()}").touch()
        return endless_in_the_copy(x, k)

    with pytest.raises(misreport.InputError, match="has not ended after 0.5 s"):
        call(rule, timeout=0.5)
    workers = [int(path.name) for path in tmp_path.iterdir()]
    assert workers
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


class SlowImport:
    """Stands for a library that takes a worker a while to load. It leaves a trace of each time."""

    def __init__(self, folder):
        self.folder = folder

    def __reduce__(self):
        return exec, (f"import os, time; time.sleep(1); open(f'{self.folder}/{{os.getpid()}}', 'w').close()",)


def test_check_starts_its_workers_once_and_before_its_clock(tmp_path):
    library = SlowImport(tmp_path)
    # The time is up at once, so only a start before the clock leaves a trace of both workers.
    misreport.check(lambda x, k, _=library: rules.mean(x, k), 1, time=1e-9, threads=2, timeout=60)
    assert len(os.listdir(tmp_path)) == 2


def test_the_check_command_takes_a_rule_and_holds_it_to_an_expectation(folder):
    check = ["check", "--rule", "rule.py:leaning", "-k", "1", "--time", "10m", "--ratio-time", "0"]
    assert summary(*check, "--expect", "some")["finding"]["agents"] == "2"
    assert "met a finding" in run(*check, "--expect", "none", status=1).stderr


def test_a_forked_child_can_load_and_plot(folder):
    run("search", *SEARCH, "--units", "1", "--out", "run")
    script = (
        "import multiprocessing, misreport, rule\n"
        "def work(_):\n"
        "    return len(misreport.load('run', rule=rule.leaning)[0].plots())\n"
        "work(0)\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool:\n"
        "    assert pool.map_async(work, [0]).get(300) == [2]\n"
    )
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=True)


@pytest.mark.parametrize("start", [["script.py"], ["-c", "import script"]])
def test_a_script_needs_no_main_guard(folder, start):
    (folder / "script.py").write_text(
        "import functools, misreport\n"
        "print('started')\n"
        "half = functools.cache(lambda n: n // 2)\n"
        "def rule(x, k):\n"
        "    return [(x[0] + x[half(len(x))]) / 2]\n"
        "print(misreport.search(rule, 1, first=True).findings[0].agents)\n"
    )
    done = subprocess.run([sys.executable, "-W", "error", *start], capture_output=True, text=True, check=True)
    assert done.stdout == "started\n2\n"


@pytest.mark.parametrize("mechanism", ["'optimal', 2", "lambda x, k: [sum(x) / len(x)], 1"])
def test_ctrl_c_stops_a_search_and_keeps_its_work(folder, mechanism):
    script = (
        "import misreport, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n"
        f"    misreport.search({mechanism}, time=3600, out='run', progress=True)\n"
        "except KeyboardInterrupt:\n"
        "    print(misreport.interrupted().stopped_by, len(misreport.interrupted().findings))\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True, **pipes) as process:
        shown = (line for line in process.stderr if "best" in line)
        assert "cases/s" in next(shown)
        os.killpg(process.pid, signal.SIGINT)
        stopped_by, findings = process.communicate()[0].split()
    assert stopped_by == "signal"
    assert int(findings) == len((folder / "run/findings.jsonl").read_text().splitlines()) > 0


def test_a_campaign_resumes_shards_and_merges(folder):
    run("search", *SEARCH, "--units", "2", "--out", "whole")
    whole = summary("search", *SEARCH, "--units", "4", "--out", "whole")
    for shard in "01":
        run("search", *SEARCH, "--units", "4", "--shard", f"{shard}/2", "--out", shard)
    merged = summary("merge", "0", "1", "--out", "merged", "--rule", "rule.py:leaning")
    assert (merged["cases"], merged["findings"]) == (whole["cases"], whole["findings"])

    (folder / "beside.py").write_text("WEIGHT = 0.125\n")
    assert "source-hash" in run("search", *SEARCH, "--units", "6", "--out", "whole", status=2).stderr
    assert "has changed" in run("verify", "whole/findings.jsonl", "--rule", "rule.py:leaning", status=1).stderr


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("np.array([0.25, 0.5])", "np.array([0.2, 0.6])"),
        ("types.SimpleNamespace(far=10**9)", "types.SimpleNamespace(far=10**8)"),
        ("{'far': np.array([10**9])}", "{'far': np.array([10**8])}"),
        ("min", "max"),
        ("None", "[]"),
    ],
)
def test_an_edited_rule_neither_resumes_nor_merges(folder, before, after):
    source = "import types, numpy as np\nSETTING = {}\ndef rule(x, k):\n    return [x[0] if k else SETTING]\n"
    search = ["search", "--rule", "mine.py:rule", "-k", "1", "--seed", "1", "--units", "2", "--shard"]
    (folder / "mine.py").write_text(source.format(before))
    run(*search, "0/2", "--out", "0")
    run(*search, "0/2", "--out", "0")
    (folder / "mine.py").write_text(source.format(after))
    assert "other settings" in run(*search, "0/2", "--out", "0", status=2).stderr
    run(*search, "1/2", "--out", "1")
    assert "same job" in run("merge", "0", "1", "--out", "merged", "--rule", "mine.py:rule", status=2).stderr


def test_an_edit_that_only_the_lotteries_show_is_noticed(folder):
    (folder / "mine.py").write_text("def rule(x, k):\n    return [x[int(open('rank').read())]]\n")
    search = ["search", "--rule", "mine.py:rule", "-k", "1", "--units", "1", "--out", "run"]
    (folder / "rank").write_text("0")
    run(*search)
    assert "might go unnoticed" in run(*search).stderr
    (folder / "rank").write_text("1")
    assert "other lotteries" in run(*search, status=2).stderr


def test_no_file_makes_code_run(folder):
    run("search", *SEARCH, "--units", "1", "--out", "run")
    line = json.loads((folder / "run/findings.jsonl").read_text())
    assert (line["mechanism"], len(line["source_hash"])) == ("leaning", 16)
    (folder / "run/findings.jsonl").write_text(json.dumps({**line, "rule": "rule.py:leaning"}) + "\n")
    (folder / "ran").unlink()
    commands = [
        ["verify", "run/findings.jsonl"],
        ["shrink", "run/findings.jsonl", "--rounds", "1"],
        ["merge", "run", "--out", "merged"],
        ["report", "run", "--out", "page.html"],
    ]
    for command in commands:
        assert "--rule" in run(*command, status=2).stderr
    run("status", "run")
    with pytest.raises(misreport.InputError, match="rule="):
        misreport.load("run")
    assert not (folder / "ran").exists()
    for command in commands:
        run(*command, "--rule", "rule.py:leaning")


def test_python_reads_the_commands_findings(folder):
    run("search", "--rule", f"{rules.__file__}:optimal", "-k", "2", "--first", "--out", "run")
    findings = misreport.load("run/findings.jsonl", rule=rules.optimal)
    assert misreport.verify(findings[0])


def test_a_config_may_name_a_rule(folder):
    (folder / "jobs.toml").write_text('[[job]]\nrule = "rule.py:leaning"\nk = 1\nunits = 1\nexpect = "some"\n')
    assert summary("search", "jobs.toml", "--out", "run")["mechanism"] == "leaning"


@pytest.mark.parametrize("command", [[COMMAND], [sys.executable, "-m", "misreport"]])
def test_slurms_scripts_run_a_copy_of_the_rule_as_the_command_was_run(folder, command):
    flags = ["--units", "2", "--shards", "2", "--out", "cluster", "--dry-run"]
    subprocess.run([*command, "slurm", *SEARCH, *flags], check=True)
    assert " ".join(f"'{word}'" for word in command) in (folder / "cluster/task.sh").read_text()
    (folder / "rule.py").unlink()
    (folder / "beside.py").unlink()
    for task in "01":
        subprocess.run(["sh", "cluster/task.sh"], env={**os.environ, "SLURM_ARRAY_TASK_ID": task}, check=True)
    subprocess.run(["sh", "cluster/merge.sh"], check=True)
    assert json.loads((folder / "cluster/merged/summary.json").read_text())["findings"] > 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rule.py", "FILE.py:NAME"),
        ("none.py:f", "no such file"),
        ("rule.py:leanin", "it has leaning"),
        ("broken.py:f", "broken.py, line 2: SyntaxError"),
        ("failing.py:f", "failing.py, line 1, `import nothing_of_the_kind`"),
    ],
)
def test_a_rule_that_cannot_be_loaded_is_named(folder, name, cause):
    (folder / "broken.py").write_text("\ndef f(x, k:\n")
    (folder / "failing.py").write_text("import nothing_of_the_kind\n")
    assert cause in run("prove", "--rule", name, "-k", "1", "--agents", "2", status=2).stderr


def test_a_file_as_windows_saves_it_is_the_same_rule(folder):
    (folder / "saved.py").write_bytes(RULE.replace("\n", "\r\n").encode("utf-8-sig"))
    hashes = {
        summary("search", "--rule", f"{name}.py:leaning", "-k", "1", "--units", "1", "--out", name)["source_hash"]
        for name in ("rule", "saved")
    }
    assert len(hashes) == 1
