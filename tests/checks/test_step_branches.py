"""Rules that have a branch of their own for special models, or for a step of the wrong form."""

from functools import cache

import pytest
import sympy
from sympy import Tuple, oo

from symlindley.checks.report import Verdict
from symlindley.checks.steps import step_checks
from symlindley.cli.language import read_model
from symlindley.derivation.notation import Named, equation, rewritten
from tests.support import redefined, spoiled, verdict

LIGHT = "TrafficLight(C, A, p=p)"
MM1 = "Lindley(Exponential(a), Exponential(m))"
ERLANG_D1 = "Lindley(Erlang(2, a), Deterministic(b))"
TWO_VALUES = "Lindley(Exponential(1), Discrete({1/4: 1/2, 1/2: 1/2}), p=0)"
QUADRATIC = "Lindley(Exponential(1), Beta(2, 1), p=0)"
# The poles of B's transform are the roots of an irreducible cubic, so they have names only.
CUBIC = "Lindley(Exponential(1), PhaseType([1, 0, 0], [[-2, 2, 0], [0, -2, 2], [1, 0, -2]]), p=1/2)"
BUSY = "BusyPeriod(a, Deterministic(b))"


@cache
def derived(text, of=None):
    return read_model(text).derive(of=of)


def doubled(formula):
    return 2 * formula


def finite(formula):
    assert formula is oo
    return sympy.S.One


def shifted(formula):
    return rewritten(formula, lambda call: Named(call.name, call.order, call.argument + 1))


def squared_right_side(stated):
    return equation(stated.lhs, stated.rhs**2)


def left_side(stated):
    return stated.lhs


def first_term(formula):
    (total,) = formula.atoms(sympy.Sum)
    index, first, _ = total.limits[0]
    return formula.xreplace({total: total.function.subs(index, first)})


@pytest.mark.parametrize(
    ("text", "of", "name", "change"),
    [
        (LIGHT, None, "characteristic_equation", squared_right_side),
        (LIGHT, None, "characteristic_equation", lambda e: equation(2 * e.lhs, e.rhs)),
        (LIGHT, None, "characteristic_equation", lambda e: e.subs(1, 2)),
        (TWO_VALUES, None, "normalisation", shifted),
        (TWO_VALUES, None, "normalisation", lambda e: equation(sympy.S.One, e.rhs)),
        (QUADRATIC, None, "moment", lambda moment: moment + 1),
        (MM1, None, "roots", lambda roots: Tuple(*roots, -1)),
        (CUBIC, None, "conditions", lambda rows: Tuple(*rows[:-1], rows[0])),
        # A Pareto law of shape 3/2 has a mean, and no second moment.
        ("Lindley(Exponential(1/4), Pareto(3/2, 1))", None, "mean", finite),
        ("Lindley(Deterministic(4), Pareto(3/2, 1))", None, "mean", finite),
        ("Lindley(Pareto(1/2, 2), Deterministic(1))", "idle", "mean", finite),
        # With probability 1/2, the next customer comes just as the server is free.
        ("Lindley(Discrete({1: 1/2, 2: 1/2}), Deterministic(1))", "idle", "idle_chance", doubled),
    ],
)
def test_a_rule_passes_the_step_and_fails_a_wrong_one(text, of, name, change):
    steps = derived(text, of)
    assert verdict(steps, name) is Verdict.PASSED
    assert verdict(spoiled(steps, name, change), name) is Verdict.FAILED


@pytest.mark.parametrize(
    ("text", "name", "change", "fault"),
    [
        (MM1, "model", lambda pair: pair[0], "does not list 2 formulas"),
        (MM1, "wiener_hopf", left_side, "is no equation"),
        (MM1, "coefficients", lambda listed: listed + listed, "one coefficient for each root"),
        (MM1, "density", lambda density: 1 / (1 + density), "not a sum of powers"),
        (ERLANG_D1, "factorisation", left_side, "is no equation"),
        (ERLANG_D1, "delay_expansion", first_term, "one sum up to oo"),
        (BUSY, "cdf", first_term, "not one sum from 1"),
    ],
)
def test_a_step_of_the_wrong_form_fails_and_says_why(text, name, change, fault):
    (check,) = step_checks(spoiled(derived(text), name, change), only=[name])
    assert check.verdict is Verdict.FAILED
    assert fault in check.note


@pytest.mark.parametrize(("text", "name"), [(ERLANG_D1, "zeros"), (QUADRATIC, "roots")])
def test_named_roots_without_a_definition_fail(text, name):
    assert verdict(derived(text), name) is Verdict.PASSED
    assert verdict(redefined(derived(text), constants={}), name) is Verdict.FAILED


@pytest.mark.parametrize(
    ("text", "name", "obstacle"),
    [
        ("BusyPeriod(a, LogNormal(0, 1))", "service", "no closed form"),
        ("PeriodicService([(30, 20)], p=p)", "step_pgf", "too long"),
    ],
)
def test_what_cannot_be_decided_does_not_pass(text, name, obstacle):
    (check,) = step_checks(derived(text), only=[name])
    assert check.verdict is Verdict.NOT_APPLICABLE
    assert obstacle in check.note
