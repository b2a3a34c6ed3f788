"""Chains with a geometric tail, against truncated chains, identities and the thesis's tables."""

import functools
import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, arb_poly
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import breadth_first_order

from symlindley import (
    Chain,
    Deterministic,
    Erlang,
    Exponential,
    GIErlangQueue,
    HyperExponential,
    SymlindleyError,
)
from symlindley.checks.steps import step_checks
from symlindley.cli.language import read_model
from symlindley.methods.shared import ladder
from symlindley.methods.slotted.chain.solution import ChainSolution
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.numerics.balls import NeedsPrecision, working_precision
from tests.support import ROOT

ROWS = (ROOT / "tests" / "reference" / "gi_erlang.jsonl").read_text().splitlines()
WALK = {3: F(1, 8), 1: F(1, 8), -2: F(3, 4)}


def truncated(steps, boundary, size=400):
    """The law that follows a start at 0, from the balance equations; None if chance decides."""
    matrix = np.zeros((size, size))
    for i in range(size):
        moves = boundary[i].items() if i < len(boundary) else ((i + h, steps[h]) for h in steps)
        for j, p in moves:
            matrix[i, min(max(j, 0), size - 1)] += float(p)
    unreached = np.ones(size, bool)
    unreached[breadth_first_order(matrix, 0, return_predecessors=False)] = False
    matrix[unreached] = np.eye(size)[0]
    system = matrix.T - np.eye(size) + 1
    return np.linalg.solve(system, np.ones(size)) if np.linalg.cond(system, 1) < 1e11 else None


def laws(low, high):
    weights = st.dictionaries(st.integers(low, high), st.integers(1, 5), min_size=1, max_size=4)
    return weights.map(lambda w: {k: F(v, sum(w.values())) for k, v in w.items()})


@settings(max_examples=25, phases=[Phase.generate])
@given(laws(-5, 3), st.lists(laws(0, 7), max_size=4), st.sampled_from([1, 1, 2, 3]))
def test_against_truncated_chains(steps, boundary, period):
    assume(sum(h * q for h, q in steps.items()) < -0.5)
    steps = {period * h: q for h, q in steps.items()}
    model, expected = Chain(steps, boundary), truncated(steps, boundary)
    if expected is None:
        with pytest.raises(SymlindleyError, match="closed classes"):
            model.solve().mean()
        return
    law, states = model.solve(15), np.arange(len(expected))
    if (known := law.solution.known.exact_cdf(sympy.S(6))) is not None:
        assert float(known) == pytest.approx(expected[:7].sum(), abs=1e-10)
    assert [float(law.pmf(j)) for j in range(14)] == pytest.approx(expected[:14], abs=1e-11)
    assert float(law.sf(5)) == pytest.approx(expected[6:].sum(), abs=1e-10)
    assert float(law.moment(2)) == pytest.approx(expected @ states**2, abs=1e-5)
    assert complex(law.pgf(0.5j)) == pytest.approx(expected @ 0.5j**states, abs=1e-11)
    rough = model.solve(12, method="geometric_tail", tail_from=50 * period)
    assert float(rough.mean()) == pytest.approx(expected @ states, abs=1e-4)


def test_many_boundary_rows():
    steps = {7: F(1, 4), 1: F(1, 4), -9: F(1, 2)}
    boundary = [{3 * i + 2: F(1, 3), i + 1: F(1, 3), 0: F(1, 3)} for i in range(50)]
    law, expected = Chain(steps, boundary).solve(40), truncated(steps, boundary)
    assert float(law.mean()) == pytest.approx(expected @ np.arange(400), rel=1e-9)
    with mpmath.workdps(60):  # the balance of state 0, to all digits
        assert abs(law.atom() - law.cdf(49) / 3) < 1e-40


def test_far_tail_and_a_load_near_one():
    p = F(1, 2) - F(1, 10**12)
    law = Chain({1: p, -1: 1 - p}).solve(40)
    with mpmath.workdps(80):
        ratio = mpmath.mpf((p / (1 - p)).numerator) / (p / (1 - p)).denominator
        assert abs(law.mean() * (1 - ratio) / ratio - 1) < 1e-40
        assert abs(law.decay_rate() / mpmath.log(ratio) + 1) < 1e-40
        far = Chain({3: F(1, 3), -3: F(2, 3)}).solve(40)
        assert abs(far.sf(900_000) * mpmath.mpf(2) ** 300_001 - 1) < 1e-40
    assert far.pmf(900_001) == 0
    assert far.mean().accuracy == "proved"


