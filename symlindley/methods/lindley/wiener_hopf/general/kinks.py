"""Inverts ω where the cdf has kinks, by forking Bromwich's line as Pollaczek's is forked.

Let the delays be multiples of h, and u = e^(−sh). Between the rays of Pollaczek's contour,
ω(s) = E(s)/Q(u), where E varies slowly, and so do the coefficients of the polynomial Q, the factor
of 1 − φ that holds the delays from 0 up. In the series of e^(sx)/Q(u), the terms with a delay of at
most x decay to the left, and the others to the right.
"""

import functools
import math
from typing import NamedTuple

import sympy
from flint import acb, acb_poly, arb

from symlindley import limits
from symlindley.methods.lindley.wiener_hopf.general.contour import GUARD_BITS
from symlindley.methods.lindley.wiener_hopf.general.delay_lattice import (
    DelayLattice,
    padded_centres,
)
from symlindley.methods.lindley.wiener_hopf.general.integral import PollaczekIntegral
from symlindley.numerics.balls import Cached, ball, per_precision, precision, working_precision
from symlindley.numerics.enclosures import box
from symlindley.numerics.exact import decide
from symlindley.numerics.inversion import SPARE_BITS
from symlindley.numerics.precision import LOG2_E
from symlindley.numerics.quadrature.cauchy import (
    RATIO,
    Budget,
    Function,
    Path,
    open_path,
    remembered,
    segment,
)

_MOST_TURNS = 600  # radians that e^(sx) turns through below the fork; further out, W is smooth
_MOST_STEPS = 1_000  # x/h
_EVALUATIONS = 10_000  # on one part of the line


class ForkedInversion(Cached):
    """Decides whether this route serves an x, and keeps one line for each octave of x."""

    def __init__(self, integral: PollaczekIntegral) -> None:
        self.integral = integral

    @functools.cached_property
    def lattice(self) -> DelayLattice | None:
        return DelayLattice.of(self.integral.increment.A, self.integral.increment.B)

    def value(self, x: sympy.Expr, is_density: bool) -> arb | None:
        """The density or the tail; None unless the cdf has kinks and x lies among them."""
        if self.lattice is None or x == 0:
            return None
        with working_precision(self.integral.table_precision(extra_bits=SPARE_BITS)):
            return self._value(self.lattice, x, is_density)

    @per_precision
    def _value(self, lattice: DelayLattice, x: sympy.Expr, is_density: bool) -> arb | None:
        if not self.integral.contours(0)[0].rays:
            return None
        spans = decide.floor_of_ratio(x, lattice.span)
        limits.require_at_most(
            spans, limits.INTEGRAL_SPANS, "x over the spacing of the kinks", "Ask at a smaller x."
        )
        octave = max(0, math.ceil(float(ball(x / lattice.span).log()) / math.log(2) - 1e-9))
        value = self._line(lattice, octave).value(x, is_density)
        if value is None or not value.is_finite():  # as at a jump
            return None
        return value

    @per_precision
    def _line(self, lattice: DelayLattice, octave: int) -> "ForkedLine":
        largest_x = (ball(lattice.span) * arb(2) ** octave).mid()
        rate = self.integral.increment.decay_rate().mid()
        # The line runs just right of the first singularity, so that a far tail keeps its digits.
        if rate > 0:
            abscissa = (1 / largest_x).min(rate / 4) - rate
        else:
            abscissa = (1 / largest_x).min(self.integral.foot().imag)
        return ForkedLine(lattice, self.integral, abscissa.mid(), largest_x)


class _Factors(NamedTuple):
    """ω(s) = E/Q(u) at one s."""

    E: acb
    u: acb
    Q: acb_poly
    error: arb  # of the coefficients of Q


