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
from symlindley.methods.lindley.reflection.piecewise.cells import Cell, Grid, Window, largest
from symlindley.numerics.balls import NeedsPrecision, precision


class System:
    """A matrix here has a row for each cell, and a column for each solution that is followed."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        m, orders = grid.m, sorted({k for _, k in grid.jumps})
        delayed, self.reflected = ({k: arb_mat(m, m) for k in orders} for _ in range(2))
        for (i, k), c in grid.jumps.items():
            for j in range(i):
                self.reflected[k][j, i - j - 1] = c * (-1) ** k
            for j in range(i, m):
                delayed[k][j, j - i] = c
        self.couplings = [
            {k: self.reflected[k] * (sign * grid.q) - delayed[k] * grid.p for k in orders}
            for sign in (1, -1)
        ]

    def solve(self, zero: arb | None, atom: arb | None) -> tuple[list[Cell], Window]:
        """F on each cell, and G. Either ``zero`` is s*, or else ``atom`` is known."""
        grid, m, n = self.grid, self.grid.m, self.grid.n
        progress.report("solving %d equations", m * (n + 1))
        rows = self._conditions(zero, atom)
        matrix, right = arb_mat([row[:-1] for row in rows]), arb_mat([[-row[-1]] for row in rows])
        algorithm: Literal["precond", "lu"] = "precond" if precision() < 64 * len(rows) else "lu"
        try:
            unknowns = matrix.solve(right, algorithm=algorithm).entries()
        except ZeroDivisionError:
            raise NeedsPrecision from None
        start = [arb_mat(m, 1, unknowns[k * m : (k + 1) * m]) for k in range(n + 1)]
        columns = list(self._derivatives(start, arb_mat([[1]] * m)))
        bound = largest([*unknowns, arb(1)])
        cells = [Cell(list(row), bound) for row in zip(*map(arb_mat.entries, columns), strict=True)]
        excess = [
            _total(h * columns[n + r - k] for k, h in self.reflected.items()) * (-1) ** r
            for r in range(grid.terms)
        ]
        by_cell = [list(row) for row in zip(*map(arb_mat.entries, excess), strict=True)]
        return cells, Window(grid, by_cell, bound / grid.lam)

    def _derivatives(self, start: list[arb_mat], one: arb_mat) -> Iterator[arb_mat]:
        """All orders from those of −n to 0. ``one`` is the constant function."""
        grid, recent = self.grid, start
        yield from start
        for r in range(grid.terms):
            terms = (matrix * recent[-1 - k] for k, matrix in self.couplings[r % 2].items())
            slope = recent[-1] + _total(terms)
            recent = [*recent[1:], (slope if r else slope - one * grid.q) * grid.lam]
            yield recent[-1]

    def _conditions(self, zero: arb | None, atom: arb | None) -> list[list[arb]]:
        """Rows that vanish on the unknowns followed by 1."""
        grid, m, n = self.grid, self.grid.m, self.grid.n
        width = m * (n + 1) + 1
        start, one = [arb_mat(m, width) for _ in range(n + 1)], arb_mat(m, width)
        for j in range(m):
            one[j, width - 1] = 1
            for k in range(n + 1):
                start[k][j, k * m + j] = 1
        rest = arb_mat(m, width, [grid.rest] * (m * width))
        parities = [[rest, arb_mat(m, width)] for _ in range(n + 1)]
        by_cell, by_order, error = grid.weights(arb(0) if zero is None else zero)
        probes = {k: arb_mat([by_cell]) * h for k, h in self.reflected.items()}
        excess = arb_mat(1, width, [error / grid.lam] * width)  # J(s*)
        for index, matrix in enumerate(islice(self._derivatives(start, one), n + grid.terms)):
            for k in range(max(0, index - grid.terms + 1), min(n, index) + 1):
                r = index - k
                parities[k][r % 2] += matrix * grid.powers[r]
                if n - k in probes:
                    excess += probes[n - k] * matrix * (by_order[r] * (-1) ** r)
        rows = []
        for even, odd in parities:
            left, right = (even - odd).tolist(), (even + odd).tolist()
            rows += [
                [a - b for a, b in zip(left[j], right[j - 1], strict=True)] for j in range(1, m)
            ]
            rows.append(left[0])
        if zero is None:
            assert atom is not None
            rows[-1][-1] -= atom
        else:  # the transform's numerator at s*, over s*
            weight = grid.lam * grid.mu * grid.q
            rows[-1] = [a + weight * b for a, b in zip(rows[-1], excess.entries(), strict=True)]
            rows[-1][-1] -= weight / zero
        return rows


def _total(matrices: Iterator[arb_mat]) -> arb_mat:
    return sum(matrices, next(matrices))
