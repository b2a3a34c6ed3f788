"""The sojourn time and the idle period, against classical results, quadrature and simulation."""

import pickle

import mpmath
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from symlindley import (
    Beta,
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    HyperExponential,
    Lindley,
    Pareto,
    Polynomial,
    Triangular,
    Uniform,
)
from symlindley.checks.lindley.quantities import quantity_checks
from symlindley.checks.report import Verdict
from symlindley.checks.steps import step_checks
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.law import Law
from symlindley.laws.solution import Proved
from symlindley.methods.lindley.quantities.idle.averaged import AveragedIdle
from symlindley.methods.lindley.sums import sum_law
from symlindley.methods.lindley.wiener_hopf.general.idle import GeneralIdle
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.quadrature.double_exponential import integrate
from tests.support import spoiled, verdict

mp = mpmath.mp.clone()
mp.dps = 40
R = sympy.Rational

CAROUSEL = Lindley(A=Exponential(1), B=Beta(2, 2), p=0)
DELAY = Lindley(A=Exponential(2), B=Deterministic(1), p="1/3")
TURNING = Lindley(A=Uniform(0, 2), B=Erlang(2, 3), Y={1: "1/2", -2: "1/4", 0: "1/4"})


def close(number, expected, digits=25):
    expected = mp.mpmathify(expected)
    return abs(mp.mpmathify(number) - expected) <= abs(expected) * mp.mpf(10) ** -digits


def test_the_mm1_sojourn_is_exponential():
    law = Lindley(A=Exponential(2), B=Exponential(3)).solve(of="sojourn")
    assert law.atom() == 0 and law.sf(200).accuracy == "proved"
    assert close(law.sf(200), mp.exp(-200)) and close(law.pdf(0), 1)
    assert close(law.cdf("1e-20"), -mp.expm1(-mp.mpf("1e-20")))
    assert close(law.quantile("1/2"), mp.log(2)) and close(law.moment(4), 24)
    assert close(law.lst(3), "0.25") and law.lst(-1) == mp.inf and close(law.decay_rate(), 1)


def test_gi_m_1():
    """The sojourn is exponential with rate μ(1 − σ), so I is what A exceeds that by."""
    sigma = mp.findroot(lambda z: z - mp.exp(-2 * (1 - z)), 0.2)
    rate, model = 2 * (1 - sigma), Lindley(A=Deterministic(1), B=Exponential(2))
    assert close(model.solve(of="sojourn").sf(3), mp.exp(-3 * rate))
    idle = model.solve(of="idle")
    assert idle.support() == (0, 1) and idle.sf("1/4").accuracy == "proved"
    assert close(idle.sf("1/4"), -mp.expm1(-rate * 3 / 4) / (1 - sigma))
    assert close(idle.pdf(1), rate / (1 - sigma)) and close(idle.mean(), 0.5 / (1 - sigma))
    for s in (1, 2, -5, 2 + 3j):  # at 2, the poles of the identity's terms cancel
        expected = mp.quad(lambda x, s=s: mp.exp(-s * x - rate * (1 - x)), [0, 1])
        assert close(idle.lst(s), expected * rate / (1 - sigma))


def test_poisson_arrivals_leave_an_exponential_idle_period():
    idle = Lindley(A=Exponential("1/4"), B=Pareto("3/2", 1)).solve(of="idle")
    assert close(idle.sf(8), mp.exp(-2)) and idle.var() == 16 and idle.sf(8).accuracy == "proved"


@pytest.mark.parametrize("A", [Erlang(3, 2), HyperExponential(["1/3", "2/3"], [1, "1/2"])])
def test_rational_arrivals_agree_with_the_definition(A):
    report = quantity_checks(Lindley(A=A, B=Erlang(2, 3)).solve(12, of="idle"))
    assert [check.verdict for check in report] == [Verdict.PASSED] * 3


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(1, 9), st.integers(1, 9), st.sampled_from([0, R(1, 10**40)]), st.integers(1, 30))
def test_coinciding_rates(lam, mu, gap, tenths):
    """At p = 0 a positive wait is exponential at B's own rate; here B has two that nearly agree."""
    B = HyperExponential(["1/2", "1/2"], [mu, mu + gap])
    law, x = Lindley(A=Exponential(lam), B=B, p=0).solve(of="sojourn"), mp.mpf(tenths) / 10
    waits = mp.mpf(2 * lam) / (2 * mu + 3 * lam)  # solves P = (1 − P/2)·λ/(λ + μ)
    assert close(law.sf(R(tenths, 10)), mp.exp(-mu * x) * (1 + waits * mu * x))


