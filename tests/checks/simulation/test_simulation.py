"""Sampling, simulation, and the two checks in double precision."""

import json
import math
import subprocess
import sys
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, strategies

from symlindley import (
    Bernstein,
    Beta,
    Deterministic,
    Distribution,
    Exponential,
    FreeSymbolError,
    InvalidInputError,
    Law,
    LimitExceededError,
    Lindley,
    Polynomial,
    Triangular,
    Uniform,
    UnstableModelError,
    read_model,
)
from symlindley.checks.lindley.iteration import iteration_check
from symlindley.checks.simulation import simulate, simulation_check
from symlindley.cli.simulate import simulate as command
from symlindley.distributions.base import VARIABLE, Piece
from tests.support import fractions, reference_cases

MM1 = Lindley(A=Exponential("7/10"), B=Exponential(1))
MD1 = Lindley(A=Exponential("4/5"), B=Deterministic(1))
HALF = sympy.S.Half


class Jumpy(Distribution):
    """Atoms of 1/4 at 1 and at 2, nothing between them, then an exponential tail."""

    def __init__(self):
        self._store()

    def support(self):
        return sympy.S.One, sympy.oo

    def pieces(self):
        one, two = sympy.S.One, sympy.S(2)
        return [Piece(one, two, HALF / 2), Piece(two, sympy.oo, 1 - sympy.exp(2 - VARIABLE) / 2)]


DISTRIBUTIONS = [
    Jumpy(),
    Exponential("1e-6"),
    Deterministic("1/2"),
    Uniform(1, 3),
    Triangular(0, "1/4", 2),
    Beta("1/2", "3/2"),
    Beta(125, 126),
    Polynomial(["1/2", 0, "1/8"], 2),
    Bernstein(Triangular(0, "1/2", 1), 41),
]


@pytest.mark.parametrize("law", DISTRIBUTIONS, ids=repr)
def test_tables_and_samples_follow_the_exact_cdf(law):
    xs = [-1, 0, 2**-20, 0.3, 0.47, 0.5, 0.53, 0.999, 1, 1.5, 2, 2.5, 9, 1e6, math.inf]
    want = np.array([float(law.cdf(x).evalf(30)) for x in xs])
    for cdf in (law.float_cdf(np.array(xs)), Distribution.float_cdf(law, np.array(xs))):
        assert abs(cdf - want).max() < 2e-7
    for sample in (type(law).sample, Distribution.sample):
        draws = np.sort(sample(law, 40_000, np.random.default_rng(1)))
        assert abs(np.searchsorted(draws, xs, "right") / len(draws) - want).max() < 0.01


