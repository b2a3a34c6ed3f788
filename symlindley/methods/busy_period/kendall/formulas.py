"""The moments, for balls and SymPy expressions alike, and the bound that ends Takács' series."""

import math
from collections.abc import Sequence

from flint import arb

from symlindley.numerics.series import Scalar


def moment(rate: Scalar, service: Sequence[Scalar]) -> Scalar:
    """E Π^k below load one, from E B, …, E B^k, by Lagrange's inversion of s = z − λ + λβ(z).

    For k > 1 it is (k − 1)!/(λ(1 − ρ)^k) times the coefficient of u^(k−1) in (1 − Σ a_j·u^j)^(−k),
    with a_j = λ·E B^(j+1)/((j + 1)!·(1 − ρ)). No term is negative. The recurrence is that of
    ``taylor.inverse_power``, which takes only balls, with its signs taken out.
    """
    k, idle = len(service), 1 - rate * service[0]
    if k == 1:
        return service[0] / idle
    a = [rate * m / (math.factorial(j) * idle) for j, m in enumerate(service, 1)]
    power: list[Scalar] = [1]
    for n in range(1, k):
        power.append(sum((n + (k - 1) * j) * a[j] * power[n - j] for j in range(1, n + 1)) / n)
    return math.factorial(k - 1) * power[-1] / (rate * idle**k)


def poisson_bound(k: arb | int, mean: arb) -> arb:
    """Chernoff's bound on P(Gamma(k, rate=1) ≤ mean): that a Poisson count reaches k."""
    if mean < k:
        return (k - mean + k * (mean / k).log()).exp()
    return arb(1)
