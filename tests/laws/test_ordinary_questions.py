"""Questions at the edges of a law, each with an answer that needs no solver."""

import pytest
import sympy
from sympy import Rational, exp, sqrt

from symlindley import LimitExceededError, UnstableModelError, read_model
from tests.support import agree


@pytest.mark.parametrize(
    ("B", "start", "height"),
    [
        ("Uniform(0.1, 1)", Rational(1, 10), Rational(10, 9)),
        ("Uniform(sqrt(2)/3, 1)", sqrt(2) / 3, 1 / (1 - sqrt(2) / 3)),
        ("Pareto(3, 0.3)", Rational(3, 10), 10),
    ],
)
def test_a_busy_period_starts_with_one_service_that_nobody_joins(B, start, height):
    density = read_model(f"BusyPeriod(1, {B})").solve().pdf(start)
    assert agree(density, sympy.N(height * exp(-start), 40), 30)


@pytest.mark.parametrize(
    ("text", "of"),
    [
        ("Lindley(A=Exponential(1), B=Uniform(0, 1), p=1/2)", "wait"),
        ("Lindley(A=Exponential(1), B=Uniform(0, 1), p=1/2)", "idle"),
        ("Lindley(A=Exponential(1/2), B=Deterministic(1))", "sojourn"),
        ("BusyPeriod(1/2, Discrete({1: 1/2, sqrt(2): 1/2}))", None),
        ("PriorityBusyPeriod([1/4, 1/4], [Exponential(1), Deterministic(1)])", None),
        ("TrafficLight(10, 5, 3/10)", None),
        ("Chain({2: 1/4, -1: 3/4})", None),
    ],
)
def test_a_cdf_far_out_is_one(text, of):
    far = read_model(text).solve(of=of).cdf(10**30)
    assert (far, far.digits, far.accuracy) == (1, 30, "proved")
    assert 0 < far.error < 1e-31


def test_a_heavy_tail_is_not_rounded_away():
    """P(W > x) is near λ/(1 − ρ) times the integral of B's tail, which is x^(−3/2)/1.5."""
    cdf = read_model("Lindley(A=Exponential(1/3), B=Pareto(5/2, 1))").solve(20).cdf(10**8)
    assert float(1 - sympy.Float(cdf, 30)) == pytest.approx(0.5e-12, rel=1e-3)


def test_a_far_tail_is_refused_in_the_models_own_words():
    with pytest.raises(LimitExceededError, match="x over the largest value of B"):
        read_model("Lindley(A=Exponential(1), B=Uniform(0, 1), p=1/2)").solve().sf(10**30)


def test_nobody_waits_at_equal_constant_times():
    model = read_model("Lindley(A=Deterministic(log(6)), B=Deterministic(log(2) + log(3)))")
    law = model.solve(8)
    assert (law.atom(), law.mean(), law.kingman_bound(), law.mean_in_system()) == (1, 0, 0, 1)
    assert model.derive().verify()
    with pytest.raises(UnstableModelError):
        read_model("Lindley(A=Deterministic(1), B=Uniform(0, 2))").solve()


GAPPED = "Mixture([1/3, 2/3], [Uniform(1, 2), Uniform(5, 6)])"


@pytest.mark.parametrize(
    ("A", "B", "of", "level", "want"),
    [
        ("Discrete({1: 1/2, 3: 1/2})", "Uniform(0, 1/2)", "idle", "1/2", 1),
        ("Discrete({1: 1/2, 3: 1/2})", "Uniform(0, 1/2)", "idle", "0.51", "2.51"),
        (GAPPED, "Uniform(0, 1/2)", "idle", "1/3", 2),
        ("Deterministic(9)", GAPPED, "idle", "2/3", 4),
        ("Deterministic(9)", GAPPED, "sojourn", "1/3", 2),
    ],
)
def test_a_quantile_at_a_level_stretch_is_its_left_end(A, B, of, level, want):
    assert agree(read_model(f"Lindley(A={A}, B={B})").solve(of=of).quantile(level), want, 30)


def test_a_constant_in_two_spellings_has_no_variance():
    B = "Mixture([1/2, 1/2], [Deterministic(sqrt(2)/(1 + sqrt(2))), Deterministic(2 - sqrt(2))])"
    assert read_model(f"Lindley(A=Deterministic(2), B={B})").solve(of="sojourn").var() == 0


def test_a_quantile_of_a_busy_period_with_long_decimals():
    """A single service of 1/2 or of 1 + 1e-25 has the chance e^(−1/20)/2 or e^(−1/10)/2."""
    law = read_model("BusyPeriod(1/10, Discrete({1/2: 1/2, 1 + 1e-25: 1/2}))").solve()
    assert agree(law.quantile("0.9"), "1.0000000000000000000000001", 30)