def test_solve_does_not_import_numpy():
    code = (
        "import sys, symlindley.cli.main, symlindley.cli.simulate; from symlindley import *;"
        "Lindley(Exponential(1), Beta(2, 2), 0).solve().mean(); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


# M/M/1 has P(W > x) = ρ·e^(−(1 − ρ)x) and an exponential sojourn; M/D/1 is Pollaczek–Khinchine.
KNOWN = [
    (MM1, "wait", "atom", (), 0.3),
    (MM1, "wait", "mean", (), 0.7 / 0.3),
    (MM1, "wait", "var", (), 0.7 * 1.3 / 0.09),
    (MM1, "wait", "sf", (8,), 0.7 * math.exp(-2.4)),
    (MM1, "wait", "quantile", (0.9,), math.log(7) / 0.3),
    (MM1, "wait", "lst", (1,), 0.3 + 0.7 * 0.3 / 1.3),
    (MM1, "sojourn", "std", (), 1 / 0.3),
    (MD1, "wait", "mean", (), 2),
    (MD1, "wait", "cdf", (1,), 0.2 * math.exp(0.8)),
    (MD1, "idle", "moment", (2,), 2 / 0.64),
]


@pytest.mark.parametrize(("model", "of"), dict.fromkeys(case[:2] for case in KNOWN), ids=str)
def test_intervals_cover_at_their_level(model, of):
    runs = [simulate(model, 20_000, seed, 0.8, of) for seed in range(150)]
    for _, _, name, arguments, truth in (case for case in KNOWN if case[:2] == (model, of)):
        covered = sum(truth in getattr(run, name)(*arguments) for run in runs)
        assert 105 <= covered <= 138, name  # 120 ± 5


def test_short_chains_have_no_start_up_bias():
    # Ten steps from 0 would give an atom near 0.4.
    atoms = [MD1.simulate(1000, seed=seed).atom().value for seed in range(60)]
    assert abs(np.mean(atoms) - 0.2) < 0.01


def test_the_seed_decides_the_result():
    first, again, other = (MM1.simulate(5000, seed=seed).mean() for seed in (1, 1, 2))
    assert first == again != other


def test_a_server_that_is_never_idle():
    with pytest.raises(LimitExceededError, match="no observation"):
        simulate(Lindley(A=Uniform(0, 1), B=Deterministic(3), Y={0: 1}), 1000, 0, 0.9, "idle")


def test_atoms_survive_rounding():
    # W/0.1 goes from 0 to 1, and from k > 0 to k + 1 or 0: P(0) = 1/3, then 1/3, 1/6, 1/12, …
    model = Lindley(A=Deterministic("0.7"), B=Deterministic("0.8"), p=HALF)
    w = model.simulate(200_000, level=0.999)
    assert 1 / 3 in w.atom()
    assert 11 / 12 in w.cdf("0.3")
    # Y = −1 at k ≥ 2 leaves the server idle for (k − 1)/10, which is geometric.
    assert 0.2 in simulate(model, 200_000, 0, 0.999, "idle").mean()


def test_a_chain_that_avoids_zero_gets_batch_means():
    # W = X + W/2 has the mean 2·E X and the variance 4/3·Var X.
    w = Lindley(A=Uniform(0, 1), B=Uniform(2, 3), Y={HALF: 1}).simulate(100_000, level=0.999)
    assert w.method == "batch means"
    assert "start-up bias" in repr(w)
    assert 4 in w.mean() and 4.05 not in w.mean()
    assert 2 / 9 in w.var()


def test_heavy_traffic_ends_and_claims_nothing():
    w = Lindley(A=Exponential("1 - 1e-9"), B=Exponential(1)).simulate(50_000)
    assert "not settled" in w.warning
    assert 1e9 in w.mean() and 1e-9 in w.atom() and 7e8 in w.quantile(0.5)


def test_what_was_never_seen_is_not_called_impossible():
    w = Lindley(A=Exponential("1e-20"), B=Deterministic(1)).simulate(10_000)
    assert 1e-20 in w.sf(0) and w.sf(0).high < 1e-3
    assert 5e-21 in w.mean() and 1 in w.quantile(1)
    assert (w.cdf(-1).high, w.sf(math.inf).high, w.moment(0).low, w.lst(0).low) == (0, 0, 1, 1)


def test_a_power_tail_leaves_the_mean_open():
    w = Lindley(A=Exponential(1), B=Uniform(0, 1), Y={3: HALF, -1: HALF}).simulate(10_000)
    assert w.mean().high == math.inf
    assert w.atom().high - w.atom().low < 0.1


@pytest.mark.parametrize(
    ("attempt", "error"),
    [
        (lambda: MM1.simulate(10), InvalidInputError),
        (lambda: MM1.simulate(1e12), LimitExceededError),
        (lambda: MM1.simulate(seed=-1), InvalidInputError),
        (lambda: MM1.simulate(level=95), InvalidInputError),
        (lambda: MM1.simulate(1000).quantile(2), InvalidInputError),
        (lambda: MM1.simulate(1000).lst(-1), InvalidInputError),
        (lambda: MM1.simulate(1000).cdf("x"), FreeSymbolError),
        (lambda: MM1.simulate(1000).moment(1000), LimitExceededError),
        (lambda: Lindley(Exponential(1), Exponential(1)).simulate(), UnstableModelError),
        (lambda: Lindley(Exponential("mu"), Uniform(0, 1), 0).simulate(), FreeSymbolError),
        (lambda: Lindley(Exponential("1e-400"), Uniform(0, 1)).simulate(), LimitExceededError),
        (lambda: Lindley(Exponential(1e20), Deterministic(1), 0).simulate(), LimitExceededError),
    ],
)
def test_refusals(attempt, error):
    with pytest.raises(error):
        attempt()


def test_a_wait_that_overflows_is_refused():
    model = Lindley(A=Exponential(1), B=Deterministic(2), Y={10**80: "9/10", -1: "1/10"})
    with pytest.raises(LimitExceededError, match="overflows"):
        model.simulate(1000)


def test_an_idle_period_without_a_variance_leaves_the_mean_open():
    idle = read_model("Lindley(A=Pareto(3/2, 1), B=Exponential(1))").simulate(5000, of="idle")
    assert idle.mean().high == math.inf


def test_the_point_masses_and_the_edges_of_a_busy_period():
    # Borel's law: n services of length 1 have the probability e^(−λn)·(λn)^(n − 1)/n!.
    run = read_model("BusyPeriod(1/2, Deterministic(1))").simulate(100_000, level=0.9999)
    assert math.exp(-0.5) in run.pmf(1) and 0.65 not in run.pmf(1)
    assert math.exp(-1) / 2 in run.pmf(2) and 0.22 not in run.pmf(2)
    assert float(run.pmf("3/2")) == float(run.lst(math.inf)) == 0
    assert (run.pmf(-1).high, run.cdf(-1).high, run.sf(-1).low, float(run.lst(0))) == (0, 0, 1, 1)


def test_services_of_random_length_in_slots():
    # With every slot on, Q' = max(0, Q + N − 1), so E Q = E N(N − 1) / (2·(1 − E N)) = 3/4.
    queue = read_model("PeriodicService([(1, 1)], p=1/4, service=Discrete({1: 1/2, 3: 1/2}))")
    mean = queue.simulate(100_000, level=0.9999).mean()
    assert 3 / 4 in mean and 0.9 not in mean


def test_the_command():
    arguments = [repr(MM1), "mean", "quantile(1)", "--size", "1e5", "--level", "0.999"]
    printed = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)
    mean = printed["results"]["mean"]
    assert float(mean["low"]) < 7 / 3 < float(mean["high"])
    assert printed["results"]["quantile(1)"]["high"] == "inf"
    assert "99.9% interval" in CliRunner().invoke(command, arguments).stdout
    assert isinstance(
        CliRunner().invoke(command, [repr(MM1), "pdf(1)"]).exception, InvalidInputError
    )


