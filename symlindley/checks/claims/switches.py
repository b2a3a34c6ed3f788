"""Where a formula passes from one analytic branch to another.

A switch is an expression in x, such as the argument of a step function. The branch changes at its
zeros or, under a floor, at all its whole values.
"""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy

from symlindley import limits
from symlindley.checks.claims.reading import X
from symlindley.numerics.balls import ball, midpoint, precision
from symlindley.numerics.exact.decide import floor, sign

_MOST_POINTS = 2_000
_SCAN_POINTS = 256


class Switch(NamedTuple):
    expression: sympy.Expr
    at_integers: bool = False  # and not at zero only


def switches(formula: sympy.Basic) -> Iterator[Switch]:
    """The formula's switches, each once."""
    seen = set()
    for part in sympy.preorder_traversal(formula):
        for switch in _own_switches(part):
            if switch.expression.has(X) and switch not in seen:
                seen.add(switch)
                yield switch


def _own_switches(part: sympy.Basic) -> list[Switch]:
    if part.is_Relational:
        return [Switch(part.lhs - part.rhs)]
    if isinstance(part, sympy.Heaviside | sympy.Abs):
        return [Switch(part.args[0])]
    if isinstance(part, sympy.Min | sympy.Max):
        return [Switch(a - b) for a, b in combinations(part.args, 2)]
    if isinstance(part, sympy.floor | sympy.ceiling):
        return [Switch(part.args[0], at_integers=True)]
    if isinstance(part, sympy.Sum):
        ends = [end for _, *bounds in part.limits for end in bounds]
        unrounded = (end for end in ends if not end.has(sympy.floor, sympy.ceiling))
        return [Switch(end, at_integers=True) for end in unrounded]
    return []


def as_line(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The slope and the value at zero, if the expression is linear in x."""
    if not expression.has(X) or not expression.is_polynomial(X):
        return None
    slope = expression.diff(X)
    return None if slope.has(X) or slope == 0 else (slope, expression.xreplace({X: sympy.S.Zero}))


def fixed_breakpoints(formula: sympy.Expr) -> list[sympy.Expr]:
    """The positive zeros of the linear switches, however far out they lie."""
    lines = [
        as_line(expression)
        for expression, at_integers in _numeric_switches(formula)
        if not at_integers
    ]
    return [-line[1] / line[0] for line in lines if line and sign(line[0]) * sign(line[1]) < 0]


def breakpoints(formula: sympy.Expr, end: sympy.Expr) -> list[sympy.Expr]:
    """The switching points in (0, end): exact for a linear switch, else found by a scan."""
    points = set(fixed_breakpoints(formula))
    for expression, at_integers in _numeric_switches(formula):
        if (line := as_line(expression)) is None:
            points.update(_scanned(expression, at_integers, end))
        elif at_integers:
            slope, start = line
            low, high = sorted((floor(start), floor(start + slope * end)))
            what = "the number of the formula's pieces"
            limits.require_at_most(high - low, _MOST_POINTS, what, "Lower the digits or the load.")
            points.update((k - start) / slope for k in range(low, high + 1))
    inside = (point for point in points if sign(point) > 0 and sign(end - point) > 0)
    return sorted(inside, key=lambda point: midpoint(ball(point)))


def _numeric_switches(formula: sympy.Expr) -> Iterator[Switch]:
    """A switch that holds the index of a short sum counts once for each value of the index."""
    for expression, at_integers in switches(formula):
        indices = expression.free_symbols - {X}
        if len(indices) == 1:
            ranges = [b for s in formula.atoms(sympy.Sum) for b in s.limits if b[0] in indices]
            for index, low, high in ranges:
                if low.is_Integer and high.is_Integer and high - low <= _MOST_POINTS:
                    for k in range(low, high + 1):
                        yield Switch(expression.subs(index, k), at_integers)
        elif not indices:
            yield Switch(expression, at_integers)


def _scanned(
    expression: sympy.Expr, at_integers: bool, end: sympy.Expr
) -> Iterator[sympy.Rational]:
    def branch(x: sympy.Rational) -> int | None:
        value = ball(expression, {X: ball(x)}).real
        if not value.is_finite():
            return None
        if at_integers:
            return math.floor(float(value.max(-1e300).min(1e300)))
        return int(value > 0)

    length = midpoint(ball(end))
    grid = [length * sympy.Rational(k, _SCAN_POINTS) ** 2 for k in range(_SCAN_POINTS + 1)]
    for (low, before), (high, after) in pairwise((x, branch(x)) for x in grid):
        if before != after and None not in (before, after):
            yield _bisected(branch, low, high)


def _bisected(
    branch: Callable[[sympy.Rational], int | None], low: sympy.Rational, high: sympy.Rational
) -> sympy.Rational:
    start = branch(low)
    for _ in range(precision()):
        middle = (low + high) / 2
        low, high = (middle, high) if branch(middle) == start else (low, middle)
    return high
