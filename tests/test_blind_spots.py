"""Estimates on inputs whose structure lies where two precisions would both miss it."""

import mpmath
import pytest
import sympy
from flint import arb
from sympy import Rational, sqrt

from symlindley import (
    BusyPeriod,
    Chain,
    Deterministic,
    Discrete,
    Empirical,
    Erlang,
    Exponential,
    FromCDF,
    Gamma,
    Lindley,
    LogNormal,
    Mixture,
    UndecidedError,
    Uniform,
    limits,
)
from symlindley.checks.lindley.finite_sums import finite_sum_checks
from symlindley.laws.queries import read_query
from symlindley.numerics.balls import working_precision
from symlindley.numerics.inversion import inverse

pytestmark = pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")

RARELY = [1 - Rational(1, 10**30), Rational(1, 10**30)]


def covers(number, want, least_digits, slack=0):
    with mpmath.workdps(50):
        gap = abs(number - mpmath.mpf(want))
        return number.digits >= least_digits and gap <= number.error + slack + 1e-25


@pytest.mark.parametrize(("frequency", "is_in_reach"), [(100, True), (10**6, False)])
def test_a_named_ripple_is_summed_or_counted_in_the_error(frequency, is_in_reach):
    def transform(s):
        return 1 / (s + 1) + 1e-6 * s / (s * s + frequency**2)

    with working_precision(96):
        x = arb(7)
        want = (-x).exp() + 1e-6 * (frequency * x).cos()
        assert not inverse(transform, x).value.overlaps(want)
        found = inverse(transform, x, ripples=[arb(frequency)])
        assert found.value.overlaps(want) and found.value.rad() < 1e-5
        assert found.settled == is_in_reach


@pytest.mark.parametrize(
    ("law", "frequency"),
    [
        (Mixture([0.99, 0.01], [Erlang(3000, 1500), Exponential("1/2000")]), 3.1416),
        (Discrete({10 * k + sqrt(k + 1) / 100: "1/40" for k in range(40)}), 0.6283),
        (Mixture(["1/30"] * 30, [Uniform(k, k + Rational(1, 3)) for k in range(30)]), 6.2832),
        (FromCDF("x + sin(600*pi*x)/(600*pi)"), 1884.96),
    ],
    ids=["narrow part", "near a lattice", "comb of pieces", "wave"],
)
def test_a_law_names_its_ripple(law, frequency):
    with working_precision(64):
        assert any(abs(top / frequency - 1) < 0.02 for top in law.ripples(arb(100), 64))


def test_inversion_over_many_steps_agrees_with_the_cells():
    steps, A = FromCDF("floor(x)/100", upper=100), Exponential("1/200")
    exact = Lindley(A=A, B=steps).solve(20)
    inverted = Lindley(A=A, B=Mixture(RARELY, [steps, Exponential(1)])).solve(8)
    assert exact.pdf("80.3").accuracy == "proved" and inverted.pdf("80.3").accuracy == "estimated"
    assert covers(inverted.pdf("80.3"), exact.pdf("80.3"), 3)


def test_a_quadrature_finds_a_narrow_peak():
    """A lognormal law with σ = 1e-5 is a constant, to about σ²."""
    narrow, constant = (
        Lindley(A=Mixture([0.5, 0.5], [Gamma("3/2", rate=1), part]), B=Exponential(1), p="1/2")
        for part in (LogNormal(1, "1e-5"), Deterministic(sympy.E))
    )
    want = constant.solve(12, of="idle").cdf(1)
    assert covers(narrow.solve(8, of="idle").cdf(1), want, 6, slack=1e-9)


def test_a_peak_that_no_part_shows_is_counted_in_the_error():
    A = FromCDF("x/8 + (tanh(1e5*(x - 2.3)) + tanh(23e4))/(2*tanh(17e4) + 2*tanh(23e4))", upper=4)
    with pytest.raises(UndecidedError):
        Lindley(A=A, B=Exponential(1), p="1/2").solve(4, of="idle").cdf(1)


QUERIES = ["atom", "mean", "var", "cdf(0.3)", "sf(3)", "pmf(0.5)", "lst(2)", "quantile(0.9)"]
ON_A_LATTICE = Lindley(A=Deterministic(1), B=Discrete({"0.2": "1/2", "1.25": "1/3", 2: "1/6"}))


