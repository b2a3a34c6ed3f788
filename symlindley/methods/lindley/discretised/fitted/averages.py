"""The integral of P(B > x − y·w) against the density of W on one cell, for y = ±1."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from symlindley.methods.lindley.discretised.fitted.cells import Cell
from symlindley.methods.lindley.discretised.fitted.table import TailTable
from symlindley.numerics.balls import precision
from symlindley.numerics.quadrature.rules import Rule, gauss, tanh_sinh


class Term(NamedTuple):
    """The sum of weights times the cell's series at the nodes."""

    cell: Cell
    nodes: list[arb]
    weights: arb_mat


class Averages:
    def __init__(self, table: TailTable, size: int) -> None:
        self.table, self.size = table, size
        self._whole: dict[tuple[Cell, fmpq], list[arb]] = {}

    def cost(self, x: arb, y: int, cell: Cell) -> int:
        return sum(len(rule[0]) for _, _, rule in self._stretches(x, y, cell, 0))

    def terms(
        self, x: arb, y: int, cell: Cell, finer: int = 0, kernel: Callable[[arb], arb] | None = None
    ) -> list[Term]:
        """``finer`` takes other rules with more nodes. ``kernel`` replaces the tail of B."""
        terms, kernel = [], kernel or self.table
        for low, high, (nodes, weights) in self._stretches(x, y, cell, finer):
            if (low, high) == cell.ends:
                if (key := (cell, nodes[0].fmpq())) not in self._whole:
                    self._whole[key] = cell.points(nodes)
                half, points = arb(1), self._whole[key]
            else:
                a, b = sorted((cell.place(low), cell.place(high)))
                middle, half = (a + b) / 2, (b - a) / 2
                nodes = [middle + half * node for node in nodes]
                points = cell.points(nodes)
            values = map(kernel, (((x - w) if y > 0 else (x + w)).mid() for w in points))
            row = arb_mat(1, len(nodes), [w * v for w, v in zip(weights, values, strict=True)])
            terms.append(Term(cell, nodes, row * half))
        return terms

    def _stretches(self, x: arb, y: int, cell: Cell, finer: int) -> Iterator[tuple[arb, arb, Rule]]:
        """Ranges of w in which the integrand is analytic. For y = 1 only w < x counts."""
        table, (low, high) = self.table, cell.ends
        low, high = (max(low, (x - table.top).mid()), min(high, x)) if y > 0 else (low, high)
        high = high if y > 0 else min(high, (table.top - x).mid())
        if not low < high:
            return
        least, most = sorted((x - y * w).mid() for w in (low, high))
        inner = table.cuts[bisect_right(table.cuts, least) : bisect_left(table.cuts, most)]
        edges = [low, *sorted((y * (x - z)).mid() for z in inner), high]
        for a, b in pairwise(edges):
            if b - a > b * arb(2) ** (8 - precision()):
                yield a, b, self._rule((x - y * (a + b) / 2).mid(), b - a, cell.power, finer)

    def _rule(self, centre: arb, length: arb, power: int, finer: int) -> Rule:
        table = self.table
        degree = table.degree_at(centre)
        for z, way in table.singular:
            if 0 < (centre - z) / way < 2.01:
                degree = table.basis.size  # the range may run across graded panels
            if (centre - z) * way > 0 and abs(centre - z) < length * (1.4 if power == 1 else 2.5):
                return tanh_sinh(table.bits * (4 + finer) // 4)
        count = (self.size + min(power * degree, 2 * table.basis.size)) // 2 + 1
        return gauss(count * (4 + finer) // 4)
