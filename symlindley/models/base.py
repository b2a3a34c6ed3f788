"""What every model offers."""

from typing import ClassVar

import sympy

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import Operator, expectation, numeral, probability
from symlindley.derivation.steps import Line, say
from symlindley.errors import InvalidInputError, suggest
from symlindley.laws.law import Law
from symlindley.methods.base import Method
from symlindley.numerics.exact import checked_digits, warn_if_rough
from symlindley.specification import Specification


class Model(Specification):
    """An equation with its inputs. ``derive`` gives its formulas, and ``solve`` its numbers."""

    quantities: ClassVar[tuple[str, ...]]  # the values of ``of``; the first is the default

    def method(self, of: str) -> Method:
        """The method that solves this model for one of its quantities."""
        raise NotImplementedError

    def require_stable(self) -> None:
        """Raise :class:`UnstableModelError` if there is known to be no stationary law."""

    def solve(self, digits: int = 30, *, of: str | None = None) -> Law:
        """The law, whose every answer has ``digits`` correct significant digits."""
        digits, of = checked_digits(digits), self._quantity(of)
        self.require_numbers("solve")
        self.require_stable()
        warn_if_rough(self.rough_floats, digits)
        method = self.method(of)
        return Law(self, method.solution(), digits, method.name, of)

    def derive(self, digits: int | None = None, *, of: str | None = None) -> Derivation:
        """The derivation. With ``digits``, a model without symbols ends with its main values."""
        of = self._quantity(of)
        digits = None if digits is None else checked_digits(digits)
        self.require_stable()
        draft = Draft(self)
        self.method(of).derive(draft)
        if digits is not None and draft.is_numeric:
            _state_values(draft, self.solve(digits, of=of))
        return draft.finished(of)

    def _quantity(self, of: str | None) -> str:
        if of is not None and of not in self.quantities:
            raise InvalidInputError(
                f"{type(self).__name__} has no quantity {of}. {suggest(str(of), self.quantities)}"
            )
        return of or self.quantities[0]


def _state_values(draft: Draft, law: Law) -> None:
    values = {
        probability(sympy.Eq(draft.W, 0, evaluate=False)): law.atom(),
        expectation(draft.W): law.mean(),
        Operator("Var", draft.W): law.var(),
    }
    accuracy = " or ".join(sorted({number.accuracy for number in values.values()}))
    formulas = {step.name: step.formula for step in draft.steps}
    draft.step(
        "values",
        say(f"To {{}} significant digits, all {accuracy}:", law.digits),
        *(Line(left, value=numeral(number)) for left, number in values.items()),
        formula=sympy.Tuple(*(formulas[name] for name in ("atom", "mean") if name in formulas)),
    )
