"""Vlasiou and Adan (2005), (2.10), Theorem 1 and section 3, against solved models."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import acb_mat
from sympy import Rational, exp

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import equation, probability, rewritten
from symlindley.distributions import Bernstein, Beta, Exponential, Polynomial
from symlindley.laws.law import Law
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.models import Lindley
from symlindley.numerics.balls import Ball, working_precision
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.numerics.series.expsum import ExpSum
from symlindley.reproduce import vlasiou_adan_equations as printed
from symlindley.reproduce.comparisons import (
    BITS,
    DIGITS,
    Comparison,
    Finding,
    bound,
    enclosure,
    formulas,
    numbers,
    shown,
    vanishes,
)
from symlindley.reproduce.rows import Row
from symlindley.reproduce.vlasiou_adan_equations import pi_0, r, x, y

_GRID = 20  # intervals of [0, 1] on which a supremum is sampled


@dataclass(frozen=True)
class _Example:
    """A model with simple roots. A pair of roots ±r gives e^(rx) + q·e^(−rx), (2.18)."""

    mu: sympy.Expr
    c: tuple[sympy.Expr, ...]

    def __str__(self) -> str:
        return f"μ = {self.mu}, c = {self.c}"

    @functools.cached_property
    def model(self) -> Lindley:
        return Lindley(A=Exponential(self.mu), B=Polynomial(self.c), p=0)

    @functools.cached_property
    def steps(self) -> Derivation:
        return self.model.derive()

    @functools.cached_property
    def law(self) -> Law:
        return self.model.solve(DIGITS)

    @functools.cached_property
    def roots(self) -> tuple[Number | ComplexNumber, ...]:
        return self.steps.evaluate("roots", digits=DIGITS)

    @functools.cached_property
    def q(self) -> sympy.Expr:
        r_1, d_1 = sympy.symbols("r_1 d_1")
        return self.steps["general_solution"].diff(d_1).xreplace({x: sympy.S.Zero, r_1: r}) - 1

    @functools.cached_property
    def d(self) -> list[Number | ComplexNumber]:
        return [self.steps.evaluate(f"d_{i + 1}", digits=DIGITS) for i in range(len(self.roots))]

    def on_pair(self, term: sympy.Expr) -> sympy.Expr:
        """From what e^(rx) contributes to a linear formula, what its pair contributes."""
        return term + self.q * term.xreplace({r: -r})

    def summed(self, term: sympy.Expr) -> Ball:
        """Σ d_i·ζ_i·term(r_i) over all 2n + 2 roots."""
        pairs = list(zip(self.d, self.roots, strict=True))
        with working_precision(BITS):
            return sum(enclosure(d) * enclosure(self.on_pair(term), {r: z}) for d, z in pairs)


_EXAMPLES = (
    _Example(sympy.S.One, tuple(map(Rational, (0, 0, 3, -2)))),
    _Example(Rational(5, 2), tuple(map(Rational, ("1/5", "1/2", "3/10")))),
)


def _on_exponential(condition: sympy.Expr) -> sympy.Expr:
    """A linear condition on f_W, with e^(rx) for f_W."""
    exponential = ExpSum([(r, [sympy.S.One])])
    integrals = {}
    for integral in condition.atoms(sympy.Integral):
        power = int(sympy.degree(integral.function / f(y), y))
        _, low, high = integral.limits[0]
        integrals[integral] = exponential.integral(high, power=power) if low != high else 0
    return rewritten(
        condition.xreplace(integrals), lambda call: r**call.order * exp(r * call.argument)
    )


def _conditions(*, corrected: bool) -> Iterator[Comparison]:
    """Put (2.18) into (2.10) and (2.6), and solve for π0 if the equations allow it."""
    for example in _EXAMPLES:
        mu, c, n = example.mu, example.c, len(example.c) - 1
        nus = [printed.nu(mu, c, n - k) for k in range(n)]
        last = printed.integral_equation(mu, c) if corrected else printed.ode(mu, nus)
        equations = [*(printed.derivative_equation(mu, c, k) for k in range(1, n + 1)), last]
        sides = [(e.lhs - e.rhs).xreplace({x: sympy.S.Zero}).subs(F(0), pi_0) for e in equations]
        sides.append(pi_0 + sympy.Integral(f(y), (y, 0, 1)))
        rows = [
            (example.on_pair(_on_exponential(side.xreplace({pi_0: 0}))), side.diff(pi_0))
            for side in sides
        ]
        empty = [k for k, row in enumerate(rows, 1) if _is_empty(row, example)]
        case, atom = f"{example}, π_0", example.law.atom()
        if empty:
            text = f"not determined: equation {empty[0]} of {n + 2} is 0 = 0 for all d_i and π_0"
            yield Comparison(case, text, shown(atom), Finding.DIFFER)
            continue
        roots = example.roots
        with working_precision(BITS):
            matrix = acb_mat(
                [[*(enclosure(entry, {r: z}) for z in roots), enclosure(a)] for entry, a in rows]
            )
            solution = matrix.solve(acb_mat([[0]] * (n + 1) + [[1]]), nonstop=True)
        yield numbers(case, solution[n + 1, 0], atom)


def _is_empty(row: tuple[sympy.Expr, sympy.Expr], example: _Example) -> bool:
    """Whether a condition lacks π0 and is exactly zero at every root of (2.14)."""
    growth = sympy.Dummy()
    entry = row[0].xreplace({exp(r): growth, exp(-r): 1 / growth})
    top = sympy.expand(sympy.numer(sympy.together(entry)))
    return row[1] == 0 and vanishes(sympy.rem(top, example.steps["characteristic_polynomial"], r))


def _atom() -> Iterator[Comparison]:
    for example in _EXAMPLES:
        mass = sympy.Dummy()
        at = {mass: example.summed((exp(r) - 1) / r)}
        yield numbers(f"{example}, π_0", 1 - mass, example.law.atom(), at)


def _density() -> Iterator[Comparison]:
    for example in _EXAMPLES:
        for point in (Rational(1, 4), Rational(9, 10)):
            value = example.summed(exp(r * point))
            yield numbers(f"{example}, f_W({point})", value, example.law.pdf(point))


def _bernstein() -> Iterator[Comparison]:
    """(3.1)."""
    B = Beta(2, 2)
    for n in (3, 5):
        fit = sum(
            B.cdf(Rational(k, n)) * sympy.binomial(n, k) * x**k * (1 - x) ** (n - k)
            for k in range(n + 1)
        )
        (piece,) = Bernstein(B, n).pieces()
        yield formulas(f"{B!r}, n = {n}", fit, piece.at(x))


def _error_bound() -> Iterator[Comparison]:
    B, mu = Beta(2, 2), sympy.S.One
    F_B = B.pieces()[0].at(x)
    longer = sympy.integrate(sympy.expand(mu * (1 - F_B) * exp(-mu * x)), (x, 0, 1))  # P[B > A]
    law = Lindley(A=Exponential(mu), B=B, p=0).solve()
    points = [Rational(k, _GRID) for k in range(_GRID)]
    for n in (3, 10):
        fit = Bernstein(B, n)
        gap = sympy.Poly(F_B - fit.pieces()[0].at(x), x)
        epsilon = max(abs(gap.as_expr().subs(x, z)) for z in sympy.real_roots(gap.diff(x)))
        fitted = Lindley(A=Exponential(mu), B=fit, p=0).solve()
        values = [(law.cdf(point), fitted.cdf(point)) for point in points]
        with working_precision(BITS):
            gaps = (abs(enclosure(ours) - enclosure(theirs)) for ours, theirs in values)
            largest = functools.reduce(lambda a, b: a.max(b), gaps)
        case = f"μ = {mu}, {fit!r}, sampled at {_GRID} points"
        yield bound(case, epsilon / (1 - longer), largest)


_i, _n, _d, _zeta, _r = sympy.symbols("i n d_i zeta_i r_i")
_ALL_ROOTS = (_i, 1, 2 * _n + 2)
_BOUND = sympy.Symbol("epsilon") / (1 - probability(sympy.Symbol("B") > sympy.Symbol("A")))

ROWS = [
    Row.erratum(
        "2.10",
        "The initial conditions",
        printed=lambda: _conditions(corrected=False),
        corrected=lambda: _conditions(corrected=True),
        correction="the last condition only repeats (2.9). Take (2.5) at x = 0 in its place.",
    ),
    Row(
        "2.19",
        "The mass at zero",
        _atom,
        equation(pi_0, 1 - sympy.Sum(_d * _zeta / _r * (exp(_r) - 1), _ALL_ROOTS)),
    ),
    Row(
        "theorem-1",
        "The density",
        _density,
        equation(f(x), sympy.Sum(_d * _zeta * exp(_r * x), _ALL_ROOTS)),
    ),
    Row("3.1", "Bernstein's fit", _bernstein),
    Row("theorem-3", "The error bound of a fit", _error_bound, _BOUND),
]
