"""If B never exceeds A, then W = 0 solves W = max(0, B − A + YW)."""

import sympy

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import (
    WaitMethod,
)
from symlindley.numerics.exact.decide import known_sign

with lazy.imports():
    from symlindley.derivation.draft import Draft
    from symlindley.derivation.notation import expectation, named
    from symlindley.derivation.steps import Line, say
    from symlindley.laws.zero import Zero


class NoWaitMethod(WaitMethod):
    name = "no wait: B never exceeds A"
    nobody_waits = True

    def obstacle(self) -> str | None:
        longest = self.B.support()[1]
        if longest is not sympy.oo and known_sign(self.A.support()[0] - longest) in (0, 1):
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
