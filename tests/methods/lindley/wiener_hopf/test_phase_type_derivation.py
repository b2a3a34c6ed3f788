"""The derivations for B with a rational transform: closed forms, evaluation and step rules."""

import dataclasses
import pickle
from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import LambertW, Rational, exp, sqrt

from symlindley import Deterministic, FreeSymbolError, Lindley, MixedErlang, read_model
from symlindley.checks.report import Verdict
from symlindley.checks.steps.algebra import Algebra
from symlindley.methods.lindley.wiener_hopf.phase_type import derive_setting
from tests.support import (
    TINY,
    complaints,
    fractions,
    needs_tex,
    redefined,
    spoiled,
    verdict,
    verdicts_when_scaled,
)

x, s = sympy.symbols("x s")
lam, mu, a = sympy.symbols("lambda mu a", positive=True)

MM1 = "A=Exponential(lambda), B=Exponential(mu)"
ME2 = "A=Exponential(lambda), B=Erlang(2, mu)"
E2M = "A=Erlang(2, lambda), B=Exponential(mu)"
DM1 = "A=Deterministic(a), B=Exponential(mu)"
# (s + 5)(s + 11)² is the kernel's numerator.
DOUBLE_ROOT = "A=Exponential(3), B=MixedErlang([7/10, 17/60, 1/60], 10)"
SEVERAL = "A=Uniform(0, 2), B=Erlang(3, mu), Y={1: 1/2, -1/2: 1/4, -2: 1/4}"
ALTERNATING = "A=Deterministic(1), B=MixedErlang([1/2, 1/4, 1/4], 2), p=0"
CYCLIC = "A=Deterministic(3), B=PhaseType([1, 0, 0], [[-2, 2, 0], [0, -2, 2], [1, 0, -3]])"
TWO_RATES = "A=Exponential(1), B=HyperExponential([q, 1 - q], [m, n])"


@cache
def derived(text):
    return read_model(f"Lindley({text})").derive()


def require_agreement(steps, at):
    law = steps.model.subs(at).solve(digits=10)
    cases = {
        "atom": ({}, law.atom()),
        "density": ({"x": "3/2"}, law.pdf("3/2")),
        "cdf": ({"x": "3/2"}, law.cdf("3/2")),
        "lst": ({"s": "1/3"}, law.lst("1/3")),
        "moment": ({"k": 3}, law.moment(3)),
        "mean": ({}, law.mean()),
    }
    for name, (more, expected) in cases.items():
        assert str(steps.evaluate(name, at | more, 10)) == str(expected), name


@pytest.mark.parametrize(
    ("text", "rho"),
    [
        (MM1, lam / mu),
        (E2M, (2 * lam + mu - sqrt(mu**2 + 4 * lam * mu)) / (2 * mu)),
        (DM1, -LambertW(-a * mu * exp(-a * mu)) / (a * mu)),
    ],
)
def test_exponential_service_gives_the_textbook_law(text, rho):
    """In G/M/1 the tail is σ·e^(−μ(1 − σ)x), where σ = α(μ − μσ)."""
    steps, is_zero = derived(text), Algebra().is_zero
    assert is_zero(steps["atom"] - 1 + rho)
    assert is_zero(steps["cdf"] - 1 + rho * exp(-mu * (1 - rho) * x))
    assert is_zero(steps["mean"] - rho / (mu * (1 - rho)))


def test_erlang_service_gives_pollaczek_and_khinchine():
    steps, rho = derived(ME2), 2 * lam / mu
    transform = (1 - rho) * s / (s - lam + lam * (mu / (mu + s)) ** 2)
    assert sympy.cancel(steps["lst"] - transform) == 0
    assert sympy.cancel(steps["mean"] - lam * 6 / mu**2 / (2 * (1 - rho))) == 0


@pytest.mark.parametrize("text", [MM1, ME2, E2M, DM1])
def test_the_symbolic_queues_are_real_and_short(text):
    steps = derived(text)
    for name in ("atom", "density", "cdf", "lst", "mean"):
        assert steps[name].free_symbols <= {x, s, *steps.model.free_symbols}
        assert not steps[name].has(sympy.I) and sympy.count_ops(steps[name]) < 120


@pytest.mark.parametrize(
    ("text", "at"),
    [
        (ME2, {"lambda": 1, "mu": 3}),
        (DM1, {"a": 1, "mu": "1.000001"}),
        (f"{MM1}, p=p", {"lambda": 2, "mu": 1, "p": "1/3"}),
        ("A=Deterministic(a), B=Erlang(2, mu), p=p", {"a": 1, "mu": 3, "p": "1/3"}),
        ("A=Deterministic(a), B=Erlang(2, mu), p=p", {"a": 1, "mu": 3, "p": 0}),
        ("A=Deterministic(a), B=Erlang(3, mu), p=p", {"a": 1, "mu": 4, "p": "1e-40"}),
        (TWO_RATES, {"q": "1/3", "m": 2, "n": 3}),
        (f"{TWO_RATES}, p=1/2", {"q": "1/3", "m": 2, "n": 2}),  # one phase after all
        (DOUBLE_ROOT, {}),
        (DOUBLE_ROOT.replace("(3)", "(lambda)"), {"lambda": 3}),
        (SEVERAL, {"mu": 4}),
        (ALTERNATING, {}),
        (CYCLIC, {}),
        (f"{CYCLIC}, Y={{-1: 1/2, 0: 1/2}}", {}),
        ("A=Erlang(3, 1), B=Mixture([2/3, 1/3], [Erlang(3, 2), Deterministic(0)]), p=2/3", {}),
        ("A=Discrete({2/5: 1/4, 6/5: 3/4}), B=Erlang(20, 200/9)", {}),
        ("A=LogNormal(0, 1), B=Erlang(2, 3), p=1/2", {}),
    ],
)
def test_the_formulas_evaluate_to_the_solved_law(text, at):
    require_agreement(derived(text), at)


