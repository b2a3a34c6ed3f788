"""The contour of Pollaczek's integral I(s) = (1/2πi) ∫ log(1 − φ(z))/(z − s) dz, tabulated.

Only its upper half is kept. It rises along Re z = −θ/2, or along the imaginary axis if B has a
heavy tail. Where φ oscillates, the contour forks into rays on which the oscillating terms decay.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from flint import acb, arb

from symlindley.distributions.breaks import breaks_of
from symlindley.methods.lindley.wiener_hopf.general import delays
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.numerics.balls import NeedsPrecision, ball, precision, working_precision
from symlindley.numerics.enclosures import box
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.quadrature.cauchy import RATIO, Budget, Function, Path, open_path, segment

GUARD_BITS = 48
_TILTS = (1.0, 0.375, 0.125)  # of a ray: its step sideways for each step up
_PROBES = (0, 0.125, 0.25, 0.5, 1, 2, 4, 16, 256)  # along a ray, in units of its starting height
_DOUBLINGS = 12  # of the height of the fork


@dataclass
class Ray:
    """A part of the logarithm, on a ray that leaves the vertical at ``fork``."""

    function: Function
    fork: acb
    tilt: float
    path: Path = field(default_factory=Path)

    def point(self, distance: arb) -> acb:
        return (self.fork + acb(self.tilt, 1) * self.fork.imag * distance).mid()

    def cauchy(self, s: acb) -> acb:
        """The integral along the vertical: that along the ray, and the residue between the two."""
        offset, total = s - self.fork, self.path.cauchy(s)
        if self.tilt and 0 < (offset.real / self.tilt).mid() < offset.imag.mid():
            try:
                total -= acb(0, 2 if self.tilt > 0 else -2) * arb.pi() * self.function(s)
            except _TooLarge:  # the precision is too low for so large an s
                raise NeedsPrecision from None
        return total


@dataclass
class Contour:
    upward: list[Path]
    downward: list[Path] = field(default_factory=list)  # tabulated against the direction of travel
    rays: list[Ray] = field(default_factory=list)
    # For a contour that is cut off: the height it resolves, and what it cannot see above that.
    height: arb = field(default_factory=arb.pos_inf)
    unseen: arb = field(default_factory=arb)
    near_ties: arb = field(default_factory=arb)
    hidden: list[tuple[arb, arb]] = field(default_factory=list)  # ripples above it: ω, and size

    def integral(self, s: acb, *, residues: bool = True) -> acb:
        """I(s). Without residues, the part of it that varies slowly between the rays."""
        upper, lower = (self._upper(point, residues) for point in (s, s.conjugate()))
        value = (upper - lower.conjugate()) / acb(0, 2 * arb.pi())
        return box(value, self.unseen) if abs(s) > self.height else value

    def coefficient(self, k: int) -> arb:
        """The coefficient of s^k in I(s)."""
        upward = [*self.upward, *(ray.path for ray in self.rays)]
        total = sum((path.over_power(k + 1) for path in upward), acb(0))
        total -= sum((path.over_power(k + 1) for path in self.downward), acb(0))
        return total.imag / arb.pi() + self.hidden_share(k)

    def hidden_share(self, k: int) -> arb:
        """What the ripples above the cut may add to an integral over z^(k + 1)."""
        return arb(0, sum((size / top ** (k + 1) for top, size in self.hidden), arb(0)).abs_upper())

    def _upper(self, s: acb, residues: bool) -> acb:
        upward: list[Path | Ray] = [*self.upward, *(r if residues else r.path for r in self.rays)]
        total = sum((part.cauchy(s) for part in upward), acb(0))
        return total - sum((path.cauchy(s) for path in self.downward), acb(0))


class _TooLarge(Exception):
    """φ is not small on a ray, so zeros of 1 − φ may lie between it and the vertical."""


class Line:
    """The vertical from ``foot`` up, and the rays that continue it, to within 2^−bits."""

    def __init__(self, increment: Increment, foot: acb, bits: int, evaluations: int) -> None:
        self.increment, self.foot, self.evaluations = increment, foot, evaluations
        self.bits, self.tolerance = bits, arb(2) ** -bits
        places = {*breaks_of(increment.A), *breaks_of(increment.B)}
        self._spare_bits = 0
        self.has_delays = places != {0}
        self.reach = functools.reduce(arb.max, map(ball, [increment.B.mean(), *places])).mid()

    def contour(self) -> Contour | None:
        """None if no rays are found on which the integrand decays."""
        for rays in self._forks():
            try:
                for ray in rays:
                    ray.path = self._followed(ray)
            except _TooLarge:
                continue
            return Contour([self.vertical(self.logarithm, rays[0].fork.imag)], rays=rays)
        return None

    def has_rays(self) -> bool:
        return next(self._forks(), None) is not None

    def vertical(self, function: Function, height: arb, longest: arb | None = None) -> Path:
        path, start, budget = Path(), self.foot, Budget(self.evaluations)
        while start.imag < height:
            above = (start.imag * RATIO).max(abs(start.real))
            above = above if longest is None else above.min(start.imag + longest)
            end = acb(start.real, height if above * 1.125 > height else above).mid()
            size = arb(1) if not path.panels else path.panels[-1].size
            with working_precision(self._precision(end)):
                path.panels += segment(function, start, end, self.tolerance, budget, size)
            start = end
        return path

    def _followed(self, ray: Ray) -> Path:
        first = arb(1) / 4 if ray.tilt else arb(1)
        return open_path(
            ray.function,
            lambda step: ray.point(first * (RATIO**step - 1)),
            lambda z: self.tolerance,
            self._precision,
            Budget(self.evaluations),
        )

    def _precision(self, z: acb) -> int:
        """A phase z·d costs the bits before its point, and a small z cancels in 1 − φ."""
        phase = abs(float((abs(z) * self.reach).log())) * 1.4427 if self.has_delays else 0
        return self.bits + GUARD_BITS + 32 * (int(phase) // 32)

    def _forks(self) -> Iterator[list[Ray]]:
        """Rays that are worth trying, from the lowest fork up."""
        A, B = self.increment.A, self.increment.B
        sides = {sign(b - a) for a in breaks_of(A) for b in breaks_of(B)} - {0}
        height = (2 / self.reach).max(2 * abs(self.foot)).mid()
        if not sides:
            yield [Ray(self.logarithm, acb(self.foot.real, height), 0)]
            return
        alpha, beta = delays.terms(A), delays.terms(B)
        parts: dict[int, Function]
        size: Callable[[acb], arb]
        if len(sides) == 1:
            parts, size = {min(sides): self._whole}, self._modulus
        elif alpha and beta:
            split = delays.SplitLogarithm(alpha, beta)
            parts, size = {k: self._part(split, k) for k in sides}, split.size
        else:
            return
        for doubling in range(_DOUBLINGS):
            # A higher fork shortens the series of a split logarithm, but lengthens the vertical.
            bound = 0.5 if len(sides) == 1 else min(max(2**doubling / 1024, 1 / 32), 0.2)
            fork = acb(self.foot.real, height)
            for tilt in _TILTS:
                rays = [Ray(part, fork, side * tilt) for side, part in parts.items()]
                with working_precision(96):
                    small = all(size(ray.point(arb(t))) < bound for t in _PROBES for ray in rays)
                if small:
                    yield rays
            height *= 2

    def _modulus(self, z: acb) -> arb:
        return abs(self.increment.transform(z))

    def _whole(self, z: acb) -> acb:
        value = self._transform(z)
        if not abs(value) < 1:
            raise _TooLarge
        return (-value).log1p()

    def logarithm(self, z: acb) -> acb:
        return (-self._transform(z)).log1p()

    def _transform(self, z: acb) -> acb:
        """φ. Where it is small it needs few bits, and those are dear if it takes quadrature."""
        with working_precision(max(precision() - self._spare_bits, 48)):
            value = self.increment.transform(z)
        if self._spare_bits and not value.rad() * 2**14 < self.tolerance:
            value = self.increment.transform(z)
        size = abs(value).mid()
        small = -min(float(size.log()), 0) * 1.4427 if size > 0 and size.is_finite() else 0
        self._spare_bits = 16 * (int(min(small, self.bits)) // 16 + 1) if small > 1 else 0
        return value

    def _part(self, split: delays.SplitLogarithm, side: int) -> Function:
        def part(z: acb) -> acb:
            value = split.part(z, side, self.tolerance / 2**10)
            if not value.is_finite():
                raise _TooLarge
            return value

        return part
