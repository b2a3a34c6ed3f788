"""Roots and linear systems for exported scripts. A script gets a copy of those that it uses."""

import functools
from collections.abc import Callable
from typing import Any

from symlindley.export.code.runtime import Q, derivative, fn, mp, total


def horner(coefficients: list, point: Any) -> Q:
    return functools.reduce(lambda value, c: value * point + c, reversed(coefficients), Q(0))


def polished(function: Callable, starts: list) -> list[Q]:
    """Zeros by Newton's method, from (real part, imaginary part, multiplicity)."""
    found = []
    for real, imag, multiplicity in starts:
        point, size = Q(mp.mpc(real, imag) if mp.mpf(imag) else mp.mpf(real)), mp.inf
        for _ in range(2 * mp.prec.bit_length()):
            value, slope = (derivative(function, multiplicity - k, point) for k in (1, 0))
            step = value / slope
            point, last, size = point - step, size, abs(step.rounded)
            if size <= 256 * mp.eps * abs(point.rounded) or size > last / 4:
                break
        if size > mp.sqrt(mp.eps) * abs(point.rounded):
            raise ZeroDivisionError  # which asks for more precision
        found.append(point)
    return found


def simple_roots(coefficients: list, count: int, which: str) -> list[Q]:
    """Those of a polynomial, lowest power first: "all", the "left" ones, or the "smallest"."""
    leading_first = [Q(c).rounded for c in reversed(coefficients)]
    try:
        roots = (
            mp.polyroots(leading_first, maxsteps=400, extraprec=mp.prec) if leading_first[0] else []
        )
    except mp.NoConvergence:
        roots = []
    if which == "smallest":
        roots = sorted(roots, key=lambda z: (float(abs(z)), float(z.imag)))[:count][::-1]
    else:
        roots = [z for z in roots if which == "all" or z.real < 0]
        roots.sort(key=lambda z: (which == "all" and z.imag != 0, -float(z.real), -z.imag))
    if len(roots) != count:
        raise ValueError(
            "at these values roots meet or the model is unstable. Export it with the values in it."
        )
    return polished(lambda z: horner(coefficients, z), [(z.real, z.imag, 1) for z in roots])


def eliminated(matrix: list) -> tuple[list[list[Q]], Q]:
    """Gauss's elimination with partial pivoting, and the determinant."""
    rows, determinant = [[Q(entry) for entry in row] for row in matrix], Q(1)
    for k in range(len(rows)):
        sizes = [abs(row[k].rounded) for row in rows[k:]]
        best = k + sizes.index(max(sizes))
        rows[k], rows[best] = rows[best], rows[k]
        determinant *= rows[k][k] if best == k else -rows[k][k]
        for row in rows[k + 1 :]:
            ratio = row[k] / rows[k][k]
            row[k + 1 :] = [row[j] - ratio * rows[k][j] for j in range(k + 1, len(row))]
    return rows, determinant


def linear_solve(matrix: list, right_side: list) -> list[Q]:
    rows, _ = eliminated([[*row, right_side[k]] for k, row in enumerate(matrix)])
    solution: dict[int, Q] = {}
    for k, row in reversed(list(enumerate(rows))):
        solution[k] = (row[-1] - total(row[j] * x for j, x in solution.items())) / row[k]
    return [solution[k] for k in range(len(rows))]


def determined(model: Any, name: str, count: int, residuals: Callable) -> list[Q]:
    """The unknowns of linear conditions, whose matrix is read off by trying unit vectors."""
    tried, known = [], model._known
    try:
        for place in range(count + 1):
            model._known = dict(known)  # what one trial remembers is wrong for the next
            vars(model)[name] = [Q(int(k == place)) for k in range(count)]
            tried.append([Q(residual) for residual in residuals()])
    finally:
        del vars(model)[name]
        model._known = known
    constants = tried.pop()
    matrix = [[column[k] - c for column in tried] for k, c in enumerate(constants)]
    return linear_solve(matrix, [-c for c in constants])


def flow_series(model: Any, rows: list, width: Any, unknowns: list) -> list[list[Q]]:
    """Each entry of z, where z' = Mz, as a power series about the middle of a cell."""
    key = ("flow", *(a.raw for a in unknowns))
    if key not in model._known:
        norm = max(sum(abs(Q(c).rounded) for c in row.values()) for row in rows)
        reach, bound = norm * Q(width).rounded / 2, mp.one
        matrix = [[(Q(c).rounded, j) for j, c in row.items()] for row in rows]
        terms = [[a.rounded for a in (*unknowns, *unknowns, Q(1))]]
        while bound > mp.eps:
            bound *= reach / len(terms)
            slopes = [mp.fdot((c, terms[-1][j]) for c, j in row) for row in matrix]
            terms.append([slope / len(terms) for slope in slopes])
        model._known[key] = [[Q(term[j]) for term in terms] for j in range(len(rows))]
    return model._known[key]


def cell_transform(model: Any, coefficients: list, width: Any, s: Any) -> Q:
    """The integral of exp(-st) times such a series, over the cell."""
    half, key = Q(width) / 2, ("cell", Q(s).raw)
    if key not in model._known:
        model._known[key] = [
            total(
                sign * (sign * half) ** k / k * fn.hyp1f1(k, k + 1, -s * sign * half)
                for sign in (1, -1)
            )
            for k in range(1, len(coefficients) + 1)
        ]
    return fn.exp(-s * half) * total(c * model._known[key][k] for k, c in enumerate(coefficients))
