"""W = max(0, B − A + YW) with exponential A, any B and p < 1, by a fit with an error bound.

The map T of the recursion contracts with a constant c, so any candidate G obeys
sup|F_W − G| ≤ (sup|TG − G| + ε)/(1 − c), where ε is the change made to F_B. Vlasiou and Adan
(2005), section 3, fit B by Bernstein's polynomial. The default fits both B and W by Chebyshev
series, piece by piece.
"""

from dataclasses import dataclass

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.discretised.fitted.bernstein import BernsteinLaw
from symlindley.methods.lindley.discretised.fitted.derive import derive_bernstein, derive_chebyshev


@dataclass(frozen=True)
class FittedMethod(Method):
    rate: sympy.Expr
    B: Distribution
    p: sympy.Expr
    reason: str  # why no exact method serves

    def __post_init__(self) -> None:
        vars(self)["name"] = f"any B, by a Chebyshev fit with an estimated bound ({self.reason})"

    def solution(self) -> Solution:
        from symlindley.methods.lindley.discretised.fitted.solution import FittedSolution

        return FittedSolution(self.rate, self.B, self.p)

    def derive(self, draft: Draft) -> None:
        derive_chebyshev(draft, self.rate, self.B, self.p)


@dataclass(frozen=True)
class BernsteinMethod(Method):
    law_class = BernsteinLaw
    degree: int
    fitted: Method  # of the model with Bernstein's polynomial in the place of B

    def __post_init__(self) -> None:
        vars(self)["name"] = f"Bernstein's fit of degree {self.degree} (Vlasiou and Adan)"

    def solution(self) -> Solution:
        return self.fitted.solution()

    def derive(self, draft: Draft) -> None:
        derive_bernstein(draft, self.degree)
