"""Runs the release binary and measures it."""

import json
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "misreport"
#: The commit that the paired benchmarks measure against.
RELEASE = "d9dda47"


@dataclass
class Run:
    lines: list[dict[str, Any]]
    seconds: float
    megabytes: float
    checkpoint_bytes: int

    @property
    def rate(self) -> float:
        """A search's cases a second."""
        return float(self.lines[0]["cases"] / self.lines[0]["seconds"])


def run(arguments: str, stdin: str = "", binary: Path = BINARY) -> Run:
    """Runs one command in an empty folder. `@/` stands for the root of the source tree."""
    words = [word.replace("@/", f"{ROOT}/") for word in arguments.split()]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").write_text(stdin)
        with (folder / "in").open() as source, (folder / "out").open("w") as sink:
            began = time.perf_counter()
            process = subprocess.Popen(
                [binary, *words, "--json"], cwd=folder, stdin=source, stdout=sink, stderr=subprocess.DEVNULL
            )
            # Another thread watches the memory, so that the end is seen at once.
            with ThreadPoolExecutor(1) as pool:
                watching = pool.submit(peak_megabytes, process)
                process.wait()
                seconds = time.perf_counter() - began
        if process.returncode != 0:
            raise SystemExit(f"misreport {arguments} ended with status {process.returncode}")
        lines = [json.loads(line) for line in (folder / "out").read_text().splitlines()]
        checkpoints = sum(path.stat().st_size for path in folder.rglob("checkpoint.json"))
    return Run(lines, seconds, watching.result(), checkpoints)


def peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    began, peak = time.perf_counter(), 0.0
    while process.returncode is None:
        peak = max(peak, high_water_mark(process.pid))
        time.sleep(0.002 if time.perf_counter() - began < 0.3 else 0.02)
    return peak


def high_water_mark(pid: int) -> float:
    """A process's peak resident memory so far, in megabytes. Linux only; 0 elsewhere."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return 0.0
    return max((int(line.split()[1]) / 1e3 for line in lines if line.startswith("VmHWM")), default=0.0)


def table(head: str, rows: list[list[object]]) -> None:
    """Prints Markdown. `head` holds the column names, with a bar between each two."""
    print(f"\n| {head} |\n{'|---' * len(rows[0])}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


@dataclass
class Comparison:
    """The time that some work took in the release and takes now, and how many times as fast it must be."""

    work: str
    unit: str
    before: float
    now: float
    required: float


def report(comparisons: list[Comparison], release: str = RELEASE) -> bool:
    """Prints them, and says whether all are fast enough."""
    rows: list[list[object]] = []
    for each in comparisons:
        times = [f"{float(f'{value:.3g}'):,g}" for value in (each.before, each.now)]
        ratio = each.before / each.now
        verdict = "" if ratio >= each.required else ", MISSED"
        rows.append([each.work, each.unit, *times, f"{ratio:.2f}", f"{each.required:.3g}{verdict}"])
    table(f"Work | Unit | {release} | Now | Times as fast | Required", rows)
    return all(each.before / each.now >= each.required for each in comparisons)
