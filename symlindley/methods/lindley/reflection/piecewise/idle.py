"""The idle law for exponential A and a piecewise polynomial B, at p < 1."""

import sympy
from flint import arb

from symlindley import limits
from symlindley.methods.lindley.quantities.idle.base import Idle
from symlindley.methods.lindley.reflection.piecewise.cells import Cell, largest
from symlindley.methods.lindley.reflection.piecewise.solution import FAR, PiecewiseSolution
from symlindley.numerics.balls import ball, per_precision
from symlindley.numerics.exact.decide import compare


class PiecewiseIdle(Idle):
    """After Y = 1 the period is exponential. After Y = −1 its tail is H(x) = P(A + W − B > x),
    which solves H' = λ·(P(W − B > x) − H) from H(0) = 1 − λ·J(λ), cell by cell."""

    wait: PiecewiseSolution

    def exceeds(self, x: sympy.Expr) -> arb:
        return self._memoryless(x) + ball(1 - self.wait.p) * self._turned(x, 0)

    def slope(self, x: sympy.Expr) -> arb:
        turned = ball(1 - self.wait.p) * self._turned(x, 1)
        return ball(self.wait.rate) * self._memoryless(x) - turned

    def largest_argument(self) -> sympy.Expr:
        return sympy.oo if self.wait.p == 0 else limits.PIECEWISE_IDLE * self.wait.spline.upper

    def _memoryless(self, x: sympy.Expr) -> arb:
        wait, lam = self.wait, ball(self.wait.rate)
        return ball(wait.p) * wait.transform(lam) * self.B.transform(lam) * (-lam * ball(x)).exp()

    def _turned(self, x: sympy.Expr, order: int) -> arb:
        """H, or its slope."""
        wait, grid, lam = self.wait, self.wait.grid(), ball(self.wait.rate)
        if compare(x, wait.upper) > 0:
            return (
                self._turned(wait.upper, 0) * (-lam * ball(x - wait.upper)).exp() * (-lam) ** order
            )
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
