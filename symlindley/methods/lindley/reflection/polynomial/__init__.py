"""W = max(0, B − A − W) with exponential A and a polynomial cdf of B.

Vlasiou and Adan (2005), section 2 and Theorem 1. On [0, u] the density solves an equation with a
reflected argument, (2.9),

    D(∂) f(x) = N(∂) f(u − x),

where ∂ differentiates f. So it is a sum over the pairs ±r_i of roots of (2.14), as in (2.18):

    f(x) = Σ d_i·(e^(r_i·x) + q(r_i)·e^(−r_i·x)).

The d_i and π0 follow from n + 1 boundary conditions and the total mass. The paper has u = 1, and
takes its conditions (2.10) at x = 0. Here they are taken at x = u, where their integrals vanish.

=========  ===========================================================================
μ          the rate of A
F_B, n, u  the cdf of B, its degree, and the end of its support [0, u]
π0, f      the atom at zero and the density of W
ν_j        ν_(n−j) is μ times the j-th derivative of F_B at u, (2.8)
D, N       D(r) = r^n·(r − μ) and N(r) = ν_0 + ν_1·r + … + ν_(n−1)·r^(n−1)
R          the characteristic polynomial (2.14), which is even in r
q          the ratio of the coefficients of e^(−rx) and e^(rx), from (2.17)
mode       e^(rx) + q(r)·e^(−rx); at a repeated root also its derivatives in r
=========  ===========================================================================

- ``formulas``: the formulas that ``solve`` and ``derive`` share.
- ``solution``: the law in balls.
- ``linear_system``: the modes in balls, and the equations for their coefficients.
- ``derive``: the derivation up to the characteristic polynomial.
- ``derive_conditions``: the conditions on the coefficients, at every degree.
- ``derive_uniform``: the rest of it at degree 1, in closed form.
- ``derive_law``: the rest of it at higher degrees, in named roots.
- ``real_form``: the numbers that stand beside those roots, and the density in real terms.
- ``setting``: the letters of the derivation.

At x = 0 the integral equation (2.5) says, for B uniform on [0, 1], that f(0) = μ·(π0 − E W):

>>> from symlindley import Exponential, Lindley, Uniform
>>> law = Lindley(A=Exponential(2), B=Uniform(0, 1), p=0).solve()
>>> print(f"{float(law.pdf(0)):.10f}  {float(2 * (law.atom() - law.mean())):.10f}")
0.7864270321  0.7864270321
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy, limits
from symlindley.distributions.base import PolynomialCdf
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, reflection_obstacle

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
        if cdf.degree > limits.DEGREE:
            return f"the degree is past {limits.DEGREE}"
        return None

    def solution(self) -> Solution:
        return PolynomialSolution(self.rate, self._cdf())

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.rate, self._cdf())

    def _cdf(self) -> PolynomialCdf:
        cdf = self.B.polynomial_cdf()
        assert cdf is not None
        return cdf
