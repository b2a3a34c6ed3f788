"""The M/G/1 busy period: π(s) = β(s + λ − λπ(s)), equation (1) of Bejan (2006)."""

from dataclasses import dataclass

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.busy_period.kendall.gamma import GammaSolution
from symlindley.methods.busy_period.kendall.measured import MeasuredSolution, has_fine_steps
from symlindley.methods.busy_period.kendall.solution import BusySolution
from symlindley.methods.busy_period.kendall.staircase import MixedSolution, StaircaseSolution
from symlindley.numerics.exact.decide import is_zero


@dataclass(frozen=True)
class BusyPeriodMethod(Method):
    name = "Kendall's equation"
    rate: sympy.Expr
    B: Distribution

    def solution(self) -> Solution:
        if gamma := self.B.gamma_parameters():
            return GammaSolution(self.rate, self.B, *gamma)
        if all(is_zero(value) for value, _ in self.B.atoms()):
            return BusySolution(self.rate, self.B)
        if has_fine_steps(self.B):
            return MeasuredSolution(self.rate, self.B)
        return (StaircaseSolution if self.B.is_discrete() else MixedSolution)(self.rate, self.B)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.busy_period.kendall.derive import derive

        derive(draft, self.rate, self.B)
