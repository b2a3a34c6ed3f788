"""The tail of B as a piecewise Chebyshev series, cut off at a finite point."""

import heapq
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import sympy
from flint import arb, arb_poly

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.methods.lindley.discretised.fitted.cells import MeshCell, weighted_integral
from symlindley.numerics.balls import Ball, ball, ball_function, precision
from symlindley.numerics.interpolation.chebyshev import Basis, tail_size
from symlindley.numerics.precision import recomputed

_MOST_VALUES = 60_000  # of the tail of B
_LONGEST = 60  # doublings of the median, up to the cut
_SINGULAR = 2.0**-12  # a panel this much shorter than its surroundings shows a singularity
Tail = Callable[[arb], arb]


class TailPanel(NamedTuple):
    low: arb
    high: arb
    polynomial: arb_poly  # in t, from −1 to 1
    error: float


class Singularity(NamedTuple):
    """An end of a piece of B, at which the cdf is not analytic."""

    point: arb
    extent: arb  # the signed length of its neighbourhood in that piece


class _Piece(NamedTuple):
    low: arb
    high: arb
    tail: Tail


class TailTable:
    """P(B > z) for 0 ≤ z < ``end``, and 0 from there on.

    ``epsilon`` is its largest error: the tail that is cut off, which is enclosed, plus the
    panels' last coefficients, which estimate the rest.
    """

    def __init__(self, B: Distribution, bits: int) -> None:
        self.bits, self.tolerance = bits, 2.0**-bits
        self.basis = Basis(bits * 42 // 100 + 6)
        self.is_cut = B.support()[1] is sympy.oo
        half = 0.5 * float(B.tail(arb(0)).upper())
        self.median = _quantile_within_factor_two(B, half, arb(1), 4_000)  # given B > 0
        if self.is_cut:
            self.end = _quantile_within_factor_two(B, self.tolerance, self.median, _LONGEST)
            cut_off = float(B.tail(self.end).upper())
        else:
            self.end, cut_off = ball(B.support()[1]).mid(), 0.0
        pieces = self._pieces(B)
        self.panels = self._panels(pieces)
        self.edges = [panel.low for panel in self.panels]
        self._evaluators = [((a + b) / 2, 2 / (b - a), P) for a, b, P, _ in self.panels]
        self.epsilon = cut_off + max(panel.error for panel in self.panels)
        self.kinks = [piece.low for piece in pieces]
        if not self.is_cut:
            self.kinks.append(self.end)
        self.singularities = [point for piece in pieces for point in self._singular_ends(piece)]
        # Where a quadrature of the table must be split.
        self.splits = [z for i, z in enumerate(self.edges) if not self._is_graded(i)] + [self.end]

    def __call__(self, z: arb) -> arb:
        if z >= self.end:
            return arb(0)
        if (place := bisect_right(self.edges, z)) == 0:
            return arb(1)
        centre, scale, polynomial = self._evaluators[place - 1]
        return polynomial((z - centre) * scale)

    def degree_at(self, z: arb) -> int:
        place = bisect_right(self.edges, z)
        return max(self.panels[place - 1].polynomial.degree(), 0) if place else 0

    def weighted_integral(self, k: int, s: Ball) -> Ball:
        """∫ z^k·e^(−sz)·P(B > z) dz."""
        series = ((MeshCell.between(a, b), P * ((b - a) / 2)) for a, b, P, _ in self.panels)
        return weighted_integral(series, k, s, self.bits)

    def _pieces(self, B: Distribution) -> list[_Piece]:
        """The intervals up to ``end`` on which the tail has one formula."""
        pieces = []
        if (start := ball(B.support()[0])) > 0:
            pieces.append(_Piece(arb(0), start.mid(), lambda z: arb(1)))
        for piece in B.pieces():
            low, high = ball(piece.low).mid(), ball(piece.high).mid()
            if low < self.end and low < high:
                pieces.append(_Piece(low, min(high, self.end), _tail_of(piece.cdf)))
        return pieces

    def _panels(self, pieces: list[_Piece]) -> list[TailPanel]:
        """Halve the worst panel until all are good, which grades them towards singular points."""
        heap: list[tuple[float, int, TailPanel, Tail]] = []  # the largest error comes first
        order = itertools.count()

        def add(low: arb, high: arb, tail: Tail) -> None:
            panel = self._panel(low, high, tail)
            heapq.heappush(heap, (-panel.error, next(order), panel, tail))

        for piece in pieces:
            add(*piece)
        too_short = []
        for _ in range(_MOST_VALUES // (2 * self.basis.size)):
            if not heap or -heap[0][0] <= self.tolerance:
                break
            _, _, panel, tail = heapq.heappop(heap)
            middle = ((panel.low + panel.high) / 2).mid()
            if panel.high - panel.low < middle * arb(2) ** (16 - precision()):
                too_short.append(panel)
            else:
                add(panel.low, middle, tail)
                add(middle, panel.high, tail)
        panels = too_short + [panel for _, _, panel, _ in heap]
        return sorted(panels, key=lambda panel: panel.low)

    def _panel(self, low: arb, high: arb, tail: Tail) -> TailPanel:
        cell = MeshCell.between(low, high)
        values = [self._value(tail, z) for z in cell.points(self.basis.nodes)]
        coefficients = self.basis.coefficients(values)
        error = float(tail_size(coefficients)) + max(float(value.rad()) for value in values)
        while len(coefficients) > 1 and abs(float(coefficients[-1])) < self.tolerance / 256:
            error += abs(float(coefficients.pop()))
        polynomial = self.basis.polynomial(coefficients)
        # The two points beside the ends see a rise that falls between them and the nodes.
        beside = [side * (1 - arb(2) ** -(self.bits // 2)) for side in (-1, 1)]
        for t, z in zip(beside, cell.points(beside), strict=True):
            error = max(error, 2 * abs(float(polynomial(t) - self._value(tail, z))))
        return TailPanel(low, high, polynomial, error)

    def _value(self, tail: Tail, z: arb) -> arb:
        def is_sharp(value: arb) -> bool:
            return value.is_finite() and value.rad() < self.tolerance / 256

        bits = precision()  # a formula may cancel, and then needs more
        value = recomputed(lambda: tail(z), (bits, 2 * bits, 8 * bits), is_sharp)
        return value if value.is_finite() else arb(0.5, 0.5)

    def _singular_ends(self, piece: _Piece) -> list[Singularity]:
        """Those towards which the panels have become very short."""
        length = min(((piece.high - piece.low) / 2).mid(), self.median)
        first = self.panels[bisect_left(self.edges, piece.low)]
        last = self.panels[bisect_left(self.edges, piece.high) - 1]
        ends = [(Singularity(piece.low, length), first), (Singularity(piece.high, -length), last)]
        return [end for end, panel in ends if panel.high - panel.low < length * _SINGULAR]

    def _is_graded(self, i: int) -> bool:
        """Whether an edge only serves a singular point, so that one rule can run across it."""
        edge = self.edges[i]
        width = min(float(panel.high - panel.low) for panel in self.panels[max(i - 1, 0) : i + 1])
        return any(
            0 < float((edge - z) / extent) < 1.01 and width > 0.49 * abs(float(edge - z))
            for z, extent in self.singularities
        )


def _tail_of(cdf: sympy.Expr) -> Tail:
    function = ball_function(cdf)
    return lambda z: 1 - function({VARIABLE: z}).real


def _quantile_within_factor_two(B: Distribution, level: float, start: arb, steps: int) -> arb:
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
