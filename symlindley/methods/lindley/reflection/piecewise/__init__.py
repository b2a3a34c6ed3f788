"""W = max(0, B − A + YW) with exponential A, and B piecewise polynomial with atoms on a lattice.

Vlasiou and Adan (2005), Remark 3, sketch the case p = 0, and Boxma and Vlasiou (2006), (4.5) and
(4.12), have the case of one atom. Write F_B(x) = Σ c_ik·(x − ih)₊^k/k!. Then for x > 0,

    F'(x) = λ·[F(x) − p·Σ c_ik·F_k(x − ih) − (1 − p)·(1 − G(x))],
    G(x) = P(B − W > x) = Σ (−1)^k·c_ik·F_k(ih − x).

On [0, b] the cells of F and their reflections therefore solve one linear system with constant
coefficients. The transform ω must be finite at s*, and that takes the place of the normalisation.
Past b, G vanishes, and each cell follows from the earlier ones.

==========  ==========================================================================
λ, p, q     the rate of A; P(Y = 1); P(Y = −1), which is 1 − p
h, m, b     the step of the lattice, the number of cells of B, and its end b = mh
cell j      the interval [jh, (j + 1)·h)
n, c_ik     the degree of F_B, and the jump of its k-th derivative at ih
π0, F, T    the atom at zero, the cdf and the tail of W
F_k, T_k    their k-fold integrals from 0, zero for x < 0; derivations print F_k as G_k
G, J        P(B − W > x), called the excess, and its transform over [0, b]
ω, β        the transforms of W and B
s*          the positive zero of s − λ + λp·β(s)
θ           the decay rate of T
μ           a bound on how fast a solution can grow; series measure length in 1/μ
==========  ==========================================================================

``solve`` uses these modules:

- ``obstacles``: which models the method takes.
- ``cells``: a function on one cell, as a Taylor series with a proved remainder.
- ``integrals``: the transform and the moments of a function on [0, b].
- ``system``: the linear system for F on [0, b].
- ``tails``: T on later cells.
- ``far_tail``: T far out, by inverting the transform.
- ``solution``: the law in balls.
- ``sojourn``, ``idle``: the sojourn time and the idle period.

``derive`` uses these:

- ``setting``: the letters of the derivation.
- ``derive``: the order of the steps, and those up to the equation above.
- ``derive_system``: that equation as a system z' = Mz on one cell.
- ``derive_transform``: the equation for ω, and the mean.
- ``derive_conditions``: the conditions that fix the constants.
- ``derive_closed``: F on each cell as a sum of exponentials, for a small system.
- ``derive_law``: the atom, the cdf and the density.
- ``stated_system``, ``shown_values``: how the stated equations are evaluated, and their digits.

At p = 0 the density just above zero is λ·(π0 − P(B ≤ W)), by the equation above. If B is 1 or 2
with equal probability, then P(B ≤ W) = P(W > 1)/2:

>>> from symlindley import Discrete, Exponential, Lindley
>>> law = Lindley(A=Exponential(3), B=Discrete({1: "1/2", 2: "1/2"}), p=0).solve()
>>> law.method
'piecewise polynomial B'
>>> abs(law.pdf(0) - 3 * (law.atom() - law.sf(1) / 2)) < 1e-14
True
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, reflection_obstacle

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.reflection.piecewise import derive, obstacles
    from symlindley.methods.lindley.reflection.piecewise.idle import PiecewiseIdle
    from symlindley.methods.lindley.reflection.piecewise.sojourn import PiecewiseSojourn
    from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
    from symlindley.methods.lindley.sums import SumLaw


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
            return super().sum_law(B, wait, y)
        if y == 1:
            return PiecewiseSojourn(B, wait, y)
        return SumLaw(B, wait, y)  # the idle period needs only the atoms and the range of B − W

    def own_idle(self) -> Solution:
        return PiecewiseIdle(self.A, self.B, self.Y, self.solution(), self.sum_law)
