"""Holds a solved law against the iteration of its recursion from a cold start.

The map contracts with a constant c < 1, so a step that moves the cdf by δ leaves it within
δ·c/(1 − c) of the fixed point. The lattice's own error is estimated from two lattices.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from symlindley.checks.lindley.contraction import contraction_constant
from symlindley.checks.lindley.lattice import Lattice
from symlindley.checks.report import Check
from symlindley.checks.shared.models import model_of
from symlindley.distributions.doubles import CDF_ERROR, LARGEST, SMALLEST, Floats
from symlindley.errors import LimitExceededError
from symlindley.laws.law import Law
from symlindley.models import Lindley

_NAME = "iteration"
_WEAKEST_CONTRACTION = 0.995
_LOOSEST_TOLERANCE = 0.01
_NEGLIGIBLE = 1e-8
_POINTS = 16
_MOST_STEPS = 3_000
_MOST_WORK = 2_000_000  # cells times steps
# With these numbers of cells, the convolutions just fit a power of two.
_TRIAL_CELLS = 255
_CELLS = (4095, 1023)


def iteration_check(law: Law) -> Check:
    """Compare the wait's cdf with the lattice's at points spread over the bulk of the law."""
    model = model_of(law, Lindley)
    c = contraction_constant(model)
    if round(c, 6) > _WEAKEST_CONTRACTION:
        return Check.inapplicable(
            _NAME,
            f"The map is not known to contract by {_WEAKEST_CONTRACTION} or better, as at or "
            "very near p = 1, so the iteration proves nothing.",
        )
    try:
        return _compare(law, model, c)
    except LimitExceededError as error:
        return Check.inapplicable(_NAME, f"No lattice: {error}")


def _compare(law: Law, model: Lindley, c: float) -> Check:
    length, steps = _length_and_steps(model)
    n = next((cells for cells in _CELLS if cells * steps <= _MOST_WORK), _CELLS[-1])
    # A third as many cells, so that each coarse midpoint is also a fine one.
    fine, coarse = (
        Lattice(model, length, cells).iterate(_NEGLIGIBLE, _MOST_STEPS) for cells in (n, n // 3)
    )
    cdf = fine.cdf[1::3]
    # Taken over neighbours too, since two lattices can agree by chance at a jump or a kink.
    gaps = sliding_window_view(np.pad(abs(cdf - coarse.cdf[:-1]), 2), 5).max(axis=1)
    cells = _smoothest_cells(cdf, gaps)
    iteration_error = (c * fine.change + abs(fine.overflow) + 2 * CDF_ERROR) / (1 - c)
    tolerance = 2 * gaps[cells].max(initial=0) + iteration_error
    if not cells or tolerance > _LOOSEST_TOLERANCE:
        return Check.inapplicable(
            _NAME, f"A lattice of {n:,} cells on [0, {length:.3g}] is too coarse for this law."
        )
    places = [f"{(3 * cell + 1.5) * length / n:.12g}" for cell in cells]
    values = [law.cdf(x) for x in places]
    tolerance += max(float(value.error) for value in values)  # a fit may claim few digits
    if tolerance > _LOOSEST_TOLERANCE:
        return Check.inapplicable(_NAME, "The cdf has too few digits to be compared.")
    errors = abs(np.array(list(map(float, values))) - cdf[cells])
    worst = int(errors.argmax())
    note = (
        f"The cdf at {len(cells)} points, against {fine.steps:,} steps of the map from W = 0 on a "
        f"lattice of {n:,} cells. The tolerance is estimated from a second, coarser lattice."
    )
    return Check.measured(_NAME, float(errors[worst]), float(tolerance), note, float(places[worst]))


def _length_and_steps(model: Lindley) -> tuple[float, int]:
    """A length that holds B + YW but for a negligible mass, and the steps that it takes."""
    lengths = np.geomspace(SMALLEST, LARGEST, 4000)
    enough = lengths[model.B.float_cdf(lengths) >= 1 - _NEGLIGIBLE / 10]
    for length in enough[1::4][:40]:  # each about 1.6 times the last
        trial = Lattice(model, length, _TRIAL_CELLS).iterate(_NEGLIGIBLE, _MOST_STEPS, _NEGLIGIBLE)
        if trial.overflow <= _NEGLIGIBLE:
            return float(length), trial.steps
    raise LimitExceededError("the tail of W is too long for one.")


def _smoothest_cells(cdf: Floats, gaps: Floats) -> list[int]:
    """From each stretch of the law's bulk, the cell where the lattices agree best.

    There are none if the bulk lies within too few cells.
    """
    waiting = 1 - cdf[0]
    bulk = np.count_nonzero(1 - cdf > waiting / 1000) if waiting > _NEGLIGIBLE else len(cdf)
    if bulk < 2 * _POINTS:
        return []
    return [int(part[gaps[part].argmin()]) for part in np.array_split(np.arange(bulk), _POINTS)]
