"""W = max(0, B − A + W) for any A and B: the G/G/1 queue, with neither transform rational.

The Wiener–Hopf factors of 1 − φ come from Pollaczek's integral, upwards along a line just left of
the origin:

    I(s) = (1/2πi) ∫ log(1 − φ(z))/(z − s) dz,    ω(s) = exp(I(s) − I(0)),    π0 = exp(−I(0)).

Right of the line I(s) is Spitzer's series Σ E[e^(−s·S_n); S_n > 0]/n, and the derivation calls it
C(s). If A and B lie on one lattice, the factors are polynomials and no integral is needed.

    X       the increment B − A
    S_n     a sum of n copies of X: the random walk whose maximum is W
    α, β    the transforms of A and B
    φ(z)    α(−z)·β(z), the transform of X
    ω, π0   the transform of W, and P(W = 0)
    θ       the rate at which the tail of W falls; 0 if the tail of B is heavy
    delay   a point d at which a cdf is not analytic; it puts e^(−sd) into the transform
    ray     a slanted end of the contour, along which such a factor decays and does not oscillate

Source: the derivation starts from the Wiener–Hopf equation of Selvaraju, Introduction to Queueing
Theory, lecture 44, and derives the series and the integral from it.

    solution          the law of W: which route answers which question. Start here.
    lattice           the law of W if A and B lie on one lattice, proved
    idle              the law of the idle period, from the other factor
    derive            the derivation
    increment         φ and θ

    integral          I(s) from a table, and with it π0, the moments and ω
    contour           that table
    contour_builder   the search for rays, and the filling of the table
    delays            φ as a sum of delayed terms, sorted by the ray on which they decay
    origin            how the contour passes 0 if the tail of B is heavy
    window            the contour and the inversion if no rays are found
    kinks             the inversion near the kinks of the cdf
    delay_lattice     the polynomial factor of 1 − φ which that needs

    atomic            the atoms of W above zero, and the choice between paths and integral
    walk              the likely paths of S_n, at their exact places
    grids             the other paths, between two bounds
    visits            what those two find, and sums over it

A walk that steps up by 1/2 with probability 1/3, and else down by 1/2, has a geometric maximum:

>>> from symlindley import Deterministic, Discrete, Lindley
>>> w = Lindley(A=Deterministic("3/2"), B=Discrete({1: "2/3", 2: "1/3"})).solve(digits=4)
>>> w.atom(), w.pmf("1/2"), w.pmf(1)
(0.5000, 0.2500, 0.1250)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, queue_obstacle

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
