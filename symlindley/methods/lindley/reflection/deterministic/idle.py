"""The idle period of M/D."""

import sympy
from flint import arb

from symlindley import limits
from symlindley.methods.lindley.quantities.idle.base import Idle
from symlindley.methods.lindley.reflection.deterministic.solution import DelaySolution
from symlindley.numerics.balls import ball, per_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.series.expsum import ExpSum


class DelayIdle(Idle):
    """M/D with 0 < p < 1.

    After Y = 1 the period is exponential. After Y = −1 its tail is K(x + b), where
    K(z) = P(A + W > z) solves K' = λ·(P(W > z) − K) from K(0) = 1, cell by cell.
    """

    wait: DelaySolution

    @per_precision
    def cell_tail(self, cell: int) -> ExpSum:
        """K on a cell, from its left end."""
        model = self.wait.formulas()
        start = self.cell_tail(cell - 1)(model.b) if cell else arb(1)
        return (self.wait.cell_tail(cell) * model.lam).solution(-model.lam, start)

    def exceeds(self, x: sympy.Expr) -> arb:
        tail, t = self._located(x)
        return self._memoryless(x) + ball(1 - self.wait.p) * tail(t)

    def slope(self, x: sympy.Expr) -> arb:
        tail, t = self._located(x)
        turned = ball(1 - self.wait.p) * tail.derivative()(t)
        return ball(self.wait.rate) * self._memoryless(x) - turned

    def largest_argument(self) -> sympy.Expr:
        return limits.IDLE_CELLS * self.wait.b

    def _memoryless(self, x: sympy.Expr) -> arb:
        model = self.wait.formulas()
        return model.p * self.wait.transform(model.lam) * (-model.lam * (ball(x) + model.b)).exp()

    def _located(self, x: sympy.Expr) -> tuple[ExpSum, arb]:
        cell = decide.floor(x / self.wait.b)
        limits.require_at_most(
            cell, limits.IDLE_CELLS, "x over the constant B", "Ask at a smaller x."
        )
        tails = [self.cell_tail(k) for k in range(cell + 2)]  # in order, so that none recurses
        return tails[-1], ball(x - cell * self.wait.b)
