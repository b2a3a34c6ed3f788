"""The priority busy period, against nested plain iteration, identities and reference values."""

import cmath
import math
import pickle

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symlindley import (
    BusyPeriod,
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    LimitExceededError,
    Pareto,
    PriorityBusyPeriod,
    SymlindleyError,
    UnstableModelError,
    read_model,
)
from symlindley.checks.steps import step_checks
from tests.support import spoiled, verdict

SWITCHING = read_model(
    "PriorityBusyPeriod(rates=[3/10, 2/5, 1/5], B=[Exponential(4), Exponential(3), "
    "Exponential(2)], switchover=[Deterministic(1/10), Deterministic(1/5), Deterministic(3/20)])"
)
PLAIN = read_model("PriorityBusyPeriod([1/2, 1/3], [Erlang(2, 5), Deterministic(1)], None)")
SYMBOLIC = read_model(
    "PriorityBusyPeriod([lambda_1, z, m_1], [Exponential(s), Deterministic(b), Erlang(2, 5)], "
    "[Deterministic(c), Exponential(7), Deterministic(0)])"
)


def nested(model, s):
    """The system as Bejan prints it, by plain iteration in doubles."""
    x = sympy.Symbol("x")
    switches = model.switchover or [Deterministic(0)] * len(model.B)
    betas, cs = ([sympy.lambdify(x, d.lst(x), "cmath") for d in ds] for ds in (model.B, switches))

    def pi(k, s):
        if k < 0:
            return 0
        rate, sigma = float(model.rates[k]), float(sum(model.rates[:k]))
        bar, before = 0, 1
        while abs(bar - before) > 1e-14 * (1 + abs(s)):
            z = s + rate * (1 - bar)
            above, c, beta = pi(k - 1, z), cs[k](z + sigma), betas[k](z + sigma)
            cut = sigma / (z + sigma) * above if k else 0
            nu = c / (1 - cut * (1 - c))
            before, bar = bar, beta + cut * (1 - beta) * nu
        alone = pi(k - 1, s + rate)
        return (sigma * (alone + (above - alone) * nu) + rate * nu * bar) / (sigma + rate)

    return pi(len(betas) - 1, s)


@pytest.mark.parametrize(
    ("model", "s", "expected"),
    [
        (SWITCHING, 1, "0.56527215404231590466072806101247823"),
        (PLAIN, "1/10", "0.90736224727177275494662764691228669"),
        (PLAIN, 2, "0.31571501150467242521688323820998038"),
    ],
)
def test_reference_values(model, s, expected):
    value = model.solve(35).lst(s)
    assert (str(value), value.accuracy) == (expected, "proved")


LAWS = st.sampled_from(
    [Exponential(3), Erlang(3, 4), Deterministic("1/3"), Discrete({0: "1/2", 1: "1/2"})]
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from(["1/5", 1, 3]), LAWS, LAWS), min_size=1, max_size=3),
    st.booleans(),
    st.sampled_from([0.5, 2, 0.25 + 3j, 1 - 20j, 5j]),
)
def test_transform_agrees_with_nested_iteration(classes, switches, s):
    rates, B, C = zip(*classes, strict=True)
    model = PriorityBusyPeriod(rates, B, C if switches else None)
    assert cmath.isclose(model.solve(15).lst(s), nested(model, s), abs_tol=1e-11)


def test_equal_exponential_classes_have_a_known_mean_and_many_are_no_burden():
    # Without switchover, the idle share is 1 less the work done, and 1/(1 + σ·mean).
    model = PriorityBusyPeriod([1] * 30, [Exponential(100)] * 30)
    work = sum(sympy.Rational(1, 100 + k) for k in range(30))
    assert math.isclose(model.solve().mean(), work / (1 - work) / 30, rel_tol=1e-14)


def test_many_classes_whose_loads_are_not_rational():
    # As above. A service of length 1 that is interrupted at the rate σ lasts (1 − e^(−σ))/σ.
    model = PriorityBusyPeriod(["1/20"] * 7, [Exponential(1)] * 5 + [Deterministic(1)] * 2)
    work = sum(1 / (20 + k) for k in range(5)) + sum(-math.expm1(-k / 20) / k for k in (5, 6))
    assert math.isclose(model.solve(15).mean(), work / (1 - work) / (7 / 20))


