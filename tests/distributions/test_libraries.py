"""SciPy and sympy.stats in; arrays, doubles, draws and pickles out."""

import copy
import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import stats as symbolic

import symlindley as sl
from symlindley import Deterministic, Exponential, InvalidInputError, Lindley, as_distribution

stats = pytest.importorskip("scipy.stats")
MU, THIRD = sympy.Symbol("mu", positive=True), sympy.Rational(1, 3)
MM1 = Lindley(A=Exponential(1), B=Exponential(2)).solve()
PERIODIC = sl.PeriodicService([(6, 3)], p="1/10", service=2)
LAWS = {
    "phase type": lambda: Lindley(Exponential(1), sl.Erlang(2, 3), p="1/2").solve(),
    "polynomial": lambda: Lindley(Exponential(1), sl.Uniform(0, 1), p=0).solve(),
    "piecewise": lambda: Lindley(Exponential(1), sl.Triangular(0, "1/2", 1), p=0).solve(),
    "sojourn": lambda: Lindley(Exponential(2), Deterministic(1), p=0).solve(of="sojourn"),
    "idle": lambda: Lindley(Exponential(2), Deterministic(1), p=0).solve(of="idle"),
    "fitted": lambda: Lindley(Exponential(1), sl.FromCDF("sin(pi*x/2)"), p=0).solve(16),
    "bernstein": lambda: Lindley(Exponential(1), sl.Beta(2, 2), p=0).solve(
        method="bernstein", degree=4
    ),
    "lattice": lambda: Lindley(Deterministic(2), sl.Discrete({1: "3/4", 3: "1/4"})).solve(),
    "no wait": lambda: Lindley(Deterministic(2), Deterministic(1)).solve(),
    "defective": lambda: sl.BusyPeriod(2, Exponential(1)).solve(),
    "steps": lambda: sl.BusyPeriod(1, Deterministic("3/10")).solve(),
    "chain": lambda: sl.Chain({1: "1/3", -1: "2/3"}).solve(),
    "phases": lambda: sl.GIErlangQueue(Deterministic(2), 2, 2).solve(),
    "periodic": PERIODIC.solve,
    "light": lambda: sl.TrafficLight(cycle=10, green=5, p=0.3).solve(),
}


@pytest.mark.parametrize(
    "frozen",
    [
        stats.expon(1, 2),
        stats.gamma(2.5, scale=2),
        stats.erlang(3, 0, 0.5),
        stats.chi2(df=3, scale=2),
        stats.uniform(1, 2),
        stats.beta(2, 3, 1, 2),
        stats.beta(2.5, 1.5),
        stats.triang(0.25, 1, 4),
        stats.lognorm(0.5, scale=2),
        stats.weibull_min(2, scale=3),
        stats.pareto(3, scale=2),
        stats.truncexpon(2, 1, 3),
        stats.trapezoid(0.2, 0.7, 1, 2),
        stats.truncnorm(-1, 2, 1, 1),
        stats.rv_discrete(values=([1, 2], [1 / 3, 2 / 3]))(loc=1),
        stats.rv_histogram(([1, 0, 2], [0, 1, 2, 3])),
        stats.binom(3, 0.2, loc=1),
        stats.hypergeom(10, 7, 5),
    ],
)
def test_a_converted_law_has_scipys_cdf(frozen):
    law = as_distribution(frozen)
    for x in frozen.ppf([0.1, 0.5, 0.9]):
        assert float(law.cdf(sympy.Rational(float(x)))) == pytest.approx(frozen.cdf(x), rel=1e-12)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (stats.expon(scale=1 / 3), Exponential(3)),
        (symbolic.Exponential("X", MU), Exponential(MU)),
        (2 * symbolic.Erlang("X", 2, MU), sl.Erlang(2, MU / 2)),
        (symbolic.Uniform("X", 0, MU) + 1, sl.Uniform(1, MU + 1)),
        (symbolic.Triangular("X", 1, 4, 2), sl.Triangular(1, 2, 4)),
        (symbolic.Weibull("X", 2, 3), sl.Weibull(shape=3, scale=2)),
        (symbolic.Pareto("X", 2, 3), sl.Pareto(shape=3, scale=2)),
        (symbolic.LogNormal("X", sympy.Symbol("m"), 1), sl.LogNormal("m", 1)),
        (symbolic.Die("X", 3), sl.Discrete({1: THIRD, 2: THIRD, 3: THIRD})),
        (symbolic.PowerFunction("X", 2, 0, 3), sl.FromCDF("x**2/9", 3)),
    ],
)
def test_families_keep_exact_parameters(theirs, ours):
    assert repr(as_distribution(theirs)) == repr(ours)


def test_every_place_converts():
    def places(time, bounded, count):
        return [
            Lindley(time, bounded),
            sl.BusyPeriod(1, time),
            sl.PriorityBusyPeriod([1], [time]),
            sl.GIErlangQueue(time, 2, 9),
            sl.Mixture([1], [time]),
            sl.Truncated(time, 0, 1),
            sl.Bernstein(bounded, 2),
            sl.TrafficLight(cycle=10, green=5, arrivals=count),
            sl.PeriodicService([(8, 4)], p=0.1, service=1, regular=count),
        ]

    ours = places(Exponential(3), sl.Uniform(0, 1), sl.NegativeBinomial(2, "1/10"))
    assert places(stats.expon(scale=1 / 3), stats.uniform(), stats.nbinom(2, 0.9)) == ours


