"""p = 1: Pollaczek and Khinchine's law, with the cell system where their finite sum is too long."""

from functools import cached_property

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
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
        if quantity in ("cdf", "sf", "pdf", "quantile") and self._cells_at(x):
            return Accuracy.PROVED
        return super().accuracy_at(quantity, x)

    def cdf(self, x: sympy.Expr) -> arb:
        return cells.cdf(x) if (cells := self._cells_at(x)) else super().cdf(x)

    def sf(self, x: sympy.Expr) -> arb:
        return cells.sf(x) if (cells := self._cells_at(x)) else super().sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        return cells.pdf(x) if (cells := self._cells_at(x)) else super().pdf(x)

    def _cells_at(self, x: sympy.Expr) -> Solution | None:
        if sign(x) == 0 or self._sum_at(x) or not (cells := self.by_cells):
            return None
        return cells if compare(x, largest_argument(cells)) <= 0 else None
