"""Takács' series for gamma service of shape a and rate μ, whose convolution powers are gamma again.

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
from symlindley.methods.busy_period.kendall.solution import ContinuousBusySolution
from symlindley.numerics.balls import ball, per_precision, precision, working_precision
from symlindley.numerics.number import Accuracy

_CHECK_EVERY = 8  # terms, between two bounds on the rest
# For a shape p/q within these, each incomplete gamma function follows from an earlier one.
_MOST_NUMERATOR, _MOST_DENOMINATOR = 10_000, 20
_MOST_CANCELLATION = 700  # the largest θx for which the tail is taken as 1 − cdf


class GammaSolution(ContinuousBusySolution):
    """The series where it is short enough, and else the inversion."""

    def __init__(
        self, rate: sympy.Expr, B: Distribution, shape: sympy.Expr, mu: sympy.Expr
    ) -> None:
        super().__init__(rate, B)
        self.shape, self.mu = shape, mu
        self.has_recurrence = bool(
            shape.is_Rational and shape.p <= _MOST_NUMERATOR and shape.q <= _MOST_DENOMINATOR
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
        arrivals, phases, a = ball(self.rate * x), ball(self.mu * x), ball(self.shape)
        total, weight = arb(0), (-arrivals).exp()
        for n in count(1):
            density = ((n * a - 1) * phases.log() - phases - (n * a).lgamma()).exp()
            total += weight * density
            if n % _CHECK_EVERY == 0:
                # The densities fall from n·a = μx + 1 on, and are at most μ from n·a = 1 on.
                is_falling = n * a > phases + 1
                rest = poisson_bound(n, arrivals) * (density if is_falling else 1)
                if (is_falling or n * a >= 1) and _is_negligible(rest, total):
                    break
            weight *= arrivals / (n + 1)
        return ball(self.mu) * (total + arb(0, rest.abs_upper()))

    def _is_summed(self, x: sympy.Expr) -> bool:
        with working_precision(64):
            point = ball(x)
            customers = point * ball(self.rate).min(ball(self.mu / self.shape))
            if self.has_recurrence:  # its steps grow with the shape's numerator
                is_short = customers * (1 + self.shape.p // 8) < limits.BUSY_TERMS
            else:
                is_short = customers < limits.BUSY_GAMMA_TERMS
            return bool(is_short and -self.root.branch_point() * point < _MOST_CANCELLATION)

    @per_precision
    def _series(self, x: sympy.Expr) -> arb:
        if x == 0:
            return arb(0)
        arrivals, phases, a = ball(self.rate * x), ball(self.mu * x), ball(self.shape)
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
        phases = n * ball(self.shape)
        log_arrival, log_phase = self._log_shares()
        log_orders = (phases + n - 1).lgamma() - phases.lgamma() - arb(n + 1).lgamma()
        return (log_orders + (n - 1) * log_arrival + phases * log_phase).exp()

    @per_precision
    def _log_shares(self) -> tuple[arb, arb]:
        """The logarithms of λ/(λ + μ) and μ/(λ + μ)."""
        rate, mu = ball(self.rate), ball(self.mu)
        return (rate / (rate + mu)).log(), (mu / (rate + mu)).log()

    def _ended_by(self, events: arb) -> Iterator[arb]:
        """P(Π ≤ x | n customers) for n = 1, 2, …, where ``events`` is (λ + μ)·x.

        Given n, Π is gamma with the shape n·a + n − 1 and the rate λ + μ.
        """
        if self.has_recurrence and events > ball(self.shape):
            # q customers on, the shape has grown by the whole number p + q.
            p, q = self.shape.p, self.shape.q
            shapes = [ball(n * (self.shape + 1) - 1) for n in range(1, q + 1)]
            sequences = [_gamma_cdfs(shape, p + q, events) for shape in shapes]
            return map(next, cycle(sequences))
        growth = ball(self.shape) + 1
        return (events.gamma_lower(n * growth - 1, regularized=1) for n in count(1))


def _gamma_cdfs(shape: arb, step: int, x: arb) -> Iterator[arb]:
    """P(Gamma(k, rate=1) ≤ x) for k = shape, shape + step, …

    From k to k + 1 it falls by x^k·e^(−x)/k!.
    """
    k, cdf = shape, x.gamma_lower(shape, regularized=1)
    term = x**k * (-x).exp() * (k + 1).rgamma()
    while True:
        yield cdf
        for _ in range(step):
            k, cdf = k + 1, cdf - term
            term *= x / k


def _is_negligible(rest: arb, total: arb) -> bool:
    return not total.is_finite() or bool(rest < total.abs_upper() * arb(2) ** -precision())
