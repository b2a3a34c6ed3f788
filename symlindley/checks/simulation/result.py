"""What ``model.simulate(...)`` returns."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy
from numpy.typing import NDArray

from symlindley import limits
from symlindley.checks.simulation.estimates import Estimate, Estimator
from symlindley.checks.simulation.runs import ROUNDING, Run
from symlindley.distributions.doubles import Floats, double
from symlindley.errors import InvalidInputError, LimitExceededError, abridged
from symlindley.laws.choice import Choice
from symlindley.laws.law import SUMMARY
from symlindley.laws.quantile import LEVEL, checked_level
from symlindley.models.base import Model
from symlindley.numerics.exact.conversion import (
    NumberLike,
    exact_integer,
    exact_real,
    require_number,
)

_ENOUGH_CYCLES = 1_000


class Simulation:
    """A simulated law. It takes the queries of a solved one, and answers with an ``Estimate``.

    >>> from symlindley import Exponential, Lindley
    >>> w = Lindley(A=Exponential(1), B=Exponential(2)).simulate(100_000)
    >>> 1 / 2 in w.atom(), 0.52 in w.atom()
    (True, False)
    """

    def __init__(
        self,
        model: Model,
        of: str,
        seed: int,
        level: float,
        has_variance: Callable[[int], bool],
        observed: Run,
    ) -> None:
        self.model, self.of, self.seed, self.level = model, of, seed, level
        self.choice = Choice(of)
        self.steps, self.cycles = observed.steps, observed.cycles
        self.method = "regenerative cycles" if observed.cycles else "batch means"
        self._is_square_integrable, self._values = has_variance, observed.values
        self._estimator = Estimator(observed, level)

    @property
    def warning(self) -> str | None:
        """Why the intervals deserve less trust than their level says, if they do."""
        observed = self._estimator.run
        if not observed.settled:
            return "The chains have not settled, so there are no intervals. Raise the size."
        if not observed.cycles:
            return "Returns to 0 are too rare for whole cycles, so a start-up bias may remain."
        if observed.effective_cycles < _ENOUGH_CYCLES:
            return "The run has few long cycles, so intervals may be too narrow. Raise the size."
        return None

    def heading(self) -> str:
        method = f"{self.cycles:,} {self.method}" if self.cycles else self.method
        facts = (
            f"{self.choice.subject()}, simulated: {self.steps:,} steps, {method}, seed {self.seed}"
        )
        return "\n".join(filter(None, [repr(self.model), facts, self.warning]))

    def __repr__(self) -> str:
        answers = {}
        for query in SUMMARY:
            name, _, argument = query.rstrip(")").partition("(")
            answers[query] = getattr(self, name)(*filter(None, [argument]))
        return self.table(answers)

    def table(self, answers: dict[str, Estimate]) -> str:
        """The heading, and a line for each answer."""
        width = max(map(len, answers))
        rows = [f"{query:<{width}} = {answer}" for query, answer in answers.items()]
        return "\n".join([self.heading(), "", *rows])

    def atom(self) -> Estimate:
        """P(W = 0)."""
        return self.cdf(0)

    def cdf(self, x: NumberLike) -> Estimate:
        """P(W ≤ x)."""
        return self._probability(x, above=False)

    def sf(self, x: NumberLike) -> Estimate:
        """P(W > x)."""
        return self._probability(x, above=True)

    def pmf(self, x: NumberLike) -> Estimate:
        """P(W = x)."""
        point = real_number(x, "x")
        if point < 0 or point == math.inf:
            return self._estimator.exactly(0.0)
        return self._point_mass(point)

    def quantile(self, q: NumberLike) -> Estimate:
        """The least x with P(W ≤ x) ≥ q."""
        level = checked_level(require_number(exact_real(q, LEVEL, infinite=True), LEVEL))
        return self._estimator.quantile(real_number(level, LEVEL))

    ppf = quantile

    def moment(self, k: int) -> Estimate:
        """E W^k."""
        order = exact_integer(k, "the order of a moment", 0, limits.MOMENT)
        return self._power_mean(self._values, order) if order else self._estimator.exactly(1.0)

    def mean(self) -> Estimate:
        return self.moment(1)

    def var(self) -> Estimate:
        # To first order, the error of the estimated mean does not reach the variance.
        return self._power_mean(abs(self._values - self._values.mean()), 2)

    def std(self) -> Estimate:
        variance = self.var()
        value, low, high = map(math.sqrt, (variance.value, variance.low, variance.high))
        error = variance.standard_error / (2 * value or 1)
        return replace(variance, value=value, low=low, high=high, standard_error=error)

    def lst(self, s: NumberLike) -> Estimate:
        """E e^(−sW), for real s ≥ 0."""
        rate = real_number(s, "s")
        if rate < 0:
            raise InvalidInputError(
                f"a simulation cannot tell whether the transform converges at s = {abridged(s)}. "
                "Take s >= 0."
            )
        if rate == 0:
            return self._estimator.exactly(1.0)
        if rate == math.inf:
            return self.atom()
        with np.errstate(over="ignore"):
            return self._estimator.fraction(np.exp(-rate * self._values))

    def _probability(self, x: NumberLike, above: bool) -> Estimate:
        point = real_number(x, "x")
        if point < 0 or point == math.inf:
            return self._estimator.exactly(float((point < 0) == above))
        return self._estimator.fraction((at_most(self._values, point) != above).astype(float))

    def _point_mass(self, x: float) -> Estimate:
        return self._estimator.fraction(equal_to(self._values, x).astype(float))

    def _power_mean(self, sizes: Floats, k: int) -> Estimate:
        if (largest := sizes.max()) and abs(k * math.log10(largest)) > 290:
            raise LimitExceededError(
                f"the moment of order {k} is out of range for double precision. "
                "Take a lower order, or change the unit of time."
            )
        return self._estimator.mean(sizes**k, self._is_square_integrable(k))


def at_most(values: Floats, x: float) -> NDArray[np.bool_]:
    """Which values are ≤ x, counting an atom at x that rounding has moved up."""
    return values <= x * (1 + ROUNDING)


def equal_to(values: Floats, x: float) -> NDArray[np.bool_]:
    return abs(values - x) <= x * ROUNDING


def real_number(value: NumberLike, what: str) -> float:
    number = require_number(exact_real(value, what, infinite=True), what)
    return float(number) if number in (sympy.oo, -sympy.oo) else double(number)
