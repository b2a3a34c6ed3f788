"""Rules for a wait with a bounded support, and for the wait that is always zero."""

import sympy

from symlindley.checks.steps.calculus import derivative, integral, unrolled
from symlindley.checks.steps.lindley.unknown_law import at
from symlindley.checks.steps.rules import MOMENTS, Rules, rule
from symlindley.derivation.derivation import Derivation
from symlindley.models import Lindley
from symlindley.numerics.exact.decide import known_sign


class BoundedLawRules(Rules[Lindley]):
    """The steps that integrate an atom at zero and a density on [0, upper]."""

    upper: sympy.Expr

    def law(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The atom and the density, in the letters that ``stated`` leaves."""
        return self.steps["atom"], self.steps["density"]

    def stated(self, name: str) -> sympy.Expr:
        """A step, as the rules below read it."""
        return self.steps[name]

    def expectation(self, weight: sympy.Expr) -> sympy.Expr:
        atom, density = self.law()
        return atom * at(weight, self.x, 0) + integral(weight * density, self.x, self.upper)

    @rule("The cdf starts at the atom, and its derivative is the density.")
    def cdf(self) -> bool:
        (atom, density), cdf = self.law(), self.stated("cdf")
        return self.vanish(at(cdf, self.x, 0) - atom, derivative(cdf, self.x) - density)

    @rule("The transform is the atom plus the integral of exp(-s x) times the density.")
    def lst(self) -> bool:
        return self.vanish(self.stated("lst") - self.expectation(sympy.exp(-self.s * self.x)))

    @rule("The mean is the integral of x times the density.")
    def mean(self) -> bool:
        return self.vanish(self.stated("mean") - self.expectation(self.x))

    @rule(f"For k = 1 to {MOMENTS} only, the formula is the integral of x^k times the density.")
    def moment(self) -> bool:
        formula, k = self.stated("moment"), self.variable("k")
        return all(
            self.vanish(unrolled(formula, {k: sympy.Integer(n)}) - self.expectation(self.x**n))
            for n in range(1, MOMENTS + 1)
        )


class NoWaitRules(BoundedLawRules):
    """B never exceeds A."""

    upper = sympy.S.Zero

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        return {"moment"}

    @rule("B - A is never positive, so the recursion keeps all the mass at zero.")
    def atom(self) -> bool:
        shortest, longest = self.queue.A.support()[0], self.queue.B.support()[1]
        never_waits = longest is not sympy.oo and known_sign(shortest - longest) in (0, 1)
        return never_waits and self.vanish(self.steps["atom"] - 1)

    @rule("The atom leaves no mass, and the density is zero.")
    def density(self) -> bool:
        return self.vanish(self.steps["atom"] - 1, self.steps["density"])
