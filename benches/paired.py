"""This program against the release, turn by turn on one thread, so that the ratios travel."""

import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

from common import BINARY, RELEASE, ROOT, Comparison, report, run, table

LEVELS = ("avx512", "avx2", "neon", "scalar")
FORMULA = "g1*g2*g3*(1+g2/(g1+g2+g3))"
#: Each row must be at least this many times as fast as the release, unless it states more.
REQUIRED = 0.95
#: A case of Tilted RAV may take at most this many times as long as one of RAV_4.
TILTED_SLOWDOWN = 10.0
#: How an audit's locations are drawn. A heavy tail is the hard case for the test of all anchors at once.
SPREADS: dict[str, Callable[[random.Random], float]] = {
    "uniform": lambda rng: rng.random(),
    "normal": lambda rng: rng.gauss(0, 1),
    "log-normal": lambda rng: rng.lognormvariate(0, 1),
    "two towns": lambda rng: rng.random() + 3000 * rng.randrange(2),
}


def quickest(released: Path, measure: Callable[[Path, int], float], seeds: int, turns: int) -> list[float]:
    """Gives the measurements of the release and of this program, each as its mean over the seeds.

    A busy neighbour can halve the speed for seconds at a time, so each seed counts by its quickest turn.
    """

    def of_seed(seed: int) -> list[float]:
        pairs = [[measure(binary, seed) for binary in (released, BINARY)] for _ in range(turns)]
        return [min(each) for each in zip(*pairs, strict=True)]

    return [mean(each) for each in zip(*map(of_seed, range(1, seeds + 1)), strict=True)]


def microseconds_a_case(job: str, time: str, binary: Path, seed: int) -> float:
    return 1e6 / run(f"search --mechanism {job} --threads 1 --time {time} --seed {seed}", binary=binary).rate


def seconds_to_run(command: str, binary: Path, seed: int) -> float:
    return run(f"{command} --threads 1 --seed {seed}", binary=binary).seconds


def seconds_to_audit(k: int, locations: int, binary: Path, seed: int, spread: str = "uniform") -> float:
    rng = random.Random(seed)
    profile = "".join(f"{SPREADS[spread](rng)!r}\n" for _ in range(locations))
    return run(f"audit - --mechanism rav -k {k} --threads 1", profile, binary).seconds


def seconds_to_prove(binary: Path, _seed: int) -> float:
    return run("prove --mechanism tilted -k 4 --threads 1", binary=binary).seconds


def has_level(level: str) -> bool:
    try:
        run(f"search --mechanism rav -k 3 --units 0 --simd {level}")
    except SystemExit:
        return False
    return True


def comparisons(released: Path) -> Iterator[Comparison]:
    def row(work: str, unit: str, measure: Callable[[Path, int], float], seeds: int, turns: int) -> Comparison:
        before, now = quickest(released, measure, seeds, turns)
        return Comparison(work, unit, before, now, REQUIRED)

    def tuned(work: str, unit: str, measure: Callable[[Path, int], float], turns: int, required: float) -> Comparison:
        pairs = [[measure(binary, seed) for binary in (released, BINARY)] for seed in range(1, turns + 1)]
        before, now = (median(each) for each in zip(*pairs, strict=True))
        return Comparison(work, unit, before, now, required)

    for title, job, required in [
        ("adversarial RAV_4", "rav -k 4 --strategy adversarial", 2.0),
        ("random Glob_8, 64 sites", "glob -k 8 --strategy random --sites 64", 2.0),
        ("random RAV_6, 64 sites", "rav -k 6 --strategy random --sites 64", 1.5),
    ]:
        yield tuned(title, "µs a case", partial(microseconds_a_case, job, "2s"), 5, required)
    yield tuned(
        "an audit of RAV_3, 1,000 locations in two towns",
        "s",
        partial(seconds_to_audit, 3, 1000, spread="two towns"),
        3,
        5.0,
    )
    yield tuned("the proof of Tilted RAV", "s", seconds_to_prove, 1, 2.0)
    for name, job in [
        ("Glob_4 with 9.7·10⁶ agents", "glob -k 4 --max-agents 9.7e6"),
        ("RAV_5 with 48 agents", "rav -k 5 --max-agents 48"),
        ("Tilted RAV at tilt 1/20", "tilted -k 4 --tilt 1/20"),
        ("RAV_4 with a weight formula", f"rav -k 4 --weight {FORMULA}"),
    ]:
        hunt = f"search --mechanism {job} --strategy hunt --first --expect some --time 10m"
        yield row(f"a hunt for {name}", "s", partial(seconds_to_run, hunt), 5, 3)
    for name, command in [
        ("a unit of the hunt for RAV_5's gain", "search --mechanism rav -k 5 --goal gain --strategy hunt --units 1"),
        ("ten walks of the hunt for RAV_3's ratio", "ratio --mechanism rav -k 3 --units 10"),
    ]:
        yield row(name, "s", partial(seconds_to_run, command), 2, 6)
    for name, mechanism in [("RAV_3", "rav -k 3"), ("Glob_3", "glob -k 3"), ("Tilted RAV", "tilted -k 4")]:
        searches = [(f"adversarial {name}", "adversarial")]
        for level in filter(has_level, LEVELS):
            searches.append((f"random {name}, 64 sites, {level}", f"random --sites 64 --simd {level}"))
        for title, strategy in searches:
            yield row(
                title, "µs a case", partial(microseconds_a_case, f"{mechanism} --strategy {strategy}", "0.4s"), 1, 10
            )
    for k in (3, 5):
        yield row(f"an audit of RAV_{k}, 1,000 locations of 17 digits", "s", partial(seconds_to_audit, k, 1000), 2, 6)
    formula = f"search --mechanism rav -k 4 --strategy random --sites 12 --units 4 --weight {FORMULA}"
    yield row(
        "four random units of RAV_4, 12 sites, with a weight formula", "s", partial(seconds_to_run, formula), 2, 3
    )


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
