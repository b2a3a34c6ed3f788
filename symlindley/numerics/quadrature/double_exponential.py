"""Takahasi and Mori's quadrature on exact points, for functions that are costly and cached.

The radius is the change from one step size to the next, so the error is estimated. The substitution
is that of ``rules.tanh_sinh``. But here the step is halved until the sum settles, an end may be
infinite, and each node is an exact distance from the nearer end, so that none rounds onto it.
"""

from collections.abc import Callable, Sequence
from itertools import count, pairwise

import sympy
from flint import arb

from symlindley.numerics.balls import Ball, ball, midpoint, precision
from symlindley.numerics.enclosures import widened

Integrand = Callable[[sympy.Expr], Ball]

_FIRST_HALVINGS = 2  # coarser sums can agree by chance
_FURTHEST = 7  # a node there lies within e^(−860) of its end


def integrate(
    function: Integrand, edges: Sequence[sympy.Expr], scale: arb, bits: int, halvings: int
) -> Ball:
    """The integral over rising ``edges``, between which the function should be smooth.

    It aims at ``bits`` bits with at most ``halvings`` of the step. The outer edges may be
    infinite, and ``scale`` is then the length on which the function changes.
    """
    segments = [_Segment(function, low, high, scale, bits) for low, high in pairwise(edges)]
    for level in range(halvings + 1):
        size = abs(sum((segment.total for segment in segments), arb(0))).upper()
        for segment in segments:
            if level <= _FIRST_HALVINGS or not segment.change <= size * arb(2) ** -bits:
                segment.refine(level)
    return sum((widened(segment.total, segment.error()) for segment in segments), arb(0))


class _Segment:
    def __init__(
        self, function: Integrand, low: sympy.Expr, high: sympy.Expr, scale: arb, bits: int
    ) -> None:
        self.function, self.low, self.high, self.bits = function, low, high, bits
        self.is_unbounded = bool(low.is_infinite or high.is_infinite)
        self.length = scale if self.is_unbounded else ball(high - low)
        self.total: Ball = arb(0)
        self.level = 0  # the step is 2^−level
        self.change, self.earlier_change = arb(0), arb(0)  # of the total, at the last two halvings
        self.last_terms = arb(0)  # the size of the terms at which the two tails were cut

    def error(self) -> arb:
        # At a kink the sums converge slowly and unevenly, and the last change may be small by luck.
        converges_quickly = (
            self.earlier_change**3 <= abs(self.total.mid()) ** 3 * arb(2) ** -self.bits
        )
        change = self.change
        if not converges_quickly:
            change = change + self.earlier_change / 4
        return 4 * change + 16 * self.last_terms

    def refine(self, level: int) -> None:
        """Add the nodes of the next step size. After level 0 only the odd ones are new."""
        level = min(level, self.level + 1)
        step = arb(2) ** -level
        stride = 2 if level else 1
        added = arb(0) if level else self._term(arb(0))
        self.last_terms = arb(0)
        for side in (-1, 1):
            last, small_in_a_row = abs(self.total + added * step), 0
            for k in count(1, stride):
                term = self._term(side * k * step) if k * step <= _FURTHEST else None
                if term is None or not term.is_finite():  # too near a singular end
                    break
                added += term
                negligible = abs(self.total + added * step).mid() * arb(2) ** -(self.bits + 8)
                last = abs(term.mid())
                is_small = k * step >= 2 and last < negligible + term.rad()
                small_in_a_row = small_in_a_row + 1 if is_small else 0
                if small_in_a_row > min(level, 1):
                    break
            self.last_terms += last
        total = self.total / 2 + added * step
        self.earlier_change = self.change
        self.change = abs(total.mid() - self.total.mid()).upper()
        self.total, self.level = total, level

    def _term(self, t: arb) -> Ball:
        """The function times the weight, at a point that is measured from the nearer end."""
        power, slope = arb.pi() / 2 * t.sinh(), arb.pi() / 2 * t.cosh()
        if self.is_unbounded:
            offset = self.length * power.exp()
            weight, from_low = offset * slope, self.high.is_infinite
        else:
            offset = self.length / (1 + (2 * abs(power)).exp())
            weight, from_low = self.length * slope / (2 * power.cosh() ** 2), t <= 0
        end = self.low if from_low else self.high
        if offset < abs(ball(end)) * arb(2) ** (16 - precision()):
            return arb.nan()
        return weight * self.function(end + midpoint(offset if from_low else -offset))
