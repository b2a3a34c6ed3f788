"""Polynomial B: the derivation against the paper, and evaluate against solve."""

import math

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as Q

from symlindley import (
    Bernstein,
    Beta,
    Exponential,
    InvalidDistributionError,
    Lindley,
    Polynomial,
    Triangular,
    Uniform,
    read_model,
)
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.roots.polynomials import ExactPolynomial
from tests.support import agree, fractions, reference_cases

mu = sympy.Symbol("mu", positive=True)
r, s, x = sympy.symbols("r s x")


def symbolic(degree):
    c = sympy.symbols(f"c0:{degree + 1}")
    return c, Lindley(Exponential(mu), Polynomial(c), p=0).derive()


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_nu_and_characteristic_polynomial_equal_the_printed_ones(n):
    c, steps = symbolic(n)
    printed = {
        n - j: mu * sum(math.perm(i + j, j) * c[i + j] for i in range(n - j + 1))
        for j in range(1, n + 1)
    }
    assert [sympy.expand(steps["nu"][k] - printed[k]) for k in range(n)] == [0] * n
    N = sum(printed[k] * r**k for k in range(n))
    equation_2_14 = r ** (2 * n) * (r**2 - mu**2) + (-1) ** n * N * N.subs(r, -r)
    assert sympy.expand(steps["characteristic_polynomial"] - equation_2_14) == 0


def test_the_ode_equals_the_printed_one():
    _, steps = symbolic(3)
    trial = sympy.Lambda(x, x**7 + sympy.exp(2 * x))
    ode = (steps["ode"].lhs - steps["ode"].rhs).replace(sympy.Function("f_W"), trial).doit()
    reflected = sum(
        nu * (-1) ** j * trial(x).diff(x, j).subs(x, 1 - x) for j, nu in enumerate(steps["nu"])
    )
    assert sympy.expand(ode - (trial(x).diff(x, 4) - mu * trial(x).diff(x, 3) - reflected)) == 0


def test_uniform_is_a_short_real_closed_form_in_mu():
    steps = Lindley(Exponential(mu), Uniform(0, 1), p=0).derive()
    assert steps["atom"].free_symbols == {mu}
    assert steps["density"].free_symbols == {mu, x}
    assert not steps["density"].has(sympy.I)
    assert len(steps.text("atom")) < 300
    assert agree(
        str(steps["atom"].subs(mu, 2).evalf(35)), "0.55153477112551023031871723894076281", 33
    )


@pytest.mark.parametrize("case", reference_cases("polynomial")[:-2])
def test_evaluate_gives_the_reference_values(case):
    steps = read_model(case["model"]).derive()
    for query, want in case["expect"].items():
        name, _, argument = query.rstrip(")").partition("(")
        step = {"pdf": "density"}.get(name, name)
        if step in steps:
            at = {"k" if name == "moment" else "x": argument} if argument else {}
            assert agree(steps.evaluate(step, at, 33), want, 33), query


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("Lindley(Exponential(m), Uniform(0, u), p=0)", {"m": "3/2", "u": 2}),
        ("Lindley(Exponential(m), Polynomial([c, 1 - c]), p=0)", {"m": "sqrt(2)", "c": "1/4"}),
        ("Lindley(Exponential(m), Beta(2, 3), p=0)", {"m": "pi"}),
        ("Lindley(Exponential(m), Polynomial([1/2, 0, 1/2]), p=0)", {"m": 1}),  # a double root
        ("Lindley(Exponential(1/u), Polynomial([1/2, 0, 1/2/u^2], u), p=0)", {"u": "sqrt(2)"}),
        ("Lindley(Exponential(m), Polynomial([0, 3/2, -1/2]), p=0)", {"m": 2}),  # r = mu
        ("Lindley(Exponential(2), Polynomial([0, 1 - c, c]), p=0)", {"c": 0}),  # the degree drops
        ("Lindley(Exponential(x), Uniform(0, s), p=0)", {"x": 2, "s": 1}),
    ],
)
def test_symbolic_formulas_evaluate_to_the_proved_law(text, at):
    model = read_model(text)
    steps, law = model.derive(), model.subs(at).solve(40)
    point, argument = (name + "~" * (name in at) for name in "xs")
    pairs = [
        (steps.evaluate("atom", at, 40), law.atom()),
        (steps.evaluate("mean", at, 40), law.mean()),
        (steps.evaluate("moment", {**at, "k": 3}, 40), law.moment(3)),
        (steps.evaluate("density", {**at, point: "1/3"}, 40), law.pdf("1/3")),
        (steps.evaluate("cdf", {**at, point: "1/3"}, 40), law.cdf("1/3")),
        (steps.evaluate("lst", {**at, argument: 2}, 40), law.lst(2)),
        (steps.evaluate("lst", {**at, argument: "1+3j"}, 40), law.lst(1 + 3j)),
    ]
    assert [agree(mine, proved, 40) for mine, proved in pairs] == [True] * len(pairs)


