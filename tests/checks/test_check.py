"""``check``: right formulas hold, spoiled ones fail, and bad input is refused."""

import json
import pickle

import pytest
import sympy
from flint import arb
from hypothesis import given, settings

from symlindley import Deterministic, Exponential, Lindley, SymlindleyError
from symlindley.checks.claims.proof import proves
from symlindley.checks.claims.reading import FormulaClaim, X, read_claim
from symlindley.checks.claims.sampling import random_values
from symlindley.checks.claims.switches import breakpoints
from symlindley.cli.language import read_model
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.piecewise_reader import PiecewiseReader
from tests.support import fractions, run

MM1 = "Lindley(A=Exponential(lambda), B=Exponential(mu))"
MM1_CDF = "1 - λ/μ*e^(-(μ - λ)*x)"
HALF = "Lindley(A=Exponential(1), B=Exponential(2))"
MD1 = "Lindley(A=Exponential(1/4), B=Deterministic(1))"
ERLANG = "3/4*Sum(((k - x)/4)^k/factorial(k)*exp((x - k)/4), (k, 0, floor(x)))"
ALTERNATING = "Lindley(A=Exponential(2), B=Deterministic(1), p=0)"  # the cdf is (1 + 2x)/3
MD = "Lindley(A=Exponential(lambda), B=Deterministic(b), p=0)"
THIRD = "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
ATOM = "0.3235644269046566094478737946248287253668"  # of THIRD, from a series solution


def check(model, *arguments, **options):
    return read_model(model).check(*arguments, **options)


@pytest.mark.parametrize(
    ("text", "want"),
    [
        ("1 if x < 2 else 2 if x < 3 else 3", 2),
        ("Piecewise((1, (x > 0) & (x < 1)), (2, (x < 0) | (x > 2)), (3, True))", 2),
        ("1 if 0 < x <= 5/2 < 3 and (x < 1 or x > 2) else 0", 1),
        ("min(x, 4, 3) + Max(x, 7/2)", 6),
        ("Heaviside(x - 2) + Heaviside(x - 3) + floor(x) + ceil(x)", 6),
        ("Sum(binomial(3, k)*factorial(k), (k, 0, floor(x)))", 1 + 3 + 6),
        ("Sum(j*k, (j, 1, k), (k, 1, x))", 1 + 2 + 4),
        ("Sum(k, (k, 5, floor(x)))", 0),
    ],
)
def test_cases_and_sums_are_read_and_enclosed(text, want):
    reader = PiecewiseReader(text)
    formula = reader.read()
    with working_precision(64):
        assert ball(formula, {reader.symbols["x"]: arb(2.5)}) == want


def test_an_open_comparison_chooses_no_case():
    reader = PiecewiseReader("0 if x < 1 else 1")
    formula = reader.read()
    with working_precision(64):
        assert ball(formula, {reader.symbols["x"]: arb(1, 0.01)}).is_nan()


def test_erlangs_formula_holds_and_a_tiny_error_is_located():
    assert check(MD1, ERLANG).discrepancy < 1e-29
    spoiled = check(MD1, ERLANG + " + 1e-20*x*exp(1 - x)")
    assert not spoiled
    assert spoiled.method == "numeric"
    assert float(spoiled.discrepancy) == pytest.approx(1e-20, rel=1e-6, abs=0)
    assert float(spoiled.where) == pytest.approx(1, abs=1e-3)


def test_a_model_that_needs_no_solver():
    model = "Lindley(A=Deterministic(1), B=Deterministic(3), p=0)"  # W = 2 − W, so W = 1
    assert check(model, "Heaviside(x - 1)")
    assert not check(model, "Heaviside(x - 1/2)")
    assert check(HALF, pdf="exp(-x)/2", atom="1/2", digits=12)
    assert not check(HALF, "1 - exp(-x)/2 + 1e-20*x*exp(-x)")


@pytest.mark.parametrize(
    "cdf", ["0", "(1 - 1e-20)*(1 - exp(-x)/2)", "exp(x^2)", "log(x - 1)", "1/(x - 1/3)", "I*x"]
)
def test_what_is_no_law_fails(cdf):
    assert not check(HALF, cdf)


