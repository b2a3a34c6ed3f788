"""The M/G/1 busy period: π(s) = β(s + λ − λπ(s)), equation (1) of Bejan (2006)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.numerics.exact.decide import is_zero

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.busy_period.kendall import derive
    from symlindley.methods.busy_period.kendall.gamma import GammaSolution
    from symlindley.methods.busy_period.kendall.measured import MeasuredSolution, has_fine_steps
    from symlindley.methods.busy_period.kendall.solution import BusySolution
    from symlindley.methods.busy_period.kendall.staircase import MixedSolution, StaircaseSolution


class PoissonQueue(Protocol):
    """The inputs of M/G/1. The model ``BusyPeriod`` is one."""

    rate: sympy.Expr
    B: Distribution


class KendallMethod(Method[PoissonQueue]):
    name = "Kendall's equation"
    quantities = ("length",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        return busy_period_law(self.model.rate, self.model.B)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.model.rate, self.model.B)


def busy_period_law(rate: sympy.Expr, B: Distribution) -> Solution:
    """By the route that suits the atoms of B."""
    if gamma := B.gamma_parameters():
        return GammaSolution(rate, B, *gamma)
    if all(is_zero(value) for value, _ in B.atoms()):
        return BusySolution(rate, B)
    if has_fine_steps(B):
        return MeasuredSolution(rate, B)
    return StaircaseSolution(rate, B) if B.is_discrete() else MixedSolution(rate, B)
