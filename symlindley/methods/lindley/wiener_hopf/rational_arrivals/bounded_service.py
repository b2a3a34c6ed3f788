"""The M/G/1 queue with a bounded B.

Where the finite sum is too long, the piecewise method's system on cells may still prove the cdf.
So it is tried before numerical inversion.
"""

from functools import cached_property

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.laws.inverted import INVERTED
from symlindley.laws.solution import Solution, largest_argument
from symlindley.methods.lindley.reflection import PiecewiseMethod
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.solution import (
    RationalArrivalsSolution,
)
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy


class BoundedServiceSolution(RationalArrivalsSolution):
    def __init__(self, A: Distribution, B: Distribution, cells: PiecewiseMethod) -> None:
        super().__init__(A, B)
        self.cells = cells

    @cached_property
    def by_cells(self) -> Solution | None:
        return None if self.cells.cells_obstacle() else self.cells.solution()

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        if quantity in INVERTED and self._cells_at(x):
            return Accuracy.PROVED
        return super().accuracy_at(quantity, x)

    def cdf(self, x: sympy.Expr) -> arb:
        if cells := self._cells_at(x):
            return cells.cdf(x)
        return super().cdf(x)

    def sf(self, x: sympy.Expr) -> arb:
        if cells := self._cells_at(x):
            return cells.sf(x)
        return super().sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        if cells := self._cells_at(x):
            return cells.pdf(x)
        return super().pdf(x)

    def _cells_at(self, x: sympy.Expr) -> Solution | None:
        """The solution on cells, if this x needs it and lies within its limit."""
        if sign(x) == 0 or self.finite_sum_at(x) or not (cells := self.by_cells):
            return None
        return cells if compare(x, largest_argument(cells)) <= 0 else None