def test_the_carousel_against_quadrature():
    wait, sojourn, idle = (CAROUSEL.solve(20, of=of) for of in CAROUSEL.quantities)

    def over_wait(function, kink):
        inner = mp.quad(
            lambda w: function(w) * wait.pdf(str(w)), [0, kink, 1], method="gauss-legendre"
        )
        return wait.atom() * function(mp.zero) + inner

    def cdf_of_b(x):
        return 0 if x < 0 else 1 if x > 1 else x**2 * (3 - 2 * x)

    with mp.workdps(20):
        assert close(sojourn.cdf("5/4"), over_wait(lambda w: cdf_of_b(1.25 - w), 0.25), 15)
        # Past 1 only a long A is left, so the tail falls at its rate.
        beta = mp.quad(lambda b: 6 * b * (1 - b) * mp.exp(-b), [0, 1])
        assert close(idle.sf(3), mp.exp(-3) * beta * wait.lst(-1) / wait.atom(), 15)
    assert sojourn.support() == (0, 2) and sojourn.pdf(0) == sojourn.pdf(2) == 0
    assert not close(idle.sf("1/2"), mp.exp(-0.5), 2)


def test_constant_service_shifts_the_wait():
    law = Lindley(A=Exponential("1/2"), B=Deterministic(1)).solve(of="sojourn")
    assert law.support() == (1, mp.inf) and law.cdf("0.999") == 0 and law.atom() == 0
    assert law.pmf(1) == law.cdf(1) == 0.5 and law.quantile("1/2") == law.quantile("0.1") == 1
    assert close(law.cdf("3/2"), mp.exp(0.25) / 2) and close(law.mean(), 1.5)


def test_without_waiting():
    model = Lindley(A=Discrete({3: "1/2", 5: "1/2"}), B=Discrete({1: "1/2", 3: "1/2"}), p="1/2")
    sojourn, idle = model.solve(of="sojourn"), model.solve(of="idle")
    assert (sojourn.var(), sojourn.quantile("1/2"), sojourn.pmf(3)) == (1, 1, 0.5)
    assert idle.support() == (2, 4) and close(idle.pmf(2), mp.mpf(2) / 3)
    assert idle.quantile("2/3") == 2 and close(idle.mean(), mp.mpf(8) / 3)
    assert close(idle.lst(1), (2 * mp.exp(-2) + mp.exp(-4)) / 3)
    spread = Lindley(A=Uniform(3, 4), B=Uniform(0, 1)).solve(of="idle")
    assert spread.support() == (2, 4) and close(spread.cdf("5/2"), 0.125) and spread.pdf(4) == 0


@pytest.mark.parametrize(
    "model",
    [
        Lindley(A=Deterministic(1), B=Deterministic(1), p="1/2"),
        Lindley(A=Deterministic(0), B=Exponential(1), Y={1: "1/2", 0: "1/2"}),
    ],
)
def test_a_server_that_never_idles(model):
    for ask in (model.solve, model.derive):
        with pytest.raises(NoMethodError, match="never idle"):
            ask(of="idle")


def test_a_far_idle_period_is_refused():
    with pytest.raises(LimitExceededError, match="smaller x"):
        DELAY.solve(of="idle").sf(10**6)


def test_gamma_arrivals_are_estimated():
    model = Lindley(A=Gamma("1/2", rate="1/2"), B=Exponential(2))
    rate = mp.mpf(model.solve().decay_rate())  # of the sojourn, which is exponential
    idle = model.solve(15, of="idle")
    above = mp.quad(
        lambda v: mp.erfc(mp.sqrt((1 + v) / 2)) * rate * mp.exp(-rate * v), [0, 1, 10, 80]
    )
    assert close(idle.sf(1), above / (rate / 2), 14) and idle.sf(1).accuracy == "estimated"
    assert idle.mean().accuracy == "proved"


def test_the_idle_density_at_both_ends():
    """Nobody waits, and A − B is uniform on [2, 3] or on [5/2, 7/2]."""
    idle = Lindley(A=Uniform(3, 4), B=Discrete({"1/2": "1/4", 1: "3/4"})).solve(of="idle")
    assert close(idle.pdf(2), 0.75) and close(idle.pdf("11/4"), 1) and close(idle.pdf("7/2"), 0.25)
    assert close(idle.sf("11/4"), 0.375)


