"""Draws the largest gain against the number of agents, for make_results.py."""

import math
from typing import Any

from svg import document, label

Finding = dict[str, Any]

LEFT, TOP, WIDTH, HEIGHT, RIGHT, BOTTOM = 70, 20, 420, 280, 140, 90
# The axes run over these powers of ten in agents, and up to this gain.
DECADES, HIGHEST = range(1, 7), 1.9
COLOURS, GREY = ["#194a78", "#be500a", "#207048", "#7b3294"], "#555c64"
DASHES = {"glob": "none", "rav": "6 4"}


def gain(finding: Finding) -> float:
    return float(finding["truthful_cost_approx"] / finding["misreport_cost_approx"])


def x(agents: float) -> int:
    return LEFT + round(WIDTH * (math.log10(agents) - DECADES[0]) / (DECADES[-1] - DECADES[0]))


def y(ratio: float) -> int:
    return TOP + round(HEIGHT * (HIGHEST - ratio) / (HIGHEST - 1))


def line(points: list[tuple[int, int]], colour: str, dashes: str = "none") -> str:
    path = " ".join(f"{across},{down}" for across, down in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>'


def curves(findings: list[Finding], k: int, colour: str) -> list[str]:
    """Both mechanisms at one k, and a mark at the limit that the ladder tends to."""
    limit, edge = 2 * (k - 3) / (k - 2), LEFT + WIDTH
    parts = [
        line([(edge + 6, y(limit)), (edge + 20, y(limit))], colour),
        label(edge + 26, y(limit), f"k = {k}: {limit:.3g}", "start"),
    ]
    for name, dashes in DASHES.items():
        own = [finding for finding in findings if (finding["mechanism"], finding["k"]) == (name, k)]
        points = [(x(int(finding["agents"])), y(gain(finding))) for finding in own]
        parts.append(line(points, colour, dashes))
        parts += [f'<circle cx="{across}" cy="{down}" r="2.5" fill="{colour}"/>' for across, down in points]
    return parts


def plot(findings: list[Finding]) -> str:
    """An SVG with a curve for each mechanism and k. The findings of each come with their agents ascending."""
    floor, ks = TOP + HEIGHT, sorted({finding["k"] for finding in findings})
    parts = [
        line([(LEFT, TOP), (LEFT, floor), (LEFT + WIDTH, floor)], GREY),
        *(label(x(10**decade), floor + 16, f"{10**decade:,}") for decade in DECADES),
        *(label(LEFT - 8, y(1 + fifths / 5), f"{1 + fifths / 5:g}", "end") for fifths in range(5)),
        label(LEFT + WIDTH // 2, floor + 40, "agents"),
        f'<g transform="rotate(-90)">{label(-TOP - HEIGHT // 2, 16, "truthful cost / misreport cost, at least")}</g>',
        label(LEFT + WIDTH + 6, TOP - 6, "the ladder's limit", "start"),
        *(part for k, colour in zip(ks, COLOURS, strict=True) for part in curves(findings, k, colour)),
    ]
    for left, name, text in [(LEFT + 90, "glob", "Glob_k"), (LEFT + 230, "rav", "RAV_k")]:
        parts += [
            line([(left, floor + 68), (left + 36, floor + 68)], GREY, DASHES[name]),
            label(left + 44, floor + 68, text, "start"),
        ]
    return document(LEFT + WIDTH + RIGHT, floor + BOTTOM, parts)
