"""The time and memory of the commands other than `search`."""

import json
import random
import subprocess
import sys
import time
from fractions import Fraction

from common import ROOT, run, table


def main() -> None:
    rng = random.Random(1)
    repeated = "".join(f"{rng.randrange(100) ** 2 / 100}\n" for _ in range(10**6))
    records = (ROOT / "results" / "records.jsonl").read_text().splitlines()
    largest = max(records, key=len)
    rows: list[list[object]] = []
    for what, arguments, stdin in [
        ("`audit`, RAV_3, a million rows on 100 locations", "audit - --mechanism rav -k 3", repeated),
        (f"`verify`, RAV_4, {json.loads(largest)['sites']} sites", "verify -", largest),
        ("`respond`, the same", "respond -", largest),
        ("`prove`, RAV_3", "prove --mechanism rav -k 3 --out proof.json", ""),
        ("`prove`, Glob_3", "prove --mechanism glob -k 3 --out proof.json", ""),
    ]:
        done = run(arguments, stdin)
        rows.append([what, f"{done.seconds:.2f}", f"{done.megabytes:.0f}"])
    began = time.perf_counter()
    checker = [sys.executable, str(ROOT / "scripts" / "check_certificate.py")]
    names = ("rav2", "rav3", "glob2", "glob3")
    certificates = [str(ROOT / "results" / "certificates" / f"{name}.json") for name in names]
    subprocess.run([*checker, *certificates], check=True, capture_output=True)
    rows.append(["checking the four certificates for k ≤ 3", f"{time.perf_counter() - began:.2f}", ""])
    table("Command | Seconds | Peak memory, MB", rows)

    lifted = json.dumps(run("lift @/tests/data/paper-k4.json").lines[0])
    shrunk = run("shrink - --time 30s --max-sites 50", lifted).lines[0]
    sizes: list[object] = [f"{int(finding['agents']):.2e}" for finding in (json.loads(lifted), shrunk)]
    table("The paper's example, lifted: agents | After `shrink --time 30s --max-sites 50`", [sizes])

    rows = []
    mixes = ["mix -k 2 --share 1/2", "mix -k 3 --share 1/4"]
    for job in [f"{name} -k {k}" for name in ("rav", "glob") for k in (2, 3, 4)] + mixes:
        found = [run(f"ratio --mechanism {job} --time 1s --seed {seed}").lines[0] for seed in range(1, 4)]
        rows.append([f"`{job}`", f"{float(min(Fraction(line['ratio']) for line in found)):.5f}"])
    table("`ratio --time 1s --mechanism` | The least result of three seeds", rows)


if __name__ == "__main__":
    main()
