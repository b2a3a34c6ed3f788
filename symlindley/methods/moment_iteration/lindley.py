"""De Kok's iteration for the G/G/1 queue, as van Eenige (1996), section 5.2, states it.

The fit U of W + B mixes Erlang laws. A takes some of U's phases away, so max(0, U − A) is again
such a mixture. Times are in units of E B.
"""

import math
from collections.abc import Callable

import numpy as np
import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import Floats
from symlindley.distributions.fit_formulas import DOUBLES, Part, continuous_parts
from symlindley.errors import NoMethodError
from symlindley.laws.capabilities import Continuous
from symlindley.laws.solution import Solution
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.doubles import estimate, out_of_range
from symlindley.methods.moment_iteration.limit import State, limit_of
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.number import Accuracy

_LEAST_SCV = 1e-5  # the fit then has 100,000 phases
_PLAIN_ROUNDS = 1_000

# A mixture of Erlang laws: for each rate, the probabilities q of 1, 2, … phases.
Phases = list[tuple[float, Floats]]


class DeKokSolution(Continuous, Solution):
    """The law of max(0, U − A) at the limit, or for the sojourn time that of U.

    The fit has no atom above zero, whatever the true law has.
    """

    facts = Accuracy.APPROXIMATE

    def __init__(self, A: Distribution, B: Distribution, of: str) -> None:
        for name, part in (("A", A), ("B", B)):
            if part.moment(2) is sympy.oo:
                raise NoMethodError(
                    f"moment iteration fits two moments, and {name} has an infinite variance. "
                    "Use the method exact."
                )
        self.unit, self.service_scv = B.mean(), _scv(B)
        mean_gap, scv = float((A.mean() / self.unit).evalf(20)), _scv(A)
        if not (mean_gap < 1e100 and scv < 1e100 and self.service_scv < 1e100):
            out_of_range()
        self.arrival_fit: tuple[Part, ...] = (
            (1.0, 0, mean_gap),
        )  # the fit of A; no phases mean a constant
        if scv > 1e-17:
            self.arrival_fit = continuous_parts(mean_gap, scv, DOUBLES)
        states = limit_of(self._round, (0.0, 0.0), roundings=16, plain_rounds=_PLAIN_ROUNDS)
        _, sojourn_scv = self._sojourn_moments(states[0])
        if sojourn_scv < _LEAST_SCV:
            raise NoMethodError(
                "W + B is so nearly constant that its fit needs over 100,000 phases. "
                "Use the method exact."
            )
        self.is_wait = of == "wait"
        # At the limit, then at its neighbours.
        self.laws = [self._phases(state, self.is_wait) for state in states]

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def atom(self) -> arb:
        return 1 - self.sf(sympy.S.Zero) if self.is_wait else arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        time = self._time(x)

        def unfinished(rate: float, q: Floats) -> float:
            more_than = np.flip(np.flip(q).cumsum())  # entry k is P(more than k phases)
            return float(_count_pmf(0, rate * time, len(q)) @ more_than)

        return self._summed(unfinished)

    def cdf(self, x: sympy.Expr) -> arb:
        tail = self.sf(x)
        if self.is_wait or tail < 0.5:
            return 1 - tail
        time = self._time(x)

        def finished(rate: float, q: Floats) -> float:
            """A part of U has just len(q) phases. This sum keeps the digits of a small cdf."""
            ended = discrete_fit.masses(((1, 0, rate * time),), 700 + len(q)).pmf
            return q[-1] * float(ended[len(q) :].sum())

        return self._summed(finished)

    def pdf(self, x: sympy.Expr) -> arb:
        time = self._time(x)
        if time == 0 and not any(q[0] for _, q in self.laws[0]):
            return arb(0)
        density = self._summed(lambda rate, q: float(rate * _count_pmf(0, rate * time, len(q)) @ q))
        return density / ball(self.unit)

    def moment(self, k: int) -> arb:
        return self._summed(lambda rate, q: _moment(rate, q, k)) * ball(self.unit) ** k

    def transform(self, s: Ball) -> Ball:
        point = complex(acb(s * ball(self.unit)).mid())

        def terms(rate: float, q: Floats) -> complex:
            return complex(q @ (rate / (rate + point)) ** np.arange(1, len(q) + 1))

        with np.errstate(all="ignore"):  # an overflow is refused below
            values = np.array([sum(terms(*part) for part in law) for law in self.laws])
        rounding = arb(0, 2.0**-50 * abs(values[0]) * max(len(q) for _, q in self.laws[0]))
        real, imaginary = (
            estimate(part.tolist()) + rounding for part in (values.real, values.imag)
        )
        return self.atom() + (acb(real, imaginary) if isinstance(s, acb) else real)

    def decay_rate(self) -> arb:
        return estimate([min(rate for rate, _ in law) for law in self.laws]) / ball(self.unit)

    def _round(self, state: State) -> State:
        """From the first two moments of W to those of the next wait."""
        law = self._phases(state, subtract_A=True)
        return tuple(sum(_moment(rate, q, k) for rate, q in law) for k in (1, 2))

    def _sojourn_moments(self, state: State) -> tuple[float, float]:
        """The mean and the scv of W + B."""
        first, second = state
        return first + 1, (second - first**2 + self.service_scv) / (first + 1) ** 2

    def _phases(self, state: State, subtract_A: bool) -> Phases:
        """The law of U, or of max(0, U − A) without its atom."""
        mean, scv = self._sojourn_moments(state)
        elapsed = self.arrival_fit if subtract_A else ((1.0, 0, 0.0),)
        law = []
        for weight, n, part_mean in continuous_parts(mean, max(scv, _LEAST_SCV), DOUBLES):
            if weight > 0:
                rate = n / part_mean
                # The phases that end during A are a Poisson or negative binomial count.
                counts = [q * _count_pmf(m, rate * time, n) for q, m, time in elapsed]
                law.append((rate, weight * np.flip(np.sum(counts, axis=0))))
        return law

    def _time(self, x: sympy.Expr) -> float:
        return min(float((x / self.unit).evalf(20)), 1e200)

    def _summed(self, term: Callable[[float, Floats], float]) -> arb:
        """A positive quantity, from its term for each rate of the mixture."""
        with np.errstate(all="ignore"):
            values = [float(sum(term(*part) for part in law)) for law in self.laws]
        if values[0] == 0:
            out_of_range()
        phases = max(len(q) for _, q in self.laws[0])
        return estimate(values, 32 + 2 * abs(math.log(values[0])) + 8 * phases)


def _count_pmf(n: int, mean: float, count: int) -> Floats:
    """The first probabilities of a Poisson count (n = 0), or of a sum of n geometric counts."""
    if mean == 0:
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