def test_moments_are_the_derivatives_of_the_transform():
    law = PriorityBusyPeriod(["1/10"] * 6, [Erlang(2, 5)] * 6, [Deterministic("1/20")] * 6).solve(
        60
    )
    with mpmath.workdps(70):
        s = mpmath.mpf("1e-12")
        taylor = sum(law.moment(k) * (-s) ** k / math.factorial(k) for k in range(5))
        assert abs(law.lst("1e-12") - taylor) < 1e-57


def test_stability_is_decided_at_the_boundary():
    def queue(rate):  # the work done is 1/2 + rate/4
        return PriorityBusyPeriod([1, rate], [Exponential(2), Exponential(3)])

    assert queue("2 - 1e-40").is_stable() and not queue(2).is_stable()
    assert queue(2).loads() == (0.5, 1)
    critical = queue(2).solve(20)
    assert (critical.mass(), critical.mean(), critical.decay_rate()) == (1, mpmath.inf, 0)
    with mpmath.workdps(60):  # 1 − π(s) goes like √s
        near, nearer = (1 - queue(2).solve(50).lst(s) for s in ("4e-40", "1e-40"))
        assert abs(near / nearer - 2) < 1e-15


def test_overload_gives_a_defective_law():
    model = PriorityBusyPeriod([3, 1], [Exponential(2)] * 2, [Exponential(5)] * 2)
    law = model.solve(12)
    assert model.loads()[1] == law.mean() == law.quantile(0.9) == mpmath.inf
    assert math.isclose(law.mass(), nested(model, 0), rel_tol=1e-10)
    assert math.isclose(law.cdf(1000), law.mass(), rel_tol=1e-10)


def test_only_the_top_class_makes_a_moment_infinite():
    light, heavy = Exponential(5), Pareto("3/2", "1/10")
    assert PriorityBusyPeriod([1, 1], [heavy, light]).solve(8).var() == mpmath.inf
    assert PriorityBusyPeriod([1, 1], [light, heavy]).solve(8).var() < 10


def test_one_class_is_the_plain_busy_period():
    B = Deterministic(1)
    one, plain = PriorityBusyPeriod(["9/10"], [B]).solve(), BusyPeriod("9/10", B).solve()
    assert [one.cdf(x) for x in (1, "5/2")] == [plain.cdf(x) for x in (1, "5/2")]


def test_one_class_with_a_constant_switch_follows_the_borel_tanner_law():
    law = PriorityBusyPeriod(["1/2"], [Deterministic(1)], [Deterministic(2)]).solve()
    masses = [
        3 / n * math.exp(-n / 2) * (n / 2) ** (n - 3) / math.factorial(n - 3) for n in (3, 4, 5)
    ]
    assert math.isclose(law.cdf(5), sum(masses)) and law.cdf(5).accuracy == "proved"
    assert law.quantile("0.2232") == 4  # just past e^(−3/2)


@pytest.mark.parametrize("first", [Deterministic(1), Discrete({0: "1/3", 1: "2/3"})])
def test_atoms_match_the_mean_of_the_transform_along_a_vertical_line(first):
    # Far up the line only the atoms are left, and a discrete Fourier sum picks out one.
    model = PriorityBusyPeriod(["1/2", "1/3"], [first, first], [first, Deterministic(1)])
    points = [1 + 2j * math.pi * (10**6 + j / 16) for j in range(16)]
    values = [nested(model, s) for s in points]
    for x in range(5):
        expected = sum(v * cmath.exp(s * x) for v, s in zip(values, points, strict=True)) / 16
        assert math.isclose(model.solve(10).pmf(x), expected.real, abs_tol=1e-5)


def test_cdf_and_density_agree_with_another_inversion():
    model = PriorityBusyPeriod([1, "1/2"], [Erlang(2, 8), Exponential(3)], [Exponential(9)] * 2)
    law = model.solve(12)

    def euler(transform):  # Abate and Whitt (1995), at x = 1
        terms = [(-1) ** k * transform(10 + math.pi * k * 1j).real for k in range(32)]
        sums = [sum(terms[: 21 + j]) - terms[0] / 2 for j in range(12)]
        return math.exp(10) * sum(math.comb(11, j) * x for j, x in enumerate(sums)) / 2**11

    assert math.isclose(law.cdf(1), euler(lambda s: nested(model, s) / s), abs_tol=1e-7)
    assert math.isclose(law.pdf(1), euler(lambda s: nested(model, s)), abs_tol=1e-7)
    assert math.isclose(law.cdf(str(law.quantile(0.9))), 0.9, rel_tol=1e-10)