def test_repeated_roots():
    z = sympy.Symbol("z")
    factors = sympy.Poly((1 - z) * (z - sympy.S(1) / 2) * (z + sympy.S(1) / 10) ** 2 / 2, z)
    steps = {3 - n: int(n == 3) - c for (n,), c in factors.terms()}
    model = Chain(steps)
    assert list(map(str, model.roots(3))) == ["0.500", "-0.100", "-0.100"]
    assert str(model.solve(20).atom()) == "0.60500000000000000000"
    bent = Chain(steps, [[0, 1]])
    assert float(bent.derive().evaluate("mean")) == pytest.approx(float(bent.solve().mean()))


@pytest.mark.parametrize("up", [2, 3])
def test_the_roots_of_a_walk_with_period_two(up):
    # z^(2·up) = 1/8 + (7/8)·z^(2·up + 2), whose roots are the square roots of those in z².
    found = [complex(z) for z in Chain({2 * up: F(1, 8), -2: F(7, 8)}).roots()]
    roots = np.roots([7, 0, -8, *[0] * (2 * up - 1), 1])
    expected = roots[abs(roots) < 0.999]
    assert np.sort_complex(np.round(found, 9)) == pytest.approx(np.sort_complex(expected.round(9)))


class GeometricRises(Structure):
    """Steps of G − 1 with P(G = k) = (2/3)/3^k, whose law is geometric with ratio 1/2."""

    up, down, period = None, 1, 1

    def __init__(self, free_rows):
        self.free_rows = free_rows

    def radius(self):
        return arb(3)

    def steps(self, count=None):
        return [2 / arb(3) ** (k + 1) for k in range(count)]

    def step_series(self, z, length):
        return [2 / (3 - z) ** (k + 1) for k in range(length)]

    def rows(self, count):
        return [self.steps(count)]  # state 0 is not served

    def row_series(self, z, length):
        return [self.step_series(z, length)]


@pytest.mark.parametrize("free_rows", [0, 1])
def test_unbounded_steps(free_rows):
    solution = ChainSolution(GeometricRises(free_rows))
    with working_precision(160):
        scale = arb(1) / (2 - free_rows)  # P(X > j) is this times 2^−(j + 1)
        pairs = [
            (solution.probabilities(4)[3], scale / 16),
            (solution.moment(1), scale),
            (solution.sf(sympy.S(2000)), scale / arb(2) ** 2001),
            (solution.pgf(arb(1.25)), 1 - scale + scale / (2 - arb(1.25))),
            (solution.decay_rate(), arb(2).log()),
        ]
    assert all(a.overlaps(b) and a.rel_accuracy_bits() > 40 for a, b in pairs), pairs


def test_a_wrong_guess_of_the_ladder_heights_is_not_trusted(monkeypatch):
    structure = Chain(WALK).structure
    with working_precision(128):
        steps = arb_poly(structure.steps())
        right, (guess, inverse) = ladder.falls(steps, 2), ladder._newton(steps, 2)
        monkeypatch.setattr(ladder, "_newton", lambda *_: (guess * arb(0.999999), inverse))
        wide = ladder.falls(steps, 2).landing
        assert all(wide[k].contains(right.landing[k]) for k in range(2))
        monkeypatch.setattr(ladder, "_newton", lambda *_: (guess * arb(0.5), inverse * 0))
        with pytest.raises(NeedsPrecision):
            ladder.falls(steps, 2)


@functools.cache
def queue(interarrival, r, rho):
    rho, q = sympy.Rational(rho), (1 + 1 / sympy.sqrt(3)) / 2
    balanced = HyperExponential([q, 1 - q], [2 * q * rho, 2 * (1 - q) * rho])
    A = {"D": Deterministic(1 / rho), "E10": Erlang(10, 10 * rho), "H2": balanced}[interarrival]
    return GIErlangQueue(A, r, r)


@functools.cache
def solved(model, method, tail_from):
    return model.solve(8, method=method, tail_from=tail_from)


def test_tables_of_the_thesis():
    roots = functools.cache(lambda model: model.roots(8))
    for row in map(json.loads, ROWS):
        given, j = row["params"], row["params"].get("j")
        model = queue(given["interarrival"], given["r"], given["rho"])
        law = solved(model, row["method"], given.get("tail_from"))
        match row["quantity"]:
            case "pi":
                value = law.pmf(j)
            case "pi_ratio":
                value = law.pmf(j + 1) / law.pmf(j)
            case "dominant_root":
                value = roots(model)[0]
            case "root_ratio":
                value = abs(roots(model)[1]) / roots(model)[0]
            case quantity:
                value = {"mean": law.mean, "prob_nonempty": functools.partial(law.sf, 0)}[
                    quantity
                ]()
        unit = 10.0 ** -len(row["value"].partition(".")[2])
        assert abs(float(value) - float(row["value"])) <= 0.51 * unit, row


