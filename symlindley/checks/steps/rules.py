"""What the rules of every method share: reading steps, and the integrals of a bounded law."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

import sympy

from symlindley.checks.steps.algebra import Algebra
from symlindley.checks.steps.calculus import WrongForm, at, derivative, integral, linear, unrolled
from symlindley.derivation.derivation import Derivation

MOMENTS = 3  # a formula with a sum up to k is checked for k = 1, …, MOMENTS

# Reasons why a step has no rule.
DEFINITION = "It defines the model or a letter, so there is nothing to hold it against."
FOR_UNKNOWNS = "It is an equation for functions or probabilities that have no formula here."
COMPUTED = "It names or lists values that are computed in numbers, not in exact algebra."
OVER_ROOTS = "It rests on roots or constants that have no formula to put into it."
APPROXIMATION = "It states an approximation, which satisfies no exact identity."
_VALUES = "values"  # any derivation in numbers may end with this step

Test = TypeVar("Test", bound=Callable[[Any], bool])


def rule(claim: str) -> Callable[[Test], Test]:
    """Mark a method as the rule for the step of its name. ``claim`` is what a pass shows."""

    def marked(test: Test) -> Test:
        vars(test)["claim"] = claim
        return test

    return marked


class Rules:
    """The rules for one derivation. Each step has a ``@rule``, or else a reason in ``unruled``."""

    unruled: ClassVar[Mapping[str, str]] = {}
    parameters: tuple[sympy.Expr, ...] = ()  # the model's values that the formulas hold

    def __init__(self, steps: Derivation) -> None:
        self.steps, self.algebra = steps, Algebra()
        self.x, self.s, self.pi_0 = map(self.variable, ("x", "s", "pi_0"))

    @classmethod
    def takes(cls, model: Any) -> bool:
        """Tells apart methods of one model whose steps are nearly the same."""
        return True

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        """The steps that this derivation may lack. It needs all others."""
        return set()

    @classmethod
    def known(cls) -> list[str]:
        ruled = (name for name in dir(cls) if hasattr(getattr(cls, name), "claim"))
        return [*ruled, *cls.unruled, _VALUES]

    @classmethod
    def needed(cls, steps: Derivation) -> set[str]:
        return {*cls.known()} - {_VALUES} - cls.optional(steps)

    @classmethod
    def why_unruled(cls, name: str) -> str | None:
        return COMPUTED if name == _VALUES else cls.unruled.get(name)

    def variable(self, name: str) -> sympy.Symbol:
        """A letter of the derivation, which has a tilde if the model uses its name."""
        return next(v for v in self.steps.variables if v.name.replace("~", "") == name)

    def listed(self, name: str, count: int) -> sympy.Tuple:
        items = self.steps[name]
        if not isinstance(items, sympy.Tuple) or len(items) != count:
            raise WrongForm(f"{name} does not list {count} formulas")
        return items

    def unknowns_in(self, expression: sympy.Basic) -> list[sympy.Symbol]:
        """The free constants of a formula."""
        given = {*self.steps.variables, *self.steps.model.free_symbols, *self.algebra.roots}
        return sorted(expression.free_symbols - given, key=str)

    def vanish(self, *expressions: sympy.Expr) -> bool:
        """Whether all vanish. Unknowns are taken one by one, which keeps denominators apart."""
        return all(self.algebra.is_zero(part) for e in expressions for part in self._parts(e))

    def same(self, left: Sequence[sympy.Expr], right: Sequence[sympy.Expr]) -> bool:
        return len(left) == len(right) and all(
            a == b or self.vanish(a - b) for a, b in zip(left, right, strict=True)
        )

    def equivalent(self, left: sympy.Expr, right: sympy.Expr, term: sympy.Expr) -> bool:
        """Whether left = 0 and right = 0 are one equation, in which ``term`` occurs."""
        a, b = linear(left, [term])[0], linear(right, [term])[0]
        return not self.vanish(a) and not self.vanish(b) and self.vanish(left * b - right * a)

    def _parts(self, expression: sympy.Expr) -> list[sympy.Expr]:
        expression = sympy.S(expression)
        try:
            return linear(expression, self.unknowns_in(expression))
        except WrongForm:
            return [expression]


class BoundedLaw(Rules):
    """The steps that integrate an atom at zero and a density on [0, upper]."""

    upper: sympy.Expr

    def law(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The atom and the density, in the letters that ``stated`` leaves."""
        return self.steps["atom"], self.steps["density"]

    def stated(self, name: str) -> sympy.Expr:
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
