"""W = max(0, B − A + W) where the transform α of A is rational, for any B.

Clearing the denominator of α(−s)·β(s) − 1 leaves a function H with as many zeros in the closed
right half-plane as α has poles, and ω·H is the polynomial with those zeros. For exponential A that
is the formula of Pollaczek and Khinchine. The Wiener–Hopf equation is that of Selvaraju,
Introduction to Queueing Theory, lecture 44.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
    queue_obstacle,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.reflection import PiecewiseMethod
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals.bounded_service import (
        BoundedServiceSolution,
    )
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals.derive import Steps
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
        Steps(draft, self.A, self.B).write()
