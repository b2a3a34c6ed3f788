"""M/D: the derivation against the paper, and the law where the paper gives up."""

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as Q

from symlindley import Deterministic, Exponential, Lindley, UnstableModelError, read_model
from symlindley.methods.lindley.reflection.deterministic.far_tail import far_tail
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.decimals import decimal_text
from tests.support import agree, fractions, reference_cases

lam, b, p = sympy.symbols("lambda b p", positive=True)
pi_0, x = sympy.symbols("pi_0 x")
FIGURE_1 = {lam: 2, b: 1, p: "1/3"}


@pytest.fixture(scope="module")
def steps():
    return Lindley(Exponential(lam), Deterministic(b), p).derive()


def solve(rate, size, chance, digits=30):
    return Lindley(Exponential(rate), Deterministic(size), chance).solve(digits)


def printed_d(r, e):
    """d1 and d2 of Boxma and Vlasiou (2006), with e for exp(b·r)."""
    common = (1 - p * (1 - pi_0) - 2 * pi_0) * r
    below = (e - 1) * lam**2 * (2 - p) * (1 - p) + e * r * (r - lam * (2 - p))
    return lam**2 * (1 - p) * common / below, e * lam * common * (lam - r) / below


def test_d1_and_d2_equal_the_printed_ones_symbolically(steps):
    r, e = sympy.symbols("r e", positive=True)
    for name, printed in zip(("d1", "d2"), printed_d(r, e), strict=True):
        derived = steps[name].subs(sympy.exp(b * steps["roots"][0]), e)
        derived = derived.subs(sympy.sqrt(2 - p), r / lam / sympy.sqrt(p))
        for other, equal in ((printed, True), (printed + p, False)):
            difference = sympy.numer(sympy.together(derived - other))
            assert (
                sympy.rem(sympy.expand(difference), r**2 - lam**2 * p * (2 - p), r) == 0
            ) is equal


def test_the_equations_equal_the_printed_ones(steps):
    f, F = sympy.Function("f_W"), sympy.Function("F_W")
    printed = {
        "ode": lam * f(x) - lam * (1 - p) * f(b - x),
        "second_order_ode": lam**2 * p * (2 - p) * f(x),
        "delay_equation": lam * (F(x) - 1 + p - p * F(x - b)),
    }
    for name, right in printed.items():
        assert sympy.expand(steps[name].rhs - right) == 0
    assert sympy.expand(steps["roots"][0] ** 2 - lam**2 * p * (2 - p)) == 0


def test_gamma_satisfies_the_printed_recurrence(steps):
    with mpmath.workdps(40):
        gamma = [0, *(steps.evaluate("gamma", {**FIGURE_1, "i": i}, 40) for i in range(1, 5))]
        atom, d1, d2 = (steps.evaluate(name, FIGURE_1, 40) for name in ("atom", "d1", "d2"))
        r, q, e = 2 * mpmath.sqrt(5) / 3, mpmath.mpf(1) / 3, mpmath.exp
        for i in range(1, 5):
            printed = e(-2 * i) * (1 - q) * q ** (i - 1) * (atom - 1 - (d1 - d2) / r) + gamma[i - 1]
            for d, z in ((d1, r), (d2, -r)):
                printed -= (
                    e(-2 * i) * d / z * (2 * q / (2 - z)) ** i * (1 - e(z) * (2 - z) / (2 * q))
                )
            for j in range(1, i):
                weight = i * e(-2 * j) * (i - j) ** (j - 1) * (-2 * q) ** j / mpmath.factorial(j)
                printed += weight * (gamma[i - 1 - j] - gamma[i - j])
            assert agree(gamma[i], printed, 35)


def test_the_atom_is_a_closed_form_with_lamberts_w(steps):
    atom = steps["atom"]
    assert atom.has(sympy.LambertW) and not atom.has(sympy.Sum)
    value = atom.subs({lam: 2, b: 1, p: Q(1, 3)}).evalf(45)
    assert agree(str(value), "0.3235644269046566094478737946248287253668", 39)


