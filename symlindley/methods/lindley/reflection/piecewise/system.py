"""The linear system for the cdf on the support of B.

The unknowns are F and its first n integrals at the middle of each cell. Reflection maps middles to
middles, so the equation gives every derivative there. The conditions are that F and its integrals
are continuous, that the integrals start from 0, and that ω has no pole at s*.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Literal

from flint import arb, arb_mat

from symlindley import progress
from symlindley.methods.lindley.reflection.piecewise.cells import (
    CellSeries,
    ScaledEquation,
    upper_bound,
)
from symlindley.methods.lindley.reflection.piecewise.integrals import (
    CellwiseFunction,
    transform_weights,
)
from symlindley.numerics.balls import NeedsPrecision, precision


class CellSystem:
    """A function is held as a column with a row for each cell: its values in the middles.

    While the conditions are set up, a matrix has one such column for each unknown, and a last one
    for the constant term.
    """

    def __init__(self, scaled: ScaledEquation) -> None:
        self.scaled = scaled
        m, orders = scaled.m, sorted({k for _, k in scaled.jumps})
        # These take F_k to Σ_i c_ik·F_k(x − ih), and to its part of G(x).
        delayed = {k: arb_mat(m, m) for k in orders}
        self.reflected = {k: arb_mat(m, m) for k in orders}
        for (i, k), c in scaled.jumps.items():
            for j in range(i):
                self.reflected[k][j, i - j - 1] = c * (-1) ** k
            for j in range(i, m):
                delayed[k][j, j - i] = c
        # Each derivative changes the sign of the reflected terms. So there is one set of matrices
        # for the even derivatives of the equation, and one for the odd ones.
        self.couplings = [
            {k: self.reflected[k] * (sign * scaled.q) - delayed[k] * scaled.p for k in orders}
            for sign in (1, -1)
        ]

    def solve(
        self, *, zero: arb | None = None, atom: arb | None = None
    ) -> tuple[list[CellSeries], CellwiseFunction]:
        """F on each cell, and G. Give s* as ``zero``, or else π0 as ``atom``."""
        scaled, m, n = self.scaled, self.scaled.m, self.scaled.n
        progress.report("solving %d equations", m * (n + 1))
        unknowns = _solution(self._conditions(zero, atom))
        start = [arb_mat(m, 1, unknowns[k * m : (k + 1) * m]) for k in range(n + 1)]
        derivatives = list(self._derivatives(start, arb_mat([[1]] * m)))
        bound = upper_bound([*unknowns, arb(1)])
        cells = [CellSeries(row, bound) for row in _by_cell(derivatives)]
        excess = []  # the derivatives of G
        for r in range(scaled.term_count):
            terms = (matrix * derivatives[n + r - k] for k, matrix in self.reflected.items())
            excess.append(_total(terms) * (-1) ** r)
        return cells, CellwiseFunction(scaled, _by_cell(excess), bound / scaled.lam)

    def _derivatives(self, start: list[arb_mat], one: arb_mat) -> Iterator[arb_mat]:
        """Those of F from order −n up, given the orders −n to 0 and the constant function."""
        scaled, recent = self.scaled, start
        yield from start
        for r in range(scaled.term_count):
            terms = (matrix * recent[-1 - k] for k, matrix in self.couplings[r % 2].items())
            slope = recent[-1] + _total(terms)
            if r == 0:
                slope = slope - one * scaled.q
            recent = [*recent[1:], slope * scaled.lam]
            yield recent[-1]

    def _conditions(self, zero: arb | None, atom: arb | None) -> list[list[arb]]:
        """The coefficients of the unknowns and the constant term, of forms that must be zero."""
        scaled = self.scaled
        even_and_odd, excess_transform = self._summed_series(arb(0) if zero is None else zero)
        rows = []
        for even, odd in even_and_odd:
            left, right = (even - odd).tolist(), (even + odd).tolist()  # at the ends of each cell
            for j in range(1, scaled.m):
                rows.append([a - b for a, b in zip(left[j], right[j - 1], strict=True)])
            rows.append(left[0])
        # The integrals of F do start from 0, but the last of these rows is F(0), which is π0.
        last = rows.pop()
        if zero is None:
            assert atom is not None
            last[-1] -= atom
        else:  # the transform's numerator at s*, divided by s*
            weight = scaled.lam * scaled.mu * scaled.q
            last = [a + weight * b for a, b in zip(last, excess_transform.entries(), strict=True)]
            last[-1] -= weight / zero
        return [*rows, last]

    def _summed_series(self, s: arb) -> tuple[list[list[arb_mat]], arb_mat]:
        """In terms of the unknowns: the series of F_n, …, F_0 at the cells' right ends, and J(s).

        Each series comes as the sum of its even terms and that of its odd terms. All are summed in
        one pass, so that the derivatives need not be stored.
        """
        scaled, m, n = self.scaled, self.scaled.m, self.scaled.n
        width = m * (n + 1) + 1
        start, one = [arb_mat(m, width) for _ in range(n + 1)], arb_mat(m, width)
        for j in range(m):
            one[j, width - 1] = 1
            for k in range(n + 1):
                start[k][j, k * m + j] = 1
        remainder = arb_mat(m, width, [scaled.remainder] * (m * width))
        even_and_odd = [[remainder, arb_mat(m, width)] for _ in range(n + 1)]
        by_cell, by_order, error = transform_weights(scaled, s)
        over_cells = {k: arb_mat([by_cell]) * matrix for k, matrix in self.reflected.items()}
        excess_transform = arb_mat(1, width, [error / scaled.lam] * width)
        derivatives = islice(self._derivatives(start, one), n + scaled.term_count)
        for index, derivative in enumerate(derivatives):
            for k in range(max(0, index - scaled.term_count + 1), min(n, index) + 1):
                r = index - k  # this is the r-th derivative of F_(n−k)
                even_and_odd[k][r % 2] += derivative * scaled.powers[r]
                if n - k in over_cells:
                    excess_transform += over_cells[n - k] * derivative * (by_order[r] * (-1) ** r)
        return even_and_odd, excess_transform


def _solution(rows: list[list[arb]]) -> list[arb]:
    """The unknowns at which these forms are zero. The last entry of each is its constant term."""
    matrix, right = arb_mat([row[:-1] for row in rows]), arb_mat([[-row[-1]] for row in rows])
    algorithm: Literal["precond", "lu"] = "precond" if precision() < 64 * len(rows) else "lu"
    try:
        return matrix.solve(right, algorithm=algorithm).entries()
    except ZeroDivisionError:
        raise NeedsPrecision from None


def _by_cell(columns: list[arb_mat]) -> list[list[arb]]:
    return [list(row) for row in zip(*(column.entries() for column in columns), strict=True)]


def _total(matrices: Iterator[arb_mat]) -> arb_mat:
    first = next(matrices)
    return sum(matrices, first)
