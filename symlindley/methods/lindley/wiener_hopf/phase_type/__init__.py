"""W = max(0, B − A + YW) with any A, a rational transform β of B, and Y = 1 or Y ≤ 0.

Boxma and Vlasiou (2006), section 3 with Remarks 3 to 5. The transform of W is rational too, with
its poles at the zeros of 1 − p·α(−s)·β(s) in the left half-plane. Conditions at the poles of β
take the place of the paper's infinite sums (3.9) to (3.13).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.wiener_hopf.phase_type.solution import (
    ClassicalSolution,
    ReflectedSolution,
)
from symlindley.specification import Table

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft


@dataclass(frozen=True)
class PhaseTypeMethod(Method):
    name = "GI/PH: B has a rational transform (Boxma and Vlasiou)"
    A: Distribution
    B: Distribution
    Y: Table

    def solution(self) -> Solution:
        if all(y == 1 for y, _ in self.Y):
            return ClassicalSolution(self.A, self.B)
        return ReflectedSolution(self.A, self.B, self.Y)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.lindley.wiener_hopf.phase_type.derive import derive

        derive(draft, self.A, self.B, self.Y)
