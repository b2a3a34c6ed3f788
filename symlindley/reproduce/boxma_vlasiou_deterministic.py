"""Boxma and Vlasiou (2006), section 4: exponential A and deterministic B.

The formulas on [0, b] are compared for all λ, b and p. Those beyond b are evaluated from the
printed d1, d2 and (4.16), with only π0 taken from the solved model.
"""

import functools
from collections.abc import Iterator

import sympy
from sympy import Integral, Rational, Sum, exp, factorial, oo

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import equation, named, rewritten, substituted
from symlindley.distributions import Deterministic, Exponential
from symlindley.laws.law import Law
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.models import Lindley
from symlindley.numerics.balls import working_precision
from symlindley.reproduce.comparisons import (
    BITS,
    DIGITS,
    Comparison,
    Value,
    enclosure,
    formulas,
    in_notation,
    numbers,
)
from symlindley.reproduce.rows import Row

x, y, pi_0, d_1, d_2, r_2 = sympy.symbols("x y pi_0 d_1 d_2 r_2")
lam, b, p, r_1 = sympy.symbols("lambda b p r_1", positive=True)
i, j = sympy.symbols("i j", integer=True, nonnegative=True)
gamma = named("gamma_")
Parameters = tuple[sympy.Expr, sympy.Expr, sympy.Expr]  # λ, b, p

# The first is the paper's Figure 1.
_EXAMPLES = [tuple(map(Rational, one)) for one in ((2, 1, "1/3"), ("3/4", "3/2", "4/5"))]
_PLACES = (Rational(7, 2), Rational(3, 2), Rational(21, 4))  # x/b

_BELOW = (
    pi_0 * exp(-lam * (b - x))
    + p * Integral(exp(-lam * (b - x + y)) * f(y), (y, 0, oo))
    + (1 - p) * Integral(exp(-lam * (b - x - y)) * f(y), (y, 0, b - x))
    + (1 - p) * Integral(f(y), (y, b - x, oo))
)
_ABOVE = (
    pi_0
    + p * Integral(f(y), (y, 0, x - b))
    + p * Integral(exp(-lam * (b - x + y)) * f(y), (y, x - b, oo))
    + (1 - p) * (1 - pi_0)
)
_ROOT = lam * sympy.sqrt(p * (2 - p))
_ROOTS = {r_1: _ROOT, r_2: -_ROOT}
_DENOMINATOR = (exp(b * r_1) - 1) * lam**2 * (2 - p) * (1 - p) + exp(b * r_1) * r_1 * (
    r_1 - lam * (2 - p)
)
_D1 = lam**2 * (1 - p) * (1 - p * (1 - pi_0) - 2 * pi_0) * r_1 / _DENOMINATOR
_D2 = exp(b * r_1) * lam * (1 - p * (1 - pi_0) - 2 * pi_0) * r_1 * (lam - r_1) / _DENOMINATOR
_PAIRS = ((d_1, r_1), (d_2, r_2))
_FIRST_CELL = sum(d / r * (exp(r * x) - 1) for d, r in _PAIRS) + pi_0
_CONSTANT = 1 - p**i * (1 - pi_0) - p**i * (d_1 / r_1 + d_2 / r_2)
_SHORT_CONSTANT = 1 - p**i / (2 - p)
_EXPONENTIALS = sum((lam * p / (lam - r)) ** i * d / r * exp(r * (x - i * b)) for d, r in _PAIRS)
_DELAYED_TERM = (-lam * p) ** j * gamma(i - j) * (x - j * b) ** (j - 1) * exp(lam * (x - j * b))
_DELAYED_SUM = x * Sum(_DELAYED_TERM / factorial(j), (j, 0, i - 1))
_CELL = _CONSTANT + _EXPONENTIALS + _DELAYED_SUM
_THEOREM = (
    _SHORT_CONSTANT + _EXPONENTIALS + x * Sum(_DELAYED_TERM / factorial(j) ** 2, (j, 0, i - 1))
)
_CARRIED = exp(-lam * j * b) * (i - j) ** (j - 1) * (-lam * p * b) ** j / factorial(j)
_GAMMA = (
    exp(-lam * i * b) * (1 - p) * p ** (i - 1) * (pi_0 - 1 - (d_1 - d_2) / r_1)
    - sum(
        (exp(-lam * i * b) * d / r * (lam * p / (lam - r)) ** i)
        * (1 - exp(b * r) * (lam - r) / (lam * p))
        for d, r in _PAIRS
    )
    + i * Sum(_CARRIED * (gamma(i - 1 - j) - gamma(i - j)), (j, 1, i - 1))
    + gamma(i - 1)
)
_ERLANG = (1 - lam * b) * Sum(
    (-lam * (x - j * b)) ** j / factorial(j) * exp(lam * (x - j * b)), (j, 0, i)
)


