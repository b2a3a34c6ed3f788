"""From a solution's balls to a law's numbers, each with its label and within its range."""

import copy
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import sympy
from flint import arb

from symlindley.laws.guards import NONNEGATIVE, PROBABILITY, Answer, Range, guarded, impossible
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import Ball
from symlindley.numerics.number import Accuracy, Number, weakest
from symlindley.numerics.precision import exact_digits, to_digits

Kind = TypeVar("Kind", bound="Answers")


class Answers:
    """The part of ``Law`` that all its queries, and those of its subclasses, end in."""

    solution: Solution
    digits: int
    _is_guarded = True

    def _exactly(
        self, value: sympy.Expr, within: Range = NONNEGATIVE, accuracy: Accuracy | None = None
    ) -> Number:
        """An exact value is only as certain as the facts and comparisons that singled it out."""
        label = weakest(self.solution.facts, accuracy or self.solution.facts)
        return self._guarded(exact_digits(value, self.digits, label), "an exact value", within)

    def _at(self, quantity: str, function: Callable[[sympy.Expr], arb], x: sympy.Expr) -> Number:
        """The solution's cdf, sf, pdf or pmf at x."""
        compute = functools.partial(function, x)
        within = NONNEGATIVE if quantity == "pdf" else PROBABILITY
        return self._number(quantity, compute, within, self.solution.accuracy_at(quantity, x))

    def _number(
        self,
        quantity: str,
        compute: Callable[[], Ball],
        within: Range,
        accuracy: Accuracy | None = None,
    ) -> Any:
        """A ``Number`` if ``compute`` gives an arb, and a ``ComplexNumber`` if it gives an acb."""
        number = to_digits(
            compute,
            self.digits,
            f"the {quantity}",
            expected_loss=self.solution.costs.expected_loss,
            accuracy=accuracy or self.solution.accuracy(quantity),
        )
        return self._guarded(number, f"the {quantity}", within)

    def _guarded(self, number: Answer, what: str, within: Range) -> Answer:
        return guarded(number, what, within, self) if self._is_guarded else number

    @property
    def _half_width(self) -> sympy.Expr:
        return (self.solution.upper - self.solution.lower) / 2

    def _support_to_the(self, k: int) -> Range:
        """The range of W^k. The powers are not worked out, since they may be long."""
        low, high = self.solution.lower, self.solution.upper
        if k == 1:
            return low, high
        low, high = (
            end if end.is_infinite else sympy.Pow(end, k, evaluate=False) for end in (low, high)
        )
        return low, high

    def _standard_deviation(self, variance: arb) -> arb:
        if variance < 0 and self._is_guarded:
            raise impossible(f"the variance came out as {float(variance):.6g}", NONNEGATIVE, self)
        return variance if variance == arb.pos_inf() else variance.sqrt()


def unguarded(law: Kind, digits: int | None = None) -> Kind:
    """A copy that lets impossible values out, so that a check can measure how wrong they are."""
    raw = copy.copy(law)
    raw._is_guarded, raw.digits = False, digits or law.digits
    return raw