def test_evaluate_at_a_degree_whose_conditions_are_printed_in_part():
    model = Lindley(Exponential(1), Beta(2, 22), p=0)
    steps = model.derive()
    assert "Of the 25 formulas" in " ".join(steps.text().split())
    assert len(steps["conditions"]) == 25
    assert agree(steps.evaluate("atom", digits=10), model.solve(10).atom(), 10)


@pytest.mark.parametrize("B", [Bernstein(Triangular(0, 1, 3), 17), Polynomial(["1/2", 0, "1/2"])])
def test_many_points_get_the_digits_of_one(B):
    model = Lindley(Exponential(1), B, p=0)
    busy = model.solve(40)
    for k in range(1, 40):
        busy.cdf(Q(k, 40))
    for at in (Q(1, 10**30), Q(1, 3), B.support()[1] - Q(1, 10**9)):
        fresh = model.solve(40)
        for name in ("pdf", "cdf", "sf"):
            assert str(getattr(busy, name)(at)) == str(getattr(fresh, name)(at))


@pytest.mark.parametrize("gap", [Q(1, 7), Q(1, 10**40)])
def test_roots_of_high_degree_enclose_the_known_ones(gap):
    reals = [Q(k, 3) for k in range(1, 15)] + [1 + gap]
    product = sympy.Poly(sympy.prod(x - root for root in reals) * (x**2 - 2 * x + 5))
    with working_precision(300):
        *found, upper = (root.value for root in ExactPolynomial(product.all_coeffs()[::-1]).roots())
    with working_precision(3000):
        assert upper.contains(ball(1 + 2 * sympy.I))
        for root, known in zip(found, sorted(reals, reverse=True), strict=True):
            assert root.overlaps(ball(known))
            assert root.imag.is_zero()
            assert root.rel_accuracy_bits() >= 300


def test_a_numeric_density_is_real_and_its_printed_constants_sum_to_it():
    model = Lindley(Exponential(1), Beta(2, 2), p=0)
    steps = model.derive()
    assert steps["density"].has(sympy.cos, sympy.sin)
    assert not steps["density"].has(sympy.I)
    shown = steps.step("density").displays[0][0].value.doit()
    numbers = {symbol: Q(symbol.name) for symbol in shown.free_symbols - {x}}
    value = shown.subs(numbers).subs(x, Q(1, 3)).evalf(20)
    assert agree(str(value), "0.48155101814860405623", 7)


def test_a_double_root_puts_x_before_an_exponential():
    steps = Lindley(Exponential(1), Polynomial(["1/2", 0, "1/2"]), p=0).derive()
    assert "multiplicity 2" in steps.text()
    assert "x e^x" in steps.text("density")
    assert [complex(root) for root in steps.evaluate("roots")] == [1, 1j]


def test_the_formulas_continue_outside_the_support():
    steps = Lindley(Exponential(2), Uniform(0, 1), p=0).derive()
    values = [steps.evaluate(name, {"x": at}) for name in ("density", "cdf") for at in (-1, 1, 5)]
    assert values == [0, 0, 0, 0, 1, 1]


