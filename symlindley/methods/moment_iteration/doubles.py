"""Answers in doubles as balls, whose radius is what is left of the iteration and of rounding.

The radius says nothing of the distance from the queue's true law.
"""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np
from flint import arb

from symlindley.distributions.doubles import EPSILON
from symlindley.errors import LimitExceededError

_SAFETY = 2  # a factor on the estimated error
_SMALLEST = 1e-280  # a smaller answer may have underflowed in part


def estimate(values: Sequence[float], roundings: float = 32) -> arb:
    """The first value, from the limit, as uncertain as those from its neighbours differ."""
    value = float(values[0])
    if 0 < abs(value) < _SMALLEST or not np.isfinite(values).all():
        out_of_range()
    error = _SAFETY * sum(abs(other - value) for other in values[1:])
    return arb(value, float(error + roundings * EPSILON * abs(value)))


def out_of_range() -> NoReturn:
    raise LimitExceededError(
        "this answer lies outside the range of the doubles that moment iteration runs in. "
        "Use the method exact."
    )
