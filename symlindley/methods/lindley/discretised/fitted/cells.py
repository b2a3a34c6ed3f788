"""The cells of a piecewise series, and its integrals. Only centres of balls matter."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from flint import arb, arb_poly

from symlindley import limits
from symlindley.numerics.balls import Ball
from symlindley.numerics.quadrature.rules import gauss

_TURNS = 16  # the most that s·x changes within one Gauss rule


@dataclass(frozen=True, eq=False)
class Cell:
    """The points x = origin + span·u^power, as u runs from ``first`` to ``last``, t from −1 to 1.

    A power above 1 grades the cell towards its origin, and makes a root of x analytic in t.
    """

    origin: arb
    span: arb
    power: int = 1
    first: float = 0.0
    last: float = 1.0

    @classmethod
    def between(cls, low: arb, high: arb) -> "Cell":
        return cls(low, (high - low).mid())

    @functools.cached_property
    def _line(self) -> tuple[arb, arb]:
        return (arb(self.last) + self.first) / 2, (arb(self.last) - self.first) / 2

    @functools.cached_property
    def ends(self) -> tuple[arb, arb]:
        low, high = sorted(self.points([arb(-1), arb(1)]))
        return low, high

    def points(self, ts: Iterable[arb]) -> list[arb]:
        (middle, half), origin, span, power = self._line, self.origin, self.span, self.power
        return [(origin + span * (middle + half * t) ** power).mid() for t in ts]

    def stretch(self, t: arb) -> arb:
        """|dx/dt|."""
        middle, half = self._line
        return abs(self.span) * half * self.power * (middle + half * t) ** (self.power - 1)

    def place(self, x: arb) -> arb:
        """The t of a point."""
        (middle, half), share = self._line, ((x - self.origin) / self.span).mid()
        return (((share.root(self.power) if share > 0 else 0) - middle) / half).mid()

    def halves(self) -> list["Cell"]:
        """The lower in x comes first."""
        if self.power == 1:
            low, high = self.ends
            middle = ((low + high) / 2).mid()
            return [Cell.between(low, middle), Cell.between(middle, high)]
        split = (self.first + self.last) / 2
        ranges = [(self.first, split), (split, self.last)][:: 1 if self.span > 0 else -1]
        return [Cell(self.origin, self.span, self.power, *ends) for ends in ranges]


def weighted(series: Iterable[tuple[Cell, arb_poly]], k: int, s: Ball, bits: int) -> Ball:
    """The sum over cells of ∫ x^k·e^(−sx)·P(t) dt, to a relative error of about 2^−bits."""
    total, size, used = 0 * s, float(abs(s)), 0
    for cell, polynomial in series:
        count = (polynomial.degree() + cell.power * k) // 2 + 2
        stack = [(arb(-1), arb(1))]
        while stack:
            a, b = stack.pop()
            low, high = sorted(cell.points([a, b]))
            if s.real * low > bits:
                continue
            middle, half, turns = (a + b) / 2, (b - a) / 2, size * float(high - low)
            if turns > _TURNS:
                used += 1
                what = "the number of stretches in the transform's integral"
                limits.require_at_most(used, limits.FIT_STRETCHES, what, "Take a smaller s.")
                stack += [(a, middle), (middle, b)]
                continue
            more = _exponential_degree(turns, bits) * (1 + cell.power) // 4
            nodes, weights = gauss(count + more + -(count + more) % 8)
            ts = [middle + half * node for node in nodes]
            rows = zip(weights, polynomial.evaluate(ts, "iter"), cell.points(ts), strict=True)
            total += half * sum(w * value * x**k * (-s * x).exp() for w, value, x in rows)
    return total


def _exponential_degree(turns: float, bits: int) -> int:
    degree, term = 0, 0.0
    while turns and term > -bits - 8:
        degree += 1
        term += math.log2(turns / 4 / degree)
    return degree
