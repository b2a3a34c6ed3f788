"""The cells of a piecewise series, and its integrals. Only centres of balls matter."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from flint import arb, arb_poly

from symlindley import limits
from symlindley.numerics.balls import Ball
from symlindley.numerics.quadrature.rules import gauss

_MOST_CHANGE = 16  # the most that s·x changes within one Gauss rule


@dataclass(frozen=True, eq=False)
class MeshCell:
    """The points x = origin + span·u^power, as u runs from ``first`` to ``last``, t from −1 to 1.

    A power above 1 grades the cell towards its origin, and makes a root of x analytic in t.
    """

    origin: arb
    span: arb
    power: int = 1
    first: float = 0.0
    last: float = 1.0

    @classmethod
    def between(cls, low: arb, high: arb) -> "MeshCell":
        return cls(low, (high - low).mid())

    @functools.cached_property
    def _middle_and_half(self) -> tuple[arb, arb]:
        """u = middle + half·t."""
        return (arb(self.last) + self.first) / 2, (arb(self.last) - self.first) / 2

    @functools.cached_property
    def ends(self) -> tuple[arb, arb]:
        low, high = sorted(self.points([arb(-1), arb(1)]))
        return low, high

    def points(self, ts: Iterable[arb]) -> list[arb]:
        middle, half = self._middle_and_half
        origin, span, power = self.origin, self.span, self.power
        return [(origin + span * (middle + half * t) ** power).mid() for t in ts]

    def jacobian(self, t: arb) -> arb:
        """|dx/dt|."""
        middle, half = self._middle_and_half
        return abs(self.span) * half * self.power * (middle + half * t) ** (self.power - 1)

    def coordinate(self, x: arb) -> arb:
        """The t of a point."""
        middle, half = self._middle_and_half
        share = ((x - self.origin) / self.span).mid()
        u = share.root(self.power) if share > 0 else 0
        return ((u - middle) / half).mid()

    def halves(self) -> list["MeshCell"]:
        """The lower in x comes first."""
        if self.power == 1:
            low, high = self.ends
            middle = ((low + high) / 2).mid()
            return [MeshCell.between(low, middle), MeshCell.between(middle, high)]
        split = (self.first + self.last) / 2
        near = MeshCell(self.origin, self.span, self.power, self.first, split)
        far = MeshCell(self.origin, self.span, self.power, split, self.last)
        return [near, far] if self.span > 0 else [far, near]


def weighted_integral(
    series: Iterable[tuple[MeshCell, arb_poly]], k: int, s: Ball, bits: int
) -> Ball:
    """The sum over cells of ∫ x^k·e^(−sx)·P(t) dt, to a relative error of about 2^−bits."""
    total, size, halvings = 0 * s, float(abs(s)), 0
    for cell, polynomial in series:
        for_polynomial = (polynomial.degree() + cell.power * k) // 2 + 2
        stack = [(arb(-1), arb(1))]
        while stack:
            a, b = stack.pop()
            low, high = sorted(cell.points([a, b]))
            if s.real * low > bits:  # the exponential is negligible
                continue
            middle, half = (a + b) / 2, (b - a) / 2
            change = size * float(high - low)
            if change > _MOST_CHANGE:
                halvings += 1
                what = "the number of stretches in the transform's integral"
                limits.require_at_most(halvings, limits.FIT_STRETCHES, what, "Take a smaller s.")
                stack += [(a, middle), (middle, b)]
                continue
            count = for_polynomial + _exponential_degree(change, bits) * (1 + cell.power) // 4
            nodes, weights = gauss(8 * math.ceil(count / 8))  # few sizes, so that rules are reused
            ts = [middle + half * node for node in nodes]
            rows = zip(weights, polynomial.evaluate(ts, "iter"), cell.points(ts), strict=True)
            total += half * sum(w * value * x**k * (-s * x).exp() for w, value, x in rows)
    return total


def _exponential_degree(change: float, bits: int) -> int:
    """Of the Chebyshev series for an exponential whose exponent changes by so much."""
    degree, log_of_term = 0, 0.0
    while change > 0 and log_of_term > -bits - 8:
        degree += 1
        log_of_term += math.log2(change / 4 / degree)
    return degree
