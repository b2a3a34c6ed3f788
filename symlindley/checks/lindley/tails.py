"""What follows from a tabulated tail P(W > x): the tail one step on, moments and a transform."""

import math

import sympy
from flint import arb

from symlindley.checks.lindley.increment import Increment
from symlindley.numerics.balls import ball
from symlindley.numerics.interpolation.tabulated import Tabulated

# Sample points lie this far into their intervals, since kinks and atoms favour simple fractions.
GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


def tail_after_step(tail: Tabulated, increment: Increment, x: arb) -> arb:
    """P(X + YW > x), as the mean over X of P(YW > x − X), at an x that is no atom."""
    total = arb(0)
    for y, weight in increment.model.Y:
        factor = ball(y).mid()
        if factor.is_zero():
            share = increment.tail(x)
        else:  # P(W > (x − X)/y), and a negative y turns the inequality round
            share = -tail.integral_against(increment.tail, x / factor, -1 / factor)
        total += ball(weight) * (1 - share if factor < 0 else share)
    return total


def two_moments(tail: Tabulated) -> tuple[arb, arb]:
    """E W^k = ∫ k·x^(k−1)·P(W > x) dx for k = 1 and 2, from a table that starts at 0."""
    integral = tail.primitive()
    mean = integral.after
    return mean, 2 * (mean * tail.edges[-1] - integral.primitive().after)


def transform_at(tail: Tabulated, s: sympy.Rational, scale: arb, tolerance: arb) -> arb:
    """E e^(−sW) = 1 + ∫ P(W > x) d e^(−sx), for s near 1/``scale``."""
    weight = Tabulated.of(
        lambda x: (-ball(s) * x).exp(), [arb(0), arb.pos_inf()], tolerance, scale=scale, before=1
    )
    return 1 + tail.integral_against(weight, arb(0), arb(1))
