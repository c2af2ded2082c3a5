"""This program against the first release, turn by turn on one thread, so that the ratios travel."""

import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean

from common import BINARY, RELEASE, ROOT, Comparison, report, run, table

LEVELS = ("avx512", "avx2", "neon", "scalar")
#: A case of Tilted RAV may take at most so many times as long as one of RAV_4.
TILTED_SLOWDOWN = 10.0
#: How an audit's locations are drawn. A heavy tail is the hard case for the test of all anchors at once.
SPREADS: dict[str, Callable[[random.Random], float]] = {
    "uniform": lambda rng: rng.random(),
    "normal": lambda rng: rng.gauss(0, 1),
    "log-normal": lambda rng: rng.lognormvariate(0, 1),
}


def in_turns(released: Path, measure: Callable[[Path, int], float], turns: int) -> list[list[float]]:
    """Gives the measurements of the release and of this program. Each turn has its own seed."""
    pairs = [[measure(binary, seed) for binary in (released, BINARY)] for seed in range(1, turns + 1)]
    return [list(each) for each in zip(*pairs, strict=True)]


def microseconds_a_case(job: str, time: str, binary: Path, seed: int) -> float:
    return 1e6 / run(f"search --mechanism {job} --threads 1 --time {time} --seed {seed}", binary=binary).rate


def seconds_to_find(job: str, binary: Path, seed: int) -> float:
    hunt = f"search --mechanism {job} --strategy hunt --first --expect some --threads 1 --time 10m --seed {seed}"
    return run(hunt, binary=binary).seconds


def seconds_to_audit(k: int, locations: int, binary: Path, seed: int, spread: str = "uniform") -> float:
    rng = random.Random(seed)
    profile = "".join(f"{SPREADS[spread](rng)!r}\n" for _ in range(locations))
    return run(f"audit - --mechanism rav -k {k} --threads 1", profile, binary).seconds


def has_level(level: str) -> bool:
    try:
        run(f"search --mechanism rav -k 3 --units 0 --simd {level}")
    except SystemExit:
        return False
    return True


def comparisons(released: Path) -> Iterator[Comparison]:
    for name, job in [
        ("Glob_4 with 9.7·10⁶ agents", "glob -k 4 --max-agents 9.7e6"),
        ("RAV_5 with 48 agents", "rav -k 5 --max-agents 48"),
    ]:
        before, now = map(mean, in_turns(released, partial(seconds_to_find, job), 10))
        yield Comparison(f"a hunt for {name}", "s", before, now, 4)
    for name, mechanism in [("RAV_3", "rav -k 3"), ("Glob_3", "glob -k 3")]:
        searches = [(f"adversarial {name}", "adversarial", 3.0)]
        for level in filter(has_level, LEVELS):
            searches.append((f"random {name}, 64 sites, {level}", f"random --sites 64 --simd {level}", 1.25))
        for title, strategy, required in searches:
            measure = partial(microseconds_a_case, f"{mechanism} --strategy {strategy}", "0.4s")
            # A busy neighbour can halve the speed for seconds at a time. The quickest turn met the least of that.
            before, now = map(min, in_turns(released, measure, 15))
            yield Comparison(title, "µs a case", before, now, required)
    for k in (3, 5):
        before, now = map(mean, in_turns(released, partial(seconds_to_audit, k, 1000), 3))
        yield Comparison(f"an audit of RAV_{k}, 1,000 locations of 17 digits", "s", before, now, 4)
    formula = "rav -k 4 --strategy random --sites 12 --weight g1*g2*g3*(1+g2/(g1+g2+g3))"
    before, now = map(mean, in_turns(released, partial(microseconds_a_case, formula, "3s"), 3))
    yield Comparison("random RAV_4, 12 sites, with a weight formula", "µs a case", before, now, 50)


def audit_growth() -> None:
    """Shows how an audit's time grows. Twice the locations take four times as long, if it is as the square."""
    rows: list[list[object]] = [
        [f"RAV_{k}, {spread}", *(f"{seconds_to_audit(k, size, BINARY, 1, spread):.2f}" for size in (500, 1000, 2000))]
        for k in (3, 5)
        for spread in SPREADS
    ]
    table("Seconds to audit | 500 locations | 1,000 | 2,000", rows)


def tilted() -> bool:
    """Compares the two kernels of this release, and says whether the newer is quick enough."""
    search = "search -k 4 --strategy random --sites 64 --threads 1 --time 3s --seed 1 --mechanism"
    plain, slower = (run(f"{search} {name}").rate for name in ("rav", "tilted"))
    row: list[object] = [f"{plain:,.0f}", f"{slower:,.0f}", f"{plain / slower:.1f}", f"{TILTED_SLOWDOWN:g}"]
    table("Random cases a second at 64 sites, RAV_4 | Tilted RAV | Times as long | Allowed", [row])
    return plain / slower <= TILTED_SLOWDOWN


def main() -> int:
    built = subprocess.run([ROOT / "scripts" / "build-release.sh", RELEASE], check=True, stdout=subprocess.PIPE)
    is_met = report(list(comparisons(Path(built.stdout.decode().strip()))))
    audit_growth()
    return 0 if tilted() and is_met else 1


if __name__ == "__main__":
    sys.exit(main())
