"""Each count's formulas against sums over its probabilities, and fits against their moments."""

import numpy as np
import pytest
import sympy
from flint import arb
from sympy import Rational

import symlindley as sl
from symlindley.distributions.counts import FiniteCount, as_count
from symlindley.numerics.balls import ball, working_precision

TERMS = 120  # every tail below falls at least as quickly as 0.6^k
COUNTS = [
    sl.Poisson("3/2"),
    sl.Binomial(4, "1/3"),
    sl.NegativeBinomial(2, "1/4"),
    FiniteCount({1: Rational(1, 4), 3: Rational(3, 4)}),
    sl.DiscreteFit(3, 1, minimum=1),
    sl.DiscreteFit(3, "sqrt(2)", minimum=1),
    sl.DiscreteFit("3/2", "3/2"),
    sl.DiscreteFit("1/2", 1),
]


@pytest.mark.parametrize("count", COUNTS, ids=repr)
def test_a_counts_formulas_are_sums_over_its_probabilities(count):
    z = Rational(1, 2)
    with working_precision(128):
        masses = count.probabilities(TERMS)
        assert all(masses[k].overlaps(ball(count.pmf(k))) for k in range(5))

        def is_mean_of(value, function):
            return abs(value - sum(q * function(arb(k)) for k, q in enumerate(masses))) < 1e-18

        value, slope = count.pgf_series(ball(z), 2)
        assert is_mean_of(value, lambda k: 2**-k) and is_mean_of(slope, lambda k: 2 * k * 2**-k)
        assert is_mean_of(ball(count.pgf(z)), lambda k: 2**-k)
        assert is_mean_of(ball(count.moment(3)), lambda k: k * k * k)
        possible = [k for k, q in enumerate(masses) if q > 0]
        assert count.smallest() == possible[0]
        assert count.largest() == (possible[-1] if possible[-1] < TERMS - 1 else None)
        if count.radius() is not sympy.oo:
            assert abs(masses[-2] / masses[-1] / ball(count.radius()) - 1) < 0.05
    draws = count.sample(20_000, np.random.default_rng(1))
    assert np.mean(draws == 1) == pytest.approx(float(masses[1]), abs=0.015)


def test_a_binomial_series_at_the_zero_of_its_generating_function():
    assert sl.Binomial(2, "1/2").pgf_series(arb(-1), 4) == [0, 0, arb(1) / 4, 0]


@pytest.mark.parametrize("scv", ["0", "1/4", "2/5", "1", "3"])
def test_a_continuous_fit_has_its_moments(scv):
    law = sl.continuous_fit(2, scv)
    assert sympy.simplify(law.mean() - 2) == 0
    assert sympy.simplify(law.moment(2) - 4 * (1 + Rational(scv))) == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sl.NegativeBinomial(1, 1), "below 1"),
        (lambda: sl.DiscreteFit(1, 1, minimum=2), "below its minimum"),
        (lambda: sl.DiscreteFit(2, 1, minimum=2), "is constant"),
        (lambda: as_count({1: 1}, "service"), "a law such as Discrete"),
        (lambda: as_count(sl.Uniform(0, 1), "service"), "counts whole things"),
        (lambda: as_count(sl.Deterministic("1/2"), "service"), "whole numbers, not 1/2"),
    ],
)
def test_what_is_no_count_is_refused(build, message):
    with pytest.raises(sl.InvalidDistributionError, match=message):
        build()
