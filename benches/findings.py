"""The time to a first finding over 20 seeds, from an empty folder, on all cores."""

from statistics import median

from common import run, table

SEEDS = range(1, 21)
LIMIT = "30s"


def main() -> None:
    jobs = [f"{name} -k 4 --strategy adversarial" for name in ("rav", "glob")]
    for k, agents in [(4, "1e13"), (5, "100"), (6, "40")]:
        jobs += [f"{name} -k {k} --strategy hunt --max-agents {agents}" for name in ("rav", "glob")]
    jobs += ["optimal -k 2", "sequential -k 3", "extremes -k 3", "glob -k 2 --weight g1^3"]
    rows: list[list[object]] = []
    for job in jobs:
        runs = [run(f"search --mechanism {job} --first --time {LIMIT} --seed {seed}") for seed in SEEDS]
        found = sum(done.lines[0]["findings"] > 0 for done in runs)
        times = [done.seconds for done in runs]
        rows.append([f"`{job}`", f"{found} of {len(runs)}", f"{median(times):.2f}", f"{max(times):.2f}"])
    table(f"`search --first --mechanism` | Found within {LIMIT} | Median, s | Slowest, s", rows)


if __name__ == "__main__":
    main()
