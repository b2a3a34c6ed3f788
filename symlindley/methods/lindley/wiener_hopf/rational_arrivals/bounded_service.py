"""p = 1: Pollaczek and Khinchine's law, with the cell system where their finite sum is too long."""

from functools import cached_property

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.reflection.piecewise.obstacles import obstacle
from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.methods.lindley.wiener_hopf.rational_arrivals import RationalArrivalsMethod
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.solution import (
    RationalArrivalsSolution,
)
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy


class ClassicalMethod(RationalArrivalsMethod):
    """A is exponential and B is bounded."""

    def solution(self) -> "ClassicalSolution":
        return ClassicalSolution(self.A, self.B)


class ClassicalSolution(RationalArrivalsSolution):
    def __init__(self, A: Distribution, B: Distribution) -> None:
        super().__init__(A, B)
        self.rate = A.exponential_rate()

    @cached_property
    def by_cells(self) -> PiecewiseSolution | None:
        if obstacle(self.rate, self.service):
            return None
        return PiecewiseSolution(self.rate, self.service, sympy.S.One)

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

    def _cells_at(self, x: sympy.Expr) -> PiecewiseSolution | None:
        if sign(x) == 0 or self._sum_at(x) or not (cells := self.by_cells):
            return None
        return cells if compare(x, cells.largest_argument()) <= 0 else None
