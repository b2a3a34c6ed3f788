"""Checks a law that was solved on a grid: one step of the recursion must leave its cdf in place.

The step is taken on the checks' own lattice, whose error is estimated from a coarser one.
"""

import numpy as np

from symlindley.checks.lindley.lattice import Lattice
from symlindley.checks.report import Check
from symlindley.checks.shared.models import model_of
from symlindley.distributions.doubles import CDF_ERROR, Floats, double
from symlindley.laws.law import Law
from symlindley.models import Lindley
from symlindley.numerics.balls import from_double, working_precision

_NAME = "fixed point"
_CELLS = 6075
_NEGLIGIBLE = 1e-7
_LOOSEST_TOLERANCE = 0.01


def grid_checks(law: Law) -> list[Check]:
    if law.of != "wait":
        alone = Check.inapplicable(law.of, "On a grid, only the simulation checks this quantity.")
        return [*grid_checks(law.model.solve(law.digits)), alone]
    model = model_of(law, Lindley)
    length = _length(law, model)
    cdf, error = _cdf(law, (np.arange(_CELLS) + 0.5) * length / _CELLS)
    # With a third as many cells, each coarse midpoint is also a fine one.
    fine, coarse = (_residual(model, length, values) for values in (cdf, cdf[1::3]))
    fine = fine[1::3]
    tolerance = 2 * abs(fine - coarse).max() + 2 * error + 4 * (CDF_ERROR + _NEGLIGIBLE)
    if tolerance > _LOOSEST_TOLERANCE:
        reason = f"A lattice of {_CELLS:,} cells on [0, {length:.3g}] is too coarse for this law."
        return [Check.inapplicable(_NAME, reason)]
    worst = int(abs(fine).argmax())
    note = (
        f"The residual sup |TF − F| of the recursion, on a lattice of {_CELLS:,} cells. The "
        "tolerance is the law's own error, and the lattice's as estimated from a coarser one."
    )
    where = float((3 * worst + 1.5) * length / _CELLS)
    return [Check.measured(_NAME, float(abs(fine[worst])), float(tolerance), note, where)]


def _length(law: Law, model: Lindley) -> float:
    """A length that holds B + W but for a negligible mass."""
    lengths = double(model.B.mean()) * np.geomspace(1, 1e12, 300)
    longest_service = lengths[np.argmax(model.B.float_cdf(lengths) >= 1 - _NEGLIGIBLE)]
    for x in lengths:
        (below,), _ = _cdf(law, [x])
        if below > 1 - _NEGLIGIBLE:
            return longest_service + x
    return longest_service + lengths[-1]


def _cdf(law: Law, xs: Floats | list[float]) -> tuple[Floats, float]:
    """The centres, and the greatest radius."""
    upper = float(law.solution.upper)
    with working_precision(64):
        balls = [law.solution.cdf(from_double(float(x))) for x in xs if x < upper]
    centres = [float(value.mid()) for value in balls] + [1.0] * (len(xs) - len(balls))
    return np.array(centres), max((float(value.rad()) for value in balls), default=0)


def _residual(model: Lindley, length: float, cdf: Floats) -> Floats:
    lattice = Lattice(model, length, len(cdf))
    masses, _ = lattice.step(np.diff(cdf, prepend=0, append=1))
    return np.cumsum(masses)[:-1] - cdf
