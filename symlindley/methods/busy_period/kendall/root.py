"""The root of Kendall's equation π = β(s + λ − λπ), equation (1) of Bejan (2006).

In z = s + λ − λπ it reads φ(z) = s, with φ(z) = z − λ + λβ(z). Let z* be the real point at which
φ′ vanishes. Right of z*, |λβ′| < 1, so φ takes no value twice there, and the root that lies there
is the busy period's. Newton's method guesses it, and Banach's theorem on a small disc proves it.
"""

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

_GUARD = 16
_ROUGH = 64
_SMALL = 2.0**-10  # of |s|·E B, below which two moments give the first guess
_WIDENINGS = 6


class KendallRoot(Cached):
    """π(s) in balls, for Re s ≥ 0 and on to the branch point. Elsewhere it is not finite."""

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        self.rate, self.B, self.mean = rate, B, B.mean()
        self.load = rate * self.mean
        self.overload = 1 if self.mean is sympy.oo else compare(self.load, sympy.S.One)
        self.is_proved = B.transform_accuracy() is Accuracy.PROVED

    def __call__(self, s: Ball) -> Ball:
        if self.mean == 0 or (s.is_zero() and self.overload <= 0):
            return 0 * s + 1
        if not s.is_finite():
            return s * arb.nan()
        if isinstance(s, acb) and s.imag.is_zero():
            return acb(self(s.real))
        extra = self._extra_bits(s)
        with working_precision(precision() + extra):
            return self._certified(s, self._guess(s, extra))

    @per_precision
    def turning_point(self) -> arb:
        """z*. It is 0 at load one, and below load one for a heavy tail."""
        edge = self.B.decay_rate()
        if self.overload == 0 or (self.overload < 0 and edge.is_zero()):
            return arb(0)
        rate = ball(self.rate)
        if self.overload > 0:
            low, high = arb(0), rate.upper()  # λ·E B·e^(−λB) ≤ 1/e
        else:
            low, high = -edge.upper() if edge.is_finite() else -1 / ball(self.mean), arb(0)
            while not edge.is_finite() and self._slope(low.mid()) > 0:
                low *= 2
        low, z, last = low.mid(), ((low + high) / 2).mid(), arb.pos_inf()
        for _ in range(4 * precision()):
            _, first, second = self.B.transform_series(z, 3)
            slope, rise = 1 + rate * first, 2 * rate * second
            step = slope / rise
            if step.is_finite() and (slope.contains(0) or abs(step) < abs(z) * _unit(8)):
                for power in range(1, _WIDENINGS):
                    radius = (abs(step) + abs(z) * _unit(8)).abs_upper() * 4**power
                    if self._slope(z - radius) < 0 < self._slope(z + radius):
                        return z + arb(0, radius)
                break
            low, high = (low, z) if slope > 0 else (z, high)
            after = (z - step).mid()
            if not (low < after < high and abs(step) < last / 2):
                after = ((low + high) / 2).mid()
            last, z = abs(after - z), after
        return low.union(high)

    @per_precision
    def branch_point(self) -> arb:
        """φ(z*), which is never positive: π is analytic right of it."""
        z = self.turning_point()
        return z if z.is_zero() else z - ball(self.rate) * (1 - self.B.transform(z))

    def _slope(self, z: arb) -> arb:
        return 1 + ball(self.rate) * self.B.transform_series(z, 2)[1]

    def _extra_bits(self, s: Ball) -> int:
        """1 − β(z) cancels for a small s, and e^(−z) magnifies the rounding of a large one."""
        if s.mid().is_zero():
            return _GUARD
        size = abs(s.mid()) * (1 / ball(self.rate) if self.mean is sympy.oo else ball(self.mean))
        bits = abs(int(float(size.log() / arb.const_log2())))
        return _GUARD + 32 * (min(bits, 4 * precision()) // 32) if self.is_proved else _GUARD

    def _start(self, s: Ball) -> Ball:
        """π = 0; or, near a double root, the root of φ's Taylor polynomial."""
        rate = ball(self.rate)
        if self.overload <= 0 and abs(s) * ball(self.mean) < _SMALL and s.real >= 0:
            second = self.B.moment(2)
            if second is not sympy.oo:
                idle = 1 - ball(self.load) if self.overload else arb(0)
                return 2 * s / (idle + (idle * idle + 2 * rate * ball(second) * s).sqrt())
        return s + rate

    def _guess(self, s: Ball, extra: int) -> Ball:
        """Newton's method. For real s it lowers z, and so raises π, towards the root."""
        s, full = s.mid(), precision()
        fence = arb(0)
        if s.real < 0 or (self.overload > 0 and isinstance(s, acb)):
            with working_precision(_ROUGH):
                fence = self.turning_point().lower()
        z, bits = self._start(s).mid(), min(full, _ROUGH + extra)
        while True:
            with working_precision(bits):
                z = self._refined(s, z, fence, extra)
            if bits == full:
                return z
            bits = min(full, 4 * bits)

    def _refined(self, s: Ball, z: Ball, fence: arb, extra: int) -> Ball:
        rate, last = ball(self.rate), arb.pos_inf()
        for _ in range(4 * precision()):
            value, first = self.B.transform_series(z, 2)
            residual, slope = z - s - rate * (1 - value), 1 + rate * first
            if not residual.is_finite() or residual.contains(0):
                break
            step = (residual / slope).mid()
            after, size = z - step, abs(residual).mid()
            if not (after.real > fence and size < last):
                if isinstance(z, arb) and not slope > 0:
                    break  # past the branch point
                z, last = (z - residual).mid(), arb.pos_inf()  # the plain iteration contracts
                continue
            z, last = after.mid(), size
            if abs(step) ** 2 < abs(z * slope) * abs(z).min(rate) * _unit(-extra // 2):
                break
        return z

    def _certified(self, s: Ball, z: Ball) -> Ball:
        """z ↦ s + λ − λβ(z) maps a disc into itself if the residual is at most radius·φ′(Re z)."""
        rate = ball(self.rate)
        residual = abs(z - s - rate * (1 - self.B.transform(z))).abs_upper()
        known = vars(self).setdefault("_balls", {})
        # φ′ rises, so its value further left serves: one does for a whole line of an inversion.
        place, slope = known.get("slope", (arb.pos_inf(), arb(0)))
        if not (slope > _SMALL and z.real - residual / slope >= place):
            place = z.real
            for _ in range(_WIDENINGS):
                slope = self._slope(place).lower()
                if not slope > 0:
                    return s * arb.nan()
                if z.real - residual / slope >= place:
                    break
                place = (z.real - 4 * residual / slope - abs(z.real) * _unit(4)).lower()
            else:
                raise NeedsPrecision
            known["slope"] = place, slope
        return self.B.transform(widened(z, residual / slope))


def _unit(spare: int) -> arb:
    return arb(2) ** (spare - precision())