class ForkedLine:
    """Bromwich's line for all x up to ``largest_x``. It keeps its values for the next x.

    A ``side`` is 0 for the vertical below the fork, −1 for the left ray and 1 for the right one.
    """

    def __init__(
        self, lattice: DelayLattice, integral: PollaczekIntegral, abscissa: arb, largest_x: arb
    ) -> None:
        self.lattice, self.span, self.integral = lattice, ball(lattice.span), integral
        self.abscissa, self.largest_x = abscissa, largest_x
        self.table_precision = precision()
        self.contour, self.integral_at_zero = integral.contours(0)[0], integral.value_at_zero(0)
        self.bits = precision() - GUARD_BITS - 16
        self.tolerance = arb(2) ** -self.bits
        # A higher fork and steeper rays keep this line between the rays of Pollaczek's contour.
        ray = self.contour.rays[0]
        self.tilt = abs(ray.tilt) / 2
        height = 1.5 * ray.fork.imag + abs(abscissa - ray.fork.real) / self.tilt
        self.fork = acb(abscissa, height).mid()
        self._transform, self._factors = (
            remembered(self._transform_at),
            remembered(self._factors_at),
        )
        self._parts: dict[tuple[int, int, bool], Function] = {}

    def value(self, x: sympy.Expr, is_density: bool) -> arb | None:
        """The density or the tail at x > 0, or None if x lies too far out for this route."""
        count = decide.floor(x / self.lattice.span) + 1  # of the terms that go left
        if count > _MOST_STEPS or not self.fork.imag * ball(x) < _MOST_TURNS:
            return None
        with working_precision(4 * precision()):  # far along a ray the phase s·x is huge
            place = ball(x)

        def integrand(side: int) -> Function:
            key = (side, count if side else 0, is_density)  # the vertical serves every x
            if key not in self._parts:
                self._parts[key] = remembered(functools.partial(self._part, *key))
            part = self._parts[key]
            return lambda s: part(s) * ((s - self.abscissa) * place).exp()

        paths = [self._vertical(integrand(0))]
        paths += [self._ray(integrand(side), side) for side in (-1, 1)]
        total = sum((path.over_power(0) for path in paths), acb(0))
        return total.imag / arb.pi() * (self.abscissa * ball(x)).exp()

    def _part(self, side: int, count: int, is_density: bool, s: acb) -> acb:
        """The share of one side in the transform of the density, ω − π0, or the tail, (1 − ω)/s."""
        if is_density:
            weight, constant = acb(1), (-self.integral_at_zero).exp()
        else:
            weight, constant = -1 / s, arb(1)
        if side == 0:
            return weight * (self._transform(s) - constant)
        E, u, Q, error = self._factors(s)
        head, error = self._first_terms(Q, count), 4 * error * count
        if side < 0:
            return weight * box(E * head(u) - constant, error * abs(u ** (count - 1)))
        # 1/Q − head = (1 − head·Q)/Q, and the powers below ``count`` cancel in that numerator.
        rest = acb_poly((head * Q).coeffs()[count:])
        return -weight * u**count * E * box(rest(u), error) / Q(u)

    def _first_terms(self, Q: acb_poly, count: int) -> acb_poly:
        """Of the power series of 1/Q, by a division of the reversed polynomials."""
        reversed_Q = acb_poly(padded_centres(Q, self.lattice.up + 1)[::-1])
        power = acb_poly([0] * (count - 1 + self.lattice.up) + [1])
        return acb_poly(padded_centres(power // reversed_Q, count)[::-1])

    def _transform_at(self, s: acb) -> acb:
        with working_precision(self.table_precision):
            return self.integral.transform(s)

    def _factors_at(self, s: acb) -> _Factors:
        E = (self.contour.integral(s, residues=False) - self.integral_at_zero).exp()
        u = (-s * ball(self.lattice.span)).exp()
        return _Factors(E, u, *self.lattice.factor(s, self.tolerance / 2**16))

    def _vertical(self, function: Function) -> Path:
        path, budget = Path(), Budget(_EVALUATIONS)
        start, step = acb(self.abscissa), (1 / self.largest_x).min(self.fork.imag) / 4
        longest = self.bits / 3 / self.largest_x
        while start.imag < self.fork.imag:
            above = start.imag + step.min(longest)
            if above * 1.125 > self.fork.imag:  # leave no sliver for the last panel
                above = self.fork.imag
            end = acb(self.abscissa, above).mid()
            path.panels += segment(function, start, end, self._tolerance(end), budget, arb(1))
            start, step = end, (RATIO - 1) * end.imag
        return path

    def _ray(self, function: Function, side: int) -> Path:
        direction = acb(side * self.tilt, 1) * self.fork.imag / 4

        def point(step: int) -> acb:
            return (self.fork + direction * (RATIO**step - 1)).mid()

        return open_path(function, point, self._tolerance, self._precision, Budget(_EVALUATIONS))

    def _tolerance(self, s: acb) -> arb:
        return self.tolerance / abs(s)

    def _precision(self, s: acb) -> int:
        """The phase of e^(sx) costs the bits before its point."""
        with working_precision(64):
            phase = float((1 + abs(s) * (self.largest_x + self.span)).log()) * LOG2_E
        return self.bits + GUARD_BITS + 16 + 32 * (int(phase) // 32)
