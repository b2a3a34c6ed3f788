"""From the integral equation to the characteristic polynomial and the boundary conditions.

Vlasiou and Adan (2005), (2.5) to (2.17). SymPy takes each step from the one before.
"""

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    coefficients_of,
    equation,
    named,
    rewritten,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import PolynomialCdf
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.derive_law import derive_law
from symlindley.methods.lindley.reflection.polynomial.derive_uniform import derive_uniform
from symlindley.methods.lindley.reflection.polynomial.setting import Setting, termwise
from symlindley.methods.lindley.reflection.polynomial.solution import exact_constants
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.exact.decide import is_zero, known_sign
from symlindley.numerics.series.scalars import polynomial_in

reflection = named("g")


def derive(draft: Draft, rate: sympy.Expr, cdf: PolynomialCdf) -> None:
    draft.title = "The alternating service model with a polynomial preparation time"
    draft.source = "Vlasiou and Adan (2005)"
    setting = Setting(draft, rate, cdf, *exact_constants(rate, cdf))
    residuals = _integral_equation(setting)
    ode = _ode(setting, residuals)
    _characteristic_polynomial(setting, _ode_system(setting, ode))
    finish = derive_uniform if cdf.degree == 1 else derive_law
    finish(setting, ode, _conditions(setting, residuals))


def _assumptions(setting: Setting, at_upper: sympy.Expr) -> list[Line]:
    """What symbolic coefficients must satisfy: the cdf ends at 1, and has its full degree."""
    cdf, lines = setting.cdf, []
    if not is_zero(cdf.expression(cdf.upper) - 1):
        terms = (c * setting.upper**i for i, c in enumerate(cdf.coefficients))
        lines.append(Line(at_upper, InOrder(*terms), sympy.S.One))
    if known_sign(cdf.coefficients[-1]) is None:
        lines.append(Line(sympy.Ne(cdf.coefficients[-1], 0, evaluate=False)))
    return lines


def _integral_equation(setting: Setting) -> list[sympy.Expr]:
    """State (2.5), and return its residual with the first n + 1 derivatives."""
    draft, x, mu, u, n = setting.draft, setting.draft.x, setting.mu, setting.upper, setting.n
    y, pi_0 = draft.letter("y"), draft.pi_0
    terms = [c * x**i for i, c in enumerate(setting.cdf.coefficients) if c != 0]
    F_B = draft.function("F_B", x, sympy.Add(*terms))
    opening = say(
        "Let {} be exponential with rate {}, and let {} have a polynomial distribution function "
        "on {}. We seek the mass {} at zero and the density {} of the solution of",
        *(draft.letter("A"), mu, draft.letter("B"), sympy.Interval(0, u), pi_0, f(x)),
    )
    recursion = calculus.recursion(draft, -sympy.S.One)
    draft.step(
        "model",
        opening,
        Line(recursion),
        [Line(F_B(x), InOrder(*terms)), *draft.stated(mu, u)],
        _assumptions(setting, F_B(u)),
        formula=F_B(x),
        source="(1.1), (2.1)",
    )
    # For exponential A, f = μ(F − F_V) with V = B − W; F_V(x) = E F_B(x + W) splits at u − x.
    shifted = (
        pi_0 * F_B(x),
        sympy.Integral(F_B(x + y) * f(y), (y, 0, u - x)),
        sympy.Integral(f(y), (y, u - x, u)),
    )
    right = [mu * F(x), *(-mu * term for term in shifted)]
    draft.step(
        "integral_equation",
        say("Conditioning on {} and using that {} is memoryless gives", draft.W, draft.letter("A")),
        Line(f(x), InOrder(*right), where=calculus.between(0, x, u)),
        formula=equation(f(x), sympy.Add(*right)),
        source="(2.5)",
        keep=(pi_0,),
    )

    def in_nu(call: Named) -> sympy.Expr | None:
        if call.name != F_B(x).name:
            return None
        if call.order > n:
            return sympy.S.Zero
        if call.argument == u:
            return setting.nus[n - call.order] / mu if call.order else sympy.S.One
        return None

    slope = termwise(
        lambda term: calculus.linear_integrals(rewritten(_differentiated(term, x), in_nu))
    )
    residuals = [f(x) - sympy.Add(*right)]
    for _ in range(n + 1):
        residuals.append(slope(residuals[-1]))
    setting.at_upper = lambda residual: rewritten(residual.xreplace({x: u}), in_nu)
    j = draft.letter("j")
    draft.step(
        "nu",
        say(
            "Each derivative in {} leaves a boundary term, whose constants are {}. Here {} and",
            *(x, Line(draft.letter("nu_n-j"), mu * F_B(u, j)), Line(draft.letter("n"), sympy.S(n))),
        ),
        [Line(draft.letter(f"nu_{k}", real=True), value) for k, value in enumerate(setting.values)],
        formula=sympy.Tuple(*setting.nus),
        source="(2.8)",
    )
    return residuals


