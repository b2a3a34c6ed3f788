"""The breakpoints of a cdf, and the jumps of its derivatives there."""

import pytest
import sympy

from symlindley import Beta, Deterministic, Exponential, Mixture, Polynomial, Triangular, Uniform
from symlindley.distributions.breaks import breaks_of, changes_of
from symlindley.distributions.pieces import VARIABLE
from symlindley.distributions.splines import is_spline, jumps_of

HALF, ROOT = sympy.S.Half, sympy.sqrt(2)
SPLINES = [
    Deterministic(0),
    Deterministic(ROOT),
    Uniform(1, 3),
    Triangular(0, ROOT, 2),
    Beta(2, 3),
    Polynomial([HALF, 0, HALF]),
    Mixture([HALF, HALF], [Deterministic(1), Triangular(0, HALF, 2)]),
]


@pytest.mark.parametrize("law", SPLINES, ids=str)
def test_the_jumps_add_up_to_the_cdf(law):
    assert is_spline(law)
    jumps = dict(jumps_of(law))
    assert list(jumps) == breaks_of(law)
    for x in (sympy.Rational(k, 3) for k in range(11)):
        terms = (
            c * (x - b) ** k / sympy.factorial(k)
            for b in jumps
            for k, c in enumerate(jumps[b])
            if b <= x
        )
        assert abs((sum(terms) - law.cdf(x)).evalf(30, maxn=60, chop=True)) < 1e-25


def test_an_unbounded_law_has_no_change_at_infinity():
    law = Mixture([HALF, HALF], [Exponential(1), Deterministic(2)])
    assert not is_spline(law)
    assert list(changes_of(law)) == [(0, (1 - sympy.exp(-VARIABLE)) / 2), (2, HALF)]
