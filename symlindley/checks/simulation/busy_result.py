"""Estimates from busy periods, of which some may have been cut off."""

import math
from dataclasses import replace

import numpy as np

from symlindley.checks.shared.priority_classes import BusyModel
from symlindley.checks.simulation.busy_queue import Periods
from symlindley.checks.simulation.estimates import Estimate, Estimator
from symlindley.checks.simulation.result import Simulation, at_most, equal_to, real_number
from symlindley.checks.simulation.runs import Run
from symlindley.distributions.doubles import Floats
from symlindley.errors import SymlindleyError
from symlindley.numerics.exact.conversion import NumberLike

_GROUPS = 1_000  # of periods; the estimator takes them for its chains
_FEW_PERIODS = 1_000


class BusySimulation(Simulation):
    """A period that was cut off may end at once or never. Every interval allows for both."""

    def __init__(
        self, model: BusyModel, of: str, seed: int, level: float, periods: Periods
    ) -> None:
        count = len(periods.clocks)
        groups = (np.arange(count) % _GROUPS).astype(np.int16)
        observed = Run(periods.clocks, groups, periods.steps, count, count)
        super().__init__(model, of, seed, level, self._has_variance, observed)
        self.method = "busy periods"
        self.unfinished, self.horizon = int((~periods.ended).sum()), periods.horizon
        self._ended = periods.ended

    @property
    def warning(self) -> str | None:
        if self.unfinished:
            return (
                f"{self.unfinished:,} periods were cut off, the first at time {self.horizon:.4g}. "
                "Moments, and quantiles past that, are only lower bounds."
            )
        if self.cycles < _FEW_PERIODS:
            return "The run has few periods, so intervals may be too narrow. Raise the size."
        return None

    def quantile(self, q: NumberLike) -> Estimate:
        estimate = super().quantile(q)
        if estimate.high < self.horizon:
            return estimate
        return replace(estimate, high=math.inf, standard_error=math.inf)

    ppf = quantile

    def moment(self, k: int) -> Estimate:
        estimate = super().moment(k)
        return self.cdf(math.inf) if real_number(k, "k") == 0 else estimate

    def lst(self, s: NumberLike) -> Estimate:
        rate = real_number(s, "s")
        if rate == 0:
            return self.cdf(math.inf)
        if not 0 < rate < math.inf:
            return super().lst(s)
        with np.errstate(over="ignore"):
            terms = np.exp(-rate * self._values)
        return _between(self._estimator, terms * self._ended, terms)

    def _probability(self, x: NumberLike, above: bool) -> Estimate:
        point = real_number(x, "x")
        if point < 0:
            return super()._probability(x, above)
        possibly = at_most(self._values, point)
        surely = possibly & self._ended
        return _between(self._estimator, 1.0 * (surely != above), 1.0 * (possibly != above))

    def _point_mass(self, x: float) -> Estimate:
        surely = equal_to(self._values, x) & self._ended
        possibly = surely | (at_most(self._values, x) & ~self._ended)
        return _between(self._estimator, surely.astype(float), possibly.astype(float))

    def _has_variance(self, k: int) -> bool:
        """No run can show that a moment is finite, so the solver is asked that much."""
        try:
            return not self.unfinished and self.model.solve(3).moment(2 * k) < math.inf
        except SymlindleyError:
            return False


def _between(estimator: Estimator, if_endless: Floats, if_over: Floats) -> Estimate:
    first, second = estimator.fraction(if_endless), estimator.fraction(if_over)
    return replace(first, low=min(first.low, second.low), high=max(first.high, second.high))
