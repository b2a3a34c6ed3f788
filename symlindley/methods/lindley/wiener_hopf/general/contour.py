"""The contour of Pollaczek's integral I(s) = (1/2πi) ∫ log(1 − φ(z))/(z − s) dz, tabulated.

Only its upper half is kept. It rises along Re z = −θ/2, or along the imaginary axis if B has a
heavy tail. Where φ oscillates, the contour forks into rays on which the oscillating terms decay.
"""

from dataclasses import dataclass, field

from flint import acb, arb

from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.enclosures import box
from symlindley.numerics.quadrature.cauchy import Function, Path

GUARD_BITS = 48  # by which a table's precision exceeds the accuracy that it aims at


class NotSmall(Exception):
    """φ is not small on a ray, so zeros of 1 − φ may lie between it and the vertical."""


@dataclass
class Ray:
    """A part of the logarithm, on a ray that leaves the vertical at ``fork``."""

    function: Function
    fork: acb
    tilt: float  # its step to the right for each step up
    path: Path = field(default_factory=Path)

    def point(self, distance: arb) -> acb:
        """The distance is in units of the height of the fork."""
        return (self.fork + acb(self.tilt, 1) * self.fork.imag * distance).mid()

    def cauchy(self, s: acb) -> acb:
        """The integral along the vertical: that along the ray, and the residue between the two."""
        offset, total = s - self.fork, self.path.cauchy(s)
        is_between = self.tilt and 0 < (offset.real / self.tilt).mid() < offset.imag.mid()
        if is_between:
            orientation = 1 if self.tilt > 0 else -1
            try:
                total -= acb(0, 2 * orientation) * arb.pi() * self.function(s)
            except NotSmall:  # the precision is too low for so large an s
                raise NeedsPrecision from None
        return total


@dataclass
class Contour:
    """The paths that make up the upper half, each with the values of the integrand on it."""

    upward: list[Path]
    downward: list[Path] = field(default_factory=list)  # tabulated against the direction of travel
    rays: list[Ray] = field(default_factory=list)
    detour: arb = field(default_factory=arb)  # for a heavy tail, how far left of 0 it passes

    # The rest is for a contour that a window cuts off.
    height: arb = field(default_factory=arb.pos_inf)  # up to which the window changes nothing
    error_above: arb = field(default_factory=arb)  # of I(s), for an s beyond that height
    near_ties: arb = field(default_factory=arb)  # Σ P(S_n is too near 0 to tell its sign)/n
    ripples: list[tuple[arb, arb]] = field(default_factory=list)  # peaks of φ cut off: height, area

    def integral(self, s: acb, *, residues: bool = True) -> acb:
        """I(s). Without residues, the part of it that varies slowly between the rays."""
        upper, lower = (self._upper(point, residues) for point in (s, s.conjugate()))
        value = (upper - lower.conjugate()) / acb(0, 2 * arb.pi())
        return box(value, self.error_above) if abs(s) > self.height else value

    def coefficient(self, k: int) -> arb:
        """The coefficient of s^k in I(s)."""
        upward = [*self.upward, *(ray.path for ray in self.rays)]
        total = sum((path.over_power(k + 1) for path in upward), acb(0))
        total -= sum((path.over_power(k + 1) for path in self.downward), acb(0))
        return total.imag / arb.pi() + self.ripple_error(k)

    def ripple_error(self, k: int) -> arb:
        """What the ripples above the cut may add to an integral over z^(k + 1)."""
        total = sum((area / height ** (k + 1) for height, area in self.ripples), arb(0))
        return arb(0, total.abs_upper())

    def _upper(self, s: acb, residues: bool) -> acb:
        """∫ log(1 − φ(z))/(z − s) dz over the upper half."""
        parts: list[Path | Ray] = [*self.upward]
        parts += self.rays if residues else [ray.path for ray in self.rays]
        total = sum((part.cauchy(s) for part in parts), acb(0))
        return total - sum((path.cauchy(s) for path in self.downward), acb(0))
