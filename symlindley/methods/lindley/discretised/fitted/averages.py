"""The integral of P(B > x − y·w) against the density of W on one cell, for y = ±1."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from symlindley.methods.lindley.discretised.fitted.cells import MeshCell
from symlindley.methods.lindley.discretised.fitted.table import Tail, TailTable
from symlindley.numerics.balls import precision
from symlindley.numerics.quadrature.rules import Rule, gauss, tanh_sinh


class QuadratureSum(NamedTuple):
    """The sum of weights times the cell's series at the nodes."""

    cell: MeshCell
    nodes: list[arb]
    weights: arb_mat


class Averages:
    """Quadrature rules for those integrals, where W has ``size`` coefficients on each cell."""

    def __init__(self, table: TailTable, size: int) -> None:
        self.table, self.size = table, size
        # The points of a rule on a whole cell. Its first node tells the rule.
        self._points: dict[tuple[MeshCell, fmpq], list[arb]] = {}

    def cost(self, x: arb, y: int, cell: MeshCell) -> int:
        """The number of nodes."""
        return sum(len(nodes) for _, _, (nodes, _) in self._ranges(x, y, cell, 0))

    def terms(
        self, x: arb, y: int, cell: MeshCell, finer: int = 0, kernel: Tail | None = None
    ) -> list[QuadratureSum]:
        """``finer`` adds so many quarters to the nodes. ``kernel`` replaces the tail of B."""
        terms, kernel = [], kernel or self.table
        for low, high, (nodes, weights) in self._ranges(x, y, cell, finer):
            if (low, high) == cell.ends:
                if (key := (cell, nodes[0].fmpq())) not in self._points:
                    self._points[key] = cell.points(nodes)
                half, points = arb(1), self._points[key]
            else:
                a, b = sorted((cell.coordinate(low), cell.coordinate(high)))
                middle, half = (a + b) / 2, (b - a) / 2
                nodes = [middle + half * node for node in nodes]
                points = cell.points(nodes)
            arguments = (x - w for w in points) if y > 0 else (x + w for w in points)
            pairs = zip(weights, arguments, strict=True)
            row = arb_mat(1, len(nodes), [weight * kernel(z.mid()) for weight, z in pairs])
            terms.append(QuadratureSum(cell, nodes, row * half))
        return terms

    def _ranges(
        self, x: arb, y: int, cell: MeshCell, finer: int
    ) -> Iterator[tuple[arb, arb, Rule]]:
        """Ranges of w in which the integrand is analytic. For y = 1 only w < x counts."""
        table = self.table
        low, high = cell.ends
        if y > 0:
            low, high = max(low, (x - table.end).mid()), min(high, x)
        else:
            high = min(high, (table.end - x).mid())
        if not low < high:
            return
        least, most = sorted((x - y * w).mid() for w in (low, high))
        inner = table.splits[bisect_right(table.splits, least) : bisect_left(table.splits, most)]
        edges = [low, *sorted((y * (x - z)).mid() for z in inner), high]
        for a, b in pairwise(edges):
            if b - a > b * arb(2) ** (8 - precision()):  # else it is only a rounding error
                yield a, b, self._rule((x - y * (a + b) / 2).mid(), b - a, cell.power, finer)

    def _rule(self, centre: arb, length: arb, power: int, finer: int) -> Rule:
        """For a range of the table: tanh-sinh beside a singular point, and Gauss elsewhere."""
        table = self.table
        degree = table.degree_at(centre)
        for z, extent in table.singularities:
            if 0 < (centre - z) / extent < 2.01:
                degree = table.basis.size  # the range may run across graded panels
            near = length * (1.4 if power == 1 else 2.5)
            if (centre - z) * extent > 0 and abs(centre - z) < near:
                return tanh_sinh(table.bits * (4 + finer) // 4)
        count = (self.size + min(power * degree, 2 * table.basis.size)) // 2 + 1
        return gauss(count * (4 + finer) // 4)
