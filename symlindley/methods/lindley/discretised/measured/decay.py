"""The rate at which the tail of W falls, in doubles. It tells how long a grid must be."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import EPSILON, double, tabulated
from symlindley.methods.lindley.discretised.measured.atoms import AtomArrays, atoms_of
from symlindley.methods.shared.lundberg import root_in_doubles
from symlindley.numerics.balls import working_precision


def tail_rate(A: Distribution, B: Distribution, p: float) -> tuple[float, float]:
    """The root θ of p·E e^(θ(B − A)) = 1, and its error."""

    def logarithm(t: float) -> float:
        return math.log(p) + _log_mgf(A, -t) + _log_mgf(B, t)

    size = double(B.mean())
    rate = positive_root(logarithm, size, 60)
    noise = 256 * EPSILON * (1 - math.log(p) + rate * size + abs(_log_mgf(A, -rate)))
    for error in rate * np.geomspace(1e-13, 0.1, 13):
        if logarithm(rate - error) < -noise and logarithm(rate + error) > noise:
            return rate, float(error)
    return rate, rate


def positive_root(convex: Callable[[float], float], size: float, steps: int) -> float:
    """The θ > 0 from which a convex function is positive, in so many halvings of log θ.

    ``size`` is the scale of 1/θ.
    """
    # Near zero the sign is lost in rounding, and the function is known to start below.
    return root_in_doubles(lambda t: convex(t) > 8 * EPSILON, 1e-14 / size, 1e14 / size, steps)


def _log_mgf(law: Distribution, t: float) -> float:
    """log E e^(tX)."""
    if law.is_discrete():
        return atoms_of(law).log_mgf(t)
    if t > 0 and not law.decay_rate() > 0:  # the grid holds a heavy tail as far as its table does
        table = tabulated(law)
        masses = np.diff(table.levels)
        return AtomArrays(table.nodes[1:][masses > 0], masses[masses > 0]).log_mgf(t)
    with working_precision(96):
        return float(law.transform(arb(-t)).real.log()) if t < law.decay_rate() else math.inf
