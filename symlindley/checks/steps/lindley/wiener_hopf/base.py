"""Rules for the steps that every factorisation starts with: the model, up to the kernel."""

import sympy

from symlindley.checks.steps.calculus import MalformedStep
from symlindley.checks.steps.rules import Rules, rule
from symlindley.derivation.notation import Named
from symlindley.models import Lindley

omega = sympy.Function("omega")


class WienerHopfRules(Rules[Lindley]):
    def unknown(self, name: str) -> sympy.Function:
        """A function without a formula. It has a tilde if the model uses its name."""
        taken = {symbol.name for symbol in self.queue.free_symbols}
        return sympy.Function(name + "~" * (name in taken))

    def transform(self, name: str, point: sympy.Expr) -> sympy.Expr:
        """α or β, from the model itself."""
        law = self.queue.A if name == "alpha" else self.queue.B
        formula = law.lst(self.s)
        return self.unknown(name)(point) if formula is None else formula.xreplace({self.s: point})

    def increment(self) -> sympy.Expr:
        """The transform of B − A."""
        return self.transform("alpha", -self.s) * self.transform("beta", self.s)

    def sides(self, name: str) -> tuple[sympy.Expr, sympy.Expr]:
        return sides_of(self.steps[name], name)

    @rule("The transforms are those of the model's A and B.")
    def model(self) -> bool:
        expected = [self.transform(name, self.s) for name in ("alpha", "beta")]
        return self.same(self.listed("model", 2), expected)

    @rule("It is P(W + X <= x), conditioned on X.")
    def integral_equation(self) -> bool:
        left, right = sides_of(self.steps.step("integral_equation").formula, "integral_equation")
        if not isinstance(right, sympy.Integral):
            return False
        y = right.variables[0]
        integrand = Named("F_W", 0, self.x - y) * Named("F_X", 1, y)
        expected = sympy.Integral(integrand, (y, -sympy.oo, self.x))
        return (left, right) == (Named("F_W", 0, self.x), expected)

    @rule("It is s times the two-sided transform of the integral equation, extended below zero.")
    def wiener_hopf(self) -> bool:
        (left, right), s, x = self.sides("wiener_hopf"), self.s, self.x
        below = sympy.Integral(sympy.exp(-s * x) * sympy.Function("F_-")(x), (x, -sympy.oo, 0))
        # F_W has the transform ω/s, and a convolution with dF_X multiplies it by that of X.
        residual = omega(s) / s * self.increment() - omega(s) / s - below
        return self.vanish(left - right - s * residual)

    @rule("It is p times the transform of B - A, less 1.")
    def kernel(self) -> bool:
        return self.vanish(self.steps["kernel"] - self.queue.p * self.increment() + 1)


def sides_of(equation: sympy.Basic, name: str) -> tuple[sympy.Expr, sympy.Expr]:
    if not isinstance(equation, sympy.Eq):
        raise MalformedStep(f"{name} is no equation")
    return equation.lhs, equation.rhs
