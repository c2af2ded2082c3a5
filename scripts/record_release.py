#!/usr/bin/env python3
"""Stores what a released program writes and answers: record_release.py PROGRAM FOLDER

tests/all/released.rs holds every later version to the result. FOLDER gets one file of every kind that
the program writes, and `answers.jsonl`, which has each command with its JSON output.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

CONFIG = """format = 1
seed = 4
strategy = "adversarial"
sites = "14"

[[job]]
name = "three"
mechanism = "rav"
k = 3
expect = "none"

[[job]]
name = "five"
mechanism = "glob"
k = 5
"""

OTHERS = [{"at": "-7"}, {"at": "0", "count": "2"}, {"at": "3"}, {"at": "9/2"}]
MECHANISMS: list[dict[str, object]] = [
    {"mechanism": "rav", "k": 3},
    {"mechanism": "rav", "k": 3, "anchor": "3"},
    {"mechanism": "glob", "k": 4},
    {"mechanism": "mix", "k": 3, "share": "1/4"},
    {"mechanism": "rav", "k": 3, "weight": "g1*g2+z2-z0"},
    {"mechanism": "glob", "k": 2, "weight": "g1^3+g1"},
    {"mechanism": "median", "k": 1},
    {"mechanism": "optimal", "k": 2},
    {"mechanism": "sequential", "k": 3},
    {"mechanism": "extremes", "k": 3},
    {"mechanism": "equal-cost", "k": 2},
    {"mechanism": "pick-the-loser", "k": 5},
    {"mechanism": "inverse-proportional", "k": 5},
    {"mechanism": "winner-imposing", "k": 2},
]

WRITERS = [
    "search job.toml --units 2 --out jobs",
    "search --mechanism glob -k 2 --weight g1^3+g1 --seed 1 --units 2 --shard 0/2 --out shard-0",
    "search --mechanism glob -k 2 --weight g1^3+g1 --seed 1 --units 2 --shard 1/2 --out shard-1",
    "merge shard-0 shard-1 --out merged",
    "search --mechanism optimal -k 2 --seed 1 --replay 1 --out replayed",
    "slurm job.toml --shards 2 --units 2 --dry-run --out slurm",
    "prove --mechanism glob -k 2 --out certificate.json",
]

QUESTIONS = [
    "eval instances.jsonl",
    "verify jobs/five/findings.jsonl merged/findings.jsonl replayed/findings.jsonl",
    "status jobs shard-0 merged replayed",
    "respond jobs/five/findings.jsonl",
    "lift jobs/five/findings.jsonl --to-k 6",
    "lottery --mechanism rav -k 3 --at 0,1,4,7",
    "lottery --mechanism glob -k 2 --weight 1+g1 --at 0,0,4,7 --by-site",
    "lottery --mechanism mix -k 2 --share 1/3 --at 0,1,4,7 --sample 5 --seed 1",
    "lottery --mechanism sequential -k 2 --at 0,1,4,7 --sample 5 --seed 1",
    "audit --mechanism rav -k 3 --at 0,1,1,4,7",
    "ratio --mechanism glob -k 2 --units 3 --seed 1",
    "prove --mechanism rav -k 3",
    "search --mechanism rav -k 4 --sites 9 --units 2 --seed 1 --threads 1 --simd scalar --out fresh",
]


def main(program: Path, folder: Path) -> None:
    def run(command: str) -> list[object]:
        done = subprocess.run([program, *command.split(), "--json"], cwd=folder, check=True, stdout=subprocess.PIPE)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def write_lines(name: str, lines: list[dict[str, object]]) -> None:
        (folder / name).write_text("".join(json.dumps(line) + "\n" for line in lines))

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "job.toml").write_text(CONFIG)
    write_lines("instances.jsonl", [{**rule, "others": OTHERS, "truth": "1", "report": "3"} for rule in MECHANISMS])
    for command in WRITERS:
        run(command)
    # Only the first task runs, so the submission is stored as one that was cut short.
    subprocess.run(["/usr/bin/env", "SLURM_ARRAY_TASK_ID=0", "sh", folder / "slurm" / "task.sh"], check=True)
    shutil.rmtree(folder / "slurm" / "logs")
    for script in (folder / "slurm").glob("*.sh"):
        script.write_text(script.read_text().replace(str(program), "@PROGRAM@").replace(str(folder), "@FOLDER@"))
    write_lines("answers.jsonl", [{"command": command, "output": run(command)} for command in QUESTIONS])
    shutil.rmtree(folder / "fresh")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
