"""W = max(0, B − A + YW) with exponential A, and B piecewise polynomial with atoms on a lattice.

Vlasiou and Adan (2005), Remark 3, sketch the case p = 0. On the support of B the cells of the cdf
and their reflections solve one linear system with constant coefficients. The transform's condition
at the positive zero of its denominator takes the place of the normalisation.

Write F_B(x) = Σ c_ik·(x − ih)₊^k/k! over i = 0..m and k = 0..n, and F_k for the k-fold integral of
the cdf of W from 0, which is zero on the negative axis. For x > 0,

    F'(x) = λ·[F(x) − p·Σ c_ik·F_k(x − ih) − (1 − p)·(1 − G(x))],
    G(x) = P(B − W > x) = Σ (−1)^k·c_ik·F_k(ih − x).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
    reflection_obstacle,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.reflection.piecewise import derive, obstacles
    from symlindley.methods.lindley.reflection.piecewise.idle import PiecewiseIdle
    from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
    from symlindley.methods.lindley.reflection.piecewise.sums import PiecewiseSum
    from symlindley.methods.lindley.sums import SumLaw, sum_law


class PiecewiseMethod(WaitMethod):
    name = "piecewise polynomial B"

    def obstacle(self) -> str | None:
        if self.p == 1:
            return "at p = 1 the formula of Pollaczek and Khinchine comes first"
        return self.cells_obstacle()

    def cells_obstacle(self) -> str | None:
        """Why there is no system on cells. Without an obstacle it solves p = 1 too."""
        return reflection_obstacle(self.model) or obstacles.obstacle(self.rate, self.B)

    def solution(self) -> Solution:
        return PiecewiseSolution(self.rate, self.B, self.p)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.rate, self.B, self.p)

    def sum_law(self, B: Distribution, wait: Solution, y: sympy.Expr) -> SumLaw:
        if B.is_discrete():
            return sum_law(B, wait, y)
        # The idle period needs only the atoms and the range of B − W.
        return PiecewiseSum(B, wait, y) if y == 1 else SumLaw(B, wait, y)

    def own_idle(self) -> Solution:
        return PiecewiseIdle(self.A, self.B, self.Y, self.solution(), self.sum_law)
