"""The two-moment fits, the iterations built on them, and the comparison of methods."""

import json
from fractions import Fraction

import mpmath
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import symlindley as sl
from symlindley.cli.solve import solve
from symlindley.derivation.notation import expectation
from symlindley.methods.moment_iteration.limit import limit_of

MI = {"method": "moment_iteration"}
quick = settings(max_examples=20, deadline=None, derandomize=True)
sizes = st.fractions(Fraction(1, 8), 6, max_denominator=8)


@quick
@given(sizes, sizes)
def test_the_fits_have_their_moments(mean, spread):
    law = sl.continuous_fit(mean, spread)
    assert abs(sympy.N(law.mean() - mean + 1, 40) - 1) < 1e-30
    assert abs(sympy.N(law.moment(2), 40) - mean**2 * (1 + spread)) < 1e-30
    variance = (mean % 1) * (1 - mean % 1) + spread - Fraction(1, 8)
    parts = sl.discrete_fit(mean, variance / mean**2).parts
    for k, wanted in enumerate((1, mean, variance + mean**2)):
        assert abs(sympy.N(sum(q * part.moment(k) for q, part in parts), 40) - wanted) < 1e-30


def test_impossible_moments_name_the_least_possible():
    with pytest.raises(sl.InvalidDistributionError, match="least possible scv is 1/25"):
        sl.discrete_fit("5/2", "1/26")


@pytest.mark.filterwarnings("ignore::symlindley.FewerDigitsWarning")
@pytest.mark.parametrize("load", ["1/1000", "1/2", "19/20", "999/1000"])
def test_de_kok_is_exact_for_mm1_within_its_stated_error(load):
    rho = Fraction(load)
    law = sl.Lindley(sl.Exponential(rho), sl.Exponential(1)).solve(30, **MI)
    with mpmath.workdps(40):
        r = mpmath.mpf(rho.numerator) / rho.denominator
        for found, true in (law.mean(), r / (1 - r)), (law.sf(2), r * mpmath.exp(2 * r - 2)):
            assert abs(found - true) <= found.error < 1e-5 * true
            assert found.accuracy == "approximate" and found.digits < 16


def test_printed_figures_of_van_eenige():
    light = sl.TrafficLight(80, 16, p="17/100").solve(4, **MI)  # Table 2.5
    assert (str(light.mean()), str(light.sf(0))) == ("0.9773", "0.2852")
    overtime = sl.PeriodicService([(120, 90)], "19/80", 3, overtime=9)  # Tables 6.3 and 6.4
    law = overtime.solve(4, of="sojourn", **MI)
    assert (str(law.mean()), law.quantile("0.95")) == ("20.29", 44)
    service, batch = sl.DiscreteFit(2, 3, minimum=1), sl.DiscreteFit(12, "6.2")  # section 7.5
    shared = sl.PeriodicService([(80, 40)], "0.075", service, batches={1: batch, 41: batch})
    law = shared.solve(3, of="sojourn", **MI)
    assert (str(law.mean()), law.quantile("0.9")) == ("61.3", 122)


RANDOM = [(8, sl.Discrete({2: "1/2", 4: "1/2"})), (6, 3)]


@pytest.mark.parametrize(
    "model",
    [
        sl.PeriodicService(RANDOM, "1/20", 2),
        sl.PeriodicService(RANDOM, "1/20", 2, pass_through=True),
        sl.PeriodicService([(8, 3)], "1/10", 2, overtime=2, overtime_from=4, stock=1),
        sl.TrafficLight(10, 5, arrivals=sl.Poisson("1/5")),
    ],
)
def test_variants_without_a_table_come_close_to_the_exact_method(model):
    exact, near = (model.solve(6, of="sojourn", **how).mean() for how in ({}, MI))
    assert abs(near / exact - 1) < 0.02


