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
    return [*[0] * degree, -mu, 1]


def characteristic(mu: Scalar, nus: Sequence[Scalar]) -> list[Scalar]:
    """(2.14), which is ±(D(r)·D(−r) − N(r)·N(−r)), as a polynomial in r²."""
    n = len(nus)
    reflected = series.product(nus, series.mirrored(nus), 2 * n - 1)[::2]
    return [*((-1) ** n * c for c in reflected), -(mu**2), 0 * mu + 1]


def partner_weight(
    r: Scalar, mu: Scalar, nus: Sequence[Scalar], upper: Scalar, scale: Scalar, count: int
) -> list[Scalar]:
    """q(r) = e^(ru)·N(−r)/D(−r) and its first derivatives. ``scale`` is e^(ru).

    This is the second row of (2.13). Roots are taken with Re r ≥ 0, where D(−r) cannot vanish;
    both entries of the first row do when r = μ and N(μ) = 0.
    """
    top, bottom = (
        series.shifted(series.mirrored(side), r, count) for side in (nus, left_side(mu, len(nus)))
    )
    taylor = series.product(series.quotient(top, bottom), series.exponential(upper, count), count)
    return [scale * math.factorial(k) * c for k, c in enumerate(taylor)]


def mode(r: Scalar, minus_r: Scalar, weights: Sequence[Scalar]) -> ExpSum:
    """The k-th derivative in r of e^(rx) + q(r)·e^(−rx), given q(r), …, q^(k)(r).

    It solves (2.9) if r is a root of multiplicity above k: (2.18) and Remark 1.
    """
    k = len(weights) - 1
    mirrored = [(-1) ** j * math.comb(k, j) * weights[k - j] for j in range(k + 1)]
    return ExpSum([(r, [*[0 * r] * k, 0 * r + 1]), (minus_r, mirrored)], distinct=True)


@dataclass(frozen=True)
class Condition:
    """Σ at_upper[k]·f^(k)(u) + Σ at_zero[k]·f^(k)(0) + atom·π0 = 0."""

    at_upper: list[Scalar]
    at_zero: list[Scalar]
    atom: Scalar


def conditions(mu: Scalar, nus: Sequence[Scalar]) -> list[Condition]:
    """(2.5) and its first n derivatives (2.7) at x = u, where their integrals vanish."""
    n = len(nus)
    rows = [Condition([1], [], 0)]
    for order in range(1, n + 1):
        at_zero = [-((-1) ** k) * nus[n - order + 1 + k] for k in range(order - 1)]
        rows.append(Condition([*[0] * (order - 1), -mu, 1], at_zero, nus[n - order]))
    return rows


def conditions_on(r: Scalar, mu: Scalar, nus: Sequence[Scalar], scale: Scalar) -> list[Scalar]:
    """What :func:`conditions` make of e^(rx), less their atoms, by Horner's rule.

    ``scale`` is e^(ru).
    """
    values, at_upper, at_zero = [scale], (r - mu) * scale, 0
    for nu in reversed(nus):
        values.append(at_upper - at_zero)
        at_upper, at_zero = r * at_upper, nu - r * at_zero
    return values


class Kind(Enum):
    """Where a root r lies. A complex one stands for its conjugate too."""

    REAL = "real"
    IMAGINARY = "imaginary"
    COMPLEX = "complex"


@dataclass(frozen=True)
class RealTerm:
    """x^power·e^(side·a·x)·(cosine·cos(bx) + sine·sin(bx)) for a root r = a + ib."""

    power: int
    side: int
    cosine: Scalar
    sine: Scalar


def real_terms(part: ExpSum, kind: Kind) -> list[RealTerm]:
    """The real part of P(x)·e^(rx) + Q(x)·e^(−rx), with cosines and sines."""
    (_, rising), (_, falling) = part.terms
    terms = []
    for power, (up, down) in enumerate(zip(rising, falling, strict=True)):
        if kind is Kind.IMAGINARY:
            terms.append(RealTerm(power, 0, real_part(up + down), imaginary_part(down - up)))
            continue
        for side, c in ((1, up), (-1, down)):
            sine = -side * imaginary_part(c) if kind is Kind.COMPLEX else None
            terms.append(RealTerm(power, side, real_part(c), sine))
    return terms
