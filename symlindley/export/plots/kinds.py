"""``law.plot``: reads the options, and chooses what to draw."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import sympy

from symlindley.errors import (
    FewerDigitsWarning,
    InvalidInputError,
    NoMethodError,
    abridged,
    suggest,
)
from symlindley.export.plots import canvas, cycle, distribution, roots
from symlindley.export.plots.landmarks import right_end
from symlindley.laws.law import Law
from symlindley.numerics.exact.conversion import NumberLike, exact_real, require_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("cdf", "density", "tail", "roots", "cycle")
DIGITS = 4  # more than a picture can show
_SYNONYMS = {"pdf": "density", "pmf": "density", "sf": "tail"}
_STEPS = 1_000_000  # of a simulation whose size is not given


def plot_law(
    law: Law,
    kind: str = "cdf",
    ax: Axes | None = None,
    upto: NumberLike | None = None,
    simulate: bool | NumberLike = False,
    label: str | None = None,
) -> Axes:
    """See :meth:`Law.plot`."""
    kind, size = _SYNONYMS.get(str(kind), str(kind)), simulation_size(simulate)
    if kind not in KINDS:
        raise InvalidInputError(f"there is no plot of {abridged(kind)}. {suggest(kind, KINDS)}")
    if upto is not None and kind in ("roots", "cycle"):
        raise InvalidInputError(f"upto ends the range of x, which {kind} has not. Drop it.")
    if size is not None and kind == "roots":
        raise InvalidInputError("a simulation has no roots. Drop simulate.")
    end = None if upto is None else _end(upto)
    ax = canvas.axes(ax)
    method = law.choice.method.replace("_", " ")
    title = repr(law.model) + ("" if method == "exact" else f", approximated by {method}")
    label = label or ("solution" if method == "exact" else method)
    with warnings.catch_warnings(action="ignore", category=FewerDigitsWarning):
        if law.digits != DIGITS:
            law = law.model.solve(DIGITS, **law.choice.options())
        if kind == "roots":
            found = roots.roots_of(law)
            canvas.set_labels(ax, f"Re ${found.letter}$", f"Im ${found.letter}$", title)
            roots.draw(ax, found)
        elif kind == "cycle":
            y_label = cycle.draw(ax, law, label, size)
            canvas.set_labels(ax, "slot", y_label, title)
        else:
            name = _function(law, kind)
            end = end or right_end(law, tail=kind == "tail")
            y_label = distribution.draw(ax, law, name, end, label, size)
            canvas.set_labels(ax, f"{distribution.subject(law)}, $x$", y_label, title)
    return ax


def simulation_size(simulate: bool | NumberLike) -> NumberLike | None:
    """None for no simulation."""
    if simulate is False:
        return None
    return _STEPS if simulate is True else simulate


def _function(law: Law, kind: str) -> str:
    """The name of the law's method that this kind of plot shows."""
    if kind == "tail" and law.solution.upper == 0:
        raise NoMethodError("this law is always 0, so it has no tail. Plot its cdf.")
    density = "pmf" if law.solution.discrete_part.is_discrete else "pdf"
    return {"cdf": "cdf", "tail": "sf", "density": density}[kind]


def _end(upto: NumberLike) -> sympy.Expr:
    end = require_number(exact_real(upto, "upto"), "upto")
    if not 1e-290 < end < 1e290:
        raise InvalidInputError(
            f"upto must be positive and within double precision, not {abridged(upto)}."
        )
    return end
