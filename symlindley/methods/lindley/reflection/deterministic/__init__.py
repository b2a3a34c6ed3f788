"""W = max(0, b − A + YW) with exponential A and P(Y = 1) = p: the M/D case.

Boxma and Vlasiou (2006), section 4. Below b the density solves an equation with reflected
argument, (4.6); above b the cdf solves the delay equation (4.12). The transform's condition at a
value of Lambert's W takes the place of the paper's infinite normalisation sum.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.reflection.deterministic.solution import (
    AlternatingSolution,
    DelaySolution,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft


@dataclass(frozen=True)
class DeterministicMethod(Method):
    name = "M/D (Boxma and Vlasiou)"
    rate: sympy.Expr
    b: sympy.Expr
    p: sympy.Expr

    def solution(self) -> Solution:
        if self.p == 0:
            return AlternatingSolution(self.rate, self.b)
        return DelaySolution(self.rate, self.b, self.p)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.lindley.reflection.deterministic.derive import derive

        derive(draft, self.rate, self.b, self.p)
