"""Python rules in this package against the release d9dda47, turn by turn on one thread.

python_paired.py PYTHON    # a Python in which that release is installed
"""

import json
import random
import runpy
import statistics
import subprocess
import sys
import time

import misreport
from common import ROOT, Comparison, report

RELEASE = "d9dda47"
TURNS = 5
#: A case may take at most this many times as long as in the release.
SLOWDOWN = 3
RULES = runpy.run_path(str(ROOT / "python" / "tests" / "rules.py"))
MEASURED = [("median", 1), ("left_right_middle", 1), ("proportional", 2), ("equal_cost", 2), ("rav", 3)]


def milliseconds_to_respond(name: str, k: int, seed: int) -> float:
    rng, began = random.Random(seed), time.perf_counter()
    cases = [rng.sample(range(1000), 6) for _ in range(30)]
    for truth, *others in cases:
        if misreport.respond(RULES[name], k, others, truth).manipulable is not False:
            raise SystemExit(f"{name} is not cleared")
    return 1e3 * (time.perf_counter() - began) / len(cases)


def milliseconds_to_search(name: str, k: int, seed: int) -> float:
    began = time.perf_counter()
    search = misreport.search(RULES[name], k, agents=6, units=6, threads=1, seed=seed)
    return float(1e3 * (time.perf_counter() - began) / search.cases)


def measure(seed: int) -> dict[str, float]:
    """Takes one turn, in whichever package this Python has. The start of its worker counts against a search."""
    times = {f"`respond`, `{name}`": milliseconds_to_respond(name, k, seed) for name, k in MEASURED}
    searched = [*MEASURED, ("sequential_with_counts", 2)]
    return times | {f"`search`, `{name}`": milliseconds_to_search(name, k, seed) for name, k in searched}


def compare(released: str) -> bool:
    def turn(python: str, seed: int) -> dict[str, float]:
        times: dict[str, float] = json.loads(subprocess.check_output([python, __file__, "--turn", str(seed)]))
        return times

    turns = [(turn(released, seed), turn(sys.executable, seed)) for seed in range(TURNS)]
    rows = []
    for work in turns[0][0]:
        before, now = (statistics.median(pair[side][work] for pair in turns) for side in (0, 1))
        rows.append(Comparison(work, "ms a case", before, now, 1 / SLOWDOWN))
    return report(rows, RELEASE)


if __name__ == "__main__":
    if sys.argv[1] == "--turn":
        print(json.dumps(measure(int(sys.argv[2]))))
    elif not compare(sys.argv[1]):
        raise SystemExit("short of the target")
