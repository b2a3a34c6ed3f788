"""Rational A with any B at p = 1, against other methods, identities and mpmath."""

import math
from functools import cache
from itertools import pairwise

import mpmath
import pytest
import sympy
from hypothesis import given, settings, strategies
from numpy.polynomial.legendre import leggauss
from sympy import Rational

from symlindley import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Lindley,
    Uniform,
    limits,
    read_model,
)
from symlindley.checks.report import Verdict
from symlindley.checks.steps import step_checks
from symlindley.derivation.notation import equation
from symlindley.errors import LimitExceededError
from symlindley.laws.choice import Choice
from symlindley.laws.law import Law
from symlindley.methods.lindley.wiener_hopf.rational_arrivals import RationalArrivalsMethod
from symlindley.numerics.balls import working_precision
from symlindley.numerics.number import Accuracy
from tests.github import markdown_hazards
from tests.support import agree, complaints, fractions, needs_tex, spoiled, verdict

BATCHES = "Mixture([1/4, 3/4], [Deterministic(0), Exponential(1)])"
HYPER = "HyperExponential([1/3, 2/3], [1/2, 3])"


def model(A, B):
    return read_model(f"Lindley(A={A}, B={B})")


def forced(queue, digits=25):
    """The law by this method, even where the model would choose another."""
    method = RationalArrivalsMethod(queue, Choice("wait"))
    return Law(queue, method.by_transform(), digits, method.name, "wait")


@cache
def derived(A, B):
    return model(A, B).derive()


def test_reference_values():
    """From a Markov chain of phases, and from a high-precision inversion."""
    w = model("Erlang(2, 2)", "Deterministic(1/2)").solve(digits=34)
    assert agree(w.atom(), "0.67674105711283688471822426471379509", 34)
    assert agree(w.mean(), "0.088370528556418442359112132356897545", 34)
    assert w.atom().accuracy == w.mean().accuracy == Accuracy.PROVED
    w = model("Exponential(1)", "Gamma(1/2, rate=5/8)").solve(digits=30)
    assert agree(w.sf("1/10"), "0.78297006927360674091626157096085430", 30)
    assert agree(w.sf(5), "0.34515571413421477423212733515073786", 30)
    assert agree(w.sf(60), "0.000045097434494730013098083409450315850", 30)
    assert w.sf(5).accuracy == Accuracy.ESTIMATED


@pytest.mark.parametrize(
    ("A", "B"),
    [
        ("Exponential(4/5)", "Deterministic(1)"),
        ("Erlang(3, 2)", "Erlang(2, 3)"),
        (HYPER, "HyperExponential([1/2, 1/2], [1, 4])"),
        (BATCHES, "Mixture([1/3, 2/3], [Deterministic(0), Erlang(2, 5)])"),
    ],
)
def test_another_method_agrees(A, B):
    other, w = model(A, B).solve(digits=25), forced(model(A, B))
    assert other.method != w.method
    queries = [("atom",), ("moment", 1), ("moment", 9), ("decay_rate",), ("pdf", 0), ("pdf", 1)]
    queries += [("cdf", 1), ("sf", 20), ("lst", "-1/20"), ("lst", 1 + 2j), ("quantile", "0.99")]
    for name, *arguments in queries:
        assert agree(getattr(w, name)(*arguments), getattr(other, name)(*arguments), 24), name


@pytest.mark.parametrize(
    ("A", "B"),
    [
        ("Erlang(3, 3)", "Deterministic(3/4)"),
        (HYPER, "Deterministic(1/2)"),
        ("Erlang(2, sqrt(2))", "Discrete({0: 1/4, 1/2: 1/4, sqrt(2): 1/2})"),
        ("Exponential(1)", "Discrete({1/3: 1/2, 1: 1/2})"),
        (BATCHES, "Discrete({0: 1/2, 1: 1/2})"),
        ("Erlang(2, 2)", "Uniform(0, 1)"),
        ("Exponential(1)", "Triangular(1/3, 1/2, 1)"),
        ("Exponential(1)", "Truncated(Exponential(2), 0, 1)"),
        (BATCHES, "Mixture([1/2, 1/2], [Deterministic(1), Exponential(3)])"),
    ],
)
def test_the_finite_sum_has_the_transform(A, B):
    """ω(s) = s·∫ e^(−sx)·F(x) dx, by Gauss's rule between the kinks. At s = 12, x < 3 will do."""
    queue, s = model(A, B), 12
    w = queue.solve(digits=15)
    assert w.solution.accuracy_at("cdf", sympy.S(3)) == Accuracy.PROVED
    kinks = {Rational(j, 12) for j in range(37)}
    if "sqrt" in B:
        kinks |= {i * sympy.sqrt(2) + Rational(j, 2) for i in (1, 2) for j in range(7 - 3 * i)}
    total, rule = 0, list(zip(*leggauss(7), strict=True))
    with working_precision(96):
        for low, high in pairwise(sorted(map(float, kinks))):
            for node, weight in rule:
                x = low + (high - low) * (node + 1) / 2
                value = float(w.solution.cdf(Rational(x)))
                total += weight * (high - low) / 2 * s * math.exp(-s * x) * value
    assert total == pytest.approx(float(w.lst(s)), abs=2e-14)


