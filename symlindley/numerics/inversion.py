"""Inverts a Laplace transform, with an error estimate that holds at kinks and jumps too.

The trapezoid rule on Bromwich's line gives an alternating series (Abate and Whitt, 1995). It is
summed with the weights of Cohen, Rodriguez Villegas and Zagier (2000) if those settle, as they do
for a smooth function, and else through a smooth window whose length doubles.

Two sums are compared as complex numbers. At a jump their real parts agree on the midpoint, which
is wrong beside it, but their imaginary parts drift apart by the size of the jump.

Both sums end at some frequency, so neither sees a ripple above it. A ripple is a part of the
function that is nearly periodic; the caller names the frequencies at which there may be one.
The terms around each are summed apart, which measures that ripple at x. The sum is then either
extended past that frequency, or the ripple is counted in the error.
"""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from flint import acb, arb

from symlindley import progress
from symlindley.numerics.balls import precision, working_precision

Transform = Callable[[acb], acb]

MOST_TERMS = 4_096
SPARE_BITS = 24  # an estimate aims at this many bits fewer than the working precision
_SAFETY = 4  # the factor on an observed change that makes it an estimate of the error
_FURTHER_TERMS = 12  # by which the two accelerated sums differ
_MOST_PROBES = 6  # ripples that are measured
_POOR, _LONGER = 1_000, 4  # a sum with a relative error above 1/_POOR gets _LONGER times the terms
_FURTHEST_TERM = 2**32


@dataclass(frozen=True)
class Inverse:
    value: arb  # its radius is the estimated error
    settled: bool  # if not, a higher precision would not help


@dataclass(frozen=True)
class _Sum:
    total: acb
    error: arb
    settled: bool
    terms_seen: float  # up to this term the weights are large enough to show a ripple


