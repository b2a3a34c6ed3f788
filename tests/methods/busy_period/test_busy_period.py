"""The M/G/1 busy period, against closed forms, identities and a second method."""

import mpmath
import pytest
import sympy
from hypothesis import given, settings

from symlindley import (
    BusyPeriod,
    Empirical,
    Erlang,
    Exponential,
    InvalidInputError,
    LimitExceededError,
    limits,
    read_model,
)
from symlindley.checks.steps import step_checks
from symlindley.laws.law import Law
from symlindley.methods.busy_period.kendall.solution import ContinuousBusySolution
from tests.support import agree, complaints, fractions, needs_tex, spoiled, verdict

SYMBOLIC = ["lambda, Exponential(mu)", "lambda, Deterministic(b)", "lambda, Gamma(a, rate=mu)"]


def model(text):
    return read_model(f"BusyPeriod({text})")


def law(text, digits=25):
    return model(text).solve(digits)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


@settings(max_examples=25, deadline=None, derandomize=True)
@given(fractions("1/10", 3), fractions(0, 5), fractions(-9, 9))
def test_the_transform_of_mm1_is_the_root_in_the_unit_disc(rate, real, imaginary):
    lam, s = mpmath.mpf(rate.p) / rate.q, mpmath.mpc(real.evalf(60), imaginary.evalf(60))
    root = mpmath.sqrt((s + lam + 1) ** 2 - 4 * lam)
    want = min(((s + lam + 1 + side * root) / (2 * lam) for side in (-1, 1)), key=abs)
    got = BusyPeriod(rate, Exponential(1)).solve(25).lst(real + sympy.I * imaginary)
    assert agree(got, want, 24)


def test_the_transform_keeps_its_digits_at_both_ends():
    assert agree(1 - law("1, Exponential(1)", 80).lst("1e-100"), "1e-50", 25)
    huge = law("1, Deterministic(1)").lst(10**20)
    assert agree(huge, mpmath.exp(-(10**20) - 1), 25) and huge.accuracy == "proved"


def test_the_transform_ends_at_the_branch_point():
    period = law("1, Exponential(4)")
    assert period.decay_rate() == 1 and period.lst("-1.01") == mpmath.inf
    assert agree(period.lst("-1/2"), (4.5 - mpmath.sqrt(4.25)) / 2, 25)
    with pytest.raises(InvalidInputError, match="diverges"):
        period.lst(-2 + 1j)


@pytest.mark.parametrize("k", [1, 2, 7, 70])
def test_moments_are_those_of_the_bessel_density(k):
    """Term by term, E Π^k is a hypergeometric series in 4λμ/(λ + μ)²."""
    series = mpmath.hyp2f1((k + 1) / 2, k / 2 + 1, 2, mpmath.mpf(16) / 25)
    want = 4 * mpmath.factorial(k) / mpmath.mpf(5) ** (k + 1) * series
    assert agree(law("1, Exponential(4)").moment(k), want, 25)


@pytest.mark.parametrize("x", ["0.001", "3", "400", "1000000"])
def test_the_bessel_density_near_and_far(x):
    t = mpmath.mpf(x)
    want = 2 / t * mpmath.exp(-5 * t) * mpmath.besseli(1, 4 * t)
    assert agree(law("1, Exponential(4)").pdf(x), want, 25)


@pytest.mark.parametrize("text", ["4/5, Erlang(3, 3)", "2, Gamma(3/2, rate=2)"])
def test_takacs_series_agrees_with_inversion(text):
    summed = law(text)
    inverted = Law(
        summed.model, ContinuousBusySolution(summed.model.rate, summed.model.B), 25, "", "length"
    )
    for query in ("cdf", "sf", "pdf"):
        got = getattr(summed, query)(7)
        assert agree(got, getattr(inverted, query)(7), 24) and got.accuracy == "proved"