@pytest.mark.filterwarnings("ignore::symlindley.FewerDigitsWarning")
def test_the_digits_beside_a_jump_are_right():
    # Up to 3/2 the period is one service of class 1, or one of class 2 of length 1/2 or two of
    # them, or one of class 2 that is cut short before 1/4 by one of class 1.
    law = PriorityBusyPeriod([1, 1], [Deterministic(1), Deterministic("1/2")]).solve(6)
    e = math.exp
    expected = (e(-1) + e(-2) / 2 + e(-2) + e(-2) * (1 - e(-1 / 2)) / 2) / 2
    value = law.cdf("5/4")
    assert value.digits >= 4 and abs(value - expected) <= max(value.error, 1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1, 2], [Exponential(1)]", "lengths 2 and 1"),
        ("[1], [Exponential(1)], [Exponential(1), Exponential(1)]", "lengths 1 and 2"),
        ("[], []", "empty"),
        ("1, Exponential(1)", "must be a list"),
        ("[0], [Exponential(1)]", "positive"),
        ("[1], [2]", "must be a distribution"),
        ("[1], [Deterministic(0)]", "always 0"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(SymlindleyError, match=cause):
        read_model(f"PriorityBusyPeriod({text})")


def test_limits_and_the_domain():
    with pytest.raises(LimitExceededError):
        PriorityBusyPeriod([1] * 11, [Exponential(99)] * 11, [Exponential(99)] * 11)
    for s in (-1, -0.5 + 1j):
        with pytest.raises(SymlindleyError, match="Re s ≥ 0"):
            PLAIN.solve().lst(s)


def test_the_density_starts_with_that_of_a_lone_service():
    assert PLAIN.solve().pdf(0) == 0
    assert PriorityBusyPeriod([1, 1], [Exponential(4), Exponential(3)]).solve().pdf(0) == 3.5


def test_the_density_after_a_constant_switch():
    # Nobody arrives during the switch, and the service ends at once.
    law = PriorityBusyPeriod(["1/2"], [Exponential(2)], [Deterministic(1)]).solve(15)
    assert math.isclose(law.pdf(1), 2 * math.exp(-1 / 2))


def test_the_derived_transform_at_the_edge_of_its_domain():
    steps = PLAIN.derive()
    assert math.isclose(steps.evaluate("lst", {"s": 0}), 1, rel_tol=1e-15)
    with pytest.raises(SymlindleyError, match="Re s ≥ 0"):
        steps.evaluate("lst", {"s": -1})


def test_a_model_is_a_value():
    for model in (PLAIN, SWITCHING):
        assert read_model(repr(model)) == model == pickle.loads(pickle.dumps(model))


def test_the_derivation_evaluates_to_what_solve_gives():
    at = {"lambda_1": "1/2", "z": "1/3", "m_1": "1/4", "s": 4, "b": "1/2", "c": "1/10"}
    steps, special = SYMBOLIC.derive(), SYMBOLIC.subs(at)
    assert str(steps.evaluate("mean", at)) == str(special.solve().mean())
    assert list(map(str, steps.evaluate("loads", at))) == list(map(str, special.loads()))
    assert str(PLAIN.derive().evaluate("lst", {"s": 2})) == str(PLAIN.solve().lst(2))
    for rate in (4, 5):
        with pytest.raises(UnstableModelError):
            steps.evaluate("mean", at | {"lambda_1": rate})


@pytest.mark.parametrize(
    "model", [SYMBOLIC, PLAIN, PriorityBusyPeriod([3, 1], [Exponential(2)] * 2)]
)
def test_steps_pass_and_spoiled_steps_fail(model):
    steps = model.derive()
    assert steps.verify().passed and all(c.verdict == "passed" for c in step_checks(steps))

    def doubled(formula):
        if isinstance(formula, sympy.Tuple):
            return sympy.Tuple(doubled(formula[0]), *formula[1:])
        if formula.is_Relational:
            return formula.func(formula.lhs, 2 * formula.rhs, evaluate=False)
        return sympy.S.One if formula is sympy.oo else 2 * formula

    for name in steps.names:
        assert verdict(spoiled(steps, name, doubled), name) == "failed", name
    letters = steps.definitions.abbreviations
    letters[sympy.Symbol("rho_1")] *= 2
    assert step_checks(steps, ["loads"])[0].verdict == "failed"
