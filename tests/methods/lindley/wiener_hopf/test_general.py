"""The G/G/1 queue with neither transform rational."""

import math
import pickle

import mpmath
import pytest
import sympy
from flint import acb, arb
from hypothesis import given, settings
from sympy import Rational

from symlindley import (
    Beta,
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    Lindley,
    Mixture,
    Pareto,
    Uniform,
)
from symlindley.laws.choice import Choice
from symlindley.methods.lindley.wiener_hopf.general import GeneralMethod, delays, window
from symlindley.methods.lindley.wiener_hopf.general.contour_builder import ContourBuilder
from symlindley.methods.lindley.wiener_hopf.general.solution import PollaczekSolution
from symlindley.numerics.balls import ball, working_precision
from tests.support import agree, fractions, spoiled

BITS = 96
HALF = Rational(1, 2)
GAMMAS = Lindley(A=Gamma("3/2", rate="3/2"), B=Gamma("5/2", rate=6))


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(BITS):
        yield


def covers(estimate, truth, bits=56):
    """Whether the estimate's error covers the truth, and is small."""
    with working_precision(4 * BITS):
        truth = ball(truth) if isinstance(truth, sympy.Expr) else truth
        return estimate.overlaps(truth) and estimate.rel_accuracy_bits() >= bits


def general(A, B):
    return GeneralMethod(Lindley(A, B), Choice("wait")).solution()


@pytest.mark.parametrize(
    "B",
    [
        Gamma("1/2", rate="5/8"),
        Deterministic("99/100"),
        Uniform("1/2", 1),
        Beta("1/2", "3/2"),
        Pareto("7/2", "1/2"),
        Pareto(4, "1/2"),
    ],
    ids=repr,
)
def test_poisson_arrivals_give_pollaczek_khinchine(B):
    law, idle = general(Exponential(1), B), 1 - B.mean()
    mean = B.moment(2) / (2 * idle)
    assert covers(law.atom(), idle)
    assert covers(law.moment(1), mean)
    assert covers(law.moment(2), 2 * mean**2 + B.moment(3) / (3 * idle))
    for s in (acb(1) / 8, acb(0, 2), acb(1, 300), acb(200, 300)):
        value = law.transform(s)
        with working_precision(3 * BITS):
            assert covers(value, ball(idle) * s / (s - 1 + B.transform(s)))


@pytest.mark.parametrize("A", [Deterministic(1), Uniform(0, 2), Pareto("3/2", "1/3")], ids=repr)
def test_exponential_service_gives_an_exponential_tail(A):
    law = general(A, Exponential(2))
    with working_precision(3 * BITS):
        share = arb(0)
        for _ in range(1500):
            share = A.transform(2 * (1 - share)).mid()
        rate = 2 * (1 - share)
        tail = share * (-40 * rate).exp()
    assert covers(law.atom(), 1 - share)
    assert covers(law.decay_rate(), rate)
    assert covers(law.sf(Rational(40)), tail, 48)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(fractions("1/4", 4), fractions("1/10", "19/20"))
def test_any_gamma_service_against_poisson_arrivals(shape, load):
    B = Gamma(shape, rate=shape / load)
    assert covers(general(Exponential(1), B).moment(1), B.moment(2) / (2 * (1 - load)))


def uniform_sums(n, level, power):
    """E (U_1 + … + U_n − level)_+^power, for U uniform on [0, 1]: Irwin and Hall."""
    above = n - level
    terms = (
        (-1) ** k * sympy.binomial(n, k) * (above - k) ** (n + power) for k in range(int(above) + 1)
    )
    return sum(terms) / sympy.factorial(n + power)


def test_delays_of_both_signs_against_spitzers_series():
    law, level = general(Deterministic("4/5"), Uniform(0, 1)), Rational(4, 5)
    chance, mean = (sum(uniform_sums(n, n * level, k) / n for n in range(1, 130)) for k in (0, 1))
    with working_precision(3 * BITS):
        atom = (-ball(chance)).exp()
    assert covers(law.atom(), atom)
    assert covers(law.moment(1), mean)


def test_the_delayed_terms_of_a_beta_law_add_up_to_its_transform():
    B, s = Beta("1/2", "3/2"), acb(3, 40)
    assert covers(sum(term.value(s) for term in delays.terms(B)), B.transform(s))


def test_a_logarithm_splits_by_the_signs_of_delays_on_no_lattice():
    """Against the series of the logarithm, in which a power of φ is a multinomial sum."""
    z, root = acb(0, 3), sympy.sqrt(2)
    arrivals = [delays.DelayedTerm(sympy.S.One, lambda s: (-s).exp())]
    services = [
        delays.DelayedTerm(d, lambda s, d=d: (-s * ball(d)).exp() / 64) for d in (0 * root, root)
    ]
    split, expected = delays.SplitLogarithm(arrivals, services), {1: acb(0), -1: acb(0)}
    for n in range(1, 20):
        for k in range(n + 1):
            term = math.comb(n, k) * (-z * (k * ball(root) - n)).exp() / 64**n / n
            expected[1 if 2 * k**2 > n**2 else -1] -= term
    for side, value in expected.items():
        assert covers(split.part(z, side, arb(2) ** -80), value)


