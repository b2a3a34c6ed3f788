"""Questions that few users ask, each held against an identity or a classical result."""

import pickle

import mpmath
import pytest
from sympy import Rational

from symlindley import (
    BusyPeriod,
    Empirical,
    Exponential,
    Lindley,
    Mixture,
    NoMethodError,
    SymlindleyError,
    Truncated,
    Uniform,
    read_model,
)
from symlindley.numerics.balls import ball, working_precision
from tests.support import agree

pytestmark = pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")

MM1 = "Lindley(A=Exponential(1), B=Exponential(2))"
SAMPLE = Empirical([Rational(k * k % 997 + 1, 1000) for k in range(1, 60)])


def test_a_queues_summary_adds_littles_law_for_the_wait_only():
    model = read_model(MM1)
    assert {"kingman_bound", "mean_in_system"} <= set(model.solve().summary())
    assert "kingman_bound" not in model.solve(of="sojourn").summary()


def test_a_busy_period_shows_kendalls_equation_and_has_no_bounds_to_state():
    model = BusyPeriod(1, Exponential(2))
    assert str(model.equation().lhs) == "pi(s)" and "beta" in str(model.equation().rhs)
    assert model.solve().summary()[:2] == ("atom", "mean") and model.sample_sizes() == {}


def test_the_sojourn_transform_on_a_ball_is_that_of_an_exponential():
    solution = read_model(MM1).solve(of="sojourn").solution
    with working_precision(100):
        assert solution.transform(ball(Rational(3))).overlaps(ball(Rational(1, 4)))
        assert solution.mass() == 1


def test_a_fitted_sojourn_time_states_twice_the_waits_bound():
    model = read_model("Lindley(A=Exponential(1), B=Truncated(Exponential(1), 0, 1), p=0)")
    wait, sojourn = (model.solve(4, of=of) for of in ("wait", "sojourn"))
    assert float(sojourn.error_bound()) == pytest.approx(2 * float(wait.error_bound()), rel=0.1)
    assert "quantile(1/2)" in wait.summary()  # a bounded fit has quick ones


def test_bernsteins_decay_rate_claims_no_error():
    law = read_model("Lindley(A=Exponential(1), B=Beta(2, 1), p=1/2)").solve(
        4, method="bernstein", degree=2
    )
    assert law.decay_rate().error == mpmath.inf and law.decay_rate() > 0


@pytest.mark.parametrize("of", ["wait", "sojourn"])
def test_a_quantile_on_a_grid_inverts_the_cdf(of):
    law = Lindley(A=Exponential(1), B=SAMPLE, p=0).solve(4, of=of)
    x = law.quantile("0.9")
    assert x.accuracy != "proved"
    assert law.cdf(float(x) * 0.99) <= 0.9 <= law.cdf(float(x) * 1.01)


def test_moment_iteration_knows_only_whether_geometric_phases_are_left():
    model = read_model("PeriodicService([(4, 3)], 1/8, Phases(1, beta=1/3))")
    phases, work = (model.solve(4, of=of, method="moment_iteration") for of in ("phases", "work"))
    assert phases.atom() == work.atom()
    for ask in (phases.decay_rate, lambda: phases.pgf("1/2"), lambda: phases.pmf(1)):
        with pytest.raises(NoMethodError):
            ask()


def test_the_idle_period_of_md_has_a_median():
    law = read_model("Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)").solve(10, of="idle")
    assert agree(law.cdf(law.quantile("1/2")), "0.5", 9)


def test_the_general_derivation_evaluates_its_cdf():
    model = read_model("Lindley(A=Gamma(5/2, rate=1), B=Gamma(3/2, rate=2))")
    value = model.derive().evaluate("cdf", at={"x": 1}, digits=4)
    assert agree(value, model.solve(6).cdf(1), 4)
    assert "quantile(1/2)" in model.solve(4, of="idle").summary()


def test_the_idle_transform_is_not_evaluated_where_the_waits_does_not_continue():
    steps = read_model("Lindley(A=Uniform(1, 3), B=Uniform(0, 2))").derive(of="idle")
    assert "omega_W" in str(steps["lst"]) and "idle_chance" in repr(steps)
    with pytest.raises(SymlindleyError):
        steps.evaluate("lst", at={"s": 1})


def test_a_truncated_mixture_keeps_the_ripples_of_its_parts():
    mixture = Mixture(["1/2", "1/2"], [Uniform(1, 2), Uniform(3, 4)])
    with working_precision(64):
        x = ball(Rational(5))
        whole, cut = (law.ripples(x, 64) for law in (mixture, Truncated(mixture, 0, "7/2")))
    assert whole and {*map(float, whole)} <= {*map(float, cut)}


def test_a_complex_answer_pickles_with_its_label():
    value = read_model(MM1).solve(10).lst(1j)
    again = pickle.loads(pickle.dumps(value))
    assert (str(again), again.accuracy) == (str(value), "proved")
    assert complex(again) == pytest.approx(0.5 + 0.5 / (1 + 1j))


def test_an_attribute_of_a_model_cannot_be_deleted():
    with pytest.raises(AttributeError, match="immutable"):
        del read_model(MM1).A
