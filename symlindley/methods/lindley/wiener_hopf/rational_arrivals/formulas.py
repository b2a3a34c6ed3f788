"""The formulas that ``solve`` and ``derive`` share, on balls and SymPy expressions alike.

α(−s) = U(s)/V(s) with V monic of degree n, and H(s) = V(s) − U(s)·β(s). The zeros of H in
the closed right half-plane are 0 and δ_1, …, δ_(n−1). Polynomials are lists, lowest power first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from symlindley.numerics import series
from symlindley.numerics.series import Scalar


def reflected(
    numerator: Sequence[Scalar], denominator: Sequence[Scalar]
) -> tuple[list[Scalar], list[Scalar]]:
    """U and V, of equal length, from α = numerator/denominator with a monic denominator."""
    sign = (-1) ** (len(denominator) - 1)
    zero = 0 * denominator[0]
    padded = list(numerator) + [zero] * (len(denominator) - len(numerator))
    u, v = ([sign * c for c in series.mirrored(part)] for part in (padded, denominator))
    return u, v


@dataclass(frozen=True)
class Formulas:
    """ω(s) = c·s·Π(s − δ_i)/H(s). A repeated zero is listed as often as it counts."""

    u: Sequence[Scalar]
    v: Sequence[Scalar]
    zeros: Sequence[Scalar]
    slack: Scalar  # E[A] − E[B]
    b_0: Scalar  # P(B = 0)

    def kernel_series(self, s: Scalar, beta: Sequence[Scalar]) -> list[Scalar]:
        """Taylor's coefficients of H at s, from those of β."""
        u, v = (series.shifted(part, s, len(beta)) for part in (self.u, self.v))
        return [a - b for a, b in zip(v, series.product(u, beta, len(beta)), strict=True)]

    def constant(self) -> Scalar:
        """c, from ω(0) = 1. It is the probability that an arrival ends an idle period."""
        return -self.v[0] * self.slack / math.prod(-zero for zero in self.zeros)

    def leading(self) -> Scalar:
        """The limit of H(s)/s^n, which is 1 − P(A = 0)·P(B = 0)."""
        return 1 - self.u[-1] * self.b_0

    def atom(self) -> Scalar:
        return self.constant() / self.leading()

    def density_at_zero(self, b_density: Scalar) -> Scalar:
        """The limit of s·(ω(s) − π0), given the density of B at zero."""
        second = self.v[-2] - self.u[-2] * self.b_0 - self.u[-1] * b_density
        return -self.atom() * (sum(self.zeros) + second / self.leading())

    def moments(self, b_moments: Sequence[Scalar]) -> list[Scalar]:
        """E W^j for j = 0, …, k, from E B^j for j = 0, …, k + 1."""
        beta = series.from_moments(b_moments)
        length = len(beta) - 1
        v = list(self.v) + [0] * len(beta)
        kernel = [a - b for a, b in zip(v, series.product(self.u, beta, len(beta)), strict=False)]
        # ω is H'(0)·Π(1 − s/δ_i) over H(s)/s, whose series is that of H without its first term.
        top = [-self.v[0] * self.slack] + [0] * (length - 1)
        for zero in self.zeros:
            top = series.product(top, [1, -1 / zero], length)
        return series.to_moments(series.quotient(top, kernel[1:]))
