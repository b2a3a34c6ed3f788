"""A count's bound, and its probabilities in double precision."""

import functools
import math

import numpy as np

from symlindley.distributions.counts import Count
from symlindley.distributions.doubles import Floats, double
from symlindley.numerics.balls import working_precision

_BITS = 96


def upper_bound(count: Count) -> int:
    """The largest value of a count that is known to have one, such as an on-period."""
    largest = count.largest()
    assert largest is not None
    return largest


def chances(count: Count, length: int) -> Floats:
    with working_precision(_BITS):
        return np.array([float(q) for q in count.probabilities(length)])


@functools.lru_cache(maxsize=64)
def places_in_batch(customers: Count) -> Floats:
    """P(a customer has j others of its slot ahead) = P(N > j)/E N."""
    mean, most = double(customers.mean()), customers.largest()
    if most is None:
        spread = math.sqrt(max(double(customers.moment(2)) - mean**2, 0))
        most = int(mean + 60 * (spread + spread**2 / mean)) + 60
    return np.cumsum(chances(customers, most + 1)[:0:-1])[::-1] / mean
