"""Both sets of nodes, against e^t = I_0(1) + 2·Σ I_k(1)·T_k(t)."""

import pytest
from flint import arb

from symlindley.numerics.balls import working_precision
from symlindley.numerics.interpolation import chebyshev

SIZE = 24


def at_extreme_points():
    values = [t.exp() for t in chebyshev.extreme_points(SIZE - 1)]
    coefficients = chebyshev.from_extreme_points(values)
    return coefficients, chebyshev.in_powers(coefficients)


def at_zeros():
    basis = chebyshev.Basis(SIZE)
    coefficients = basis.coefficients([t.exp() for t in basis.nodes])
    return coefficients, basis.polynomial(coefficients)


@pytest.mark.parametrize("fit", [at_extreme_points, at_zeros])
def test_the_exponential_has_bessels_coefficients(fit):
    with working_precision(192):
        coefficients, polynomial = fit()
        for k, coefficient in enumerate(coefficients):
            assert abs(coefficient - (2 if k else 1) * arb(1).bessel_i(k)) < 1e-30
        t = arb(3) / 7
        assert abs(polynomial(t) - t.exp()) < chebyshev.tail_size(coefficients) < 1e-25
