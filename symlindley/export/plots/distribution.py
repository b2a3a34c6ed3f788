"""The cdf, the density or pmf, and the tail."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, cast

import sympy

from symlindley.errors import LimitExceededError
from symlindley.export.plots import curves, overlay
from symlindley.export.plots.canvas import CONTRAST, GUIDE, dots, integer_ticks
from symlindley.export.plots.curves import Curve
from symlindley.export.plots.values import Point, point
from symlindley.laws.integers import IntegerLaw
from symlindley.laws.law import Law
from symlindley.numerics.exact.conversion import NumberLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LETTERS = {"wait": "W", "sojourn": "S", "idle": "I", "length": "T"}
_SUBJECTS = {"wait": "waiting time", "sojourn": "sojourn time", "idle": "idle period"}
_MARKED_JUMPS, _NAMED_ATOMS, _STEMS = 30, 5, 100  # the most of each that stay legible
_VISIBLE_ERROR = 5e-3  # of the height: a larger one is drawn as a band
_DEPTH = 1e-7  # of its start: how far a bounded tail is followed


def subject(law: Law) -> str:
    name = law.choice.subject().replace("_", " ").replace("length", "busy period")
    return _SUBJECTS.get(name, name)


def draw(
    ax: Axes, law: Law, name: str, end: sympy.Expr, label: str, size: NumberLike | None
) -> str:
    """Draws the cdf, sf, pdf or pmf, and returns its axis label. ``size`` is a simulation's."""
    letter, discrete_part = _LETTERS.get(law.of, "X"), law.solution.discrete_part
    is_listed = discrete_part.listed_atoms(sympy.S.Zero, end) is not None
    if discrete_part.is_discrete and (is_listed or name == "pmf"):
        _draw_discrete(ax, law, name, end, label, size)
    elif name == "pdf":
        _draw_density(ax, law, letter, end, label, size)
    else:
        _draw_cdf_or_tail(ax, law, name, end, label, size)
    if isinstance(law, IntegerLaw):
        integer_ticks(ax)
    relation = {"cdf": r"\leq", "sf": ">", "pmf": "="}.get(name)
    return rf"$P({letter} {relation} x)$" if relation else f"density $f_{letter}(x)$"


def _draw_discrete(
    ax: Axes, law: Law, name: str, end: sympy.Expr, label: str, size: NumberLike | None
) -> None:
    points, is_complete = curves.at_atoms(law, name, end)
    positive = [p for p in points if p.y > 0]
    if name == "pmf" or not is_complete:
        _masses(ax, positive, label, is_complete)
    else:
        _curve(ax, _staircase(points, float(end), name == "sf"), label, name)
    overlay.at_points(ax, law, name, overlay.selection([p.x for p in positive]), size)
    _set_scale(ax, name)


def _draw_density(
    ax: Axes, law: Law, letter: str, end: sympy.Expr, label: str, size: NumberLike | None
) -> None:
    atoms = _atoms(law, end)
    curve = curves.curve(law, "pdf", end)
    _curve(ax, curve, label, "pdf")
    _mark_atoms(ax, atoms, letter, float(end))
    breaks = [*(right.x for _, right in curve.jumps), *(p.x for p in atoms)]
    overlay.histogram(ax, law, sorted({0.0, *breaks, float(end)}), size)
    _set_scale(ax, "pdf")
    _cut_poles(ax, curve, float(end))


def _draw_cdf_or_tail(
    ax: Axes, law: Law, name: str, end: sympy.Expr, label: str, size: NumberLike | None
) -> None:
    curve = curves.curve(law, name, end, log=name == "sf")
    _curve(ax, curve, label, name)
    overlay.at_points(ax, law, name, [float(end) * (k + 0.5) / 20 for k in range(20)], size)
    _set_scale(ax, name)
    if name == "sf" and curve.pieces and end >= law.solution.upper:
        top = curve.pieces[0][0].y  # the tail falls to 0, which a log scale never reaches
        ax.set_ylim(max(ax.get_ylim()[0], top * _DEPTH), 2 * top)


def _set_scale(ax: Axes, name: str) -> None:
    if name == "sf":
        ax.set_yscale("log")
    else:
        ax.autoscale(axis="y")
        ax.set_ylim(0, 1.04 if name == "cdf" else None)


