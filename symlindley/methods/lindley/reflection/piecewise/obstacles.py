"""Which models the cell system takes."""

import sympy

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.splines import Spline, spline_of
from symlindley.methods.lindley.reflection.piecewise.cells import growth_rate
from symlindley.numerics.balls import ball, working_precision


def obstacle(rate: sympy.Expr, B: Distribution) -> str | None:
    """Why the method does not take this model, in a few words; None if it does."""
    most_cells = limits.PIECEWISE_CELLS
    if B.is_discrete() and B.atom_count() > most_cells + 1:  # found sooner than by the spline
        return f"past {most_cells} cells"
    if (spline := spline_of(B)) is None:
        return "not piecewise polynomial on a lattice"
    if spline.cells > most_cells:
        return f"past {most_cells} cells"
    unknowns = spline.cells * (spline.degree + 1)
    if unknowns > limits.PIECEWISE_UNKNOWNS or spline.degree > limits.PIECEWISE_DEGREE:
        return f"past {limits.PIECEWISE_UNKNOWNS} unknowns or degree {limits.PIECEWISE_DEGREE}"
    if any(value.free_symbols for value in (rate, spline.step, *spline.jumps.values())):
        return None
    if stiffness(rate, spline) * unknowns > limits.PIECEWISE_STIFFNESS:
        return "A too short beside a cell"
    return None


def stiffness(rate: sympy.Expr, spline: Spline) -> float:
    """μh. Over one cell, a solution of the system grows by a factor of at most about e^(μh)."""
    with working_precision(128):
        return float((growth_rate(rate, spline) * ball(spline.step)).min(10**18))
