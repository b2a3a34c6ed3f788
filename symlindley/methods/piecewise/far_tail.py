"""The tail and the density far out, where going cell by cell would cancel thousands of digits.

Past the support [0, b] of B, both satisfy g(x) = p·E g(x − B + A). Applied M ≈ x/b times, that
multiplies the transform by u^M, with u(s) = λp·β(s)/(λ − s), which falls like |s|^(−M) on a vertical
line. So the trapezoid rule inverts it. Both errors follow from a bound g(x) ≤ C·e^(−θx): the part
of the line that is left out, and by Poisson's formula the values a period away that are added.
The result is an enclosure.
"""

import math
from collections.abc import Callable

from flint import acb, arb

from symlindley.numerics.balls import Ball, NeedsPrecision, precision

_LOST = 6  # the line lies so far right of the pole that one bit in this many cancels


class FarLine:
    """The rule for one x. ``theta`` is at most the decay rate, and ``steps`` is M > 2."""

    def __init__(self, u: Callable[[Ball], Ball], lam: arb, theta: arb, x: arb, steps: int) -> None:
        if not theta > 0:
            raise NeedsPrecision
        self.u, self.x, self.steps = u, x, steps
        bits = precision() * math.log(2)
        gap = ((lam + theta) / 4).min(bits / _LOST / x).mid()
        self.line = gap - theta
        aim = (-theta * x - bits + gap * x).exp()

        def size(s: arb) -> arb:
            return (s * x).exp() * u(s) ** steps

        aliases = (-theta * x).exp() + size(self.line + gap)
        self.period = ((aliases / aim).log() / gap).mid()
        self.error = aliases / (gap * self.period).expm1()
        # |u| is at most its value on the axis over √(1 + (Im s/width)²).
        width, peak = lam - self.line, size(self.line) / gap
        fall = (2 * (peak * width / aim).max(2).log() / (steps - 2)).expm1()
        self.spacing = 2 * arb.pi() / self.period
        count = (width * fall.sqrt() / self.spacing).abs_upper()
        if not count.is_finite():
            raise NeedsPrecision
        self.nodes = int(count.min(10**12).mid().ceil().unique_fmpz()) + 1
        top = self.spacing * (self.nodes - 0.5)
        beyond = (1 + (top / width) ** 2) ** (1 - arb(steps) / 2) * width**2 / (top * (steps - 2))
        self.error += peak * beyond / arb.pi()

    def inverse(self, transform: Callable[[acb], acb], envelope: arb) -> arb:
        """g(x) from its transform and C."""
        total = arb(0)
        for node in range(self.nodes):
            s = acb(self.line, self.spacing * (node + 0.5))
            total += (transform(s) * self.u(s) ** self.steps * (s * self.x).exp()).real
        return 2 * total / self.period + arb(0, (envelope * self.error).abs_upper())
