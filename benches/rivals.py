"""What a researcher would try first, for RAV_3 given its anchor: NumPy, and an SMT solver."""

import time
from itertools import combinations
from typing import Any

import numpy as np
import z3
from numpy.typing import NDArray

from common import run, table

Array = NDArray[np.float64]
MISREPORTS = 64
Z3_SECONDS = 20


def volume(x: Array, y: Array) -> Array:
    """The gap product of the anchor at 0, x and y."""
    low, high = np.minimum(x, y), np.maximum(x, y)
    middle = np.clip(0.0, low, high)
    product: Array = (middle - np.minimum(low, 0.0)) * (np.maximum(high, 0.0) - middle)
    return product


def least_numerators(others: Array, truth: Array, reports: Array) -> Array:
    """For each profile, the least numerator over its sampled reports."""

    def cost(x: Array) -> Array:
        distance: Array = np.minimum(np.abs(truth), np.abs(truth - x))
        return distance

    pairs = volume(others[:, :, None], others[:, None, :])
    z = pairs.sum((1, 2))[:, None] / 2
    a = (pairs * np.minimum(cost(others)[:, :, None], cost(others)[:, None, :])).sum((1, 2))[:, None] / 2
    u_truth = volume(truth, others).sum(1)[:, None]
    lying = volume(reports[:, :, None], others[:, None, :])
    b = (lying * np.minimum(cost(reports)[:, :, None], cost(others)[:, None, :])).sum(2)
    least: Array = (b * (z + u_truth) - a * (lying.sum(2) - u_truth)).min(1)
    return least


def numpy_rate(sites: int) -> float:
    rng, batch = np.random.default_rng(1), max(1, 2**15 // (sites * max(sites, MISREPORTS)))
    began, cases = time.perf_counter(), 0
    while time.perf_counter() - began < 1:
        others, truth, reports = (rng.uniform(-1, 1, (batch, size)) for size in (sites, 1, MISREPORTS))
        if least_numerators(others, truth, reports).min() < -1e-6:
            raise SystemExit("the NumPy numerator is wrong: it contradicts the paper's theorem")
        cases += batch
    return cases / (time.perf_counter() - began)


def ask_z3(agents: int) -> list[object]:
    """Is there a paying report, with the anchor at 0, the truth at 1 and the other agents anywhere?"""

    def least(a: Any, b: Any) -> Any:
        return z3.If(a < b, a, b)

    def gaps(x: Any, y: Any) -> Any:
        low, high = least(least(x, y), 0), -least(least(-x, -y), 0)
        return (x + y - low - high - low) * (high - (x + y - low - high))

    def cost(x: Any) -> Any:
        return least(z3.Abs(x - 1), 1)

    others, report = z3.RealVector("y", agents - 2), z3.Real("r")
    z = z3.Sum([gaps(x, y) for x, y in combinations(others, 2)])
    a = z3.Sum([gaps(x, y) * least(cost(x), cost(y)) for x, y in combinations(others, 2)])
    u_truth, u_report = (z3.Sum([gaps(x, y) for y in others]) for x in (z3.RealVal(1), report))
    b = z3.Sum([gaps(report, y) * least(cost(report), cost(y)) for y in others])
    solver = z3.SolverFor("QF_NRA")
    solver.set(timeout=1000 * Z3_SECONDS)
    solver.add(b * (z + u_truth) - a * (u_report - u_truth) < 0, *map(z3.ArithRef.__le__, others, others[1:]))
    began = time.perf_counter()
    answer = {"unsat": "no lie pays", "sat": "a lie pays"}.get(str(solver.check()), "no answer")
    return [agents, answer, f"{time.perf_counter() - began:.1f}"]


def main() -> None:
    rows: list[list[object]] = []
    for sites in (16, 64, 256):
        theirs = numpy_rate(sites)
        ours = run(f"search --mechanism rav -k 3 --strategy random --sites {sites} --threads 1 --time 1s").rate
        rows.append([sites, f"{theirs:,.0f}", f"{ours / theirs:,.0f}"])
    table(f"Sites | NumPy's cases a second, at {MISREPORTS} sampled reports | `search` is so many times faster", rows)
    table("Agents | Z3 | Seconds", [ask_z3(agents) for agents in (4, 5, 6)])


if __name__ == "__main__":
    main()
