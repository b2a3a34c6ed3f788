"""The sojourn time S = W + B, from any method for the wait W.

A customer's service time is independent of the wait, so the law of S is the convolution of theirs:

    E e^(−sS) = ω(s)·β(s),    P(S = 0) = π0·P(B = 0),    E S^k = Σ C(k, j)·E W^j·E B^(k−j).

This follows from the definition, and needs no source.

======  ===========================
ω, β    the transforms of W and B
π0      P(W = 0)
======  ===========================

- ``solution``: the law in balls. Its cdf and density are those of a ``SumLaw`` with y = 1.
- ``derive``: the steps that follow those of the wait.

In the M/M/1 queue S is exponential with the rate μ − λ:

>>> from symlindley import Exponential, Lindley
>>> sojourn = Lindley(A=Exponential(1), B=Exponential(3)).solve(digits=6, of="sojourn")
>>> sojourn.mean(), sojourn.pdf(0)
(0.500000, 2.00000)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.base import Recursion, wait_method

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.quantities.sojourn import derive
    from symlindley.methods.lindley.quantities.sojourn.solution import SojournSolution


class SojournMethod(Method[Recursion]):
    quantities = ("sojourn",)

    def __init__(self, model: Recursion, choice: Choice) -> None:
        super().__init__(model, choice)
        self.wait = wait_method(model)

    @property
    def name(self) -> str:
        return f"sojourn time from {self.wait.name}"

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        if (own := self.wait.own_sojourn()) is not None:
            return own
        return SojournSolution(self.model.B, self.wait.solution(), self.wait.sum_law)

    def derive(self, draft: Draft) -> None:
        self.wait.derive(draft)
        derive.derive(draft, self.model.B)
