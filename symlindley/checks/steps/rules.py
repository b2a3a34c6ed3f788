"""What every set of rules shares: how a rule is declared, and how it reads and compares steps."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import sympy

from symlindley.checks.steps.algebra import Algebra
from symlindley.checks.steps.calculus import MalformedStep, linear
from symlindley.derivation.derivation import Derivation
from symlindley.models.base import Model

MOMENTS = 3  # a formula with a sum up to k is checked for k = 1, …, MOMENTS

# Reasons why a step has no rule.
DEFINITION = "It defines the model or a letter, so there is nothing to hold it against."
FOR_UNKNOWNS = "It is an equation for functions or probabilities that have no formula here."
COMPUTED = "It names or lists values that are computed in numbers, not in exact algebra."
OVER_ROOTS = "It rests on roots or constants that have no formula to put into it."
APPROXIMATION = "It states an approximation, which satisfies no exact identity."
_VALUES = "values"  # any derivation in numbers may end with this step

Test = TypeVar("Test", bound=Callable[[Any], bool])
M = TypeVar("M", bound=Model)
T = TypeVar("T")


def rule(claim: str) -> Callable[[Test], Test]:
    """Mark a method as the rule for the step of its name. ``claim`` is what a pass shows."""

    def marked(test: Test) -> Test:
        vars(test)["claim"] = claim
        return test

    return marked


def plain(name: str) -> str:
    """A letter's name without the tilde that it gets if the model uses the same name."""
    return name.replace("~", "")


def required(value: T | None, what: str) -> T:
    """Something that the derived model must have. The steps of another model may lack it."""
    if value is None:
        raise MalformedStep(f"it needs {what}")
    return value


class Rules(Generic[M]):
    """The rules for one derivation. Each step has a ``@rule``, or else a reason in ``unruled``.

    A rule returns whether its step holds. It raises ``MalformedStep`` for a formula of the wrong
    kind, which fails too, and ``UndecidedError`` if it can neither prove nor refute the step.
    """

    unruled: ClassVar[Mapping[str, str]] = {}

    def __init__(self, queue: M, steps: Derivation) -> None:
        self.queue = queue  # the derivation's model; ``model`` is the name of a step
        self.steps, self.algebra = steps, Algebra()
        self.x, self.s, self.pi_0 = map(self.variable, ("x", "s", "pi_0"))

    @classmethod
    def takes(cls, queue: M) -> bool:
        """Tells apart methods of one model whose steps are nearly the same."""
        return True

    @classmethod
    def optional(cls, queue: M, steps: Derivation) -> set[str]:
        """The steps that this derivation may lack. It needs all others."""
        return set()

    @classmethod
    def known(cls) -> list[str]:
        """The steps that have a rule, or a reason for having none."""
        ruled = (name for name in dir(cls) if hasattr(getattr(cls, name), "claim"))
        return [*ruled, *cls.unruled, _VALUES]

    @classmethod
    def needed(cls, queue: M, steps: Derivation) -> set[str]:
        return {*cls.known()} - {_VALUES} - cls.optional(queue, steps)

    @classmethod
    def why_unruled(cls, name: str) -> str | None:
        return COMPUTED if name == _VALUES else cls.unruled.get(name)

    def parameters(self) -> tuple[sympy.Expr, ...]:
        """The model's values in the formulas. Relations between them can hide a zero."""
        return ()

    def variable(self, name: str) -> sympy.Symbol:
        """A letter of the derivation, which has a tilde if the model uses its name."""
        return next(v for v in self.steps.variables if plain(v.name) == name)

    def listed(self, name: str, count: int) -> sympy.Tuple:
        """A step that lists so many formulas."""
        items = self.steps[name]
        if not isinstance(items, sympy.Tuple) or len(items) != count:
            raise MalformedStep(f"{name} does not list {count} formulas")
        return items

    def unknowns_in(self, expression: sympy.Basic) -> list[sympy.Symbol]:
        """The free constants of a formula."""
        given = {*self.steps.variables, *self.queue.free_symbols, *self.algebra.roots}
        return sorted(expression.free_symbols - given, key=str)

    def vanish(self, *expressions: sympy.Expr) -> bool:
        """Whether all vanish. Unknowns are taken one by one, which keeps denominators apart."""
        return all(
            self.algebra.is_zero(part) for e in expressions for part in self._coefficients(e)
        )

    def same(self, left: Sequence[sympy.Expr], right: Sequence[sympy.Expr]) -> bool:
        """Whether two lists are equal, item by item."""
        return len(left) == len(right) and all(
            a == b or self.vanish(a - b) for a, b in zip(left, right, strict=True)
        )

    def equivalent(self, left: sympy.Expr, right: sympy.Expr, term: sympy.Expr) -> bool:
        """Whether left = 0 and right = 0 are one equation, in which ``term`` occurs."""
        a, b = linear(left, [term])[0], linear(right, [term])[0]
        return not self.vanish(a) and not self.vanish(b) and self.vanish(left * b - right * a)

    def _coefficients(self, expression: sympy.Expr) -> list[sympy.Expr]:
        expression = sympy.S(expression)
        try:
            return linear(expression, self.unknowns_in(expression))
        except MalformedStep:
            return [expression]


# For each model, the rules of the methods that can derive it.
RuleTable = Mapping[type[Model], tuple[type[Rules[Any]], ...]]
