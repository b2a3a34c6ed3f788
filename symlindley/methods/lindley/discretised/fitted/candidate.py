"""The fitted law G: an atom at zero, and on each cell a Chebyshev series for dG/dt."""

from collections.abc import Iterable

from flint import arb, arb_mat, arb_poly

from symlindley.methods.lindley.discretised.fitted.averages import Term
from symlindley.methods.lindley.discretised.fitted.cells import Cell


class Candidate:
    def __init__(self, earlier: "Candidate | None" = None) -> None:
        self.atom: arb = earlier.atom if earlier else arb(0)
        self.level: arb = earlier.level if earlier else arb(1)  # the tail past the last cell
        self.series: dict[Cell, arb_poly] = dict(earlier.series) if earlier else {}
        self._tails: dict[Cell, arb_poly] = dict(earlier._tails) if earlier else {}

    def jump(self, mass: arb) -> None:
        """The atom at zero. Further on it is only the misfit between two blocks of cells."""
        self.atom = self.atom if self.series else mass
        self.level -= mass

    def append(self, cell: Cell, series: arb_poly) -> None:
        primitive, way = series.integral(), 1 if cell.span > 0 else -1
        tail = (primitive - primitive(arb(-way))) * -way + self.level
        self.series[cell], self._tails[cell], self.level = series, tail, tail(arb(way)).mid()

    def tail_in(self, cell: Cell, t: arb) -> arb:
        return self._tails[cell](t).mid()

    def tail(self, x: arb) -> arb:
        cell = next((cell for cell in self.series if x < cell.ends[1]), None)
        return self.level if cell is None else self.tail_in(cell, cell.place(x))

    def total(self, terms: Iterable[Term], known: dict[tuple[Cell, int], arb_mat]) -> arb:
        """``known`` remembers values at nodes that several terms share, while those terms live."""
        total = arb(0)
        for cell, nodes, weights in terms:
            if (key := (cell, id(nodes))) not in known:
                known[key] = arb_mat(len(nodes), 1, self.series[cell].evaluate(nodes, "iter"))
            total += (weights * known[key])[0, 0]
        return total.mid()