@settings(max_examples=3)
@given(fractions(1, 3), fractions(0, 1), st.sampled_from([0, Rational(1, 5), Rational(9, 10), 1]))
def test_unseen_models_evaluate_to_the_solved_law(gap, share, p):
    B = MixedErlang([share / 2, share / 2, 1 - share], 4)
    require_agreement(Lindley(A=Deterministic(gap), B=B, p=p).derive(), {})


def test_a_double_root_is_found():
    steps = derived(DOUBLE_ROOT)
    assert [float(root) for root in steps.evaluate("roots")] == pytest.approx([-5, -11])
    assert "counts 2 times" in steps.text()


def test_a_hundred_phases_stay_short():
    steps = derived("A=Deterministic(1), B=Erlang(100, 101)")
    assert len(steps.text().splitlines()) < 120
    assert str(steps.evaluate("mean", digits=15)) == str(steps.model.solve(15).mean())


def test_evaluate_follows_the_derivations_own_kernel():
    steps = derived(SEVERAL)
    kernel = steps.definitions.functions["K"]
    moved = {**steps.definitions.functions, "K": sympy.Lambda(s, kernel(s) + Rational(1, 10**9))}
    right, wrong = (
        d.evaluate("xi_1", {"mu": 4}) for d in (steps, redefined(steps, functions=moved))
    )
    assert 1e-11 < abs(right - wrong) < 1e-7


def test_a_missing_value_is_named():
    with pytest.raises(FreeSymbolError, match="needs a value for mu"):
        derived(SEVERAL).evaluate("atom")


def test_a_large_system_shows_only_the_atom_and_shows_it_right(monkeypatch):
    """The shown digits come from the solver, and ``evaluate`` solves the derivation's system."""
    model = read_model("Lindley(A=Uniform(0, 3), B=Erlang(3, 5), p=1/2)")
    in_full = str(model.derive())
    monkeypatch.setattr(derive_setting, "_SOLVED_FOR_VALUES", 2)
    steps = model.derive()
    atom, mean = (str(steps.evaluate(name, digits=12))[:6] for name in ("atom", "mean"))
    assert atom in str(steps) and mean in in_full and mean not in str(steps)


def test_a_derivation_pickles():
    steps = derived(CYCLIC)
    assert str(pickle.loads(pickle.dumps(steps)).evaluate("atom")) == str(steps.evaluate("atom"))


FAMILIES = [
    ME2,
    E2M,
    DM1,
    f"{MM1}, p=p",
    f"{ME2}, p=1/2",
    DOUBLE_ROOT,
    SEVERAL,
    ALTERNATING,
    CYCLIC,
]


@pytest.mark.parametrize("text", [*FAMILIES, "A=Exponential(alpha), B=Erlang(2, c), p=psi"])
def test_every_step_passes(text):
    report = derived(text).verify()
    assert {check.verdict for check in report} == {Verdict.PASSED}, report


@pytest.mark.parametrize(
    ("text", "factor", "place"),
    [*((text, 1 + TINY, -1) for text in FAMILIES), *((text, -1, 0) for text in FAMILIES[::3])],
)
def test_every_rule_fails_on_a_wrong_step(text, factor, place):
    steps = derived(text)
    assert verdicts_when_scaled(steps, factor, place) == dict.fromkeys(steps.names, Verdict.FAILED)


def test_the_zero_in_the_wrong_half_plane_fails():
    other = sympy.Tuple(lam - mu / 2 + sqrt(mu**2 + 4 * lam * mu) / 2)
    assert verdict(spoiled(derived(E2M), "roots", lambda _: other), "roots") is Verdict.FAILED


def test_constants_defined_by_other_conditions_fail():
    steps = derived(ALTERNATING)
    (system,) = set(steps.constants.values())
    *others, last = system.conditions
    last = dataclasses.replace(last, residual=last.residual + TINY)
    wrong = dataclasses.replace(system, conditions=(*others, last))
    steps = redefined(steps, constants=dict.fromkeys(steps.constants, wrong))
    assert verdict(steps, "coefficients") is Verdict.FAILED


@needs_tex
def test_latex_has_no_overfull_line(tmp_path):
    texts = [*FAMILIES, TWO_RATES, f"{TWO_RATES}, p=0", "A=Deterministic(1), B=Erlang(100, 101)"]
    body = "\n".join(derived(text).latex(fragment=True) for text in texts)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}"
    assert complaints(preamble + body + r"\end{document}", tmp_path) == []
