"""Where the cells of W lie: between the kinks that B induces, and graded where B is singular."""

from collections import deque
from itertools import pairwise

from flint import arb

from symlindley.methods.lindley.discretised.fitted.cells import Cell
from symlindley.methods.lindley.discretised.fitted.table import TailTable
from symlindley.numerics.interpolation.chebyshev import Basis

_POWERS = (2, 3, 4, 5, 6, 8, 10)
_MOST_STEPS = 20_000  # in the search for kinks
_LAYER = 8  # mean arrival times in a cell beside a kink
_MOST_CELLS = 200


class Mesh:
    def __init__(self, table: TailTable, rate: arb, adds: bool, most_kinks: int) -> None:
        """``adds`` says whether Y can be 1."""
        self.table, self.rate, self.adds, self.most_kinks = table, rate, adds, most_kinks
        self.basis = Basis(int(table.bits * (0.58 if table.singular else 0.36)) + 4)
        self.power = self._best_power() if table.singular else 1

    def cells(self, low: arb, high: arb) -> list[Cell]:
        kinks = self._kinks(high)
        margin = (high - low) * 2.0**-45
        inside = [z for z in kinks if low + margin < z < high - margin]
        edges = [low, *sorted(inside[: self.most_kinks]), high]
        sharp = [z for z in edges if any(abs(z - kink) < margin for kink in kinks)]
        queue = deque(cell for a, b in pairwise(edges) for cell in self._first(a, b, sharp))
        is_complete = set(map(float, inside[self.most_kinks :])).isdisjoint(
            map(float, self.table.breaks)
        )
        cells: list[Cell] = []
        while queue:
            cell = queue.popleft()
            is_coarse = self._is_long(cell, [low, *sharp]) or (is_complete and self._misses(cell))
            if is_coarse and len(cells) + len(queue) < _MOST_CELLS:
                queue += cell.halves()
            else:
                cells.append(cell)
        return sorted(cells, key=lambda cell: cell.ends[0])

    def _kinks(self, high: arb) -> list[arb]:
        """A kink of W at w and one of B at z make a milder one at z ∓ w. The sharpest lead."""
        breaks, found = self.table.breaks, list(self.table.breaks)
        unit = float(self.table.median) * 2.0**-40
        seen = {round(float(z) / unit) for z in found}
        for step, w in enumerate(found):  # the list grows as it is read
            if step * len(breaks) > _MOST_STEPS or len(found) > 16 * _MOST_CELLS:
                break
            for z in [z - w for z in breaks] + [z + w for z in breaks if self.adds]:
                if 0 < z < high * 1.001 and (key := round(float(z) / unit)) not in seen:
                    seen.add(key)
                    found.append(z.mid())
        return found

    def _first(self, low: arb, high: arb, sharp: list[arb]) -> list[Cell]:
        if self.power == 1:
            return [Cell.between(low, high)]
        reach = min(((high - low) / 2).mid(), self.table.median)
        ends = [(low, reach), (high, -reach)]
        cells = [Cell(z, span, self.power) for z, span in ends if z in sharp]
        start = (low + reach).mid() if low in sharp else low
        stop = (high - reach).mid() if high in sharp else high
        return cells + ([Cell.between(start, stop)] if stop - start > reach * 2.0**-100 else [])

    def _is_long(self, cell: Cell, kinks: list[arb]) -> bool:
        low, high = cell.ends
        distance = min(max(float(z - high), float(low - z), 0) for z in kinks)
        return float(high - low) > max(_LAYER / float(self.rate), 2 * distance)

    def _misses(self, cell: Cell) -> bool:
        """Whether the cell fails to resolve the tail of B, which is a part of W's density."""
        return self._left_out(cell) > 16 * max(self.table.tolerance, self.table.epsilon)

    def _left_out(self, cell: Cell) -> float:
        nodes = self.basis.nodes
        pairs = zip(nodes, cell.points(nodes), strict=True)
        error = self.basis.left_out([self.table(x) * cell.stretch(t) for t, x in pairs])
        return error / (1 / float(self.rate) + float(cell.ends[1] - cell.ends[0]))

    def _best_power(self) -> int:
        errors = {}
        for power in _POWERS:
            cells = (Cell(z, way / 2, power) for z, way in self.table.singular)
            errors[power] = max(map(self._left_out, cells))
            if errors[power] < 16 * self.table.tolerance:
                break
        best = min(errors, key=errors.__getitem__)
        return 2 * best if best < 4 else best  # where two roots meet, W has a logarithm too
