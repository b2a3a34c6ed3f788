"""Checks of a busy period's law against Kendall's equation or the priority system.

Both are in Bejan (2006): equation (1), and the first system of section 1.1, which with switches
of length 0 is the second.
"""

import math
from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, arb

from symlindley import limits, progress
from symlindley.checks.busy_period.transform import Answers, cdf_check, moments_check, worst
from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import classes_of
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.law import Law
from symlindley.models import BusyPeriod, PriorityBusyPeriod
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball, working_precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.exact.decide import compare

_POINTS = (sympy.Rational(1, 10**6), sympy.S.One, sympy.S(20), (1 + 6 * sympy.I) / 2)
_ORDERS = 4
_GUARD_BITS = 96


def busy_period_checks(law: Law) -> list[Check]:
    answers = Answers(law, min(law.digits, limits.VERIFIED_DIGITS))
    with working_precision(bits_for(answers.digits) + _GUARD_BITS):
        own = _Kendall(answers) if isinstance(law.model, BusyPeriod) else _System(answers)
        checks: dict[str, Callable[[str], Check]] = {
            **own.checks(),
            "moments and transform": lambda name: moments_check(name, answers),
            "cdf and transform": lambda name: cdf_check(name, answers),
        }
        return [_attempted(name, check) for name, check in checks.items()]


def _attempted(name: str, check: Callable[[str], Check]) -> Check:
    progress.report("checking: %s", name)
    try:
        return check(name)
    except (LimitExceededError, NoMethodError) as error:
        return Check.inapplicable(name, f"Out of reach: {error}")


class _Kendall:
    def __init__(self, answers: Answers) -> None:
        self.answers, model = answers, answers.model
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
        mass = self.answers.ask("mass")
        if self.excess <= 0:
            return Check.exact(name, bool(mass == 1), "The load is at most 1, so the mass is 1.")
        note = "The load is above 1, so the mass is the root below 1 of the equation at s = 0."
        if mass.is_exact() and not mass < 1:
            return Check.exact(name, False, note)
        if not (mass < 1 or mass > 1):
            return Check.inapplicable(name, "The mass is too near 1 for these digits.")
        return worst(name, [self._error(arb(0), mass)], self.answers.allowed, note)

    def moments(self, name: str) -> Check:
        claimed = [self.answers.ask("moment", k) for k in range(1, _ORDERS + 1)]
        of_B = [self.B.moment(k) for k in range(1, _ORDERS + 1)]
        finite = [self.excess < 0 and moment is not sympy.oo for moment in of_B]
        note = "A moment is finite exactly if the load is below 1 and B has that moment."
        if finite != [moment.is_finite() for moment in claimed] or not any(finite):
            return Check.exact(name, finite == [m.is_finite() for m in claimed], note)
        # In t = −s, all the coefficients are positive.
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


class _System:
    """Level k is held against level k − 1, which is the solved law of the first k − 1 classes."""

    def __init__(self, answers: Answers) -> None:
        self.answers, self.classes = answers, classes_of(answers.model)
        self.levels = [self._level(k) for k in range(1, len(self.classes))] + [answers]
        self.rates = [ball(one.rate) for one in self.classes]

    def checks(self) -> dict[str, Callable[[str], Check]]:
        return {"priority system": self.residual, "mean": self.mean, "total mass": self.mass}

    def residual(self, name: str) -> Check:
        gaps = []
        for k, rate in enumerate(self.rates):
            unit = 1 / ball(self.answers.scale)
            for z in (rate + unit / 100, 2 * rate + unit * acb(1, 3)):
                gaps.append(self._gap(k, z.mid()))
        note = (
            f"The relative residual for each class, to {self.answers.digits} digits, at a real and "
            "a complex s. The inner root is the one in the unit disc, and so the smallest."
        )
        return worst(name, gaps, self.answers.allowed, note)

    def mean(self, name: str) -> Check:
        expected, claimed = self._mean(), self.answers.ask("moment", 1)
        if expected is None:
            return Check.inapplicable(name, "A class's load is too near 1 for these digits.")
        if not (expected.is_finite() and claimed.is_finite()):
            note = "The mean is infinite exactly if a class overloads the server or a switch's is."
            return Check.exact(name, expected.is_finite() == claimed.is_finite(), note)
        gap = claimed / expected - 1 if expected > 0 else claimed
        return worst(name, [gap], self.answers.allowed, "It is the system's derivative at s = 0.")

    def mass(self, name: str) -> Check:
        mass, mean = self.answers.ask("mass"), self._mean()
        if mean is not None and mean.is_finite():
            return Check.exact(name, bool(mass == 1), "Every class is stable, so the mass is 1.")
        near, nearer = (self.answers.lst(1 / (self.answers.scale * 10**n)) for n in (20, 40))
        allowed = self.answers.allowed + abs(nearer - near).mid()
        return worst(name, [mass - nearer], allowed, "It is the transform's limit at s = 0.")

    def _level(self, k: int) -> Answers:
        rates, B, switches = (list(column) for column in zip(*self.classes[:k], strict=True))
        given: Any = switches if self.answers.model.switchover else None
        digits = self.answers.digits
        return Answers(PriorityBusyPeriod(rates, B, given).solve(digits), digits)

    def _above(self, k: int, s: Ball) -> Ball:
        return self.levels[k - 1].near(s) if k else arb(0)

    def _gap(self, k: int, z: Ball) -> arb:
        """With z = s + λ(1 − π̄) given, π̄ = h(z) and s follow, and no root need be found."""
        one, rate, sigma = self.classes[k], self.rates[k], sum(self.rates[:k], arb(0))
        above = self._above(k, z)
        share = sigma / (z + sigma) * above
        c, beta = (law.transform(z + sigma) for law in (one.switch, one.service))
        nu = c / (1 - share * (1 - c))
        h = beta + share * (1 - beta) * nu
        s = z - rate * (1 - h)
        alone = self._above(k, s + rate)
        right = (sigma * (alone + (above - alone) * nu) + rate * nu * h) / (sigma + rate)
        return abs(self.levels[k].near(s) / right - 1)

    def _mean(self) -> arb | None:
        """None if a load cannot be told from 1."""
        mean, sigma = arb(0), arb(0)
        for k, (one, rate) in enumerate(zip(self.classes, self.rates, strict=True)):
            if k:
                switch = (1 / one.switch.transform(sigma) - 1) * (1 / sigma + mean)
                service = (1 - one.service.transform(sigma)) * (1 / sigma + mean + switch)
            elif sympy.oo in (one.switch.mean(), one.service.mean()):
                return arb.pos_inf()
            else:
                switch, service = ball(one.switch.mean()), ball(one.service.mean())
            if not rate * service < 1:
                return arb.pos_inf() if rate * service >= 1 else None
            total = sigma * (mean + (1 - self._above(k, rate)) * switch) + rate * (switch + service)
            sigma += rate
            mean = total / (sigma * (1 - rate * service))
        return mean
