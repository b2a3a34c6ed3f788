"""Between the numbers of an evaluation in mpmath and flint's balls."""

import random
from fractions import Fraction
from typing import Any

import mpmath
from flint import acb, arb, fmpq

from symlindley.numerics.number import to_arb, to_mpf

Value = Any  # a Fraction, an mpf or an mpc


def to_ball(value: Value) -> acb:
    if isinstance(value, Fraction):
        return acb(fmpq(value.numerator, value.denominator))
    return acb(to_arb(value.real), to_arb(value.imag))


def sampled(value: acb, context: mpmath.MPContext, noise: random.Random) -> Value:
    """A point at the scale of a ball's radius from its centre, so that no false digit settles."""
    if not value.is_finite():
        raise ZeroDivisionError  # as mpmath would; the caller then raises the precision

    def part(enclosure: arb) -> Value:
        centre, radius = (context.convert(to_mpf(v)) for v in (enclosure, enclosure.rad()))
        return centre + noise.uniform(1, 4) * radius

    if value.imag.is_zero():
        return part(value.real)
    return context.mpc(part(value.real), part(value.imag))
