"""The exact checks of a derivation pass on right steps, and every rule fails on a wrong one."""

import ast
import dataclasses
from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from sympy import I, Rational, exp, sqrt

from symlindley import Deterministic, Exponential, Lindley, Polynomial
from symlindley.checks.report import Verdict
from symlindley.checks.steps import algebra, step_checks, too_large_for_steps
from symlindley.checks.steps.algebra import Algebra
from symlindley.cli.language import read_model
from symlindley.derivation.definitions import RootsOf, SolutionOf
from symlindley.derivation.notation import Named, substituted
from symlindley.errors import UndecidedError, UnknownStepError
from tests.support import (
    ROOT,
    TINY,
    fractions,
    redefined,
    spoiled,
    verdict,
    verdicts_when_scaled,
)

GENERAL = "Exponential(1), Beta(2, 2), 0"
SYMBOLIC = "Exponential(mu), Polynomial([c0, c1, 1 - c0 - c1]), 0"
REPEATED = "Exponential(1), Polynomial([1/2, 0, 1/2]), 0"
UNIFORM = "Exponential(mu), Uniform(0, b), 0"
DELAY = "Exponential(2), Deterministic(1), 1/3"
FAMILIES = [
    GENERAL,
    SYMBOLIC,
    UNIFORM,
    DELAY,
    "Exponential(lambda), Deterministic(b), 0",
    "Exponential(lambda), Deterministic(b), 1",
    "Deterministic(2), Uniform(0, 1), 1/2",
]


@cache
def derived(text):
    A_B, p = text.rsplit(", ", 1)
    A, B = A_B.split("), ", 1)
    return read_model(f"Lindley(A={A}), B={B}, p={p})").derive()


@pytest.mark.parametrize(
    "text",
    [
        *FAMILIES,
        REPEATED,
        "Exponential(2), Polynomial([0, 3/2, -1/2]), 0",  # the eigenvector vanishes at r = 2
        "Exponential(sqrt(2)), Polynomial([0, 0, 1/9], 3), 0",
        "Exponential(3), Polynomial([1/3, 2/3]), 0",
        "Exponential(x), Deterministic(s), i",  # the model takes the derivation's own letters
    ],
)
def test_every_step_passes(text):
    steps = derived(text)
    report = steps.verify()
    assert [check.name for check in report] == [f"step {name}" for name in steps.names]
    assert {check.verdict for check in report} == {Verdict.PASSED}, report


@settings(max_examples=3)
@given(fractions(1, 5), fractions(0, Rational(1, 2)), fractions(0, Rational(2, 5)))
def test_unseen_quadratics_pass(rate, c0, c1):
    steps = Lindley(A=Exponential(rate), B=Polynomial([c0, c1, 1 - c0 - c1]), p=0).derive()
    assert {check.verdict for check in step_checks(steps)} == {Verdict.PASSED}


@pytest.mark.parametrize(("factor", "place"), [(-1, 0), (1 + TINY, -1)], ids=["sign", "digit"])
@pytest.mark.parametrize("text", FAMILIES)
def test_every_rule_fails_on_a_wrong_step(text, factor, place):
    steps = derived(text)
    assert verdicts_when_scaled(steps, factor, place) == dict.fromkeys(steps.names, Verdict.FAILED)


def test_the_misprint_in_2_17_fails():
    def printed(relations):
        return substituted(relations, {e: 1 / e for e in relations.atoms(exp)})

    wrong = spoiled(derived(GENERAL), "coefficient_relations", printed)
    assert verdict(wrong, "coefficient_relations") is Verdict.FAILED
    assert not wrong.verify()


def test_the_misprint_in_2_12_fails():
    def printed(system):
        odd = (call for call in system.atoms(Named) if call.name == "g" and call.order == 1)
        return substituted(system, {call: -call for call in odd})

    assert verdict(spoiled(derived(GENERAL), "ode_system", printed), "ode_system") is Verdict.FAILED


def test_the_misprint_in_2_10_fails():
    steps = derived(GENERAL)
    repeats_the_ode = substituted(steps.step("ode").formula, {steps.variables[0]: sympy.S.One})
    wrong = spoiled(steps, "conditions", lambda rows: sympy.Tuple(repeats_the_ode, *rows[1:]))
    assert verdict(wrong, "conditions") is Verdict.FAILED


@pytest.mark.parametrize("name", ["cdf_interval", "cdf"])
def test_the_misprint_in_theorem_3_fails(name):
    def twice(formula):
        return formula.xreplace({call: call**2 for call in formula.atoms(sympy.factorial)})

    assert verdict(spoiled(derived(DELAY), name, twice), name) is Verdict.FAILED


@pytest.mark.parametrize("text", [GENERAL, REPEATED])
def test_a_dropped_or_repeated_mode_fails(text):
    def repeated(total):
        first, second, *rest = total.args
        letter = next(s for s in second.args if s.is_Symbol)
        return sympy.Add(first, letter * first.as_independent(*first.args[:1])[0], *rest)

    for change in (lambda total: sympy.Add(*total.args[1:]), repeated):
        wrong = spoiled(derived(text), "general_solution", change)
        assert verdict(wrong, "general_solution") is Verdict.FAILED


def test_the_other_branch_of_lambert_fails():
    steps = derived(DELAY)
    for name, other in (("zero", "decay_rate"), ("decay_rate", "zero")):
        wrong = spoiled(steps, name, lambda _, other=other: -steps[other])
        assert verdict(wrong, name) is Verdict.FAILED


