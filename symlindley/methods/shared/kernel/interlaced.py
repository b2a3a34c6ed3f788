"""The kernel of a mixture of exponentials, whose zeros are real and lie between its poles.

There N, in powers of s, cancels several bits for each phase, so it is kept in partial fractions.
"""

import math
from collections.abc import Callable
from itertools import pairwise

from flint import acb, acb_poly, arb, arb_poly

from symlindley.distributions.base import Distribution
from symlindley.distributions.rational import RationalTransform
from symlindley.methods.shared.kernel.function import KernelFunction
from symlindley.methods.shared.kernel.guesses import bisected
from symlindley.numerics.balls import ball, precision, working_precision
from symlindley.numerics.roots.zeros import GUESS_BITS, Zero

_FEW = 8  # up to this many phases, little cancels
_STEPS = 200
_TOLERANCE = 2.0**-40


def positive_fractions(rational: RationalTransform) -> list[tuple[arb, arb]] | None:
    """The poles, rising, with their residues, if all are real and simple and those are positive."""
    poles, bits = rational.poles(), precision()
    if len(poles) <= _FEW or not all(m == 1 and z.imag.is_zero() for z, m in poles):
        return None
    for guard in (4, 16, 64, 256):
        with working_precision(bits + guard * len(poles)):
            places = sorted((z.real for z, _ in rational.poles()), key=arb.mid)
            top = arb_poly(list(map(ball, rational.numerator)))
            residues = [top(z) / math.prod(z - w for w in places if w is not z) for z in places]
        if any(residue < 0 for residue in residues):
            return None
        if all(residue.rel_accuracy_bits() > bits for residue in residues):
            return [(z, +residue) for z, residue in zip(places, residues, strict=True)]
    return None


class InterlacedKernel(KernelFunction):
    """w·N/D is ``constant`` plus the sum of residue/(s − pole)."""

    def __init__(
        self,
        poles: list[Zero],
        constant: arb,
        fractions: list[tuple[arb, arb]],
        other: Distribution,
        vanishes_at_zero: bool,
    ) -> None:
        super().__init__(poles, acb_poly([]), arb(0), other, vanishes_at_zero)
        self.constant, self.fractions = constant, fractions

    def guesses(self, count: int) -> list[Zero]:
        """One zero between each two poles, and one past the last unless that is s = 0."""
        zeros = [self._between(i, j) for i, j in pairwise(range(len(self.fractions)))]
        if count > len(zeros):
            last = acb(self.fractions[-1][0])
            zeros.append(last + bisected(self, last))
        return [(zero.mid(), 1) for zero in zeros]

    def _numerator(self, s: acb, length: int) -> list[acb]:
        top, bottom = acb_poly([self.constant]), acb_poly([1])
        for pole, residue in self.fractions:
            factor = acb_poly([s - pole, 1])
            top = (top * factor + bottom * residue).truncate(length)
            bottom = (bottom * factor).truncate(length)
        return [top[k] for k in range(length)]

    def _between(self, left: int, right: int) -> acb:
        """The zero is found as an offset from the nearer pole, which it may all but touch."""
        half = ((self.fractions[right][0] - self.fractions[left][0]) / 2).mid()
        for index, end in ((left, half), (right, -half)):
            excess = self._excess_near(index)
            with working_precision(GUESS_BITS):
                offset = _false_position(excess, end) if excess(end) > 0 else None
            if offset is not None:
                return acb(self.fractions[index][0] + offset)
        return acb(self.fractions[left][0] + half)

    def _excess_near(self, index: int) -> Callable[[arb], arb]:
        """t·(1 − w·φ(−s)·N/D) at s = pole + t, which is negative at t = 0."""
        pole, residue = self.fractions[index]
        others = [(pole - z, r) for j, (z, r) in enumerate(self.fractions) if j != index]

        def excess(t: arb) -> arb:
            rest = sum([r / (gap + t) for gap, r in others], self.constant)
            return (t - self.other.transform(-pole - t).real * (residue + t * rest)).mid()

        return excess


def _false_position(function: Callable[[arb], arb], end: arb) -> arb:
    """The zero between 0 and ``end``, by the Illinois rule."""
    far, at_far, near, at_near = end, function(end), arb(0), function(arb(0))
    for _ in range(_STEPS):
        step = at_near * (near - far) / (at_near - at_far)
        if not abs(step) > _TOLERANCE * abs(near):
            break
        after = (near - step).mid()
        value = function(after)
        if value * at_near < 0:
            far, at_far = near, at_near
        else:
            at_far /= 2
        near, at_near = after, value
    return near
