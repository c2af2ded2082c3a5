"""How fast rules that are written in Python are settled, broken and proved."""

import random
import runpy
import statistics
import time
from collections.abc import Callable
from functools import partial

import misreport
from common import ROOT, table

RULES = runpy.run_path(str(ROOT / "python" / "tests" / "rules.py"))
SEEDS = range(1, 11)
#: Each rule with its k, and the seconds in which every seed must break it.
TO_BREAK = [
    ("mean", 1, 5),
    ("optimal", 2, 5),
    ("planted_point", 2, 5),
    ("planted_window", 2, 5),
    ("planted_far", 2, 5),
    ("sequential_with_counts", 3, 60),
]


def seconds_for(call: Callable[[], object]) -> float:
    """Times a call, which must give something true."""
    began = time.perf_counter()
    if not call():
        raise SystemExit(f"{call} did not succeed")
    return time.perf_counter() - began


def settling() -> bool:
    def is_cleared(name: str, k: int, locations: list[int]) -> bool:
        return misreport.respond(RULES[name], k, locations[1:], locations[0]).manipulable is False

    rng, means = random.Random(1), {}
    for name, k in [("median", 1), ("proportional", 2), ("equal_cost", 2), ("rav", 3)]:
        cases = [partial(is_cleared, name, k, rng.sample(range(1000), 6)) for _ in range(100)]
        means[name] = 1e3 * statistics.mean(map(seconds_for, cases))
    table("Rule | Milliseconds a case of 6 agents", [[f"`{name}`", f"{mean:.1f}"] for name, mean in means.items()])
    return means["proportional"] < 20


def scaling() -> bool:
    def rate(threads: int, seed: int) -> float:
        search = misreport.search(RULES["proportional"], 2, agents=6, time=5, threads=threads, seed=seed)
        return float(search.cases / search.seconds)

    one, two = map(statistics.mean, zip(*[(rate(1, seed), rate(2, seed)) for seed in SEEDS[:3]], strict=True))
    table("Cases a second, one worker | Two | Ratio", [[f"{one:.0f}", f"{two:.0f}", f"{two / one:.2f}"]])
    return bool(two / one >= 1.7)


def breaking() -> bool:
    def is_broken(name: str, k: int, seed: int) -> bool:
        return bool(misreport.search(RULES[name], k, first=True, time=120, seed=seed).findings)

    times = {name: [seconds_for(partial(is_broken, name, k, seed)) for seed in SEEDS] for name, k, _ in TO_BREAK}
    rows: list[list[object]] = [
        [f"`{name}`", f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"] for name, seconds in times.items()
    ]
    table("Rule | Seconds to a first finding, median | Slowest", rows)
    return all(max(times[name]) < limit for name, _, limit in TO_BREAK)


def proving() -> bool:
    def is_proved(rule: Callable[..., object], k: int | None, agents: int) -> bool:
        return misreport.prove(rule, k or agents - 1, agents).proved is True

    truthful = [(rule, k) for rule, k, verdict in RULES["VERDICTS"] if verdict == "truthful"]
    times = {rule: [seconds_for(partial(is_proved, rule, k, agents)) for agents in (3, 4)] for rule, k in truthful}
    rows: list[list[object]] = [
        [f"`{rule.__name__}`", *(f"{each:.2f}" for each in both)] for rule, both in times.items()
    ]
    table("Rule | Seconds to prove, 3 agents | 4 agents", rows)
    larger = [("equal_cost", 2, 5), ("proportional", 2, 6), ("rav", 3, 6)]
    rows = [[name, n, f"{seconds_for(partial(is_proved, RULES[name], k, n)):.1f}"] for name, k, n in larger]
    table("Rule | Agents | Seconds to prove", rows)
    return max(map(max, times.values())) < 15


if __name__ == "__main__":
    missed = [part.__name__ for part in (settling, scaling, breaking, proving) if not part()]
    if missed:
        raise SystemExit(f"short of the target: {', '.join(missed)}")
