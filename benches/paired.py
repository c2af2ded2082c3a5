"""This program against the first release, turn by turn on one thread, so that the ratios travel."""

import statistics
import subprocess
import sys
from pathlib import Path

from common import ROOT, run, table

# Each job has the least ratio of cases a second that passes.
JOBS = [
    ("rav -k 4 --strategy random --sites 12 --weight g1*g2*g3*(1+g2/(g1+g2+g3))", 50.0),
    ("rav -k 3 --strategy random --sites 64", 0.9),
    ("glob -k 3 --strategy adversarial", 0.9),
]


# A case of Tilted RAV may take at most so many times as long as one of RAV_4.
TILTED_SLOWDOWN = 10.0


def tilted() -> bool:
    """Compares the two kernels of this release, and says whether the newer is too slow."""
    search = "search -k 4 --strategy random --sites 64 --threads 1 --time 3s --seed 1 --mechanism"
    plain, slower = (run(f"{search} {name}").rate for name in ("rav", "tilted"))
    row: list[object] = [f"{plain:,.0f}", f"{slower:,.0f}", f"{plain / slower:.1f}", f"{TILTED_SLOWDOWN:g}"]
    table("Random cases a second at 64 sites, RAV_4 | Tilted RAV | Times as long | Allowed", [row])
    return plain / slower > TILTED_SLOWDOWN


def main() -> int:
    built = subprocess.run([ROOT / "scripts" / "build-release.sh", "da7d370"], check=True, stdout=subprocess.PIPE)
    released = Path(built.stdout.decode().strip())
    rows: list[list[object]] = []
    status = 0
    for job, required in JOBS:
        searches = [f"search --mechanism {job} --threads 1 --time 3s --seed {seed}" for seed in range(1, 4)]
        pairs = [(run(search, binary=released).rate, run(search).rate) for search in searches]
        before, now = (statistics.mean(rates) for rates in zip(*pairs, strict=True))
        rows.append([f"`{job}`", f"{before:,.0f}", f"{now:,.0f}", f"{now / before:.2f}", f"{required:g}"])
        status |= now / before < required
    table("`search --mechanism` | Cases a second, da7d370 | Now | Ratio | Required", rows)
    return status | tilted()


if __name__ == "__main__":
    sys.exit(main())