def test_an_iteration_that_oscillates_or_grows_is_reported():
    for one_round in (lambda x: (3.5 * x[0] * (1 - x[0]),), lambda x: (x[0] + 1,)):
        with pytest.raises(sl.NotConvergedError):
            limit_of(one_round, (0.3,), 1, 100)


def test_lingering_phases_offer_only_the_atom():
    law = sl.PeriodicService([(8, 4)], "1/10", sl.Phases(1, "1/2")).solve(5, of="phases", **MI)
    assert law.summary() == ("atom", "sf(0)")
    work = law.model.solve(5, of="work", **MI)
    assert (law.atom(), law.sf(0)) == (work.atom(), work.sf(0))
    for refused in (law.mean, lambda: law.sf(1)):
        with pytest.raises(sl.NoMethodError, match="only atom and sf"):
            refused()


@pytest.mark.parametrize("z", [0.5, 0.25 - 0.5j])
def test_the_generating_function_sums_the_probabilities(z):
    law = sl.TrafficLight(10, 5, p="2/5").solve(8, **MI)
    want = sum(float(law.pmf(k)) * z**k for k in range(40))
    assert complex(law.pgf(z)) == pytest.approx(want, rel=1e-7)


def test_off_slots_only_add_their_arrivals():
    model = sl.PeriodicService([(8, 3)], "1/10", 2)
    first, fourth = (model.solve(8, of="work", slot=n, **MI) for n in (1, 4))
    assert float(fourth.mean() - first.mean()) == pytest.approx(3 * 0.2)
    assert float(fourth.atom() / first.atom()) == pytest.approx(0.9**3)


def test_the_stated_on_slot_is_exact_for_a_known_law():
    """X is 0, 1 or 2 and B is 0 or 1, each evenly. So max(0, X + B − 1) is 0, 1, 2 as 3 : 2 : 1."""
    steps = sl.PeriodicService([(8, 3)], "1/10", 2).derive(**MI)
    B, half = sympy.Symbol("B"), sympy.S.Half
    known = {"m_1": 1, "m_2": "5/3", "z": "1/3", "b_0": half, "b_1": half, "y_0": half}
    values = {sympy.Symbol(name): sympy.S(value) for name, value in known.items()}
    values |= {expectation(B): half, expectation(B**2): half}
    (step,) = (step for step in steps if step.name == "recursion")
    found = [line.right.xreplace(values) for (line,) in step.displays]
    assert found == [sympy.Rational(2, 3), 1, half]


@pytest.mark.parametrize(
    ("A", "B", "cause"),
    [
        (sl.Exponential("1/9"), sl.Pareto("3/2", 1), "B has an infinite variance"),
        (sl.Exponential("1e-7"), sl.Deterministic(1), "nearly constant"),
    ],
)
def test_de_kok_refuses_what_it_cannot_fit(A, B, cause):
    with pytest.raises(sl.NoMethodError, match=cause):
        sl.Lindley(A, B).solve(5, **MI)


def test_an_answer_below_the_doubles_is_refused():
    law = sl.Lindley(sl.Exponential(1), sl.Exponential(2)).solve(5, **MI)
    with pytest.raises(sl.LimitExceededError, match="range of the doubles"):
        law.sf(1000)


def test_compare_gives_differences_and_refusals():
    cells = sl.Lindley(sl.Exponential("1/2"), sl.Deterministic(1)).compare("mean")["mean"]
    assert cells["exact"].value == 0.5  # Pollaczek and Khinchine
    near = cells["moment_iteration"]
    assert float(near.difference) == pytest.approx(float(near.value) - 0.5, rel=0.01)
    model = "Lindley(A=Exponential(1), B=Exponential(1), p=0)"
    run = CliRunner().invoke(solve, [model, "atom", "--compare", "--json"])
    row = json.loads(run.output)["results"]["atom"]
    assert float(row["exact"]["value"]) == 0.6 and "p = 1" in row["moment_iteration"]["refusal"]
