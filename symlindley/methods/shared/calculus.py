"""SymPy manipulations that several derivations share."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    Chain,
    InOrder,
    Maximum,
    Named,
    coefficients_of,
    named,
    rewritten,
)
from symlindley.derivation.steps import Sentence, say

density, cdf = named("f_W"), named("F_W")


def differentiated(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The derivative, with F_W' written as f_W and constants taken out of integrals."""

    def lowered(call: Named) -> sympy.Expr | None:
        if call.name == "F_W" and call.order != 0:
            return density(call.argument, call.order - 1)
        return None

    return linear_integrals(rewritten(expression.diff(x), lowered))


def linear_integrals(expression: sympy.Expr) -> sympy.Expr:
    """Take constant factors out of integrals, so that equal integrals can cancel."""
    changes = {}
    for integral in expression.atoms(sympy.Integral):
        variable, low, high = integral.limits[0]
        integrand = sympy.expand(integral.function, deep=integral.function.has(sympy.exp))
        constant, rest = integrand.as_independent(variable, as_Add=False)
        vanishes = integrand == 0 or low == high
        changes[integral] = 0 if vanishes else constant * sympy.Integral(rest, integral.limits[0])
    return expression.xreplace(changes)


def with_masses(expression: sympy.Expr, pi_0: sympy.Symbol, upper: sympy.Expr) -> sympy.Expr:
    """Write integrals of f_W alone through F_W, which is π0 at zero and 1 at ``upper``."""
    changes = {}
    for integral in expression.atoms(sympy.Integral):
        variable, low, high = integral.limits[0]
        if integral.function == density(variable):
            changes[integral] = cdf(high) - cdf(low)
    return expression.xreplace(changes).xreplace({cdf(0): pi_0, cdf(upper): sympy.S.One})


def solved_for(expression: sympy.Expr, unknown: sympy.Expr) -> sympy.Expr:
    """The value of ``unknown`` at which an expression that is linear in it vanishes."""
    if isinstance(unknown, Named):
        slope = coefficients_of(expression, Named)[unknown]
    else:
        slope = expression.diff(unknown)
    return -expression.xreplace({unknown: sympy.S.Zero}) / slope


def on_support(
    formula: sympy.Expr, x: sympy.Symbol, upper: sympy.Expr, beyond: int
) -> sympy.Piecewise:
    """A density or cdf for every real x. ``beyond`` is its value from ``upper`` on."""
    past = [] if upper is sympy.oo else [(beyond, x >= upper)]
    return sympy.Piecewise((0, x < 0), *past, (formula, True), evaluate=False)


def between(low: sympy.Expr | int, x: sympy.Expr, high: sympy.Expr) -> Sentence:
    """The condition low < x < high."""
    return say("{}", Chain(sympy.S(low), x, high))


def recursion(draft: Draft, factor: sympy.Expr) -> sympy.Eq:
    """W = max(0, B − A + factor·W), for display."""
    a, b = draft.letter("A"), draft.letter("B")
    return sympy.Eq(
        draft.W, Maximum(sympy.S.Zero, InOrder(b, -a, factor * draft.W)), evaluate=False
    )
