"""Rules for p = 1 with any A and B. The parts C and D of the logarithm are treated as unknowns."""

import sympy

from symlindley.checks.steps.calculus import WrongForm
from symlindley.checks.steps.lindley.wiener_hopf.opening import OpeningRules
from symlindley.checks.steps.rules import DEFINITION, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, rewritten

_C, _D, _K, _OMEGA, _PSI, _AT_ZERO, _SLOPE = sympy.symbols("C D K w p a b", cls=sympy.Dummy)


class GeneralRules(OpeningRules):
    unruled = {
        "splitting": DEFINITION,
        "cauchy_integral": "It is a contour integral, which exact algebra does not evaluate.",
        "cdf": "It is an inversion integral, which exact algebra does not evaluate.",
    }

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        return {"cdf"} if steps.model.A.is_discrete() and steps.model.B.is_discrete() else set()

    def opened(self, name: str) -> sympy.Expr:
        """A step with its functions as symbols; for an equation, the difference of its sides."""
        at_s = {"C": _C, "D": _D, "K": _K, "omega": _OMEGA, "psi": _PSI}

        def unknown(call: Named) -> sympy.Expr | None:
            letter = call.name.replace("~", "")
            if call.argument == self.s and call.order == 0:
                return at_s.get(letter)
            is_at_zero = letter == "C" and call.argument == 0
            return {0: _AT_ZERO, 1: _SLOPE}.get(call.order) if is_at_zero else None

        formula = self.steps.step(name).formula
        formula = formula.lhs - formula.rhs if isinstance(formula, sympy.Eq) else formula
        return rewritten(formula, unknown)

    @rule("It is the Wiener-Hopf equation with the kernel taken from the split logarithm.")
    def factors(self) -> bool:
        kernels = sympy.solve(self.opened("splitting"), _K)
        if len(kernels) != 1:
            raise WrongForm("splitting does not determine the kernel")
        equation = self.opened("factors")
        separated = sympy.expand(equation.xreplace({_PSI: sympy.S.Zero})).free_symbols
        return separated == {_OMEGA, _C} and _is_zero(
            equation.xreplace({_PSI: _OMEGA * kernels[0]})
        )

    @rule("It makes the left side of the factored equation constant, and is 1 at zero.")
    def lst(self) -> bool:
        transform = self.opened("lst")
        left = self.opened("factors").xreplace({_PSI: sympy.S.Zero, _OMEGA: transform})
        return _is_zero(left.diff(_C)) and _is_zero(transform.xreplace({_C: _AT_ZERO}) - 1)

    @rule("It is the limit of the transform at infinity, where C vanishes.")
    def atom(self) -> bool:
        return _is_zero(self.opened("atom") - self.opened("lst").xreplace({_C: sympy.S.Zero}))

    @rule("It is minus the slope of the transform at zero, or infinite with B's second moment.")
    def mean(self) -> bool:
        if self.steps.model.B.moment(2) is sympy.oo:
            return self.opened("mean") is sympy.oo
        slope = self.opened("lst").diff(_C).xreplace({_C: _AT_ZERO}) * _SLOPE
        return _is_zero(self.opened("mean") + slope)


def _is_zero(expression: sympy.Expr) -> bool:
    """Sums of exponentials of independent symbols are in normal form once expanded."""
    return bool(sympy.expand(expression) == 0)
