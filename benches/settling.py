"""How long `respond` takes to settle a case on symbols, and how soon a search breaks a weight."""

import json
import random
import statistics

from common import ROOT, run, table

RULES: list[dict[str, object]] = [
    {"mechanism": "median", "k": 1},
    {"mechanism": "optimal", "k": 4},
    {"mechanism": "extremes", "k": 3},
    {"mechanism": "equal-cost", "k": 4},
    {"mechanism": "sequential", "k": 3},
    {"mechanism": "sequential", "k": 4},
    {"mechanism": "winner-imposing", "k": 4},
    {"mechanism": "rav", "k": 4, "weight": "g1*g2*g3*(1+g2/(g1+g2+g3))"},
    {"mechanism": "rav", "k": 4, "weight": "g1*g2*g3*(1+min(1,max(0,(g1+g2+g3)/min(g1,g3)-10)/10^3))"},
    {"mechanism": "rav", "k": 4, "weight": "1/(1/g1+1/g2+1/g3)"},
]


def settling() -> None:
    rng = random.Random(1)
    rows: list[list[object]] = []
    for rule in RULES:
        runs = []
        for _ in range(3):
            truth, *sites = rng.sample(range(1000), 9)
            others = [{"at": at, "count": rng.randint(1, 5)} for at in sites]
            runs.append(run("respond -", json.dumps({**rule, "others": others, "truth": truth})))
        settled = sum(done.lines[0]["manipulable"] is False or "paying" in done.lines[0] for done in runs)
        name = " ".join(str(value) for value in rule.values())
        rows.append([f"`{name}`", f"{settled} of {len(runs)}", f"{max(done.seconds for done in runs):.2f}"])
    table("Mechanism, k and weight | Settled | Slowest, s", rows)


def weights() -> None:
    seconds = []
    for line in (ROOT / "tests" / "data" / "weights.jsonl").read_text().splitlines():
        weight = json.loads(line)
        for name in ("rav", "glob"):
            job = f"search --mechanism {name} -k {weight['k']} --weight {weight['weight']} --first --time 30s"
            seconds += [run(f"{job} --seed {seed} --expect some").seconds for seed in range(1, 4)]
    row: list[object] = [len(seconds), f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"]
    table("Searches that broke their weight | Median, s | Slowest, s", [row])


if __name__ == "__main__":
    settling()
    weights()
