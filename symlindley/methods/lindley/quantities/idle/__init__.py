"""The idle period I = A − B − YW, given that it is positive, from any method for the wait W.

With Z = max(0, A − B − YW) the recursion reads W − Z = X + YW in distribution, and at most one of
W and Z is positive. Powers of both sides give the moments of I, and their transforms give

    E e^(−sI) = 1 + (α(s)·β(−s)·E ω(−Ys) − ω(−s))/P(Z > 0).

The tail is that of A, averaged over V: P(I > x) = P(A − V > x)/P(Z > 0). All this follows from
the recursion, and needs no source.

========  =================================================================
X, V      B − A, and B + YW
Z         the idle time before an arrival, which is 0 if there is none
P(Z > 0)  the chance of an idle period, which is P(W = 0) less P(V = A)
α, β, ω   the transforms of A, B and W
========  =================================================================

- ``formulas``: the moments and the transform, which ``solve`` and ``derive`` share.
- ``base``: what every idle law that is built on the wait shares.
- ``closed``: closed forms, for p = 1 with a rational α, and for elementary A, B and W.
- ``averaged``: the tail by sums and quadrature, for all other cases.
- ``derive``: the steps that follow those of the wait.

With Poisson arrivals at p = 1, the idle period is exponential with their rate:

>>> from symlindley import Exponential, Lindley, Uniform
>>> idle = Lindley(A=Exponential("1/2"), B=Uniform(0, 1)).solve(digits=6, of="idle")
>>> idle.mean(), idle.pdf(0)
(2.00000, 0.500000)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.base import Recursion, wait_method
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Table

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.quantities.idle import derive
    from symlindley.methods.lindley.quantities.idle.averaged import AveragedIdle
    from symlindley.methods.lindley.quantities.idle.closed import ConvolvedIdle, RationalIdle
    from symlindley.methods.shared.measures import has_closed_form, is_elementary, may_resonate


class IdleMethod(Method[Recursion]):
    quantities = ("idle",)

    def __init__(self, model: Recursion, choice: Choice) -> None:
        super().__init__(model, choice)
        self.wait = wait_method(model).for_idle_period()
        # Y plays no part if nobody waits.
        self.Y = Table([(sympy.S.One, sympy.S.One)]) if self.wait.nobody_waits else model.Y

    @property
    def name(self) -> str:
        return f"idle period from {self.wait.name}"

    def obstacle(self) -> str | None:
        # A wait that is sometimes positive makes room for idling if a factor is negative.
        if any(known_sign(y) not in (0, 1) for y, _ in self.Y):
            return None
        longest, shortest = self.model.A.support()[1], self.model.B.support()[0]
        if longest is not sympy.oo and known_sign(longest - shortest) in (-1, 0):
            return "A never exceeds B, so the server is never idle, and there is no idle period"
        return None

    def solution(self) -> Solution:
        A, B, Y = self.model.A, self.model.B, self.Y
        if Y == ((1, 1),) and (rational := A.rational_transform()) is not None:
            return RationalIdle(A, rational, B)
        if (own := self.wait.own_idle()) is not None:
            return own
        wait = self.wait.solution()
        averaged = AveragedIdle(A, B, Y, wait, self.wait.sum_law)
        is_closed = has_closed_form(wait) and is_elementary(A) and is_elementary(B)
        if is_closed and not (averaged.is_finite_sum or may_resonate(A, B)):
            return ConvolvedIdle(A, B, Y, wait)
        return averaged

    def derive(self, draft: Draft) -> None:
        self.wait.derive(draft)
        derive.derive(draft, self.model.A, self.model.B, self.Y)
