"""If B never exceeds A, then W = 0 solves W = max(0, B − A + YW).

That holds for any Y, since max(0, B − A + Y·0) = 0.

>>> from symlindley import Deterministic, Lindley, Uniform
>>> law = Lindley(A=Deterministic(2), B=Uniform(0, 1), p="1/2").solve()
>>> law.atom() == 1 and law.mean() == 0
True
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod
from symlindley.numerics.exact.decide import known_sign

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.derivation.notation import expectation, named
    from symlindley.derivation.steps import Line, say
    from symlindley.laws.zero import Zero


class NoWaitMethod(WaitMethod):
    name = "no wait: B never exceeds A"
    nobody_waits = True

    def obstacle(self) -> str | None:
        least_a, largest_b = self.A.support()[0], self.B.support()[1]
        if largest_b is not sympy.oo and known_sign(least_a - largest_b) in (0, 1):
            return None
        return "B may exceed A"

    def solution(self) -> Solution:
        return Zero()

    def derive(self, draft: Draft) -> None:
        draft.title = "A model without waiting"
        x, s, one, zero = draft.x, draft.s, sympy.S.One, sympy.S.Zero
        sentence = say("B never exceeds A, so the recursion never leaves zero:")
        draft.step("atom", sentence, Line(draft.pi_0, one))
        draft.step("density", say("There is no density,"), Line(named("f_W")(x), zero))
        everywhere = sympy.Piecewise((0, x < 0), (1, True))
        sentence = say("the distribution function is constant,")
        draft.step("cdf", sentence, Line(named("F_W")(x), one), everywhere=everywhere)
        draft.step("lst", say("and so is the transform,"), Line(named("omega")(s), one))
        draft.step("mean", say("which gives the mean"), Line(expectation(draft.W), zero))
