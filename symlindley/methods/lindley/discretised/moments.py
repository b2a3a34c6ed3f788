"""Each moment of W from the lower ones, for exponential A and p < 1.

The equation for the density, times x^(k−1) and integrated, gives

    E W^k = p·E (B + W)^k + (1 − p)·E max(0, B − W)^k − (k/λ)·E[W^(k−1); W > 0].

It needs no far tail. ``TransformEquation.moments`` gives the same values all at once. Here they
come one at a time, since a fit or a grid also integrates each directly, and goes on with the
sharper of the two balls.
"""

import math
from collections.abc import Callable, Sequence

import sympy
from flint import arb

from symlindley.numerics.balls import ball


def next_moment(
    rate: sympy.Expr,
    p: sympy.Expr,
    lower: Sequence[arb],
    *,
    positive: arb,
    of_service: Callable[[int], arb],
    reflected: arb,
) -> arb:
    """E W^k, where ``lower`` holds the k moments from order 0.

    ``positive`` is P(W > 0), ``of_service`` gives E B^j, and ``reflected`` is E max(0, B − W)^k.
    """
    k = len(lower)
    previous = lower[-1] if k > 1 else positive
    total = reflected - k * previous / ball(rate * (1 - p))
    if p != 0:
        odds = ball(p / (1 - p))
        for j in range(k):
            total += odds * math.comb(k, j) * lower[j] * of_service(k - j)
    return total


def sharper(first: arb, second: arb) -> arb:
    """Of two balls for one value."""
    return second if second.rad() < first.rad() else first
