"""Vlasiou and Adan (2005), (2.5) to (2.17), against derivations with symbolic parameters.

Each formula is typed in as printed, for a degree n, and compared at several degrees.
"""

import functools
from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import Integral, binomial, exp, factorial

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, equation, named, rewritten, substituted
from symlindley.distributions import Exponential, Polynomial
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.models import Lindley
from symlindley.reproduce.comparisons import Comparison, formulas, in_notation
from symlindley.reproduce.rows import Cases, Row

DEGREES = (2, 3, 4)
x, y, r, pi_0, zeta, theta = sympy.symbols("x y r pi_0 zeta theta")
mu = sympy.Symbol("mu", positive=True)
g = named("g")  # f_W(1 − x), the second entry of the paper's vector
Coefficients = Sequence[sympy.Expr]


def integral_equation(mu: sympy.Expr, c: Coefficients) -> sympy.Eq:
    """(2.5)."""
    polynomial = sum(c_i * x**i for i, c_i in enumerate(c))
    inner = sum(
        c_i * binomial(i, k) * x ** (i - k) * _partial_moment(k)
        for i, c_i in enumerate(c)
        for k in range(i + 1)
    )
    rest = Integral(f(y), (y, 1 - x, 1))
    return equation(f(x), mu * F(x) - mu * pi_0 * polynomial - mu * inner - mu * rest)


def derivative_equation(mu: sympy.Expr, c: Coefficients, order: int) -> sympy.Eq:
    """(2.7), with a_ℓ from (2.8)."""
    n = len(c) - 1
    weights = [factorial(i + order) / factorial(i) * c[i + order] for i in range(n - order + 1)]
    inner = sum(
        weight * binomial(i, k) * x ** (i - k) * _partial_moment(k)
        for i, weight in enumerate(weights)
        for k in range(i + 1)
    )
    a = (
        mu * f(x, order - 1)
        - mu * pi_0 * sum(weight * x**i for i, weight in enumerate(weights))
        - mu * (-1) ** (order - 1) * f(1 - x, order - 1)
        - mu * inner
    )
    boundary = sum(
        nu(mu, c, j) * (-1) ** (order - 1 - j) * f(1 - x, order - 1 - j) for j in range(order)
    )
    return equation(f(x, order), a + boundary)


def nu(mu: sympy.Expr, c: Coefficients, j: int) -> sympy.Expr:
    """ν_(n−j), (2.8)."""
    return mu * sum(factorial(i + j) / factorial(i) * c[i + j] for i in range(len(c) - j))


def ode(mu: sympy.Expr, nus: Coefficients) -> sympy.Eq:
    """(2.9)."""
    n = len(nus)
    reflected = sum(nus[j] * (-1) ** j * f(1 - x, j) for j in range(n))
    return equation(f(x, n + 1), mu * f(x, n) + reflected)


def relation(
    mu: sympy.Expr, nus: Coefficients, root: sympy.Expr, d: Coefficients, sign: int
) -> sympy.Eq:
    """(2.17) for the pair ``d``, with each ζ taken into its d. The printed ``sign`` is 1."""
    total = sum(nu_j * root**j for j, nu_j in enumerate(nus))
    return equation(d[0] * root ** len(nus) * (root - mu), exp(sign * root) * d[1] * total)


def _partial_moment(k: int) -> sympy.Expr:
    return Integral(y**k * f(y), (y, 0, 1 - x))


def _c(n: int) -> list[sympy.Expr]:
    free = sympy.symbols(f"c_:{n}", real=True)
    return [*free, 1 - sum(free)]


def _nus(n: int) -> Coefficients:
    return sympy.symbols(f"nu_:{n}", real=True)


@functools.cache
def _steps_in_c(n: int) -> Derivation:
    return Lindley(A=Exponential(mu), B=Polynomial(_c(n)), p=0).derive()


@functools.cache
def _steps(n: int) -> Derivation:
    """The same general F_B as its Taylor series at 1, so that results come in the paper's ν_j."""
    taylor = (_nus(n)[n - j] / mu * (x - 1) ** j / factorial(j) for j in range(1, n + 1))
    c = sympy.Poly(1 + sum(taylor), x).all_coeffs()[::-1]
    return Lindley(A=Exponential(mu), B=Polynomial(c), p=0).derive()


def _each_degree(
    printed: Callable[[int], sympy.Basic], derived: Callable[[int], sympy.Basic]
) -> Cases:
    return lambda: (formulas(f"n = {n}", printed(n), derived(n)) for n in DEGREES)


