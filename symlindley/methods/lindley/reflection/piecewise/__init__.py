"""W = max(0, B − A + YW) with exponential A, and B piecewise polynomial with atoms on a lattice.

Vlasiou and Adan (2005), Remark 3, sketch the case p = 0. On the support of B the cells of the cdf
and their reflections solve one linear system with constant coefficients. The transform's condition
at the positive zero of its denominator takes the place of the normalisation.
"""

from dataclasses import dataclass

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.methods.base import Method
from symlindley.methods.lindley.reflection.piecewise.obstacles import obstacle
from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution

__all__ = ["PiecewiseMethod", "obstacle"]


@dataclass(frozen=True)
class PiecewiseMethod(Method):
    name = "piecewise polynomial B"
    rate: sympy.Expr
    B: Distribution
    p: sympy.Expr

    def solution(self) -> PiecewiseSolution:
        return PiecewiseSolution(self.rate, self.B, self.p)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.lindley.reflection.piecewise.derive import derive

        derive(draft, self.rate, self.B, self.p)
