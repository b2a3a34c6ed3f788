"""Exact calculus on sums of terms c·x^k·e^(rx), whose coefficients are never multiplied out."""

import math
from collections.abc import Collection, Iterator
from functools import reduce

import sympy

from symlindley.checks.steps.algebra import canonical, in_exponentials
from symlindley.derivation.notation import substituted

Terms = dict[sympy.Expr, sympy.Expr]  # the coefficient of each product of variables
ZERO, ONE = sympy.S.Zero, sympy.S.One


class MalformedStep(Exception):
    """A step is not the kind of formula that its name promises. The message says how."""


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
        raise MalformedStep(f"it is not linear in {', '.join(map(str, unknowns))}")
    return coefficients


def exponential_terms(
    expression: sympy.Expr, x: sympy.Symbol
) -> dict[tuple[int, sympy.Expr], sympy.Expr]:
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
                raise MalformedStep(f"it is not a sum of powers of {x} times exponentials")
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
            for (k, r), c in exponential_terms(expression, x).items()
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

    return sympy.Add(*(c * by_parts(*key) for key, c in exponential_terms(expression, x).items()))


def laplace_transform(
    expression: sympy.Expr, x: sympy.Symbol, s: sympy.Expr, power: int = 0
) -> sympy.Expr:
    """∫ x^power·e^(−sx)·expression dx over x > 0, for a sum of terms c·x^k·e^(rx).

    The result is continued to every s but the rates, so convergence is not checked.

    >>> x, s = sympy.symbols("x s")
    >>> laplace_transform(x * sympy.exp(-2 * x), x, s)
    (s + 2)**(-2)
    """
    terms = exponential_terms(expression, x).items()
    return sympy.Add(
        *(c * math.factorial(power + k) / (s - r) ** (power + k + 1) for (k, r), c in terms)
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
            raise MalformedStep("a sum in it has no definite ends")
        steps = map(sympy.Integer, range(start, stop + 1))
        return sympy.Add(*(unrolled(body, {**values, index: k}) for k in steps))
    if isinstance(node, sympy.Subs) and isinstance(node.expr, sympy.Derivative):
        ((variable, order),) = node.expr.variable_count
        slope = derivative(node.expr.expr, variable, int(unrolled(order, values)))
        return slope.xreplace({variable: node.point[0]})
    if not node.has(sympy.Sum, sympy.Subs):
        return substituted(node, values)
    return node.func(*(unrolled(part, values) for part in node.args))


def _merged(items: Iterator[tuple[sympy.Expr, sympy.Expr]]) -> Terms:
    parts: dict[sympy.Expr, list[sympy.Expr]] = {}
    for key, coefficient in items:
        parts.setdefault(key, []).append(coefficient)
    return {key: sympy.Add(*terms) for key, terms in parts.items()}
