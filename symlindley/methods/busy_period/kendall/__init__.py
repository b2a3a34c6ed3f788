"""The M/G/1 busy period, from Kendall's equation π(s) = β(s + λ − λπ(s)).

That is equation (1) of Bejan (2006). Lagrange's inversion of it gives the moments, and Takács'
series for the law, whose term n is the period that serves n customers:

    dΠ(x) = Σ e^(−λx)·(λx)^(n−1)/n!·dB^(n*)(x),   n = 1, 2, …

=======  ================  ====================================================================
Letter   In the code       Meaning
=======  ================  ====================================================================
λ        ``rate``          the arrival rate
λ′       ``thinned_rate``  λ·P(B > 0), the rate of the customers who bring work
B, β     ``B``             the service time and its Laplace–Stieltjes transform
ρ        ``load``          λ·E B. Above 1, the period may never end
Π, π                       the busy period and its transform
z        ``z``             s + λ − λπ(s), the argument of β
φ, z*                      φ(z) = z − λ + λβ(z), which equals s; and the real zero of φ′
θ                          −φ(z*). Below load one, the tail of Π falls like e^(−θx)
=======  ================  ====================================================================

- ``root``: π(s) in balls, and its branch point.
- ``formulas``: the moments, and the bound that ends Takács' series.
- ``solution``: what holds for any B, and the law by inversion.
- ``gamma``, ``splines``: Takács' series for a gamma B, and for a piecewise polynomial cdf.
- ``atoms``: Takács' series over the atoms of B.
- ``staircase``, ``mixed``, ``measured``: the law for a discrete B, for one with atoms and a
  density, and for a large sample.
- ``iterations``: Bejan's iterations (17) to (19), for comparison.
- ``derive``, ``derive_law``: the steps up to the moments, and those of the closed forms.

With constant service, the number of customers served has Borel's law. At load 1 the chance of
exactly two is e^(−2):

>>> from symlindley import BusyPeriod, Deterministic
>>> BusyPeriod(1, Deterministic(1)).solve(digits=10).pmf(2)
0.1353352832
"""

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
    from symlindley.methods.busy_period.kendall.mixed import MixedSolution
    from symlindley.methods.busy_period.kendall.solution import ContinuousBusySolution
    from symlindley.methods.busy_period.kendall.staircase import StaircaseSolution


class PoissonQueue(Protocol):
    """The inputs of M/G/1. The model ``BusyPeriod`` is one."""

    rate: sympy.Expr
    B: Distribution


class KendallMethod(Method[PoissonQueue]):
    """It takes every B."""

    name = "Kendall's equation"
    quantities = ("length",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        return busy_period_law(self.model.rate, self.model.B)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.model.rate, self.model.B)


def busy_period_law(rate: sympy.Expr, B: Distribution) -> Solution:
    """The solution that suits B. Atoms of B above zero give Π atoms there too."""
    if gamma := B.gamma_parameters():
        return GammaSolution(rate, B, *gamma)
    if all(is_zero(value) for value, _ in B.atoms()):
        return ContinuousBusySolution(rate, B)
    if has_fine_steps(B):
        return MeasuredSolution(rate, B)
    if B.is_discrete():
        return StaircaseSolution(rate, B)
    return MixedSolution(rate, B)
