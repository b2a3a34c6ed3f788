"""The roots behind a law, in the complex plane."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import acb

from symlindley import lazy
from symlindley.errors import NoMethodError
from symlindley.export.plots.canvas import CONTRAST, GUIDE, dots
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution
from symlindley.models import TrafficLight
from symlindley.models.chains import ChainModel
from symlindley.numerics.balls import Ball, NeedsPrecision
from symlindley.numerics.precision import rising

if TYPE_CHECKING:
    from matplotlib.axes import Axes

with lazy.imports():
    from matplotlib.patches import Circle

_BITS = 96


@dataclass(frozen=True)
class Roots:
    """Sets of roots by their names, each root with its multiplicity."""

    letter: str  # of their plane
    sets: dict[str, Counter[complex]]


def roots_of(law: Law) -> Roots:
    if isinstance(law.model, ChainModel | TrafficLight):
        found = Counter(map(complex, law.model.roots(8)))
        if not found:
            raise NoMethodError("this queue never grows, so it has no roots. Plot its cdf.")
        return Roots("z", {"roots of the characteristic equation": found})
    is_wait = law.of == "wait" or "wait" not in law.model.quantities
    solution = (law if is_wait else law.model.solve(law.digits)).solution
    return rising(lambda: _of_solution(solution), _BITS + solution.costs.expected_loss, "the roots")


def _of_solution(solution: Solution) -> Roots:
    if (found := solution.form.root_sets()) is not None:
        return Roots(found.letter, {name: _counted(roots) for name, roots in found.sets.items()})
    raise NoMethodError(
        "this law is not built on roots that can be plotted. Those of a polynomial or phase-type "
        "B, of M/D with p > 0, of a rational A at p = 1, of a traffic light and of a chain are."
    )


def draw(ax: Axes, roots: Roots) -> None:
    ax.axhline(0, color=GUIDE, lw=0.6, zorder=1)
    ax.axvline(0, color=GUIDE, lw=0.6, zorder=1)
    if roots.letter == "z":
        ax.add_patch(Circle((0, 0), 1, fill=False, color=GUIDE, ls="--", label="unit circle"))
        ax.set_aspect("equal", adjustable="datalim")
    styles: list[dict[str, Any]] = [{"color": None}, {"color": CONTRAST, "marker": "x", "ms": 6}]
    for (name, found), style in zip(roots.sets.items(), styles, strict=False):
        xs, ys = [z.real for z in found], [z.imag for z in found]
        style = {"ms": 4.5 if len(xs) < 80 else 2, **style}
        color = dots(ax, xs, ys, label=name, gid="roots", **style).get_color()
        for z, count in found.items():
            if count > 1:
                ax.annotate(
                    f"×{count}",
                    (z.real, z.imag),
                    color=color,
                    fontsize="small",
                    xytext=(4, 4),
                    textcoords="offset points",
                )
    ax.margins(0.1)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)


def _counted(zeros: Iterable[tuple[Ball, int]]) -> Counter[complex]:
    return Counter(_double(z) for z, count in zeros for _ in range(count))


def _double(z: Ball) -> complex:
    value = acb(z)
    if not (value.is_zero() or value.rel_accuracy_bits() > 30):
        raise NeedsPrecision
    return complex(value.mid())
