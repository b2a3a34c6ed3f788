"""The tail T = 1 − F cell by cell. Past the support of B, T' = λ·(T − p·Σ c_ik·T_k(x − ih)).

For a constant B each cell is a short sum of exponentials, which the M/D method keeps in closed
form. Here the rates would be eigenvalues that may repeat, so a cell is a Taylor series instead.
"""

from functools import cached_property

from flint import arb, arb_mat, arb_poly

from symlindley.methods.lindley.reflection.piecewise.cells import Cell, Grid, largest
from symlindley.numerics import series
from symlindley.numerics.balls import NeedsPrecision


class Tails:
    """T with its integrals from 0, on as many cells as have been asked for."""

    def __init__(self, grid: Grid, cdf: list[Cell]) -> None:
        self.grid = grid
        self.cells = [self._complement(cell, j) for j, cell in enumerate(cdf)]
        self.bound = largest([cell.bound for cell in self.cells])
        weights: dict[int, list[arb]] = {}
        for (i, k), c in grid.jumps.items():
            weights.setdefault(i, [arb(0)] * (grid.n + 1))[k] = -grid.lam * grid.p * c
        self.own = [(k, c) for k, c in enumerate(weights.pop(0, ())) if not c.is_zero()]
        self.delays = {i: arb_poly(row) for i, row in weights.items()}
        self.window = [arb_poly(cell.derivatives) for cell in self.cells]

    def __getitem__(self, index: int) -> Cell:
        while len(self.cells) <= index:
            cell = self._next()
            self.cells.append(cell)
            self.window = [*self.window[1:], arb_poly(cell.derivatives)]
            self.bound = cell.bound
        return self.cells[index]

    def _complement(self, cell: Cell, j: int) -> Cell:
        n, derivatives = self.grid.n, [-d for d in cell.derivatives]
        for k, power in enumerate(series.exponential(self.grid.half * (2 * j + 1), n + 1)):
            derivatives[n - k] += power
        return Cell(derivatives, largest([cell.bound, *derivatives[: n + 1]]))

    def _next(self) -> Cell:
        """The solution that starts from 0 at the middle shows what must start there instead."""
        grid = self.grid
        forcing = sum((weights * self.window[-i] for i, weights in self.delays.items()), arb_poly())
        forced = Cell(self._continued([arb(0)] * (grid.n + 1), forcing), self.bound)
        start = (self._to_middle * (grid.ends(self.cells[-1], 1) - grid.ends(forced, -1))).entries()
        return Cell(self._continued(start, forcing), largest([self.bound, *start]))

    def _continued(self, start: list[arb], forcing: arb_poly) -> list[arb]:
        values, lam = list(start), self.grid.lam
        for index in range(self.grid.n, self.grid.length - 1):
            value = lam * values[index] + forcing[index]
            for k, c in self.own:
                value += c * values[index - k]
            values.append(value)
        return values

    @cached_property
    def _to_middle(self) -> arb_mat:
        """From the left end to the middle, without forcing: half a cell forward."""
        size = self.grid.n + 1
        units = ([arb(int(k == j)) for k in range(size)] for j in range(size))
        free = (Cell(self._continued(unit, arb_poly()), arb(1)) for unit in units)
        matrix = arb_mat([self.grid.ends(cell, 1).entries() for cell in free]).transpose()
        if not all(entry.is_finite() for entry in matrix.entries()):
            raise NeedsPrecision
        return matrix
