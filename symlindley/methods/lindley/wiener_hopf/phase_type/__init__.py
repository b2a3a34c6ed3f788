"""W = max(0, B − A + YW) with any A, a rational transform β of B, and Y = 1 or Y ≤ 0.

The transform of W is rational too, with its poles at the zeros ξ_i of 1 − p·α(−s)·β(s) in the left
half-plane. Where those are simple, W has an atom at zero and the density Σ c_i·e^(ξ_i·x).

    α, β, ω   the transforms of A, B and W
    p         P(Y = 1); the other values of Y are written −u
    N, D      polynomials with β = N/D, where D is monic of degree n
    η_j       the poles of β
    ξ_i       the n zeros of the kernel on the left; at p = 0, the poles of β
    K         in the derivation the kernel p·α(−s)·β(s) − 1; in the solver Π(s − ξ_i)
    Q         the polynomial ω(s)·Π(s − ξ_i), of degree n
    c_i       the coefficients of the partial fractions of ω; c_0 is π0 = P(W = 0)
    V         the transform of YW

Source: Boxma and Vlasiou (2006), section 3: (3.2) to (3.6), Theorem 2 with Remarks 3 to 5, and
(3.15) for p = 1. Conditions at the poles of β take the place of its infinite sums (3.9) to (3.13).

    formulas           Q, the moments and the density from the ξ_i, on balls or symbols
    solution           the law of W in balls
    derive             the derivation up to the kernel, and the order of the steps below
    derive_setting     its letters, the poles of β, and the digits shown beside formulas
    derive_points      sums and products over the ξ_i or the η_j, and enclosures of those
    derive_roots       the ξ_i, in closed form or by name
    derive_classical   p = 1: the product formula
    derive_system      the linear system for the c_i
    derive_law         from the c_i to the density, cdf and moments

In the M/M/1 queue with λ = 1 and μ = 4, P(W > x) = (λ/μ)·e^(−(μ − λ)x):

>>> from symlindley import Exponential, Lindley
>>> w = Lindley(A=Exponential(1), B=Exponential(4)).solve(digits=4)
>>> w.atom(), w.decay_rate(), w.sf("log(2)/3")
(0.7500, 3.000, 0.1250)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, factor_obstacle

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
