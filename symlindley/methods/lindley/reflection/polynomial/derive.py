"""From the integral equation to the characteristic polynomial and the boundary conditions.

Vlasiou and Adan (2005), (2.5) to (2.17). SymPy takes each step from the one before.
"""

import functools
from collections.abc import Callable

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    NamedFunction,
    coefficients_of,
    equation,
    named,
    rewritten,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import PolynomialCdf
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.derive_conditions import by_falling_order
from symlindley.methods.lindley.reflection.polynomial.derive_law import derive_law
from symlindley.methods.lindley.reflection.polynomial.derive_uniform import derive_uniform
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.exact.decide import is_zero, known_sign
from symlindley.numerics.series.scalars import polynomial_in

g = named("g")  # f(u − x)


def derive(draft: Draft, rate: sympy.Expr, cdf: PolynomialCdf) -> None:
    draft.title = "The alternating service model with a polynomial preparation time"
    draft.source = "Vlasiou and Adan (2005)"
    setting = Setting(draft, rate, cdf)
    F_B = _model(setting)
    residuals = _derivatives(setting, F_B, _integral_equation(setting, F_B))
    ode = _ode(setting, residuals[-1])
    R = _characteristic_polynomial(setting, _ode_system(setting, ode))
    conditions = _conditions(setting, F_B, residuals[:-1])
    if cdf.degree == 1:
        derive_uniform(setting, ode, R, conditions)
    else:
        derive_law(setting, ode, R, conditions)


def _assumptions(setting: Setting, at_upper: sympy.Expr) -> list[Line]:
    """What symbolic coefficients must satisfy: the cdf ends at 1, and has its full degree."""
    cdf, lines = setting.cdf, []
    if not is_zero(cdf.expression(cdf.upper) - 1):
        terms = (c * setting.upper**i for i, c in enumerate(cdf.coefficients))
        lines.append(Line(at_upper, InOrder(*terms), sympy.S.One))
    if known_sign(cdf.coefficients[-1]) is None:
        lines.append(Line(sympy.Ne(cdf.coefficients[-1], 0, evaluate=False)))
    return lines