def _model(values: Parameters) -> Lindley:
    return Lindley(A=Exponential(values[0]), B=Deterministic(values[1]), p=values[2])


@functools.cache
def _steps(probability: sympy.Expr = p) -> Derivation:
    return _model((lam, b, probability)).derive()


@functools.cache
def _law(values: Parameters) -> Law:
    return _model(values).solve(DIGITS)


def _in_r(name: str) -> sympy.Expr:
    """A step, with the derived root abbreviated as in the paper."""
    radical = sympy.sqrt(2 - p)
    short = r_1 * radical / _steps()["roots"][0]
    return _steps()[name].xreplace({radical: short, 1 / radical: 1 / short})


def _case(values: Parameters, rest: str) -> str:
    return "λ = {}, b = {}, p = {}, {}".format(*values, rest)


def _in_cell(formula: sympy.Expr, cell: int) -> sympy.Expr:
    """The formula for one i, with its sums written out and each γ_k as a symbol."""
    fixed = formula.xreplace({i: sympy.S(cell)})
    sums = {
        total: sympy.Add(
            *(total.function.subs(j, k) for k in range(total.limits[0][1], total.limits[0][2] + 1))
        )
        for total in fixed.atoms(Sum)
    }
    return rewritten(fixed.xreplace(sums), lambda call: sympy.Symbol(f"gamma_{call.argument}"))


def _constants(values: Parameters, cells: int) -> dict[sympy.Symbol, Value]:
    """The printed r_j, d_j and γ_0, …, γ_cells."""
    at = {**dict(zip((lam, b, p), values, strict=True)), pi_0: _law(values).atom()}
    gammas = {sympy.Symbol(f"gamma_{k}"): _in_cell(_GAMMA, k) if k else 0 for k in range(cells + 1)}
    with working_precision(BITS):
        for letter, formula in {**_ROOTS, d_1: _D1, d_2: _D2, **gammas}.items():
            at[letter] = enclosure(formula, at)
    return at


def _cdf(formula: sympy.Expr) -> Iterator[Comparison]:
    for values in _EXAMPLES:
        for place in _PLACES:
            point, cell = place * values[1], int(place)
            at = {**_constants(values, cell), x: point}
            case = _case(values, f"F_W({point})")
            yield numbers(case, _in_cell(formula, cell), _law(values).cdf(point), at)


def _gammas() -> Iterator[Comparison]:
    for values in _EXAMPLES:
        at = dict(zip((lam, b, p), values, strict=True))
        for k in (1, 2, 3, 4):
            derived = _steps().evaluate("gamma", {**at, "i": k}, DIGITS)
            printed = _constants(values, k)[sympy.Symbol(f"gamma_{k}")]
            yield numbers(_case(values, f"γ_{k}"), printed, derived)


def _roots() -> Iterator[Comparison]:
    for (letter, printed), derived in zip(_ROOTS.items(), _steps()["roots"], strict=True):
        yield formulas(str(letter), printed, derived)


def _with_derived_constants(printed: sympy.Expr, derived: sympy.Expr) -> list[Comparison]:
    constants = {d_1: _steps()["d1"], d_2: _steps()["d2"]}
    return [formulas("", printed, derived, where={**_ROOTS, **constants})]


