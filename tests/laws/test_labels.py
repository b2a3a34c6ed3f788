"""No label and no absence of atoms comes from a default, and no impossible value gets out."""

import json
import pickle

import mpmath
import pytest
import sympy
from flint import arb
from sympy import Rational, S

from symlindley import (
    Deterministic,
    Discrete,
    Distribution,
    Empirical,
    Erlang,
    Exponential,
    ImpossibleValueError,
    Lindley,
    NoMethodError,
    Uniform,
    UnknownAtomsError,
    read_model,
)
from symlindley.distributions.base import VARIABLE, Piece
from symlindley.laws.law import Law
from symlindley.laws.queries import read_query
from symlindley.laws.solution import Proved, Solution
from symlindley.methods.lindley.quantities.sojourn.solution import SojournSolution
from tests.support import agree, reference_cases, run

pytestmark = pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")


@pytest.mark.parametrize(
    "case", [pytest.param(*case.values, id=case.id[:70]) for case in reference_cases("hard")]
)
def test_every_digit_is_right_and_every_error_holds(case):
    result = run("solve", case["model"], *case["expect"], *case.get("options", ()), "--json")
    if case.get("or_refused"):
        assert result.exit_code == 2
        assert "closed classes" in result.output or "undecided" in result.output
        return
    for query, want in case["expect"].items():
        answer = json.loads(result.stdout)["results"][query]
        digits = answer.get("digits", 30)
        assert digits >= case.get("at_least", 30) and agree(answer["value"], want, digits)
        with mpmath.workdps(50):
            assert abs(mpmath.mpf(answer["value"]) - mpmath.mpf(want)) <= mpmath.mpf(
                answer["error"]
            )


MODEL = Lindley(A=Exponential(1), B=Uniform(0, 1), p=0)


class Silent(Solution):
    def sf(self, x):
        return arb("1/4")


def test_a_solution_that_states_nothing_claims_nothing():
    law = Law(MODEL, Silent(), 10, "silent", "wait")
    with pytest.raises(NotImplementedError, match="does not state its accuracy"):
        law.sf(1)
    with pytest.raises(AttributeError, match="facts"):
        law.support()
    with pytest.raises(UnknownAtomsError):
        law.pmf(1)


def test_unknown_atoms_are_inherited():
    sojourn = Law(MODEL, SojournSolution(Deterministic(1), Silent()), 10, "silent", "sojourn")
    with pytest.raises(UnknownAtomsError):
        sojourn.pmf(2)


def test_a_grid_does_not_deny_the_atoms_that_it_cannot_see():
    B = Empirical([Rational(k * k % 97, 100) + Rational(k, 10**12) for k in range(1, 40)])
    for of in ("wait", "sojourn"):
        law = Lindley(A=Deterministic("0.7"), B=B).solve(4, of=of)
        with pytest.raises(UnknownAtomsError):
            law.pmf(B.support()[1] - Rational(7, 10))


def test_a_last_digit_that_no_double_shows_leaves_the_lattice():
    """With A = 0.7 exactly, the steps 0.1 and −0.1 would cancel, and so add to the atom."""
    B = Empirical([Rational(k, 1000) for k in range(1, 1000, 3)] + ["0.8", "0.6"] * 200)
    law = Lindley(A=Deterministic("0.7 - 1e-30"), B=B).solve(4)
    assert law.solution.span is None


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("Lindley(A=Erlang(2, 1), B=Erlang(3, 3))", "moment_iteration"),
        ("TrafficLight(20, 4, p=0.17)", "moment_iteration"),
        ("Chain({2: 1/4, -1: 3/4}, boundary=[[0, 1], [0, 0, 1]])", "geometric_tail"),
    ],
)
def test_an_approximation_proves_nothing(text, method):
    law = read_model(text).solve(6, method=method)
    answers = [*law.support(), law.pmf("1/3"), law.mass(), law.lst(-1000), law.quantile(1)]
    assert {answer.accuracy for answer in answers} == {"approximate"}


class Ramp(Distribution):
    def __init__(self):
        self._store()

    def support(self):
        return S.Zero, S.One

    def pieces(self):
        return [Piece(S.Zero, S.One, VARIABLE**2)]


class OwnTransform(Ramp):
    def transform_series(self, s, length):
        return super().transform_series(s, length)


class Endless(Ramp):
    def support(self):
        return S.Zero, sympy.oo


def test_a_new_distribution_is_not_vouched_for():
    atoms = [Lindley(A=A(), B=Erlang(2, 9)).solve(8).atom() for A in (Ramp, OwnTransform)]
    assert [atom.accuracy for atom in atoms] == ["proved", "estimated"]
    with pytest.raises(NoMethodError, match="tail of Endless is not known"):
        Endless().decay_rate()


class Wrong(Proved):
    """On [0, 2], with every answer the same number."""

    upper, is_continuous = S(2), True

    def __init__(self, value):
        self.value = value

    def moment(self, *_):
        return arb(self.value)

    atom = sf = cdf = pdf = transform = decay_rate = moment


@pytest.mark.parametrize(
    ("query", "value"),
    [
        *((query, "1.59") for query in ("atom", "cdf(1)", "sf(1)", "lst(1)", "lst(1+2j)")),
        *((query, "-1e-40") for query in ("atom", "sf(1)", "pdf(1)", "mean", "decay_rate")),
        ("mean", "2.00001"),
        ("moment(3)", "8.1"),
        ("var", "1.5"),
        ("std", "1.5"),
    ],
)
def test_an_impossible_value_asks_for_a_report(query, value):
    with pytest.raises(ImpossibleValueError, match="please report it"):
        read_query(query)(Law(MODEL, Wrong(value), 10, "wrong", "wait"))


def test_the_ends_of_a_range_are_possible():
    law = Law(MODEL, Wrong(1), 10, "wrong", "wait")
    assert law.cdf(1) == law.mean() == 1


@pytest.mark.parametrize("of", ["wait", "sojourn", "idle"])
def test_a_law_with_a_walk_pickles(of):
    law = Lindley(A=Deterministic(1), B=Discrete({0: "3/4", "sqrt(2)": "1/4"})).solve(6, of=of)
    before = law.cdf("0.7")
    assert str(pickle.loads(pickle.dumps(law)).cdf("0.7")) == str(before)
