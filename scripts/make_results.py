#!/usr/bin/env python3
"""Writes the files under results/ again: scripts/make_results.py PART...

The parts are records, sites, gains, weights, k3, welfare, tilts, tilted and deviations.

Build the release binary first. Each part takes a few minutes on two cores.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import plot_gains
import plot_tilts

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"
Line = dict[str, Any]


def shell(command: str, folder: Path) -> list[Line]:
    """Runs a command line as a user would type it, and reads the JSON that it prints."""
    path = f"{ROOT / 'target' / 'release'}{os.pathsep}{os.environ['PATH']}"
    print(command, file=sys.stderr)
    environment = {**os.environ, "PATH": path}
    output = subprocess.run(command, shell=True, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE)
    return [json.loads(line) for line in output.stdout.splitlines()]


def read(path: Path) -> list[Line]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def write(name: str, lines: list[Line]) -> None:
    (RESULTS / name).parent.mkdir(parents=True, exist_ok=True)
    (RESULTS / name).write_text("".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines))


def record_size(line: Line) -> tuple[int, int]:
    agents, sites = int(line["agents"]), int(line["sites"])
    return (sites, agents) if line["record"] == "fewest sites" else (agents, sites)


def offer_records(offered: list[Line]) -> None:
    """A kept record stays unless a new finding is at least as small."""
    best: dict[tuple[str, int, str], Line] = {}
    for line in [*read(RESULTS / "records.jsonl"), *offered]:
        key = (line["mechanism"], line["k"], line["record"])
        best[key] = min(line, best.get(key, line), key=record_size)
    write("records.jsonl", list(best.values()))


def records(folder: Path) -> None:
    offered = []
    for k in range(4, 13):
        for name in ("rav", "glob"):
            out = f"{name}{k}"
            hunt = f"misreport search --mechanism {name} -k {k} --strategy hunt --units 24 --seed 1 --out {out}"
            goals = {"fewest agents": "--rounds 2"}
            if k == 4:
                goals = {"fewest agents": "--rounds 9 --max-sites 500", "fewest sites": "--rounds 24 --minimise sites"}
            for goal, flags in goals.items():
                command = f"{hunt} --json && misreport shrink {out}/findings.jsonl {flags} --seed 1 --threads 2 --json"
                finding = shell(command, folder)[-1]
                offered.append({"record": goal, "command": command, **finding})
                print(f"{out}, {goal}: {int(finding['agents']):,} ({finding['sites']})")
    offer_records(offered)


def largest_gain(job: str, out: str, folder: Path) -> list[Line]:
    """The best finding of a search for the gain, with its command, or nothing if it has none."""
    command = f"misreport search {job} --goal gain --strategy hunt --units 2 --seed 1 --out {out} --json"
    best = shell(command, folder)[0].get("largest_gain_id")
    findings = read(folder / out / "findings.jsonl")
    return [{"command": command, **finding} for finding in findings if finding["id"] == best]


def gains(folder: Path) -> None:
    lines, by_agents = [], []
    for name in ("rav", "glob"):
        for k in range(4, 13):
            lines += largest_gain(f"--mechanism {name} -k {k}", f"{name}{k}", folder)
            print(f"{name}{k}: {plot_gains.gain(lines[-1]):.7f}")
        for k in (5, 6, 8, 12):
            for agents in (20, 30, 50, 100, 300, 1000, 10**4, 10**5, 10**6):
                job = f"--mechanism {name} -k {k} --max-agents {agents}"
                by_agents += largest_gain(job, f"{name}{k}-{agents}", folder)
    write("gain/records.jsonl", lines)
    write("gain/by-agents.jsonl", by_agents)
    (ROOT / "docs" / "figures" / "gains.svg").write_text(plot_gains.plot(by_agents))


def weights(folder: Path) -> None:
    search, ratio = (
        "misreport search weights-k4 --seed 1 --time 90s --out run --json",
        "misreport ratio weights-k4 --seed 1 --time 2s --json",
    )
    screen, witnesses = [], []
    for summary, worst in zip(shell(search, folder), shell(ratio, folder), strict=True):
        shrink = f"misreport shrink run/{summary['name']}/findings.jsonl --time 1s --seed 1 --json"
        found = shell(shrink, folder) if summary["findings"] else []
        witnesses += found
        effort = {key: summary.get(key, 0) for key in ("cases", "sampled", "violations", "units", "seconds", "seed")}
        screen.append(
            {"name": summary["name"], "search": {"command": search, **effort}, "ratio": {"command": ratio, **worst}}
        )
        lie = f"{int(found[0]['agents']):.3g} agents" if found else f"none in {summary['sampled']:,} sampled cases"
        growth = "grows" if worst.get("grows") else f"{float(Fraction(worst['ratio'])):.2f}"
        print(f"| `{summary['weight']}` | {lie} | {growth} |")
    write("weights-k4/screen.jsonl", screen)
    write("weights-k4/witnesses.jsonl", witnesses)


def sites(folder: Path) -> None:
    """Hunts at the fewest sites that are known to pay at k = 4, and at one fewer."""
    lines, offered = [], []
    for name, count in [("rav", 20), ("rav", 21), ("glob", 14), ("glob", 15)]:
        job = f"--mechanism {name} -k 4 --strategy hunt --sites {count} --units 100 --max-findings 1 --seed 1"
        command = f"misreport search {job} --out {name}{count} --json"
        summary = {key: value for key, value in shell(command, folder)[0].items() if key != "closest"}
        lines.append({"command": command, **summary})
        for finding in read(folder / f"{name}{count}" / "findings.jsonl"):
            offered.append({"record": "fewest sites", "command": command, **finding})
        print(f"{name} with {count} sites: ρ = {summary['peak_rho']:.5f}, {summary['violations']} violations")
    write("fewest-sites.jsonl", lines)
    offer_records(offered)


def k3(folder: Path) -> None:
    command = "misreport search check-k3 --out run --json"
    summaries = shell(command, folder)
    write("k3-check.jsonl", [{"command": command, **summary} for summary in summaries])
    for summary in summaries:
        counts = [
            summary[key] for key in ("cases", "cleared_interval", "cleared_exact", "double_checked", "violations")
        ]
        print(f"| `{summary['name']}` | {' | '.join(f'{count:,}' for count in counts)} |")


def welfare(folder: Path) -> None:
    commands = [
        "misreport ratio -k 3 --sweep-share --units 30 --seed 1 --out sweep-k3.svg --json",
        "misreport ratio --mechanism mix -k 3 --share 1/4 --sites 8..16 --units 200 --seed 1 --json",
    ]
    write("mix-k3.jsonl", [{"command": command, **line} for command in commands for line in shell(command, folder)])
    shutil.copy(folder / "sweep-k3.svg", ROOT / "docs" / "figures")


def tilts(folder: Path) -> None:
    summaries, witnesses = [], []
    for k in range(2, 7):
        for index, tilt in enumerate(["0", "1/50", "1/20", "1/10", "1/4", "1/3", "7/20", "1/2", "3/5", "9/10"]):
            out, units = f"k{k}-{index}", 48 if k == 4 else 12
            command = f"misreport search --mechanism tilted -k {k} --tilt {tilt} --first --units {units} --seed 1"
            summaries.append({"command": command, **shell(f"{command} --out {out} --json", folder)[0]})
            if summaries[-1]["findings"]:
                witnesses += shell(f"misreport shrink {out}/findings.jsonl --time 0.3s --seed 1 --json", folder)
    write("tilted/map.jsonl", summaries)
    write("tilted/witnesses.jsonl", witnesses)
    (ROOT / "docs" / "figures" / "tilts.svg").write_text(plot_tilts.plot(summaries))


def tilted(folder: Path) -> None:
    search = "misreport search --mechanism tilted -k 4 --seed 1 --expect none --json --strategy"
    commands = [
        f"{search} random --sites 5..24 --units 7700",
        f"{search} random --sites 25..128 --units 400",
        f"{search} adversarial --units 1500",
        f"{search} hunt --units 50",
        "misreport ratio --mechanism tilted -k 4 --time 10s --seed 1 --json",
    ]
    lines = [{"command": command, **line} for command in commands for line in shell(command, folder)]
    write("tilted/check.jsonl", lines)


def deviations(folder: Path) -> None:
    """The smallest groups, false names and lies under the cost d^2 against the mechanisms that are truthful."""
    questions = {
        "pair": "--by group --members 2 --time 30s",
        "triple": "--by group --members 3 --time 30s",
        "false names": "--by copies --time 1s",
        "square": "--cost d^2 --time 3s",
    }
    lines: list[Line] = []
    for name, k in (("rav", 2), ("glob", 2), ("rav", 3), ("glob", 3), ("tilted", 4)):
        for record, flags in questions.items():
            out = f"{name}{k}-{len(lines)}"
            search = f"misreport search --mechanism {name} -k {k} {flags} --seed 1 --out {out} --json"
            command = f"{search} && misreport shrink {out}/findings.jsonl --time 4s --seed 1 --json"
            summary, finding = shell(command, folder)
            lines.append({"record": record, "command": command, **finding})
            print(f"{name} {k}, {record}: {summary['fewest_agents']} agents, and {finding['agents']} after shrinking")
    write("deviations.jsonl", lines)


PARTS: dict[str, Callable[[Path], None]] = {
    "records": records,
    "sites": sites,
    "gains": gains,
    "weights": weights,
    "k3": k3,
    "welfare": welfare,
    "tilts": tilts,
    "tilted": tilted,
    "deviations": deviations,
}

if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= PARTS.keys():
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    for part in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
