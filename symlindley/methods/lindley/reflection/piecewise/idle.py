"""The idle law for exponential A and a piecewise polynomial B, at p < 1."""

import sympy
from flint import arb

from symlindley import limits
from symlindley.methods.lindley.reflection.idle import ReflectionIdle
from symlindley.methods.lindley.reflection.piecewise.cells import Cell, largest
from symlindley.methods.lindley.reflection.piecewise.solution import FAR, PiecewiseSolution
from symlindley.numerics.balls import ball, per_precision
from symlindley.numerics.exact.decide import compare


class PiecewiseIdle(ReflectionIdle):
    """H is a Taylor series on each cell, from H(0) = 1 − λ·J(λ)."""

    wait: PiecewiseSolution

    def largest_argument(self) -> sympy.Expr:
        return sympy.oo if self.wait.p == 0 else limits.PIECEWISE_IDLE * self.wait.spline.upper

    def reflected_tail(self, x: sympy.Expr, order: int) -> arb:
        wait, grid, lam = self.wait, self.wait.grid(), ball(self.wait.rate)
        if compare(x, wait.upper) > 0:
            at_end = self.reflected_tail(wait.upper, 0)
            return at_end * (-lam * ball(x - wait.upper)).exp() * (-lam) ** order
        index, place = wait.located(x)
        limits.require_at_most(index // grid.m, limits.PIECEWISE_IDLE, FAR, "Ask at a smaller x.")
        cells = [self._cell(j) for j in range(index + 1)]  # in order, so that none recurses
        return grid.polynomial(cells[-1], order)(place) * grid.mu**order

    @per_precision
    def _cell(self, j: int) -> Cell:
        grid, tails, lam = self.wait.grid(), self.wait.tails(), ball(self.wait.rate)
        if j:
            left = grid.polynomial(self._cell(j - 1))(arb(1))
        else:
            left = 1 - lam * self.wait.solved()[1].transform(lam)
        terms = [(c * (-1) ** k, grid.n - k, tails[j + i]) for (i, k), c in grid.jumps.items()]
        forcing = [
            sum(c * cell.derivatives[first + r] for c, first, cell in terms)
            for r in range(grid.terms)
        ]

        def continued(middle: arb) -> Cell:
            values = [*[arb(0)] * grid.n, middle]
            for force in forcing:
                values.append(grid.lam * (force - values[-1]))
            return Cell(values, largest([middle, tails[j + grid.m].bound]))

        gap = left - grid.polynomial(continued(arb(0)))(arb(-1))
        return continued(gap * (-grid.lam * grid.half).exp())
