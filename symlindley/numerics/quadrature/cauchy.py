"""Integrals of f(z)/(z − s) and f(z)/z^k along a path, from one table of f.

The path is cut into straight panels, on each of which a polynomial through Gauss's nodes matches f.
The Cauchy integral of that polynomial is exact, so s may lie as close to the path as it likes.
Errors are estimated from the last Legendre coefficients, and are not proved.
"""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TypeVar

from flint import acb, acb_mat, acb_poly, arb, arb_poly, fmpq_poly

from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.enclosures import box, weighted_sum
from symlindley.numerics.precision import LOG2_E, rounded_up
from symlindley.numerics.quadrature.far_field import MARGIN_BITS, FarField, Group
from symlindley.numerics.quadrature.rules import enclosed_gauss

Function = Callable[[acb], acb]
Value = TypeVar("Value")

RATIO = 3  # of the distances from the origin to the two ends of a panel
_BITS_PER_NODE = 1.8  # what a panel with that ratio gains
_LAST = 4  # coefficients that stand for those left out
_MONOMIAL_LOSS = 3  # bits for each node, when a polynomial is written in powers of t
_SLOWEST_DECAY = 0.999  # a ratio of successive panels above this is not convergence


class GaussRule:
    """Gauss's rule on [−1, 1], with the matrices that panels apply to their values."""

    def __init__(self, n: int) -> None:
        self.nodes, self.weights = enclosed_gauss(n)
        pairs = list(zip(self.nodes, self.weights, strict=True))
        self.last = acb_mat(
            [[(k + 0.5) * w * x.legendre_p(k) for x, w in pairs] for k in range(n - _LAST, n)]
        )
        legendre = arb_poly(fmpq_poly.legendre_p(n))
        self.denominator = acb_poly(legendre)
        others, slope = [legendre // arb_poly([-x, 1]) for x in self.nodes], legendre.derivative()
        rows = list(zip(others, pairs, strict=True))
        # Σ w·f(x)/(t − x) is (numerator·values)(t)/denominator(t), and lagrange·values has the
        # coefficients of the polynomial through the values.
        self.numerator = acb_mat([(p * w).coeffs() for p, (_, w) in rows]).transpose()
        self.lagrange = acb_mat([(p * (1 / slope(x))).coeffs() for p, (x, _) in rows]).transpose()

    def left_out(self, values: list[acb]) -> arb:
        """An estimate of the distance between a function and its polynomial."""
        coefficients = (self.last * acb_mat(len(values), 1, values)).entries()
        return 2 * sum((abs(c.mid()) for c in coefficients), arb(0)).mid()


@functools.lru_cache(maxsize=128)
def _rule(n: int, bits: int) -> GaussRule:
    with working_precision(bits + (_MONOMIAL_LOSS + 2) * n):
        return GaussRule(n)


class Panel:
    """The values of a function at Gauss's nodes between ``start`` and ``end``.

    ``size`` is the largest value, ``noise`` the largest radius, and ``left_out`` the estimated
    error of the polynomial through the values.
    """

    def __init__(self, function: Function, start: acb, end: acb, n: int) -> None:
        self.start, self.end, self.bits = start, end, precision()
        self.rule = _rule(n, rounded_up(precision(), 128))
        self.centre, self.half = ((start + end) / 2).mid(), ((end - start) / 2).mid()
        self.points = [(self.centre + self.half * x).mid() for x in self.rule.nodes]
        values = [function(z) for z in self.points]
        self.values = [value.mid() for value in values]
        self.noise = _largest([value.rad() for value in values])
        self.size = _largest([abs(value) for value in self.values])
        self.left_out = self.rule.left_out(self.values)
        self.error = self.left_out + 4 * self.noise

    @functools.cached_property
    def _numerator(self) -> acb_poly:
        column = acb_mat(len(self.values), 1, self.values)
        return acb_poly([c.mid() for c in (self.rule.numerator * column).entries()])

    @functools.cached_property
    def _polynomials(self) -> tuple[acb_poly, acb_poly]:
        """p, and the integral of (p(x) − p(t))/(x − t) over [−1, 1]."""
        n = len(self.values)
        column = self.rule.lagrange * acb_mat(n, 1, self.values)
        coefficients = [c.mid() for c in column.entries()]
        means = acb_poly([0 if k % 2 else arb(2) / (k + 1) for k in range(n)])
        product = (acb_poly(coefficients[::-1]) * means).coeffs() + [acb(0)] * n
        return acb_poly(coefficients), acb_poly(product[: n - 1][::-1])

    def cauchy(self, s: acb) -> tuple[acb, arb]:
        """∫ f(z)/(z − s) dz, and its error."""
        t = ((s - self.centre) / self.half).mid()
        distance, rule = abs(t), self.rule
        if distance > 2:
            gauss = -self._numerator(t).mid() / rule.denominator(t).mid()
            return gauss, 4 * self.error / distance
        with working_precision(precision() + _MONOMIAL_LOSS * len(self.values)):
            polynomial, quotient = self._polynomials
            exact = polynomial(t) * ((t - 1) / (t + 1)).log() + quotient(t)
        return exact, 16 * self.error

    def from_inside(self) -> Group:
        """The Cauchy integral as a series in s, for s much nearer to 0 than the panel."""
        middle, half = abs(self.centre), abs(self.half)
        # Gauss's rule needs s at nearly a panel's length from the centre.
        radius = (middle - half) / 2**MARGIN_BITS if middle > 1.9 * half else arb(-1)
        return Group(
            radius.mid(),
            lambda: [1 / z for z in self.points],
            lambda: [w / z for w, z in zip(self._weighted(), self.points, strict=True)],
            5 * self.error * half / middle,
        )

    def from_outside(self) -> Group:
        """−s times the Cauchy integral, as a series in 1/s."""
        radius = 1 / ((abs(self.centre) + abs(self.half)) * 2**MARGIN_BITS)
        error = 5 * self.error * abs(self.half)
        return Group(radius.mid(), lambda: self.points, self._weighted, error)

    def _weighted(self) -> list[acb]:
        return [self.half * w * f for w, f in zip(self.rule.weights, self.values, strict=True)]

    def over_power(self, k: int) -> tuple[acb, arb]:
        """∫ f(z)/z^k dz, and its error."""
        if k == 0:
            error = 2 * abs(self.half) * (self.left_out + self.noise)
            return self.half * weighted_sum(self.rule.weights, self.values), error
        powers = [z**-k for z in self.points]
        values = [value * power for value, power in zip(self.values, powers, strict=True)]
        noise = self.noise * _largest([abs(power) for power in powers])
        error = 2 * abs(self.half) * (self.rule.left_out(values) + noise)
        return self.half * weighted_sum(self.rule.weights, values), error


@dataclass
class Budget:
    """The evaluations that are left. Once they are spent, panels are no longer refined."""

    evaluations: int


@dataclass
class Path:
    """Panels in order. If ``open_end``, the path goes on past the last one, to 0 or infinity."""

    panels: list[Panel] = field(default_factory=list)
    open_end: bool = False
    decay: arb = field(default_factory=arb)  # of the function, over the last step
    growth: arb = field(default_factory=arb)  # of |z|, over the last step
    last_size: arb = field(default_factory=arb)

    def cauchy(self, s: acb) -> acb:
        inside, outside, remainder = self._far_field
        value, error, done = inside.at(s)
        parts = [(value, error)]
        if not s.contains(0):
            value, error, more = outside.at(1 / s)
            parts.append((-value / s, error / abs(s)))
            done += more
        far = set(done)
        parts += [panel.cauchy(s) for index, panel in enumerate(self.panels) if index not in far]
        return _total(parts, remainder)

    @functools.cached_property
    def _far_field(self) -> tuple[FarField, FarField, arb]:
        bits = min((panel.bits for panel in self.panels), default=precision())
        inside = FarField(dict(enumerate(map(Panel.from_inside, self.panels))), bits)
        outside = FarField(dict(enumerate(map(Panel.from_outside, self.panels))), bits)
        return inside, outside, self._remainder(1) * 4

    def over_power(self, k: int) -> acb:
        return _total([panel.over_power(k) for panel in self.panels], self._remainder(k))

    def _remainder(self, k: int) -> arb:
        """What lies past the last panel, if the panels go on shrinking as the last two did."""
        if not self.open_end:
            return arb(0)
        ratio = self.decay * self.growth ** (1 - k)
        if not ratio < _SLOWEST_DECAY:
            return arb.pos_inf()
        last = self.last_size * (abs(self.panels[-1].end) / self.growth) ** (1 - k)
        return 4 * last * self.growth.max(1 / self.growth) ** abs(k - 1) / (1 - ratio)


def segment(
    function: Function, start: acb, end: acb, tolerance: arb, budget: Budget, size: arb
) -> list[Panel]:
    """Panels that match a function of about this ``size`` to within ``tolerance``."""
    needed_bits = max(0.0, float((size / tolerance + 1).log())) * LOG2_E
    n = 8 * (int(needed_bits / _BITS_PER_NODE) // 8 + 2)
    panels, waiting = [], [(start, end)]
    while waiting:
        low, high = waiting.pop()
        panel = Panel(function, low, high, n)
        budget.evaluations -= n
        settled = not panel.left_out > tolerance.max(64 * n * panel.noise)
        if settled or budget.evaluations < 0:
            if not settled and not panel.left_out * 2**10 < panel.size:  # not even roughly resolved
                panel.noise += panel.size
                panel.error += 4 * panel.size
            panels.append(panel)
        else:
            waiting += [(panel.centre, high), (low, panel.centre)]
    return panels


def open_path(
    function: Function,
    point: Callable[[int], acb],
    tolerance: Callable[[acb], arb],
    bits: Callable[[acb], int],
    budget: Budget,
) -> Path:
    """The path through point(0), point(1), …, followed until the function is within tolerance."""
    path, size, step = Path(open_end=True), arb(1), 0
    while True:
        with working_precision(bits(point(step + 1))):
            start, end = point(step), point(step + 1)
            panels = segment(function, start, end, tolerance(end), budget, size)
        path.panels += panels
        previous, size = size, _largest([panel.size for panel in panels])
        noise = _largest([panel.noise for panel in panels])
        path.growth, path.last_size = (abs(end) / abs(start)).mid(), size + noise
        if size > 16 * noise or step < 2:  # below the noise, the last clear ratio stands
            path.decay = (size / previous).mid() if previous > 0 else arb(0)
        step += 1
        if step > 2 and not (size > tolerance(end).max(16 * noise) and budget.evaluations > 0):
            return path


def remembered(function: Callable[[acb], Value]) -> Callable[[acb], Value]:
    """The function, with its values at exact points kept. The precision must not change."""
    known: dict[Hashable, Value] = {}

    def recall(z: acb) -> Value:
        key = z.real.man_exp(), z.imag.man_exp()
        if key not in known:
            known[key] = function(z)
        return known[key]

    return recall


def _largest(values: list[arb]) -> arb:
    return functools.reduce(arb.max, values).upper()


def _total(parts: list[tuple[acb, arb]], remainder: arb) -> acb:
    value = sum((part.mid() for part, _ in parts), acb(0))
    return box(value, sum((error for _, error in parts), remainder))
