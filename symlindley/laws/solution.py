"""What a method hands to a law: exact facts, and balls at the working precision."""

import sympy
from flint import arb

from symlindley.numerics.balls import Ball, Cached
from symlindley.numerics.number import Accuracy


class Solution(Cached):
    """The law of a nonnegative variable: an atom at zero, and a density up to ``upper``.

    Arguments are exact. :class:`~symlindley.laws.law.Law` answers outside the support and
    raises the precision, so a method sees only 0 ≤ x < upper and may return a wide ball.
    """

    upper: sympy.Expr = sympy.oo
    exact_atom: sympy.Expr | None = None  # where it is elementary, so that ties can be decided
    expected_loss = 0  # bits that the method is known to cancel

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.PROVED

    def atom(self) -> arb:
        raise NotImplementedError

    def sf(self, x: sympy.Expr) -> arb:
        raise NotImplementedError

    def cdf(self, x: sympy.Expr) -> arb:
        return 1 - self.sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        """The density, continuous from the right; at ``upper``, from the left."""
        raise NotImplementedError

    def moment(self, k: int) -> arb:
        raise NotImplementedError

    def lst(self, s: sympy.Expr) -> Ball:
        """E e^(−sW), for s ≠ 0 where that converges."""
        raise NotImplementedError

    def decay_rate(self) -> arb:
        """The θ for which the tail falls like e^(−θx)."""
        return arb.pos_inf()

    def largest_argument(self) -> sympy.Expr:
        """The largest x that the method accepts."""
        return self.upper

    def typical_size(self) -> arb:
        """Where a search for a quantile starts."""
        return self.moment(1) / (1 - self.atom())
