"""Roots and linear algebra in mpmath, for callers that judge the digits themselves.

mpmath's ``polyroots`` fails on repeated roots, and its ``det`` and ``lu_solve`` call a badly
scaled matrix singular.
"""

import math
from collections.abc import Callable
from typing import Any

import mpmath
import sympy

from symlindley.numerics import series
from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.number import to_mpf
from symlindley.numerics.precision import rising
from symlindley.numerics.roots.polynomials import ExactPolynomial, Root

Value = Any  # an mpf or an mpc


def distinct_roots(
    polynomial: ExactPolynomial,
    rounded: Callable[[sympy.Expr], Value],
    context: mpmath.MPContext,
    *,
    left_half_plane: bool = False,
) -> list[tuple[Value, int]]:
    """Roots with multiplicities, by Newton's method from rough, isolated starting points."""

    def isolate() -> list[Root]:
        roots = polynomial.roots()
        if left_half_plane and any(root.value.real.contains(0) for root in roots):
            raise NeedsPrecision
        return [root for root in roots if not left_half_plane or root.value.real < 0]

    found = []
    for root in rising(isolate, 64, "the starting points of the roots"):
        real, imag = (context.convert(to_mpf(part)) for part in (root.value.real, root.value.imag))
        start = real if root.is_real else context.mpc(real, imag)
        value = _newton([rounded(c) for c in root.factor], start, context)
        found.append((value, root.multiplicity))
        if not root.is_real:
            found.append((context.conj(value), root.multiplicity))
    return found


def _newton(coefficients: list[Value], x: Value, context: mpmath.MPContext) -> Value:
    slope = series.derivative(coefficients)
    for _ in range(context.prec.bit_length()):
        step = series.horner(coefficients, x) / series.horner(slope, x)
        x -= step
        if abs(step) <= abs(x) * context.eps:
            break
    return x


def determinant(rows: list[list[Value]]) -> Value:
    triangular, sign = _eliminated(rows)
    return math.prod((row[k] for k, row in enumerate(triangular)), start=sign)


def solve(rows: list[list[Value]], right_side: list[Value]) -> list[Value]:
    triangular, _ = _eliminated([[*row, b] for row, b in zip(rows, right_side, strict=True)])
    solution: list[Value] = []
    for k in reversed(range(len(rows))):
        row = triangular[k]
        known = sum(a * x for a, x in zip(row[k + 1 : -1], solution, strict=True))
        solution.insert(0, (row[-1] - known) / row[k])
    return solution


def _eliminated(matrix: list[list[Value]]) -> tuple[list[list[Value]], int]:
    """Gauss's elimination with partial pivoting, and the sign of its permutation.

    In Doolittle's order each entry is one dot product, which mpmath rounds only once. The
    multipliers stay below the diagonal.
    """
    rows, sign = [list(row) for row in matrix], 1

    def reduce(i: int, j: int, above: list[Value]) -> None:
        if above:
            rows[i][j] -= above[0].context.fdot(rows[i][: len(above)], above)

    for k in range(len(rows)):
        column = [row[k] for row in rows[:k]]
        for i in range(k, len(rows)):
            reduce(i, k, column)
        sizes = [abs(row[k]) for row in rows[k:]]
        best = k + sizes.index(max(sizes))
        if best != k:
            rows[k], rows[best], sign = rows[best], rows[k], -sign
        for j in range(k + 1, len(rows[k])):
            reduce(k, j, [row[j] for row in rows[:k]])
        for row in rows[k + 1 :]:
            row[k] /= rows[k][k]
    return rows, sign