def test_sympys_negative_binomial_keeps_its_masses():
    variable = symbolic.NegativeBinomial("X", 2, sympy.Rational(9, 10))
    count = sl.Phases(variable).law
    assert count.pmf(3) == symbolic.density(variable)(3)


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (stats.expon, "is a family"),
        (stats.norm(), "0 or more"),
        (stats.gamma(2, loc=1), "floc=0"),
        (stats.beta(2.5, 3.5, scale=2), "units of its scale"),
        (stats.gamma(-1), "invalid"),
        (stats.lomax(2), "no counterpart"),
        (stats.expon(scale=[1, 2]), "arrays"),
        (stats.poisson(1), "cannot be a time"),
        (symbolic.Exponential("X", 1) ** 2, "not of the form"),
    ],
)
def test_refusals_give_the_reason(value, reason):
    with pytest.raises(sl.InvalidDistributionError, match=f"^B .*{reason}"):
        Lindley(Exponential(1), value)


def test_a_rough_parameter_of_scipys_warns():
    with pytest.warns(sl.RoughFloatWarning):
        Lindley(stats.expon(scale=2**0.5), Exponential(2)).solve()


def test_our_own_laws_import_neither_library():
    code = (
        "import sys, symlindley as s; s.Lindley(s.Exponential(1), s.Exponential(2));"
        "sys.exit('scipy' in sys.modules or 'sympy.stats' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_arrays_keep_their_shape_and_their_digits():
    assert MM1.cdf(np.zeros((2, 0))).shape == (2, 0)
    assert MM1.lst([[1], ["1/2"]]).astype(float).tolist() == [[3 / 4], [5 / 6]]
    assert str(MM1.sf(x=np.array([1 / 3]))[0]) == str(MM1.sf("1/3"))
    values = MM1.floats.cdf([[np.nan, -np.inf], [0, np.inf]])
    np.testing.assert_array_equal(values, [[np.nan, 0], [0.5, 1]])
    np.testing.assert_array_equal(MM1.floats.ppf([0, 0.5, 1, np.nan]), [0, 0, np.inf, np.nan])


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.floats(1e-3, 700))
def test_the_far_tail_keeps_its_relative_accuracy(end):
    x = np.linspace(0, end, 300)
    np.testing.assert_allclose(MM1.floats.sf(x), np.exp(-x) / 2, rtol=2e-15)
    tail = np.geomspace(1e-15, 0.1, 300)
    np.testing.assert_allclose(MM1.floats.ppf(1 - tail), -np.log(2 * (1 - (1 - tail))), rtol=2e-15)


def test_floats_follow_erlangs_cancelling_sum_across_its_kinks():
    x = np.linspace(0, 3, 601)
    law = Lindley(Exponential("1/2"), Deterministic(1)).solve()
    with mpmath.workdps(40):
        for point, value in zip(x[::7], law.floats.sf(x)[::7], strict=True):
            gaps = [(k - mpmath.mpf(point)) / 2 for k in range(int(point) + 1)]
            cdf = sum(u**k * mpmath.exp(-u) / mpmath.factorial(k) for k, u in enumerate(gaps)) / 2
            assert abs(value / (1 - cdf) - 1) < 1e-15


def test_a_double_that_rounds_an_atom_means_the_atom():
    law, x = LAWS["steps"](), np.arange(100) / 100
    assert law.floats.pmf(x)[30] == law.floats.cdf(x)[30] == pytest.approx(np.exp(-0.3))
    assert law.floats.cdf(x)[29] == law.floats.pmf(x)[31] == 0


@pytest.mark.parametrize("name", LAWS)
def test_floats_draws_and_copies_agree_with_the_law(name):
    law = LAWS[name]()
    fresh = pickle.loads(pickle.dumps(law))
    x, draws = np.arange(320) / 128, law.rvs(4000, 1)
    some = [sympy.Rational(point) for point in x[::64]]
    for query in ("cdf", "sf", "pmf" if law.solution.discrete_part.is_discrete else "pdf"):
        expected = getattr(law, query)(some).astype(float)
        np.testing.assert_allclose(getattr(law.floats, query)(x)[::64], expected, rtol=2e-15)
    # Dvoretzky, Kiefer and Wolfowitz put the chance of a greater distance at 0.15%.
    assert np.abs((draws[:, None] <= x).mean(0) - law.floats.cdf(x)).max() < 0.03
    assert np.isinf(draws).mean() == pytest.approx(1 - float(law.mass()), abs=0.03)
    for other in (fresh, pickle.loads(pickle.dumps(law)), copy.deepcopy(law)):
        assert (type(other), str(other.sf(1))) == (type(law), str(law.sf(1)))


def test_a_seed_is_a_generator():
    assert MM1.rvs((2, 3), 7).tolist() == MM1.rvs((2, 3), np.random.default_rng(7)).tolist()
    assert isinstance(MM1.rvs(), float)


@pytest.mark.parametrize(
    "call",
    [
        lambda: MM1.rvs(-1),
        lambda: MM1.rvs(1, "seed"),
        lambda: MM1.floats.ppf([0.5, 2]),
        lambda: MM1.floats.cdf([1j]),
        lambda: MM1.cdf([[1], [1, 2]]),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InvalidInputError):
        call()
