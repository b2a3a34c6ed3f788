"""W = max(0, B − A + W) for any A and B: the G/G/1 queue, with neither transform rational.

With φ(z) = α(−z)·β(z), the Wiener–Hopf factor of 1 − φ is Pollaczek's integral,

    log ω(s) = (1/2πi) ∫ log(1 − φ(z))·(1/(z − s) − 1/z) dz,

upwards along a line just left of the origin. On a lattice the factor is a polynomial.
"""

from dataclasses import dataclass

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.wiener_hopf.general.derive import derive
from symlindley.methods.lindley.wiener_hopf.general.lattice import Lattice, LatticeSolution
from symlindley.methods.lindley.wiener_hopf.general.solution import PollaczekSolution


@dataclass(frozen=True)
class GeneralMethod(Method):
    name = "G/G/1 (Pollaczek and Spitzer)"
    A: Distribution
    B: Distribution

    def solution(self) -> Solution:
        return _solved(self.A, self.B)

    def derive(self, draft: Draft) -> None:
        derive(draft, self.A, self.B, _solved)


def _solved(A: Distribution, B: Distribution) -> Solution:
    lattice = Lattice.of(A, B)
    return LatticeSolution(lattice) if lattice else PollaczekSolution(A, B)
