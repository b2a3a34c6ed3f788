"""W = max(0, B − A − W) with exponential A and a polynomial cdf of B.

Vlasiou and Adan (2005), section 2. On [0, u] the density solves an equation with reflected
argument, (2.9), and so is a sum of exponentials over the roots of (2.14).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from symlindley.distributions.base import PolynomialCdf
from symlindley.methods.base import Method
from symlindley.methods.lindley.reflection.polynomial.solution import PolynomialSolution

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft


@dataclass(frozen=True)
class PolynomialMethod(Method):
    name = "polynomial B (Vlasiou and Adan)"
    rate: sympy.Expr
    cdf: PolynomialCdf

    def solution(self) -> PolynomialSolution:
        return PolynomialSolution(self.rate, self.cdf)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.lindley.reflection.polynomial.derive import derive

        derive(draft, self.rate, self.cdf)
