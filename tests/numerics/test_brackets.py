"""Brackets enclose their zero, and close in on it quickly."""

import pytest
from flint import arb

from symlindley.methods.shared.decay import decay_rate
from symlindley.numerics.balls import NeedsPrecision, working_precision
from symlindley.numerics.roots.brackets import convex_zero


@pytest.mark.parametrize("square", [2, 9, 16, 10**12 + 1])
def test_the_zero_of_a_convex_function_is_enclosed(square):
    with working_precision(200):
        zero = convex_zero(lambda t: t * t - square, arb(1))
        assert (zero * zero).contains(square) and zero.rel_accuracy_bits() > 185


def test_an_unknown_sign_at_zero_asks_for_precision():
    with pytest.raises(NeedsPrecision):
        convex_zero(lambda t: t * t + arb(0, 1), arb(1))


def test_an_end_that_lands_on_the_zero_does_not_lead_to_bisection():
    """For A = Exponential(1) and B = Gamma(1/100, rate=3), 1 − θ/3 = (1 + θ)^(−100)."""
    points = []

    def generating(theta):
        points.append(theta)
        return (3 / (3 - theta)).root(100) / (1 + theta)

    with working_precision(1000):
        rate = decay_rate(generating, arb(1) / 300 - 1, arb(3), arb(300))
        assert rate.overlaps(3 - 3 * (1 + rate) ** -100) and rate.rel_accuracy_bits() > 980
    assert len(points) < 100
