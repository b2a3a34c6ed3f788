"""Where a polynomial is negative, for polynomials that are built from their roots."""

import pytest
import sympy

from symlindley.numerics.roots.sign_changes import negative_stretch

x = sympy.Symbol("x")


def stretch_of(polynomial):
    return negative_stretch(sympy.Poly(polynomial, x).all_coeffs()[::-1])


@pytest.mark.parametrize(
    ("polynomial", "expected"),
    [
        (x * (1 - x) * (4 * x - 1) * (2 * x - 1), (0.25, 0.5)),
        (x * (x - 1), (0, 1)),
        (x**2 - sympy.sqrt(2) / 2 * x, (0, 0.5**0.5)),
    ],
)
def test_the_stretch_lies_between_two_roots(polynomial, expected):
    assert stretch_of(polynomial) == pytest.approx(expected)


def test_a_double_root_is_no_change_of_sign():
    assert stretch_of(x * (3 * x - 1) ** 2) is None


def test_at_a_high_degree_a_part_of_the_stretch_is_enough():
    low, high = stretch_of((4 * x - 1) * (2 * x - 1) * (1 + x**70))
    assert 0.25 <= low < high <= 0.5
