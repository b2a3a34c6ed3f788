"""The rate at which the tail of W falls. It needs no fit."""

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.numerics.balls import ball, precision


def tail_rate(rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> arb:
    """The positive root of λp·β(−θ) = λ + θ, or B's own rate if there is none below it."""
    own = B.decay_rate()
    if p == 0 or own.is_zero():
        return own
    low, high = arb(0), own.upper() if own.is_finite() else own
    for _ in range(2 * precision()):
        middle = ((low + high) / 2 if high.is_finite() else 2 * low + ball(rate)).mid()
        excess = ball(rate * p) * B.transform(-middle) - ball(rate) - middle
        if not (low < middle < high and (excess < 0 or excess > 0)):
            break
        low, high = (middle, high) if excess < 0 else (low, middle)
    return low.union(high)
