"""The tail of B as a piecewise Chebyshev series, cut off at a finite point."""

import heapq
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import sympy
from flint import arb, arb_poly

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.methods.lindley.discretised.fitted.cells import Cell, weighted
from symlindley.numerics.balls import Ball, ball, ball_function, precision
from symlindley.numerics.interpolation.chebyshev import Basis, tail_size
from symlindley.numerics.precision import recomputed

_MOST_VALUES = 60_000
_LONGEST = 60  # doublings of the median, up to the cut
_SINGULAR = 2.0**-12  # a panel this much shorter than its surroundings shows a singularity
Tail = Callable[[arb], arb]


class Panel(NamedTuple):
    low: arb
    high: arb
    polynomial: arb_poly  # in t, from −1 to 1
    error: float


class TailTable:
    """P(B > z) for 0 ≤ z < ``top``, and 0 from there on.

    ``epsilon`` is its largest error: the tail that is cut off, which is enclosed, plus the
    panels' last coefficients, which estimate the rest.
    """

    def __init__(self, B: Distribution, bits: int) -> None:
        self.bits, self.tolerance = bits, 2.0**-bits
        self.basis = Basis(bits * 42 // 100 + 6)
        self.is_cut = B.support()[1] is sympy.oo
        self.median = _level(B, 0.5 * float(B.tail(arb(0)).upper()), arb(1), 4_000)
        start, end = map(ball, B.support())
        self.top = _level(B, self.tolerance, self.median, _LONGEST) if self.is_cut else end.mid()
        pieces: list[tuple[arb, arb, Tail]] = []
        if start > 0:
            pieces.append((arb(0), start.mid(), lambda z: arb(1)))
        for piece in B.pieces():
            low, high = ball(piece.low).mid(), ball(piece.high).mid()
            if low < self.top and low < high:
                pieces.append((low, min(high, self.top), _tail_of(piece.cdf)))
        self.panels = self._fitted(pieces)
        self.edges = [panel.low for panel in self.panels]
        self._lines = [((a + b) / 2, 2 / (b - a), P) for a, b, P, _ in self.panels]
        self.cut_off = float(B.tail(self.top).upper()) if self.is_cut else 0.0
        self.epsilon = self.cut_off + max(panel.error for panel in self.panels)
        self.breaks = [low for low, _, _ in pieces] + ([] if self.is_cut else [self.top])
        self.singular = [end for low, high, _ in pieces for end in self._singular_ends(low, high)]
        self.cuts = [z for i, z in enumerate(self.edges) if not self._is_graded(i)] + [self.top]

    def __call__(self, z: arb) -> arb:
        if z >= self.top:
            return arb(0)
        if (place := bisect_right(self.edges, z)) == 0:
            return arb(1)
        centre, scale, polynomial = self._lines[place - 1]
        return polynomial((z - centre) * scale)

    def degree_at(self, z: arb) -> int:
        place = bisect_right(self.edges, z)
        return max(self.panels[place - 1].polynomial.degree(), 0) if place else 0

    def weighted(self, k: int, s: Ball) -> Ball:
        """∫ z^k·e^(−sz)·P(B > z) dz."""
        series = ((Cell.between(a, b), P * ((b - a) / 2)) for a, b, P, _ in self.panels)
        return weighted(series, k, s, self.bits)

    def _fitted(self, pieces: list[tuple[arb, arb, Tail]]) -> list[Panel]:
        """Halve the worst panel until all are good, which grades them towards singular points."""
        order, done = itertools.count(), []
        heap = [(-(p := self._panel(*piece)).error, next(order), p, piece[2]) for piece in pieces]
        heapq.heapify(heap)
        for _ in range(_MOST_VALUES // (2 * self.basis.size)):
            if not heap or -heap[0][0] <= self.tolerance:
                break
            _, _, panel, tail = heapq.heappop(heap)
            middle = ((panel.low + panel.high) / 2).mid()
            if panel.high - panel.low < middle * arb(2) ** (16 - precision()):
                done.append(panel)
                continue
            for half in (
                self._panel(panel.low, middle, tail),
                self._panel(middle, panel.high, tail),
            ):
                heapq.heappush(heap, (-half.error, next(order), half, tail))
        return sorted(done + [entry[2] for entry in heap], key=lambda panel: panel.low)

    def _panel(self, low: arb, high: arb, tail: Tail) -> Panel:
        # The two points beside the ends see a rise that falls between them and the nodes.
        beside = [side * (1 - arb(2) ** -(self.bits // 2)) for side in (-1, 1)]
        values = [self._value(tail, z) for z in Cell.between(low, high).points(self.basis.nodes)]
        coefficients = self.basis.coefficients(values)
        error = float(tail_size(coefficients)) + max(float(value.rad()) for value in values)
        while len(coefficients) > 1 and abs(float(coefficients[-1])) < self.tolerance / 256:
            error += abs(float(coefficients.pop()))
        polynomial = self.basis.polynomial(coefficients)
        for t, z in zip(beside, Cell.between(low, high).points(beside), strict=True):
            error = max(error, 2 * abs(float(polynomial(t) - self._value(tail, z))))
        return Panel(low, high, polynomial, error)

    def _value(self, tail: Tail, z: arb) -> arb:
        def is_sharp(value: arb) -> bool:
            return value.is_finite() and value.rad() < self.tolerance / 256

        bits = precision()  # a formula may cancel, and then needs more
        value = recomputed(lambda: tail(z), (bits, 2 * bits, 8 * bits), is_sharp)
        return value if value.is_finite() else arb(0.5, 0.5)

    def _singular_ends(self, low: arb, high: arb) -> list[tuple[arb, arb]]:
        """Each with the signed length of its neighbourhood in the piece."""
        reach = min(((high - low) / 2).mid(), self.median)
        first, last = (self.panels[i] for i in self._range(low, high))
        ends = [(low, reach, first), (high, -reach, last)]
        return [(z, way) for z, way, panel in ends if panel.high - panel.low < reach * _SINGULAR]

    def _range(self, low: arb, high: arb) -> tuple[int, int]:
        return bisect_left(self.edges, low), bisect_left(self.edges, high) - 1

    def _is_graded(self, i: int) -> bool:
        """Whether an edge only serves a singular point, so that one rule can run across it."""
        edge = self.edges[i]
        width = min(float(panel.high - panel.low) for panel in self.panels[max(i - 1, 0) : i + 1])
        return any(
            0 < float((edge - z) / way) < 1.01 and width > 0.49 * abs(float(edge - z))
            for z, way in self.singular
        )


def _tail_of(cdf: sympy.Expr) -> Tail:
    function = ball_function(cdf)
    return lambda z: 1 - function({VARIABLE: z}).real


def _level(B: Distribution, level: float, start: arb, steps: int) -> arb:
    """Within a factor of 2, the least z with a tail below ``level``."""
    z = start
    for _ in range(steps):
        if not B.tail(z) <= level:
            z *= 2
        elif B.tail(z / 2) <= level:
            z /= 2
        else:
            break
    return z
