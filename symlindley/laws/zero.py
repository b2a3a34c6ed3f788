"""The law of a time that is always 0."""

import sympy
from flint import arb

from symlindley.laws.capabilities import KnownValues
from symlindley.laws.solution import Proved
from symlindley.numerics.balls import Ball


class Zero(KnownValues, Proved):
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
