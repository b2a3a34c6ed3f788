"""Measured data on a grid: its bound against exact laws, and the sampling band."""

import json
import math

import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from symlindley import Beta, Deterministic, Empirical, Erlang, Exponential, Lindley, Uniform
from symlindley.checks.lindley.grid import grid_checks
from symlindley.cli.main import main
from symlindley.errors import InvalidInputError, LimitExceededError, NoMethodError
from symlindley.methods.lindley.discretised.measured.bounded import BoundedSolution
from symlindley.methods.lindley.discretised.measured.estimated import EstimatedSolution
from symlindley.methods.lindley.discretised.measured.sojourn import GridSojourn
from symlindley.numerics.balls import ball, working_precision

pytestmark = pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")

R = sympy.Rational
POINTS = [R(0), R(1, 7), R(1, 2), R(9, 10), R(3, 2)]
DRAWS = np.random.default_rng(7).beta(2, 2, 2000)
DATA = Empirical(DRAWS)


def assert_encloses(grid, model, widest):
    exact = model.solve().solution
    assert not exact.approximation.is_on_grid
    asked = [("moment", 1), ("moment", 3), ("lst", R(2)), ("lst", R(-1, 20))]
    asked += [("lst", 1 + 3 * sympy.I)]
    for x in (x for x in POINTS if x < exact.upper):
        asked += [("sf", x)] if exact.discrete_part.is_discrete else [("sf", x), ("pdf", x)]
        assert grid.sf(x).rad() < widest
    with working_precision(256):
        for name, argument in asked:
            value = getattr(grid, name)(argument)
            assert value.overlaps(getattr(exact, name)(argument)), (name, argument)
            assert value.rad() < 0.05, (name, argument)


@pytest.mark.parametrize("p", [R(0), R(1, 3), R(9, 10)])
def test_one_value_is_the_deterministic_law(p):
    grid = BoundedSolution(Exponential(1), Empirical([0.9]), p)
    assert_encloses(grid, Lindley(A=Exponential(1), B=Deterministic("0.9"), p=p), 1e-6)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 4), min_size=1, max_size=8), st.sampled_from([0, R(1, 5), R(2, 3)]))
def test_the_bound_holds_on_a_lattice_with_ties_and_zeros(steps, p):
    B = Empirical([R(step, 4) for step in (*steps, 3, 1)])
    grid = BoundedSolution(Exponential(2), B, sympy.S(p))
    assert_encloses(grid, Lindley(A=Exponential(2), B=B, p=p), 1e-6)


def test_the_bound_holds_on_a_coarse_grid_and_is_not_idle(monkeypatch):
    monkeypatch.setattr("symlindley.methods.lindley.discretised.measured.bounded._SIZES", (256,))
    grid = BoundedSolution(Exponential(2), Empirical([1]), R(1, 3))
    exact = Lindley(A=Exponential(2), B=Deterministic(1), p="1/3").solve(12)
    errors = [abs(float(grid.sf(R(k, 23))) - float(exact.sf(R(k, 23)))) for k in range(60)]
    assert grid.error / 100 < max(errors) < grid.error


def test_a_far_outlier_is_cut_from_the_grid_and_counted_in_the_bound():
    B = Empirical([1] * 99_999 + [10**7 + 0.123])
    grid = BoundedSolution(Exponential(2), B, R(0))
    without = Lindley(A=Exponential(2), B=Deterministic(1), p=0).solve(12)
    assert 1e-5 < grid.error < 1e-4
    assert abs(float(grid.atom()) - float(without.atom())) < 2 * grid.error
    assert float(grid.moment(1)) == pytest.approx(100 + float(without.mean()), abs=0.01)


@pytest.mark.parametrize("A", [Exponential(1), Erlang(2, 2), Empirical([0.5, 1, 1.5])], ids=str)
def test_the_estimate_holds_at_p_1(A):
    B = Empirical([0, 0.25, 0.25, 1])
    assert_encloses(EstimatedSolution(A, B, R(1)), Lindley(A=A, B=B), 1e-3)


def test_the_estimate_holds_at_the_jumps_of_a_discrete_wait():
    A, B = Empirical((DRAWS[30:60] + 0.3).round(3)), Empirical(DRAWS[:30].round(3))
    exact, smeared = EstimatedSolution(A, B, R(1)), EstimatedSolution(A, B, R(1))
    smeared.span = None
    assert all(smeared.sf(R(k, 3700)).overlaps(exact.sf(R(k, 3700))) for k in range(1500))


def test_a_weak_contraction_gives_an_estimate_near_pollaczek_khinchine():
    law = Lindley(A=Exponential(1), B=DATA, p=1 - R(1, 10**9)).solve()
    assert law.mean().accuracy == "estimated"
    assert float(law.mean()) == pytest.approx((DRAWS**2).mean() / 2 / (1 - DRAWS.mean()), 1e-6)


def test_the_sojourn_of_one_value_is_the_shifted_wait():
    B = Empirical([1])
    sojourn = GridSojourn(B, BoundedSolution(Exponential(2), B, R(1, 3)))
    exact = Lindley(A=Exponential(2), B=Deterministic(1), p="1/3").solve().solution
    with working_precision(128):
        assert all(sojourn.sf(1 + x).overlaps(exact.sf(x)) for x in POINTS)
        assert sojourn.pmf(R(1)).overlaps(exact.atom()) and sojourn.sf(R(1, 2)).contains(ball(R(1)))


