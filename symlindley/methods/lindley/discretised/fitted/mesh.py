"""Where the cells of W lie: between the kinks that B induces, and graded where B is singular."""

from collections import deque
from itertools import pairwise

from flint import arb

from symlindley.methods.lindley.discretised.fitted.cells import MeshCell
from symlindley.methods.lindley.discretised.fitted.table import TailTable
from symlindley.numerics.interpolation.chebyshev import Basis

_POWERS = (2, 3, 4, 5, 6, 8, 10)  # by which a cell may be graded
_MOST_STEPS = 20_000  # in the search for kinks
_LAYER = 8  # mean arrival times in a cell beside a kink
_MOST_CELLS = 200


class Mesh:
    def __init__(self, table: TailTable, rate: arb, y_can_be_one: bool, most_kinks: int) -> None:
        self.table, self.rate = table, rate
        self.y_can_be_one, self.most_kinks = y_can_be_one, most_kinks
        nodes_per_bit = 0.58 if table.singularities else 0.36
        self.basis = Basis(int(table.bits * nodes_per_bit) + 4)
        self.power = self._best_power() if table.singularities else 1

    def cells(self, low: arb, high: arb) -> list[MeshCell]:
        """Cells that cover [low, high], rising."""
        kinks = self._kinks(high)
        margin = (high - low) * 2.0**-45
        inside = [z for z in kinks if low + margin < z < high - margin]
        used, dropped = inside[: self.most_kinks], inside[self.most_kinks :]
        edges = [low, *sorted(used), high]
        at_kinks = [z for z in edges if any(abs(z - kink) < margin for kink in kinks)]
        queue = deque(
            cell for a, b in pairwise(edges) for cell in self._initial_cells(a, b, at_kinks)
        )
        # No series resolves the tail of B across one of its kinks, however often it is halved.
        has_all_of_b = set(map(float, dropped)).isdisjoint(map(float, self.table.kinks))
        cells: list[MeshCell] = []
        while queue:
            cell = queue.popleft()
            is_long = self._is_long(cell, [low, *at_kinks])
            is_coarse = is_long or (has_all_of_b and self._misses(cell))
            if is_coarse and len(cells) + len(queue) < _MOST_CELLS:
                queue += cell.halves()
            else:
                cells.append(cell)
        return sorted(cells, key=lambda cell: cell.ends[0])

    def _kinks(self, high: arb) -> list[arb]:
        """A kink of W at w and one of B at z make a milder one at z ∓ w. The sharpest lead."""
        of_b = self.table.kinks
        found = list(of_b)
        unit = float(self.table.median) * 2.0**-40  # points closer than this count as one
        seen = {round(float(z) / unit) for z in found}
        for step, w in enumerate(found):  # the list grows as it is read
            if step * len(of_b) > _MOST_STEPS or len(found) > 16 * _MOST_CELLS:
                break
            induced = [z - w for z in of_b]
            if self.y_can_be_one:
                induced += [z + w for z in of_b]
            for z in induced:
                if 0 < z < high * 1.001 and (key := round(float(z) / unit)) not in seen:
                    seen.add(key)
                    found.append(z.mid())
        return found

    def _initial_cells(self, low: arb, high: arb, kinks: list[arb]) -> list[MeshCell]:
        """If B is singular, a graded cell at each end that is a kink. A plain one for the rest."""
        if self.power == 1:
            return [MeshCell.between(low, high)]
        length = min(((high - low) / 2).mid(), self.table.median)
        cells, start, stop = [], low, high
        if low in kinks:
            cells.append(MeshCell(low, length, self.power))
            start = (low + length).mid()
        if high in kinks:
            cells.append(MeshCell(high, -length, self.power))
            stop = (high - length).mid()
        if stop - start > length * 2.0**-100:
            cells.append(MeshCell.between(start, stop))
        return cells

    def _is_long(self, cell: MeshCell, kinks: list[arb]) -> bool:
        """The density has a layer of width about 1/λ at a kink, so cells grow away from one."""
        low, high = cell.ends
        distance = min(max(float(z - high), float(low - z), 0) for z in kinks)
        return float(high - low) > max(_LAYER / float(self.rate), 2 * distance)

    def _misses(self, cell: MeshCell) -> bool:
        """Whether the cell fails to resolve the tail of B, which is a part of W's density."""
        return self._interpolation_error(cell) > 16 * max(self.table.tolerance, self.table.epsilon)

    def _interpolation_error(self, cell: MeshCell) -> float:
        nodes = self.basis.nodes
        pairs = zip(nodes, cell.points(nodes), strict=True)
        error = self.basis.left_out([self.table(x) * cell.jacobian(t) for t, x in pairs])
        return error / (1 / float(self.rate) + float(cell.ends[1] - cell.ends[0]))

    def _best_power(self) -> int:
        """The grading under which the tail of B is smoothest at its singular points."""
        errors = {}
        for power in _POWERS:
            cells = (MeshCell(z, extent / 2, power) for z, extent in self.table.singularities)
            errors[power] = max(map(self._interpolation_error, cells))
            if errors[power] < 16 * self.table.tolerance:
                break
        best = min(errors, key=errors.__getitem__)
        return 2 * best if best < 4 else best  # where two roots meet, W has a logarithm too
