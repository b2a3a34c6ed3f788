"""Pollaczek's integral I(s) from a table of its integrand, and what it gives without inversion.

Right of the contour ω(s) = exp(I(s) − I(0)), and so π0 = exp(−I(0)). Left of it the same formula
gives ω(s)·(1 − φ(s)), since the integral jumps by its integrand, log(1 − φ), across the contour.

A table is a list of contours. It is one contour if rays are found on which the integrand decays.
Otherwise it is three, cut off at different heights, and their disagreement is the error.
"""

import dataclasses
import functools
from collections.abc import Callable

import sympy
from flint import acb, arb, fmpz

from symlindley import limits
from symlindley.methods.lindley.wiener_hopf.general import window
from symlindley.methods.lindley.wiener_hopf.general.contour import GUARD_BITS, Contour
from symlindley.methods.lindley.wiener_hopf.general.contour_builder import ContourBuilder
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.methods.lindley.wiener_hopf.general.origin import NearOrigin
from symlindley.numerics import series
from symlindley.numerics.balls import (
    Ball,
    Cached,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.inversion import MOST_TERMS, SPARE_BITS
from symlindley.numerics.number import Accuracy

_TRIAL_BITS = 64  # enough to tell whether there are rays
_EVALUATIONS = 60_000  # of φ on one part of the contour
_EVALUATIONS_BY_QUADRATURE = 12_000

Binary = tuple[fmpz, fmpz]  # an exact number as mantissa and exponent, which can be a key


class PollaczekIntegral(Cached):
    """It builds one table for each working precision at which it is asked.

    So a caller first sets ``table_precision()``, which lets all high precisions share a table.
    """

    def __init__(self, increment: Increment) -> None:
        self.increment = increment
        laws = increment.A, increment.B
        self.needs_quadrature = any(law.transform_accuracy() != Accuracy.PROVED for law in laws)

    # The precisions that suit the caller's working precision.

    def table_precision(self, extra_bits: int = 0) -> int:
        """Like every estimate it aims at ``SPARE_BITS`` below the working precision."""
        wanted = precision() - SPARE_BITS + extra_bits
        return min(wanted, self._most_bits) + GUARD_BITS

    def inversion_precision(self) -> int:
        """A plain inversion cancels a third of the table's bits, so it aims at the rest at most."""
        return min(precision(), SPARE_BITS + 2 * self._most_bits // 3 - 4)

    @property
    def _most_bits(self) -> int:
        return limits.QUADRATURE_INTEGRAL_BITS if self.needs_quadrature else limits.INTEGRAL_BITS

    # What the table gives.

    @per_precision
    def atom(self) -> arb:
        return (-window.exponent_at_zero(self.contours(0), ball(self.increment.gap))).exp()

    def moment(self, k: int) -> arb:
        derivative_of_log = [j * self._taylor_coefficient(j, k) for j in range(1, k + 1)]
        return arb(series.to_moments(series.from_logarithmic_derivative(derivative_of_log))[k])

    def transform(self, s: Ball) -> Ball:
        """ω(s), on either side of the contour."""
        point = off_the_axis(acb(s).mid(), side=1)
        value = self._remembered_transform()(point.real.man_exp(), point.imag.man_exp())
        return real_like(widened_for_rounding(value, s, point), s)

    def exponent(self, s: acb) -> acb:
        """I(s) − I(0), at an exact s."""
        values = [
            contour.integral(s) - self.value_at_zero(index)
            for index, contour in enumerate(self.contours(0))
        ]
        return window.reconciled(values)

    def exponent_on_the_left(self, s: acb) -> acb:
        """log(ω(s)·(1 − φ(s))), at an exact s that ``is_left`` of the contour."""
        value = self.exponent(s)
        # For a heavy tail, a part of the integrand passes the origin on the left, and so may
        # pass s too. Then its residue at s is missing.
        if abs(s.real) + abs(s.imag) < self.contours(0)[0].detour:
            value += NearOrigin(self.increment, self.foot(), 0, precision()).analytic_part(s)
        return value

    def is_left(self, s: acb) -> bool:
        """Whether s lies left of the contour's vertical."""
        return s.real < self.foot().real

    @per_precision
    def value_at_zero(self, index: int) -> arb:
        """I(0), by one of the table's contours."""
        return self.contours(0)[index].coefficient(0)

    @per_precision
    def windowed_inverse(self, x: sympy.Expr, is_density: bool) -> arb:
        """The density or the tail at x, from a table without rays."""
        return window.inverted(self.contours(0), ball(x), is_density)

    @per_precision
    def _taylor_coefficient(self, k: int, order: int) -> arb:
        """That of s^k in I(s), for a moment of this order."""
        return window.reconciled([contour.coefficient(k) for contour in self.contours(order)])

    @per_precision
    def _remembered_transform(self) -> Callable[[Binary, Binary], acb]:
        """ω at exact points. The tail and the density at one x ask for the same ones."""

        @functools.lru_cache(maxsize=MOST_TERMS)
        def at(real: Binary, imaginary: Binary) -> acb:
            s = acb(arb(real), arb(imaginary))
            value = self.exponent(s).exp()
            if self.is_left(s):
                value /= 1 - self.increment.transform(s)
            return value

        return at

    # The table.

    @functools.cached_property
    def has_rays(self) -> bool:
        """Whether rays look possible. It probes a few points, and builds no table."""
        with working_precision(_TRIAL_BITS + GUARD_BITS):
            return self._builder(_TRIAL_BITS).has_rays()

    @per_precision
    def foot(self) -> acb:
        """Where the vertical starts: near −θ/2, or on the imaginary axis for a heavy tail.

        The odd factors keep any s that a user would type off the contour and its corners.
        """
        if self.increment.is_heavy:
            return acb(0, (0.4375 / ball(self.increment.B.mean())).mid())
        return acb((-self.increment.decay_rate(4).lower() * arb.pi() / 6).mid())

    @per_precision
    def contours(self, order: int) -> list[Contour]:
        """The table, best contour first, good for moments up to ``order``.

        The order matters only for a heavy tail, whose contour must be led past the origin.
        """
        contours, bits = self._contours_above_foot()
        if not self.increment.is_heavy:
            return contours
        with working_precision(bits + GUARD_BITS):
            foot = self.foot()
        start = NearOrigin(self.increment, foot, order, bits).contour(self._evaluations)
        return [
            dataclasses.replace(
                contour,
                upward=[*start.upward, *contour.upward],
                downward=start.downward,
                detour=start.detour,
            )
            for contour in contours
        ]

    @per_precision
    def _contours_above_foot(self) -> tuple[list[Contour], int]:
        """With the bits that they aim at."""
        bits = precision() - GUARD_BITS
        if (contour := self._builder(bits).contour()) is not None:
            return [contour], bits
        with working_precision(window.BITS + GUARD_BITS):
            return self._windowed_contours(), window.BITS

    @per_precision
    def _windowed_contours(self) -> list[Contour]:
        return window.windowed(self._builder(window.BITS))

    def _builder(self, bits: int) -> ContourBuilder:
        return ContourBuilder(self.increment, self.foot(), bits, self._evaluations)

    @property
    def _evaluations(self) -> int:
        return _EVALUATIONS_BY_QUADRATURE if self.needs_quadrature else _EVALUATIONS


def off_the_axis(point: acb, side: int) -> acb:
    """The point, moved a little to the right (1) or left (−1) if it is on the imaginary axis.

    That is where the contour of a heavy tail runs, and the integral differs on its two sides.
    """
    if not point.real.is_zero():
        return point
    return point + side * (abs(point) * arb(2) ** (16 - precision())).mid()


def widened_for_rounding(value: acb, s: Ball, point: acb) -> acb:
    """The table is read at an exact ``point`` for the ball s, whose radius is that of rounding."""
    return value * (1 + arb(0, (acb(s).rad() * 2**8 / abs(point)).abs_upper()))
