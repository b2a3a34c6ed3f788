"""The fitted law G: an atom at zero, and on each cell a Chebyshev series for dG/dt."""

from collections.abc import Iterable

from flint import arb, arb_mat, arb_poly

from symlindley.methods.lindley.discretised.fitted.averages import QuadratureSum
from symlindley.methods.lindley.discretised.fitted.cells import MeshCell

# The values of a cell's series, by the cell and the identity of a list of nodes.
NodeValues = dict[tuple[MeshCell, int], arb_mat]


class Candidate:
    """It is built from left to right."""

    def __init__(self) -> None:
        self.atom = arb(0)
        self.final_tail = arb(1)  # past the last cell
        self.series: dict[MeshCell, arb_poly] = {}
        self._tails: dict[MeshCell, arb_poly] = {}

    def copy(self) -> "Candidate":
        twin = Candidate()
        twin.atom, twin.final_tail = self.atom, self.final_tail
        twin.series, twin._tails = dict(self.series), dict(self._tails)
        return twin

    def add_jump(self, mass: arb) -> None:
        """The atom at zero. Further on it is only the misfit between two blocks of cells."""
        if not self.series:
            self.atom = mass
        self.final_tail -= mass

    def append(self, cell: MeshCell, series: arb_poly) -> None:
        direction = 1 if cell.span > 0 else -1  # of t, as x rises
        primitive = series.integral()
        tail = (primitive - primitive(arb(-direction))) * -direction + self.final_tail
        self.series[cell], self._tails[cell] = series, tail
        self.final_tail = tail(arb(direction)).mid()

    def tail_in(self, cell: MeshCell, t: arb) -> arb:
        return self._tails[cell](t).mid()

    def tail(self, x: arb) -> arb:
        for cell in self.series:
            if x < cell.ends[1]:
                return self.tail_in(cell, cell.coordinate(x))
        return self.final_tail

    def integral(self, terms: Iterable[QuadratureSum], known: NodeValues) -> arb:
        """``known`` remembers values at nodes that several terms share, while those terms live."""
        total = arb(0)
        for cell, nodes, weights in terms:
            if (key := (cell, id(nodes))) not in known:
                known[key] = arb_mat(len(nodes), 1, self.series[cell].evaluate(nodes, "iter"))
            total += (weights * known[key])[0, 0]
        return total.mid()