@pytest.mark.parametrize("x", [Rational(3, 4), Rational(1)])
def test_the_tail_at_and_between_kinks_is_erlangs(x):
    terms = ((k * HALF - x) ** k / sympy.factorial(k) * sympy.exp(x - k * HALF) for k in range(3))
    cdf = sum(term for k, term in enumerate(terms) if k * HALF <= x) / 2
    assert covers(general(Exponential(1), Deterministic(HALF)).sf(x), 1 - cdf)


def test_the_density_keeps_the_level_crossing_identity():
    """For M/D/1 below b, f = λ·F."""
    law = general(Exponential(1), Deterministic(HALF))
    assert covers(law.pdf(Rational(1, 4)), sympy.exp(Rational(1, 4)) / 2)


def test_moments_are_infinite_where_the_next_of_service_is():
    law = Lindley(A=Gamma("3/2", rate=1), B=Pareto(2, HALF)).solve(digits=8)
    assert law.mean() == mpmath.inf
    assert 0 < law.atom() < 1


def test_a_simple_walk_is_geometric_and_proved():
    law = Lindley(A=Deterministic("3/2"), B=Discrete({1: "2/3", 2: "1/3"})).solve()
    assert law.atom().accuracy == "proved"
    assert agree(law.atom(), HALF, 30)
    assert agree(law.sf("1001/10"), HALF**201, 30)
    assert agree(law.pmf(1), HALF**3, 30)
    assert agree(law.moment(2), Rational(3, 4), 30)
    assert agree(law.quantile("0.9"), Rational(3, 2), 30)


LATTICE = Discrete({1: "1/2", 4: "1/2"}), Discrete({0: "1/4", 1: "1/2", 6: "1/4"})


def test_a_lattice_law_solves_the_recursion():
    law, (A, B) = general(*LATTICE), LATTICE

    def cdf(x):
        return law.cdf(x) if x >= 0 else arb(0)

    for x in map(Rational, range(8)):
        parts = (ball(p * q) * cdf(x + a - b) for a, p in A.atoms() for b, q in B.atoms())
        assert covers(cdf(x), sum(parts))


@pytest.fixture
def _low_window(monkeypatch):
    """Fewer digits in less time. The error must cover the truth at any height."""
    monkeypatch.setattr(window, "_HEIGHT", 384)
    monkeypatch.setattr(window, "_PANELS", 12)
    monkeypatch.setattr(window, "_MOST_TERMS", 200)


@pytest.mark.usefixtures("_low_window")
def test_the_last_resort_is_honest():
    exact, faded = general(*LATTICE), PollaczekSolution(*LATTICE)
    assert covers(faded.moment(1), exact.moment(1), 2)
    assert covers(faded.atom(), exact.atom(), 1)


@pytest.mark.usefixtures("_low_window")
def test_the_last_resort_inverts_honestly(monkeypatch):
    A, B, x = Exponential(1), Uniform(0, 1), Rational(3, 2)
    exact = Lindley(A=A, B=B).solve(digits=12).solution
    monkeypatch.setattr(ContourBuilder, "_forks", lambda builder: iter(()))
    faded = general(A, B)
    assert covers(faded.moment(1), Rational(1, 3), 5)
    assert covers(faded.sf(x), exact.sf(x), 2)


def test_ties_do_not_disturb_the_atom():
    """A customer with no work who arrives at once changes nothing: M/M/1 with other rates."""
    A, B = (Mixture([HALF, HALF], [Deterministic(0), Erlang(1, rate)]) for rate in (1, 2))
    law, exact = general(A, B), Lindley(A=A, B=B).solve().solution
    assert covers(law.atom(), exact.atom())


def test_a_solved_law_pickles():
    law = Lindley(A=Gamma("3/2", rate=1), B=Deterministic(1)).solve(digits=3)
    value = law.cdf(HALF)
    assert pickle.loads(pickle.dumps(law)).cdf(HALF) == value


def test_the_steps_evaluate_to_the_reference():
    steps = Lindley(A=Gamma("3/2", rate="lambda"), B=Gamma("5/2", rate=6)).derive()
    at = {"lambda": "3/2"}
    assert agree(steps.evaluate("atom", at, 5), "0.67633068617691462339", 5)
    assert agree(steps.evaluate("mean", at, 5), "0.13100215793035278742", 5)
    assert agree(steps.evaluate("lst", {**at, "s": 1}, 5), GAMMAS.solve(digits=6).lst(1), 5)


def test_a_heavy_tail_moves_the_path_and_may_make_the_mean_infinite():
    steps = Lindley(A=Gamma("3/2", rate=1), B=Pareto(2, HALF)).derive()
    assert steps["mean"] is sympy.oo
    assert "the path is the imaginary axis" in " ".join(str(steps).split())


@pytest.fixture(scope="module")
def checked():
    steps = GAMMAS.derive()
    return steps, steps.verify()


@pytest.mark.parametrize("name", ["factors", "lst", "atom", "mean"])
def test_a_rule_passes_its_step_and_fails_a_spoiled_one(name, checked):
    steps, report = checked
    assert report[f"step {name}"].verdict == "passed"
    right = steps.step(name).formula
    wrong = sympy.Eq(2 * right.lhs, right.rhs) if isinstance(right, sympy.Eq) else 2 * right
    assert spoiled(steps, name, lambda _: wrong).verify()[f"step {name}"].verdict == "failed"