def test_loads_of_one_and_more():
    critical, defective = law("1, Exponential(1)"), law("2, Exponential(1)")
    assert (critical.mass(), critical.mean(), critical.decay_rate()) == (1, mpmath.inf, 0)
    assert (defective.mass(), defective.mean()) == (0.5, mpmath.inf)
    assert defective.quantile(0.5) == defective.quantile(0.7) == mpmath.inf
    assert agree(defective.sf(1000), 0.5, 25)
    assert agree(defective.cdf(defective.quantile(0.4)), "0.4", 23)


def test_a_moment_is_infinite_with_that_of_the_service():
    period = law("1/4, Pareto(5/2, 1)")
    assert agree(period.moment(2), 5 / sympy.Rational(7, 12) ** 3, 25)
    assert period.moment(3) == mpmath.inf


def test_the_staircase_is_right_at_its_jumps():
    period, e = law("1/2, Discrete({1: 1/2, sqrt(2): 1/2})"), mpmath.exp
    assert period.cdf("0.999") == period.pmf("1.2") == 0
    assert agree(period.cdf(1), e(-0.5) / 2, 25)
    both = (1 + mpmath.sqrt(2)) / 2
    assert agree(period.pmf(1 + sympy.sqrt(2)), both * e(-both) / 4, 25)
    assert agree(period.quantile(0.31), mpmath.sqrt(2), 25)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("1, Deterministic(1)", 900),
        ("1/2, Discrete({0: 1/4, 1: 1/4, 2: 1/2})", 40),
        ("1/8, Discrete({4: 1/2, 5: 1/2})", 200),
    ],
)
def test_the_far_staircase_agrees_with_the_table(text, x, monkeypatch):
    table = law(text, 15)
    want = table.sf(x), table.pmf(x)
    monkeypatch.setattr(limits, "BUSY_TERMS", 1)
    monkeypatch.setattr(limits, "BUSY_SUMS", 1)
    far = law(text, 15)
    assert (want[0].accuracy, far.sf(x).accuracy) == ("proved", "estimated")
    assert agree(far.sf(x), want[0], 15) and agree(far.pmf(x), want[1], 15)


def test_a_far_tail_of_borels_law():
    terms = (
        mpmath.exp(-n / 4) * (n / 4) ** (n - 1) / mpmath.factorial(n)
        for n in map(mpmath.mpf, range(5001, 5200))
    )
    assert agree(law("1/4, Deterministic(1)").sf(5000), sum(terms), 25)


def test_an_atom_at_zero_thins_the_arrivals():
    mixed = law("2, Mixture([1/2, 1/2], [Deterministic(0), Erlang(2, 3)])")
    assert mixed.atom() == 0.5
    assert agree(2 * mixed.sf(3), BusyPeriod(1, Erlang(2, 3)).solve().sf(3), 24)


def test_uniform_service_at_a_kink():
    """Up to 1, n services have the density x^(n−1)/(n − 1)!, and the series is Bessel's."""
    period = law("1, Uniform(0, 1)")
    want = mpmath.quad(lambda x: mpmath.exp(-x) * mpmath.besseli(1, 2 * x) / x, [0, 1])
    assert agree(period.cdf(1), want, 25) and period.cdf(1).accuracy == "proved"
    assert period.pdf(0) == 1
    assert law("1/2, Uniform(1, 6/5)").pdf("1.5") == 0


def test_atoms_with_a_density_by_series_and_by_inversion(monkeypatch):
    text = "1/2, Mixture([1/4, 1/4, 1/2], [Deterministic(0), Deterministic(1), Uniform(0, 2)])"
    summed = law(text, 8)
    want = [summed.cdf("2.5"), summed.sf("2.5")]
    assert agree(summed.pmf(1), mpmath.exp(mpmath.mpf(-3) / 8) / 4, 8)
    monkeypatch.setattr(limits, "BUSY_SUMS", 1)
    inverted = law(text, 8)
    got = [inverted.cdf("2.5"), inverted.sf("2.5")]
    assert all(agree(a, b, 8) for a, b in zip(got, want, strict=True))
    assert (want[0].accuracy, got[0].accuracy) == ("proved", "estimated")


