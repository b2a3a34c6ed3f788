"""A solution that rests on inversion or quadrature, made cheap enough to be tabulated."""

import functools

import sympy
from flint import arb

from symlindley.laws.capabilities import DiscretePart
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import Ball, NeedsPrecision, working_precision
from symlindley.numerics.number import Accuracy, weakest
from symlindley.numerics.precision import rising

_BITS = 64


def is_costly(solution: Solution, x: sympy.Expr) -> bool:
    """Whether the tail has no closed form out to x."""
    is_proved = solution.accuracy_at("sf", x) is Accuracy.PROVED
    return not (is_proved or solution.form.is_closed)


class Centres(DiscretePart, Solution):
    """The centres of another solution's answers at a low precision, without their errors."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.upper = solution, solution.upper
        self.is_discrete, self.facts = solution.discrete_part.is_discrete, solution.facts
        self.answer = functools.cache(self._answer)

    def _answer(self, name: str, *arguments: object) -> Ball:
        def attempt() -> Ball:
            value = getattr(self.solution, name)(*arguments)
            if value.real.is_nan() or not value.rad().is_finite():
                raise NeedsPrecision
            return value

        return rising(attempt, _BITS + self.solution.costs.expected_loss, f"the {name}", 8 * _BITS)

    def accuracy(self, quantity: str) -> Accuracy:
        return weakest(Accuracy.ESTIMATED, self.solution.accuracy(quantity))

    def decay_rate(self) -> arb:
        return self.answer("decay_rate").mid()

    def error(self, name: str, points: list[sympy.Expr]) -> float:
        """The largest estimated error of an answer at these points."""
        with working_precision(_BITS):
            return max(float(self.answer(name, x).rad()) for x in points)

    def atom(self) -> arb:
        return self.answer("atom").mid()

    def sf(self, x: sympy.Expr) -> arb:
        return self.answer("sf", x).mid()

    def cdf(self, x: sympy.Expr) -> arb:
        return self.answer("cdf", x).mid()

    def pdf(self, x: sympy.Expr) -> arb:
        return self.answer("pdf", x).mid()

    def moment(self, k: int) -> arb:
        return self.answer("moment", k).mid()

    def lst(self, s: sympy.Expr) -> Ball:
        return self.answer("lst", s).mid()
