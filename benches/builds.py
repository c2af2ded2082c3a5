"""A cold release build and a cold run of the tests, of this source tree and of the release."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import RELEASE, ROOT, Comparison, report

#: Each may take at most this many times as long as it did in the release.
SLOWDOWN = 1.25


def measure(command: str, source: Path) -> tuple[float, float]:
    """Gives the seconds on the clock and on the processor. Downloads are done first, and do not count."""
    subprocess.run(["cargo", "fetch", "--quiet", "--locked"], cwd=source, check=True)
    with tempfile.TemporaryDirectory() as target:
        environment = {**os.environ, "CARGO_TARGET_DIR": target}
        began, before = time.perf_counter(), os.times()
        subprocess.run(command.split(), cwd=source, env=environment, check=True, stdout=subprocess.DEVNULL)
        seconds, after = time.perf_counter() - began, os.times()
    return seconds, after.children_user + after.children_system - before.children_user - before.children_system


def main() -> int:
    comparisons = []
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", released], input=archive.stdout, check=True)
        for command in ("cargo build --release --quiet --locked", "scripts/test.sh"):
            times = zip(("s", "CPU s"), measure(command, Path(released)), measure(command, ROOT), strict=True)
            comparisons += [Comparison(f"`{command}`", unit, before, now, 1 / SLOWDOWN) for unit, before, now in times]
    return 0 if report(comparisons) else 1


if __name__ == "__main__":
    sys.exit(main())
