"""Fits of B: the true errors, from models that exact methods solve, lie within the bounds."""

import pickle

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symlindley import (
    Beta,
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Lindley,
    Triangular,
    Truncated,
    Uniform,
    limits,
)
from symlindley.errors import InvalidInputError, NoMethodError, UndecidedError
from symlindley.methods.lindley.discretised.fitted import FittedMethod
from symlindley.methods.lindley.discretised.fitted.cells import MeshCell
from symlindley.methods.lindley.discretised.fitted.mesh import Mesh
from symlindley.methods.lindley.quantities.idle import IdleMethod
from symlindley.methods.lindley.quantities.sojourn import SojournMethod

pytestmark = pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")
QUERIES = [
    *[("atom",), ("mean",), ("var",), ("moment", 3), ("cdf", "3/10"), ("sf", "9/10")],
    *[("pdf", "1/2"), ("lst", 2), ("lst", 1 + 2j), ("lst", "-1/4"), ("quantile", "0.95")],
]


class AlwaysFitted(Lindley):
    solvers = (FittedMethod, SojournMethod, IdleMethod)


def fitted(model, digits, of="wait"):
    """The fit of a model that ``solve`` would give to an exact method."""
    return AlwaysFitted(model.A, model.B, model.p).solve(digits, of=of)


def assert_within(law, exact, queries, most=mpmath.inf):
    for name, *arguments in queries:
        ours, true = (getattr(one, name)(*arguments) for one in (law, exact))
        pairs = (
            zip(ours.parts, true.parts, strict=True) if hasattr(ours, "parts") else [(ours, true)]
        )
        for part, want in pairs:
            assert abs(mpmath.fsub(part, want, exact=True)) <= part.error + want.error, name
            assert part.error < most and part.accuracy == "approximate", name


@pytest.mark.parametrize(
    ("B", "p"),
    [
        (Beta(2, 3), 0),
        (Deterministic(1), "1/3"),
        (Triangular(0, "1/2", 1), "3/4"),
        (Erlang(2, 4), 0),
    ],
)
def test_the_whole_law_is_within_its_bounds(B, p):
    model = Lindley(A=Exponential(2), B=B, p=p)
    assert_within(fitted(model, 15), model.solve(40), QUERIES, 1e-15)


def test_the_tail_past_the_end_of_b():
    model = Lindley(A=Exponential(2), B=Deterministic(1), p="1/3")
    law = fitted(model, 30)
    assert_within(law, model.solve(50), [("sf", "7/2"), ("pdf", "5/2"), ("pdf", 1)], 1e-30)
    assert str(law.decay_rate()) == str(model.solve(30).decay_rate())


def test_a_tail_below_the_bound_gets_no_digits():
    with pytest.raises(UndecidedError):
        fitted(Lindley(A=Exponential(2), B=Deterministic(1), p="1/3"), 5).sf(200)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(1, 12), st.integers(0, 2), st.sampled_from(["0", "1/5", "1/2", "9/10"]))
def test_random_uniform_laws(rate, low, p):
    model = Lindley(A=Exponential(sympy.Rational(rate, 3)), B=Uniform(low, 3), p=p)
    assert_within(fitted(model, 8), model.solve(30), [*QUERIES[:2], ("cdf", "5/2")], 1e-8)


def test_a_fit_that_runs_out_of_work_gives_only_the_digits_that_it_has(monkeypatch):
    monkeypatch.setattr(limits, "FIT_NODES", 20_000)
    model = Lindley(A=Exponential(2), B=Discrete({"3/7": "1/2", 1: "1/2"}), p="1/3")
    law = fitted(model, 30)
    assert 1 < law.atom().digits < 30
    assert_within(law, model.solve(40), [*QUERIES[:2], ("cdf", "1/2")])


def test_a_mesh_that_is_too_coarse_is_refined(monkeypatch):
    """One cell cannot hold the kink at 1/2, and its two halves can."""
    monkeypatch.setattr(Mesh, "cells", lambda _, low, high: [MeshCell.between(low, high)])
    model = Lindley(A=Exponential(2), B=Triangular(0, "1/2", 1), p=0)
    assert_within(fitted(model, 10), model.solve(20), [*QUERIES[:2], ("cdf", "2/5")], 1e-10)


