"""The transform of a large sample, from the moments of narrow bins about their centres.

In a bin with centre c and half-width h, e^(−sx) = e^(−sc)·Σ (−s)^k (x − c)^k / k!. The sums of
(x − c)^k are whole numbers that serve every s and every precision. After K terms the rest is at
most ρ^K·e^ρ/K! for each value, with ρ = |s|·h, and that goes into the radius.
"""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise
from operator import mul

from flint import acb, acb_mat, arb, arb_mat

from symlindley.distributions.data.sample import Sample
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, Cached, per_precision, precision, working_precision
from symlindley.numerics.enclosures import widened
from symlindley.numerics.precision import rounded_up
from symlindley.numerics.series import taylor

_LARGEST_RHO = 8  # the largest |s|·h
_FIRST = 7  # the widest bins are 2^7 times narrower than the sample
_SPLIT = 3  # each further level has bins 2^3 times narrower
_FEWEST_PER_BIN = 3  # distinct values, on average; with fewer the plain sum is quicker
_MOST_TERMS = 250
_GUARD_BITS = 32


class _Level(Cached):
    """The bins of width 2^shift that hold a value, in units of 1/denominator."""

    def __init__(self, sample: Sample, shift: int) -> None:
        self.sample, self.half = sample, 1 << (shift - 1)
        points = sample.numerators
        self.starts, self.centres, self.offsets = [0], [], []
        while (start := self.starts[-1]) < len(points):
            centre = points[start] + self.half
            self.centres.append(centre)
            self.starts.append(bisect_right(points, centre + self.half, start))
            self.offsets += [point - centre for point in points[start : self.starts[-1]]]
        self._powers = list(sample.counts)
        self._sums: list[list[int]] = []

    def sums(self, count: int) -> list[list[int]]:
        """Row k holds each bin's sum of (x − c)^k."""
        while len(self._sums) < count:
            if self._sums:
                self._powers = list(map(mul, self._powers, self.offsets))
            self._sums.append([sum(self._powers[a:b]) for a, b in pairwise(self.starts)])
        return self._sums[:count]

    @per_precision
    def moments(self, count: int, kind: type) -> Ball:
        """The same as a matrix with a row for each bin, in units of time and of probability."""
        units = [arb(self.sample.size * self.sample.denominator**k) for k in range(count)]
        columns = zip(*self.sums(count), strict=True)
        return kind(arb_mat([[m / u for m, u in zip(c, units, strict=True)] for c in columns]))

    @per_precision
    def times(self) -> list[arb]:
        return [arb(centre) / self.sample.denominator for centre in self.centres]

    @per_precision
    def steps(self, j: int) -> list[arb]:
        """The factors from coefficient j − 1 of e^(−sc) to coefficient j."""
        return [-time / j for time in self.times()]


class BinnedTransform:
    """Encloses the Taylor coefficients of E e^(−sX)."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._levels: dict[int, _Level] = {}
        self._totals = [0, *accumulate(sample.counts)]

    def series(self, s: Ball, length: int) -> list[Ball]:
        bits = precision()
        # Few distinct precisions, because each keeps its own matrices.
        with working_precision(rounded_up(bits, 32) + _GUARD_BITS):
            significant = self._significant_values(s, bits)
            if significant > 8 * _FEWEST_PER_BIN and (level := self._level(s, significant)):
                rho = s.abs_upper() * level.half / self.sample.denominator
                if (terms := _terms(float(rho), bits)) + length <= _MOST_TERMS:
                    return self._by_bins(level, s, length, terms, rho)
            return self._by_values(s, length, significant)

    def _significant_values(self, s: Ball, bits: int) -> int:
        """How many distinct values matter. Far to the right, only the least do."""
        points = self.sample.numerators
        if not s.real > 0:
            return len(points)
        span = (bits + _GUARD_BITS) * self.sample.denominator / s.real.lower()
        if not span < points[-1] - points[0]:
            return len(points)
        last = points[0] + int(span.upper().ceil().unique_fmpz())
        return max(bisect_right(points, last), 1)

    def _level(self, s: Ball, significant: int) -> _Level | None:
        """The widest bins that suit s, unless they are so many that the plain sum is quicker."""
        points, size = self.sample.numerators, s.abs_upper() / self.sample.denominator
        shift = (points[-1] - points[0]).bit_length() - _FIRST
        while shift > 0 and not size * (1 << (shift - 1)) <= _LARGEST_RHO:
            shift -= _SPLIT
        if shift <= 0:
            return None
        if shift not in self._levels:
            self._levels[shift] = _Level(self.sample, shift)
        level = self._levels[shift]
        return level if len(level.centres) * _FEWEST_PER_BIN <= significant else None

    def _by_bins(self, level: _Level, s: Ball, length: int, terms: int, rho: arb) -> list[Ball]:
        kind = acb_mat if isinstance(s, acb) else arb_mat
        count = rounded_up(terms + length - 1, 8)
        powers, signs = series.exponential(-s, count), series.exponential(arb(-1), length)
        weights = [
            [signs[j] * powers[k - j] if j <= k else 0 for j in range(length)] for k in range(count)
        ]
        delays = [[(-time * s).exp() for time in level.times()]]
        for j in range(1, length):
            delays.append(list(map(mul, delays[-1], level.steps(j))))
        # Entry (a, b) takes coefficient a of e^(−sc) and coefficient b of the rest, in every bin.
        parts = kind(delays) * level.moments(count, kind) * kind(weights)
        totals = [sum(parts[a, j - a] for a in range(j + 1)) for j in range(length)]
        # Coefficient j of the rest is at most (c + h)^j/j! times |e^(−sc)|·ρ^K·e^ρ/K!.
        first, last = level.times()[0], level.times()[-1]
        largest = (-s.real.lower() * first).exp().max((-s.real.lower() * last).exp())
        rest = largest * rho.upper() ** terms * rho.exp() / arb.fac_ui(terms)
        bounds = series.exponential(last + arb(level.half) / self.sample.denominator, length)
        return [widened(total, rest * b) for total, b in zip(totals, bounds, strict=True)]

    def _by_values(self, s: Ball, length: int, significant: int) -> list[Ball]:
        sample, unit = self.sample, arb(self.sample.denominator)
        rows = [
            [c * count for c in taylor.delay(point / unit, s, length)]
            for point, count in zip(sample.numerators[:significant], sample.counts, strict=False)
        ]
        rest = arb(sample.size - self._totals[significant])
        if significant < len(sample.numerators):
            rest *= (-s.real.lower() * sample.numerators[significant] / unit).exp()
        bounds = series.exponential(sample.numerators[-1] / unit, length)
        return [total / sample.size for total in _summed(rows, [rest * b for b in bounds])]


def _terms(rho: float, bits: int) -> int:
    """How many terms of e^ρ leave a negligible rest. The bound itself is taken in balls."""
    count, log_term, step = 0, 3 * rho, math.log(max(rho, 1e-300))
    while log_term > -(bits + 8) * math.log(2):
        count += 1
        log_term += step - math.log(count)
    return count


def _summed(rows: list[list[Ball]], errors: list[arb]) -> list[Ball]:
    columns = zip(*rows, strict=True)
    return [widened(sum(c), error) for c, error in zip(columns, errors, strict=True)]
