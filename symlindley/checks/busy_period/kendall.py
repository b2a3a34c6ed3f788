"""Holds the busy period of M/G/1 against Kendall's equation π(s) = β(s + λ − λπ(s))."""

import math
from collections.abc import Callable

import sympy
from flint import arb

from symlindley.checks.busy_period.enclosures import Enclosures, worst
from symlindley.checks.report import Check
from symlindley.models import BusyPeriod
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import compare

_POINTS = (sympy.Rational(1, 10**6), sympy.S.One, sympy.S(20), (1 + 6 * sympy.I) / 2)
_ORDERS = 4


class KendallChecks:
    def __init__(self, model: BusyPeriod, answers: Enclosures) -> None:
        self.answers = answers
        self.rate, self.B = ball(model.rate), model.B
        self.excess = compare(model.rate * model.B.mean(), sympy.S.One)  # of the load over 1
        self.values = [(ball(s), answers.lst(s)) for s in (p / answers.scale for p in _POINTS)]

    def checks(self) -> dict[str, Callable[[str], Check]]:
        return {
            "Kendall's equation": self.residual,
            "smallest root": self.smallest,
            "total mass": self.mass,
            "moments": self.moments,
        }

    def residual(self, name: str) -> Check:
        note = (
            f"The relative error that the residual implies, to {self.answers.digits} digits, at "
            "three real s and one complex s."
        )
        return worst(name, [self._error(s, x) for s, x in self.values], self.answers.allowed, note)

    def smallest(self, name: str) -> Check:
        holds = all(not abs(x) > 1 and abs(self._map(s, x)[1]) < 1 for s, x in self.values)
        note = "Each value lies in the unit disc, and the map contracts there. No other root does."
        return Check.exact(name, holds, note)

    def mass(self, name: str) -> Check:
        mass = self.answers.mass()
        if self.excess <= 0:
            return Check.exact(name, bool(mass == 1), "The load is at most 1, so the mass is 1.")
        note = "The load is above 1, so the mass is the root below 1 of the equation at s = 0."
        if mass.is_exact() and not mass < 1:
            return Check.exact(name, False, note)
        if not (mass < 1 or mass > 1):
            return Check.inapplicable(name, "The mass is too near 1 for these digits.")
        return worst(name, [self._error(arb(0), mass)], self.answers.allowed, note)

    def moments(self, name: str) -> Check:
        claimed = [self.answers.moment(k) for k in range(1, _ORDERS + 1)]
        of_B = [self.B.moment(k) for k in range(1, _ORDERS + 1)]
        finite = [self.excess < 0 and moment is not sympy.oo for moment in of_B]
        note = "A moment is finite exactly if the load is below 1 and B has that moment."
        agrees = finite == [moment.is_finite() for moment in claimed]
        if not (agrees and any(finite)):
            return Check.exact(name, agrees, note)
        # Both sides as power series in t = −s, where all the coefficients are positive.
        length = sum(finite) + 1
        pi = [arb(0), *(claimed[k - 1] / math.factorial(k) for k in range(1, length))]
        inner = [self.rate * c + int(k == 1) for k, c in enumerate(pi)]
        power, image = inner, [arb(0)] * length
        for k in range(1, length):
            weight = ball(of_B[k - 1]) / math.factorial(k)
            image = [total + weight * c for total, c in zip(image, power, strict=True)]
            power = series.product(power, inner, length)
        gaps = [image[k] / pi[k] - 1 if pi[k] != 0 else image[k] for k in range(1, length)]
        note += f" The series of the first {length - 1} satisfies the equation."
        return worst(name, gaps, self.answers.allowed, note)

    def _map(self, s: Ball, x: Ball) -> tuple[Ball, Ball]:
        """The right side of the equation, and its slope in x."""
        value, slope = self.B.transform_series(s + self.rate * (1 - x.mid()), 2)
        return value, -self.rate * slope

    def _error(self, s: Ball, x: Ball) -> arb:
        """Newton's step over x, since a small residual says little where the slope is near 1."""
        value, slope = self._map(s, x)
        return abs((value - x.mid()) / (1 - slope) / x.mid()) + arb(0, (x.rad() / abs(x)).upper())
