"""The tail T = 1 − F cell by cell. Past the support of B, T' = λ·(T − p·Σ c_ik·T_k(x − ih)).

For a constant B each cell is a short sum of exponentials, which the M/D method keeps in closed
form. Here the rates would be eigenvalues that may repeat, so a cell is a Taylor series instead.
"""

from functools import cached_property

from flint import arb, arb_mat, arb_poly

from symlindley.methods.lindley.reflection.piecewise.cells import (
    CellSeries,
    ScaledEquation,
    upper_bound,
)
from symlindley.numerics import series
from symlindley.numerics.balls import NeedsPrecision


class TailCells:
    """T with its integrals from 0, on as many cells as have been asked for."""

    def __init__(self, scaled: ScaledEquation, cdf: list[CellSeries]) -> None:
        self.scaled = scaled
        self.cells = [self._complement(cell, j) for j, cell in enumerate(cdf)]
        self.bound = upper_bound([cell.bound for cell in self.cells])
        weights: dict[int, list[arb]] = {}  # for each delay i, the factors of T_0, …, T_n in T'
        for (i, k), c in scaled.jumps.items():
            weights.setdefault(i, [arb(0)] * (scaled.n + 1))[k] = -scaled.lam * scaled.p * c
        self.undelayed = [(k, c) for k, c in enumerate(weights.pop(0, ())) if not c.is_zero()]
        # As polynomials, so that one product applies them to all the derivatives of a cell.
        self.delayed = {i: arb_poly(row) for i, row in weights.items()}
        self.recent = [arb_poly(cell.derivatives) for cell in self.cells]  # the last m cells

    def __getitem__(self, index: int) -> CellSeries:
        while len(self.cells) <= index:
            cell = self._next()
            self.cells.append(cell)
            self.recent = [*self.recent[1:], arb_poly(cell.derivatives)]
            self.bound = cell.bound
        return self.cells[index]

    def _complement(self, cell: CellSeries, j: int) -> CellSeries:
        """T from F on cell j. The k-fold integral of the constant 1 is x^k/k!."""
        n, derivatives = self.scaled.n, [-d for d in cell.derivatives]
        for k, power in enumerate(series.exponential(self.scaled.half_width * (2 * j + 1), n + 1)):
            derivatives[n - k] += power
        return CellSeries(derivatives, upper_bound([cell.bound, *derivatives[: n + 1]]))

    def _next(self) -> CellSeries:
        """The solution that is 0 in the middle, plus an unforced one for continuity."""
        scaled = self.scaled
        forcing = sum(
            (weights * self.recent[-i] for i, weights in self.delayed.items()), arb_poly()
        )
        particular = CellSeries(self._continued([arb(0)] * (scaled.n + 1), forcing), self.bound)
        gap = scaled.ends(self.cells[-1], 1) - scaled.ends(particular, -1)
        start = (self._to_middle * gap).entries()
        return CellSeries(self._continued(start, forcing), upper_bound([self.bound, *start]))

    def _continued(self, start: list[arb], forcing: arb_poly) -> list[arb]:
        """All derivatives in the middle, from those of orders −n to 0."""
        values, lam = list(start), self.scaled.lam
        for index in range(self.scaled.n, self.scaled.derivative_count - 1):
            value = lam * values[index] + forcing[index]
            for k, c in self.undelayed:
                value += c * values[index - k]
            values.append(value)
        return values

    @cached_property
    def _to_middle(self) -> arb_mat:
        """From the left end to the middle without forcing, as from the middle to the right end."""
        size, columns = self.scaled.n + 1, []
        for k in range(size):
            unit = [arb(0)] * size
            unit[k] = arb(1)
            unforced = CellSeries(self._continued(unit, arb_poly()), arb(1))
            columns.append(self.scaled.ends(unforced, 1).entries())
        matrix = arb_mat(columns).transpose()
        if not all(entry.is_finite() for entry in matrix.entries()):
            raise NeedsPrecision
        return matrix
