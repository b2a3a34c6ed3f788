"""The fitted law in balls, each with the error that the bound on the cdf allows it."""

from functools import cached_property

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.laws.capabilities import Approximation, Continuous, Costs, KnownValues
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.discretised.fitted.cells import weighted_integral
from symlindley.methods.lindley.discretised.fitted.fit import ChebyshevFit
from symlindley.methods.lindley.discretised.moments import next_moment, sharper
from symlindley.methods.lindley.reflection import TransformEquation
from symlindley.methods.shared.lundberg import lundberg_root
from symlindley.methods.shared.measures import tail_at
from symlindley.numerics.balls import Ball, ball, per_precision, working_precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.enclosures import widened
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy

_SPARE_BITS = 26  # for the sum over cells, and for values well below 1


class FittedSolution(Continuous, KnownValues, Costs, Approximation, Solution):
    """W has no atom above zero, since A is exponential."""

    facts = Accuracy.PROVED

    def __init__(self, rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> None:
        self.rate, self.B, self.p = rate, B, p
        self.digits = 30  # until ``aim_at`` says otherwise
        self.upper = B.support()[1] if p == 0 else sympy.oo

    def aim_at(self, digits: int) -> None:
        self.digits = digits

    @cached_property
    def fit(self) -> ChebyshevFit:
        """It is made once, whatever the working precision."""
        return ChebyshevFit(self.rate, self.B, self.p, bits_for(self.digits) + _SPARE_BITS)

    def accuracy(self, quantity: str) -> Accuracy:
        if quantity == "decay rate":
            return self.B.transform_accuracy()
        return Accuracy.APPROXIMATE

    def error_bound(self) -> arb:
        return self.fit.bound()

    def atom(self) -> arb:
        return self.fit.law.atom + arb(0, self.fit.bound())

    def sf(self, x: sympy.Expr) -> arb:
        with working_precision(self.fit.precision):
            return self.fit.tail(ball(x).mid())

    def pdf(self, x: sympy.Expr) -> arb:
        """From the equation, so that it needs no derivative of the fit."""
        if compare(x, self.upper) == 0:
            last = sympy.Add(*(mass for b, mass in self.B.atoms() if compare(b, x) == 0))
            return ball(self.rate * last) * self.atom()
        fit = self.fit
        with working_precision(fit.precision):
            point, p, q = ball(x).mid(), ball(self.p), ball(1 - self.p)
            tail = fit.tail(point)
            delayed = fit.average(point, 1) if self.p != 0 else 0
            density = fit.law.atom * tail_at(self.B, x) + p * delayed + q * fit.average(point, -1)
            beyond = 0 if point <= fit.end else tail.upper()
            return ball(self.rate) * (density - q * tail + arb(0, 3 * fit.bound(point) + beyond))

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return sympy.oo if self.upper is sympy.oo and self.B.moment(k) is sympy.oo else None

    def moment(self, k: int) -> arb:
        if self.exact_moment(k) is sympy.oo:
            return arb.pos_inf()
        moments = self._moments
        with working_precision(self.fit.precision):
            for n in range(len(moments), k + 1):
                value = next_moment(
                    self.rate,
                    self.p,
                    moments,
                    positive=1 - self.atom(),
                    of_service=self._service_moment,
                    reflected=self._reflected_moment(n),
                )
                if self.upper is not sympy.oo:
                    value = sharper(value, self._direct_moment(n))
                moments.append(value)
        return moments[k]

    def transform(self, s: Ball) -> Ball:
        """From the equation for ω, with the true transform of B."""
        fit = self.fit
        with working_precision(fit.precision):
            rate = ball(self.rate)
            if self.p == 0 and abs(s - rate) < rate / 2:  # both of its sides vanish at λ
                density = weighted_integral(fit.law.series.items(), 0, s, fit.table.bits)
                return widened(fit.law.atom + density, 2 * fit.bound() * (1 + abs(s) / s.real))
            equation = TransformEquation(rate, ball(self.p))
            numerator = equation.numerator(s, self.atom(), self._reflected_transform(s))
            beta = self.B.transform(s) if self.p != 0 else 0
            return numerator / equation.denominator(s, beta)

    @per_precision
    def decay_rate(self) -> arb:
        """The positive root of λp·β(−θ) = λ + θ, or else B's own rate. It needs no fit."""
        if self.p == 0:
            return self.B.decay_rate()
        rate, p = ball(self.rate), ball(self.p)
        return lundberg_root(
            lambda theta: p * rate / (rate + theta) * self.B.transform(-theta),
            abscissa=self.B.decay_rate(),
            scale=rate,
        )

    def has_quick_quantiles(self) -> bool:
        """Past the end of B they need further blocks, each about as costly as the first."""
        return self.p == 0 or self.fit.table.is_cut or self.fit.spent < limits.FIT_NODES / 4

    def size_hint(self) -> arb:
        return self.fit.table.median

    @cached_property
    def _moments(self) -> list[arb]:
        """Those found so far, from order 0. Like the fit, they serve every precision."""
        return [arb(1)]

    @per_precision
    def _service_moment(self, k: int) -> arb:
        return ball(self.B.moment(k)) if self.fit.table.is_cut else self._table_moment(k)

    @per_precision
    def _table_moment(self, k: int) -> arb:
        """E B^k, with B cut off at the end of its table."""
        table = self.fit.table
        error = sum((e * (high**k - low**k) for low, high, _, e in table.panels), arb(0))
        return widened(k * table.weighted_integral(k - 1, arb(0)), error)

    def _reflected_moment(self, k: int) -> arb:
        """E max(0, B − W)^k is the mean of a monotone function of W that falls by E B^k."""
        fit, whole = self.fit, self._service_moment(k)
        of_series = sum(
            error * k * cell.ends[1] ** (k - 1)
            for (cell, _), error in zip(fit.reflected, fit.reflected_errors, strict=True)
        )
        own = k * weighted_integral(fit.reflected, k - 1, arb(0), fit.table.bits)
        # B's table enters with its own error, and what the cut leaves out lies below E B^k's.
        missed = abs(whole - self._table_moment(k))
        return widened(own, fit.bound() * whole + of_series + missed)

    def _reflected_transform(self, s: Ball) -> Ball:
        """∫ e^(−sx)·P(B − W > x) dx."""
        fit = self.fit
        whole, missed = self._service_integral(s.real)
        of_series = sum(
            error * max((-s.real * end).exp().upper() for end in cell.ends)
            for (cell, _), error in zip(fit.reflected, fit.reflected_errors, strict=True)
        )
        own = weighted_integral(fit.reflected, 0, s, fit.table.bits)
        return widened(own, 2 * fit.bound() * whole + missed + of_series)

    def _direct_moment(self, k: int) -> arb:
        """That of G itself, for a bounded W."""
        fit = self.fit
        value = weighted_integral(fit.law.series.items(), k, arb(0), fit.table.bits)
        return widened(value, 2 * fit.bound() * fit.table.end**k)

    def _service_integral(self, sigma: arb) -> tuple[arb, arb]:
        """∫ e^(−σz)·P(B > z) dz, and a bound on what the table misses of it."""
        table = self.fit.table
        own = table.weighted_integral(0, sigma.mid())
        if sigma > 0:
            span = 1 / sigma if table.is_cut else table.end.min(1 / sigma)
            return own + table.epsilon * span, table.epsilon * span
        error = sum((e * (b - a) * (-sigma * b).exp() for a, b, _, e in table.panels), arb(0))
        if not table.is_cut:
            return own + error, error
        whole = (1 - self.B.transform(sigma)) / sigma if sigma < 0 else ball(self.B.mean())
        return whole, abs(whole - own) + 2 * error
