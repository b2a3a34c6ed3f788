"""GI/PH against the chain of the number of phases, identities, and closed forms."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, acb_poly, arb
from hypothesis import given, settings, strategies
from sympy import Rational

from symlindley import (
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    HyperExponential,
    Lindley,
    LogNormal,
    MixedErlang,
    Mixture,
    PhaseType,
    Uniform,
)
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.methods.shared.kernel import Kernel
from symlindley.numerics.balls import working_precision
from symlindley.numerics.roots.zero_search import searches
from symlindley.numerics.roots.zeros import LeftHalfPlane, certified
from tests.support import agree, fractions

HALF, TINY = Rational(1, 2), Rational(1, 10**30)
STATES = 300
CYCLE = ([1, 0, 0], [[-4, 4, 0], [0, -4, 4], [2, 0, -4]])  # its poles are complex


def poisson(mean):
    if mean == 0:
        return np.eye(STATES)[0]
    return np.exp([k * math.log(mean) - mean - math.lgamma(k + 1) for k in range(STATES)])


def negative_binomial(shape, odds):
    """The number of Poisson events in a gamma time, ``odds`` to each unit of shape."""
    k = np.arange(STATES - 1)
    return np.cumprod(np.r_[(1 + odds) ** -shape, (shape + k) / (k + 1) * odds / (1 + odds)])


def discrete(table):
    """A law, and the law of the number of events in it at a given rate."""
    return Discrete(table), lambda mu: sum(
        float(q) * poisson(mu * float(a)) for a, q in table.items()
    )


def gamma(shape, rate):
    return Gamma(shape, rate=rate), lambda mu: negative_binomial(float(shape), mu / float(rate))


def chain(events, start, generator, Y):
    """P(W = 0), E W and P(W > 1), from W as a random number of phases of one rate."""
    start, generator = np.array(start, float), np.array(generator, float)
    mu = -generator.diagonal().min()
    service, jump = [1 - start.sum()], np.eye(len(start)) + generator / mu
    for _ in range(STATES - 1):
        service.append(start.sum() - (start := start @ jump).sum())
    change = np.convolve(service, events(mu)[::-1])  # index STATES − 1 is no change
    moves = np.zeros((STATES, STATES))
    for n in range(STATES):
        for y, share in Y.items():
            if y == 1:
                row = change[STATES - 1 - n :]
            else:
                lost = negative_binomial(n, -float(y))
                row = np.convolve(change[STATES - 1 :], lost[::-1])[STATES - 1 :]
            moves[n] += float(share) * row[:STATES]
    moves[:, 0] += 1 - moves.sum(axis=1)
    balance = moves.T - np.eye(STATES)
    balance[0] = 1
    law = np.linalg.solve(balance, np.eye(STATES)[0])
    assert law[-20:].sum() < 1e-11, "the chain is cut too short"
    return law[0], law @ np.arange(STATES) / mu, law[1:] @ np.cumsum(poisson(mu))[:-1]


def in_series(rates):
    return (np.diag([-r for r in rates]) + np.diag(rates[:-1], 1)).tolist()


def assert_matches_chain(arrivals, start, generator, Y, B=None):
    A, events = arrivals
    w = Lindley(A=A, B=B or PhaseType(start, generator), Y=Y).solve(digits=20)
    got = w.atom(), w.mean(), w.sf(1)
    assert {value.accuracy for value in got} == {"proved"}
    want = chain(events, start, generator, Y)
    assert list(map(float, got)) == pytest.approx(want, rel=1e-8, abs=1e-10)


FACTORS = [{1: 1}, {-1: 1}, {1: HALF, -1: HALF}, {1: HALF, 0: HALF / 2, -3: HALF / 2}]


@pytest.mark.parametrize("Y", FACTORS, ids=str)
@pytest.mark.parametrize(
    "service",
    [CYCLE, ([HALF, 0], in_series([2, 2])), ([1, 0], in_series([1, 1 + TINY]))],
    ids=["complex poles", "atom at zero", "nearly equal rates"],
)
def test_hard_services_match_the_chain(service, Y):
    assert_matches_chain(discrete({0: HALF / 2, 5: 1 - HALF / 2}), *service, Y)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    strategies.lists(strategies.integers(3, 6), min_size=1, max_size=5),
    fractions(HALF, 4),
    fractions(0, 1),
    fractions(0, 3),
)
def test_random_models_match_the_chain(rates, shape, p, u):
    start = [1, *[0] * (len(rates) - 1)]
    assert_matches_chain(gamma(shape, shape / 4), start, in_series(rates), {1: p, -u: 1 - p})


def test_the_arrivals_that_defeat_the_simple_iteration():
    A, events = discrete({Rational(2, 5): Rational(1, 4), Rational(6, 5): Rational(3, 4)})
    rate = Rational(200, 9)
    start, generator = [1, *[0] * 19], in_series([rate] * 20)
    assert_matches_chain((A, events), start, generator, FACTORS[2], Erlang(20, rate))
    # At p = 1 the chain is too long, so hold the law to P(W = 0) = P(W + B ≤ A).
    w = Lindley(A=A, B=Erlang(20, rate)).solve(digits=20)
    with mpmath.workdps(20):
        mu = mpmath.mpf(200) / 9

        def below(a):
            def weighted(b):
                return w.cdf(Rational(str(a - b))) * mu**20 * b**19 * mpmath.exp(-mu * b)

            return mpmath.quad(weighted, [0, a], method="gauss-legendre") / math.factorial(19)

        assert agree(w.atom(), (below(mpmath.mpf("0.4")) + 3 * below(mpmath.mpf("1.2"))) / 4, 15)


def test_the_search_does_not_lose_a_zero_to_infinity():
    generator = np.zeros((23, 23))
    generator[:15, :15], generator[15:, 15:] = in_series([12] * 15), in_series([14] * 8)
    B = Mixture([HALF, HALF], [Erlang(15, 12), Erlang(8, 14)])
    start = [HALF, *[0] * 14, HALF, *[0] * 7]
    assert_matches_chain(discrete({Rational(6, 5): 1}), start, generator, {1: 1}, B)


def test_without_arrival_times_the_service_is_all():
    assert_matches_chain(discrete({0: 1}), *CYCLE, FACTORS[2])
    w = Lindley(A=Deterministic(0), B=Erlang(2, 1), Y={1: HALF, 0: HALF}).solve()
    assert (w.atom(), w.pdf(0), w.mean()) == (0, 0, 4)


def test_heavy_traffic_keeps_the_mean_of_pollaczek_and_khinchine():
    load = 1 - Rational(1, 10**12)
    for B in (Erlang(30, 30), MixedErlang([HALF, *[0] * 7, HALF], 5)):
        w = Lindley(A=Exponential(load), B=B).solve(digits=40)
        assert agree(w.mean(), load * B.moment(2) / (2 * (1 - load)), 40)
        assert agree(w.sf(0), load, 40) and w.quantile(1 - load) == 0


@pytest.mark.parametrize("phases", [1, 2, 7])
@pytest.mark.parametrize("p", [0, HALF, 1])
def test_in_very_light_traffic_only_a_long_service_causes_a_wait(phases, p):
    w = Lindley(A=Deterministic(250), B=Erlang(phases, 1), p=p).solve(digits=30)
    with mpmath.workdps(50):
        assert agree(w.sf(0), mpmath.gammainc(phases, 250, regularized=True), 30)


@pytest.mark.parametrize("end", [0, 1])
def test_the_law_is_continuous_in_p(end):
    near, at = (
        Lindley(A=Uniform(0, 4), B=Erlang(5, 4), p=p).solve(digits=40)
        for p in (abs(end - Rational(1, 10**20)), end)
    )
    for got, want in ((near.mean(), at.mean()), (near.pdf(1), at.pdf(1))):
        assert agree(got, want, 18) and not agree(got, want, 25)


@pytest.mark.parametrize(
    "arrivals", [discrete({HALF / 5: 1}), gamma(1, 10), gamma(5, 50)], ids=["D", "M", "E5"]
)
def test_a_double_zero(arrivals):
    s, k = sympy.symbols("s k")
    A, at = arrivals[0], {s: Rational(-5, 4)}
    product = A.lst(-s) * (k / (1 + s) ** 2 + (1 - k) / (1 + s) ** 3)
    [share] = sympy.solve(product.diff(s).subs(at), k)
    p, B = 1 / product.subs({**at, k: share}), MixedErlang([0, share, 1 - share], 1)
    with working_precision(200):
        zeros = Kernel(B.rational_transform(), A, p).left_zeros()
    assert [zero.contains(-1.25) for zero, m in zeros if m == 2] == [True]
    start = [1 - share, share, 0]
    assert_matches_chain(arrivals, start, in_series([1, 1, 1]), {1: p, -1: 1 - p}, B)


@pytest.mark.parametrize("Y", FACTORS, ids=str)
def test_a_zero_at_a_pole_of_the_service_time(Y):
    """β has poles at −5 ± i·√3, where α(−s) vanishes."""
    start, generator = [1, 0, 0], [[-4, 4, 0], [0, -4, 4], [HALF, 0, -4]]
    B = PhaseType(start, generator)
    pole = next(z for z, _ in B.rational_transform().exact_poles if z.has(sympy.I))
    gap = sympy.pi / abs(sympy.im(pole))
    odds = sympy.exp(-sympy.re(pole) * gap)
    arrivals = discrete({2: 1 / (1 + odds), 2 + gap: odds / (1 + odds)})
    assert_matches_chain(arrivals, start, generator, Y)


@pytest.mark.parametrize(
    ("A", "B", "p", "atom"),
    [
        (Exponential(1), Exponential(2), 0, Rational(5, 7)),  # P(W > 0) = α(μ)/(1 + α(μ)/2)
        (Erlang(2, 2), Exponential(Rational(9, 5)), 1, Rational(5, 9)),  # σ = α(μ − μσ) = 4/9
    ],
)
def test_a_rational_atom_decides_the_tie_of_a_quantile(A, B, p, atom):
    w = Lindley(A=A, B=B, p=p).solve()
    assert w.quantile(atom) == 0 < w.quantile(atom + TINY) and agree(w.sf(0), 1 - atom, 30)


def test_arrivals_in_large_batches_keep_the_tail_rate():
    A = Discrete({0: Rational(29, 30), 16: Rational(1, 30)})
    B = HyperExponential(["1/10", "1/5", "1/2", "1/5"], [3, "26/7", "34/7", "24/7"])
    rate = Rational(str(Lindley(A=A, B=B).solve(digits=30).decay_rate()))
    assert 0 < rate < 3 and agree((A.lst(rate) * B.lst(-rate)).evalf(40), 1, 29)


def test_heavy_traffic_does_not_draw_two_guesses_to_one_zero():
    B = HyperExponential(["1/31", "30/31"], ["26/7", "27/7"])
    A = Deterministic(B.mean() * (1 + Rational(1, 10**12)))
    w = Lindley(A=A, B=B).solve()
    kingman = (B.moment(2) - B.mean() ** 2) / (2 * (A.mean() - B.mean()))
    assert agree(w.mean(), kingman, 10) and w.mean() < kingman


def test_rates_forty_orders_apart():
    B = HyperExponential([HALF, HALF], [1, 10**40])
    instant = Mixture([HALF, HALF], [Exponential(1), Deterministic(0)])
    got, want = (Lindley(A=Deterministic(1), B=b).solve(digits=35).mean() for b in (B, instant))
    assert agree(got, want, 35)


def test_d_m_1_follows_lambert_w():
    w = Lindley(A=Deterministic(1), B=Exponential(2)).solve(digits=40)
    with mpmath.workdps(60):
        sigma = -mpmath.lambertw(-2 * mpmath.exp(-2)).real / 2
        assert agree(w.sf(3), sigma * mpmath.exp(-6 * (1 - sigma)), 40)
        assert agree(w.lst(1), 1 - sigma / (3 - 2 * sigma), 40)
    assert w.lst(-2) == mpmath.inf
    assert pickle.loads(pickle.dumps(w)).mean() == w.mean()


def test_a_thousand_phases_keep_the_mean():
    B = Erlang(1000, 1000)
    w = Lindley(A=Exponential(HALF), B=B).solve(digits=30)
    assert agree(w.mean(), B.moment(2) / 2, 30)


def test_a_transform_by_quadrature_is_estimated():
    w = Lindley(A=LogNormal(0, HALF), B=Exponential(2), p=0).solve(digits=12)
    with mpmath.workdps(25):
        alpha = mpmath.quad(
            lambda z: mpmath.npdf(z) * mpmath.exp(-2 * mpmath.exp(z / 2)), [-12, 0, 12]
        )
        assert agree(w.sf(0), alpha / (1 + alpha / 2), 12)
    assert w.atom().accuracy == "estimated"


def test_what_is_not_solved_is_refused():
    with pytest.raises(NoMethodError, match="Y takes the value 1/2"):
        Lindley(A=Exponential(1), B=Exponential(2), Y={HALF: HALF, -1: HALF}).solve()
    with pytest.raises(LimitExceededError, match="phases"):
        Lindley(A=Exponential(1), B=Erlang(1000, 2000), p=HALF).solve()


def test_the_zero_at_the_origin_is_not_counted():
    slow, fast = HyperExponential([HALF, HALF], [1, 2]), Deterministic(HALF)
    with working_precision(100):
        [(zero, _)] = Kernel(slow.rational_transform(), fast, sympy.S.One).left_zeros()
        assert (slow.transform(zero) * (zero / 2).exp()).contains(1) and -2 < zero.real < -1


def polynomial(roots):
    def taylor(z, length):
        shifted = acb_poly.from_roots([root - z for root in roots]).coeffs()
        return [*shifted, *[acb(0)] * length][:length]

    return taylor


def test_a_search_finds_multiple_zeros_and_leaves_those_outside():
    taylor = polynomial([-1, -1, -1, acb(-2, 1), acb(-2, -1), 1])
    starts = [acb(-3, k - 1.9) for k in range(5)]
    with working_precision(200):
        tried = (
            certified(taylor, g, 5, LeftHalfPlane())
            for g in searches(taylor, starts, LeftHalfPlane())
        )
        zeros = next(filter(None, tried))
    assert sorted(m for _, m in zeros) == [1, 1, 3]
    assert all(z.contains(-1) and z.rad() < arb(2) ** -60 for z, m in zeros if m == 3)


@pytest.mark.parametrize(
    "guesses",
    [[(-1.1, 1), (-0.9, 1)], [(-1, 1)], [(-1.5, 2)], [(-1, 1), (-2 + 0.1j, 1)]],
    ids=["one zero twice", "one missing", "no double zero", "too many"],
)
def test_wrong_guesses_prove_nothing(guesses):
    guesses = [(acb(z), m) for z, m in guesses]
    with working_precision(100):
        assert certified(polynomial([-1, -2]), guesses, 2, LeftHalfPlane()) is None
