"""Laws on 0, 1, 2, …"""

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.errors import InvalidInputError
from symlindley.laws.arrays import elementwise
from symlindley.laws.capabilities import Costs, DiscretePart
from symlindley.laws.guards import transform_range
from symlindley.laws.law import Law, complex_parts
from symlindley.laws.solution import Multiples, Solution
from symlindley.numerics.balls import Ball, ball, precision
from symlindley.numerics.enclosures import widened
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.conversion import NumberLike, exact, exact_real, require_number
from symlindley.numerics.number import ComplexNumber, Number


class IntegerSolution(DiscretePart, Costs, Solution):
    """A method supplies ``probabilities``, ``moment``, ``pgf`` and ``decay_rate``.

    It overrides ``pmf`` and ``sf`` where it has a quicker way to a far tail.
    """

    is_discrete = True

    def probabilities(self, count: int) -> list[arb]:
        """P(X = j) for j below ``count``. One that is zero must be exactly so."""
        raise NotImplementedError

    def pgf(self, z: Ball) -> Ball:
        """E z^X, for z other than 0 and 1 where that converges."""
        raise NotImplementedError

    def atom(self) -> arb:
        return self.probabilities(1)[0]

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Multiples:
        return Multiples.between(sympy.S.One, low, high)

    def pmf(self, x: sympy.Expr) -> arb:
        return self.probabilities(self.whole(x) + 1)[-1]

    def cdf(self, x: sympy.Expr) -> arb:
        return sum(self.probabilities(self.whole(x) + 1), arb(0))

    def sf(self, x: sympy.Expr) -> arb:
        return 1 - self.cdf(x)

    def transform(self, s: Ball) -> Ball:
        z = (-s).exp()
        if abs(z) < arb(2) ** -precision():  # a method may divide by z, and lose all its digits
            least = int(self.lower)
            first, second = self.probabilities(least + 2)[least:]
            if first > 0:
                return widened(first + second * z, abs(z) ** 2) * z**least
        return self.pgf(z)

    def largest_argument(self) -> sympy.Expr:
        return sympy.Integer(limits.STATES)

    def whole(self, x: sympy.Expr) -> int:
        """The integer part of an argument, within the limit."""
        j = decide.floor(x)
        limits.require_at_most(j, int(self.largest_argument()), "x", "Ask at a smaller x.")
        return j


class IntegerLaw(Law):
    """The law of a count, with ``pmf`` and ``pgf``."""

    solution: IntegerSolution

    @elementwise
    def pgf(self, z: NumberLike | complex) -> Number | ComplexNumber:
        """E z^X, for real or complex z. It is infinite at a positive z where it diverges."""
        point = require_number(exact(z, "z"), "z")
        real, imaginary, is_real = complex_parts(point, "z")
        modulus_squared = exact_real(real, "z") ** 2 + imaginary**2
        if decide.sign(modulus_squared) == 0:
            return self.atom()
        if self.solution.upper == 0 or (is_real and decide.sign(real - 1) == 0):
            return self.mass()
        is_positive = is_real and decide.sign(real) > 0
        side = decide.sign(1 - modulus_squared)  # the sign of Re s, where z = e^(−s)
        if side < 0 and self._diverges(-sympy.log(modulus_squared) / 2):
            if is_positive:
                return self._exactly(sympy.oo, accuracy=self.solution.accuracy("decay rate"))
            raise InvalidInputError("the generating function diverges there. Take a smaller |z|.")
        low, high = transform_range(side, is_positive)
        if not is_real:
            return self._number("lst", lambda: acb(self.solution.pgf(ball(point))), (low, high))
        if not is_positive:
            low = -high
        return self._number("lst", lambda: self.solution.pgf(ball(real)).real, (low, high))
