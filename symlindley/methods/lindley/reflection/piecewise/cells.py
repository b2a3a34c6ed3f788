"""Functions on one cell, as Taylor series about its middle with a proved remainder.

Lengths are in units of 1/μ, where μ ≥ λ·(1 + Σ |c_ik|/μ^k). In those units the equation gives each
derivative as a combination of earlier ones with total weight at most 1. So no derivative exceeds
the largest starting value, and that bounds what a series leaves out. No eigenvalue is needed, so
repeated and zero ones are no special case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import sympy
from flint import arb, arb_mat, arb_poly

from symlindley.distributions.splines import Spline
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball, precision


def growth_rate(rate: sympy.Expr, spline: Spline) -> arb:
    """An exact μ, within a few percent of the least."""
    lam = ball(rate)
    sizes = [arb(0)] * (spline.degree + 1)  # Σ |c_ik| over i, for each k
    for (_, k), c in spline.jumps.items():
        sizes[k] += abs(ball(c))
    # Each term alone asks for μ^(k + 1) ≥ λ·sizes[k].
    lower_bounds = [((lam * c).log() / (k + 1)).exp() for k, c in enumerate(sizes) if c > 0]
    mu = upper_bound([lam, *lower_bounds])
    while not mu >= lam * (1 + series.horner(sizes, 1 / mu)):
        mu = (mu * 1.05).mid()
    return mu


def upper_bound(values: Sequence[arb]) -> arb:
    """An exact number that none of them exceeds in absolute value."""
    return reduce(arb.max, (value.abs_upper() for value in values)).abs_upper()


@dataclass(frozen=True)
class CellSeries:
    """The derivatives in the middle of a cell, from order −n up. Those below 0 are integrals.

    ``bound`` is at least the absolute value of each of these, and of all later ones.
    """

    derivatives: list[arb]
    bound: arb


class ScaledEquation:
    """The equation's constants in units of 1/μ, and the length of a series at this precision.

    Only ``mu`` and ``step``, which is h, are in the model's own unit.
    """

    def __init__(self, rate: sympy.Expr, spline: Spline, p: sympy.Expr) -> None:
        self.m, self.n = spline.cells, spline.degree
        self.mu, self.step = growth_rate(rate, spline), ball(spline.step)
        self.lam, self.p, self.q = ball(rate) / self.mu, ball(p), ball(1 - p)
        self.jumps = {(i, k): ball(c) / self.mu**k for (i, k), c in spline.jumps.items()}
        self.half_width = self.mu * self.step / 2
        # The remainder is what a series leaves out on its cell, per unit of the cell's bound.
        self.powers, self.remainder = _exponential_series(self.half_width)
        self.term_count = len(self.powers)
        self.derivative_count = self.n + self.term_count + 1  # one more, for the density

    def polynomial(self, cell: CellSeries, order: int = 0) -> arb_poly:
        """A derivative, or an integral if order < 0, on the cell stretched to [−1, 1].

        The remainder lies in the constant term.
        """
        derivatives = cell.derivatives[self.n + order :]
        coefficients = [d * power for d, power in zip(derivatives, self.powers, strict=False)]
        coefficients[0] += self.remainder * cell.bound
        return arb_poly(coefficients)

    def ends(self, cell: CellSeries, side: int) -> arb_mat:
        """The column of orders −n to 0 at the left end (−1) or the right end (1)."""
        values = self._to_ends[side] * arb_mat(self.derivative_count, 1, cell.derivatives)
        return arb_mat([[value + self.remainder * cell.bound] for value in values.entries()])

    @cached_property
    def _to_ends(self) -> dict[int, arb_mat]:
        """For each side, the matrix that sums the series of orders −n to 0 at that end."""
        rows = {1: self.powers, -1: series.mirrored(self.powers)}
        return {
            side: arb_mat([[0] * k + row + [0] * (self.n + 1 - k) for k in range(self.n + 1)])
            for side, row in rows.items()
        }

    def service_transform(self, s: Ball) -> Ball:
        """β(s) = Σ c_ik·e^(−ihs)/s^k, which is quick but cancels at small s."""
        delay, inverse = (-s * self.step).exp(), self.mu / s
        return sum(c * delay**i * inverse**k for (i, k), c in self.jumps.items())


def _exponential_series(x: arb) -> tuple[list[arb], arb]:
    """The terms x^r/r! that matter at the working precision, and a ball for the sum of the rest."""
    terms, negligible = [arb(1)], arb(2) ** -precision()
    # Past r = 2x each term is under half the one before, so the rest is under twice its first.
    while not (terms[-1] < negligible and 2 * x < len(terms) - 1):
        terms.append(terms[-1] * x / len(terms))
    first_left_out = terms.pop()
    return terms, arb(0, 2 * first_left_out.abs_upper())
