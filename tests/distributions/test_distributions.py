"""Transforms, moments and tails against mpmath's quadrature of cdfs that are typed in here."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import symlindley as sl
from symlindley.derivation.definitions import Definitions
from symlindley.derivation.evaluation import Evaluation
from symlindley.distributions.base import VARIABLE
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.number import Accuracy

mp = mpmath.MPContext()
mp.dps = 20
HALF, INF = mp.mpf(1) / 2, mp.inf
s = sympy.Symbol("s")


def read(text):
    return sl.read_model(f"Lindley(A={text}, B=Exponential(1), p=0)").A


def cyclic_tail(x):
    """For three phases of rate 3 in a ring, whose last leads back with probability 1/3."""
    return mp.fsum(c * mp.exp(r * x) for c, r in RING).real


POLES = [mp.cbrt(9) * w - 3 for w in mp.unitroots(3)]  # of the transform 1/2 + 9/((s + 3)³ − 9)
RING = [(-3 / ((r + 3) ** 2 * r), r) for r in POLES]

# The text, the tail P(X > x), and the points between which that is smooth.
LAWS = {
    "Erlang(3, sqrt(2))": (lambda x: mp.gammainc(3, mp.sqrt(2) * x, regularized=True), [0, INF]),
    "Gamma(1/2, scale=2)": (lambda x: mp.erfc(mp.sqrt(x / 2)), [0, INF]),
    "MixedErlang([1/2, 0, 1/2], 2)": (lambda x: (1 + x + x * x) * mp.exp(-2 * x), [0, INF]),
    "HyperExponential([1/4, 3/4], [2, 3])": (
        lambda x: (mp.exp(-2 * x) + 3 * mp.exp(-3 * x)) / 4,
        [0, INF],
    ),
    "PhaseType([1/2, 0, 0], [[-3, 3, 0], [0, -3, 3], [1, 0, -3]])": (cyclic_tail, [0, INF]),
    "PhaseType([1, 0], [[-1, 1], [0, -pi]])": (
        lambda x: (mp.pi * mp.exp(-x) - mp.exp(-mp.pi * x)) / (mp.pi - 1),
        [0, INF],
    ),
    "Uniform(1, 2)": (lambda x: min(1, 2 - x), [0, 1, 2]),
    "Triangular(0, 1, 3)": (lambda x: 1 - x * x / 3 if x < 1 else (3 - x) ** 2 / 6, [0, 1, 3]),
    "Beta(1/2, 1/2)": (lambda x: 2 * mp.acos(mp.sqrt(x)) / mp.pi, [0, 1]),
    "Polynomial([1/2, 0, 1/2])": (lambda x: (1 - x * x) / 2, [0, 1]),
    "Discrete({2: 1/4, 1/2: 3/4})": (lambda x: 1 if x < HALF else HALF / 2, [0, HALF, 2]),
    "Mixture([1/2, 1/2], [Uniform(0, 1), Deterministic(1/2)])": (
        lambda x: (1 - x + (x < HALF)) / 2,
        [0, HALF, 1],
    ),
    "LogNormal(0, 1/2)": (lambda x: mp.erfc(mp.sqrt(2) * mp.log(x)) / 2, [0, 1, 3, 9, INF]),
    "Weibull(1/2, 1/4)": (lambda x: mp.exp(-2 * mp.sqrt(x)), [0, 1, 3, 9, INF]),
    "Weibull(3, 1)": (lambda x: mp.exp(-(x**3)), [0, 1, 5]),
    "Pareto(7/2, 1/2)": (lambda x: 1 if x < HALF else (2 * x) ** -3.5, [0, HALF, 3, 9, INF]),
    "Truncated(Exponential(1), 0, 1)": (lambda x: mp.expm1(1 - x) / mp.expm1(1), [0, 1]),
    "Truncated(Exponential(1), 2, inf)": (lambda x: min(1, mp.exp(2 - x)), [0, 2, INF]),
    "Truncated(Gamma(1/2, rate=1), 0, 1)": (lambda x: 1 - mp.erf(mp.sqrt(x)) / mp.erf(1), [0, 1]),
    "Truncated(LogNormal(0, 1), 0, 1)": (lambda x: mp.erf(-mp.log(x) / mp.sqrt(2)), [0, 1]),
    "Truncated(Pareto(1, 1), 0, 2)": (lambda x: 1 if x < 1 else 2 / x - 1, [0, 1, 2]),
    "FromCDF(sin(pi*x/2), upper=1)": (lambda x: 1 - mp.sinpi(x / 2), [0, 1]),
    "FromCDF(2*x/(1 + x), upper=1)": (lambda x: (1 - x) / (1 + x), [0, 1]),
    "FromCDF(sqrt(x)/2 if x < 1/2 else x, upper=1)": (
        lambda x: 1 - (mp.sqrt(x) / 2 if x < HALF else x),
        [0, HALF, 1],
    ),
    "FromCDF(Min(2*x, (1 + x)/2, 1), upper=2)": (
        lambda x: 1 - min(2 * x, (1 + x) / 2),
        [0, mp.mpf(1) / 3, 1],
    ),
}


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(128):
        yield


def close(value, expected):
    parts = (mp.mpf(part.mid().str(30, radius=False)) for part in (value.real, value.imag))
    return value.rad() < 1e-25 and abs(mp.mpc(*parts) - expected) < 1e-14


@pytest.mark.parametrize("text", LAWS)
def test_transform_moments_and_tail(text):
    law, (tail, points) = read(text), LAWS[text]
    z, point = mp.mpc(2, 1), acb(2, 1)
    plain, weighted = (
        mp.quad(lambda x, k=k: x**k * mp.exp(-z * x) * tail(x), points) for k in (0, 1)
    )
    value, slope = law.transform_series(point, 2)
    assert close(value, 1 - z * plain)
    assert close(slope, z * weighted - plain)
    if (formula := law.lst(s)) is not None:
        assert close(ball(formula, {s: point}), 1 - z * plain)
    second = mp.quad(lambda x: 2 * x * tail(x), points) if "7/2" not in text else mp.mpf(7) / 12
    assert close(ball(law.moment(2)), second)
    assert close(2 * law.transform_series(arb(0), 3)[2], second)
    x = mp.mpf(5) / 8
    assert close(law.tail(arb(5) / 8), tail(x))
    assert close(ball(1 - law.cdf("5/8")), tail(x))
    assert close(law.density(arb(5) / 8), -mp.diff(tail, x))
    assert isinstance(law.transform(arb(1)), arb)


@pytest.mark.parametrize("text", LAWS)
def test_doubles_text_and_pickle(text):
    law, (tail, _) = read(text), LAWS[text]
    below = 1 - float(tail(mp.mpf(5) / 8))
    assert law.float_cdf(np.array([-1, 0.625])) == pytest.approx([0, below], abs=1e-6)
    draws = law.sample(20_000, np.random.default_rng(1))
    assert np.mean(draws <= 0.625) == pytest.approx(below, abs=0.015)
    law.transform(arb(1))
    assert read(repr(law)) == law == pickle.loads(pickle.dumps(law))
    assert not law.free_symbols
    assert type(law).__name__ in law._repr_latex_()


@pytest.mark.parametrize("text", LAWS)
def test_a_wide_ball_holds_the_values_in_it(text):
    law = read(text)
    wide = law.transform(acb(arb(1, 0.125), arb(2, 0.125)))
    assert wide.rad() < 1
    assert wide.contains(law.transform(acb(0.875, 2.125)))


@pytest.mark.parametrize("text", ["Uniform(1, 2)", "Triangular(0, 1, 3)", "Beta(1/2, 1/2)"])
def test_no_cancellation_near_zero(text):
    law, tiny = read(text), arb(2) ** -100
    assert law.transform(tiny).rel_accuracy_bits() > 115
    assert law.transform(tiny).overlaps(1 - tiny * ball(law.mean()) + arb(0, 2.0**-190))
    assert law.transform(arb(0, 1e-20)).contains(1)
    assert law.transform(arb(0, 1e-20)).rad() < 1e-18


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(-30, 30), st.floats(-3, 3))
def test_weibull_against_its_closed_forms(size, angle):
    z = (acb(0, angle).exp() * arb(2) ** size).mid()
    with working_precision(512):
        root = 1 / (2 * z.sqrt())
        of_half = arb.pi().sqrt() * root * (root**2).exp() * root.erfc()
        of_two = 1 - arb.pi().sqrt() * z / 2 * (z * z / 4).exp() * (z / 2).erfc()
    value = sl.Weibull("1/2", 1).transform(z)
    assert value.overlaps(of_half) and value.rel_accuracy_bits() > 110
    if z.real >= 0:
        value = sl.Weibull(2, 1).transform(z)
        assert value.overlaps(of_two) and value.rel_accuracy_bits() > 110


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(["1/20", "1/4", "1", "2"]), st.integers(-10, 20), st.floats(-1.57, 1.57))
def test_lognormal_satisfies_its_functional_equation(sigma, size, angle):
    """L'(s) = −e^(σ²/2)·L(s·e^(σ²)), which joins values from different contours."""
    z = (acb(0, angle).exp() * arb(2) ** size).mid()
    law = sl.LogNormal(0, sigma)
    value, step = law.transform(z), z * arb(2) ** -45
    difference = (law.transform(z + step) - law.transform(z - step)) / (2 * step)
    variance = ball(law.sigma**2)
    shifted = -(variance / 2).exp() * law.transform(z * variance.exp())
    assert value.rel_accuracy_bits() > 100
    assert abs(difference / shifted - 1) < 1e-15


