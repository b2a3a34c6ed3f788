"""Finds the contour of Pollaczek's integral, and tabulates log(1 − φ) on it.

A term of φ with the delay d oscillates like e^(−zd) along a vertical line. It decays to the right
if d > 0, and to the left if d < 0. So above some height, the fork, the contour

- goes straight on if X has no delay but 0;
- bends to one side if all delays have one sign;
- splits into two rays otherwise, each with the terms of the logarithm that decay on it.

That leaves the integral as it is, if φ is small between the vertical and the rays.
"""

import functools
from collections.abc import Callable, Iterator

from flint import acb, arb

from symlindley.distributions.breaks import breaks_of
from symlindley.methods.lindley.wiener_hopf.general import delays
from symlindley.methods.lindley.wiener_hopf.general.contour import (
    GUARD_BITS,
    Contour,
    NotSmall,
    Ray,
)
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.numerics.balls import ball, precision, working_precision
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.precision import LOG2_E
from symlindley.numerics.quadrature.cauchy import RATIO, Budget, Function, Path, open_path, segment

_TILTS = (1.0, 0.375, 0.125)  # of a ray: its step sideways for each step up
_PROBES = (0, 0.125, 0.25, 0.5, 1, 2, 4, 16, 256)  # along a ray, in units of its starting height
_DOUBLINGS = 12  # of the height of the fork
_PROBE_BITS = 96


class ContourBuilder:
    """The vertical from ``foot`` up, and the rays that continue it, to within 2^−bits."""

    def __init__(self, increment: Increment, foot: acb, bits: int, evaluations: int) -> None:
        self.increment, self.foot, self.evaluations = increment, foot, evaluations
        self.bits, self.tolerance = bits, arb(2) ** -bits
        self.has_delays = increment.delays != {0}
        # The largest of the delays and E B. On the contour, φ changes over about its inverse.
        lengths = map(ball, [increment.B.mean(), *increment.delays])
        self.time_scale = functools.reduce(arb.max, lengths).mid()
        self._spare_bits = 0  # that the next value of φ can do without

    def contour(self) -> Contour | None:
        """None if no rays are found on which the integrand decays."""
        for rays in self._forks():
            try:
                for ray in rays:
                    ray.path = self._path_along(ray)
            except NotSmall:
                continue
            return Contour([self.vertical(self._logarithm, rays[0].fork.imag)], rays=rays)
        return None

    def has_rays(self) -> bool:
        return next(self._forks(), None) is not None

    def vertical(self, function: Function, height: arb, longest: arb | None = None) -> Path:
        """The function from the foot up to a height, on panels that grow up to ``longest``."""
        path, start, budget = Path(), self.foot, Budget(self.evaluations)
        while start.imag < height:
            above = (start.imag * RATIO).max(abs(start.real))
            if longest is not None:
                above = above.min(start.imag + longest)
            if above * 1.125 > height:  # leave no sliver for the last panel
                above = height
            end = acb(start.real, above).mid()
            size = path.panels[-1].size if path.panels else arb(1)
            with working_precision(self._precision(end)):
                path.panels += segment(function, start, end, self.tolerance, budget, size)
            start = end
        return path

    def _path_along(self, ray: Ray) -> Path:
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
        if not self.has_delays:
            return self.bits + GUARD_BITS
        lost = abs(float((abs(z) * self.time_scale).log())) * LOG2_E
        return self.bits + GUARD_BITS + 32 * (int(lost) // 32)

    def _forks(self) -> Iterator[list[Ray]]:
        """Rays that are worth trying, from the lowest fork up."""
        A, B = self.increment.A, self.increment.B
        sides = {sign(b - a) for a in breaks_of(A) for b in breaks_of(B)} - {0}
        height = (2 / self.time_scale).max(2 * abs(self.foot)).mid()
        if not sides:
            yield [Ray(self._logarithm, acb(self.foot.real, height), 0)]
            return
        if len(sides) == 1:
            yield from self._probed({min(sides): self._logarithm_if_small}, self._modulus, height)
        elif (alpha := delays.terms(A)) and (beta := delays.terms(B)):
            split = delays.SplitLogarithm(alpha, beta)
            parts = {side: self._part(split, side) for side in sides}
            yield from self._probed(parts, split.size, height)

    def _probed(
        self, parts: dict[int, Function], size: Callable[[acb], arb], height: arb
    ) -> Iterator[list[Ray]]:
        """The rays on which φ has a small ``size`` at a few points, with forks from ``height`` up.

        ``parts`` holds the integrand for the left ray under −1, and for the right one under 1.
        """
        for doubling in range(_DOUBLINGS):
            # A higher fork shortens the series of a split logarithm, but lengthens the vertical.
            bound = 0.5 if len(parts) == 1 else min(max(2**doubling / 1024, 1 / 32), 0.2)
            fork = acb(self.foot.real, height)
            for tilt in _TILTS:
                rays = [Ray(part, fork, side * tilt) for side, part in parts.items()]
                with working_precision(_PROBE_BITS):
                    probes = (ray.point(arb(distance)) for distance in _PROBES for ray in rays)
                    is_small = all(size(z) < bound for z in probes)
                if is_small:
                    yield rays
            height *= 2

    def _modulus(self, z: acb) -> arb:
        return abs(self.increment.transform(z))

    def _logarithm_if_small(self, z: acb) -> acb:
        value = self._transform(z)
        if not abs(value) < 1:
            raise NotSmall
        return (-value).log1p()

    def _logarithm(self, z: acb) -> acb:
        return (-self._transform(z)).log1p()

    def _transform(self, z: acb) -> acb:
        """φ, with as many bits fewer as its last value had leading zeros.

        The tolerance is absolute, and each bit costs much if a transform needs quadrature.
        """
        with working_precision(max(precision() - self._spare_bits, 48)):
            value = self.increment.transform(z)
        if self._spare_bits and not value.rad() * 2**14 < self.tolerance:
            value = self.increment.transform(z)
        self._spare_bits = self._bits_to_spare(abs(value).mid())
        return value

    def _bits_to_spare(self, size: arb) -> int:
        """−log2 of the size, rounded up to a multiple of 16."""
        if not (size > 0 and size.is_finite()):
            return 0
        leading_zeros = -float(size.log()) * LOG2_E
        if leading_zeros <= 1:
            return 0
        return 16 * (int(min(leading_zeros, self.bits)) // 16 + 1)

    def _part(self, split: delays.SplitLogarithm, side: int) -> Function:
        def part(z: acb) -> acb:
            value = split.part(z, side, self.tolerance / 2**10)
            if not value.is_finite():
                raise NotSmall
            return value

        return part
