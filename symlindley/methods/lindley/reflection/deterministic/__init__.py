"""W = max(0, b − A + YW) with exponential A and P(Y = 1) = p: the M/D case.

Boxma and Vlasiou (2006), section 4. Below b the density solves an equation with reflected
argument, (4.6); above b the cdf solves the delay equation (4.12). The transform's condition at a
value of Lambert's W takes the place of the paper's infinite normalisation sum.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
    reflection_obstacle,
)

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
        return None if self.p == 0 else DelayIdle(self.A, self.B, self.Y, self.solution())

    def _b(self) -> sympy.Expr:
        b = self.B.constant()
        assert b is not None
        return b
