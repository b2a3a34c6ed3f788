"""Simulated estimates with their intervals, over a plot. A size of None draws nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, TypeVar

from symlindley.laws.law import Law
from symlindley.numerics.exact.conversion import NumberLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEVEL = 0.99
_BINS = 16
T = TypeVar("T")


def selection(items: Sequence[T], most: int = 25) -> Sequence[T]:
    """Evenly spaced items."""
    return items[:: max(1, math.ceil(len(items) / most))]


def at_points(ax: Axes, law: Law, name: str, xs: Sequence[float], size: NumberLike | None) -> None:
    """Estimates of the cdf, sf or pmf. A tail of zero has no place on a log scale."""
    if size is not None:
        run = law.model.simulate(size, level=LEVEL, of=law.of, slot=law.choice.slot)
        seen = [(x, getattr(run, name)(x)) for x in xs]
        rows = [(x, e.value, e.low, e.high) for x, e in seen if e.value > 0 or name != "sf"]
        bars(ax, rows, run.warning)


def histogram(ax: Axes, law: Law, breaks: list[float], size: NumberLike | None) -> None:
    """The mean density in bins that hold no atom and no jump."""
    if size is None:
        return
    level = (1 + LEVEL) / 2  # a bin's interval comes from those of its two ends
    run = law.model.simulate(size, level=level, of=law.of, slot=law.choice.slot)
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
    ax.errorbar(
        xs,
        values,
        [below, above] if is_bounded else None,
        label=f"simulation, {LEVEL:.0%} interval" if is_bounded else "simulation, no interval",
        zorder=4,
        fmt="x",
        ms=3.5,
        color="black",
        elinewidth=0.8,
        capsize=2,
        mew=0.8,
    )
    if warning:
        ax.annotate(
            warning,
            (0.5, 0),
            xycoords=ax.xaxis.label,
            xytext=(0, -3),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize="x-small",
        )
