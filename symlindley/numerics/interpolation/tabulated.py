"""A real function as piecewise polynomials, fitted at Chebyshev points until a tolerance holds.

The fit is judged by its last coefficients, so its error is estimated and never enclosed.
"""

import functools
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flint import arb, arb_poly

from symlindley.errors import LimitExceededError
from symlindley.numerics.balls import NeedsPrecision, precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.interpolation import chebyshev
from symlindley.numerics.precision import doubling, recomputed

Function = Callable[[arb], arb]

_FIRST_NODES = 8
_NODES_PER_DIGIT = 1.4  # what a panel needs if a singularity lies one width away
_NARROW = 2**20  # a panel this many times narrower than the scale counts by its area
_MOST_PANELS = 4_000
_MOST_DOUBLINGS = 400
_MOST_BITS = 2**16


class Unresolved(LimitExceededError):
    """A function that is too rough to be tabulated."""


class NotFinite(Unresolved):
    """A function without a finite real value somewhere."""


def bits_for_tolerance(digits: int) -> int:
    """The working precision for a tolerance of 10^−digits: powers of x cost bits."""
    return 32 * ((bits_for(digits) * 8 // 5 + 160) // 32)


@dataclass(frozen=True)
class Panel:
    """On [low, high), a polynomial in the variable that runs from −1 to 1 there."""

    low: arb
    high: arb
    polynomial: arb_poly

    def local(self, x: arb) -> arb:
        return (2 * x - self.low - self.high) / (self.high - self.low)

    def __call__(self, x: arb) -> arb:
        return self.polynomial(self.local(x).mid())

    def between(self, start: arb, end: arb) -> arb_poly:
        """The polynomial in the variable that runs from −1 at ``start`` to 1 at ``end``."""
        if start is self.low and end is self.high:
            return self.polynomial
        first, last = self.local(start), self.local(end)
        return self.polynomial(arb_poly([((first + last) / 2).mid(), ((last - first) / 2).mid()]))


class Tabulated:
    """Segments between edges, each fitted when it is first needed; constant outside them."""

    def __init__(
        self, edges: list[arb], fit: Callable[[int], list[Panel]], before: arb, after: arb
    ) -> None:
        self.edges, self.before, self.after = edges, before, after
        self.segment = functools.cache(fit)

    @classmethod
    def of(
        cls,
        function: Function,
        edges: Sequence[arb],
        tolerance: arb,
        *,
        scale: arb | None = None,
        before: int = 0,
    ) -> "Tabulated":
        """``function`` is smooth between the rising ``edges``, or else is bisected to be so.

        A last edge of +∞ stands for doubling panels, out to where the function is negligible.
        """
        ends = [edge.mid() for edge in edges if edge.is_finite()]
        if scale is None:
            scale = ends[-1] - ends[0] if len(ends) > 1 else arb(1)
        if len(ends) < len(edges):
            ends += doubling_edges(function, ends[-1], scale, tolerance)[0]
        ends = [end for k, end in enumerate(ends) if not k or end > ends[k - 1]]
        fitter = _Fitter(function, tolerance, scale)
        return cls(ends, lambda k: fitter.panels(ends[k], ends[k + 1]), arb(before), arb(0))

    def __call__(self, x: arb) -> arb:
        x = x.mid()
        k = bisect_right(self.edges, x) - 1
        if k < 0:
            return self.before
        if k >= len(self.edges) - 1:
            return self.after
        panels = self.segment(k)
        return panels[bisect_right(panels, x, key=lambda panel: panel.low) - 1](x)

    def panels(self, low: arb | None = None, high: arb | None = None) -> Iterator[Panel]:
        """Those that meet (low, high), in order."""
        low = self.edges[0] if low is None else low
        high = self.edges[-1] if high is None else high
        for k in range(max(bisect_right(self.edges, low) - 1, 0), len(self.edges) - 1):
            if self.edges[k] >= high:
                return
            yield from (p for p in self.segment(k) if p.high > low and p.low < high)

    def primitive(self, end: arb | None = None) -> "Tabulated":
        """The integral from the first edge, up to ``end`` if that is given."""
        total, panels = arb(0), []
        for panel in self.panels(None, end):
            integral = panel.polynomial.integral() * ((panel.high - panel.low) / 2)
            integral += total - integral(arb(-1))
            panels.append(Panel(panel.low, panel.high, integral))
            total = integral(arb(1)).mid()
        edges = [self.edges[0], *(panel.high for panel in panels)]
        return Tabulated(edges, lambda k: [panels[k]], arb(0), total)

    def integral_against(self, weight: "Tabulated", shift: arb, slope: arb) -> arb:
        """∫ f(shift + slope·z) d weight(z), with the weight's jumps, for a slope other than 0."""
        total = sum((self(shift + slope * z) * jump for z, jump in weight.jumps), arb(0))
        for part in weight.slopes:
            low, high = sorted((shift + slope * z).mid() for z in (part.low, part.high))
            pieces = list(self.panels(low, high))
            if low < self.edges[0] and not self.before.is_zero():
                pieces.append(Panel(low, min(high, self.edges[0]), arb_poly([self.before])))
            if high > self.edges[-1] and not self.after.is_zero():
                pieces.append(Panel(max(low, self.edges[-1]), high, arb_poly([self.after])))
            for piece in pieces:
                start, end = max(low, piece.low), min(high, piece.high)
                if not slope > 0:
                    start, end = end, start
                if piece.low <= low and piece.high >= high:
                    first, last = part.low, part.high
                else:
                    first, last = (start - shift) / slope, (end - shift) / slope
                product = (piece.between(start, end) * part.between(first, last)).integral()
                total += (product(arb(1)) - product(arb(-1))) * (last - first) / 2
        return total.mid()

    @functools.cached_property
    def jumps(self) -> list[tuple[arb, arb]]:
        """Where panels meet, and by how much the function rises there."""
        found, level = [], self.before
        for panel in self.panels():
            found.append((panel.low, panel.polynomial(arb(-1)) - level))
            level = panel.polynomial(arb(1))
        return [*found, (self.edges[-1], self.after - level)]

    @functools.cached_property
    def slopes(self) -> list[Panel]:
        """The derivative, where it is not zero."""
        return [
            Panel(p.low, p.high, p.polynomial.derivative() * (2 / (p.high - p.low)))
            for p in self.panels()
            if p.polynomial.degree() > 0
        ]


def sharp_value(function: Function, x: arb, tolerance: arb) -> arb:
    """The centre of ``function(x)``, computed until its radius is far below the tolerance."""

    def attempt() -> arb:
        try:
            return function(x)
        except NeedsPrecision:
            return arb.nan()

    def is_sharp(value: arb) -> bool:
        return value.is_finite() and value.rad() * 256 <= tolerance

    value = recomputed(attempt, doubling(precision(), _MOST_BITS), is_sharp)
    if not is_sharp(value):
        raise NotFinite(f"the function has no finite real value at x = {float(x):.6g}.")
    return (+value).mid()


def doubling_edges(
    function: Function, start: arb, width: arb, tolerance: arb, end: arb | None = None
) -> tuple[list[arb], arb]:
    """Ever wider steps from ``start`` until the function is negligible, and its last value.

    They stop early at ``end``, and where the function has grown beyond all reason.
    """
    edges, width, was_small = [], max(width.mid(), (start / 2).mid()), False
    for _ in range(_MOST_DOUBLINGS):
        start = (start + width).mid()
        if end is not None:
            start = min(start, end)
        edges.append(start)
        value = sharp_value(function, start, tolerance)
        small = abs(value) <= tolerance
        if (small and was_small) or start is end or abs(value) * tolerance > 1:
            break
        width = width / 8 if small else width * 2  # a short step tells a decay from a chance zero
        was_small = small
    return edges, value


class _Fitter:
    def __init__(self, function: Function, tolerance: arb, scale: arb) -> None:
        self.function, self.tolerance, self.scale = function, tolerance, scale
        self.count = 0

    def panels(self, low: arb, high: arb) -> list[Panel]:
        done, waiting = [], [(low, high)]
        while waiting:
            low, high = waiting.pop()
            self.count += 1
            if self.count > _MOST_PANELS:
                raise Unresolved(f"the function is too rough near x = {float(low):.6g}.")
            polynomial = self._fit(low, high)
            if polynomial is None:
                middle = ((low + high) / 2).mid()
                waiting += [(middle, high), (low, middle)]
            else:
                done.append(Panel(low, high, polynomial))
        return done

    def _fit(self, low: arb, high: arb) -> arb_poly | None:
        allowed = (self.tolerance * (self.scale / (high - low) / _NARROW).max(1)).mid()
        coefficients = self._coefficients(low, high, _FIRST_NODES, allowed)
        if (miss := chebyshev.tail_size(coefficients)) > allowed:
            digits = float((miss.min(1) / allowed).log_base(10).max(1))
            count = _FIRST_NODES * (1 + math.ceil(_NODES_PER_DIGIT * digits / _FIRST_NODES))
            coefficients = self._coefficients(low, high, count, allowed)
            if chebyshev.tail_size(coefficients) > allowed:
                return None
        while len(coefficients) > 1 and abs(coefficients[-1]) * 64 < allowed:
            coefficients.pop()
        powers = chebyshev.in_powers(coefficients)
        return arb_poly([c.mid() for c in powers.coeffs()])

    def _coefficients(self, low: arb, high: arb, count: int, allowed: arb) -> list[arb]:
        nodes = chebyshev.extreme_points(count - 1)
        # The end nodes move inside, to their own side of a jump.
        half = (high - low) / 2 * (1 - allowed.min(1) / 4096)
        points = (((low + high) / 2 + half * node).mid() for node in nodes)
        values = [sharp_value(self.function, x, allowed) for x in points]
        return chebyshev.from_extreme_points(values)