def _differentiated(term: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """An integral goes by Leibniz's rule, on which SymPy's own ``diff`` is slow."""
    if not isinstance(term, sympy.Integral):
        return calculus.differentiated(term, x)
    ((y, low, high),) = term.limits
    at_high, at_low = (term.function.xreplace({y: end}) * end.diff(x) for end in (high, low))
    return at_high - at_low + sympy.Integral(term.function.diff(x), (y, low, high))


def _ode(setting: Setting, residuals: list[sympy.Expr]) -> sympy.Expr:
    draft, x, n = setting.draft, setting.draft.x, setting.n
    highest = f(x, n + 1)
    right = sympy.expand_mul(highest - residuals[-1])
    draft.step(
        "ode",
        say(
            "After {} derivatives of @integral_equation the integrals and {} are gone, and an "
            "equation with a reflected argument remains:",
            *(n + 1, draft.pi_0),
        ),
        Line(highest, _by_order(right)),
        formula=equation(highest, right),
        source="(2.9)",
    )
    return highest - right


def _ode_system(setting: Setting, ode: sympy.Expr) -> list[sympy.Expr]:
    draft, x, u, n = setting.draft, setting.draft.x, setting.upper, setting.n

    def through_reflection(call: Named) -> sympy.Expr | None:
        return (-1) ** call.order * reflection(x, call.order) if call.argument == u - x else None

    rows, lines, equations = [], [], []
    for residual, function in ((ode, f), (ode.xreplace({x: u - x}), reflection)):
        highest = function(x, n + 1)
        right = sympy.expand_mul(
            calculus.solved_for(rewritten(residual, through_reflection), highest)
        )
        rows.append(highest - right)
        lines.append(Line(highest, _by_order(right)))
        equations.append(equation(highest, right))
    draft.step(
        "ode_system",
        say(
            "Put {}. Then @ode, taken at {} and at {}, is an ordinary linear system:",
            *(Line(reflection(x), f(u - x)), x, u - x),
        ),
        *lines,
        formula=sympy.Tuple(*equations),
        source="(2.12)",
    )
    return rows


def _characteristic_polynomial(setting: Setting, rows: list[sympy.Expr]) -> None:
    draft, x, r, n = setting.draft, setting.draft.x, setting.r, setting.n

    def entry(row: sympy.Expr, name: str) -> sympy.Expr:
        terms = coefficients_of(row, Named).items()
        return sympy.Add(*(c * r**call.order for call, c in terms if call.name == name))

    matrix = sympy.Matrix([[entry(row, name) for name in ("f_W", "g")] for row in rows])
    N = setting.N
    require_equal(-matrix[0, 1], polynomial_in(setting.nus, r))
    require_equal(matrix[1, 0], (-1) ** n * polynomial_in(setting.nus, -r))
    short = sympy.ImmutableMatrix(
        [[matrix[0, 0].factor(), -N(r)], [(-1) ** n * N(-r), matrix[1, 1].factor()]]
    )
    determinant = sympy.collect(sympy.expand(short.det()), r)
    in_square = formulas.characteristic(setting.mu, [0 * r] * n)
    require_equal(determinant, polynomial_in(in_square, r**2) + (-1) ** n * N(r) * N(-r))
    # Symbolic coefficients of high degree multiply out to pages.
    is_short = draft.is_numeric or n <= 3
    tidy = sympy.factor if is_short or len(draft.model.free_symbols) == 1 else sympy.S
    in_numbers = polynomial_in([tidy(c) for c in setting.in_square], r**2)
    R = draft.function("R", r, in_numbers)
    setting.R = R
    written_out = [Line(R(r), _descending(in_numbers, r))] if is_short else []
    draft.step(
        "characteristic_polynomial",
        say(
            "Both functions can be multiples of {} only where the determinant of @ode_system "
            "vanishes. It is even in {}:",
            *(sympy.exp(r * x), r),
        ),
        Line(R(r), sympy.Determinant(short)),
        Line(N(r), _descending(polynomial_in(setting.nus, r), r)),
        written_out or Line(R(r), determinant),
        formula=in_numbers,
        source="(2.13), (2.14)",
    )


def _conditions(setting: Setting, residuals: list[sympy.Expr]) -> list[sympy.Expr]:
    """(2.5) and its first n derivatives at x = u."""
    draft, u = setting.draft, setting.upper
    at_end = termwise(
        lambda term: calculus.with_masses(
            sympy.S(calculus.linear_integrals(setting.at_upper(term))), draft.pi_0, u
        )
    )
    derived = [at_end(residual) for residual in residuals[:-1]]
    ends = [[f(end, k) for k in range(len(derived))] for end in (u, 0)]
    for residual, row in zip(derived, formulas.conditions(setting.mu, setting.nus), strict=True):
        at_upper = (c * call for c, call in zip(row.at_upper, ends[0], strict=False) if c != 0)
        at_zero = (c * call for c, call in zip(row.at_zero, ends[1], strict=False))
        require_equal(residual, sympy.Add(*at_upper, *at_zero, row.atom * draft.pi_0))
    return derived


def _by_order(right: sympy.Expr) -> InOrder:
    terms = sorted(coefficients_of(right, Named).items(), key=lambda item: -item[0].order)
    return InOrder(*(coefficient * call for call, coefficient in terms))


def _descending(polynomial: sympy.Expr, r: sympy.Symbol) -> InOrder:
    terms = sympy.Add.make_args(polynomial)
    return InOrder(*sorted(terms, key=lambda term: -term.as_coeff_exponent(r)[1]))