def test_the_cdf_is_a_plain_sympy_expression(steps):
    value = steps["cdf"].subs({lam: 2, b: 1, p: Q(1, 3), x: Q(7, 2)}).doit().evalf(30)
    assert agree(str(value), "0.99746156354155870900709060959172927", 28)
    interval = steps.evaluate("cdf_interval", {**FIGURE_1, "x": "7/2", "i": 3})
    assert agree(interval, "0.99746156354155870900709060959172927", 30)


@pytest.mark.parametrize("case", reference_cases("deterministic"))
def test_the_general_formulas_evaluate_to_the_reference_values(steps, case):
    model = read_model(case["model"])
    at = {lam: model.A.rate, b: model.B.b, p: model.p}
    for query, want in case["expect"].items():
        name, _, argument = query.rstrip(")").partition("(")
        if name in ("atom", "mean", "cdf", "pdf"):
            point = {"x": argument} if argument else {}
            assert agree(
                steps.evaluate({"pdf": "density"}.get(name, name), at | point, 33), want, 33
            )


@pytest.mark.parametrize(
    "at",
    [
        ("1/2", 1, "1 - 1e-20"),
        (3, 1, "1 - 1e-20"),
        (2, 1, "1e-20"),
        (500, 1, "1/2"),
        ("1e-9", 1, "1/2"),
        ("1.29123", 1, "1/3"),
        (1, "5*log(2)/3", "1/5"),  # d1 and d2 are 0/0 in terms of the atom
        ("sqrt(2)", "pi", "1/7"),
    ],
)
def test_evaluate_agrees_with_solve_on_the_hard_cases(steps, at):
    law, values = solve(*at), dict(zip((lam, b, p), at, strict=True))
    assert agree(steps.evaluate("atom", values), law.atom(), 30)
    assert agree(steps.evaluate("mean", values), law.mean(), 30)
    assert agree(steps.evaluate("second_moment", values), law.moment(2), 30)
    assert agree(steps.evaluate("lst", values | {"s": "2/3"}), law.lst("2/3"), 30)
    assert agree(steps.evaluate("cdf", values | {"x": "7/2"}), law.cdf("7/2"), 30)
    assert agree(steps.evaluate("density", values | {"x": "7/2"}), law.pdf("7/2"), 30)


def test_where_the_free_parameter_fails_the_atom_is_the_constant():
    assert agree(solve(1, "5*log(2)/3", "1/5").atom(), Q(4, 9), 30)


def test_the_removable_singularity_of_the_atom_is_continuous():
    # This b makes s* equal to r.
    chance, root = Q(8, 13), Q(12, 13)
    size = sympy.log(chance / (1 - root)) / root
    assert agree(solve(1, size, chance).atom(), solve(1, size + Q(1, 10**40), chance).atom(), 30)


def test_both_ends_of_p_work_symbolically_and_are_limits():
    alternating, classical = (
        Lindley(Exponential(lam), Deterministic(b), end).derive() for end in (0, 1)
    )
    assert alternating["atom"] == 1 / (1 + lam * b)
    assert classical["atom"] == 1 - lam * b
    assert sympy.simplify(classical["mean"] - lam * b**2 / (2 * (1 - lam * b))) == 0
    erlang = (1 - lam) * sum(
        (-lam * (Q(5, 2) - j)) ** j / sympy.factorial(j) * sympy.exp(lam * (Q(5, 2) - j))
        for j in range(3)
    )
    assert sympy.expand(classical["cdf"].subs({b: 1, x: Q(5, 2)}).doit() - erlang) == 0
    for end, near in ((0, "1e-60"), (1, "1 - 1e-60")):
        assert agree(solve("1/2", 1, near).cdf("1/3"), solve("1/2", 1, end).cdf("1/3"), 30)