def test_a_formula_counts_on_the_support_only():
    assert check(ALTERNATING, "(1 + 2*x)/3")
    assert check(ALTERNATING, "(1 + 2*x)/3 if x < 1 else 7")
    assert check(ALTERNATING, pdf="2/3", atom=1 / 3)
    assert not check(ALTERNATING, pdf="2/3", atom="1/3 + 1e-20")
    assert not check(ALTERNATING, "(1 + 2*x)/3 + (1e-20 if 1/2 < x < 1/2 + 1e-12 else 0)")
    assert not check(ALTERNATING, "(1 + 2*x)/3 + 1e-20*max(0, 1/4 - x^2)")


@pytest.mark.parametrize(
    "model",
    [
        "Lindley(A=Deterministic(2), B=Uniform(0, 1))",
        "Lindley(A=Deterministic(2*b), B=Deterministic(b), p=0)",
    ],
)
def test_where_nobody_waits_the_formula_counts_at_zero(model):
    assert check(model, "1")
    assert check(model, pdf="0", atom=1)
    assert not check(model, "1 - 1e-20")
    assert not check(model, pdf="0", atom="1/2")


def test_a_density_of_infinite_mass_fails():
    outcome = check(HALF, pdf="1", atom=0)
    assert (outcome.holds, outcome.note) == (False, "The integral has no finite real value there.")


def test_a_real_formula_may_be_written_with_complex_numbers():
    root = "sqrt(1 - sqrt(2))"  # imaginary
    cdf = f"(1 + 2*x*{root}*I/sqrt(sqrt(2) - 1)*{{}})/3"
    assert check(ALTERNATING, cdf.format("(-1)"), digits=5)
    assert not check(ALTERNATING, cdf.format("1"), digits=5)


def test_a_step_inside_a_sum_has_a_breakpoint_for_each_term():
    formula = read_claim("Sum(Heaviside(x - k/4), (k, 1, 5))", read_model(HALF), "the cdf")
    with working_precision(64):
        assert breakpoints(formula, sympy.S.One) == [sympy.Rational(k, 4) for k in (1, 2, 3)]


@settings(max_examples=4, derandomize=True, deadline=None)
@given(fractions(1, 5), fractions(1, 3))
def test_the_uniform_law_of_the_alternating_server(rate, b):
    x = sympy.Symbol("x")
    model = Lindley(A=Exponential(rate), B=Deterministic(b), p=0)
    cdf = (1 + rate * x) / (1 + rate * b)
    assert model.check(cdf)
    assert not model.check(cdf + x * (b - x) / 10**20)


# For exponential B at p = 0, P(W > x) = c·e^(−μx) with c = α(μ)·(1 − c/2).
PROVED = [
    (MM1, MM1_CDF),
    ("Lindley(A=Exponential(rho*mu), B=Exponential(mu))", "1 - rho*exp(-mu*(1 - rho)*x)"),
    (MD, "(1 + lambda*x)/(1 + lambda*b)"),
    (MD, "min(1, (1 + lambda*x)/(1 + lambda*b))"),
    ("Lindley(A=Exponential(a), B=Exponential(m), p=0)", "1 - 2*a/(2*m + 3*a)*exp(-m*x)"),
    ("Lindley(A=Deterministic(a), B=Exponential(m), p=0)", "1 - 2*exp(-m*x)/(2*exp(m*a) + 1)"),
    (
        "Lindley(A=Uniform(0, a), B=Exponential(m), p=0)",
        "1 - 2*exp(-m*x)/(2*m*a/(1 - exp(-m*a)) + 1)",
    ),
]


@pytest.mark.parametrize(("model", "cdf"), PROVED)
def test_exact_proofs(model, cdf):
    outcome = check(model, cdf)
    assert (outcome.holds, outcome.method, outcome.discrepancy) == (True, "exact proof", 0)