def test_what_a_law_offers():
    for text in [
        "Erlang(1, 2)",
        "Gamma(1, scale=1/2)",
        "Weibull(1, 1/2)",
        "MixedErlang([1, 0], 2)",
        "HyperExponential([1/3, 2/3], [2, 2])",
        "Mixture([1/2, 1/2, 0], [Exponential(2), Erlang(1, 2), Uniform(0, 1)])",
        "PhaseType([1, 0, 0], [[-3, 1, 0], [1, -3, 0], [1, 1, -7]])",
        "PhaseType([1, 0], [[-2 - sqrt(2), sqrt(2)], [0, -2]])",
        "Truncated(Exponential(2), 0, inf)",
    ]:
        assert read(text).exponential_rate() == 2, text
    lazy = read("Mixture([1/4, 3/4], [Deterministic(0), Gamma(2, rate=1)])")
    assert lazy.exponential_rate() is None
    assert lazy.atoms() == ((0, sympy.Rational(1, 4)),)
    assert lazy.rational_transform().numerator == (1, sympy.S.Half, sympy.Rational(1, 4))
    assert sl.Gamma("3/2", rate=1).rational_transform() is None
    assert not sl.Gamma("3/2", rate=1).transform(arb(-2)).is_finite()
    assert read("Truncated(Discrete({0: 1/2, 1: 1/4, 3: 1/4}), 1, 5)").is_discrete()
    assert read("FromCDF(floor(2*x)/2)").atoms() == read("Discrete({1/2: 1/2, 1: 1/2})").atoms()
    assert read("FromCDF(x^2)").polynomial_cdf().coefficients == (0, 0, 1)
    heavy = read("Mixture([1/2, 1/2], [Pareto(2, 1), Uniform(0, 1)])")
    assert heavy.moment(2) is sympy.oo and heavy.decay_rate() == 0
    assert heavy.transform_accuracy() == Accuracy.ESTIMATED
    assert not heavy.transform(arb(-1)).is_finite()
    assert read("HyperExponential([1/2, 1/2], [3, 2])").decay_rate() == 2


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 2), min_size=16, max_size=16), st.booleans())
def test_phase_type_against_the_resolvent(rates, acyclic):
    T = sympy.Matrix(4, 4, lambda i, j: 0 if acyclic and j < i else rates[4 * i + j])
    T -= sympy.diag(*(sum(T.row(i)) + 1 + rates[5 * i] for i in range(4)))
    alpha = sympy.Matrix([[2, 0, 1, 0]]) / 4
    beta = sl.PhaseType(list(alpha), T).rational_transform()
    for point in (1, 5):
        resolvent = alpha * (point * sympy.eye(4) - T).solve(-T * sympy.ones(4, 1))
        assert beta.expression(sympy.S(point)) == resolvent[0] + sympy.Rational(1, 4)
    above, below = (sympy.Poly(row[::-1], s) for row in (beta.numerator, beta.denominator))
    assert above.gcd(below).degree() == 0
    assert sum(count for _, count in beta.poles()) == beta.degree


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("FromCDF(x/2 + Heaviside(x - 1/2)/2)", "FromCDF(x/2 if x < 1/2 else (x + 1)/2)"),
        ("FromCDF(x - 1/2 + Abs(x - 1/2))", "Uniform(1/2, 1)"),
        ("FromCDF(Max(0, 2*x - 1))", "Uniform(1/2, 1)"),
        ("FromCDF(Sum(1/2, (k, 1, floor(x))), upper=2)", "Discrete({1: 1/2, 2: 1/2})"),
        ("FromCDF(0 if exp(x) < 2 else 1)", "Deterministic(log(2))"),
        ("Triangular(0, 1, 1)", "Beta(2, 1)"),
        ("Triangular(0, 0, 1)", "Beta(1, 2)"),
        ("Truncated(Erlang(2, 3), 0, inf)", "Gamma(2, rate=3)"),
        ("Weibull(1, 1/2)", "Exponential(2)"),
        ("Empirical([1, 2, 2])", "Discrete({1: 1/3, 2: 2/3})"),
        (  # both phases are absorbed at rate 1
            "PhaseType([1, 0], [[-1 - sqrt(2), sqrt(2)], [sqrt(2), -1 - sqrt(2)]])",
            "Exponential(1)",
        ),
        (
            "Mixture([1/2, 1/2], [PhaseType([1, 0], [[-2, 1], [1, -3]]), Exponential(4)])",
            "PhaseType([1/2, 0, 1/2], [[-2, 1, 0], [1, -3, 0], [0, 0, -4]])",
        ),
    ],
)
def test_two_ways_to_write_one_law(text, same):
    first, second = read(text), read(same)
    assert first.support() == second.support() and first.atoms() == second.atoms()
    assert ball(first.moment(2)).overlaps(ball(second.moment(2)))
    assert ball(first.lst(sympy.S(2))).overlaps(ball(second.lst(sympy.S(2))))
    for value, expected in [
        (first.transform(acb(1, 2)), second.transform(acb(1, 2))),
        (first.tail(arb(0.75)), second.tail(arb(0.75))),
        (first.density(arb(0.75)), second.density(arb(0.75))),
    ]:
        assert value.overlaps(expected) and value.rad() + expected.rad() < 1e-25


