"""Thread scaling, the cost of checkpoints, memory over time, and each tier's share of the cases."""

from statistics import median

from common import run, table

JOB = "search --mechanism rav -k 3 --strategy random --sites 64"


def ratio(first: str, second: str, runs: int) -> float:
    """The median over pairs of runs, so that drift in the machine's speed hits both alike."""
    return median(run(f"{JOB} {first}").rate / run(f"{JOB} {second}").rate for _ in range(runs))


def main() -> None:
    scaling = ratio("--threads 2 --time 1s", "--threads 1 --time 1s", 7)
    # Saving a hundred times as often makes a cost visible that would otherwise drown in noise.
    slowdown = ratio("--time 1s --save-every 1h", "--time 1s --save-every 20ms", 7)
    table(
        "Two threads over one | Time lost to a checkpoint every 20 ms (the default is 2 s)",
        [[f"{scaling:.2f}", f"{100 * (slowdown - 1):.1f}%"]],
    )

    rows: list[list[object]] = []
    flood = "search --mechanism rav -k 5 --strategy adversarial --max-findings 100"
    for name, job in [("RAV_3, random", JOB), ("RAV_5, adversarial", flood)]:
        for seconds in (2, 20):
            done = run(f"{job} --time {seconds}s")
            sizes = [f"{done.megabytes:.0f}", f"{done.checkpoint_bytes / 1e3:.0f}", done.lines[0]["findings"]]
            rows.append([name, seconds, *sizes])
    table("Job | Seconds | Peak memory, MB | Checkpoint, kB | Findings", rows)

    rows = []
    for job in ["rav -k 3", "glob -k 3", "rav -k 4", "glob -k 8"]:
        for strategy in ("random --sites 64", "adversarial"):
            done = run(f"search --mechanism {job} --strategy {strategy} --threads 1 --time 2s")
            summary = done.lines[0]
            tiers = ("cleared_f64", "cleared_interval", "cleared_exact", "violations")
            shares = [f"{100 * summary[tier] / summary['cases']:.3f}%" for tier in tiers]
            units = f"{summary['units'] / summary['seconds']:.0f}"
            rows.append([f"`{job}`, {strategy.split()[0]}", f"{done.rate:,.0f}", units, *shares])
    table("Job | Cases a second | Units a second | f64 | Higher precision | Exact | Violations", rows)


if __name__ == "__main__":
    main()
