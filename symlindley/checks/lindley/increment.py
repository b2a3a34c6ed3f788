"""The tail of X = B − A, tabulated from the cdfs of A and B alone, and the sizes of A and B.

An octave is a factor of two in size.
"""

import functools
from itertools import product

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.models import Lindley
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.interpolation.tabulated import (
    Tabulated,
    Unresolved,
    bits_for_tolerance,
    sharp_value,
)

_MOST_BREAKS = 1_000
_MOST_OCTAVES = 4_096
_PROBE_DIGITS = 12
_FEWEST_OCTAVES = 20  # between A and B, for the cdf to rise in thin layers
_FINEST, _COARSEST = 256, 16  # the sizes at which W is looked at, against the size of B


def is_singular(distribution: Distribution) -> bool:
    """Whether its table needs ever finer or ever wider panels: a cusp, or a heavy tail."""
    if distribution.rational_transform() or distribution.is_discrete():
        return False
    with working_precision(64):
        if not distribution.decay_rate() > 0:
            return True
    with working_precision(bits_for_tolerance(_PROBE_DIGITS)):
        table = _tabulated(distribution, arb(10) ** -_PROBE_DIGITS)
        narrowest = min(panel.high - panel.low for panel in table.panels())
        return bool(narrowest < _spread(distribution) / 4096)


def _tabulated(distribution: Distribution, tolerance: arb) -> Tabulated:
    edges = [ball(end) for end in (*breaks_of(distribution), distribution.support()[1])]
    scale = _spread(distribution)
    return Tabulated.of(distribution.tail, edges, tolerance, scale=scale, before=1)


def _spread(distribution: Distribution) -> arb:
    """The length over which its cdf rises."""
    low, high = map(ball, distribution.support())
    if not high.is_finite():
        return typical_size(distribution)
    size = typical_size(distribution).min(high - low).mid()
    return size if size > 0 else arb(1)


def typical_size(distribution: Distribution) -> arb:
    """A power of two near the median of its positive values; 0 if it has none."""
    if distribution.support()[1] == 0:
        return arb(0)
    tail, rough = distribution.tail, arb(2) ** -40
    half = sharp_value(tail, arb(2) ** -_MOST_OCTAVES, rough) / 2
    x = arb(1)
    rising = sharp_value(tail, x, rough) > half
    for _ in range(_MOST_OCTAVES):
        x = x * 2 if rising else x / 2
        if (sharp_value(tail, x, rough) > half) != rising:
            break
    return x


def layer_octaves(model: Lindley) -> int:
    """By how many octaves A is shorter than B, if that leaves layers in the cdf of W; else 0.

    A very short A hardly spreads the atoms of B, so the cdf rises within a few A of each kink:
    a boundary layer.
    """
    size_a, size_b = typical_size(model.A), typical_size(model.B)
    if not 0 < size_a < size_b / 2**_FEWEST_OCTAVES or all(b == 0 for b, _ in model.B.atoms()):
        return 0
    return round(float((size_b / size_a).log_base(2)))


class Increment:
    """The tails of A, B and B − A. It holds balls, so it lives within one working precision.

    ``shortest`` and ``longest`` are the typical sizes of A and B. ``fine_scale`` and
    ``coarse_scale`` are those sizes brought near that of B: the scales on which W is looked at.
    """

    def __init__(self, model: Lindley, tolerance: arb) -> None:
        self.model, self.tolerance = model, tolerance
        size_a, size_b = typical_size(model.A), typical_size(model.B)
        sizes = [size for size in (size_a, size_b) if size > 0] or [arb(1)]
        self.shortest, self.longest = min(sizes), max(sizes)
        # W spreads as B does, however much shorter or longer A is.
        self.fine_scale = max(self.shortest, size_b / _FINEST)
        self.coarse_scale = min(self.longest, _COARSEST * sizes[-1])
        self.has_layers = layer_octaves(model) > 0
        self.A, self.B = (_tabulated(part, tolerance / 64) for part in (model.A, model.B))

    @functools.cached_property
    def breaks(self) -> list[sympy.Expr]:
        of_b, of_a = breaks_of(self.model.B), breaks_of(self.model.A)
        if len(of_a) * len(of_b) > _MOST_BREAKS:
            raise Unresolved(f"B − A has more than {_MOST_BREAKS:,} kinks and jumps.")
        return list({b - a: None for b, a in product(of_b, of_a)})

    def exceeds(self, x: arb) -> arb:
        """P(B − A > x)."""
        return -self.B.integral_against(self.A, x, arb(1))

    @functools.cached_property
    def tail(self) -> Tabulated:
        known = [ball(point) for point in self.breaks]
        known += [b - self.A.edges[0] for b in self.B.edges]
        known += [self.B.edges[0] - a for a in self.A.edges]
        edges = distinct(known, self.shortest * self.tolerance)
        return Tabulated.of(self.exceeds, edges, self.tolerance, scale=self.shortest, before=1)


def distinct(points: list[arb], gap: arb) -> list[arb]:
    """The centres in rising order, without those that only rounding keeps apart."""
    kept: list[arb] = []
    for point in sorted(point.mid() for point in points):
        if not kept or point - kept[-1] > gap:
            kept.append(point)
    return kept