def test_a_shifted_exponential_law_keeps_its_decay_rate():
    assert read("Truncated(Exponential(3), 2, inf)").decay_rate() == 3


def test_a_phase_type_law_in_floats_may_miss_its_sums_by_rounding():
    weights = [0.1 + 0.2, 0.7]
    law = sl.PhaseType([*weights, 0], [[-1, 0, 0], [0, -1, 0], [*weights, -1.0]])
    assert law.atoms() == () and law.exponential_rate() == 1 and sum(law.T[2]) == 0


def test_many_phases():
    n = 200
    T = [[(j == i + 1) - (j == i) for j in range(n)] for i in range(n)]
    assert sl.PhaseType([1] + [0] * (n - 1), T).gamma_parameters() == (n, 1)
    assert sl.Erlang(1000, 1).transform(arb(1)).overlaps(arb(2) ** -1000)


def test_matrices_and_cases_in_jupyter():
    assert r"-3 & 1 \\ 0 & -2" in sl.PhaseType([1, 0], [[-3, 1], [0, -2]])._repr_latex_()
    assert r"\begin{cases}" in sl.FromCDF("x/2 if x < 1/2 else x")._repr_latex_()


def test_an_integral_with_singular_irrational_ends():
    mean = sl.FromCDF("2*asin(x/sqrt(2))/pi", upper="sqrt(2)").mean()
    assert close(ball(mean), 2 * mp.sqrt(2) / mp.pi)