def _derivatives() -> Iterator[Comparison]:
    for n in DEGREES[:2]:
        right = in_notation(_steps_in_c(n)["integral_equation"]).rhs
        for order in range(1, n + 1):
            right = calculus.differentiated(right, x)
            printed = derivative_equation(mu, _c(n), order)
            yield formulas(f"n = {n}, ℓ = {order}", printed, equation(f(x, order), right))


def _constants() -> Iterator[Comparison]:
    for n in DEGREES:
        for k, derived in enumerate(_steps_in_c(n)["nu"]):
            yield formulas(f"n = {n}, ν_{k}", nu(mu, _c(n), n - k), derived)


def _reflected_ode(n: int) -> sympy.Eq:
    """(2.11)."""
    total = sum(nu_j * (-1) ** j * f(x, j) for j, nu_j in enumerate(_nus(n)))
    return equation(f(1 - x, n + 1), mu * f(1 - x, n) + total)


def _system(*, corrected: bool) -> Iterator[Comparison]:
    """(2.12)."""
    J = sympy.Matrix([[0, 1], [1, 0]])

    def A(k: int) -> sympy.Matrix:
        return sympy.diag(1, (-1) ** k)

    def vector(order: int) -> sympy.Matrix:
        return sympy.Matrix([f(x, order), g(x, order)])

    for n in DEGREES[:2]:
        right = mu * A(n + 1) * A(n) * vector(n)
        for i, nu_i in enumerate(_nus(n)):
            factor = A(i) * J if corrected else J * (-1) ** i
            right += A(n + 1) * nu_i * factor * vector(i)
        for k, derived in enumerate(_steps(n)["ode_system"]):
            printed = equation(vector(n + 1)[k], right[k])
            yield formulas(f"n = {n}, row {k + 1}", printed, derived)


def _eigenvector() -> Iterator[Comparison]:
    """(2.13)."""

    def on_exponential(call: Named) -> sympy.Expr:
        return (theta if call.name == "g" else zeta) * r**call.order

    for n in DEGREES:
        terms = [nu_i * r**i for i, nu_i in enumerate(_nus(n))]
        first = mu * zeta * r**n + sum(term * theta for term in terms)
        second = -mu * theta * r**n + sum(
            term * (-1) ** (n + 1 + i) * zeta for i, term in enumerate(terms)
        )
        system = rewritten(in_notation(_steps(n)["ode_system"]), on_exponential)
        for k, (letter, right) in enumerate([(zeta, first), (theta, second)]):
            printed = equation(letter * r ** (n + 1), right)
            yield formulas(f"n = {n}, row {k + 1}", printed, system[k], unknown=letter)


def _characteristic(n: int) -> sympy.Expr:
    """(2.14)."""
    rising, falling = (sum(nu_i * z**i for i, nu_i in enumerate(_nus(n))) for z in (r, -r))
    return r ** (2 * n) * (r**2 - mu**2) + (-1) ** n * (rising * falling)


def _relations(sign: int) -> Iterator[Comparison]:
    for n in DEGREES[:2]:
        root, *d = sympy.symbols(f"r_1 d_1 d_{2 * n + 2}")
        printed = relation(mu, _nus(n), root, d, sign)
        derived = _steps(n)["coefficient_relations"][0]
        yield formulas(f"n = {n}, i = 1, each ζ taken into its d", printed, derived, unknown=d[0])


ROWS = [
    Row(
        "2.5",
        "The integral equation",
        _each_degree(
            lambda n: integral_equation(mu, _c(n)), lambda n: _steps_in_c(n)["integral_equation"]
        ),
    ),
    Row("2.7", "Its derivatives", _derivatives),
    Row("2.8", "The constants ν_j", _constants),
    Row(
        "2.9",
        "The differential equation",
        _each_degree(lambda n: ode(mu, _nus(n)), lambda n: _steps(n)["ode"]),
    ),
    Row(
        "2.11",
        "The differential equation at 1 - x",
        _each_degree(
            _reflected_ode, lambda n: substituted(in_notation(_steps(n)["ode"]), {x: 1 - x})
        ),
    ),
    Row.erratum(
        "2.12",
        "The system for f_W(x) and g(x) = f_W(1 - x)",
        printed=lambda: _system(corrected=False),
        corrected=lambda: _system(corrected=True),
        correction="the sum is A_(n+1) Σ ν_i A_i J f^(i), with the matrix A_i in place of (-1)^i.",
    ),
    Row("2.13", "The system on an exponential", _eigenvector),
    Row(
        "2.14",
        "The characteristic polynomial",
        _each_degree(_characteristic, lambda n: _steps(n)["characteristic_polynomial"]),
    ),
    Row.erratum(
        "2.17",
        "The coefficients of r_i and -r_i",
        printed=lambda: _relations(1),
        corrected=lambda: _relations(-1),
        correction="e^(-r_i) in place of e^(r_i).",
    ),
]
