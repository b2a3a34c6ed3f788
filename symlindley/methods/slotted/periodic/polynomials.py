"""The head of a law, as a truncated polynomial: its mass, and how long to make it."""

from flint import arb

from symlindley.numerics.balls import Ball
from symlindley.numerics.series.truncated import Poly


def total(poly: Poly) -> Ball:
    return poly(arb(1))


def rounded_up(count: int) -> int:
    """A length from a short list, so that similar requests share one computation."""
    step = max(16, 1 << max(count.bit_length() - 2, 0))
    return -(-count // step) * step