@given(fractions(Q(1, 10), 8), fractions(Q(1, 20), 1), st.integers(1, 6), fractions(0, Q(9, 10)))
def test_the_far_tail_encloses_the_closed_form_tightly(rate, chance, cell, offset):
    solution = solve(rate if chance < 1 else rate / 9, 1, chance).solution
    with working_precision(600):
        truth = solution.cell_tail(cell)(ball(offset))
    with working_precision(224):
        formulas, first, decay = solution.formulas(), solution.cell_tail(0), solution.decay_rate()
        enclosure = far_tail(formulas, first, decay, cell, ball(offset), 128)
    assert enclosure.contains(truth)
    assert enclosure.rel_accuracy_bits() > 80


@given(
    fractions(Q(1, 10), 8),
    st.just(Q(1)) | fractions(Q(1, 20), 1),
    fractions(Q(21, 10), 12),
    st.integers(0, 12),
)
def test_any_number_of_residues_encloses_the_closed_form(rate, chance, steps, pairs):
    b, cell = Q(3, 2), int(steps)
    solution = solve(rate if chance < 1 else rate / 13, b, chance).solution
    with working_precision(600):
        truth = solution.cell_tail(cell)(ball((steps - cell) * b))
    with working_precision(200):
        enclosure = solution.residues().tail(ball(steps * b), pairs)
    assert enclosure.is_finite()
    assert enclosure.contains(truth)


@pytest.mark.parametrize("digits", [15, 50, 500])
@pytest.mark.parametrize(("rate", "chance"), [("19/20", 1), ("1e-30", 1), (3, "1/2"), (40, "1e-9")])
def test_every_route_to_the_tail_gives_the_closed_form(rate, chance, digits):
    law = Lindley(A=Exponential(rate), B=Deterministic(1), p=chance).solve(digits)
    for x in (Q(1), Q(35, 2), Q(40), Q(70)):
        with working_precision(20_000):
            truth = law.solution.cell_tail(int(x))(ball(x - int(x)))
        assert truth.rel_accuracy_bits() > 2_000
        assert str(law.sf(x)) == decimal_text(truth.mid(), digits)
        with working_precision(20_000):
            assert str(law.cdf(x)) == decimal_text((1 - truth).mid(), digits)


def test_ten_thousand_cells_out_the_tail_is_its_leading_exponential():
    with mpmath.workdps(50):
        load = mpmath.mpf(19) / 20
        decay = mpmath.findroot(lambda t: load * mpmath.expm1(t) - t, 0.1)
        leading = (1 - load) / (load * mpmath.exp(decay) - 1) * mpmath.exp(-decay * 10_000)
    assert agree(solve("19/20", 1, 1).sf(10_000), leading, 30)


def test_an_enormous_rate_leaves_the_staircase_of_the_recursion():
    # With A ≈ 0, W moves on the multiples of b, and exceeds 5b/2 with probability p²/(2 − p).
    assert agree(solve(10**6, 1, "1/2").sf("5/2"), Q(1, 6), 30)


@given(fractions(Q(1, 10), 10), fractions(Q(1, 20), Q(19, 20)))
def test_the_density_jumps_by_lambda_times_the_atom(rate, chance):
    law = solve(rate, 1, chance, 40)
    with mpmath.workdps(40):
        assert agree(law.pdf("1 - 1e-50") - law.pdf(1), law.atom() * mpmath.mpf(rate), 35)


def test_moments_at_p_one_follow_takacs_recursion():
    rate, moments = Q(3, 4), [1]
    for k in range(1, 7):
        terms = (sympy.binomial(k, i) * moments[k - i] / (i + 1) for i in range(1, k + 1))
        moments.append(rate / (1 - rate) * sum(terms))
    assert agree(solve(rate, 1, 1).moment(6), moments[6], 30)


def test_evaluate_refuses_an_unstable_point(steps):
    with pytest.raises(UnstableModelError, match=r"load E\[B\]/E\[A\] is 2"):
        steps.evaluate("atom", {lam: 2, b: 1, p: 1})
