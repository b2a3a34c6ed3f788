"""The derivation for piecewise polynomial B: its own values, its rules and its LaTeX."""

import functools

import pytest
import sympy
from hypothesis import given, settings

from symlindley import Deterministic, Discrete, Exponential, Lindley, Mixture, Uniform
from symlindley.checks.report import Verdict
from symlindley.checks.steps import step_checks
from symlindley.cli.language import read_model
from symlindley.derivation.draft import Draft
from symlindley.errors import LimitExceededError
from symlindley.laws.choice import Choice
from symlindley.methods.lindley.reflection.piecewise import PiecewiseMethod
from tests.support import agree, complaints, fractions, needs_tex, reference_cases, spoiled, verdict

TRIANGULAR = "Lindley(A=Exponential(3), B=Triangular(0, 1/2, 1), p=1/4)"
SYMBOLIC = "Lindley(A=Exponential(mu), B=Uniform(b, 2*b), p=p)"
DISCRETE = "Lindley(A=Exponential(2), B=Discrete({1/3: 1/4, 1: 3/4}), p=0)"
LARGE = "Lindley(A=Exponential(2), B=Triangular(0, 1/3, 1), p=1/3)"
WITH_ATOM = (
    "Lindley(A=Exponential(3), B=Mixture([1/2, 1/2], [Uniform(0, 1), Deterministic(1/2)]), p=1/3)"
)
BETA = "Lindley(A=Exponential(1), B=Beta(3, 2), p=1/2)"
UNRULED = {"integral_equation", "roots", "zero", "unknowns", "cells", "cell_constants"}
UNRULED |= {"atom", "cdf", "density"}


def by_lattice(model):
    """Also where another method comes first."""
    draft = Draft(model)
    PiecewiseMethod(model, Choice("wait")).derive(draft)
    return draft.finished("wait")


@functools.cache
def derived(text):
    return by_lattice(read_model(text))


def assert_agrees(steps, law, points, at=None):
    at = at or {}
    assert agree(steps.evaluate("atom", at), law.atom(), 29)
    assert agree(steps.evaluate("mean", at), law.mean(), 29)
    assert agree(steps.evaluate("lst", {**at, "s": "3/4"}), law.lst("3/4"), 29)
    for x in points:
        assert agree(steps.evaluate("cdf", {**at, "x": x}), law.cdf(x), 29)
        assert agree(steps.evaluate("density", {**at, "x": x}), law.pdf(x), 29)


@pytest.mark.parametrize("case", reference_cases("piecewise"))
def test_the_steps_evaluate_to_the_reference(case):
    steps = derived(case["model"])
    assert "cells" in steps
    for query, value in case["expect"].items():
        name, _, x = query.rstrip(")").partition("(")
        if name in ("atom", "mean", "cdf", "pdf"):
            got = steps.evaluate(name.replace("pdf", "density"), {"x": x} if x else {})
            assert agree(got, value, 30), query


@pytest.mark.parametrize(
    "text",
    [
        LARGE,
        BETA,
        WITH_ATOM,
        "Lindley(A=Exponential(2), B=Uniform(1/2, 1), p=0)",
        "Lindley(A=Exponential(sqrt(2)), B=Uniform(pi/4, pi/2), p=1/2)",
        "Lindley(A=Exponential(2), B=Discrete({0: 1/4, 1/2: 1/4, 1: 1/2}), p=2/3)",
    ],
)
def test_the_steps_evaluate_to_what_solve_gives(text):
    assert_agrees(read_model(text).derive(), read_model(text).solve(), ["0", "1/2", "5/7", "2"])


def test_symbols_take_their_values_in_evaluate():
    law = Lindley(A=Exponential(2), B=Uniform("1/3", "2/3"), p="1/5").solve()
    assert_agrees(derived(SYMBOLIC), law, ["1/2", "3/2"], {"mu": 2, "b": "1/3", "p": "1/5"})


def test_one_atom_gives_the_deterministic_law():
    model = Lindley(A=Exponential(2), B=Deterministic(1), p="1/3")
    assert_agrees(by_lattice(model), model.solve(), ["1/2", "7/2"])


@settings(max_examples=4, derandomize=True, deadline=None)
@given(fractions("1/2", 4), fractions("1/10", "9/10"), fractions("1/10", "9/10"))
def test_the_closed_form_is_the_law(rate, p, weight):
    B = Mixture([weight, 1 - weight], [Uniform(0, 1), Deterministic(1)])
    model = Lindley(A=Exponential(rate), B=B, p=p)
    assert agree(model.derive().evaluate("cdf", {"x": "2/3"}), model.solve().cdf("2/3"), 29)


def test_the_sojourn_time_builds_on_these_steps():
    model = read_model(TRIANGULAR)
    assert agree(model.derive(of="sojourn").evaluate("mean"), model.solve(of="sojourn").mean(), 29)


def test_a_large_system_is_stated_without_its_entries():
    B = Discrete({"1/200": "1/2", 1: "1/2"})
    steps = Lindley(A=Exponential(1), B=B, p="1/2").derive()
    assert "order 401" in " ".join(steps.text().split()) and len(steps.latex()) < 10_000
    with pytest.raises(LimitExceededError, match="Use solve"):
        steps.evaluate("atom")


def test_many_jumps_are_stated_as_sums_and_still_evaluate():
    B = Discrete(dict.fromkeys(range(13), "1/13"))
    model = Lindley(A=Exponential("1/4"), B=B, p="1/2")
    steps = model.derive()
    assert "jumps" not in steps
    for name in ("lattice_equation", "transform_equation", "later_cells"):
        assert "c_{i,k}" in steps.latex(name)
    assert agree(steps.evaluate("mean", digits=10), model.solve(10).mean(), 10)


@pytest.mark.parametrize("text", [TRIANGULAR, SYMBOLIC, DISCRETE, WITH_ATOM, BETA])
def test_every_rule_passes(text):
    steps = derived(text)
    for check in step_checks(steps, [name for name in steps.names if name not in UNRULED]):
        assert check.verdict is Verdict.PASSED, check


def altered(formula):
    if isinstance(formula, sympy.Tuple):
        return sympy.Tuple(*formula[:-1], altered(formula[-1]))
    if isinstance(formula, sympy.Eq):
        return sympy.Eq(formula.lhs, formula.rhs + 1, evaluate=False)
    return 2 * formula if isinstance(formula, sympy.MatrixBase) else formula - 1


@pytest.mark.parametrize(
    "name",
    [
        *("model", "lattice", "jumps", "first_order", "lattice_equation", "system"),
        *("matrix_exponential", "characteristic_polynomial", "exponents", "transform_equation"),
        *("continuity", "normalisation", "later_cells", "lst", "mean"),
    ],
)
def test_a_spoiled_step_fails(name):
    assert verdict(spoiled(derived(TRIANGULAR), name, altered), name) is Verdict.FAILED


@needs_tex
@pytest.mark.parametrize("text", [TRIANGULAR, SYMBOLIC, DISCRETE, LARGE])
def test_latex_compiles_without_an_overfull_line(text, tmp_path):
    assert complaints(derived(text).latex(), tmp_path) == []
