"""The two-moment fits of van Eenige (1996), sections 5.2 and 5.5, for doubles and exact numbers."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

Real = Any  # a float, or an exact SymPy number


class Arithmetic(NamedTuple):
    """What the formulas need beside + − × ÷."""

    sqrt: Callable[[Real], Real]
    floor: Callable[[Real], int]


# A radicand that is zero may round to just below it.
DOUBLES = Arithmetic(lambda x: math.sqrt(x) if x > 0 else 0.0, math.floor)

# Weight, n and mean. For a count, n < 0 is Binomial(−n), n = 0 Poisson, and n > 0 the sum of n
# geometric counts. For a time, n is the number of exponential phases.
Part = tuple[Real, int, Real]


def least_variance(mean: Real, numbers: Arithmetic) -> Real:
    """Of a count: that of the law on the two whole numbers around the mean (Theorem 5.5.1)."""
    fraction = mean - numbers.floor(mean)
    return fraction * (1 - fraction)


def continuous_parts(mean: Real, scv: Real, numbers: Arithmetic) -> tuple[Part, Part]:
    """Erlang laws of one rate for scv in (0, 1), else exponential laws with balanced means."""
    n = -numbers.floor(-1 / scv) - 1
    if n < 1:
        root = numbers.sqrt((scv - 1) / (scv + 1))
        common, rare = (1 + root) / 2, 1 / ((scv + 1) * (1 + root))
        return (common, 1, mean / (2 * common)), (rare, 1, mean / (2 * rare))
    q = ((n + 1) * scv - numbers.sqrt((n + 1) * (1 - n * scv))) / (1 + scv)
    return _neighbours(q, n, mean, 1)


def discrete_parts(mean: Real, t: Real, numbers: Arithmetic) -> tuple[Part, ...]:
    """Theorem 5.5.2, with t = scv − 1/mean.

    A Poisson count whose mean is random has that mean's scv as its t. So for t > 0 the weights
    are those of the continuous fit.
    """
    if t == 0:
        return ((1, 0, mean),)
    if t > 0:
        return continuous_parts(mean, t, numbers)
    n = max(1, numbers.floor(-1 / t))
    root = numbers.sqrt(-1 - t * (n + 1))
    # The theorem's q with its factor 1 + t cancelled, so that t = −1 is no special case.
    return _neighbours((n + 1) * root / (numbers.sqrt(n) + root), n, mean, -1)


def _neighbours(q: Real, n: int, mean: Real, kind: int) -> tuple[Part, Part]:
    """Sums of n and of n + 1 terms of one law."""
    each = mean / (n + 1 - q)
    return (q, kind * n, n * each), (1 - q, kind * (n + 1), (n + 1) * each)
