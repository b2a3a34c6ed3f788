"""Brackets enclose their zero, and close in on it quickly."""

import pytest
from flint import arb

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