@pytest.mark.parametrize(
    ("kind", "field", "name"),
    [(RootsOf, "coefficients", "roots"), (SolutionOf, "right_side", "linear_system")],
)
def test_a_wrong_definition_of_the_constants_fails(kind, field, name):
    def changed(meaning):
        if not isinstance(meaning, kind):
            return meaning
        first, *rest = getattr(meaning, field)
        return dataclasses.replace(meaning, **{field: (first + TINY, *rest)})

    steps = derived(GENERAL)
    constants = {letter: changed(meaning) for letter, meaning in steps.constants.items()}
    assert verdict(redefined(steps, constants=constants), name) is Verdict.FAILED


def test_a_wrong_entry_in_cramers_rule_fails():
    def with_a_row_twice(_):
        top, bottom = sympy.fraction(steps["atom"])
        return sympy.Determinant(top.arg[::-1, :].row_insert(0, top.arg[0, :])[:-1, :]) / bottom

    steps = derived(SYMBOLIC)
    assert verdict(spoiled(steps, "atom", with_a_row_twice), "atom") is Verdict.FAILED


def test_the_steps_of_another_model_fail():
    other = Lindley(A=Exponential(2), B=Deterministic(1), p=Rational(1, 3) + TINY)
    wrong = dataclasses.replace(derived(DELAY), model=other)
    assert verdict(wrong, "integral_equation") is Verdict.FAILED
    assert verdict(dataclasses.replace(derived(FAMILIES[-1]), model=other), "atom") == "failed"


def test_the_steps_of_another_kind_of_model_fail():
    wrong = dataclasses.replace(derived(DELAY), model=derived(GENERAL).model)
    (check,) = step_checks(wrong, only=["ode"])
    assert (check.verdict, "needs a constant B" in check.note) == (Verdict.FAILED, True)


def test_a_malformed_step_fails():
    wrong = spoiled(derived(DELAY), "ode", lambda ode: ode.lhs)
    assert "not an equation" in step_checks(wrong, only=["ode"])[0].note
    assert verdict(wrong, "ode") is Verdict.FAILED


def test_an_undeclared_step_without_a_rule_fails():
    steps = derived(DELAY)
    extra = dataclasses.replace(steps.steps[0], name="vanish")  # a method, but no rule
    for known in (steps.steps, ()):
        longer = dataclasses.replace(steps, steps=(*known, extra))
        assert verdict(longer, "vanish") is Verdict.FAILED
    with pytest.raises(UnknownStepError):
        step_checks(steps, only=["nothing"])


def test_a_remainder_with_dependent_parameters_is_undecided():
    steps = derived("Exponential(sqrt(2)), Deterministic(1), 0")
    assert verdict(spoiled(steps, "mean", lambda mean: 2 * mean), "mean") is Verdict.NOT_APPLICABLE


def test_large_models_are_not_passed(monkeypatch):
    large = read_model("Lindley(A=Exponential(1), B=Bernstein(Triangular(0, 1/2, 1), 41), p=0)")
    assert "degree 41" in too_large_for_steps(large)
    assert "5 phases" in too_large_for_steps(read_model("Lindley(Exponential(1), Erlang(5, 9))"))
    assert "bits" in too_large_for_steps(Lindley(Exponential("1e-900"), Deterministic(1), p=0))
    assert too_large_for_steps(derived(GENERAL).model) is None
    report = dataclasses.replace(derived(GENERAL), model=large).verify()
    assert {check.verdict for check in report} == {Verdict.NOT_APPLICABLE}
    assert not report
    monkeypatch.setattr(algebra, "_MOST_PRODUCTS", 10)
    assert verdict(derived(DELAY), "lst") is Verdict.NOT_APPLICABLE


def test_the_normal_form():
    x, real = sympy.Symbol("x"), sympy.Symbol("y", real=True)
    w = sympy.LambertW(x)
    identities = [
        (exp(x / 2) + 1) * (exp(x / 2) - 1) - exp(x) + 1,
        (sqrt(2) + sqrt(3)) ** 2 - 5 - 2 * sqrt(6),
        (sqrt(1 + sqrt(x)) + 1) * (sqrt(1 + sqrt(x)) - 1) - sqrt(x),
        sympy.cos(x) + I * sympy.sin(x) - exp(I * x),
        w * exp(w + 1) - x * sympy.E,
        (abs(real) + 1) * (abs(real) - 1) - real**2 + 1,
        exp(x + x * sympy.log(2)) / 2**x - exp(x),
        exp(x + 3 * sympy.log(x), evaluate=False) - x**3 * exp(x),
    ]
    for identity in identities:
        assert Algebra().is_zero(identity)
        assert not Algebra().is_zero(identity + TINY)
    assert not Algebra(roots={x: x**2 - 2}).is_zero((x**4 - 4) / (x**2 - 2))  # 0/0
    assert not Algebra().is_zero(1 / ((x + 1) ** 2 - x**2 - 2 * x - 1))
    assert not Algebra().is_zero(sympy.zoo * x)
    with pytest.raises(UndecidedError, match="degree"):
        Algebra().is_zero((x + 1) ** 2_001 - x)


def test_the_rules_import_no_method():
    for file in (ROOT / "symlindley" / "checks" / "steps").rglob("*.py"):
        imports = (
            n for n in ast.walk(ast.parse(file.read_text())) if isinstance(n, ast.ImportFrom)
        )
        assert not [node.module for node in imports if "methods" in node.module]
