"""W = max(0, B − A + YW) with exponential A, any B and p < 1, by a fit with an error bound.

The map T of the recursion contracts, so any candidate G obeys

    sup|F_W − G| ≤ (sup|TG − G| + ε)/(1 − c).

Vlasiou and Adan (2005) replace F_B by Bernstein's polynomial, their (3.1), and solve that model
exactly. For p = 0 the bound is then their Theorem 3. The default here fits both B and W by
Chebyshev series, piece by piece, and estimates the two suprema.

=========  =====================================================================
λ, p, q    the rate of A; P(Y = 1); P(Y = −1) = 1 − p
T, c       the map from the cdf of one wait to the next; its contraction constant
G          the candidate for the cdf of W
ε          the largest change that the fit makes to the cdf of B
π0, ω, β   P(W = 0); the transforms of W and B
s*         the positive zero of s − λ + λp·β(s)
panel      an interval on which the tail of B is one series
cell       an interval on which the density of G is one series, in t from −1 to 1
block      the cells on one length of B, which are solved together
=========  =====================================================================

- ``bound``: the constant c.
- ``bernstein``: the law for Bernstein's fit, with ε and the error of each answer.
- ``table``: the tail of B, on panels.
- ``cells``, ``mesh``: one cell, and where the cells lie.
- ``candidate``: G.
- ``averages``: quadrature of the tail of B against G.
- ``block``: collocation of the equation for the density on one block.
- ``fit``: the choice of precision, the refinement of cells, and further blocks.
- ``solution``: the law of W in balls.
- ``sums``: the law of B ± W, for the sojourn time and the idle period.
- ``derive``: the steps of both fits.

Bernstein's polynomial of degree n for the cdf x² is off by x(1 − x)/n, so by 1/16 for n = 4. The
true atom lies within the bound:

>>> from symlindley import Beta, Exponential, Lindley
>>> model = Lindley(A=Exponential(2), B=Beta(2, 1), p=0)
>>> fitted = model.solve(digits=6, method="bernstein", degree=4)
>>> 1 / 16 <= fitted.fit_error() < 0.063
True
>>> abs(fitted.atom() - model.solve(digits=6).atom()) < fitted.error_bound()
True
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
    from symlindley.methods.lindley.sums import SumLaw

with lazy.imports():
    from symlindley.methods.lindley.discretised.fitted.derive import (
        derive_bernstein,
        derive_chebyshev,
    )
    from symlindley.methods.lindley.discretised.fitted.solution import FittedSolution
    from symlindley.methods.lindley.discretised.fitted.sums import FittedSum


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
        derive_bernstein(draft, self.model, self._degree())

    def _fitted_model(self) -> Recursion:
        return self.model.with_service(Bernstein(self.model.B, self._degree()))

    def _degree(self) -> int:
        if self.choice.degree is None:
            raise InvalidInputError("the method bernstein needs a degree. Give one, such as 10.")
        return self.choice.degree
