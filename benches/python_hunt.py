"""How soon a search breaks the rules whose lies are hard to find, and how far a shrink gets."""

import runpy
import statistics
import time

import misreport
from common import ROOT, table

RULES = runpy.run_path(str(ROOT / "python" / "tests" / "hard.py"))
SEEDS = range(1, 11)
#: Each rule with its k, and the seconds in which nine seeds of ten must break it.
TO_BREAK = [
    ("pair_by_square", 2, 5),
    ("sequential", 3, 5),
    ("sequential_by_if", 3, 5),
    ("glob", 5, 5),
    ("rav", 5, 5),
    ("glob_with_branch", 5, 5),
    ("glob", 4, 20),
    ("tilted", 4, 20),
    ("rav", 4, 90),
    ("glob_listed", 5, 120),
]
WEIGHT = "g1*g2*g3*(5+g2/(g1+2*g2+g3))"


def breaking() -> bool:
    rows: list[list[object]] = []
    jobs = [(f"`{name}`", RULES[name], None, k, limit) for name, k, limit in TO_BREAK]
    for name, mechanism, weight, k, limit in [*jobs, (f"`rav` with the weight `{WEIGHT}`", "rav", WEIGHT, 4, 30)]:
        times = []
        for seed in SEEDS:
            began = time.perf_counter()
            search = misreport.search(mechanism, k, weight=weight, first=True, time=limit, seed=seed, threads=2)
            times.append(time.perf_counter() - began if search.findings else float("inf"))
        found = sum(seconds <= limit for seconds in times)
        rows.append([name, k, found, f"{statistics.median(times):.1f}", f"{max(times):.1f}", limit])
    table("Rule | k | Seeds of ten | Median, s | Slowest, s | Required, s", rows)
    return all(row[2] in (9, 10) for row in rows)


def shrinking() -> bool:
    found = [misreport.search(RULES["glob"], 5, first=True, seed=seed, threads=2).findings[0] for seed in SEEDS[:3]]
    agents = [misreport.shrink(finding, time=20, seed=seed, threads=2).agents for seed, finding in enumerate(found)]
    table("Agents, as found | After 20 s", [[finding.agents, few] for finding, few in zip(found, agents, strict=True)])
    return max(agents) < 100


if __name__ == "__main__":
    missed = [part.__name__ for part in (breaking, shrinking) if not part()]
    if missed:
        raise SystemExit(f"short of the target: {', '.join(missed)}")
