"""W = max(0, B − A + W) where the transform α of A is rational, for any B.

Clearing the denominator of α(−s)·β(s) − 1 leaves a function H with as many zeros in the closed
right half-plane as α has poles, and ω·H is the polynomial with those zeros:

    ω(s) = c·s·Π(s − δ_i)/H(s).

For exponential A there is no δ_i, and this is the formula of Pollaczek and Khinchine.

    α, β, ω   the transforms of A, B and W
    U, V      polynomials with α(−s) = U(s)/V(s), where V is monic of degree n
    u, v      their coefficients, lowest power first
    H         V − U·β
    δ_i       the n − 1 zeros of H with a positive real part
    c         the constant that makes ω(0) = 1
    π0        P(W = 0)
    b_0       P(B = 0)
    slack     E A − E B

Source: the Wiener–Hopf equation is that of Selvaraju, Introduction to Queueing Theory, lecture 44.

    formulas          c, π0 and the moments, for ``solve`` and ``derive`` alike
    transform         the δ_i and ω, in balls
    solution          the law of W: which route answers which question
    delays            the cdf as a finite sum, such as Erlang's for M/D/1
    breakpoints       β in the form that this sum needs
    batches           the atoms of W above zero, where A may be 0
    bounded_service   one more route to the cdf, for exponential A and bounded B
    derive            the derivation up to the moments
    derive_law        its last steps, from ω to the cdf

In the M/G/1 queue with λ = 1 and B uniform on [0, 1], the load is ρ = 1/2. So π0 = 1 − ρ, and the
mean is λ·E B²/(2(1 − ρ)) = 1/3:

>>> from symlindley import Exponential, Lindley, Uniform
>>> w = Lindley(A=Exponential(1), B=Uniform(0, 1)).solve(digits=5)
>>> w.atom(), w.mean()
(0.50000, 0.33333)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, queue_obstacle

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.reflection import PiecewiseMethod
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals.bounded_service import (
        BoundedServiceSolution,
    )
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals.derive import (
        RationalArrivalsSteps,
    )
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals.solution import (
        RationalArrivalsSolution,
    )


class RationalArrivalsMethod(WaitMethod):
    name = "rational A (Wiener–Hopf; Pollaczek–Khinchine for exponential A)"

    def obstacle(self) -> str | None:
        if obstacle := queue_obstacle(self.model):
            return obstacle
        return "A has no rational transform" if self.A.rational_transform() is None else None

    def solution(self) -> Solution:
        if self.A.exponential_rate() is not None and self.B.support()[1] is not sympy.oo:
            return BoundedServiceSolution(self.A, self.B, PiecewiseMethod(self.model, self.choice))
        return self.by_transform()

    def by_transform(self) -> Solution:
        """The law from its transform alone, without the help of a system on cells."""
        return RationalArrivalsSolution(self.A, self.B)

    def derive(self, draft: Draft) -> None:
        RationalArrivalsSteps(draft, self.A, self.B).write()
