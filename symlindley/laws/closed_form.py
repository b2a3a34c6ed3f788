"""The law that is an atom plus one exponential sum."""

import sympy
from flint import arb

from symlindley.laws.capabilities import Continuous, Form
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.series.expsum import ExpSum


class ClosedForm(Continuous, Form, Solution):
    """A method supplies ``terms``; the rest of the law is integrated from them."""

    is_closed = True
    density_vanishes_at_upper = False

    def atom(self) -> arb:
        return self.terms().atom

    def pdf(self, x: sympy.Expr) -> arb:
        if self.density_vanishes_at_upper and compare(x, self.upper) == 0:
            return arb(0)
        return self.terms().density(ball(x)).real

    def cdf(self, x: sympy.Expr) -> arb:
        primitive, at_zero, _ = self._primitive()
        return (self.atom() + primitive(ball(x)) - at_zero).real

    def sf(self, x: sympy.Expr) -> arb:
        primitive, _, at_end = self._primitive()
        return (at_end - primitive(ball(x))).real

    def moment(self, k: int) -> arb:
        return arb(self.terms().density.integral(self._length(), power=k).real)

    def transform(self, s: Ball) -> Ball:
        return self.atom() + self.terms().density.integral(self._length(), s=s)

    def _length(self) -> arb | None:
        return None if self.upper is sympy.oo else ball(self.upper)

    @per_precision
    def _primitive(self) -> tuple[ExpSum, Ball, Ball]:
        """An antiderivative of the density, with its values at zero and at the upper end."""
        primitive = self.terms().density.particular_solution(0)
        length = self._length()
        at_end = arb(0) if length is None else primitive(length)
        return primitive, primitive(arb(0)), at_end
