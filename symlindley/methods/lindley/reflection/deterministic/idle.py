"""The idle period of M/D."""

import sympy
from flint import arb

from symlindley import limits
from symlindley.methods.lindley.reflection.deterministic.solution import DelaySolution
from symlindley.methods.lindley.reflection.idle import ReflectionIdle
from symlindley.numerics.balls import ball, per_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.series.expsum import ExpSum


class DelayIdle(ReflectionIdle):
    """M/D with 0 < p < 1.

    H(x) = K(x + b), where K(z) = P(A + W > z) solves K' = λ·(P(W > z) − K) from K(0) = 1. It is a
    sum of exponentials on each cell.
    """

    wait: DelaySolution

    @per_precision
    def cell_tail(self, cell: int) -> ExpSum:
        """K on a cell, from its left end."""
        formulas = self.wait.formulas()
        start = self.cell_tail(cell - 1)(formulas.b) if cell > 0 else arb(1)
        return (self.wait.cell_tail(cell) * formulas.lam).solution(-formulas.lam, start)

    def reflected_tail(self, x: sympy.Expr, order: int) -> arb:
        cell = decide.floor(x / self.wait.b)
        limits.require_at_most(
            cell, limits.IDLE_CELLS, "x over the constant B", "Ask at a smaller x."
        )
        # x + b lies in the next cell. Filling the cache in order keeps the recursion shallow.
        for earlier in range(cell + 1):
            self.cell_tail(earlier)
        function = self.cell_tail(cell + 1)
        if order == 1:
            function = function.derivative()
        return function(ball(x - cell * self.wait.b))

    def largest_argument(self) -> sympy.Expr:
        return limits.IDLE_CELLS * self.wait.b
