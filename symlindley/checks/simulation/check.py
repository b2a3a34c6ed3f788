"""Holds a solved law against a simulation of its model."""

import math
from typing import NamedTuple

import numpy as np

from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import BUSY_MODELS
from symlindley.checks.simulation.busy_check import busy_simulation_check
from symlindley.checks.simulation.estimates import Average, Estimator
from symlindley.checks.simulation.result import at_most, sampler_for
from symlindley.checks.simulation.runs import ROUNDING, whole_cycles
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.answers import unguarded
from symlindley.laws.law import Law
from symlindley.numerics.exact.conversion import checked_seed
from symlindley.numerics.number import Accuracy

_NAME = "simulation"
_SIZE = 500_000
_DIGITS = 6  # far more than a simulation can judge, and far cheaper than all if they are estimated
_Z = 5  # standard errors
_FEWEST_CYCLES = 500
_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)  # of the positive values


class _Comparison(NamedTuple):
    discrepancy: float
    tolerance: float
    x: float | None  # None for the mean

    def severity(self) -> float:
        share = self.discrepancy / self.tolerance if self.tolerance else math.inf
        return 0.0 if self.discrepancy == 0 else math.inf if math.isnan(share) else share


def simulation_check(law: Law, seed: int = 0) -> Check:
    """Compare the cdf at a few points, and the mean. The worst of them is reported."""
    if isinstance(law.model, BUSY_MODELS):
        return busy_simulation_check(law, checked_seed(seed))
    rng = np.random.default_rng(checked_seed(seed))
    try:
        sampler = sampler_for(law.model, law.model.choice(law.of, slot=law.choice.slot))
        run = whole_cycles(sampler, _SIZE, rng)
    except (LimitExceededError, NoMethodError) as error:
        return Check.inapplicable(_NAME, f"No simulation: {error}")
    if run is None or min(run.effective_cycles, len(run.values)) < _FEWEST_CYCLES:
        return Check.inapplicable(
            _NAME, "The run holds too few regenerative cycles to judge the law."
        )
    if law.solution.accuracy("cdf") is not Accuracy.PROVED:
        law = unguarded(law, min(law.digits, _DIGITS))
    estimator, values = Estimator(run, 0.99), run.values
    positive = values[values > 0]
    places = np.quantile(positive, _LEVELS) if len(positive) else ()
    points = dict.fromkeys(["0", *(f"{x:.4g}" for x in places)])
    # An event this rare may occur once or not at all, and then has no standard error to speak of.
    rare = _Z**2 / estimator.fewest_draws
    comparisons = []
    for x in points:
        average = estimator.average(1.0 * at_most(values, float(x)))
        comparisons.append(_compare(float(law.cdf(x)), average, rare, float(x)))
    compared = f"The cdf at {len(points)} points" if len(points) > 1 else "The atom"
    if sampler.has_variance(1):
        average = estimator.average(values)
        # Only the law's own spread tells of large values that the run has not seen.
        unseen = _Z * float(law.std()) / math.sqrt(len(values)) + ROUNDING * average.value
        comparisons.append(_compare(float(law.mean()), average, unseen, None))
        compared += " and the mean"
    worst = max(comparisons, key=_Comparison.severity)
    note = (
        f"{compared}, against {run.steps:,} steps in {run.cycles:,} regenerative cycles "
        f"(seed {seed}), allowing at least {_Z} standard errors."
    )
    note += " Largest for the mean." if worst.x is None else ""
    return Check.measured(_NAME, worst.discrepancy, worst.tolerance, note, worst.x)


def _compare(claimed: float, average: Average, least: float, x: float | None) -> _Comparison:
    below, above = average.reach(_Z)
    reach = above if claimed > average.value else below
    # A claimed spread that is no finite number must not excuse the mean.
    tolerance = math.hypot(reach, least) if math.isfinite(least) else reach
    return _Comparison(abs(claimed - average.value), tolerance, x)