def _model(setting: Setting) -> NamedFunction:
    """State the model, and return F_B."""
    draft, x, mu, u = setting.draft, setting.draft.x, setting.mu, setting.upper
    pi_0 = draft.pi_0
    terms = [c * x**i for i, c in enumerate(setting.cdf.coefficients) if c != 0]
    F_B = draft.function("F_B", x, sympy.Add(*terms))
    opening = say(
        "Let {} be exponential with rate {}, and let {} have a polynomial distribution function "
        "on {}. We seek the mass {} at zero and the density {} of the solution of",
        draft.letter("A"),
        mu,
        draft.letter("B"),
        sympy.Interval(0, u),
        pi_0,
        f(x),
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
    return F_B


def _integral_equation(setting: Setting, F_B: NamedFunction) -> sympy.Expr:
    """State (2.5), and return its residual: the left side less the right."""
    draft, x, mu, u = setting.draft, setting.draft.x, setting.mu, setting.upper
    y, pi_0 = draft.letter("y"), draft.pi_0
    # For exponential A, f = μ(F − F_V) with V = B − W; F_V(x) = E F_B(x + W) splits at u − x.
    terms_of_F_V = (
        pi_0 * F_B(x),
        sympy.Integral(F_B(x + y) * f(y), (y, 0, u - x)),
        sympy.Integral(f(y), (y, u - x, u)),
    )
    right = [mu * F(x), *(-mu * term for term in terms_of_F_V)]
    draft.step(
        "integral_equation",
        say("Conditioning on {} and using that {} is memoryless gives", draft.W, draft.letter("A")),
        Line(f(x), InOrder(*right), where=calculus.between(0, x, u)),
        formula=equation(f(x), sympy.Add(*right)),
        source="(2.5)",
        keep=(pi_0,),
    )
    return f(x) - sympy.Add(*right)


def _in_nu(setting: Setting, F_B: NamedFunction, expression: sympy.Expr) -> sympy.Expr:
    """Write the derivatives of F_B at u through the ν_j, and drop those past its degree."""
    name, n = F_B(setting.upper).name, setting.n

    def value(call: Named) -> sympy.Expr | None:
        if call.name != name:
            return None
        if call.order > n:
            return sympy.S.Zero
        if call.argument != setting.upper:
            return None
        return setting.nus[n - call.order] / setting.mu if call.order > 0 else sympy.S.One

    return rewritten(expression, value)


def _derivatives(setting: Setting, F_B: NamedFunction, residual: sympy.Expr) -> list[sympy.Expr]:
    """State the ν_j, and return the residual of (2.5) with its first n + 1 derivatives."""
    draft, x, mu, u, n = setting.draft, setting.draft.x, setting.mu, setting.upper, setting.n

    @_termwise
    def derivative(term: sympy.Expr) -> sympy.Expr:
        return calculus.linear_integrals(_in_nu(setting, F_B, _differentiated(term, x)))

    residuals = [residual]
    for _ in range(n + 1):
        residuals.append(derivative(residuals[-1]))
    j = draft.letter("j")
    draft.step(
        "nu",
        say(
            "Each derivative in {} leaves a boundary term, whose constants are {}. Here {} and",
            x,
            Line(draft.letter("nu_n-j"), mu * F_B(u, j)),
            Line(draft.letter("n"), sympy.S(n)),
        ),
        [
            Line(draft.letter(f"nu_{k}", real=True), value)
            for k, value in enumerate(setting.nu_values)
        ],
        formula=sympy.Tuple(*setting.nus),
        source="(2.8)",
    )
    return residuals


def _termwise(rule: Callable[[sympy.Expr], sympy.Expr]) -> Callable[[sympy.Expr], sympy.Expr]:
    """Extend a linear rule from single functions and integrals to their combinations.

    The same few terms recur in every derivative, so their images are remembered.
    """

    @functools.cache
    def image(term: sympy.Expr) -> tuple[sympy.Expr, ...]:
        return sympy.Add.make_args(sympy.S(rule(term)))

    def applied(expression: sympy.Expr) -> sympy.Expr:
        terms = coefficients_of(expression, Named, sympy.Integral).items()
        return sympy.Add(*(c * part for term, c in terms for part in image(term)))

    return applied


def _differentiated(term: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """An integral goes by Leibniz's rule, on which SymPy's own ``diff`` is slow."""
    if not isinstance(term, sympy.Integral):
        return calculus.differentiated(term, x)
    ((y, low, high),) = term.limits
    at_high, at_low = (term.function.xreplace({y: end}) * end.diff(x) for end in (high, low))
    return at_high - at_low + sympy.Integral(term.function.diff(x), (y, low, high))


def _ode(setting: Setting, last_derivative: sympy.Expr) -> sympy.Expr:
    """State (2.9), and return its residual."""
    draft, x, n = setting.draft, setting.draft.x, setting.n
    highest = f(x, n + 1)
    right = sympy.expand_mul(highest - last_derivative)
    draft.step(
        "ode",
        say(
            "After {} derivatives of @integral_equation the integrals and {} are gone, and an "
            "equation with a reflected argument remains:",
            n + 1,
            draft.pi_0,
        ),
        Line(highest, by_falling_order(right)),
        formula=equation(highest, right),
        source="(2.9)",
    )
    return highest - right


def _ode_system(setting: Setting, ode: sympy.Expr) -> list[sympy.Expr]:
    """State (2.12), and return the residuals of its two rows."""
    draft, x, u, n = setting.draft, setting.draft.x, setting.upper, setting.n

    def through_reflection(call: Named) -> sympy.Expr | None:
        return (-1) ** call.order * g(x, call.order) if call.argument == u - x else None

    rows, lines, equations = [], [], []
    for residual, function in ((ode, f), (ode.xreplace({x: u - x}), g)):
        highest = function(x, n + 1)
        right = sympy.expand_mul(
            calculus.solved_for(rewritten(residual, through_reflection), highest)
        )
        rows.append(highest - right)
        lines.append(Line(highest, by_falling_order(right)))
        equations.append(equation(highest, right))
    draft.step(
        "ode_system",
        say(
            "Put {}. Then @ode, taken at {} and at {}, is an ordinary linear system:",
            Line(g(x), f(u - x)),
            x,
            u - x,
        ),
        *lines,
        formula=sympy.Tuple(*equations),
        source="(2.12)",
    )
    return rows


def _characteristic_polynomial(setting: Setting, rows: list[sympy.Expr]) -> NamedFunction:
    """State (2.14), and return it as the function R."""
    draft, x, r, n = setting.draft, setting.draft.x, setting.r, setting.n

    def entry(row: sympy.Expr, name: str) -> sympy.Expr:
        terms = coefficients_of(row, Named).items()
        return sympy.Add(*(c * r**call.order for call, c in terms if call.name == name))

    matrix = sympy.Matrix([[entry(row, name) for name in ("f_W", "g")] for row in rows])
    N = setting.N
    require_equal(-matrix[0, 1], polynomial_in(setting.nus, r))
    require_equal(matrix[1, 0], (-1) ** n * polynomial_in(setting.nus, -r))
    through_N = sympy.ImmutableMatrix(
        [[matrix[0, 0].factor(), -N(r)], [(-1) ** n * N(-r), matrix[1, 1].factor()]]
    )
    determinant = sympy.collect(sympy.expand(through_N.det()), r)
    without_N = formulas.characteristic(setting.mu, [sympy.S.Zero] * n)
    require_equal(determinant, polynomial_in(without_N, r**2) + (-1) ** n * N(r) * N(-r))
    # Symbolic coefficients of high degree multiply out to pages.
    is_short = draft.is_numeric or n <= 3
    coefficients = setting.in_square
    if is_short or len(draft.model.free_symbols) == 1:
        coefficients = [sympy.factor(c) for c in coefficients]
    written_out = polynomial_in(coefficients, r**2)
    R = draft.function("R", r, written_out)
    shown = _descending(written_out, r) if is_short else determinant
    draft.step(
        "characteristic_polynomial",
        say(
            "Both functions can be multiples of {} only where the determinant of @ode_system "
            "vanishes. It is even in {}:",
            sympy.exp(r * x),
            r,
        ),
        Line(R(r), sympy.Determinant(through_N)),
        Line(N(r), _descending(polynomial_in(setting.nus, r), r)),
        Line(R(r), shown),
        formula=written_out,
        source="(2.13), (2.14)",
    )
    return R


def _conditions(
    setting: Setting, F_B: NamedFunction, residuals: list[sympy.Expr]
) -> list[sympy.Expr]:
    """(2.5) and its first n derivatives at x = u. They must equal the solver's conditions."""
    draft, u = setting.draft, setting.upper

    @_termwise
    def at_u(term: sympy.Expr) -> sympy.Expr:
        value = calculus.linear_integrals(_in_nu(setting, F_B, term.xreplace({draft.x: u})))
        return calculus.with_masses(sympy.S(value), draft.pi_0, u)

    derived = [at_u(residual) for residual in residuals]
    f_at_upper, f_at_zero = ([f(end, k) for k in range(len(derived))] for end in (u, 0))
    for residual, row in zip(derived, formulas.conditions(setting.mu, setting.nus), strict=True):
        at_upper = (c * f_at_upper[k] for k, c in enumerate(row.at_upper) if c != 0)
        at_zero = (c * f_at_zero[k] for k, c in enumerate(row.at_zero))
        require_equal(residual, sympy.Add(*at_upper, *at_zero, row.atom * draft.pi_0))
    return derived


def _descending(polynomial: sympy.Expr, r: sympy.Symbol) -> InOrder:
    terms = sympy.Add.make_args(polynomial)
    return InOrder(*sorted(terms, key=lambda term: -term.as_coeff_exponent(r)[1]))
