"""Takács' series for gamma service, whose convolution powers are gamma again:

    dΠ(x) = Σ e^(−λx)·(λx)^(n−1)/n!·dB^(n*)(x),   n = 1, 2, …

Term n is the period that serves n customers. More than n by time x need n arrivals and n + 1
services within x. These are independent, which bounds the rest of the series.
"""

from collections.abc import Iterator
from itertools import count, cycle

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.kendall.formulas import poisson_bound
from symlindley.methods.busy_period.kendall.solution import BusySolution
from symlindley.numerics.balls import ball, per_precision, precision, working_precision
from symlindley.numerics.number import Accuracy

_CHECK_EVERY = 8
_STEPPED_SHAPE = 10_000  # up to this numerator, each incomplete gamma follows from an earlier one
_STEPPED_PARTS = 20  # and up to this denominator
_CANCELLED = 700  # the largest θx for which the tail is taken as 1 − cdf


class GammaSolution(BusySolution):
    def __init__(self, rate: sympy.Expr, B: Distribution, shape: sympy.Expr, speed: sympy.Expr):
        super().__init__(rate, B)
        self.shape, self.speed = shape, speed
        self.is_stepped = bool(
            shape.is_Rational and shape.p <= _STEPPED_SHAPE and shape.q <= _STEPPED_PARTS
        )

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.PROVED

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        return Accuracy.PROVED if self._is_summed(x) else Accuracy.ESTIMATED

    def cdf(self, x: sympy.Expr) -> arb:
        return self._series(x) if self._is_summed(x) else super().cdf(x)

    def sf(self, x: sympy.Expr) -> arb:
        return 1 - self._series(x) if self._is_summed(x) else super().sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        if x == 0 or not self._is_summed(x):
            return super().pdf(x)
        arrivals, phases, a = ball(self.rate * x), ball(self.speed * x), ball(self.shape)
        total, weight = arb(0), (-arrivals).exp()
        for n in count(1):
            density = ((n * a - 1) * phases.log() - phases - (n * a).lgamma()).exp()
            total += weight * density
            if n % _CHECK_EVERY == 0:
                # The densities fall from n·a = μx + 1 on, and are at most μ from n·a = 1 on.
                falls = n * a > phases + 1
                rest = poisson_bound(n, arrivals) * (density if falls else 1)
                if (falls or n * a >= 1) and _is_negligible(rest, total):
                    break
            weight *= arrivals / (n + 1)
        return ball(self.speed) * (total + arb(0, rest.abs_upper()))

    def _is_summed(self, x: sympy.Expr) -> bool:
        with working_precision(64):
            point = ball(x)
            customers = point * ball(self.rate).min(ball(self.speed / self.shape))
            most = limits.BUSY_TERMS if self.is_stepped else limits.BUSY_GAMMA_TERMS
            if not customers * (1 + self.shape.p // 8 if self.is_stepped else 1) < most:
                return False
            return bool(-self.root.branch_point() * point < _CANCELLED)

    @per_precision
    def _series(self, x: sympy.Expr) -> arb:
        if x == 0:
            return arb(0)
        arrivals, phases, a = ball(self.rate * x), ball(self.speed * x), ball(self.shape)
        total = arb(0)
        for n, ended in enumerate(self._ended_by(arrivals + phases), 1):
            total += self._served(n) * ended
            if n % _CHECK_EVERY == 0:
                rest = poisson_bound(n, arrivals) * poisson_bound((n + 1) * a, phases)
                if _is_negligible(rest, total):
                    break
        return total + arb(0, rest.abs_upper())

    @per_precision
    def _served(self, n: int) -> arb:
        """The probability that a period serves n customers."""
        phases, (arrival, phase) = n * ball(self.shape), self._log_shares()
        size = (phases + n - 1).lgamma() - phases.lgamma() - arb(n + 1).lgamma()
        return (size + (n - 1) * arrival + phases * phase).exp()

    @per_precision
    def _log_shares(self) -> tuple[arb, arb]:
        rate, speed = ball(self.rate), ball(self.speed)
        return (rate / (rate + speed)).log(), (speed / (rate + speed)).log()

    def _ended_by(self, events: arb) -> Iterator[arb]:
        """Given n customers, Π is gamma with the shape n·a + n − 1 and the rate λ + μ."""
        if self.is_stepped and events > ball(self.shape):
            # q customers on, the shape has grown by the whole number p + q.
            shapes = [ball(n * (self.shape + 1) - 1) for n in range(1, self.shape.q + 1)]
            states = [
                (
                    k,
                    events.gamma_lower(k, regularized=1),
                    events**k * (-events).exp() * (k + 1).rgamma(),
                )
                for k in shapes
            ]
            for place in cycle(range(len(states))):
                k, left, term = states[place]
                yield left
                for _ in range(self.shape.p + self.shape.q):
                    k, left = k + 1, left - term
                    term *= events / k
                states[place] = k, left, term
        for n in count(1):
            yield events.gamma_lower(n * (ball(self.shape) + 1) - 1, regularized=1)


def _is_negligible(rest: arb, total: arb) -> bool:
    return not total.is_finite() or bool(rest < total.abs_upper() * arb(2) ** -precision())
