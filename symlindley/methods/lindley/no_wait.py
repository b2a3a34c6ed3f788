"""If B never exceeds A, then W = 0 solves W = max(0, B − A + YW)."""

import sympy
from flint import arb

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import expectation, named
from symlindley.derivation.steps import Line, say
from symlindley.laws.solution import Proved, Solution
from symlindley.methods.base import Method
from symlindley.numerics.balls import Ball


class Zero(Proved):
    upper = sympy.S.Zero
    exact_atom = sympy.S.One

    def atom(self) -> arb:
        return arb(1)

    def moment(self, k: int) -> arb:
        return arb(0)

    def exact_moment(self, k: int) -> sympy.Expr:
        return sympy.S.Zero

    def transform(self, s: Ball) -> arb:
        return arb(1)


class NoWait(Method):
    name = "no wait: B never exceeds A"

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
