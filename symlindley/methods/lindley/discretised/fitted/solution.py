"""The fitted law in balls, each with the error that the bound on the cdf allows it."""

import math
from typing import Any

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.laws.capabilities import Approximation, Costs, DiscretePart, KnownValues
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.discretised.fitted.cells import weighted
from symlindley.methods.lindley.discretised.fitted.fit import Fit
from symlindley.methods.lindley.discretised.fitted.sums import average
from symlindley.methods.shared.lundberg import lundberg_root
from symlindley.methods.shared.measures import tail_at
from symlindley.numerics.balls import Ball, ball, per_precision, working_precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.enclosures import widened
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy

_SPARE_BITS = 26  # for the sum over cells, and for values well below 1


class FittedSolution(DiscretePart, KnownValues, Costs, Approximation, Solution):
    facts = Accuracy.PROVED
    is_continuous = True  # since A is exponential

    def __init__(self, rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> None:
        self.rate, self.B, self.p, self.digits = rate, B, p, 30
        self.upper = B.support()[1] if p == 0 else sympy.oo

    def aim_at(self, digits: int) -> None:
        self.digits = digits

    @property
    def fit(self) -> Fit:
        """It is made once, whatever the working precision."""
        known = self._known()
        if "fit" not in known:
            known["fit"] = Fit(self.rate, self.B, self.p, bits_for(self.digits) + _SPARE_BITS)
        return known["fit"]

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
            added = average(fit, point, 1) if self.p != 0 else 0
            density = fit.law.atom * tail_at(self.B, x) + p * added + q * average(fit, point, -1)
            beyond = 0 if point <= fit.reach else tail.upper()
            return ball(self.rate) * (density - q * tail + arb(0, 3 * fit.bound(point) + beyond))

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return sympy.oo if self.upper is sympy.oo and self.B.moment(k) is sympy.oo else None

    def moment(self, k: int) -> arb:
        """The equation times x^(n−1), integrated, gives E W^n from the moments below it."""
        if self.exact_moment(k) is not None:
            return arb.pos_inf()
        with working_precision(self.fit.precision):
            moments = self._known().setdefault("moments", [arb(1)])
            for n in range(len(moments), k + 1):
                below = moments[-1] if n > 1 else 1 - self.atom()
                total = self._reflected_moment(n) - n * below / ball(self.rate * (1 - self.p))
                for j in range(n if self.p != 0 else 0):
                    odds = ball(self.p / (1 - self.p))
                    total += odds * math.comb(n, j) * moments[j] * self._service_moment(n - j)
                direct = self._direct_moment(n) if self.upper is not sympy.oo else total
                moments.append(min(total, direct, key=lambda value: value.rad()))
            return moments[k]

    def transform(self, s: Ball) -> Ball:
        """ω(s)·(s − λ + λp·β(s)) = s·π0 − λq·ψ(s), where ψ is the transform of max(0, B − W)."""
        fit = self.fit
        with working_precision(fit.precision):
            rate, p, q = ball(self.rate), ball(self.p), ball(1 - self.p)
            if self.p == 0 and abs(s - rate) < rate / 2:  # both sides vanish at λ
                value = fit.law.atom + weighted(fit.law.series.items(), 0, s, fit.table.bits)
                return widened(value, 2 * fit.bound() * (1 + abs(s) / s.real))
            whole, missed = self._service_integral(s.real)
            spread = sum(
                error * max((-s.real * end).exp().upper() for end in cell.ends)
                for (cell, _), error in zip(fit.reflected, fit.reflected_errors, strict=True)
            )
            reflected = weighted(fit.reflected, 0, s, fit.table.bits)
            psi = 1 - s * widened(reflected, 2 * fit.bound() * whole + missed + spread)
            beta = self.B.transform(s) if self.p != 0 else 0
            return (s * self.atom() - rate * q * psi) / (s - rate + rate * p * beta)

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
        """Past the end of B they need further blocks, each about as dear as the first."""
        return self.p == 0 or self.fit.table.is_cut or self.fit.spent < limits.FIT_NODES / 4

    def size_hint(self) -> arb | None:
        return self.fit.table.median

    def _known(self) -> dict[Any, Any]:
        return vars(self).setdefault("_balls", {})

    @per_precision
    def _service_moment(self, k: int) -> arb:
        return ball(self.B.moment(k)) if self.fit.table.is_cut else self._table_moment(k)

    @per_precision
    def _table_moment(self, k: int) -> arb:
        """E min(B, top)^k."""
        table = self.fit.table
        error = sum(panel.error * (panel.high**k - panel.low**k) for panel in table.panels)
        return widened(k * table.weighted(k - 1, arb(0)), error)

    def _reflected_moment(self, k: int) -> arb:
        """E max(0, B − W)^k is the mean of a monotone function of W that falls by E B^k."""
        fit, whole = self.fit, self._service_moment(k)
        spread = sum(
            error * k * cell.ends[1] ** (k - 1)
            for (cell, _), error in zip(fit.reflected, fit.reflected_errors, strict=True)
        )
        own = k * weighted(fit.reflected, k - 1, arb(0), fit.table.bits)
        # B's table enters with its own error, and what the cut leaves out lies below E B^k's.
        missed = abs(whole - self._table_moment(k))
        return widened(own, fit.bound() * whole + spread + missed)

    def _direct_moment(self, k: int) -> arb:
        fit = self.fit
        value = weighted(fit.law.series.items(), k, arb(0), fit.table.bits)
        return widened(value, 2 * fit.bound() * fit.table.top**k)

    def _service_integral(self, sigma: arb) -> tuple[arb, arb]:
        """∫ e^(−σz)·P(B > z) dz, and a bound on what the table misses of it."""
        table = self.fit.table
        own = table.weighted(0, sigma.mid())
        if sigma > 0:
            span = 1 / sigma if table.is_cut else table.top.min(1 / sigma)
            return own + table.epsilon * span, table.epsilon * span
        error = sum(e * (b - a) * (-sigma * b).exp() for a, b, _, e in table.panels)
        if not table.is_cut:
            return own + error, error
        whole = (1 - self.B.transform(sigma)) / sigma if sigma < 0 else ball(self.B.mean())
        return whole, abs(whole - own) + 2 * error
