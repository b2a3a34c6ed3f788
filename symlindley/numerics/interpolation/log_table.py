"""Chebyshev interpolation of the logarithm of a positive function, so that errors are relative."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.interpolation import chebyshev
from symlindley.numerics.number import Number, to_arb

Floats: TypeAlias = NDArray[np.float64]

DEGREES = (8, 16, 32)  # each has the nodes of the one before
_BITS = 160
_HALVINGS = 30
_NEWTON_STEPS = 2


@dataclass(frozen=True)
class LogTable:
    """log f on [low, high], as Σ c_k·T_k(t) with t in [−1, 1]."""

    low: sympy.Expr
    high: sympy.Expr
    coefficients: list[arb]

    def values(self, points: Floats) -> list[float]:
        """Summed in balls, since doubles would lose |log f| units in the last place."""
        with working_precision(_BITS):
            series = chebyshev.in_powers(self.coefficients)
            centre, scale = ball((self.low + self.high) / 2), ball(2 / (self.high - self.low))
            return [float(series((x - centre) * scale).exp()) for x in points.tolist()]

    def inverse(self, values: Floats) -> Floats:
        """Where a monotone f takes the values, by bisection and then Newton's method."""
        with working_precision(_BITS):
            middle = float(self.coefficients[0].exp())
            rest = float(self.coefficients[0] - arb(middle).log())
        series = np.polynomial.Chebyshev([rest, *map(float, self.coefficients[1:])])
        wanted = np.log(values / middle)
        direction = 1.0 if series(1.0) > series(-1.0) else -1.0
        t = np.zeros(len(values))
        for step in range(1, _HALVINGS):
            t -= np.copysign(0.5**step, direction * (series(t) - wanted))
        slope, limit = series.deriv(), 0.5 ** (_HALVINGS - 1)
        for _ in range(_NEWTON_STEPS):
            with np.errstate(divide="ignore", invalid="ignore"):
                t -= np.clip(np.nan_to_num((series(t) - wanted) / slope(t)), -limit, limit)
        low, high = float(self.low), float(self.high)
        return np.clip(low + (high - low) * (t + 1) / 2, low, high)


def log_table(
    function: Callable[[sympy.Expr], Number], low: sympy.Expr, high: sympy.Expr, tolerance: float
) -> LogTable | None:
    """None unless the series settles to the tolerance, or to the error of the function itself.

    Both ends are nodes, so a kink or a jump shows wherever it lies.
    """
    for degree in DEGREES:
        logarithms, errors = [], []
        for share in _nodes(degree):
            number = function(low + (high - low) * share)
            with working_precision(_BITS):
                value = to_arb(number)
                if not (value > 0 and value.is_finite()):
                    return None
                logarithms.append(value.log())
                errors.append(float(to_arb(number.error) / value))
        with working_precision(_BITS):
            coefficients = chebyshev.from_extreme_points(logarithms)
        allowed = max(tolerance, sorted(errors)[degree // 2] / 4)
        left_out = max(abs(float(c)) for c in coefficients[-chebyshev.LAST :])
        if left_out <= allowed:
            return LogTable(low, high, coefficients)
        # At this rate of decay the highest degree would not be enough either.
        if left_out > allowed ** ((degree - chebyshev.LAST) / DEGREES[-1]):
            return None
    return None


@functools.cache
def _nodes(degree: int) -> list[sympy.Rational]:
    """Chebyshev's extreme points on [0, 1], falling."""
    with working_precision(96):
        return [midpoint((1 + t) / 2) for t in chebyshev.extreme_points(degree)]