@pytest.mark.parametrize(
    ("A", "atom", "excess"),
    [
        # ∫ (4 − b)²·f(b) db over [1, 4] for the density f(b) = (3/2)·b^(−5/2), and its mean over A.
        (Deterministic(4), R(7, 8), R(5)),
        (Uniform(1, 4), R(2, 3), R(13, 9)),
    ],
    ids=repr,
)
def test_a_moment_that_b_lacks(A, atom, excess):
    """With Y = 0 the idle period is A − B, whose moments exist even if those of B do not."""

    class Wait(Proved):
        def atom(self):
            return ball(atom)

    idle = AveragedIdle(A, Pareto("3/2", 1), ((R(0), R(1)),), Wait())
    with working_precision(44):
        value = idle.moment(2)
        assert value.overlaps(ball(excess / atom)) and value.rad() < 1e-3


def test_a_negative_factor_turns_the_wait_round():
    """W has the atom 1/3 and the density 2/3 on [0, 1], and V = 1 − W."""
    wait = Lindley(A=Exponential(2), B=Deterministic(1), p=0).solve().solution
    V = sum_law(Deterministic(1), wait, R(-1))
    pairs = [
        (V.sf(R(-1)), 1),
        (V.sf(R(1, 4)), R(5, 6)),
        (V.cdf(R(1, 4)), R(1, 6)),
        (V.pdf(R(0)), R(2, 3)),
        (V.pmf(R(1)), R(1, 3)),
        (V.below(R(1)), R(2, 3)),
    ]
    assert all(value.overlaps(ball(R(true))) and value.rad() < 1e-9 for value, true in pairs)


def test_an_inverted_sojourn():
    """Below 1, β may be taken as 1/s in Pollaczek and Khinchine's formula."""
    law = Lindley(A=Exponential(1), B=Uniform(0, 1)).solve(8, of="sojourn")
    expected = mp.invertlaplace(lambda s: 0.5 / (s * (s - 1) + 1), 0.5)
    assert close(law.cdf("1/2"), expected, 7) and close(law.mean(), mp.mpf(5) / 6, 7)


@pytest.mark.parametrize("B", [Gamma("3/2", rate=3), Pareto("5/2", "1/4")], ids=repr)
def test_pollaczeks_other_factor_agrees_with_the_kernels_zeros(B):
    model = Lindley(A=Erlang(2, 2), B=B)
    known = model.solve(8, of="idle")
    general = Law(model, GeneralIdle(model.A, B, model.Y), 8, "", "idle")
    assert all(close(general.lst(s), known.lst(s), 7) for s in (3, "1/10", "-1/2", 1j))
    assert close(general.moment(3), known.moment(3), 7)  # which this Pareto law lacks
    assert close(general.sf("1/3"), known.sf("1/3"), 7) and close(general.pdf(1), known.pdf(1), 7)


def test_a_lattice():
    """Steps of ±1 make W geometric with ratio 1/3, and every idle period 1."""
    model = Lindley(A=Deterministic(2), B=Discrete({1: "3/4", 3: "1/4"}))
    sojourn, idle = model.solve(of="sojourn"), model.solve(of="idle")
    assert close(sojourn.pmf(3), mp.mpf(2) / 3 * (mp.mpf(1) / 4 + mp.mpf(1) / 12))
    assert sojourn.quantile("0.6") == 2 and sojourn.pmf("5/2") == 0
    assert idle.support() == (1, 1) and close(idle.mean(), 1) and close(idle.pmf(1), 1)
    assert idle.var() == 0
    assert Verdict.FAILED not in {check.verdict for check in quantity_checks(sojourn)}


def test_heavy_tails():
    sojourn = Lindley(A=Exponential("1/4"), B=Pareto("5/2", 1)).solve(10, of="sojourn")
    assert close(sojourn.mean(), mp.mpf(15) / 14 + mp.mpf(5) / 3, 9) and sojourn.var() == mp.inf
    idle = Lindley(A=Pareto("3/2", 1), B=Exponential(1)).solve(10, of="idle")
    assert idle.var() == mp.inf and idle.decay_rate() == 0 and idle.mean() < mp.inf