@pytest.mark.parametrize("of", ["wait", "sojourn", "idle"])
@pytest.mark.parametrize("steps", [limits.WALK_STEPS // 10, 50])
def test_the_walk_agrees_with_the_roots(monkeypatch, of, steps):
    """With few steps, nearly all is left to the grid."""
    exact = ON_A_LATTICE.solve(20, of=of)
    monkeypatch.setattr(limits, "LATTICE", 1)
    monkeypatch.setattr(limits, "WALK_STEPS", steps)
    walked = ON_A_LATTICE.solve(of=of)
    for query in map(read_query, QUERIES):
        if want := query(exact):
            assert covers(query(walked), want, 4), query
    assert list(map(float, walked.support())) == list(map(float, exact.support()))


def test_two_grids_bracket_steps_on_no_lattice(monkeypatch):
    monkeypatch.setattr(limits, "WALK_STEPS", 50)
    monkeypatch.setattr(limits, "WALK_CELLS", 2**16)
    idle = Lindley(A=Deterministic(1), B=Discrete({0: "3/4", sqrt(2): "1/4"})).solve(of="idle")
    assert covers(idle.mean(), "0.877687358406941857418", 4)  # from the reference file
    assert covers(idle.cdf("0.7"), "0.239957331834424887777", 4)
    assert idle.pmf("1/2") == 0
    monkeypatch.undo()
    assert covers(idle.lst(2), idle.model.solve(of="idle").lst(2), 2, slack=1e-10)


def test_atoms_beside_a_density(monkeypatch):
    monkeypatch.setattr(limits, "WALK_CELLS", 2**18)
    atoms = Discrete({"1/2": "2/3", "5/4": "1/3"})
    exact = Lindley(A=Deterministic(1), B=atoms).solve(20)
    mixed = Lindley(A=Deterministic(1), B=Mixture(RARELY, [atoms, Uniform(0, 1)])).solve(6)
    for query in map(read_query, ["atom", "pmf(1/4)", "cdf(1/4)", "cdf(0.3)"]):
        assert covers(query(mixed), query(exact), 3), query


def test_a_sojourn_time_on_a_grid_counts_a_jump_that_both_grids_smear():
    B = Discrete({"0.25": "3/7", "1.00000000000000001": "2/7", "1.5": "2/7"})
    walked, on_grid = (
        Lindley(A=A, B=B).solve(8, of="sojourn").solution
        for A in (Deterministic("1.249999999"), Empirical([1.249999999]))
    )
    with working_precision(128):
        x = Rational("0.250000001")
        assert on_grid.cdf(x).contains(walked.cdf(x))


def test_verify_holds_the_walk_against_the_recursion():
    def law(top):
        return Lindley(A=Deterministic(1), B=Discrete({0: "3/4", sqrt(2): top, 3: f"1/4 - {top}"}))

    right = law("1/4").solve(12)
    assert [check.verdict for check in finite_sum_checks(right)] == ["passed", "passed"]
    right.model = law("(1/4 - 1e-8)")
    assert finite_sum_checks(right)[0].verdict == "failed"


def test_draws_from_atoms_that_are_not_listed():
    law = Lindley(A=Deterministic(1), B=Discrete({0.4: "1/2", 1.2347: "1/2"})).solve(8)
    assert law.floats.quantile([0.41, 0.4126, 0.42, 0.43, 0.6]).tolist()[::4] == [0, 0.2347]


def test_the_idle_period_of_a_short_sample():
    idle = Lindley(A=Deterministic(1), B=Empirical([0.4, 1.2347])).solve(of="idle")
    assert covers(idle.mean(), "0.442769247922530760610945", 8)  # from the reference file


def test_an_atom_below_the_range_of_doubles_is_not_zero():
    law = Lindley(A=Deterministic(1), B=Discrete({0: "1 - 1e-400", sqrt(2): "1e-400"})).solve()
    with pytest.raises(UndecidedError):
        law.pmf(sqrt(2) - 1)


def test_a_near_tie_is_no_tie():
    """A step down then falls just short of undoing a step up, so P(W = 0) = P(idle) = 1/2."""
    A, shares = Deterministic(1), ["3/4", "1/4"]
    tied, apart = (Discrete(dict(zip([0, top], shares, strict=True))) for top in (2, "2 + 1e-40"))
    assert covers(Lindley(A=A, B=tied).solve().atom(), mpmath.mpf(2) / 3, 30, slack=1e-15)
    assert covers(Lindley(A=A, B=apart).solve().atom(), "0.5", 8)


@pytest.mark.parametrize("x", [1, 7, 40])
def test_an_atom_of_a_large_sample(x):
    """With B uniform on 1, …, m, n services add up to x ≤ m in binom(x − 1, n − 1) ways."""
    rate, m = Rational(1, 1000), 600
    terms = (
        (rate * x) ** (n - 1) / sympy.factorial(n) * sympy.binomial(x - 1, n - 1) / m**n
        for n in range(1, x + 1)
    )
    want = sympy.exp(-rate * x) * sum(terms)
    law = BusyPeriod(rate, Empirical(list(range(1, m + 1)))).solve(20)
    assert covers(law.pmf(x), str(want.evalf(40)), 20)
    assert law.pmf(x + Rational(1, 2)) == 0


@pytest.mark.parametrize(("period", "rare"), [(2, "1e-10"), (3, "1e-6"), (2, "1e-2")])
def test_the_geometric_tail_counts_a_second_root(period, rare):
    chain = Chain({period: "1/4", -period: f"3/4 - {rare}", 1: rare})
    exact, tail = chain.solve(20), chain.solve(8, method="geometric_tail")
    assert covers(tail.mean(), exact.mean(), 8) and covers(tail.pmf(1), exact.pmf(1), 8)
    with working_precision(128):
        far = tail.solution.discrete_part.pmf(sympy.Integer(10_001))
        assert far.contains(exact.solution.discrete_part.pmf(sympy.Integer(10_001)))
