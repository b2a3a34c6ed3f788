"""Holds the law of a busy period against a simulation of its queue."""

import math
import warnings
from typing import Any

import numpy as np

from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import classes_of
from symlindley.checks.simulation.busy_queue import busy_periods
from symlindley.checks.simulation.result import at_most
from symlindley.errors import FewerDigitsWarning, LimitExceededError, NoMethodError, UndecidedError
from symlindley.laws.answers import unguarded
from symlindley.laws.law import Law

_NAME = "simulation"
_SIZE = 400_000
_Z = 5  # standard errors
_DIGITS = 4
_LEVELS = (0.2, 0.5, 0.8)  # of the positive lengths before the horizon
_CLASSES = 3  # past this, the cdf costs too much, and the transform stands for it
_FORGOTTEN = 20  # e^(−20) is all that a period past the horizon can add to the transform


def busy_simulation_check(law: Law, seed: int) -> Check:
    """Compare the cdf before the horizon, and the transform where the horizon cannot matter."""
    try:
        periods = busy_periods(law.model, _SIZE, np.random.default_rng(seed))
    except (LimitExceededError, NoMethodError) as error:
        return Check.inapplicable(_NAME, f"No simulation: {error}")
    lengths = np.where(periods.ended, periods.clocks, np.inf)
    seen = lengths[(lengths > 0) & (lengths < periods.horizon * 0.99)]
    # A little past each quantile, which may be a jump of the cdf.
    places = np.quantile(seen, _LEVELS) * 1.003 if len(seen) else ()
    points = list(dict.fromkeys(f"{x:.4g}" for x in places))
    rough = unguarded(law, _DIGITS)
    found = [_compared(rough.atom(), lengths == 0, 0.0)]
    for s in {f"{max(1 / float(x), _FORGOTTEN / periods.horizon):.3g}" for x in points}:
        found.append(_compared(rough.lst(s), np.exp(-float(s) * lengths), None))
    transforms = len(found) - 1
    for x in points if len(classes_of(law.model)) <= _CLASSES else ():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FewerDigitsWarning)
            try:
                found.append(_compared(rough.cdf(x), at_most(lengths, float(x)), float(x)))
            except (LimitExceededError, NoMethodError, UndecidedError):
                continue
    gap, allowed, where = max(found, key=lambda row: row[0] / row[1])
    note = (
        f"The cdf at {len(found) - transforms} and the transform at {transforms} points, against "
        f"{len(lengths):,} busy periods of the queue itself (seed {seed}), allowing {_Z} standard "
        "errors."
    )
    if cut := int((~periods.ended).sum()):
        note += f" {cut:,} were cut off, none before time {periods.horizon:.4g}."
    return Check.measured(_NAME, gap, allowed, note, where)


def _compared(claimed: Any, terms: Any, x: float | None) -> tuple[float, float, float | None]:
    # The second term allows for an event so rare that it has no standard error to speak of.
    allowed = _Z * float(terms.std()) / math.sqrt(len(terms)) + _Z**2 / len(terms)
    return abs(float(claimed) - float(terms.mean())), allowed + float(claimed.error), x