@pytest.mark.parametrize("of", ["sojourn", "idle"])
@pytest.mark.parametrize(
    "model",
    [
        DELAY,
        TURNING,
        Lindley(A=Exponential(3), B=Deterministic(1), p=0),
        Lindley(A=Exponential(2), B=Polynomial(["1/4", "1/4", "1/2"]), p=0),
        Lindley(A=Triangular(0, 1, 3), B=Exponential(1)),
    ],
    ids=repr,
)
def test_against_the_definition_and_simulation(model, of):
    law = model.solve(10, of=of)
    assert [check.verdict for check in quantity_checks(law)] == [Verdict.PASSED] * 3
    assert law.sf(1).accuracy == "proved"
    estimate = model.simulate(40_000, of=of, level=0.9999).mean()
    assert estimate.low < law.mean() < estimate.high
    assert close(pickle.loads(pickle.dumps(law)).mean(), law.mean(), 10)


@pytest.mark.parametrize("of", ["sojourn", "idle"])
@pytest.mark.parametrize(
    ("answer", "name"), [("sf", "tail"), ("pdf", "density"), ("moment", "moments")]
)
def test_each_check_fails_on_a_wrong_law(of, answer, name):
    law = Lindley(A=Exponential(3), B=Deterministic(1), p=0).solve(10, of=of)
    right = getattr(law.solution, answer)
    setattr(law.solution, answer, lambda x: right(x) * (1 + arb(10) ** -7))
    assert f"{of} {name}" in [c.name for c in quantity_checks(law) if c.verdict is Verdict.FAILED]


def test_mm1_in_symbols():
    lam, mu = sympy.symbols("lambda mu", positive=True)
    model = Lindley(A=Exponential(lam), B=Exponential(mu))
    for of, rate in (("sojourn", mu - lam), ("idle", lam)):
        steps = model.derive(of=of)
        x, s = steps.variables[:2]
        expected = {
            "atom": 0,
            "lst": rate / (rate + s),
            "density": rate * sympy.exp(-rate * x),
            "cdf": 1 - sympy.exp(-rate * x),
            "mean": 1 / rate,
            "wait_atom": 1 - lam / mu,
        }
        assert all(sympy.simplify(steps[name] - value) == 0 for name, value in expected.items())
        assert steps.verify().passed and r"\end{document}" in steps.latex()


@pytest.mark.parametrize("of", ["sojourn", "idle"])
@pytest.mark.parametrize(
    "model", [DELAY, TURNING, Lindley(A=Exponential(1), B=Uniform(0, 1), p=0)], ids=repr
)
def test_the_steps_evaluate_to_the_law(model, of):
    steps, law = model.derive(of=of), model.solve(15, of=of)
    assert close(steps.evaluate("mean", digits=15), law.mean(), 14)
    assert close(steps.evaluate("lst", {"s": "7/10"}, 15), law.lst("7/10"), 14)
    assert close(steps.evaluate("wait_mean", digits=15), model.solve(15).mean(), 14)
    if "cdf" in steps:
        assert close(steps.evaluate("cdf", {"x": "5/2"}, 15), law.cdf("5/2"), 14)


@pytest.mark.parametrize("of", ["sojourn", "idle"])
@pytest.mark.parametrize("B", [Deterministic("b"), Exponential("mu")], ids=repr)
def test_each_rule_fails_on_a_spoiled_step(B, of):
    steps = Lindley(A=Exponential("lambda"), B=B, p=0).derive(of=of)
    names = [n for n in ("idle_chance", "atom", "lst", "density", "cdf", "mean") if n in steps]
    names += ["wait_mean"] * (B.constant() is not None)
    assert {check.verdict for check in step_checks(steps, names)} == {Verdict.PASSED}
    for name in names:
        wrong = spoiled(steps, name, lambda right: right + 1)
        assert verdict(wrong, name) is Verdict.FAILED, name


@pytest.mark.parametrize("kink", [R(1, 3), R(5, 7), R(1, 50)])
def test_quadrature_owns_up_to_a_kink_it_was_not_told_of(kink):
    with working_precision(128):
        value = integrate(lambda x: abs(ball(x - kink)), [R(0), R(1)], arb(1), 80, 4)
        assert value.contains(ball((kink**2 + (1 - kink) ** 2) / 2)) and value.rad() < 0.05
        endless = integrate(
            lambda x: ball(sympy.exp(-x)) / ball(x).sqrt(), [R(0), sympy.oo], arb(1), 80, 7
        )
        assert endless.overlaps(arb.pi().sqrt()) and endless.rad() < 1e-20