def test_poisson_arrivals_see_the_batch_queue():
    law = GIErlangQueue(Exponential(1), 7, 10).solve(40)
    assert str(law.atom()) == "0.3" + "0" * 39
    assert float(law.mean()) == pytest.approx(0.7 * 8 / (2 * 0.3), rel=1e-15)


@pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")
@pytest.mark.parametrize(
    "model",
    [
        Chain(WALK, [[0, 1], {4: 1}]),
        Chain({6: F(1, 4), -3: F(3, 4)}, [[0, 1], {5: 1}]),
        GIErlangQueue(Deterministic(F(20, 19)), 10, 10),
    ],
)
def test_an_automatic_threshold_gives_only_settled_digits(model):
    rough, exact = model.solve(20, method="geometric_tail"), model.solve(20)
    for query in (lambda w: w.mean(), lambda w: w.atom(), lambda w: w.sf(500)):
        value = query(rough)
        assert value.accuracy == "approximate"
        assert 8 <= value.digits < 16
        assert abs(value - query(exact)) <= value.error


@pytest.mark.parametrize(
    ("model", "at"),
    [
        (Chain({1: "p", -1: "1 - p"}), {"p": "1/5"}),
        (Chain({2: "p", -1: "1 - p"}, [["1 - a", "a"]]), {"p": "1/5", "a": "1/2"}),
        (Chain({5: F(1, 8), -2: F(7, 8)}, [[0, 1], {9: 1}]), {}),
        (Chain({0: F(1, 2), -1: F(1, 2)}, [{3: 1}]), {}),
        (GIErlangQueue(Deterministic(1), 5, "mu"), {"mu": 6}),
    ],
)
def test_derivations_evaluate_to_the_solution(model, at):
    steps, law = model.derive(), model.subs(at).solve(15)
    masses = "pmf" if "pmf" in steps else "tail"
    for name, more, value in [
        ("atom", {}, law.atom()),
        ("mean", {}, law.mean()),
        ("pgf", {"z": "1/3"}, law.pgf("1/3")),
        (masses, {"j": 9}, law.pmf(9)),
    ]:
        assert math.isclose(steps.evaluate(name, at | more, 15), value, rel_tol=1e-13), name
    assert "geometric_tail" in model.derive(method="geometric_tail") or not model.roots()


def test_quantiles_at_the_top_of_a_step():
    walk = Chain({1: F(1, 3), -1: F(2, 3)})
    for model in (walk, GIErlangQueue(Exponential(1), 1, 2)):
        assert [model.solve().quantile(q) for q in ("1/2", "3/4", "0.76")] == [0, 1, 2]
    assert Chain({-1: 1}, [[0, 1]]).solve().quantile("1/2") == 0


def test_models_read_print_and_pickle():
    for model in (Chain(WALK, [[0, 1]]), GIErlangQueue(Deterministic(2), 3, 2)):
        mean = model.solve(10).mean()
        assert read_model(repr(model)) == model
        assert pickle.loads(pickle.dumps(model)).solve(10).mean() == mean


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Chain({1: 0.5, -1: 0.5}).solve(), "mean step is 0"),
        (lambda: Chain({1: 0.25, -1: 0.5}), "add up to 3/4"),
        (lambda: Chain({0.5: 0.25, -1: 0.75}), "a step"),
        (lambda: Chain([0.5, 0.5]), "must be a dict"),
        (lambda: Chain(WALK, [[0.5, 0.25]]), "boundary row 0"),
        (lambda: Chain(WALK, [{-1: 1}]), "boundary row 0"),
        (lambda: Chain(WALK, [1]), "must be a list"),
        (lambda: Chain(WALK).solve(method="geometric_tail", tail_from=5000), "past the limit"),
        (lambda: GIErlangQueue(Deterministic(1), 2, 2).solve(), "not below"),
        (lambda: GIErlangQueue(1, 2, 3), "must be a distribution"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(SymlindleyError, match=message):
        build()


@pytest.mark.parametrize(
    "model",
    [
        Chain({1: "p", -1: "1 - p"}),
        Chain({2: "p", -1: "1 - p"}, [[0, 1]]),
        GIErlangQueue(Deterministic("a"), 4, "mu"),
    ],
)
def test_step_rules_pass_and_catch_spoiled_steps(model):
    steps = model.derive()
    for name in {"increments", "characteristic", "atom", "mean", "coefficients"} & {*steps.names}:
        [check] = step_checks(steps, [name])
        assert check.verdict == "passed", check
        step = steps.step(name)
        if isinstance(step.formula, sympy.Expr):
            wrong = 2 * step.formula
        else:
            wrong = step.formula.func(2 * step.formula.args[0], *step.formula.args[1:])
        spoiled = tuple(replace(s, formula=wrong) if s is step else s for s in steps.steps)
        [check] = step_checks(replace(steps, steps=spoiled), [name])
        assert check.verdict == "failed", check
