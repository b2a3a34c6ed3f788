"""Power series, against series that are known in closed form."""

import math

import pytest
import sympy
from flint import acb, arb, arb_poly

from symlindley.numerics import series
from symlindley.numerics.balls import working_precision
from symlindley.numerics.series import truncated


def test_the_moments_of_an_exponential_law_give_a_geometric_series():
    rate = sympy.Symbol("rate", positive=True)
    moments = [math.factorial(k) / rate**k for k in range(5)]
    coefficients = [(-1 / rate) ** k for k in range(5)]
    assert series.from_moments(moments) == coefficients
    assert series.to_moments(coefficients) == moments


def test_the_logarithmic_derivative_of_bells_series_is_the_exponential():
    coefficients = series.from_logarithmic_derivative(series.exponential(sympy.S.One, 6))
    assert coefficients == [sympy.bell(k) / math.factorial(k) for k in range(7)]


@pytest.mark.parametrize("exponent", [0, 1, 6, 13])
def test_a_power_has_binomial_coefficients(exponent):
    with working_precision(64):
        power = truncated.power(arb_poly([1, 1]), exponent, 5)
    assert power.coeffs() == [math.comb(exponent, k) for k in range(min(exponent + 1, 5))]


def test_a_geometric_series_of_positive_terms_stays_sharp():
    """1/(1 − 1/3 − x/5) has the coefficients (3/2)·(3/10)^k."""
    with working_precision(64):
        result = truncated.geometric(arb_poly([arb(1) / 3, arb(1) / 5]), 300)
        assert result.length() == 300
        for k in (0, 1, 2, 255, 256, 299):
            assert result[k].overlaps(arb(3) / 2 * (arb(3) / 10) ** k)
            assert result[k].rel_accuracy_bits() > 45


def test_a_composition_with_the_inverse_is_the_identity():
    """x/(1 − x) and x/(1 + x) are inverse to each other."""
    with working_precision(64):
        x = truncated.Series([0, 1], 6)
        identity = (x / (1 - x)).of(x / (1 + x))
    assert identity.coefficients() == [acb(c) for c in (0, 1, 0, 0, 0, 0)]