def _constant_term() -> list[Comparison]:
    """The derived constant term is what the cdf on an interval holds apart from x."""
    constant, _ = _steps()["cdf_interval"].as_independent(x, as_Add=True)
    return [
        formulas("", _SHORT_CONSTANT, constant),
        *_with_derived_constants(_CONSTANT, constant),
    ]


def _jump() -> list[Comparison]:
    below, above = (in_notation(_steps()[name]).rhs for name in ("first_order", "delay_equation"))
    return [formulas("", lam * pi_0, sympy.expand((below - above).subs(x, b).subs(F(0), pi_0)))]


def _alternating() -> Iterator[Comparison]:
    yield formulas("f_W(x)", lam / (1 + lam * b), _steps(sympy.S.Zero)["density"])
    yield formulas("π_0", 1 / (1 + lam * b), _steps(sympy.S.Zero)["atom"])


def _erlang() -> Iterator[Comparison]:
    values = (Rational(3, 5), Rational(3, 2), sympy.S.One)
    for place in _PLACES:
        point = place * values[1]
        at = {lam: values[0], b: values[1], x: point}
        derived = _law(values).cdf(point)
        yield numbers(_case(values, f"F_W({point})"), _in_cell(_ERLANG, int(place)), derived, at)


ROWS = [
    Row.formula(
        "4.2", "The cdf below b", equation(F(x), _BELOW), lambda: _steps()["integral_equation"][0]
    ),
    Row.formula(
        "4.3", "The cdf above b", equation(F(x), _ABOVE), lambda: _steps()["integral_equation"][1]
    ),
    Row.formula(
        "4.5",
        "The density below b",
        equation(f(x), lam * F(x) - lam * (1 - p) * Integral(f(y), (y, b - x, oo))),
        lambda: _steps()["first_order"],
    ),
    Row.formula(
        "4.6",
        "The differential equation",
        equation(f(x, 1), lam * f(x) - lam * (1 - p) * f(b - x)),
        lambda: _steps()["ode"],
    ),
    Row.formula(
        "4.7",
        "The differential equation at b - x",
        equation(f(b - x, 1), lam * f(b - x) - lam * (1 - p) * f(x)),
        lambda: substituted(in_notation(_steps()["ode"]), {x: b - x}),
    ),
    Row.formula(
        "4.8",
        "The equation of second order",
        equation(f(x, 2), lam**2 * p * (2 - p) * f(x)),
        lambda: _steps()["second_order_ode"],
    ),
    Row("4.10", "The roots", _roots),
    Row.formula("d1", "The coefficient d_1", _D1, lambda: _in_r("d1"), where=_ROOTS),
    Row.formula("d2", "The coefficient d_2", _D2, lambda: _in_r("d2"), where=_ROOTS),
    Row(
        "4.11",
        "The cdf on [0, b]",
        lambda: _with_derived_constants(_FIRST_CELL, _in_r("general_solution")),
    ),
    Row.formula(
        "4.12",
        "The delay equation",
        equation(f(x), lam * (F(x) - 1 + p - p * F(x - b))),
        lambda: _steps()["delay_equation"],
    ),
    Row("4.15", "The cdf on [ib, (i + 1)b]", lambda: _cdf(_CELL), equation(F(x), _CELL)),
    Row("4.16", "The constants γ_i", _gammas, equation(gamma(i), _GAMMA)),
    Row("constant", "The constant term of (4.15), below (4.16)", _constant_term),
    Row.erratum(
        "theorem-3",
        "The cdf for 0 < p < 1",
        printed=lambda: _cdf(_THEOREM),
        corrected=lambda: _cdf(_SHORT_CONSTANT + _EXPONENTIALS + _DELAYED_SUM),
        correction="divide by j! once, as (4.15) does, and not twice.",
        statement=equation(F(x), _THEOREM),
    ),
    Row("jump", "The fall of the density at b, the kink of Figure 1", _jump),
    Row("4.17", "The law at p = 0", _alternating),
    Row("erlang", "Erlang's formula at p = 1", _erlang, equation(F(x), _ERLANG)),
]
