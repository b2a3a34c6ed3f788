"""Functions on one cell, as Taylor series about its middle with a proved remainder.

Lengths are in units of 1/μ, where μ ≥ λ·(1 + Σ |c_ik|/μ^k). In those units the equation gives each
derivative as a combination of earlier ones with total weight at most 1. So no derivative exceeds
the largest starting value, and that bounds what a series leaves out. No eigenvalue is needed, so
repeated and zero ones are no special case.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import sympy
from flint import acb, acb_mat, arb, arb_mat, arb_poly

from symlindley.distributions.splines import Spline
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball, precision
from symlindley.numerics.enclosures import widened


def growth_rate(rate: sympy.Expr, spline: Spline) -> arb:
    """An exact μ, within a few percent of the least."""
    lam, sizes = ball(rate), [arb(0)] * (spline.degree + 1)
    for (_, k), c in spline.jumps.items():
        sizes[k] += abs(ball(c))
    floors = (((lam * c).log() / (k + 1)).exp() for k, c in enumerate(sizes) if c > 0)
    mu = largest([lam, *floors])
    while not mu >= lam * (1 + series.horner(sizes, 1 / mu)):
        mu = (mu * 1.05).mid()
    return mu


def largest(values: Sequence[arb]) -> arb:
    return reduce(arb.max, (value.abs_upper() for value in values)).abs_upper()


@dataclass(frozen=True)
class Cell:
    """Derivatives at the middle, from order −n up. ``bound`` exceeds these and all later ones."""

    derivatives: list[arb]
    bound: arb


class Grid:
    """The constants of the scaled equation at the working precision."""

    def __init__(self, rate: sympy.Expr, spline: Spline, p: sympy.Expr) -> None:
        self.m, self.n = spline.cells, spline.degree
        self.mu, self.step = growth_rate(rate, spline), ball(spline.step)
        self.lam, self.p, self.q = ball(rate) / self.mu, ball(p), ball(1 - p)
        self.jumps = {(i, k): ball(c) / self.mu**k for (i, k), c in spline.jumps.items()}
        self.half = self.mu * self.step / 2
        self.powers = [arb(1)]  # half^r/r!
        least = arb(2) ** -precision()
        while not (self.powers[-1] < least and 2 * self.half < len(self.powers) - 1):
            self.powers.append(self.powers[-1] * self.half / len(self.powers))
        self.rest = arb(0, 2 * self.powers.pop().abs_upper())  # per unit of a cell's bound
        self.terms = len(self.powers)
        self.length = self.n + self.terms + 1  # one more, for the density

    def polynomial(self, cell: Cell, order: int = 0) -> arb_poly:
        """A derivative, or an integral if order < 0, on the cell stretched to [−1, 1].

        The remainder lies in the constant term.
        """
        own = cell.derivatives[self.n + order :]
        coefficients = [d * power for d, power in zip(own, self.powers, strict=False)]
        coefficients[0] += self.rest * cell.bound
        return arb_poly(coefficients)

    def ends(self, cell: Cell, side: int) -> arb_mat:
        """The column of orders −n to 0 at the left end (−1) or the right end (1)."""
        values = self._to_ends[side] * arb_mat(self.length, 1, cell.derivatives)
        return arb_mat([[value + self.rest * cell.bound] for value in values.entries()])

    @cached_property
    def _to_ends(self) -> dict[int, arb_mat]:
        rows = {1: self.powers, -1: series.mirrored(self.powers)}
        return {
            side: arb_mat([[0] * k + row + [0] * (self.n + 1 - k) for k in range(self.n + 1)])
            for side, row in rows.items()
        }

    def service_transform(self, s: Ball) -> Ball:
        """β(s) = Σ c_ik·e^(−ihs)/s^k, which is quick but cancels at small s."""
        delay, inverse = (-s * self.step).exp(), self.mu / s
        return sum(c * delay**i * inverse**k for (i, k), c in self.jumps.items())

    def weights(self, s: Ball) -> tuple[list[Ball], list[Ball], arb]:
        """For ∫ e^(−sx)·f(x) dx over the first m cells: a factor for each cell and for each
        derivative, and the error per unit of the bound on them."""
        reach = self.step / 2
        by_cell = [(-s * (reach * (2 * j + 1))).exp() for j in range(self.m)]
        integrals = _power_integrals(s * reach, self.terms)
        by_order = [reach * a * b for a, b in zip(self.powers, integrals, strict=True)]
        peak = (-s.real * (self.m * self.step)).exp().max(1)
        return by_cell, by_order, self.rest * self.m * self.step * peak


class Window:
    """A function on the first m cells, by its derivatives from order 0."""

    def __init__(self, grid: Grid, rows: list[list[arb]], bound: arb) -> None:
        self.grid, self.bound = grid, bound
        self.rows = [row[: grid.terms] for row in rows]
        self.matrix = arb_mat(self.rows)

    def transform(self, s: Ball) -> Ball:
        if abs(s) > 2 * self.grid.mu:
            return self._by_parts(s)
        by_cell, by_order, error = self.grid.weights(s)
        value: acb_mat | arb_mat
        if isinstance(s, acb):  # two real columns cost less than a complex matrix
            parts = self.matrix * arb_mat([[w.real, w.imag] for w in by_order])
            value = acb_mat([by_cell]) * acb_mat([[acb(*row)] for row in parts.tolist()])
        else:
            value = arb_mat([by_cell]) * (self.matrix * arb_mat([[w] for w in by_order]))
        return widened(value[0, 0], error * self.bound)

    def _by_parts(self, s: Ball) -> Ball:
        """A sum over the cells' ends, of series in 1/s whose terms fall like (μ/s)^k."""
        grid = self.grid
        inverse, delay = 2 / (s * grid.step), (-s * grid.step).exp()
        value = sum(jumps(inverse) * delay**i for i, jumps in enumerate(self._jumps)) / s
        error = grid.rest * grid.m * grid.step * (abs(delay) ** grid.m).max(1)
        return widened(value, error * self.bound)

    @cached_property
    def _jumps(self) -> list[arb_poly]:
        """At each end, the jumps in all derivatives of the cells' polynomials on [−1, 1]."""
        jumps = [arb_poly()] * (len(self.rows) + 1)
        for j, row in enumerate(self.rows):
            own = arb_poly([d * power for d, power in zip(row, self.grid.powers, strict=True)])
            for end, side in ((j, -1), (j + 1, 1)):
                shifted = own(arb_poly([side, 1])).coeffs()
                jumps[end] -= side * arb_poly([c * arb.fac_ui(k) for k, c in enumerate(shifted)])
        return jumps

    def integrals(self, count: int) -> list[arb]:
        """∫ x^k·f(x) dx for k below ``count``."""
        grid, reach, totals = self.grid, self.grid.step / 2, [arb(0)] * count
        for j, row in enumerate(self.rows):
            product = arb_poly([d * power for d, power in zip(row, grid.powers, strict=True)])
            for k in range(count):
                primitive = product.integral()
                totals[k] += reach * (primitive(arb(1)) - primitive(arb(-1)))
                product *= arb_poly([reach * (2 * j + 1), reach])
        upper, error = grid.m * grid.step, grid.rest * self.bound
        return [total + error * upper ** (k + 1) for k, total in enumerate(totals)]


def _power_integrals(s: Ball, count: int) -> list[Ball]:
    """∫ v^r·e^(−sv) dv over [−1, 1]. The recurrence runs in the direction that damps errors."""
    size = float(abs(s).abs_upper()) if s.is_finite() else math.inf
    if not (s.rad() < 1 and size < math.inf):
        return [widened(0 * s, 2 * abs(s.real).exp())] * count
    left, right = s.exp(), (-s).exp()
    edges, rising = (left - right, -left - right), []
    value = 0 * s
    for r in range(min(count, int(size) if size > 2 else 0)):
        value = (r * value + edges[r % 2]) / s
        rising.append(value)
    if len(rising) == count:
        return rising
    top, damping = 0, 0.0  # weighted by the Taylor terms, the start's error is about size^top/top!
    while top < count or damping < precision():
        top += 1
        damping += math.log2(top / (1.5 * size + 1e-300))
    value, falling = widened(0 * s, 2 * abs(s.real).exp()), []
    for r in range(top, len(rising), -1):
        value = (s * value - edges[r % 2]) / r
        falling.append(value)
    return (rising + falling[::-1])[:count]
