"""W = max(0, b − A + YW) with exponential A and constant B = b: the M/D case.

Boxma and Vlasiou (2006), section 4 and Theorem 3. Below b the density solves an equation with a
reflected argument, (4.6). For p > 0 its solution is (4.9),

    f(x) = d1·e^(rx) + d2·e^(−rx),

and above b the cdf follows cell by cell from the delay equation (4.12),

    f(x) = λ·(F(x) − 1 + p − p·F(x − b)).

The paper fixes π0 by an infinite sum. Here it has a closed form, because the transform ω must be
finite at s*. At p = 0 the density is constant on [0, b], (4.17). At p = 1 this is the M/D/1 queue.

==========  ===========================================================================
λ, p        the rate of A; P(Y = 1), where Y is −1 otherwise
π0, f, F    the atom at zero, the density and the cdf of W
T, ω        the tail 1 − F; the transform E e^(−sW)
cell i      the interval [ib, (i + 1)·b)
r           λ·√(p·(2 − p)), which is r_1 in (4.10)
q, a, c     on cell 0, F(x) = c + a·(e^(rx) − q·e^(−rx)); so a = d1/r and q = d2/d1
s*          for p < 1, the positive zero of s − λ + λp·e^(−sb), a value of Lambert's W
θ           the decay rate of T; −θ is the other real zero
==========  ===========================================================================

- ``formulas``: the formulas that ``solve`` and ``derive`` share.
- ``solution``: the law in balls, and the choice among the routes to the tail.
- ``far_tail``, ``residues``: two routes to the tail many cells out.
- ``idle``: the idle period.
- ``derive``: the derivation up to the delay equation, and all of it for p = 0.
- ``derive_transform``: the transform, the atom and the moments.
- ``derive_cells``: the cdf on every cell.
- ``setting``: the letters of the derivation.

At p = 0 the atom is 1/(1 + λb), and at p = 1 it is 1 − λb:

>>> from symlindley import Deterministic, Exponential, Lindley
>>> for p in (0, 1):
...     print(Lindley(A=Exponential("1/4"), B=Deterministic(1), p=p).solve(digits=6).atom())
0.800000
0.750000
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, reflection_obstacle

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.reflection.deterministic import derive
    from symlindley.methods.lindley.reflection.deterministic.idle import DelayIdle
    from symlindley.methods.lindley.reflection.deterministic.solution import (
        AlternatingSolution,
        DelaySolution,
    )


class DeterministicMethod(WaitMethod):
    name = "M/D (Boxma and Vlasiou)"

    def obstacle(self) -> str | None:
        if obstacle := reflection_obstacle(self.model):
            return obstacle
        return "B is not constant" if self.B.constant() is None else None

    def solution(self) -> Solution:
        if self.p == 0:
            return AlternatingSolution(self.rate, self._b())
        return DelaySolution(self.rate, self._b(), self.p)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.rate, self._b(), self.p)

    def own_idle(self) -> Solution | None:
        if self.p == 0:  # the law is in closed form, so the general route serves
            return None
        return DelayIdle(self.A, self.B, self.Y, self.solution())

    def _b(self) -> sympy.Expr:
        b = self.B.constant()
        assert b is not None
        return b
