"""Draws the map of tilts, for make_results.py."""

from typing import Any

from svg import document, label

COLUMN, ROW, LEFT, TOP = 58, 30, 60, 20
MANIPULABLE, CLEAN = "#c0392b", "#2c3e50"


def mark(x: int, y: int, is_manipulable: bool) -> str:
    if is_manipulable:
        return f'<path d="M{x - 6} {y - 6}l12 12m0 -12l-12 12" stroke="{MANIPULABLE}" stroke-width="2.5"/>'
    return f'<circle cx="{x}" cy="{y}" r="6" fill="none" stroke="{CLEAN}" stroke-width="2"/>'


def plot(summaries: list[dict[str, Any]]) -> str:
    """An SVG with a row for each k and a column for each tilt, in the order of the summaries."""
    ks, tilts = (list(dict.fromkeys(summary[key] for summary in summaries)) for key in ("k", "tilt"))
    x = {tilt: LEFT + COLUMN * index + COLUMN // 2 for index, tilt in enumerate(tilts)}
    y = {k: TOP + ROW * index for index, k in enumerate(ks)}
    axis, legend = TOP + ROW * len(ks), TOP + ROW * (len(ks) + 1)
    parts = [
        *(mark(x[summary["tilt"]], y[summary["k"]], summary["findings"] > 0) for summary in summaries),
        *(label(LEFT // 2, y[k], f"k = {k}") for k in ks),
        *(label(x[tilt], axis, tilt) for tilt in tilts),
        label(LEFT // 2, axis, "tilt"),
        mark(LEFT + 30, legend, True),
        label(LEFT + 45, legend, "manipulable, with an exact witness", "start"),
        mark(LEFT + 330, legend, False),
        label(LEFT + 345, legend, "no manipulation found", "start"),
    ]
    return document(LEFT + COLUMN * len(tilts), legend + TOP, parts)