def test_the_finite_sum_and_inversion_agree_where_they_meet(monkeypatch):
    queue, x = model("Erlang(2, 2)", "Deterministic(9/10)"), Rational(40)
    w = queue.solve(digits=20)
    assert w.solution.accuracy_at("sf", x) == Accuracy.PROVED
    tail, density = w.sf(x), w.pdf(x)
    monkeypatch.setattr(limits, "DELAY_TERMS", 100)
    w = queue.solve(digits=20)
    assert w.sf(x).accuracy == w.solution.accuracy_at("sf", x) == Accuracy.ESTIMATED
    assert agree(w.sf(x), tail, 19) and agree(w.pdf(x), density, 19)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(fractions("1/20", "19/20"), fractions("1/10", 5))
def test_pollaczek_and_khinchine(load, shape):
    B = Gamma(shape, rate=shape / load)
    w = forced(Lindley(Exponential(1), B))
    second = load**2 * (shape + 1) / shape
    assert w.solution.known.exact_atom == 1 - load
    assert w.solution.known.exact_moment(1) == second / (2 * (1 - load))
    assert agree(w.pdf(0), 1 - load, 24)
    with mpmath.workdps(40):
        theta, r, rate = w.decay_rate(), mpmath.mpmathify(shape), mpmath.mpmathify(shape / load)
        assert theta > 0 and agree(rate * (1 - (1 + theta) ** (-1 / r)), theta, 22)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(strategies.integers(2, 5), fractions("1/5", "9/10"))
def test_erlang_arrivals_with_constant_service_are_a_multiserver_queue(n, b):
    """E_n/D/1 waits as M/D/n does, whose zeros are values of Lambert's W (Crommelin)."""
    w = Lindley(Erlang(n, n), Deterministic(b)).solve(digits=20)
    with mpmath.workdps(40):
        load = mpmath.mpmathify(b)
        turns = (mpmath.expjpi(mpmath.mpf(2 * j) / n) for j in range(1, n))
        roots = [-mpmath.lambertw(-load * mpmath.exp(-load) * turn) / load for turn in turns]
        assert agree(w.atom(), n * (1 - load) / mpmath.fprod(1 - z for z in roots), 19)


def test_heavy_tails():
    w = model("Exponential(1/2)", "Pareto(5/2, 1)").solve(digits=15)
    assert agree(w.mean(), Rational(15, 2), 15) and w.mean().accuracy == Accuracy.PROVED
    assert w.moment(2) == w.var() == w.lst("-1e-9") == mpmath.inf and w.decay_rate() == 0
    w = model("Erlang(2, 1)", "Pareto(3/2, 1/2)").solve(digits=10)
    assert w.mean() == mpmath.inf and 0 < w.atom() < 1


def test_the_transform_at_and_near_a_removable_singularity():
    """Here β(3) = 1/4 = 1/α(−3), so that δ = 3."""
    w = model("Erlang(2, 2)", "Erlang(2, 3)").solve(digits=25)
    ours = forced(model("Erlang(2, 2)", "Erlang(2, 3)"))
    for s in (3, "3 + 1e-20", "3 - 1e-200", "1e-200", "-1e-30"):
        assert agree(ours.lst(s), w.lst(s), 24)


def test_a_repeated_zero_counts_as_often_as_it_repeats():
    """δ = 4/3 is double. This is a G/M/1 queue with σ = 1/4, so P(W > x) = e^(−x)/4."""
    w = forced(model("MixedErlang([1/12, 3/4, 1/6], 1)", "Exponential(4/3)"))
    assert w.solution.omega.multiplicities() == [2]
    assert agree(w.atom(), Rational(3, 4), 25) and agree(w.moment(2), Rational(1, 2), 25)
    assert agree(w.lst("4/3"), Rational(6, 7), 25) and agree(w.pdf(0), Rational(1, 4), 25)
    assert agree(w.sf("log(2)"), Rational(1, 8), 25) and agree(w.decay_rate(), 1, 25)


