#!/usr/bin/env python3
"""Stores what a released Python package writes and answers: record_python_release.py FOLDER

Run it with a Python in which that release is installed. python/tests/test_released.py holds every later
version to the result. Each further Python that runs it adds only its own pickle.
"""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import misreport

RULES = """def hedged(x, k):
    return [(0.2, [x[0]]), (0.6, [(x[0] + x[-1]) / 2]), (0.2, [x[-1]])]


def repaired(x, k):
    return [(0.25, [x[0]]), (0.5, [(x[0] + x[-1]) / 2]), (0.25, [x[-1]])]


def dictator(sites, counts, k):
    return [(count / sum(counts), [at]) for at, count in zip(sites, counts, strict=True)]
"""

WRITERS = [
    "search --rule mine.py:hedged -k 1 --seed 1 --units 2 --out broken",
    "search --rule mine.py:repaired -k 1 --seed 1 --units 2 --out clean",
    "search --rule mine.py:dictator -k 1 --seed 1 --units 2 --shard 0/2 --out shard-0",
    "search --rule mine.py:dictator -k 1 --seed 1 --units 2 --shard 1/2 --out shard-1",
    "ratio --rule mine.py:repaired -k 1 --seed 1 --units 2 --agents 3 --folder ratio",
    "slurm --rule mine.py:repaired -k 1 --seed 1 --units 2 --shards 2 --dry-run --out slurm",
]

QUESTIONS = [
    "verify broken/findings.jsonl --rule mine.py:hedged",
    "respond broken/findings.jsonl --rule mine.py:hedged",
    "lottery --rule mine.py:dictator -k 1 --at 0,1,1,4",
    "audit --rule mine.py:hedged -k 1 --at 0,1,4,7",
    "audit --rule mine.py:repaired -k 1 --at 0,1,4,7",
    "prove --rule mine.py:repaired -k 1 --agents 3",
]


def run(command: str) -> list[object]:
    words = [sys.executable, "-B", "-m", "misreport", *command.split(), "--json"]
    return [json.loads(line) for line in subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout.splitlines()]


def record_folders() -> None:
    Path("mine.py").write_text(RULES)
    for command in WRITERS:
        run(command)
    # Only the first task runs, so the submission is stored as one that was cut short.
    environment = {**os.environ, "SLURM_ARRAY_TASK_ID": "0", "PYTHONDONTWRITEBYTECODE": "1"}
    subprocess.run(["sh", "slurm/task.sh"], env=environment, check=True)
    Path("slurm/logs/0.log").unlink()
    Path("slurm/logs").rmdir()
    program = str(Path(sys.executable).with_name("misreport"))
    for script in Path("slurm").glob("*.sh"):
        script.write_text(script.read_text().replace(program, "@PROGRAM@").replace(os.getcwd(), "@FOLDER@"))
    answers = [{"command": command, "output": run(command)} for command in QUESTIONS]
    Path("answers.jsonl").write_text("".join(json.dumps(answer) + "\n" for answer in answers))


def record_pickle() -> None:
    # A relative file name keeps this machine's folders out of the pickled code.
    rules: dict[str, Any] = {"__name__": "__main__"}
    exec(compile(RULES, "mine.py", "exec"), rules)
    hedged = rules["hedged"]
    results = {
        "finding": misreport.respond(hedged, 1, [0, 7], 10).finding,
        "response": misreport.respond(hedged, 1, [0, 7], 10),
        "audit": misreport.audit(hedged, 1, [0, 7, 10]),
        "search": misreport.search(hedged, 1, units=1, seed=1),
        "ratio": misreport.ratio(hedged, 1, agents=3, units=1, seed=1),
        "proof": misreport.prove(rules["repaired"], 1, agents=2),
        "check": misreport.check(rules["repaired"], 1, time=2, seed=1),
    }
    Path("results-{}.{}.pickle".format(*sys.version_info)).write_bytes(pickle.dumps(results))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    os.makedirs(sys.argv[1], exist_ok=True)
    os.chdir(sys.argv[1])
    if not Path("answers.jsonl").exists():
        record_folders()
    record_pickle()
