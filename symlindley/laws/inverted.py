"""The law whose cdf, tail and density come from its transform by numerical inversion."""

import functools
import math
from itertools import pairwise
from typing import Any

import sympy
from flint import acb, arb

from symlindley.laws.solution import Solution
from symlindley.numerics.balls import ball, precision, working_precision
from symlindley.numerics.inversion import MOST_TERMS, Transform, inverse
from symlindley.numerics.number import Accuracy

_INVERTED = ("cdf", "sf", "pdf", "quantile")
_SCAN = 160  # frequencies, half a radian per mean service time apart


class InvertedSolution(Solution):
    """A method supplies ``atom``, ``transform``, ``moment`` and ``decay_rate``."""

    most_terms = MOST_TERMS
    # The distributions of the step B − A, either of which may be missing. They tell whether the
    # function has a ripple, as it does for a nearly constant B.
    service: Any = None
    arrivals: Any = None

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.ESTIMATED if quantity in _INVERTED else super().accuracy(quantity)

    def abscissa(self) -> arb:
        """``transform`` holds right of this. Starting there keeps the digits of a far tail."""
        rate = self.decay_rate()
        return -rate.lower() if rate.is_finite() and rate > 0 else arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        if x == 0:
            return 1 - self.atom()
        return self._inverted("sf", lambda s: (1 - self.transform(s)) / s, x, self.abscissa())

    def cdf(self, x: sympy.Expr) -> arb:
        return self._inverted("cdf", lambda s: self.transform(s) / s, x, arb(0))

    def pdf(self, x: sympy.Expr) -> arb:
        return self._inverted("pdf", lambda s: self.transform(s) - self.atom(), x, self.abscissa())

    def _inverted(self, name: str, transform: Transform, x: sympy.Expr, abscissa: arb) -> arb:
        unsettled = vars(self).setdefault("_balls", {})
        if (name, x) in unsettled:
            return unsettled[name, x]
        with working_precision(2 * precision()):
            point = ball(x)
        frequency = self._ripple_at(float(point))
        result = inverse(
            transform, point, abscissa=abscissa, frequency=frequency, most_terms=self.most_terms
        )
        if not result.settled:
            unsettled[name, x] = result.value
        return result.value

    def _ripple_at(self, x: float) -> float:
        frequency, damping = self._ripple
        return frequency if damping * x < precision() else 0

    @functools.cached_property
    def _ripple(self) -> tuple[float, float]:
        """The frequency at which one step comes closest to repeating itself, and a low estimate
        of the bits that this ripple loses per unit of x."""
        if self.service is None or self.service.mean() in (0, sympy.oo):
            return 0, 0
        with working_precision(64):
            mean = float(ball(self.service.mean()))
            values = [self._step(acb(1e-9, j / 2) / mean) for j in range(1, _SCAN)]
        returns = [
            (min(max(abs(before), abs(after)), 1), j)
            for j, (before, after) in enumerate(pairwise(values), 2)
            if before.imag * after.imag <= 0 < before.real
        ]
        size, j = max(returns, key=lambda pair: (round(pair[0], 2), -pair[1]), default=(1, 0))
        return j / 2 / mean, -math.log2(size) / (2 * mean)

    def _step(self, s: acb) -> complex:
        """B's transform, damped by the size of A's."""
        damping = 1 if self.arrivals is None else abs(self.arrivals.transform(s))
        return complex((self.service.transform(s) * damping).mid())
