"""Equations for the unknown law of W, in a form in which two of them can be compared.

The density f becomes the derivative of the cdf F, an integral against f becomes a difference of
primitives, and each argument gets one spelling. The algebra then treats these as unknowns.
"""

from collections.abc import Callable

import sympy
from sympy.core.function import AppliedUndef

from symlindley.checks.steps.algebra import canonical
from symlindley.checks.steps.calculus import (
    ZERO,
    MalformedStep,
    derivative,
    exponential_terms,
    integral,
    linear,
)
from symlindley.derivation.notation import Named, rewritten


def F(argument: sympy.Expr, order: int = 0) -> Named:
    """The unknown cdf of W, or a derivative of it."""
    return Named("F_W", order, canonical(sympy.S(argument)))


def f(argument: sympy.Expr, order: int = 0) -> Named:
    """The unknown density of W, or a derivative of it."""
    return F(argument, order + 1)


class Primitive(sympy.Function):
    """``Primitive(k, r, t)`` is the integral of y^k·e^(ry)·f(y) from 0 to t."""

    @classmethod
    def eval(cls, power: sympy.Expr, rate: sympy.Expr, end: sympy.Expr) -> sympy.Expr | None:
        if power == 0 and rate == 0:
            return F(end) - F(0)
        return ZERO if end == 0 else None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        power, rate, end = self.args
        return end**power * sympy.exp(rate * end) * f(end) * end.diff(symbol)


def at(expression: sympy.Expr, x: sympy.Symbol, point: sympy.Expr | int) -> sympy.Expr:
    """Substitute, and keep one spelling for the arguments of unknown functions."""
    moved = expression.xreplace({x: sympy.S(point)})
    ends = {p: Primitive(*map(canonical, p.args)) for p in moved.atoms(Primitive)}
    return rewritten(moved.xreplace(ends), lambda c: Named(c.name, c.order, canonical(c.argument)))


def difference(equation: sympy.Basic) -> sympy.Expr:
    """The left side less the right, with f as the derivative of F."""
    if not isinstance(equation, sympy.Eq):
        raise MalformedStep("it is not an equation")
    return with_names(equation.lhs - equation.rhs)


def residual(equation: sympy.Basic) -> sympy.Expr:
    """The difference of the sides, with the integrals against f as primitives."""
    return _with_primitives(difference(equation))


def with_names(node: sympy.Expr) -> sympy.Expr:
    """SymPy's undefined functions and their derivatives, as ``Named``."""
    if isinstance(node, sympy.Subs):
        return at(with_names(node.expr), node.variables[0], node.point[0])
    if isinstance(node, sympy.Derivative):
        return with_names(node.expr).diff(*node.variable_count)
    if isinstance(node, AppliedUndef):
        argument = canonical(node.args[0])
        return f(argument) if node.name == "f_W" else Named(node.name, 0, argument)
    return node.func(*map(with_names, node.args)) if node.has(AppliedUndef) else node


def _with_primitives(expression: sympy.Expr) -> sympy.Expr:
    changes = {}
    for whole in expression.atoms(sympy.Integral):
        ((y, low, high),) = whole.limits
        if whole.has(f(y)):
            weight, rest = linear(whole.function, [f(y)])
            if rest == 0:
                changes[whole] = against_density(weight, y, low, high)
    return expression.xreplace(changes)


def against_density(
    weight: sympy.Expr, y: sympy.Symbol, low: sympy.Expr | int, high: sympy.Expr
) -> sympy.Expr:
    """The integral of weight·f(y)."""
    start, end = canonical(sympy.S(low)), canonical(high)
    return sympy.Add(
        *(
            c * (Primitive(k, canonical(r), end) - Primitive(k, canonical(r), start))
            for (k, r), c in exponential_terms(weight, y).items()
        )
    )


def with_cdf(expression: sympy.Expr, cdf: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Substitute a formula for the unknown cdf."""
    return _with_law(expression, x, lambda order: derivative(cdf, x, order))


def with_density(
    expression: sympy.Expr, atom: sympy.Expr, density: sympy.Expr, x: sympy.Symbol
) -> sympy.Expr:
    """Substitute the law that has this atom at zero and this density."""

    def cdf_derivative(order: int) -> sympy.Expr:
        if order == 0:
            return atom + integral(density, x, x)
        return derivative(density, x, order - 1)

    return _with_law(expression, x, cdf_derivative)


def _with_law(
    expression: sympy.Expr, x: sympy.Symbol, cdf_derivative: Callable[[int], sympy.Expr]
) -> sympy.Expr:
    def value(call: Named) -> sympy.Expr | None:
        if call.name != "F_W":
            return None
        return cdf_derivative(int(call.order)).xreplace({x: call.argument})

    return rewritten(expression, value)
