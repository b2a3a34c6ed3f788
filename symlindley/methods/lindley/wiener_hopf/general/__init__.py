"""W = max(0, B − A + W) for any A and B: the G/G/1 queue, with neither transform rational.

With φ(z) = α(−z)·β(z), the Wiener–Hopf factor of 1 − φ is Pollaczek's integral,

    log ω(s) = (1/2πi) ∫ log(1 − φ(z))·(1/(z − s) − 1/z) dz,

upwards along a line just left of the origin. On a lattice the factor is a polynomial.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
    queue_obstacle,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.wiener_hopf.general import derive
    from symlindley.methods.lindley.wiener_hopf.general.idle import GeneralIdle
    from symlindley.methods.lindley.wiener_hopf.general.lattice import Lattice, LatticeSolution
    from symlindley.methods.lindley.wiener_hopf.general.solution import PollaczekSolution


class GeneralMethod(WaitMethod):
    name = "G/G/1 (Pollaczek and Spitzer)"

    def obstacle(self) -> str | None:
        return queue_obstacle(self.model)

    def solution(self) -> Solution:
        return _solved(self.A, self.B)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self.A, self.B, _solved)

    def own_idle(self) -> Solution | None:
        return None if Lattice.of(self.A, self.B) else GeneralIdle(self.A, self.B, self.Y)


def _solved(A: Distribution, B: Distribution) -> Solution:
    lattice = Lattice.of(A, B)
    return LatticeSolution(lattice) if lattice else PollaczekSolution(A, B)
