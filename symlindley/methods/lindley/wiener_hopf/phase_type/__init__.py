"""W = max(0, B − A + YW) with any A, a rational transform β of B, and Y = 1 or Y ≤ 0.

Boxma and Vlasiou (2006), section 3 with Remarks 3 to 5. The transform of W is rational too, with
its poles at the zeros of 1 − p·α(−s)·β(s) in the left half-plane. Conditions at the poles of β
take the place of the paper's infinite sums (3.9) to (3.13).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
    factor_obstacle,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.wiener_hopf.phase_type import derive
    from symlindley.methods.lindley.wiener_hopf.phase_type.solution import (
        QueueSolution,
        ReflectedSolution,
    )


class PhaseTypeMethod(WaitMethod):
    name = "GI/PH: B has a rational transform (Boxma and Vlasiou)"

    def obstacle(self) -> str | None:
        if obstacle := factor_obstacle(self.model):
            return obstacle
        return "B has no rational transform" if self.B.rational_transform() is None else None

    def solution(self) -> Solution:
        if all(y == 1 for y, _ in self.Y):
            return QueueSolution(self.A, self.B)
        return ReflectedSolution(self.A, self.B, self.Y)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.A, self.B, self.Y)
