"""Numbers in and numbers out."""

import decimal
import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as Q

from symlindley import (
    Deterministic,
    Exponential,
    InvalidInputError,
    Lindley,
    Polynomial,
    RoughFloatWarning,
    UndecidedError,
)
from symlindley.numerics.balls import ball, integer_power, working_precision
from symlindley.numerics.decimals import decimal_text, rounds_one_way
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.conversion import exact
from symlindley.numerics.precision import proved_digits
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.series.expsum import ExpSum
from tests.support import fractions


@pytest.mark.parametrize(
    ("given_as", "meant"),
    [
        (0.95, Q(19, 20)),
        (1 / 3, Q(1, 3)),
        (1000 / 19, Q(1000, 19)),
        (1e-300, Q(1, 10**300)),
        (0.999999999999999, 1 - Q(1, 10**15)),
        (numpy.float32(0.1), Q(1, 10)),
        (numpy.float32(1 / 3), Q(1, 3)),
        (numpy.float64(2 / 7), Q(2, 7)),
        (numpy.int64(3), 3),
        (Fraction(2, 3), Q(2, 3)),
        (decimal.Decimal("1.5E-7"), Q(15, 10**8)),
        ("1/3", Q(1, 3)),
        (mpmath.mpf(0.1), Q(1, 10)),
        (mpmath.mpf("0.1", dps=50), Q(1, 10)),
        (sympy.Float(0.25), Q(1, 4)),
        (0.5 + 2j, Q(1, 2) + 2 * sympy.I),
    ],
)
def test_a_number_means_what_its_author_typed(given_as, meant):
    assert exact(given_as) == meant


@settings(max_examples=200)
@given(st.integers(1, 10**4), st.integers(1, 10**4))
def test_a_small_fraction_survives_a_float(top, bottom):
    assert exact(top / bottom) == Q(top, bottom)


@pytest.mark.parametrize(
    "value", [None, True, [1], float("nan"), "1/0", 1j, float("inf"), "log(-1)"]
)
def test_what_is_no_rate_is_refused(value):
    with pytest.raises(InvalidInputError):
        Exponential(value)


def test_a_rough_float_warns_only_past_its_digits(recwarn):
    model = Lindley(Exponential(2**0.5), Deterministic(1), p=0)
    model.solve(15)
    assert not recwarn
    with pytest.warns(RoughFloatWarning, match="1.4142135623730951"):
        model.solve(30)


def test_a_sum_that_misses_one_by_rounding_is_accepted():
    assert Polynomial([0.1 + 0.2, 0.7]).cdf(1) == 1


@settings(max_examples=300)
@given(st.floats(allow_nan=False, allow_infinity=False).filter(bool), st.integers(1, 40))
def test_decimals_are_rounded_as_pythons_decimal_module_does(value, digits):
    want = decimal.Context(digits, decimal.ROUND_HALF_UP, -999, 999).create_decimal(value)
    got = decimal.Decimal(decimal_text(arb(value), digits))
    assert got == want
    assert len(got.as_tuple().digits) == digits


def test_a_result_is_an_mpf_that_keeps_its_digits():
    third = proved_digits(lambda: arb(1) / 3, 40, "a third")
    assert isinstance(third, mpmath.mpf)
    assert str(third) == repr(pickle.loads(pickle.dumps(third))) == "0." + "3" * 40
    assert f"{third:.20f}" == "0." + "3" * 20
    assert (third.accuracy, float(third), type(third + 1)) == ("proved", 1 / 3, mpmath.mpf)


def test_a_zero_that_balls_cannot_see_is_undecided():
    with pytest.raises(UndecidedError, match="undecided"):
        proved_digits(lambda: arb(2).sqrt() ** 2 - 2, 5, "a zero")


def test_signs_and_floors_are_exact():
    tiny = sympy.exp(Q(1, 10**500)) - 1
    assert (decide.sign(tiny), decide.floor(1 - tiny), decide.floor(sympy.pi * 10**30) % 10) == (
        1,
        0,
        9,
    )


@given(
    st.lists(
        st.tuples(fractions(-3, 3), st.integers(1, 3)),
        min_size=1,
        max_size=4,
        unique_by=lambda t: t[0],
    ),
    st.sampled_from([1, sympy.sqrt(2), sympy.pi]),
)
def test_roots_are_enclosed_with_their_multiplicities(roots, scale):
    z = sympy.Symbol("z")
    product = sympy.prod((z - scale * root) ** power for root, power in roots) * (z**2 + 1)
    polynomial = ExactPolynomial(sympy.Poly(product, z).all_coeffs()[::-1])
    polynomial.factors  # noqa: B018
    with working_precision(200):
        found = polynomial.roots()
        assert len(found) == len(roots) + 1
        for root, power in roots:
            (match,) = [one for one in found if one.value.overlaps(ball(scale * root))]
            assert (match.multiplicity, match.is_real) == (power, True)
            assert match.value.rad() < 1e-40


@given(fractions(-3, 3), st.integers(0, 6), fractions(-3, 3))
def test_exponential_sums_integrate_as_quadrature_does(rate, power, s):
    with working_precision(120), mpmath.workdps(30):
        enclosure = ExpSum([(ball(rate), [arb(1), arb(2)])]).integral(
            arb(2), power=power, s=ball(s)
        )
        want = mpmath.quad(
            lambda x: x**power * (1 + 2 * x) * mpmath.exp(mpmath.mpf(rate - s) * x), [0, 2]
        )
        assert abs(enclosure / arb(str(want)) - 1) < 1e-25


@pytest.mark.parametrize("scale", [-(10**15), -400, 0, 3, 400])
@pytest.mark.parametrize(
    ("centre", "radius", "expected"),
    [
        ("1.2344", "1e-5", True),
        ("-1.2345", "1e-30", False),
        ("1", "1e-30", True),
        ("1", "1e-4", False),  # 0.9999 has a finer last place than 1.000
        ("9.9995", "1e-30", False),
        ("9.9998", "1e-4", True),
    ],
)
def test_a_ball_rounds_one_way_unless_it_holds_a_tie(centre, radius, expected, scale):
    with working_precision(200):
        assert rounds_one_way(arb(centre, radius) * arb(10) ** scale, 4) is expected


def test_a_high_power_of_a_ball_around_zero_is_finite():
    power = integer_power(arb(0, 0.5), 101)
    assert power.contains(arb(-0.5) ** 101)
    assert abs(power) < 1e-30
