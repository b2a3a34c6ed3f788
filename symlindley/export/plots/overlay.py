"""Simulated estimates with their intervals, over a plot. A size of None draws nothing."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from symlindley.export.plots.canvas import Axes
from symlindley.laws.law import Law

LEVEL = 0.99
_BINS = 16


def selection(items: Sequence[Any], most: int = 25) -> Sequence[Any]:
    return items[:: max(1, math.ceil(len(items) / most))]


def at_points(ax: Axes, law: Law, name: str, xs: Sequence[float], size: Any) -> None:
    if size is not None:
        run = _run(law, size, LEVEL)
        seen = [(x, getattr(run, name)(x)) for x in xs]
        rows = [(x, e.value, e.low, e.high) for x, e in seen if e.value > 0 or name != "sf"]
        bars(ax, rows, run.warning)


def histogram(ax: Axes, law: Law, breaks: list[float], size: Any) -> None:
    """The mean density in bins that hold no atom and no jump."""
    if size is None:
        return
    run = _run(law, size, (1 + LEVEL) / 2)  # a bin's interval comes from those of its two ends
    rows = []
    for start, end in pairwise(breaks):
        count = round(_BINS * (end - start) / breaks[-1])
        width = (end - start) / max(count, 1)
        edges = [start + width * k for k in range(count)] + [end - width * 1e-6]
        for x, (left, right) in zip(edges, pairwise(map(run.cdf, edges)), strict=False):
            masses = right.value - left.value, max(right.low - left.high, 0), right.high - left.low
            rows.append((x + width / 2, *(mass / width for mass in masses)))
    bars(ax, rows, run.warning)


def bars(ax: Axes, rows: Sequence[Sequence[float]], warning: str | None = None) -> None:
    """Each row is x, the estimate, and the ends of its interval."""
    if not rows:
        return
    xs, values, lows, highs = zip(*rows, strict=True)
    below = [max(value - low, 0) for value, low in zip(values, lows, strict=True)]
    above = [max(high - value, 0) for value, high in zip(values, highs, strict=True)]
    is_bounded = all(map(math.isfinite, above))
    label = f"simulation, {LEVEL:.0%} interval" if is_bounded else "simulation, no interval"
    style = {"fmt": "x", "ms": 3.5, "color": "black", "elinewidth": 0.8, "capsize": 2, "mew": 0.8}
    errors = [below, above] if is_bounded else None
    ax.errorbar(xs, values, errors, label=label, zorder=4, **style)
    if warning:
        place = {"xycoords": ax.xaxis.label, "textcoords": "offset points", "xytext": (0, -3)}
        ax.annotate(warning, (0.5, 0), ha="center", va="top", fontsize="x-small", **place)


def _run(law: Law, size: Any, level: float) -> Any:
    return law.model.simulate(size, level=level, of=law.of, slot=law.choice.slot)
