"""Rules for the case in which B never exceeds A."""

import sympy

from symlindley.checks.steps.rules import BoundedLaw, rule
from symlindley.derivation.derivation import Derivation
from symlindley.numerics.exact.decide import known_sign


class NoWaitRules(BoundedLaw):
    upper = sympy.S.Zero

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        return {"moment"}

    @rule("B - A is never positive, so the recursion keeps all the mass at zero.")
    def atom(self) -> bool:
        model = self.steps.model
        shortest, longest = model.A.support()[0], model.B.support()[1]
        never_waits = longest is not sympy.oo and known_sign(shortest - longest) in (0, 1)
        return never_waits and self.vanish(self.steps["atom"] - 1)

    @rule("The atom leaves no mass, and the density is zero.")
    def density(self) -> bool:
        return self.vanish(self.steps["atom"] - 1, self.steps["density"])