def test_the_sojourn_for_a_discrete_b():
    model = Lindley(A=Exponential(2), B=Discrete({"1/2": "1/2", 1: "1/2"}), p=0)
    queries = [("cdf", "6/5"), ("pdf", "6/5"), ("pmf", 1)]
    assert_within(fitted(model, 6, "sojourn"), model.solve(15, of="sojourn"), queries, 1e-6)


@pytest.mark.parametrize("of", ["sojourn", "idle"])
def test_other_quantities_keep_the_bound(of):
    model = Lindley(A=Exponential(2), B=Uniform(0, 1), p=0)
    queries = [("mean",), ("cdf", "3/10"), ("pdf", "7/10"), ("lst", "1/2")]
    assert_within(fitted(model, 6, of), model.solve(15, of=of), queries, 1e-6)


def test_a_singular_law_satisfies_the_equation_at_zero():
    """f(0) = λ·(P(W = 0) − P(B ≤ W)), by a quadrature of its own."""
    law = Lindley(A=Exponential(2), B=Beta("3/2", "5/2"), p=0).solve(6)

    def share(x):
        return law.sf(f"{float(x):.12f}") * 16 / mpmath.pi * x**0.5 * (1 - x) ** 1.5

    nodes = [(mpmath.pi * (k + 0.5) / 24) for k in range(12)]
    below = sum(share(mpmath.sin(a) ** 2) * mpmath.sin(2 * a) for a in nodes[:-1]) * mpmath.pi / 24
    assert abs(law.pdf(0) - 2 * (law.atom() - below)) < 1e-6


def test_beta_past_the_degree_limit_is_fitted(monkeypatch):
    model = Lindley(A=Exponential(2), B=Beta(4, 3), p=0)
    exact = model.solve(30)
    monkeypatch.setattr(limits, "DEGREE", 5)
    assert_within(model.solve(15), exact, QUERIES[:2], 1e-15)


def test_solve_says_why_it_fits_and_the_law_pickles():
    law = Lindley(A=Exponential(2), B=Truncated(Exponential(1), 0, 1), p="1/3").solve()
    assert "not piecewise polynomial" in law.method and law.error_bound() < 1e-32
    assert str(pickle.loads(pickle.dumps(law)).atom()) == str(law.atom())


@pytest.mark.parametrize("p", [0, "1/3"])
def test_bernstein_is_within_theorem_3(p):
    model = Lindley(A=Exponential(2), B=Beta(2, 1), p=p)
    law, exact = model.solve(10, method="bernstein", degree=4), model.solve(20)
    assert 1 / 16 <= law.fit_error() < 1.02 / 16  # B_n(x²) − x² = x(1 − x)/n
    gap = 1 / 3 if p else (1 - 3 * mpmath.exp(-2)) / 2
    assert 1 <= law.error_bound() * gap * 16 < 1.02
    assert abs(law.atom() - exact.atom()) > 1e-3
    assert_within(law, exact, [*QUERIES[:9], ("std",), ("quantile", "0.6")])
    assert law.summary()[-2:] == ("fit_error", "error_bound")


def test_bernstein_refuses_what_it_cannot_bound():
    with pytest.raises(NoMethodError, match="classical"):
        Lindley(A=Exponential(1), B=Beta(2, 1)).solve(method="bernstein", degree=3)
    model = Lindley(A=Exponential(1), B=Beta(2, 1), p=0)
    with pytest.raises(InvalidInputError, match="needs a degree"):
        model.solve(method="bernstein")
    with pytest.raises(InvalidInputError, match="belongs to"):
        model.solve(degree=3)


@pytest.mark.parametrize("options", [{}, {"method": "bernstein", "degree": 3}])
def test_both_fits_derive(options):
    steps = Lindley(A=Exponential(2), B=Truncated(Exponential(1), 0, 1), p=0).derive(**options)
    assert {"fit", "bound", "atom", "mean"} <= set(steps.names)
    assert "epsilon" in steps.latex()
