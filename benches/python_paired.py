"""Python rules in this package against the release d9dda47, turn by turn: on one thread, and proofs on two.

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
#: The same for a case that a search clears, since the tapes take a share of its time.
SHARED_SLOWDOWN = 4
PROVED = [("proportional", 2), ("rav", 3)]
REQUIRED = {"`search`, `rav`, tried": 100.0} | {f"`prove`, `{name}`, 5 agents": 3.0 for name, _ in PROVED}
RULES = runpy.run_path(str(ROOT / "python" / "tests" / "rules.py"))
MEASURED = [("median", 1), ("left_right_middle", 1), ("proportional", 2), ("equal_cost", 2), ("rav", 3)]


def milliseconds_to_respond(name: str, k: int, seed: int) -> float:
    rng, began = random.Random(seed), time.perf_counter()
    cases = [rng.sample(range(1000), 6) for _ in range(30)]
    for truth, *others in cases:
        if misreport.respond(RULES[name], k, others, truth).manipulable is not False:
            raise SystemExit(f"{name} is not cleared")
    return 1e3 * (time.perf_counter() - began) / len(cases)


def milliseconds_to_search(name: str, k: int, seed: int) -> dict[str, float]:
    began = time.perf_counter()
    search = misreport.search(RULES[name], k, agents=6, strategy="random", units=12, threads=1, seed=seed)
    milliseconds = 1e3 * (time.perf_counter() - began)
    return {
        f"`search`, `{name}`, {kind}": milliseconds / cases
        for kind, cases in [("tried", search.cases), ("cleared", search.cleared_exact)]
    }


def milliseconds_to_prove(name: str, k: int, agents: int) -> float:
    began = time.perf_counter()
    if not misreport.prove(RULES[name], k, agents, threads=2).proved:
        raise SystemExit(f"{name} is not proved")
    return 1e3 * (time.perf_counter() - began)


def measure(seed: int) -> dict[str, float]:
    """Takes one turn, in whichever package this Python has. The start of its worker counts against a search."""
    times = {f"`respond`, `{name}`": milliseconds_to_respond(name, k, seed) for name, k in MEASURED}
    for name, k in [*MEASURED, ("sequential_with_counts", 2)]:
        times |= milliseconds_to_search(name, k, seed)
    # The release takes long over a proof, so only the first turn has any.
    for name, k in PROVED if seed == 0 else ():
        times[f"`prove`, `{name}`, 5 agents"] = milliseconds_to_prove(name, k, 5)
    return times


def compare(released: str) -> bool:
    def turn(python: str, seed: int) -> dict[str, float]:
        times: dict[str, float] = json.loads(subprocess.check_output([python, __file__, "--turn", str(seed)]))
        return times

    turns = [(turn(released, seed), turn(sys.executable, seed)) for seed in range(TURNS)]
    rows = []
    for work in turns[0][0]:
        before, now = (statistics.median(pair[side][work] for pair in turns if work in pair[side]) for side in (0, 1))
        rows.append(
            Comparison(
                work,
                "ms" if work.startswith("`prove`") else "ms a case",
                before,
                now,
                REQUIRED.get(work, 1 / (SHARED_SLOWDOWN if work.endswith("cleared") else SLOWDOWN)),
            )
        )
    return report(rows, RELEASE)


if __name__ == "__main__":
    if sys.argv[1] == "--turn":
        print(json.dumps(measure(int(sys.argv[2]))))
    elif not compare(sys.argv[1]):
        raise SystemExit("short of the target")