@given(
    fractions(Q(1, 10), 10),
    st.lists(st.integers(0, 9), min_size=2, max_size=7),
    fractions(Q(1, 2), 3),
)
def test_the_law_satisfies_its_integral_equation(rate, weights, upper):
    weights[-1] += 1
    coefficients = [Q(w, sum(weights)) / upper**i for i, w in enumerate(weights)]
    law = Lindley(Exponential(rate), Polynomial(coefficients, upper), p=0).solve(25)
    with mpmath.workdps(25):
        u, m = mpmath.mpf(upper), mpmath.mpf(rate)

        def tail_of_b(t):
            return 1 - sum(mpmath.mpf(c) * t**i for i, c in enumerate(coefficients))

        at = u / 4
        integral = mpmath.quad(
            lambda y: tail_of_b(at + y) * law.pdf(y), [0, u - at], method="gauss-legendre"
        )
        assert agree(law.pdf(at), m * (law.atom() * tail_of_b(at) + integral - law.sf(at)), 20)


@given(fractions(Q(1, 10), 10), fractions(Q(1, 10), 10))
def test_changing_the_unit_of_time_scales_the_law(rate, unit):
    one = Lindley(Exponential(rate), Polynomial([0, 0, 3, -2]), p=0).solve()
    other = Lindley(
        Exponential(rate / unit), Polynomial([0, 0, 3 / unit**2, -2 / unit**3], unit), p=0
    ).solve()
    assert agree(other.cdf(unit / 3), one.cdf(Q(1, 3)), 30)


def test_ten_thousand_digits_extend_fewer():
    model = Lindley(Exponential(1), Beta(2, 2), p=0)
    many = model.solve(10_000).atom()
    assert len(str(many)) == 10_002
    assert agree(many, model.derive().evaluate("atom", digits=1000), 1000)


def test_roots_a_hair_apart_are_told_apart():
    near = Lindley(Exponential("1 + 1e-200"), Polynomial(["1/2", 0, "1/2"]), p=0).solve()
    assert agree(near.atom(), "0.78830599722630752964287619710741220", 30)


def test_bernstein_is_the_printed_sum():
    target, n = Triangular(0, 1, 3), 5
    t = x / 3
    printed = sum(
        target.cdf(Q(3 * k, n)) * math.comb(n, k) * t**k * (1 - t) ** (n - k) for k in range(n + 1)
    )
    assert sympy.expand(Bernstein(target, n).polynomial_cdf().expression(x) - printed) == 0


def test_bernstein_of_transcendental_values_is_solved():
    # Beta(1/2, 1/2) has the cdf 1/3, 1/2 and 2/3 at 1/4, 1/2 and 3/4.
    values = [0, Q(1, 3), Q(1, 2), Q(2, 3), 1]
    fit = sympy.Poly(
        sum(v * math.comb(4, k) * x**k * (1 - x) ** (4 - k) for k, v in enumerate(values))
    )
    laws = [
        Lindley(Exponential(1), B, p=0).solve()
        for B in (Bernstein(Beta("1/2", "1/2"), 4), Polynomial(fit.all_coeffs()[::-1]))
    ]
    assert agree(laws[0].atom(), laws[1].atom(), 30)


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ([0, 3, -2], "falls between x = 0.75 and x = 1"),
        ([-1, 2], "-1 at x = 0"),
        ([0, 2], "2 at x = 1, not 1"),
        ([0, "3 - 1e-40", -6, "4 + 1e-40"], "falls near x = 0.5"),
        ([0, "1 + sqrt(2)", "-sqrt(2)"], "falls between x = 0.853553"),
    ],
)
def test_a_polynomial_that_is_no_cdf_is_refused(coefficients, message):
    with pytest.raises(InvalidDistributionError, match=message):
        Polynomial(coefficients)


def test_a_density_that_only_touches_zero_is_a_cdf():
    assert Polynomial([0, 3, -6, 4]).cdf("1/2") == Q(1, 2)


def test_a_density_whose_terms_cancel_says_that_its_constants_cannot_be_summed():
    # Moving a double root by ε splits it by √ε, so the two terms have about the size 1/√ε.
    steps = Lindley(Exponential("1 + 1e-40"), Polynomial(["1/2", 0, "1/2"]), p=0).derive()
    text = " ".join(steps.text().split())
    assert "cancel by about 20 digits" in text and "cannot be summed" in text