def test_batches_give_atoms_above_zero():
    """An arrival waits for just k services if it is in place k + 1 of a batch at an idle server."""
    w = model(BATCHES, "Deterministic(1/2)").solve(digits=20)
    assert agree(w.atom(), Rational(1, 4), 20) and agree(w.pmf(1), Rational(1, 64), 20)
    assert w.pmf("3/4") == 0
    with mpmath.workdps(30):
        assert agree(w.cdf(1) - w.cdf("1 - 1e-25"), Rational(1, 64), 17)
        assert w.quantile(w.cdf(1) - 0.01) == 1
    assert agree(w.pdf(0), w.pdf("1e-25"), 19)


def test_the_density_between_atoms_by_inversion_is_that_of_the_finite_sum(monkeypatch):
    queue = model(BATCHES, "Deterministic(1/2)")
    by_sum = queue.solve(digits=8).pdf("3/4")
    monkeypatch.setattr(limits, "DELAY_EXPONENT", -1)
    inverted = queue.solve(digits=4).pdf("3/4")
    assert (by_sum.accuracy, inverted.accuracy) == (Accuracy.PROVED, Accuracy.ESTIMATED)
    assert agree(inverted, by_sum, 4)


def test_too_many_atoms_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ATOMS", 10)
    with pytest.raises(LimitExceededError, match="over 10 atoms"):
        model(BATCHES, "Deterministic(1/2)").solve(digits=5).pmf(20)


DERIVED = [
    ("Exponential(lambda)", "Gamma(r, rate=mu)"),
    ("Exponential(lambda)", "Uniform(0, b)"),
    ("Exponential(1/4)", "LogNormal(0, 1)"),
    ("Exponential(1/2)", "Pareto(5/2, 1)"),
    ("Erlang(2, lambda)", "Deterministic(b)"),
    ("Erlang(4, 4)", "Deterministic(1/2)"),
    (HYPER, "Deterministic(1/2)"),
    (BATCHES, "Discrete({0: 1/2, 1: 1/2})"),
]
VALUES = {"lambda": "3/2", "r": "1/2", "mu": 2, "b": "2/3"}
OWN_STEPS = ["cleared_kernel", "factorisation", "constant", "lst", "atom", "mean", "variance"]


@pytest.mark.parametrize(("A", "B"), DERIVED)
def test_the_steps_evaluate_to_the_law_and_pass_their_rules(A, B):
    steps = derived(A, B)
    at = {symbol.name: VALUES[symbol.name] for symbol in steps.model.free_symbols}
    w = steps.model.subs(at).solve(digits=12)
    wanted = {"atom": w.atom(), "mean": w.mean(), "lst": w.lst(1)}
    if "cdf" in steps:
        wanted |= {"cdf": w.cdf(2), "density": w.pdf(2), "variance": w.var()}
    for name, value in wanted.items():
        assert agree(steps.evaluate(name, at | {"s": 1, "x": 2}, 12), value, 11), name
    assert {check.verdict for check in step_checks(steps)} == {Verdict.PASSED}
    assert markdown_hazards(steps.markdown()) == []


def test_the_symbolic_mean_is_pollaczek_and_khinchines():
    lam, b = sympy.symbols("lambda b", positive=True)
    steps = Lindley(Exponential(lam), Uniform(0, b)).derive()
    assert sympy.cancel(steps["mean"] - lam * b**2 / 3 / (2 * (1 - lam * b / 2))) == 0


@pytest.mark.parametrize(
    ("case", "names"),
    [
        (0, [*OWN_STEPS, "inversion"]),
        (4, [*OWN_STEPS, "zeros", "delay_expansion", "cdf", "density"]),
    ],
)
def test_each_rule_fails_on_a_spoiled_step(case, names):
    steps = derived(*DERIVED[case])

    def change(formula):
        factor = 1 + Rational(1, 10**25)
        if isinstance(formula, sympy.Eq):
            return equation(formula.lhs, formula.rhs * factor)
        if isinstance(formula, sympy.Tuple):
            return sympy.Tuple(*(item * factor for item in formula))
        return formula + (factor - 1) * sympy.Add.make_args(formula)[0]

    for name in names:
        assert verdict(spoiled(steps, name, change), name) == Verdict.FAILED, name


@needs_tex
def test_latex_has_no_overfull_line(tmp_path):
    body = "\n".join(derived(A, B).latex(fragment=True) for A, B in DERIVED)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}"
    assert complaints(preamble + body + r"\end{document}", tmp_path) == []