@pytest.mark.filterwarnings("ignore::symlindley.FewerDigitsWarning")
def test_past_their_table_the_atoms_of_a_mixed_law_count_as_error(monkeypatch):
    text = "1/4, Mixture([1/2, 1/2], [Deterministic(1), Uniform(0, 1/2)])"
    summed = law(text, 4).cdf("6.3")
    monkeypatch.setattr(limits, "BUSY_TERMS", 1)
    bounded = law(text, 4).cdf("6.3")
    assert (summed.accuracy, bounded.accuracy) == ("proved", "estimated")
    assert abs(bounded - summed) <= bounded.error < 0.01


def test_a_table_off_any_lattice_ends_with_a_refusal():
    with pytest.raises(LimitExceededError, match="summed up to x"):
        law("1/2, Discrete({1: 1/2, sqrt(2): 1/2})").sf(10_000)


def test_service_that_takes_no_time():
    period = law("1, Deterministic(0)")
    assert (period.atom(), period.mean(), period.decay_rate()) == (1, 0, mpmath.inf)


def test_a_large_sample_before_two_services_can_end():
    """The period is then one service, during which nobody arrives."""
    values = [sympy.Rational(1000 + k, 1000) for k in range(500)]
    period = BusyPeriod("1/2", Empirical(values)).solve(6)
    masses = [mpmath.exp(-mpmath.mpf(1000 + k) / 2000) / 500 for k in range(201)]
    assert agree(period.sf("1.2"), 1 - sum(masses), 6) and agree(period.pmf("1.2"), masses[-1], 6)


def test_an_iteration_that_is_cut_short_still_bounds_its_error():
    result = model("1, Exponential(1)").iterate(0.01j, cap=1)
    s = mpmath.mpc(0, "0.01")
    want = (s + 2 - mpmath.sqrt((s + 2) ** 2 - 4)) / 2
    assert not result.converged and abs(result.value - want) <= result.value.error


def test_the_steps_of_a_heavy_tail():
    steps = model("1/4, Pareto(5/2, 1)").derive()
    assert steps["third_moment"] == sympy.oo
    with pytest.raises(InvalidInputError, match="diverges"):
        steps.evaluate("lst", {"s": -1})


@pytest.mark.parametrize(("rate", "B"), [(0, Exponential(1)), (-1, Exponential(1)), (1, 2)])
def test_bad_input(rate, B):
    with pytest.raises(InvalidInputError):
        BusyPeriod(rate, B)


@pytest.mark.parametrize("text", SYMBOLIC)
def test_the_steps_evaluate_to_the_law(text):
    general = model(text)
    values = {"lambda": "1/2", "mu": 2, "b": "3/4", "a": "3/2"}
    at = {symbol: sympy.Rational(values[symbol.name]) for symbol in general.free_symbols}
    steps, period = general.derive(), general.subs(at).solve(20)
    assert agree(steps.evaluate("lst", {**at, "s": 2}, 20), period.lst(2), 20)
    assert agree(steps.evaluate("cdf", {**at, "x": 3}, 20), period.cdf(3), 20)
    assert agree(steps.evaluate("third_moment", at, 20), period.moment(3), 20)


@pytest.mark.parametrize("text", [*SYMBOLIC, "2, Exponential(1)", "4/5, Erlang(2, 2)"])
def test_each_rule_passes_its_step_and_fails_a_spoiled_one(text):
    steps = model(text).derive()
    for step, check in zip(steps, step_checks(steps), strict=True):
        if "no closed form" in check.note:
            continue
        assert check.verdict == "passed", check
        right = step.formula
        if isinstance(right, sympy.Eq):
            wrong = sympy.Eq(right.lhs, 2 * right.rhs, evaluate=False)
        else:
            wrong = sympy.S.One if right in (0, sympy.oo) else 3 * right
        changed = spoiled(steps, step.name, lambda _, wrong=wrong: wrong)
        assert verdict(changed, step.name) == "failed", step.name


@needs_tex
@pytest.mark.parametrize("text", [*SYMBOLIC, "3, Uniform(0, 1)"])
def test_latex_has_no_overfull_line(text, tmp_path):
    assert complaints(model(text).derive(digits=30).latex(), tmp_path) == []
