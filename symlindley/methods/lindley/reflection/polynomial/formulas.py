"""The formulas that ``derive`` shows and ``solve`` evaluates, on symbols or on numbers.

With μ the rate of A, n the degree of F_B and u the end of its support, the density f solves

    D(∂) f(x) = N(∂) f(u − x),    D(r) = r^n·(r − μ),    N(r) = ν_0 + ν_1·r + … + ν_(n−1)·r^(n−1):

Vlasiou and Adan (2005), (2.9). Polynomials are lists of coefficients, lowest power first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from symlindley.numerics import series
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.expsum import ExpSum
from symlindley.numerics.series.scalars import imaginary_part, real_part


def nu(mu: Scalar, coefficients: Sequence[Scalar], upper: Scalar) -> list[Scalar]:
    """ν_0, …, ν_(n−1), where ν_(n−j) is μ times the j-th derivative of F_B at u."""
    taylor = series.shifted(coefficients, upper, len(coefficients))
    return [mu * math.factorial(j) * taylor[j] for j in range(len(taylor) - 1, 0, -1)]


def left_side(mu: Scalar, degree: int) -> list[Scalar]:
    """D(r)."""
    return [0] * degree + [-mu, 1]


def characteristic(mu: Scalar, nus: Sequence[Scalar]) -> list[Scalar]:
    """(2.14), which is ±(D(r)·D(−r) − N(r)·N(−r)), as a polynomial in r²."""
    n = len(nus)
    product = series.product(nus, series.mirrored(nus), 2 * n - 1)  # N(r)·N(−r), which is even
    one = 0 * mu + 1  # of the same type as μ
    return [(-1) ** n * c for c in product[::2]] + [-(mu**2), one]


def coefficient_ratio(
    r: Scalar, mu: Scalar, nus: Sequence[Scalar], upper: Scalar, growth: Scalar, count: int
) -> list[Scalar]:
    """q(r) = e^(ru)·N(−r)/D(−r) and its derivatives, ``count`` in all. ``growth`` is e^(ru).

    This is the second row of (2.13). Roots are taken with Re r ≥ 0, where D(−r) cannot vanish;
    both entries of the first row do when r = μ and N(μ) = 0.
    """
    numerator = series.shifted(series.mirrored(nus), r, count)
    denominator = series.shifted(series.mirrored(left_side(mu, len(nus))), r, count)
    quotient = series.quotient(numerator, denominator)
    taylor = series.product(quotient, series.exponential(upper, count), count)
    return [growth * math.factorial(k) * c for k, c in enumerate(taylor)]


def mode(r: Scalar, minus_r: Scalar, ratios: Sequence[Scalar]) -> ExpSum:
    """The k-th derivative in r of e^(rx) + q(r)·e^(−rx), given q(r), …, q^(k)(r).

    It solves (2.9) if r is a root of multiplicity above k: (2.18) and Remark 1.
    """
    k, zero = len(ratios) - 1, 0 * r
    rising = [zero] * k + [zero + 1]  # x^k
    falling = [(-1) ** j * math.comb(k, j) * ratios[k - j] for j in range(k + 1)]  # by Leibniz
    return ExpSum([(r, rising), (minus_r, falling)], distinct=True)


@dataclass(frozen=True)
class BoundaryCondition:
    """Σ at_upper[k]·f^(k)(u) + Σ at_zero[k]·f^(k)(0) + atom·π0 = 0."""

    at_upper: list[Scalar]
    at_zero: list[Scalar]
    atom: Scalar


def conditions(mu: Scalar, nus: Sequence[Scalar]) -> list[BoundaryCondition]:
    """(2.5) and its first n derivatives (2.7) at x = u, where their integrals vanish."""
    n = len(nus)
    rows = [BoundaryCondition([1], [], 0)]
    for order in range(1, n + 1):
        at_zero = [-((-1) ** k) * nus[n - order + 1 + k] for k in range(order - 1)]
        at_upper = [0] * (order - 1) + [-mu, 1]
        rows.append(BoundaryCondition(at_upper, at_zero, nus[n - order]))
    return rows


def conditions_on(r: Scalar, mu: Scalar, nus: Sequence[Scalar], growth: Scalar) -> list[Scalar]:
    """The left sides of :func:`conditions` at f(x) = e^(rx) and π0 = 0, by Horner's rule.

    ``growth`` is e^(ru).
    """
    values, at_upper, at_zero = [growth], (r - mu) * growth, 0
    for nu in reversed(nus):
        values.append(at_upper - at_zero)
        at_upper, at_zero = r * at_upper, nu - r * at_zero
    return values


class RootKind(Enum):
    """Where a root r lies. A complex one stands for its conjugate too."""

    REAL = "real"
    IMAGINARY = "imaginary"
    COMPLEX = "complex"


@dataclass(frozen=True)
class RealTerm:
    """x^power·e^(side·a·x)·(cosine·cos(bx) + sine·sin(bx)) for a root r = a + ib.

    ``side`` is 1 or −1, or 0 at an imaginary root. At a real root ``sine`` is None.
    """

    power: int
    side: int
    cosine: Scalar
    sine: Scalar | None


def real_terms(part: ExpSum, kind: RootKind) -> list[RealTerm]:
    """The real part of P(x)·e^(rx) + Q(x)·e^(−rx), with cosines and sines."""
    (_, rising), (_, falling) = part.terms
    terms = []
    for power, (up, down) in enumerate(zip(rising, falling, strict=True)):
        if kind is RootKind.IMAGINARY:
            terms.append(RealTerm(power, 0, real_part(up + down), imaginary_part(down - up)))
            continue
        for side, c in ((1, up), (-1, down)):
            sine = -side * imaginary_part(c) if kind is RootKind.COMPLEX else None
            terms.append(RealTerm(power, side, real_part(c), sine))
    return terms
