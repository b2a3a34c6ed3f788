"""W = max(0, B − A − W) with exponential A and a polynomial cdf of B.

Vlasiou and Adan (2005), section 2. On [0, u] the density solves an equation with reflected
argument, (2.9), and so is a sum of exponentials over the roots of (2.14).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy, limits
from symlindley.distributions.base import PolynomialCdf
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
    reflection_obstacle,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.reflection.polynomial import derive
    from symlindley.methods.lindley.reflection.polynomial.solution import PolynomialSolution


class PolynomialMethod(WaitMethod):
    name = "polynomial B (Vlasiou and Adan)"

    def obstacle(self) -> str | None:
        if obstacle := reflection_obstacle(self.model):
            return obstacle
        if self.p != 0:
            return "p is not 0"
        if (cdf := self.B.polynomial_cdf()) is None:
            return "the cdf of B is no polynomial"
        return f"the degree is past {limits.DEGREE}" if cdf.degree > limits.DEGREE else None

    def solution(self) -> Solution:
        return PolynomialSolution(self.rate, self._cdf())

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.rate, self._cdf())

    def _cdf(self) -> PolynomialCdf:
        cdf = self.B.polynomial_cdf()
        assert cdf is not None
        return cdf
