"""Holds a busy period with priorities against its system of equations.

Level k is the law of the classes up to k, counted from 0. Each level is held against the one
above it, which is solved for the purpose.

=========  ==========================================================================
``rate``   λ, the arrival rate of class k
``sigma``  σ, the total arrival rate of the classes above it
``c``      the transform of its switch, and ``nu`` that with the interruptions
``beta``   the transform of its service, and ``h`` that with an interruption
=========  ==========================================================================
"""

from collections.abc import Callable

import sympy
from flint import acb, arb

from symlindley.checks.busy_period.enclosures import Enclosures, worst
from symlindley.checks.report import Check
from symlindley.models import PriorityBusyPeriod
from symlindley.numerics.balls import Ball, ball


class PriorityChecks:
    def __init__(self, model: PriorityBusyPeriod, answers: Enclosures) -> None:
        self.model, self.answers, self.classes = model, answers, answers.classes
        self.levels = [self._first_classes(k) for k in range(1, len(self.classes))] + [answers]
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
        expected, claimed = self._mean(), self.answers.moment(1)
        if expected is None:
            return Check.inapplicable(name, "A class's load is too near 1 for these digits.")
        if not (expected.is_finite() and claimed.is_finite()):
            note = "The mean is infinite exactly if a class overloads the server or a switch's is."
            return Check.exact(name, expected.is_finite() == claimed.is_finite(), note)
        gap = claimed / expected - 1 if expected > 0 else claimed
        return worst(name, [gap], self.answers.allowed, "It is the system's derivative at s = 0.")

    def mass(self, name: str) -> Check:
        mass, mean = self.answers.mass(), self._mean()
        if mean is not None and mean.is_finite():
            return Check.exact(name, bool(mass == 1), "Every class is stable, so the mass is 1.")
        near, nearer = (self.answers.lst(1 / (self.answers.scale * 10**n)) for n in (20, 40))
        allowed = self.answers.allowed + abs(nearer - near).mid()
        return worst(name, [mass - nearer], allowed, "It is the transform's limit at s = 0.")

    def _first_classes(self, k: int) -> Enclosures:
        """The law of the first k classes alone."""
        model, digits = self.model, self.answers.digits
        switches = model.switchover[:k] if model.switchover else None
        first_classes = PriorityBusyPeriod(model.rates[:k], model.B[:k], switches)
        return Enclosures(first_classes.solve(digits), digits)

    def _above(self, k: int, s: Ball) -> Ball:
        """The transform of the busy period of the classes above class k."""
        return self.levels[k - 1].lst_on_ball(s) if k else arb(0)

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
        return abs(self.levels[k].lst_on_ball(s) / right - 1)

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
            load = rate * service
            if load >= 1:
                return arb.pos_inf()
            if not load < 1:
                return None
            total = sigma * (mean + (1 - self._above(k, rate)) * switch) + rate * (switch + service)
            sigma += rate
            mean = total / (sigma * (1 - load))
        return mean
