"""W = max(0, B − A + YW) with exponential A, any B and p < 1, by a fit with an error bound.

The map T of the recursion contracts with a constant c, so any candidate G obeys
sup|F_W − G| ≤ (sup|TG − G| + ε)/(1 − c), where ε is the change made to F_B. Vlasiou and Adan
(2005), section 3, fit B by Bernstein's polynomial. The default fits both B and W by Chebyshev
series, piece by piece.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.distributions.polynomial import Bernstein
from symlindley.errors import InvalidInputError
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.base import (
    Recursion,
    WaitMethod,
    reflection_obstacle,
    wait_method,
)
from symlindley.methods.lindley.discretised.fitted.bernstein import BernsteinLaw
from symlindley.methods.lindley.reflection import PiecewiseMethod

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.discretised.fitted.derive import (
        derive_bernstein,
        derive_chebyshev,
    )
    from symlindley.methods.lindley.discretised.fitted.solution import FittedSolution
    from symlindley.methods.lindley.discretised.fitted.sums import FittedSum
    from symlindley.methods.lindley.sums import SumLaw


class FittedMethod(WaitMethod):
    @property
    def name(self) -> str:
        reason = PiecewiseMethod(self.model, self.choice).obstacle()  # why no exact method serves
        return f"any B, by a Chebyshev fit with an estimated bound ({reason})"

    def obstacle(self) -> str | None:
        if self.p == 1:
            return "at p = 1 the recursion does not contract"
        return reflection_obstacle(self.model)

    def solution(self) -> Solution:
        return FittedSolution(self.rate, self.B, self.p)

    def derive(self, draft: Draft) -> None:
        derive_chebyshev(draft, self.rate, self.B, self.p)

    def sum_law(self, B: Distribution, wait: Solution, y: sympy.Expr) -> SumLaw:
        """A fit brings its own averages, with its bound."""
        return FittedSum(B, wait, y)


class BernsteinMethod(Method[Recursion]):
    """The exact law of the model that has Bernstein's polynomial in the place of B."""

    family = "bernstein"
    quantities = ("wait", "sojourn", "idle")
    law_class = BernsteinLaw

    @property
    def name(self) -> str:
        return f"Bernstein's fit of degree {self._degree()} (Vlasiou and Adan)"

    def obstacle(self) -> str | None:
        if self.model.p == 1:
            return "at p = 1 the recursion does not contract, so Bernstein's fit has no bound"
        if reflection_obstacle(self.model) or self.choice.of != "wait":
            return "Bernstein's fit gives the wait, for exponential A and Y = ±1"
        return None

    def solution(self) -> Solution:
        return wait_method(self._fitted_model()).solution()

    def derive(self, draft: Draft) -> None:
        self._fitted_model()  # which refuses a B that has no such fit
        derive_bernstein(draft, self._degree())

    def _fitted_model(self) -> Recursion:
        return self.model.with_service(Bernstein(self.model.B, self._degree()))

    def _degree(self) -> int:
        if self.choice.degree is None:
            raise InvalidInputError("the method bernstein needs a degree. Give one, such as 10.")
        return self.choice.degree