def test_the_sojourn_has_the_atoms_of_b_and_the_bound_of_the_wait():
    B = Empirical([0, 0.5, 0.5, 1])
    wait = BoundedSolution(Exponential(2), B, R(0))
    sojourn = GridSojourn(B, wait)
    exact = Lindley(A=Exponential(2), B=B, p=0).solve(of="sojourn").solution
    assert sojourn.atoms_between(R(0), R(1)) == [R(1, 2), 1]
    assert sojourn.atoms_between(R(1, 2), R(3, 4)) == [R(1, 2)]
    assert wait.error_bound() < sojourn.error_bound() < 1e-6
    with working_precision(128):
        assert sojourn.atom().overlaps(exact.atom())
        assert sojourn.pmf(R(1, 2)).overlaps(exact.pmf(R(1, 2)))
        assert all(sojourn.sf(x).overlaps(exact.sf(x)) for x in POINTS)


def test_data_on_a_lattice_keep_their_atoms():
    """Steps of ±1 make W geometric with ratio 1/3."""
    B = Empirical([1, 1, 1, 3])
    wait = EstimatedSolution(Deterministic(2), B, R(1))
    sojourn = GridSojourn(B, wait)
    assert list(sojourn.atoms_between(R(1), R(3))) == [1, 2, 3] and sojourn.error_bound() is None
    pairs = [
        (wait.atom(), R(2, 3)),
        (wait.pmf(R(2)), R(2, 27)),
        (wait.decay_rate(), sympy.log(3)),
        (sojourn.pmf(R(3)), R(3, 4) * R(2, 27) + R(1, 4) * R(2, 3)),
    ]
    assert all(value.overlaps(ball(true)) and value.rad() < 1e-8 for value, true in pairs)


def test_an_outlier_that_no_grid_resolves_is_refused():
    B = Empirical([*DRAWS, 1e7])
    with pytest.raises(LimitExceededError, match="Look for an outlier"):
        Lindley(A=Exponential(1), B=B, p="0.9999999").solve().cdf(1)


def test_the_band_covers_the_true_law():
    xs = np.linspace(0, 0.99, 34)
    true = Lindley(A=Exponential(1), B=Beta(2, 2), p=0).solve(10)
    tails = np.array([float(true.sf(f"{x:.2f}")) for x in xs])
    for seed in range(12):
        B = Empirical(np.random.default_rng(seed).beta(2, 2, 300))
        law = Lindley(A=Exponential(1), B=B, p=0).solve(5)
        assert 0 < abs(law.solution.tails(xs) - tails).max() < law.sampling_bound()


def test_the_band_is_dkw_over_the_gap():
    def bound(A, B, p, level="0.95"):
        return float(Lindley(A=A, B=B, p=p).sampling_bound("wait", R(level)))

    band = math.sqrt(math.log(40) / 4000)
    cases = [
        (bound(Exponential(1), DATA, 0), band / np.exp(-DRAWS).mean()),
        (bound(Exponential(1), DATA, "3/4"), 4 * band),
        (bound(DATA, Exponential(2), 0), band / (1 - np.exp(-2 * DRAWS).mean())),
        (bound(Uniform(0, 1), DATA, 0), band / (1 - DRAWS.mean())),
        (bound(DATA, DATA, "1/2", "0.9"), 4 * band),
    ]
    assert all(wanted <= found < wanted * 1.01 for found, wanted in cases)


def test_what_has_no_answer_says_why():
    model = Lindley(A=Exponential(1), B=DATA)
    with pytest.raises(NoMethodError, match="no contraction"):
        model.solve().sampling_bound()
    with pytest.raises(NoMethodError, match="no formula"):
        model.derive()
    with pytest.raises(InvalidInputError, match="between 0 and 1"):
        model.solve().sampling_bound(95)
    with pytest.raises(NoMethodError, match="Empirical"):
        Lindley(A=Exponential(1), B=Exponential(2), p=0).solve().sampling_bound()


def test_verify_passes_the_law_and_fails_another():
    law = Lindley(A=Exponential(1), B=DATA, p="1/3").solve()
    assert [check.verdict for check in grid_checks(law)] == ["passed"]
    law.model = Lindley(A=Exponential(1), B=DATA, p="0.34")
    assert [check.verdict for check in grid_checks(law)] == ["failed"]


def test_check_shows_no_digit_past_the_bound():
    model = Lindley(A=Exponential(1), B=DATA, p=0)
    assert f"is {model.solve().mean()} (approximate)" in str(model.check(value="mean=0.5000000000"))


def test_the_summary_states_both_bounds_apart(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("rotation\n" + "\n".join(f"{x:.6f}" for x in DRAWS))
    model = f"Lindley(A=Exponential(1), B=Empirical({str(path)!r}, column='rotation'), p=0)"
    facts = json.loads(CliRunner().invoke(main, ["solve", model, "--json"]).stdout)
    fit, band = (float(facts["results"][q]["value"]) for q in ("error_bound", "sampling_bound"))
    assert 0 < fit < 1e-6 and 0.04 < band < 0.06
    assert facts["data"]["sizes"] == {"B": 2000}
    text = CliRunner().invoke(main, ["solve", model, "mean"]).stdout
    assert "2,000 measured values" in text and len(text) < 1000
