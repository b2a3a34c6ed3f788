"""Where a formula passes from one analytic branch to another."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import sympy

from symlindley import limits
from symlindley.checks.claims.reading import X
from symlindley.numerics.balls import ball, midpoint, precision
from symlindley.numerics.exact.decide import floor, sign

_MOST_POINTS = 2_000
_SCAN = 256


def switches(formula: sympy.Basic) -> Iterator[tuple[sympy.Expr, bool]]:
    """Each expression in x at whose zeros the branch changes; with True, at its whole values."""
    seen = set()
    for part in sympy.preorder_traversal(formula):
        found = []
        if part.is_Relational:
            found = [(part.lhs - part.rhs, False)]
        elif isinstance(part, sympy.Heaviside | sympy.Abs):
            found = [(part.args[0], False)]
        elif isinstance(part, sympy.Min | sympy.Max):
            found = [(a - b, False) for a, b in combinations(part.args, 2)]
        elif isinstance(part, sympy.floor | sympy.ceiling):
            found = [(part.args[0], True)]
        elif isinstance(part, sympy.Sum):
            ends = [end for _, *bounds in part.limits for end in bounds]
            found = [(end, True) for end in ends if not end.has(sympy.floor, sympy.ceiling)]
        for switch in found:
            if switch[0].has(X) and switch not in seen:
                seen.add(switch)
                yield switch


def as_line(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The slope and the value at zero, if the expression is linear in x."""
    if not expression.has(X) or not expression.is_polynomial(X):
        return None
    slope = expression.diff(X)
    return None if slope.has(X) or slope == 0 else (slope, expression.xreplace({X: sympy.S.Zero}))


def fixed_breakpoints(formula: sympy.Expr) -> list[sympy.Expr]:
    """The positive zeros of the linear switches, however far out they lie."""
    lines = [as_line(gap) for gap, repeats in _numeric_switches(formula) if not repeats]
    return [-line[1] / line[0] for line in lines if line and sign(line[0]) * sign(line[1]) < 0]


def breakpoints(formula: sympy.Expr, end: sympy.Expr) -> list[sympy.Expr]:
    """The switching points in (0, end): exact for a linear switch, else found by a scan."""
    points = set(fixed_breakpoints(formula))
    for gap, repeats in _numeric_switches(formula):
        if (line := as_line(gap)) is None:
            points.update(_scanned(gap, repeats, end))
        elif repeats:
            slope, start = line
            low, high = sorted((floor(start), floor(start + slope * end)))
            what = "the number of the formula's pieces"
            limits.require_at_most(high - low, _MOST_POINTS, what, "Lower the digits or the load.")
            points.update((k - start) / slope for k in range(low, high + 1))
    inside = (point for point in points if sign(point) > 0 and sign(end - point) > 0)
    return sorted(inside, key=lambda point: midpoint(ball(point)))


def _numeric_switches(formula: sympy.Expr) -> Iterator[tuple[sympy.Expr, bool]]:
    """A switch that holds the index of a sum counts once for each of the first few indices."""
    for gap, repeats in switches(formula):
        indices = gap.free_symbols - {X}
        if len(indices) == 1:
            ranges = [b for s in formula.atoms(sympy.Sum) for b in s.limits if b[0] in indices]
            for index, low, high in ranges:
                if low.is_Integer and high.is_Integer and high - low <= _MOST_POINTS:
                    yield from ((gap.subs(index, k), repeats) for k in range(low, high + 1))
        elif not indices:
            yield gap, repeats


def _scanned(gap: sympy.Expr, repeats: bool, end: sympy.Expr) -> Iterator[sympy.Rational]:
    def branch(x: sympy.Rational) -> int | None:
        value = ball(gap, {X: ball(x)}).real
        if not value.is_finite():
            return None
        return math.floor(float(value.max(-1e300).min(1e300))) if repeats else int(value > 0)

    length = midpoint(ball(end))
    grid = [length * sympy.Rational(k, _SCAN) ** 2 for k in range(_SCAN + 1)]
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
