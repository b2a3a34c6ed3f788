"""Rules for p = 1 with any A and B.

The logarithm of the kernel K is split into parts C and D, which are treated as unknowns. So are ω,
the remainder ψ from the negative values, and C(0) and C'(0).
"""

import sympy

from symlindley.checks.steps.calculus import MalformedStep
from symlindley.checks.steps.lindley.wiener_hopf.base import WienerHopfRules
from symlindley.checks.steps.rules import DEFINITION, plain, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, rewritten
from symlindley.models import Lindley

_C, _D, _K, _OMEGA, _PSI, _C_AT_ZERO, _C_SLOPE = sympy.symbols("C D K w p a b", cls=sympy.Dummy)


class GeneralRules(WienerHopfRules):
    unruled = {
        "splitting": DEFINITION,
        "cauchy_integral": "It is a contour integral, which exact algebra does not evaluate.",
        "cdf": "It is an inversion integral, which exact algebra does not evaluate.",
    }

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        return {"cdf"} if queue.A.is_discrete() and queue.B.is_discrete() else set()

    def written_out(self, name: str) -> sympy.Expr:
        """A step with its functions as symbols; for an equation, the difference of its sides."""
        at_s = {"C": _C, "D": _D, "K": _K, "omega": _OMEGA, "psi": _PSI}

        def unknown(call: Named) -> sympy.Expr | None:
            letter = plain(call.name)
            if call.argument == self.s and call.order == 0:
                return at_s.get(letter)
            if letter == "C" and call.argument == 0:
                return {0: _C_AT_ZERO, 1: _C_SLOPE}.get(call.order)
            return None

        formula = self.steps.step(name).formula
        formula = formula.lhs - formula.rhs if isinstance(formula, sympy.Eq) else formula
        return rewritten(formula, unknown)

    @rule("It is the Wiener-Hopf equation with the kernel taken from the split logarithm.")
    def factors(self) -> bool:
        kernels = sympy.solve(self.written_out("splitting"), _K)
        if len(kernels) != 1:
            raise MalformedStep("splitting does not determine the kernel")
        equation = self.written_out("factors")
        separated = sympy.expand(equation.xreplace({_PSI: sympy.S.Zero})).free_symbols
        return separated == {_OMEGA, _C} and _is_zero(
            equation.xreplace({_PSI: _OMEGA * kernels[0]})
        )

    @rule("It makes the left side of the factored equation constant, and is 1 at zero.")
    def lst(self) -> bool:
        transform = self.written_out("lst")
        left = self.written_out("factors").xreplace({_PSI: sympy.S.Zero, _OMEGA: transform})
        return _is_zero(left.diff(_C)) and _is_zero(transform.xreplace({_C: _C_AT_ZERO}) - 1)

    @rule("It is the limit of the transform at infinity, where C vanishes.")
    def atom(self) -> bool:
        return _is_zero(
            self.written_out("atom") - self.written_out("lst").xreplace({_C: sympy.S.Zero})
        )

    @rule("It is minus the slope of the transform at zero, or infinite with B's second moment.")
    def mean(self) -> bool:
        if self.queue.B.moment(2) is sympy.oo:
            return self.written_out("mean") is sympy.oo
        slope = self.written_out("lst").diff(_C).xreplace({_C: _C_AT_ZERO}) * _C_SLOPE
        return _is_zero(self.written_out("mean") + slope)


def _is_zero(expression: sympy.Expr) -> bool:
    """Sums of exponentials of independent symbols are in normal form once expanded."""
    return bool(sympy.expand(expression) == 0)