def spoiled(model, other):
    """The law of ``other``, passed off as that of ``model``."""
    law = other.solve(10)
    return Law(model, law.solution, law.digits, law.method, law.of)


@pytest.mark.parametrize("case", reference_cases("polynomial", "deterministic"))
def test_reference_laws_pass(case):
    law = read_model(case["model"]).solve(10)
    assert simulation_check(law, 3).verdict == "passed"
    assert iteration_check(law).verdict == ("passed" if law.model.p < 0.99 else "not applicable")


@given(fractions("1/10", 8), fractions("1/10", 3), fractions(0, "9/10"), strategies.integers(0, 99))
def test_right_laws_never_fail(rate, b, p, seed):
    law = Lindley(A=Exponential(rate), B=Deterministic(b), p=p).solve(10)
    assert "failed" not in (simulation_check(law, seed).verdict, iteration_check(law).verdict)


@pytest.mark.parametrize(("rate", "p"), [("1e-20", "1/2"), ("2e-6", 1), ("1e9", 0), ("1e20", 0)])
@pytest.mark.parametrize("B", [Uniform(0, 1), Deterministic(1)], ids=repr)
def test_rare_events_fail_no_right_law(rate, p, B):
    law = Lindley(A=Exponential(rate), B=B, p=p if B.constant() else 0).solve(10)
    assert "failed" not in (simulation_check(law, 0).verdict, iteration_check(law).verdict)


@pytest.mark.parametrize(("check", "change"), [(simulation_check, "1/20"), (iteration_check, 2e-4)])
@pytest.mark.parametrize(
    "text",
    [
        "Lindley(A=Exponential(2 + 2*d), B=Deterministic(1), p=1/3)",
        "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3 + d)",
        "Lindley(A=Exponential(2), B=Uniform(0, 1 + d), p=0)",
        "Lindley(A=Exponential(1), B=Polynomial([1/2 + d, 0, 1/2 - d]), p=0)",
    ],
)
def test_the_law_of_a_nearby_model_fails(check, change, text):
    models = (read_model(text).subs({"d": d}) for d in (0, change))
    assert check(spoiled(*models)).verdict == "failed"


class Errorless(float):
    error = 0


def test_iteration_takes_atoms_and_other_factors():
    def verdict(model, cdf):
        law = SimpleNamespace(model=model, cdf=lambda x: Errorless(cdf(float(x))))
        return iteration_check(law).verdict

    # The staircase of test_atoms_survive_rounding, with steps of 1/2.
    stairs = Lindley(A=Deterministic("0.7"), B=Deterministic("1.2"), p=HALF)
    assert verdict(stairs, lambda x: 1 - 2 / 3 * 0.5 ** (x // 0.5)) == "passed"
    assert verdict(stairs, lambda x: 1 - 0.66 * 0.5 ** (x // 0.5)) == "failed"
    # For Y < 0 and B exponential, P(W > x) = t·e^(−x) with t = E e^(−A)·E e^(YW).
    model = Lindley(A=Deterministic(1), B=Exponential(1), Y={-HALF: HALF, -3: HALF})
    t = 1 / (math.e + (1 / 3 + 3 / 4) / 2)
    assert verdict(model, lambda x: 1 - t * math.exp(-x)) == "passed"
    assert verdict(model, lambda x: 1 - 1.001 * t * math.exp(-x)) == "failed"
    assert verdict(model, lambda x: mpmath.nan) == "failed"


def test_checks_say_why_they_do_not_apply():
    heavy = Lindley(A=Exponential("0.9999"), B=Deterministic(1)).solve(10)
    narrow = Lindley(A=Uniform(1000, 1001), B=Uniform(1000, 1001), p=0)
    for check, reason in [
        (simulation_check(heavy, 0), "too few"),
        (iteration_check(heavy), "p = 1"),
        (iteration_check(spoiled(narrow, MD1)), "too coarse"),
    ]:
        assert check.verdict == "not applicable"
        assert reason in check.note
