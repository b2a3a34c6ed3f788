"""A busy period's answers as balls that hold their stated errors, and how gaps are judged."""

from collections.abc import Iterable

import sympy
from flint import acb, arb

from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import busy_model_of, classes_of
from symlindley.laws.answers import unguarded
from symlindley.laws.law import Law
from symlindley.numerics.balls import Ball, ball, midpoint, working_precision
from symlindley.numerics.decimals import decimal_text
from symlindley.numerics.number import ComplexNumber, enclosure_of


class Enclosures:
    """A law's answers, to ``digits`` unless a query asks for others.

    ``allowed`` is the tolerance that goes with them, and ``scale`` a typical length of time.
    """

    def __init__(self, law: Law, digits: int) -> None:
        self.law, self.digits = law, digits
        self.classes = classes_of(busy_model_of(law))
        first = self.classes[0]
        with working_precision(64):
            self.allowed = (arb(10) ** -digits).mid()
            size = ball(first.service.mean() + first.switch.mean())
            if not (size.is_finite() and size > 0):
                size = 1 / ball(first.rate)
            self.scale = sympy.Rational(decimal_text(size.mid(), 3))

    def mass(self) -> arb:
        return enclosure_of(self._law(None).mass())

    def atom(self, digits: int | None = None) -> arb:
        return enclosure_of(self._law(digits).atom())

    def cdf(self, x: sympy.Expr, digits: int | None = None) -> arb:
        return enclosure_of(self._law(digits).cdf(x))

    def moment(self, k: int, digits: int | None = None) -> arb:
        return enclosure_of(self._law(digits).moment(k))

    def lst(self, s: sympy.Expr, digits: int | None = None) -> Ball:
        number = self._law(digits).lst(s)
        if isinstance(number, ComplexNumber):
            return acb(*map(enclosure_of, number.parts))
        return enclosure_of(number)

    def lst_on_ball(self, s: Ball, digits: int | None = None) -> Ball:
        """The transform on a narrow ball. Its slope is at most 1/Re s."""
        value = self.lst(midpoint(s.real) + sympy.I * midpoint(s.imag), digits)
        spread = arb(0, (s.rad() / s.real).upper())
        return value + (acb(spread, spread) if isinstance(value, acb) else spread)

    def _law(self, digits: int | None) -> Law:
        return unguarded(self.law, digits or self.digits)


def worst(name: str, gaps: Iterable[arb], allowed: arb, note: str) -> Check:
    """The gap that is largest for its tolerance, which takes in the gap's own uncertainty."""
    rows = [(abs(gap.mid()), allowed + gap.rad()) for gap in gaps]
    if not all(size.is_finite() and limit.is_finite() for size, limit in rows):
        return Check.measured(name, arb.pos_inf(), allowed, note)
    return Check.measured(name, *max(rows, key=lambda row: (row[0] / row[1]).mid()), note)
