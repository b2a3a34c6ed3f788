"""The tail and the density far out, where going cell by cell would cancel thousands of digits.

Past the support [0, b] of B, both satisfy g(x) = p·E g(x − B + A). Applied M ≈ x/b times, that
multiplies the transform by u^M, with u(s) = λp·β(s)/(λ − s), which falls like |s|^(−M) on a
vertical line. So the trapezoid rule inverts it. Both errors follow from a bound g(x) ≤ C·e^(−θx):
the part of the line that is left out, and by Poisson's formula the values a period away that are
added. The result is an enclosure.

The M/D method has its own routes, by residues and on a circle. They need a single delay: only then
are the poles of ω values of Lambert's W, and is the generating function of the cells elementary.
"""

import math
from collections.abc import Callable
from typing import Any

from flint import acb, arb

from symlindley.numerics.balls import Ball, NeedsPrecision, precision, working_precision

_LOST = 5  # the line lies so far right of the pole that one bit in this many cancels
_GRID_BITS = 3  # of the line's place and the period, so that nearby x share their nodes

Transform = Callable[[Ball], Ball]
Known = dict[Any, dict[Any, acb]]


class FarLine:
    """The rule for one x. ``theta`` is at most the decay rate, and ``steps`` is M > 2.

    ``slack`` is about the factor by which C·e^(−θx) exceeds the result. ``known`` keeps the
    transforms' values at this precision.
    """

    def __init__(
        self, u: Transform, lam: arb, theta: arb, x: arb, steps: int, slack: arb, known: Known
    ) -> None:
        if not theta > 0:
            raise NeedsPrecision
        self.u, self.x, self.steps = u, x, steps
        bits = precision() * math.log(2)
        gap = _coarse(((lam + theta) / 4).min(bits / _LOST / x))
        self.line = gap - theta
        aim = (-theta * x - bits + gap * x).exp() / slack

        def size(s: arb) -> arb:
            return (s * x).exp() * u(s) ** steps

        aliases = (-theta * x).exp() + size(self.line + gap)
        self.period = _coarse((aliases / aim).log() / gap * (1 + 2.0 ** (1 - _GRID_BITS)))
        self.error = aliases / (gap * self.period).expm1()
        # |u| is at most its value on the axis over √(1 + (Im s/width)²).
        width, peak = lam - self.line, size(self.line) / gap
        fall = (2 * (peak * width / aim).max(2).log() / (steps - 2)).expm1()
        self.spacing = 2 * arb.pi() / self.period
        count = (width * fall.sqrt() / self.spacing).abs_upper()
        if not (count.is_finite() and self.period > 0):
            raise NeedsPrecision
        self.nodes = int(count.min(10**12).mid().ceil().fmpz()) + 1
        top = self.spacing * (self.nodes - 0.5)
        beyond = (1 + (top / width) ** 2) ** (1 - arb(steps) / 2) * width**2 / (top * (steps - 2))
        self.error += peak * beyond / arb.pi()
        self.gap, self.negligible = gap, aim * self.period / self.nodes * gap
        self.known = known.setdefault((gap.man_exp(), self.period.man_exp()), {})

    def inverse(self, transform: Transform, envelope: arb, factor: Transform | None = None) -> arb:
        """g(x) from C and its transform, which ``factor`` multiplies."""
        total = arb(0)
        for node in range(self.nodes):
            s = acb(self.line, self.spacing * (node + 0.5))
            weight = self._at(self.u, node, s) ** self.steps * (s * self.x).exp()
            if abs(weight) < self.negligible:  # the transform is at most C/gap
                total += arb(0, (abs(weight) * envelope / self.gap).abs_upper())
            else:
                weight *= self._at(factor, node, s) if factor else 1
                total += (self._at(transform, node, s) * weight).real
        return 2 * total / self.period + arb(0, (envelope * self.error).abs_upper())

    def _at(self, function: Transform, node: int, s: acb) -> acb:
        if (function, node) not in self.known:
            self.known[function, node] = function(s)
        return self.known[function, node]


def _coarse(value: arb) -> arb:
    with working_precision(_GRID_BITS):
        return (+value.mid()).mid()
