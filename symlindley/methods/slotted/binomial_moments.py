"""Between the moments E X^k of a count and its binomial moments E binom(X, k).

The latter are the Taylor coefficients of E z^X at z = 1.
"""

import math
from collections.abc import Sequence

from flint import arb, arb_poly, fmpz

from symlindley.laws.integers import IntegerSolution


def binomial_moments(law: IntegerSolution, length: int) -> list[arb]:
    """E binom(X, k) for k below ``length``."""
    moments = [arb(1), *(law.moment(k) for k in range(1, length))]
    return [
        sum((fmpz.stirling_s1(k, j) * moments[j] for j in range(k + 1)), arb(0)) / math.factorial(k)
        for k in range(length)
    ]


def power_moment(binomial: Sequence[arb] | arb_poly, order: int) -> arb:
    """E X^order, from the binomial moments up to that order."""
    weights = ((j, fmpz.stirling_s2(order, j) * math.factorial(j)) for j in range(order + 1))
    return sum((weight * binomial[j] for j, weight in weights), arb(0))
