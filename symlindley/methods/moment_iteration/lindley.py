"""De Kok's iteration for the G/G/1 queue, as van Eenige (1996), section 5.2, states it.

The fit U of W + B mixes Erlang laws. A takes some of U's phases away, so max(0, U − A) is again
such a mixture. Times are in units of E B.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import Floats
from symlindley.distributions.fit_formulas import DOUBLES, continuous_parts
from symlindley.errors import NoMethodError
from symlindley.laws.capabilities import DiscretePart
from symlindley.laws.solution import Solution
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.doubles import out_of_range, spread
from symlindley.methods.moment_iteration.limit import State, settle
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.number import Accuracy

_LEAST_SCV = 1e-5  # the fit then has 100,000 phases
_PLAIN_ROUNDS = 1_000

Phases = list[tuple[float, Floats]]  # for each rate, the probabilities of 1, 2, … phases


class DeKok(DiscretePart, Solution):
    """The law of max(0, U − A) at the limit, or for the sojourn time that of U."""

    facts = Accuracy.APPROXIMATE
    is_continuous = True  # the fit is, whatever the true law

    def __init__(self, A: Distribution, B: Distribution, of: str) -> None:
        for name, part in (("A", A), ("B", B)):
            if part.moment(2) is sympy.oo:
                raise NoMethodError(
                    f"moment iteration fits two moments, and {name} has an infinite variance. "
                    "Use the method exact."
                )
        self.unit, self.service_scv = B.mean(), _scv(B)
        gap, scv = float((A.mean() / self.unit).evalf(20)), _scv(A)
        if not (gap < 1e100 and scv < 1e100 and self.service_scv < 1e100):
            out_of_range()
        self.gaps = continuous_parts(gap, scv, DOUBLES) if scv > 1e-17 else ((1.0, 0, gap),)
        states = settle(self._round, (0.0, 0.0), 16, _PLAIN_ROUNDS).states
        if self._total(states[0])[1] < _LEAST_SCV:
            raise NoMethodError(
                "W + B is so nearly constant that its fit needs over 100,000 phases. "
                "Use the method exact."
            )
        self.is_wait = of == "wait"
        self.laws = [self._phases(state, self.is_wait) for state in states]

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def atom(self) -> arb:
        return 1 - self.sf(sympy.S.Zero) if self.is_wait else arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        time = self._time(x)
        return self._sum(lambda rate, q: _head(0, rate * time, len(q)) @ q[::-1].cumsum()[::-1])

    def cdf(self, x: sympy.Expr) -> arb:
        if self.is_wait:
            return 1 - self.sf(x)
        time = self._time(x)

        def finished(rate: float, q: Floats) -> float:
            return float(
                discrete_fit.masses(((1, 0, rate * time),), 700 + len(q)).pmf[len(q) :].sum()
            )

        tail = self.sf(x)
        return 1 - tail if tail < 0.5 else self._sum(lambda rate, q: q[-1] * finished(rate, q))

    def pdf(self, x: sympy.Expr) -> arb:
        time = self._time(x)
        if not time and not any(q[0] for _, q in self.laws[0]):
            return arb(0)
        return self._sum(lambda rate, q: rate * _head(0, rate * time, len(q)) @ q) / ball(self.unit)

    def moment(self, k: int) -> arb:
        return self._sum(lambda rate, q: _moment(rate, q, k)) * ball(self.unit) ** k

    def transform(self, s: Ball) -> Ball:
        point = complex(acb(s * ball(self.unit)).mid())

        def terms(rate: float, q: Floats) -> Any:
            return q @ (rate / (rate + point)) ** np.arange(1, len(q) + 1)

        with np.errstate(all="ignore"):  # an overflow is refused below
            values = np.array([sum(terms(*part) for part in law) for law in self.laws])
        rounding = arb(0, 2.0**-50 * abs(values[0]) * max(len(q) for _, q in self.laws[0]))
        real, imaginary = (spread(part.tolist()) + rounding for part in (values.real, values.imag))
        return self.atom() + (acb(real, imaginary) if isinstance(s, acb) else real)

    def decay_rate(self) -> arb:
        return spread([min(rate for rate, _ in law) for law in self.laws]) / ball(self.unit)

    def _round(self, state: State) -> State:
        law = self._phases(state, after_gap=True)
        return tuple(sum(_moment(rate, q, k) for rate, q in law) for k in (1, 2))

    def _total(self, state: State) -> tuple[float, float]:
        """The mean and the scv of W + B."""
        first, second = state
        return first + 1, (second - first**2 + self.service_scv) / (first + 1) ** 2

    def _phases(self, state: State, after_gap: bool) -> Phases:
        mean, scv = self._total(state)
        law = []
        for weight, n, size in continuous_parts(mean, max(scv, _LEAST_SCV), DOUBLES):
            rate = n / size
            # The phases that end during A are a Poisson or negative binomial count.
            gaps = self.gaps if after_gap else ((1.0, 0, 0.0),)
            ended = np.sum([q * _head(m, rate * time, n) for q, m, time in gaps], axis=0)
            if weight > 0:
                law.append((rate, weight * ended[::-1]))
        return law

    def _time(self, x: sympy.Expr) -> float:
        return min(float((x / self.unit).evalf(20)), 1e200)

    def _sum(self, term: Callable[[float, Floats], Any]) -> arb:
        with np.errstate(all="ignore"):
            values = [float(sum(term(*part) for part in law)) for law in self.laws]
        if not values[0]:
            out_of_range()
        phases = max(len(q) for _, q in self.laws[0])
        return spread(values, 32 + 2 * abs(math.log(values[0])) + 8 * phases)


def _head(n: int, mean: float, count: int) -> Floats:
    """The first probabilities of a Poisson count (n = 0), or of a sum of n geometric counts."""
    if not mean:
        return np.eye(1, count)[0]
    steps = np.log(discrete_fit.ratios(n, mean, count - 1))
    return np.exp(np.append(discrete_fit.log_zero(n, mean), steps).cumsum())


def _moment(rate: float, q: Floats, k: int) -> float:
    terms, phases = q, np.arange(1.0, len(q) + 1)
    for j in range(k):
        terms = terms * (phases + j) / rate
    return float(terms.sum())


def _scv(law: Distribution) -> float:
    scv = law.moment(2) / law.mean() ** 2 - 1
    return 0.0 if is_zero(scv) else float(scv.evalf(20))
