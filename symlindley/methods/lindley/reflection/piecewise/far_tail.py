"""The tail and the density far out, where going cell by cell would cancel thousands of digits.

Past the support [0, b] of B, both satisfy g(x) = p·E g(x − B + A). Applied M ≈ x/b times, that
multiplies the transform by u^M, with u(s) = λp·β(s)/(λ − s), which falls like |s|^(−M) on a
vertical line. So the trapezoid rule serves for Bromwich's inversion integral along that line.

It makes two errors. It leaves out the ends of the line, and by Poisson's summation formula it adds
the function's values at whole periods from x (aliasing). A bound g(x) ≤ C·e^(−θx) limits both, so
the result is an enclosure.

The M/D method has its own routes, by residues and on a circle. They need a single delay: only then
are the poles of ω values of Lambert's W, and is the generating function of the cells elementary.
"""

import math
from collections.abc import Callable, Hashable

from flint import acb, arb

from symlindley.numerics.balls import Ball, NeedsPrecision, precision, working_precision

_BITS_PER_LOST_BIT = 5  # the line lies so far right of the pole that one bit in this many cancels
_COARSE_BITS = 3  # of the line's place and the period, so that nearby x share their nodes

Transform = Callable[[Ball], Ball]
NodeValues = dict[tuple[Transform, int], acb]  # by the function and the number of the node
NodeCache = dict[Hashable, NodeValues]  # by the line and the period


class BromwichRule:
    """The rule for one x. ``theta`` is at most the decay rate, and ``steps`` is M > 2.

    ``overestimate`` is about the factor by which C·e^(−θx) exceeds the result. ``cache`` keeps the
    transforms' values at this precision. The errors here are per unit of C.
    """

    def __init__(
        self,
        u: Transform,
        lam: arb,
        theta: arb,
        x: arb,
        steps: int,
        overestimate: arb,
        cache: NodeCache,
    ) -> None:
        if not theta > 0:
            raise NeedsPrecision
        self.u, self.x, self.steps = u, x, steps
        log_accuracy = precision() * math.log(2)
        # The line is Re s = gap − θ. On it the transform of g is at most C/gap.
        self.gap = gap = _coarse(((lam + theta) / 4).min(log_accuracy / _BITS_PER_LOST_BIT / x))
        self.line = gap - theta
        tolerance = (-theta * x - log_accuracy + gap * x).exp() / overestimate
        self.period, aliasing = self._period(theta, tolerance)
        self.spacing = 2 * arb.pi() / self.period
        self.nodes, truncation = self._node_count(lam, tolerance)
        self.error = aliasing + truncation
        self.negligible = tolerance * self.period / self.nodes * gap  # for the weight of a node
        self.values = cache.setdefault((gap.man_exp(), self.period.man_exp()), {})

    def inverse(self, transform: Transform, constant: arb, factor: Transform | None = None) -> arb:
        """g(x) from its transform, which ``factor`` multiplies. ``constant`` is C."""
        total = arb(0)
        for node in range(self.nodes):
            s = acb(self.line, self.spacing * (node + 0.5))
            weight = self._at(self.u, node, s) ** self.steps * (s * self.x).exp()
            if abs(weight) < self.negligible:
                total += arb(0, (abs(weight) * constant / self.gap).abs_upper())
                continue
            if factor is not None:
                weight *= self._at(factor, node, s)
            total += (self._at(transform, node, s) * weight).real
        return 2 * total / self.period + arb(0, (constant * self.error).abs_upper())

    def _period(self, theta: arb, tolerance: arb) -> tuple[arb, arb]:
        """A period that brings the aliasing error within the tolerance, and that error."""
        # The two values k periods from x add at most this times e^(−gap·k·period).
        size = (-theta * self.x).exp() + self._weight_on_axis(self.line + self.gap)
        margin = 1 + 2.0 ** (1 - _COARSE_BITS)  # for the rounding
        period = _coarse((size / tolerance).log() / self.gap * margin)
        return period, size / (self.gap * period).expm1()

    def _node_count(self, lam: arb, tolerance: arb) -> tuple[int, arb]:
        """How many nodes above the axis the tolerance needs, and the error from the others."""
        # |u| is at most its value on the axis over √(1 + (Im s/width)²).
        steps, width = self.steps, lam - self.line
        peak = self._weight_on_axis(self.line) / self.gap
        # The value of (Im s/width)² at which the integrand has fallen far enough.
        square = (2 * (peak * width / tolerance).max(2).log() / (steps - 2)).expm1()
        count = (width * square.sqrt() / self.spacing).abs_upper()
        if not (count.is_finite() and self.period > 0):
            raise NeedsPrecision
        nodes = int(count.min(10**12).mid().ceil().fmpz()) + 1
        top = self.spacing * (nodes - 0.5)
        beyond = (1 + (top / width) ** 2) ** (1 - arb(steps) / 2) * width**2 / (top * (steps - 2))
        return nodes, peak * beyond / arb.pi()

    def _weight_on_axis(self, s: arb) -> arb:
        return (s * self.x).exp() * self.u(s) ** self.steps

    def _at(self, function: Transform, node: int, s: acb) -> acb:
        if (function, node) not in self.values:
            self.values[function, node] = function(s)
        return self.values[function, node]


def _coarse(value: arb) -> arb:
    with working_precision(_COARSE_BITS):
        return (+value.mid()).mid()  # the plus sign rounds
