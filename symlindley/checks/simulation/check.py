"""Holds a solved law against a simulation of its model."""

import math
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import BusyModel, busy_model_of, classes_of
from symlindley.checks.simulation.busy_queue import busy_periods
from symlindley.checks.simulation.estimates import Average, Estimator
from symlindley.checks.simulation.result import at_most
from symlindley.checks.simulation.runs import ROUNDING, whole_cycles
from symlindley.checks.simulation.samplers import sampler_for
from symlindley.distributions.doubles import Floats
from symlindley.errors import FewerDigitsWarning, LimitExceededError, NoMethodError, UndecidedError
from symlindley.laws.answers import unguarded
from symlindley.laws.law import Law
from symlindley.numerics.exact.conversion import checked_seed
from symlindley.numerics.number import Accuracy, Number

_NAME = "simulation"
_SIZE = 500_000
_DIGITS = 6  # far more than a simulation can judge, and far cheaper than all if they are estimated
_Z = 5  # standard errors
_FEWEST_CYCLES = 500
_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)  # of the positive values
_BUSY_SIZE = 400_000
_BUSY_DIGITS = 4
_BUSY_LEVELS = (0.2, 0.5, 0.8)  # of the positive lengths before the horizon
_CLASSES = 3  # past this, the cdf costs too much, and the transform stands for it
_FORGOTTEN = 20  # e^(−20) is all that a period past the horizon can add to the transform


class _Comparison(NamedTuple):
    discrepancy: float
    tolerance: float
    x: float | None  # None for the mean or the transform

    def severity(self) -> float:
        """The share of the tolerance that is used. A NaN is the worst of all."""
        if self.discrepancy == 0:
            return 0.0
        if self.tolerance == 0:
            return math.inf
        share = self.discrepancy / self.tolerance
        return math.inf if math.isnan(share) else share


def simulation_check(law: Law, seed: int = 0) -> Check:
    """Compare a few of the law's answers with their estimates. The worst of them is reported."""
    if isinstance(law.model, BusyModel):
        return _busy_period_check(law, checked_seed(seed))
    return _stationary_check(law, checked_seed(seed))


def _stationary_check(law: Law, seed: int) -> Check:
    """Compare the cdf at a few points, and the mean."""
    rng = np.random.default_rng(seed)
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
        average = estimator.average(at_most(values, float(x)).astype(float))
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
    if worst.x is None:
        note += " Largest for the mean."
    return Check.measured(_NAME, worst.discrepancy, worst.tolerance, note, worst.x)


def _compare(claimed: float, average: Average, least: float, x: float | None) -> _Comparison:
    below, above = average.margins(_Z)
    margin = above if claimed > average.value else below
    # A claimed spread that is no finite number must not excuse the mean.
    tolerance = math.hypot(margin, least) if math.isfinite(least) else margin
    return _Comparison(abs(claimed - average.value), tolerance, x)


def _busy_period_check(law: Law, seed: int) -> Check:
    """Compare the cdf before the horizon, and the transform where the horizon cannot matter."""
    model = busy_model_of(law)
    try:
        periods = busy_periods(model, _BUSY_SIZE, np.random.default_rng(seed))
    except (LimitExceededError, NoMethodError) as error:
        return Check.inapplicable(_NAME, f"No simulation: {error}")
    lengths = np.where(periods.ended, periods.clocks, np.inf)
    seen = lengths[(lengths > 0) & (lengths < periods.horizon * 0.99)]
    # A little past each quantile, which may be a jump of the cdf.
    places = np.quantile(seen, _BUSY_LEVELS) * 1.003 if len(seen) else ()
    points = list(dict.fromkeys(f"{x:.4g}" for x in places))
    rough = unguarded(law, _BUSY_DIGITS)
    found = [_compare_independent(rough.atom(), 1.0 * (lengths == 0), 0.0)]
    for s in {f"{max(1 / float(x), _FORGOTTEN / periods.horizon):.3g}" for x in points}:
        found.append(_compare_independent(rough.lst(s), np.exp(-float(s) * lengths), None))
    transforms = len(found) - 1
    if len(classes_of(model)) <= _CLASSES:
        found += _cdf_comparisons(rough, lengths, points)
    worst = max(found, key=_Comparison.severity)
    note = (
        f"The cdf at {len(found) - transforms} and the transform at {transforms} points, against "
        f"{len(lengths):,} busy periods of the queue itself (seed {seed}), allowing {_Z} standard "
        "errors."
    )
    if cut := int((~periods.ended).sum()):
        note += f" {cut:,} were cut off, none before time {periods.horizon:.4g}."
    return Check.measured(_NAME, worst.discrepancy, worst.tolerance, note, worst.x)


def _cdf_comparisons(law: Law, lengths: Floats, points: list[str]) -> list[_Comparison]:
    """At those of the points at which the law gives its cdf."""
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FewerDigitsWarning)
        for x in points:
            is_over = at_most(lengths, float(x)).astype(float)
            with suppress(LimitExceededError, NoMethodError, UndecidedError):
                found.append(_compare_independent(law.cdf(x), is_over, float(x)))
    return found


def _compare_independent(claimed: Number, terms: Floats, x: float | None) -> _Comparison:
    """Against the average of independent terms."""
    # The second term allows for an event so rare that it has no standard error to speak of.
    allowed = _Z * float(terms.std()) / math.sqrt(len(terms)) + _Z**2 / len(terms)
    discrepancy = abs(float(claimed) - float(terms.mean()))
    return _Comparison(discrepancy, allowed + float(claimed.error), x)
