"""The root of Kendall's equation π = β(s + λ − λπ), equation (1) of Bejan (2006).

In z = s + λ − λπ it reads φ(z) = s, with φ(z) = z − λ + λβ(z). Let z* be the real point at which
φ′ vanishes. Right of z*, |λβ′| < 1, so φ takes no value twice there, and the root that lies there
is the busy period's. Newton's method guesses it, and Banach's theorem on a small disc proves it.
"""

from functools import cached_property

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.numerics.balls import (
    Ball,
    Cached,
    NeedsPrecision,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.enclosures import widened
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy

_GUARD_BITS = 16
_FIRST_BITS = 64  # at which Newton's method starts
_NEAR_ZERO = 2.0**-10  # of |s|·E B, below which two moments give the first guess
_LEAST_REUSED_SLOPE = 2.0**-10  # a smaller bound on φ′ would widen the result too much
_WIDENINGS = 6  # attempts at a proof, each on a wider disc


class KendallRoot(Cached):
    """π(s) in balls, for Re s ≥ 0 and on to the branch point. Elsewhere it is not finite."""

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        self.rate, self.B, self.mean = rate, B, B.mean()
        self.load = rate * self.mean
        # The sign of ρ − 1.
        self.overload = 1 if self.mean is sympy.oo else compare(self.load, sympy.S.One)
        self.is_proved = B.transform_accuracy() is Accuracy.PROVED

    def __call__(self, s: Ball) -> Ball:
        if self.mean == 0 or (s.is_zero() and self.overload <= 0):
            return 0 * s + 1  # real or complex, as s is
        if not s.is_finite():
            return s * arb.nan()
        if isinstance(s, acb) and s.imag.is_zero():
            return acb(self(s.real))
        extra_bits = self._extra_bits(s)
        with working_precision(precision() + extra_bits):
            return self._certified(s, self._guess(s, extra_bits))

    def time_scale(self) -> arb:
        """The mean service time, or the mean time between arrivals if that is infinite."""
        return 1 / ball(self.rate) if self.mean is sympy.oo else ball(self.mean)

    @per_precision
    def turning_point(self) -> arb:
        """z*. It is 0 at load one, and below load one for a heavy tail.

        Newton's method on φ′ finds it, with a bisection wherever a step leaves the bracket or
        fails to halve.
        """
        if self.overload == 0 or (self.overload < 0 and self.B.decay_rate().is_zero()):
            return arb(0)
        rate = ball(self.rate)
        low, high = self._turning_point_bracket()
        z = ((low + high) / 2).mid()
        low, last_step = low.mid(), arb.pos_inf()
        for _ in range(4 * precision()):
            _, first, second = self.B.transform_series(z, 3)
            slope, curvature = 1 + rate * first, 2 * rate * second
            step, rounding = slope / curvature, abs(z) * _rounding(8)
            if step.is_finite() and (slope.contains(0) or abs(step) < rounding):
                for power in range(1, _WIDENINGS):
                    radius = (abs(step) + rounding).abs_upper() * 4**power
                    if self._slope(z - radius) < 0 < self._slope(z + radius):
                        return z + arb(0, radius)
                break
            if slope > 0:
                high = z
            else:
                low = z
            after = (z - step).mid()
            if not (low < after < high and abs(step) < last_step / 2):
                after = ((low + high) / 2).mid()
            last_step, z = abs(after - z), after
        return low.union(high)

    @per_precision
    def branch_point(self) -> arb:
        """φ(z*), which is never positive: π is analytic right of it."""
        z = self.turning_point()
        if z.is_zero():
            return z
        return z - ball(self.rate) * (1 - self.B.transform(z))

    def _turning_point_bracket(self) -> tuple[arb, arb]:
        if self.overload > 0:
            return arb(0), ball(self.rate).upper()  # λ·E B·e^(−λB) ≤ 1/e
        decay_rate = self.B.decay_rate()
        if decay_rate.is_finite():
            return -decay_rate.upper(), arb(0)
        low = -1 / ball(self.mean)
        while self._slope(low.mid()) > 0:
            low *= 2
        return low, arb(0)

    def _slope(self, z: arb) -> arb:
        """φ′(z)."""
        return 1 + ball(self.rate) * self.B.transform_series(z, 2)[1]

    def _extra_bits(self, s: Ball) -> int:
        """1 − β(z) cancels for a small s, and e^(−z) magnifies the rounding of a large one."""
        if s.mid().is_zero() or not self.is_proved:
            return _GUARD_BITS
        size = abs(s.mid()) * self.time_scale()
        bits = min(abs(int(float(size.log() / arb.const_log2()))), 4 * precision())
        return _GUARD_BITS + 32 * (bits // 32)  # few distinct precisions, so that caches serve

    def _first_guess(self, s: Ball) -> Ball:
        """The z of π = 0; or, near a double root, the root of φ's Taylor polynomial."""
        rate = ball(self.rate)
        if self.overload <= 0 and abs(s) * ball(self.mean) < _NEAR_ZERO and s.real >= 0:
            second = self.B.moment(2)
            if second is not sympy.oo:
                idle = arb(0) if self.overload == 0 else 1 - ball(self.load)
                return 2 * s / (idle + (idle * idle + 2 * rate * ball(second) * s).sqrt())
        return s + rate

    def _guess(self, s: Ball, extra_bits: int) -> Ball:
        """z by Newton's method, at rising precision. For real s it falls towards the root."""
        s, full = s.mid(), precision()
        leftmost = arb(0)
        if s.real < 0 or (self.overload > 0 and isinstance(s, acb)):
            with working_precision(_FIRST_BITS):
                leftmost = self.turning_point().lower()
        z, bits = self._first_guess(s).mid(), min(full, _FIRST_BITS + extra_bits)
        while True:
            with working_precision(bits):
                z = self._refined(s, z, leftmost, extra_bits)
            if bits == full:
                return z
            bits = min(full, 4 * bits)

    def _refined(self, s: Ball, z: Ball, leftmost: arb, extra_bits: int) -> Ball:
        """Newton's steps at the working precision, while they stay right of ``leftmost``."""
        rate, last_size = ball(self.rate), arb.pos_inf()
        for _ in range(4 * precision()):
            value, first = self.B.transform_series(z, 2)
            residual, slope = z - s - rate * (1 - value), 1 + rate * first
            if not residual.is_finite() or residual.contains(0):
                break
            step = (residual / slope).mid()
            after, size = z - step, abs(residual).mid()
            if not (after.real > leftmost and size < last_size):
                if isinstance(z, arb) and not slope > 0:
                    break  # past the branch point
                z, last_size = (z - residual).mid(), arb.pos_inf()  # the plain iteration contracts
                continue
            z, last_size = after.mid(), size
            # The error after a step is about the square of that step.
            if abs(step) ** 2 < abs(z * slope) * abs(z).min(rate) * _rounding(-extra_bits // 2):
                break
        return z

    def _certified(self, s: Ball, z: Ball) -> Ball:
        """z ↦ s + λ − λβ(z) maps a disc into itself if the residual is at most radius·φ′(Re z)."""
        residual = abs(z - s - ball(self.rate) * (1 - self.B.transform(z))).abs_upper()
        slope = self._least_slope(z.real, residual)
        if slope is None:
            return s * arb.nan()
        return self.B.transform(widened(z, residual / slope))

    def _least_slope(self, centre: arb, residual: arb) -> arb | None:
        """A bound m > 0 with φ′ ≥ m from centre − residual/m on. None if φ′ is not positive."""
        # φ′ rises, so its value further left serves: one does for a whole line of an inversion.
        place, slope = self._last_slope
        if slope > _LEAST_REUSED_SLOPE and centre - residual / slope >= place:
            return slope
        place = centre
        for _ in range(_WIDENINGS):
            slope = self._slope(place).lower()
            if not slope > 0:
                return None
            if centre - residual / slope >= place:
                self._last_slope = place, slope
                return slope
            place = (centre - 4 * residual / slope - abs(centre) * _rounding(4)).lower()
        raise NeedsPrecision

    @cached_property
    def _last_slope(self) -> tuple[arb, arb]:
        """A place, and a lower bound on φ′ there. Each new proof replaces it."""
        return arb.pos_inf(), arb(0)


def _rounding(lost_bits: int) -> arb:
    """The relative error of a number that has lost so many bits of the working precision."""
    return arb(2) ** (lost_bits - precision())
