"""The search for zeros and their proof, on polynomials with known roots."""

import pytest
from flint import acb, acb_poly

from symlindley.numerics.balls import working_precision
from symlindley.numerics.roots.zero_search import searches
from symlindley.numerics.roots.zeros import LeftHalfPlane, certified
from symlindley.numerics.series import taylor

INSIDE = [acb(-5), acb(-1, 2), acb(-1, -2)]


def series_of(roots):
    polynomial = acb_poly.from_roots(roots)
    return lambda z, length: taylor.shifted(polynomial, z, length)


@pytest.mark.parametrize("outside", [[], [acb(4)]])
def test_the_search_finds_the_zeros_inside_the_region_only(outside):
    function, region = series_of([*INSIDE, *outside]), LeftHalfPlane()
    starts = [acb(-0.1, 0.05), acb(-0.2, -0.1), acb(-3, 3)]
    with working_precision(100):
        attempts = (certified(function, g, 3, region) for g in searches(function, starts, region))
        zeros = next(filter(None, attempts))
    for root in INSIDE:
        assert [m for zero, m in zeros if zero.contains(root) and zero.rad() < 1e-25] == [1]


@pytest.mark.parametrize(
    "guesses",
    [
        [(acb(-5), 1)],  # too few
        [(acb(-5), 1), (acb(-5.1), 1), (acb(-4.9), 1)],  # one zero, three times
        [(acb(-3), 3)],  # no triple zero
    ],
)
def test_wrong_guesses_prove_nothing(guesses):
    with working_precision(100):
        assert certified(series_of(INSIDE), guesses, 3, LeftHalfPlane()) is None