@pytest.mark.parametrize(("model", "cdf"), PROVED)
@pytest.mark.parametrize("spoiled", ["({}) + x*exp(-x)/1000", "({})*999/1000"])
def test_no_proof_of_a_wrong_formula(model, cdf, spoiled):
    outcome = check(model, spoiled.format(cdf), digits=8)
    assert (outcome.holds, outcome.method) == (False, "random rational values")
    read_model(model).subs(outcome.values).require_stable()


@pytest.mark.parametrize(
    ("cdf", "is_proved"),
    [
        ("{0} if x < 2*b else 7", True),
        ("{0} if x < b/2 else 1", False),
        ("{0} + Heaviside(x - 2*b)", True),
        ("{0} + Heaviside(2*b - x)", False),
        ("{0} + Abs(x - b) + x - b", True),
        ("{0} + Abs(x - b) - x + b", False),
        ("{0} + (x + 1)^2 - x^2 - 2*x - 1", True),
        ("{0}*(cosh(x)^2 - sinh(x)^2)", True),
        ("{0}*(cosh(x)^2 + sinh(x)^2)", False),
        ("{0} + Heaviside(x - 1)", False),  # b may lie on either side of 1
        ("{0} + floor(x)", False),
        ("{0} + (x + b + lambda)^23", False),
    ],
)
def test_a_proof_follows_the_cases_of_a_formula(cdf, is_proved):
    model = read_model(MD)
    claim = FormulaClaim(read_claim(cdf.format("(1 + lambda*x)/(1 + lambda*b)"), model, "the cdf"))
    assert proves(model, claim, dict.fromkeys(model.free_symbols, sympy.S.One)) is is_proved


def test_a_proof_counts_the_atom_of_a_service_time():
    # Half of the customers need no service, so the wait is that of M/M/1 at half the rate.
    model = read_model(
        "Lindley(Exponential(2*rho), Mixture([1/2, 1/2], [Deterministic(0), Exponential(1)]))"
    )
    (rho,) = model.free_symbols
    witness = {rho: sympy.Rational(1, 3)}
    assert proves(model, FormulaClaim(1 - rho * sympy.exp((rho - 1) * X)), witness)
    assert not proves(model, FormulaClaim(1 - rho / 2 * sympy.exp((rho - 1) * X)), witness)


def test_random_values_keep_a_sum_short_and_an_integer_whole():
    n = sympy.Symbol("n", integer=True, positive=True)
    model = Lindley(A=Exponential("lambda"), B=Deterministic(n))
    for values in random_values(model, [read_claim(ERLANG, model, "the cdf")]):
        assert values[n].is_Integer
        assert sympy.prod(values.values()) <= sympy.Rational(2, 3)  # the load


def test_a_subclass_is_checked_as_its_base():
    class Alternating(Lindley):
        pass

    model = Alternating(**read_model(MD).arguments)
    assert model.check("(1 + lambda*x)/(1 + lambda*b)").method == "exact proof"
    assert not model.check("x/b", digits=5)


def test_a_growing_solution_of_the_equation_is_not_proved():
    assert not check(MM1, "1 - mu/lambda*exp((mu - lambda)*x)", digits=8)


def test_a_density_is_proved_with_its_atom():
    density = "λ*(1 - λ/μ)*exp((λ - μ)*x)"
    assert check(MM1, pdf=density, atom="1 - λ/μ").method == "exact proof"
    assert not check(MM1, pdf=density, atom="λ/μ", digits=8)


def test_random_values_stand_in_for_a_proof():
    outcome = check(MD, "sqrt(1 + 2*lambda*x + lambda^2*x^2)/(1 + lambda*b)")
    assert (outcome.holds, outcome.method) == (True, "random rational values")
    assert set(outcome.values) == {"lambda", "b"}


@pytest.mark.parametrize(
    ("claim", "holds", "right"),
    [
        ("0.3235", True, 4),
        ("0.3236", True, 4),
        ("3.2356e-1", True, 5),
        (ATOM + "...", True, 40),
        ("0.3234", False, 3),
        ("0.3237", False, 3),
        ("0.32350", False, 4),
        ("-0.3236", False, 0),
        ("3.236", False, 0),
        ("1/3", False, 1),
        ("0", False, 0),
        ("inf", False, 0),
        (ATOM[:22] + "9" + ATOM[23:], False, 20),
    ],
)
def test_digits_of_a_claimed_number(claim, holds, right):
    outcome = check(THIRD, value=f"atom={claim}")
    assert (outcome.holds, outcome.digits_right) == (holds, right)


