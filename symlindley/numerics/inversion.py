"""Inverts a Laplace transform, with an error estimate that holds at kinks and jumps too.

The trapezoid rule on Bromwich's line gives an alternating series (Abate and Whitt, 1995). It is
summed with the weights of Cohen, Rodriguez Villegas and Zagier (2000) if those settle, as they do
for a smooth function, and else through a smooth window whose length doubles.

Two sums are compared as complex numbers. At a jump their real parts agree on the midpoint, which
is wrong beside it, but their imaginary parts drift apart by the size of the jump.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import acb, arb

from symlindley import progress
from symlindley.numerics.balls import precision, working_precision

Transform = Callable[[acb], acb]

MOST_TERMS = 4_096
SPARE_BITS = 24  # an estimate aims at this many bits fewer than the working precision
_SAFETY = 4
_FURTHER_TERMS = 12


@dataclass(frozen=True)
class Inverse:
    value: arb  # its radius is the estimated error
    settled: bool  # if not, a higher precision would not help


def inverse(
    transform: Transform,
    x: arb,
    *,
    abscissa: arb | int = 0,
    frequency: float = 0,
    most_terms: int = MOST_TERMS,
) -> Inverse:
    """The value at x > 0 of the real function with this transform, to the working precision.

    ``transform`` is called right of ``abscissa`` only. A ripple whose angular ``frequency`` lies
    past the terms taken would go unseen, so the caller must name one that it knows of.

    >>> with working_precision(96):
    ...     print(inverse(lambda s: 1 / (s + 1), arb(2)).value.str(15, radius=False))
    0.135335283236613
    """
    bits = max(precision() - SPARE_BITS, 16)
    cancelled = bits * 3 // 2 + 16
    with working_precision(32 * (cancelled // 32 + 2)):
        series = _Series(transform, x, arb(abscissa).mid(), bits)
        least = math.ceil(2 * frequency * float(x) / math.pi)
        count = math.ceil(cancelled / math.log2(3 + math.sqrt(8))) + 2
        if least <= count:
            total = series.total(_accelerated(count + _FURTHER_TERMS, precision()))
            change = abs(total - series.total(_accelerated(count, precision()))) * count
            if series.is_small(change, total):
                return Inverse(series.result(total, change), True)
        count = max(math.ceil(0.9 * cancelled), min(least, most_terms // 2))
        total = series.total(_window(count, cancelled, precision()))
        while True:
            count *= 2
            progress.report("inverting the transform with %d terms", count)
            before, total = total, series.total(_window(count, cancelled, precision()))
            change = abs(total - before) * _SAFETY
            if count < least:  # the ripple is out of reach
                return Inverse(series.result(total, abs(total)), False)
            if (settled := series.is_small(change, total)) or 2 * count > most_terms:
                return Inverse(series.result(total, change), settled)


class _Series:
    """Σ (−1)^k·F(γ + iπk/x), whose real part is x·e^(−γx)·f(x), plus aliases from 3x, 5x, …"""

    def __init__(self, transform: Transform, x: arb, abscissa: arb, bits: int) -> None:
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
            term = self.transform(acb(self.line, self.step * k))
            self.terms.append(term / 2 if k == 0 else -term if k % 2 else term)
        return sum((w * term for w, term in zip(weights, self.terms, strict=False)), acb(0))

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
