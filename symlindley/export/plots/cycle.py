"""The mean queue as each slot of a cycle opens."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from symlindley.errors import NoMethodError
from symlindley.export.plots import overlay
from symlindley.export.plots.canvas import integer_ticks
from symlindley.export.plots.values import TimeLimit
from symlindley.laws.law import Law
from symlindley.models import TrafficLight
from symlindley.models.slotted import SlottedModel
from symlindley.numerics.exact.conversion import NumberLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SLOTS, _SIMULATED_SLOTS = 120, 6


def draw(ax: Axes, law: Law, label: str, size: NumberLike | None) -> str:
    """Returns the label of the vertical axis."""
    model = law.model
    if not isinstance(model, SlottedModel):
        raise NoMethodError(
            f"{type(model).__name__} has no cycle; TrafficLight and PeriodicService do. "
            "Plot its cdf, density or tail."
        )
    if law.of not in ("work", "phases"):
        raise NoMethodError(f"{law.of} does not change through a cycle. Take work or phases.")
    slots, means = _means(model, law)
    marker = "o" if len(slots) <= _MOST_SLOTS else ""
    ax.plot(slots, means, marker=marker, ms=3.5, lw=1, label=label, gid="law")
    _shade(ax, model)
    if size is not None:
        chosen = overlay.selection(slots, _SIMULATED_SLOTS)
        runs = [model.simulate(size, level=overlay.LEVEL, of=law.of, slot=n) for n in chosen]
        seen = zip(chosen, (run.mean() for run in runs), strict=True)
        overlay.bars(ax, [(n, e.value, e.low, e.high) for n, e in seen], runs[0].warning)
    ax.autoscale(axis="y")
    ax.set_ylim(bottom=0)
    integer_ticks(ax)
    return f"mean {'queue' if isinstance(model, TrafficLight) else law.of} as the slot opens"


def _means(model: SlottedModel, law: Law) -> tuple[list[int], list[float]]:
    """The slots to draw, and the mean at each."""
    slots = list(range(1, model.timetable.cycle + 1))
    if isinstance(model, TrafficLight) and law.choice.method == "exact":
        return slots, [float(mean) for mean in model.mean_queues(law.digits)]
    corners, end = {1}, 0  # these stay in a selection of slots
    for part in model.timetable.subcycles:
        end += part.length
        corners |= {end, end + 1, end + 1 - (part.on.largest() or 0)}
    slots = sorted({*overlay.selection(slots, _MOST_SLOTS), *corners.intersection(slots)})
    limit, means = TimeLimit(), []
    for slot in slots:
        limit.count_point()
        options = replace(law.choice, slot=slot).options()
        means.append(float(model.solve(law.digits, **options).mean()))
    return slots, means


def _shade(ax: Axes, model: SlottedModel) -> None:
    """Slot n runs from the boundary n to n + 1."""
    end, named = 1, set()
    for part in model.timetable.subcycles:
        end += part.length
        surely, possibly = end - part.on.smallest(), end - (part.on.largest() or 0)
        spans = ("server on", surely, end, 0.18), ("server may be on", possibly, surely, 0.07)
        for name, start, stop, alpha in spans:
            if start < stop:
                label = None if name in named else name
                ax.axvspan(start, stop, color="tab:green", alpha=alpha, lw=0, label=label)
                named.add(name)