def test_values_that_end_at_the_claimed_place():
    assert check(ALTERNATING, value={"cdf(1/4)": "0.50", "atom": 1 / 3, "sf(2)": 0, "var": 0.11})
    assert not check(ALTERNATING, value="cdf(1/4)=0.49")


def test_an_atom_without_a_density_is_a_claimed_value():
    assert check(ALTERNATING, atom="0.333")
    assert not check(ALTERNATING, atom="0.335")


def test_symbolic_values():
    assert check(MD, value="atom=1/(1 + λ*b)").method == "exact proof"
    assert check(MD, value="moment(2)=λ*b^3/(3 + 3*λ*b)").method == "random rational values"
    assert check(MD, value="moment(2)=λ*b^3/(3 + 3*λ*b)")
    assert not check(MD, value="mean=b/2")


def test_one_false_claim_decides():
    outcome = check(ALTERNATING, "(1 + 2*x)/3", value=["mean=0.333", "var=0.2"])
    assert [finding.holds for finding in outcome] == [True, True, False]
    assert (bool(outcome), outcome.claim) == (False, "var = 0.2")
    assert repr(pickle.loads(pickle.dumps(outcome))) == repr(outcome)


def test_the_command_exits_with_the_verdict():
    good = run("check", MM1, "--cdf", MM1_CDF)
    assert (good.exit_code, "holds (exact proof)" in good.stdout) == (0, True)
    bad = run("check", ALTERNATING, "--cdf", "(1 + 2*x)/3 + 1e-20*(1 - x)", "--json")
    facts = json.loads(bad.stdout)
    assert (bad.exit_code, facts["holds"]) == (1, False)
    assert (facts["discrepancy"], facts["where"]) == ("1.0e-20", "0")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "nothing to check"),
        (["--pdf", "2/3"], "atom"),
        (["--cdf", "1 - exp(-y)"], "symbol y"),
        (["--cdf", "x < 1"], "not a number"),
        (["--cdf", "1 if x > 0 & x < 1 else 0"], "brackets"),
        (["--cdf", "Piecewise(1)"], "Piecewise(("),
        (["--cdf", "min(I, 1)"], "not real"),
        (["--cdf", "Sum(x^k, (k, 0, oo))"], "finite"),
        (["--cdf", "Sum(Sum(k*x, (k, 0, 2000)), (j, 0, 2000))"], "limit"),
        (["--cdf", "factorial(10^9)"], "limit"),
        (["--cdf", "floor(10^9*x)"], "limit"),
        (["--cdf", "__import__('os')"], "unknown name"),
        (["--value", "mean"], "mean=0.5493"),
        (["--value", "men=1"], "Did you mean"),
        (["--value", "mean=x"], "symbol x"),
        (["--value", "support=1"], "not one real number"),
        (["--cdf", "x", "--of", "idle"], "for the wait only"),
        (["--cdf", "x", "--digits", "1"], "any cdf holds"),
    ],
)
def test_bad_input_is_refused(options, cause):
    result = run("check", ALTERNATING, *options)
    assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("model", "cdf", "cause"),
    [
        ("Lindley(A=Exponential(x), B=Deterministic(1), p=0)", "x", "Rename"),
        (HALF, lambda x: x, "not a function"),
        (HALF, sympy.Sum(X ** sympy.Symbol("k"), (sympy.Symbol("k"), 0, sympy.oo)), "infinite sum"),
        (MD, "x^(10^9*b)", "an exponent"),
    ],
)
def test_a_formula_that_cannot_be_read_is_refused(model, cdf, cause):
    with pytest.raises(SymlindleyError, match=cause):
        check(model, cdf)


def test_an_unstable_model_is_refused():
    with pytest.raises(SymlindleyError, match="load"):
        check("Lindley(A=Exponential(2), B=Exponential(1))", "0")