def inverse(
    transform: Transform,
    x: arb,
    *,
    abscissa: arb | int = 0,
    frequency: float = 0,
    ripples: Iterable[arb] = (),
    most_terms: int = MOST_TERMS,
) -> Inverse:
    """The value at x > 0 of the real function with this transform, to the working precision.

    ``transform`` is called right of ``abscissa`` only. The sum passes the angular ``frequency``,
    and each of ``ripples`` that shows at x.

    >>> with working_precision(96):
    ...     print(inverse(lambda s: 1 / (s + 1), arb(2)).value.str(15, radius=False))
    0.135335283236613
    """
    bits = max(precision() - SPARE_BITS, 16)
    cancelled = bits * 3 // 2 + 16
    with working_precision(32 * (cancelled // 32 + 2)):
        series = _Series(transform, x, arb(abscissa).mid(), bits, cancelled)
        least = math.ceil(2 * frequency * float(x) / math.pi)
        found = _summed(series, least, most_terms)
        places = (float((ripple * x / arb.pi()).min(_FURTHEST_TERM)) for ripple in ripples)
        beyond = [round(k) for k in places if found.terms_seen < k < _FURTHEST_TERM]
        sizes = series.ripple_sizes(beyond, found.total)
        if affordable := [k for k in sizes if 4 * k <= most_terms or k < series.shortest_window]:
            least = max(least, 2 * max(affordable))
            found = _summed(series, least, most_terms)
            if not found.settled and found.error * _POOR > abs(found.total.real):
                found = _summed(series, least, _LONGER * most_terms)  # the harmonics matter too
        unseen = [size for k, size in sizes.items() if k > found.terms_seen]
        error = found.error + _SAFETY * sum(unseen, arb(0))
        return Inverse(series.result(found.total, error), found.settled and not unseen)


def _summed(series: "_Series", least: int, most_terms: int) -> _Sum:
    """The sum of at least ``least`` terms: accelerated if that settles, and else windowed."""
    count = math.ceil(series.depth / math.log2(3 + math.sqrt(8))) + 2
    if least <= count:
        total = series.total(_accelerated(count + _FURTHER_TERMS, precision()))
        change = abs(total - series.total(_accelerated(count, precision()))) * count
        if series.is_small(change, total):
            return _Sum(total, change, True, count / 2)
    count = max(series.shortest_window, min(least, most_terms // 2))
    total = series.total(_window(count, series.depth, precision()))
    while True:
        count *= 2
        progress.report("inverting the transform with %d terms", count)
        before, total = total, series.total(_window(count, series.depth, precision()))
        change = abs(total - before) * _SAFETY
        if count < least:  # the frequency needs more terms than are allowed
            return _Sum(total, abs(total), False, count / 2)
        if (settled := series.is_small(change, total)) or 2 * count > most_terms:
            return _Sum(total, change, settled, count / 2)


class _Series:
    """Σ (−1)^k·F(γ + iπk/x), whose real part is x·e^(−γx)·f(x), plus aliases from 3x, 5x, …

    The result should have ``bits`` bits. The terms cancel, so the sum is taken to ``depth`` bits.
    """

    def __init__(self, transform: Transform, x: arb, abscissa: arb, bits: int, depth: int) -> None:
        self.depth, self.shortest_window = depth, math.ceil(0.9 * depth)
        self.transform, self.step = transform, arb.pi() / x
        self.line = (abscissa + (bits + 12) * arb.const_log2() / (2 * x)).mid()
        self.factor = (self.line * x).exp() / x
        self.terms: list[acb] = []
        # s·F(s) is a mean of the function around 1/s, and so the size of what is aliased.
        near = (1 / (3 * x)).mid()
        size = abs(transform(acb(abscissa + near))) * near * (abscissa * x).exp()
        self.tolerance = (size * arb(2) ** -bits / self.factor).abs_upper()

    def total(self, weights: list[arb]) -> acb:
        for k in range(len(self.terms), len(weights)):
            self.terms.append(self._term(k))
        return sum((w * term for w, term in zip(weights, self.terms, strict=False)), acb(0))

    def ripple_sizes(self, places: list[int], total: acb) -> dict[int, arb]:
        """The size of the sum around each of these terms, where it is not negligible."""
        width, sizes = self.shortest_window, {}
        apart: list[int] = []
        for k in sorted(places):
            if not apart or k > apart[-1] + width // 4:
                apart.append(k)
        if len(apart) > _MOST_PROBES:
            apart = [*apart[: _MOST_PROBES - 1], apart[-1]]
        fade = _window(width, self.depth, precision())
        for k in apart:
            if k < width:  # summing past it costs no more than measuring it
                sizes[k] = abs(total)
                continue
            progress.report("looking for a ripple at term %d", k)
            band = sum((fade[abs(j)] * self._term(k + j) for j in range(1 - width, width)), acb(0))
            if not self.is_small(abs(band), total + band):
                sizes[k] = abs(band)
        return sizes

    def _term(self, k: int) -> acb:
        if k < len(self.terms):
            return self.terms[k]
        term = self.transform(acb(self.line, self.step * k))
        if k == 0:
            return term / 2
        return -term if k % 2 else term

    def is_small(self, change: arb, total: acb) -> bool:
        """Within the tolerance, or within what the transform's own error allows."""
        noise = total.rad() * len(self.terms) * 8
        return not total.is_finite() or bool(change.mid() <= self.tolerance + noise)

    def result(self, total: acb, change: arb) -> arb:
        return (total.real + arb(0, (change.mid() + self.tolerance / 16).abs_upper())) * self.factor


@functools.lru_cache(maxsize=16)
def _accelerated(count: int, bits: int) -> list[arb]:
    """Tail sums of the coefficients of the Chebyshev polynomial T_count(1 + 2z)."""
    coefficients = [1]
    for j in range(count):
        coefficients.append(coefficients[-1] * 2 * (count**2 - j**2) // ((2 * j + 1) * (j + 1)))
    total = remaining = sum(coefficients)
    weights = []
    for coefficient in coefficients[:-1]:
        remaining -= coefficient
        weights.append(arb(remaining) / total)
    return weights


@functools.lru_cache(maxsize=16)
def _window(count: int, depth: int, bits: int) -> list[arb]:
    """Falls from 1 to 2^−depth as the tail sums of a Gaussian do."""
    spread = depth * arb.const_log2() * 4 / count**2
    bell = [(-spread * (k - arb(count) / 2) ** 2).exp() for k in range(count + 1)]
    total = remaining = sum(bell, arb(0))
    weights = []
    for height in bell[:-1]:
        remaining -= height
        weights.append((remaining / total).mid())
    return weights
