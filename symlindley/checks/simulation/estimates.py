"""From chains of observations to estimates with confidence intervals.

An average is the ratio Σ totals / Σ counts over independent chains. Its standard error comes from
the chains' residuals, total − average·count, so it allows for any dependence within a chain.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import SupportsFloat

import numpy as np

from symlindley.checks.simulation.runs import ROUNDING, Run
from symlindley.distributions.doubles import Floats

_FEWEST = 10  # chains, or values unlike the rest, from which a spread can be judged


@dataclass(frozen=True, repr=False)
class Estimate:
    """A simulated value with its confidence interval. ``x in estimate`` asks the interval."""

    value: float
    low: float
    high: float
    standard_error: float
    level: float

    def __float__(self) -> float:
        return self.value

    def __contains__(self, number: SupportsFloat) -> bool:
        return self.low <= float(number) <= self.high

    def __repr__(self) -> str:
        value, low, high = (self._text(number) for number in (self.value, self.low, self.high))
        return f"{value}  ({100 * self.level:.12g}% interval {low} to {high})"

    def to_json(self) -> dict[str, str]:
        """Numbers are text, as in ``solve``, since JSON has no infinity."""
        names = ("value", "low", "high", "standard_error")
        return {**{name: repr(getattr(self, name)) for name in names}, "accuracy": "simulated"}

    def _text(self, number: float) -> str:
        """Down to the second digit of the interval's width."""
        width = self.high - self.low
        if not (0 < width < math.inf and number):
            return f"{number:.4g}"
        size = math.floor(math.log10(abs(number)))
        digits = size - math.floor(math.log10(width)) + 2
        if size < 6:
            digits = max(digits, size + 1)  # 300, not 3.0e+02
        return f"{number:#.{min(max(digits, 2), 17)}g}".rstrip(".")


@dataclass(frozen=True)
class Average:
    """The average of one term for each observation."""

    value: float
    standard_error: float
    skewness: float  # of the average itself

    def margins(self, z: float) -> tuple[float, float]:
        """How far below and above the truth can lie, at the normal quantile z.

        A run that misses the rare long cycles has both a low average and a low standard error.
        The first Cornish–Fisher term of the studentised mean widens that side.
        """
        shift = self.skewness * (2 * z**2 + 1) / 6
        return self.standard_error * (z + max(-shift, 0)), self.standard_error * (z + max(shift, 0))


class Estimator:
    """Intervals at one level from one run. Where the run cannot tell, they are the whole range."""

    def __init__(self, run: Run, level: float) -> None:
        self.run, self.level = run, level
        self.counts = np.bincount(run.chains)
        self.chains = int(np.count_nonzero(self.counts))
        self.usable = run.settled and self.chains >= _FEWEST
        self.fewest_draws = min(run.effective_cycles, len(run.values))
        self.z = _student_quantile(level, max(self.chains, _FEWEST) - 1)

    def average(self, terms: Floats) -> Average:
        totals = np.bincount(self.run.chains, terms)
        value = float(totals.sum() / len(terms))
        residuals = totals - value * self.counts
        if not (largest := float(abs(residuals).max())) or self.chains < 2:
            return Average(value, 0.0, 0.0)
        residuals /= largest  # so that their powers stay in range
        squares = float(residuals @ residuals)
        error = largest * math.sqrt(squares * self.chains / (self.chains - 1)) / len(terms)
        return Average(value, error, float((residuals**3).sum()) / squares**1.5)

    def exactly(self, value: float) -> Estimate:
        return Estimate(value, value, value, 0.0, self.level)

    def mean(self, terms: Floats, has_variance: bool) -> Estimate:
        """For terms in [0, ∞)."""
        average = self.average(terms)
        unlike = min(np.count_nonzero(terms != end) for end in (terms.min(), terms.max()))
        if not (self.usable and has_variance and unlike >= _FEWEST):
            return Estimate(average.value, 0.0, math.inf, math.inf, self.level)
        below, above = (side + ROUNDING * average.value for side in average.margins(self.z))
        low, high = max(average.value - below, 0.0), average.value + above
        return Estimate(average.value, low, high, average.standard_error, self.level)

    def fraction(self, terms: Floats) -> Estimate:
        """For terms in [0, 1]. An event that was never seen still gets an interval."""
        average = self.average(terms)
        error = average.standard_error if self.usable else math.inf
        return Estimate(average.value, *self._around(average.value, average), error, self.level)

    def quantile(self, q: float) -> Estimate:
        """The interval is that of the cdf there, mapped back through the sample's quantiles."""
        values = self.run.values
        value = float(np.quantile(values, q, method="inverted_cdf"))
        levels = self._around(q, self.average((values <= value).astype(float)))
        low, high = map(float, np.quantile(values, levels, method="inverted_cdf"))
        # The sample says nothing of what lies beyond its own extremes.
        low = low if levels[0] * len(values) >= 1 else 0.0
        high = high if (1 - levels[1]) * len(values) >= 1 else math.inf
        error = (high - low) / (2 * self.z) if high > low else 0.0
        return Estimate(value, low, high, error, self.level)

    def _around(self, p: float, average: Average) -> tuple[float, float]:
        """Wilson's interval, for as many independent draws as would give the same error."""
        if not self.usable:
            return 0.0, 1.0
        spread = average.value * (1 - average.value)
        variance = average.standard_error**2
        weight = self.z**2 * (variance / spread if variance and spread else 1 / self.fewest_draws)
        half = math.sqrt(weight * p * (1 - p) + weight**2 / 4)
        low, high = ((p + weight / 2 + side) / (1 + weight) for side in (-half, half))
        below, above = average.margins(self.z)
        return max(min(low, p - below), 0.0), min(max(high, p + above), 1.0)


def _student_quantile(level: float, freedom: int) -> float:
    """The two-sided quantile of Student's t, by its expansion in 1/freedom."""
    z = -NormalDist().inv_cdf((1 - level) / 2)
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