def test_symbols():
    law = read("PhaseType([1, 0], [[-(a + b), a], [0, -c]])")
    a, b, c = sorted(law.free_symbols, key=str)
    assert a.is_positive and c.is_positive
    assert sympy.cancel(law.lst(s) - (b + a * c / (c + s)) / (a + b + s)) == 0
    assert sympy.cancel(law.mean() - (1 + a / c) / (a + b)) == 0
    assert law.subs({"a": 1, "b": 2, "c": 2}).exponential_rate() == 2
    assert read("Discrete({a: 1/2, b: 1/2})").subs({"a": 1, "b": 1}).constant() == 1
    formula = read("FromCDF((x/b)^2, upper=b)")
    assert formula.free_symbols == {b} and formula.mean() == 2 * b / 3
    assert formula.subs({"b": 3}) == sl.FromCDF("x^2/9", upper=3)
    for text in ["Gamma(a, scale=b)", "HyperExponential([p, 1 - p], [a, b])", "LogNormal(m, b)"]:
        assert read(repr(read(text))) == read(text)


@pytest.mark.parametrize("text", LAWS)
def test_mpmath_evaluates_the_formulas(text):
    law, (tail, _) = read(text), LAWS[text]
    at = {s: sympy.S(2), VARIABLE: sympy.Rational(5, 8)}
    evaluation = Evaluation(Definitions(), at, 80)

    def value(formula):
        return mp.mpc(evaluation.rounded(evaluation.value(formula)))

    assert close(ball(law.mean()), value(law.mean()))
    assert abs(value(law.cdf("5/8")) - 1 + tail(mp.mpf(5) / 8)) < 1e-14
    if (formula := law.lst(s)) is not None:
        assert close(law.transform(arb(2)), value(formula))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PhaseType([1, 0], [[-1, 1]])", "1 by 2.*square"),
        ("PhaseType([1], [-1])", "each row"),
        ("PhaseType([1], [[1]])", "diagonal has 1 in row 1"),
        ("PhaseType([1, 0], [[-1, -1], [0, -1]])", "row 1, column 2"),
        ("PhaseType([1, 0], [[-1, 2], [0, -1]])", "row 1 sums to 1"),
        ("PhaseType([1, 0], [[-1, 1], [1, -1]])", "singular"),
        ("PhaseType([1, 1], [[-1, 0], [0, -1]])", "1 or less, not 2"),
        ("MixedErlang([1/2, 1/3], 1)", "sum to 1, not 5/6"),
        ("HyperExponential([1/2, 1/2], [1])", "lengths 2 and 1"),
        ("Mixture([1], [2])", "must be a distribution"),
        ("Gamma(2, 3)", "rate=.*scale="),
        ("Gamma(2)", "either its rate or its scale"),
        ("Gamma(2, rate=1, scale=1)", "either its rate or its scale"),
        ("Erlang(3/2, 1)", "whole number"),
        ("Erlang(10^6, 1)", "past the limit"),
        ("Discrete({-1: 1})", "0 or more"),
        ("Weibull(0, 1)", "positive"),
        ("Truncated(Uniform(0, 1), 2, 3)", "no mass between 2 and 3"),
        ("Truncated(Exponential(1), 2, 1)", "low < high"),
        ("FromCDF(2*x)", "2 at x = 1, not 1"),
        ("FromCDF(2*x - 1)", "-1 at x = 0"),
        ("FromCDF(3*x - 2*x^2)", "falls between x = 0.75 and x = 1"),
        ("FromCDF(x + sin(2*pi*x)/6)", "falls near x = 0.5"),
        ("FromCDF(x if x < 1/2 else x^2)", "falls from 1/2 to 1/4 at x = 1/2"),
        ("FromCDF(sqrt(2*x - 1))", "no real value at x = 0"),
        ("FromCDF(x if exp(x) < 3*x else x^2)", "cannot find where"),
        ("FromCDF(floor(x^2))", "cannot find where"),
        ("FromCDF(Piecewise((x, x < 1/2)))", "no value between x = 1/2 and x = 1"),
        ("FromCDF(Min(x))", "Min takes 2 to 20 arguments"),
        ("Polynomial([0, 3/b, -2/b^2], upper=b)", r"between x = 0.75\*b and x = 1\*b"),
        ("Mixture([], [])", "must not be empty"),
        ("FromCDF(t^2)", "Call its variable x"),
        ("FromCDF(1 - exp(-x), upper=inf)", "finite upper end"),
    ],
)
def test_bad_input_names_its_cause(text, message):
    with pytest.raises(sl.SymlindleyError, match=message):
        read(text)