def _cut_poles(ax: Axes, curve: Curve, width: float) -> None:
    """A pole would flatten the rest, so the line leaves the plot there, at an arrow."""
    steps = [pair for piece in curve.pieces for pair in pairwise(piece)]
    usual = 2 * max((min(a.y, b.y) for a, b in steps if b.x - a.x > width / 2000), default=0)
    poles = [p.x for piece in curve.pieces for p in (piece[0], piece[-1]) if p.y > 10 * usual > 0]
    if poles:
        ax.set_ylim(0, usual)
        for line in ax.lines:
            heights = cast(Sequence[float], line.get_ydata())
            if max(heights, default=0) > usual:
                line.set_clip_on(True)
        style = {"marker": "^", "transform": ax.get_xaxis_transform(), "gid": "poles"}
        dots(ax, poles, [1] * len(poles), GUIDE, label="rises beyond the plot", **style)


def _staircase(points: list[Point], end: float, log: bool) -> Curve:
    rises = [points[0], *(p for before, p in pairwise(points) if p.y != before.y)]
    ends = [*(p.x for p in rises[1:]), end]
    treads = [[p, p._replace(x=x)] for p, x in zip(rises, ends, strict=True) if p.y > 0 or not log]
    return Curve(treads, [(left[-1], right[0]) for left, right in pairwise(treads)])


def _curve(ax: Axes, curve: Curve, label: str, name: str) -> None:
    """One line with a gap at each jump, where an open dot is the limit that is not taken."""
    gap = Point(*[float("nan")] * 3)
    points = [p for piece in curve.pieces for p in (gap, *piece)][1:]
    xs, ys = [p.x for p in points], [p.y for p in points]
    color = ax.plot(xs, ys, label=label, gid="law", solid_capstyle="butt")[0].get_color()
    jumps = list(curve.jumps)
    if name == "cdf" and points and points[0].x == 0 and points[0].y > 0:
        jumps.insert(0, (Point(0, 0, 0), points[0]))
    if 0 < len(jumps) <= _MARKED_JUMPS:
        lefts, rights = zip(*jumps, strict=True)
        dots(ax, [p.x for p in lefts], [p.y for p in lefts], color, mfc="white", gid="limits")
        dots(ax, [p.x for p in rights], [p.y for p in rights], color, gid="values")
    height = max((p.y for piece in curve.pieces for p in piece), default=0)
    if any(p.error > _VISIBLE_ERROR * (p.y if name == "sf" else height) for p in points):
        errors = [min(p.error, height) for p in points]
        lows = [max(y - error, y / 100) for y, error in zip(ys, errors, strict=True)]
        highs = [y + error for y, error in zip(ys, errors, strict=True)]
        ax.fill_between(xs, lows, highs, color=color, alpha=0.2, lw=0, label="error of the method")


def _masses(ax: Axes, points: list[Point], label: str, is_complete: bool) -> None:
    xs, ys = [p.x for p in points], [p.y for p in points]
    is_sparse = is_complete and len(xs) <= _STEMS
    color = dots(ax, xs, ys, None, ms=4 if is_sparse else 1.5, label=label, gid="law").get_color()
    if is_sparse:
        ax.vlines(xs, 0, ys, color=color, lw=1)


def _atoms(law: Law, end: sympy.Expr) -> list[Point]:
    law.solution.discrete_part.atoms_between(sympy.S.Zero, end)  # refuses if they are not known
    places = curves.atoms_of(law, end)
    if places is None:
        raise LimitExceededError(
            f"this law has over {curves.MOST_ATOMS} atoms beside its density. Plot the cdf."
        )
    atoms = (point(x, law.pmf(x)) for x in (sympy.S.Zero, *places))
    return [p for p in atoms if p.y > 0]


def _mark_atoms(ax: Axes, atoms: list[Point], letter: str, width: float) -> None:
    """A mass is no height of a density, so an atom sits on the axis with its mass in writing."""
    if not atoms:
        return
    is_single = len(atoms) == 1
    style = {"marker": "D", "ms": 6, "label": None if is_single else "atom, with its mass"}
    dots(ax, [p.x for p in atoms], [0] * len(atoms), CONTRAST, gid="atoms", **style)
    named: list[Point] = []
    for p in sorted(atoms, key=lambda p: -p.y):
        if len(named) < _NAMED_ATOMS and all(abs(p.x - other.x) > width / 11 for other in named):
            named.append(p)
    earlier = sum(line.get_gid() == "atoms" for line in ax.lines) - 1
    for p in named:
        ax.annotate(
            f"$P({letter} = {p.x:.4g})$ = {p.y:.3g}" if is_single else f"{p.y:.3g}",
            (p.x, 0),
            xytext=(5, 6 + 12 * earlier),
            textcoords="offset points",
            fontsize="small",
            color=CONTRAST,
            gid="mass",
        )
