"""A solution that rests on inversion or quadrature, made cheap enough to be tabulated."""

import functools
from collections.abc import Callable

import sympy
from flint import arb

from symlindley.laws.solution import Solution
from symlindley.numerics.balls import Ball, NeedsPrecision, working_precision
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import rising

_BITS = 64


def is_costly(solution: Solution, x: sympy.Expr) -> bool:
    """Whether the tail has no closed form out to x."""
    is_proved = solution.accuracy_at("sf", x) is Accuracy.PROVED
    return not (is_proved or solution.form.is_closed)


class Centres:
    """The centres of a solution's answers at a low precision, without their errors."""

    def __init__(self, solution: Solution) -> None:
        self.upper = solution.upper
        self._bits = _BITS + solution.costs.expected_loss
        self._atom = self._remembered(solution.atom, "the atom")
        self._sf = self._remembered(solution.sf, "the sf")
        self._cdf = self._remembered(solution.cdf, "the cdf")
        self._pdf = self._remembered(solution.pdf, "the pdf")
        self._moment = self._remembered(solution.moment, "the moment")
        self._lst = self._remembered(solution.lst, "the lst")

    def sf_error(self, points: list[sympy.Expr]) -> float:
        """The largest estimated error of the tail at these points."""
        with working_precision(_BITS):
            return max(float(self._sf(x).rad()) for x in points)

    def pdf_error(self, points: list[sympy.Expr]) -> float:
        with working_precision(_BITS):
            return max(float(self._pdf(x).rad()) for x in points)

    def atom(self) -> arb:
        return self._atom().mid()

    def sf(self, x: sympy.Expr) -> arb:
        return self._sf(x).mid()

    def cdf(self, x: sympy.Expr) -> arb:
        return self._cdf(x).mid()

    def pdf(self, x: sympy.Expr) -> arb:
        return self._pdf(x).mid()

    def moment(self, k: int) -> arb:
        return self._moment(k).mid()

    def lst(self, s: sympy.Expr) -> Ball:
        return self._lst(s).mid()

    def _remembered(self, answer: Callable[..., Ball], what: str) -> Callable[..., Ball]:
        """The answer at the lowest precision at which it is finite, computed once."""

        def attempt(*arguments: object) -> Ball:
            value = answer(*arguments)
            if value.real.is_nan() or not value.rad().is_finite():
                raise NeedsPrecision
            return value

        @functools.cache
        def remembered(*arguments: object) -> Ball:
            return rising(lambda: attempt(*arguments), self._bits, what, 8 * _BITS)

        return remembered
