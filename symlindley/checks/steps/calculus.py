"""Exact calculus: on sums of terms c·x^k·e^(rx), and on the unknown law of W."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import reduce

import sympy
from sympy.core.function import AppliedUndef

from symlindley.checks.steps.algebra import canonical, in_exponentials
from symlindley.derivation.notation import Named, rewritten, substituted

Terms = dict[sympy.Expr, sympy.Expr]
ZERO, ONE = sympy.S.Zero, sympy.S.One


class WrongForm(Exception):
    """A step is not the kind of formula that its name promises. The message says how."""


def F(argument: sympy.Expr, order: int = 0) -> Named:
    """The unknown cdf of W, or a derivative of it."""
    return Named("F_W", order, canonical(sympy.S(argument)))


def f(argument: sympy.Expr, order: int = 0) -> Named:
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


def collected(expression: sympy.Expr, variables: Collection[sympy.Basic]) -> Terms:
    """Multiply out only what holds the variables, and give each product of them its coefficient."""

    def times(left: Terms, right: Terms) -> Terms:
        return _merged((k * m, a * b) for k, a in left.items() for m, b in right.items())

    def walk(node: sympy.Expr) -> Terms:
        if not node.has(*variables):
            return {ONE: node}
        if node.is_Add:
            return _merged(item for part in node.args for item in walk(part).items())
        if node.is_Mul:
            return reduce(times, map(walk, node.args))
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            return reduce(times, [walk(node.base)] * int(node.exp))
        euler = in_exponentials(node)
        return {node: ONE} if euler is None else walk(euler)

    return walk(sympy.S(expression))


def linear(expression: sympy.Expr, unknowns: Collection[sympy.Expr]) -> list[sympy.Expr]:
    """The coefficients of the unknowns, and last the term without any."""
    terms = collected(expression, unknowns)
    coefficients = [terms.pop(key, ZERO) for key in (*unknowns, ONE)]
    if terms:
        raise WrongForm(f"it is not linear in {', '.join(map(str, unknowns))}")
    return coefficients


def waves(expression: sympy.Expr, x: sympy.Symbol) -> dict[tuple[int, sympy.Expr], sympy.Expr]:
    """The coefficient of each x^k·e^(rx), under (k, r)."""
    found: dict[tuple[int, sympy.Expr], sympy.Expr] = {}
    spellings: dict[sympy.Expr, sympy.Expr] = {ZERO: ZERO}
    for key, coefficient in collected(expression, [x]).items():
        constant, rest = key.as_independent(x, as_Add=False)
        power, exponent = 0, ZERO
        for factor in sympy.Mul.make_args(rest):
            base, count = factor.as_base_exp()
            if base == x and count.is_Integer and count > 0:
                power += int(count)
            elif base is sympy.E and not count.diff(x).has(x):
                exponent += count
            elif factor != 1:
                raise WrongForm(f"it is not a sum of powers of {x} times exponentials")
        rate = exponent.diff(x)
        place = (power, spellings.setdefault(canonical(rate), rate))
        scale = constant * sympy.exp(exponent.xreplace({x: ZERO}))
        found[place] = found.get(place, ZERO) + scale * coefficient
    return found


def derivative(expression: sympy.Expr, x: sympy.Symbol, order: int = 1) -> sympy.Expr:
    """Of a sum of terms c·x^k·e^(rx). SymPy's ``diff`` would walk through every coefficient."""
    if order == 0:
        return expression
    return sympy.Add(
        *(
            c
            * (math.comb(order, j) * math.perm(k, j))
            * r ** (order - j)
            * x ** (k - j)
            * sympy.exp(r * x)
            for (k, r), c in waves(expression, x).items()
            for j in range(min(k, order) + 1)
        )
    )


def integral(expression: sympy.Expr, x: sympy.Symbol, end: sympy.Expr) -> sympy.Expr:
    """From 0 to ``end``, of a sum of terms c·x^k·e^(rx)."""

    def by_parts(k: int, r: sympy.Expr) -> sympy.Expr:
        if r == 0:
            return end ** (k + 1) / (k + 1)
        rest = k * by_parts(k - 1, r) if k else ONE
        return (end**k * sympy.exp(r * end) - rest) / r

    return sympy.Add(*(c * by_parts(*key) for key, c in waves(expression, x).items()))


def at(expression: sympy.Expr, x: sympy.Symbol, point: sympy.Expr | int) -> sympy.Expr:
    """Substitute, and keep one spelling for the arguments of unknown functions."""
    moved = expression.xreplace({x: sympy.S(point)})
    ends = {p: Primitive(*map(canonical, p.args)) for p in moved.atoms(Primitive)}
    return rewritten(moved.xreplace(ends), lambda c: Named(c.name, c.order, canonical(c.argument)))


def residual(equation: sympy.Basic) -> sympy.Expr:
    """Left less right, with f as the derivative of F and integrals of f as primitives."""
    if not isinstance(equation, sympy.Eq):
        raise WrongForm("it is not an equation")
    return with_primitives(with_names(equation.lhs - equation.rhs))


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


def with_primitives(expression: sympy.Expr) -> sympy.Expr:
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
            for (k, r), c in waves(weight, y).items()
        )
    )


def with_cdf(expression: sympy.Expr, cdf: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Put a formula for the unknown cdf."""
    return _with_law(expression, x, lambda order: derivative(cdf, x, order))


def with_density(
    expression: sympy.Expr, atom: sympy.Expr, density: sympy.Expr, x: sympy.Symbol
) -> sympy.Expr:
    """Put the law that has this atom at zero and this density."""
    return _with_law(
        expression,
        x,
        lambda order: (
            derivative(density, x, order - 1) if order else atom + integral(density, x, x)
        ),
    )


def unrolled(node: sympy.Expr, values: dict[sympy.Basic, sympy.Expr]) -> sympy.Expr:
    """Give indices their values, and write out sums and derivatives of a definite order."""
    if node in values:
        return values[node]
    if isinstance(node, sympy.Sum):
        *inner, (index, first, last) = node.limits
        body = sympy.Sum(node.function, *inner) if inner else node.function
        start, stop = unrolled(first, values), unrolled(last, values)
        if not (start.is_Integer and stop.is_Integer):
            raise WrongForm("a sum in it has no definite ends")
        steps = map(sympy.Integer, range(start, stop + 1))
        return sympy.Add(*(unrolled(body, {**values, index: k}) for k in steps))
    if isinstance(node, sympy.Subs) and isinstance(node.expr, sympy.Derivative):
        ((variable, order),) = node.expr.variable_count
        slope = derivative(node.expr.expr, variable, int(unrolled(order, values)))
        return slope.xreplace({variable: node.point[0]})
    if not node.has(sympy.Sum, sympy.Subs):
        return substituted(node, values)
    return node.func(*(unrolled(part, values) for part in node.args))


def _with_law(
    expression: sympy.Expr, x: sympy.Symbol, of_order: Callable[[int], sympy.Expr]
) -> sympy.Expr:
    def value(call: Named) -> sympy.Expr | None:
        return (
            of_order(int(call.order)).xreplace({x: call.argument}) if call.name == "F_W" else None
        )

    return rewritten(expression, value)


def _merged(items: Iterator[tuple[sympy.Expr, sympy.Expr]]) -> Terms:
    parts: dict[sympy.Expr, list[sympy.Expr]] = {}
    for key, coefficient in items:
        parts.setdefault(key, []).append(coefficient)
    return {key: sympy.Add(*terms) for key, terms in parts.items()}
