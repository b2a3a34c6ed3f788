"""Collocation of the equation for the density of W on one block of cells.

Let C(x) = E[P(B > x − W); W ≤ x] be the delayed term and R(x) = P(B − W > x) the reflected one.
The density f and the tail S satisfy f = λ(p·C + q·R − q·S). At any L past the end of B, a solution
stays bounded only if

    q·S(L) = p·s*·∫ e^(−s*(x − L))·E[P(B > x − W); W ≤ L] dx   over x > L,

which is the condition at s*, in a form that does not grow with L. Here L is the block's end.

The unknowns are the jump of G at the block's start, and then each cell's coefficients. The
equations are that condition, and then the density's equation at each cell's nodes. The system is
inverted in doubles, and the solution refined with residuals at the working precision.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly
from numpy.polynomial import chebyshev

from symlindley.distributions.doubles import Floats
from symlindley.methods.lindley.discretised.fitted.averages import Averages, QuadratureSum
from symlindley.methods.lindley.discretised.fitted.candidate import Candidate, NodeValues
from symlindley.methods.lindley.discretised.fitted.cells import MeshCell
from symlindley.methods.lindley.discretised.fitted.mesh import Mesh
from symlindley.numerics.interpolation.chebyshev import tail_size

_PROBES = (-1 + 2.0**-30, -0.52, 0.013, 0.61, 1 - 2.0**-30)  # none is a node
_MOST_ROUNDS = 14  # of iterative refinement


@dataclass
class DensityEquation:
    """What all blocks share."""

    mesh: Mesh
    averages: Averages
    rate: arb
    p: arb
    q: arb
    root: arb  # s*


class _CellIntegral(NamedTuple):
    """The share of one cell in C or R at one point."""

    terms: list[QuadratureSum]
    # In doubles, the share of each Chebyshev polynomial; 0 if the cell has no unknowns or no share.
    of_basis: Floats | float = 0.0


@dataclass(eq=False)
class _Node:
    """A point at which the equation is imposed or probed."""

    t: arb
    x: arb
    jacobian: arb
    tail: arb  # of B
    integrals: dict[tuple[MeshCell, int], _CellIntegral] = field(default_factory=dict)  # by cell, y

    def terms(self, y: int) -> list[QuadratureSum]:
        chosen = (integral for (_, sign), integral in self.integrals.items() if sign == y)
        return [term for integral in chosen for term in integral.terms]


class _Shares(NamedTuple):
    """What the density of G, without its atom, adds to C and to R at a node."""

    delayed: arb
    reflected: arb


class Block:
    """The cells on [low, high]. ``earlier`` is the candidate up to ``low``."""

    def __init__(self, equation: DensityEquation, earlier: Candidate, low: arb, high: arb) -> None:
        self.equation, self.earlier, self.high = equation, earlier, high
        self.is_first = not earlier.series
        mesh = equation.mesh
        self.basis, self.table = mesh.basis, mesh.table
        self.cells = mesh.cells(low, high)
        self.cells_beyond: list[MeshCell] = []  # for the integral in the condition at s*
        if mesh.y_can_be_one:
            negligible = ((0.7 * self.table.bits - equation.q.log()) / equation.root).mid()
            self.cells_beyond = mesh.cells(high, (high + min(self.table.end, negligible)).mid())
        self.errors: dict[MeshCell, float] = {}  # what each adds to sup|TG − G|
        self.reflected: list[tuple[MeshCell, arb_poly]] = []  # R·dx/dt
        self.reflected_errors: list[float] = []
        self._nodes: dict[MeshCell, list[_Node]] = {}

    def cost(self) -> int:
        """About the number of quadrature nodes in the system, judged by one point of each cell."""
        total = 0
        for cell in self.cells + self.cells_beyond:
            (x,) = cell.points([arb(0.1)])
            for source, y in self._sources(cell):
                total += self.equation.averages.cost(x, y, source) + 1
        return self.basis.size * total

    def split(self, chosen: list[MeshCell]) -> None:
        self.cells = _halved(self.cells, chosen)
        self.cells_beyond = _halved(self.cells_beyond, chosen)

    def solve(self) -> tuple[Candidate, float]:
        """The law so far, and an estimate of what this block adds to sup|TG − G|."""
        self._nodes = {cell: self._nodes_of(cell) for cell in self.cells + self.cells_beyond}
        unknowns, law, shares, residuals = self._refined_solution()
        self.errors = {cell: self._error_beyond(cell, shares) for cell in self.cells_beyond}
        for cell, own in self._slices().items():
            self.errors[cell] = self._error(law, cell, unknowns[own], residuals[own])
        self._keep_reflected(law, shares)
        misfit = abs(float(residuals[0]))
        if not self.is_first:  # the true cdf has no jump between two blocks
            misfit += 3 * abs(float(unknowns[0]))
        return law, misfit + sum(self.errors.values())

    def _refined_solution(self) -> tuple[list[arb], Candidate, dict[_Node, _Shares], list[arb]]:
        """The unknowns, with their law, its shares at each node, and its residuals."""
        matrix = self._matrix()
        scales = np.abs(matrix).max(axis=1)
        inverse = np.linalg.inv(matrix / scales[:, None])
        nodes = [node for of_cell in self._nodes.values() for node in of_cell]
        unknowns, before = [arb(0)] * len(matrix), np.inf
        for step in range(_MOST_ROUNDS):
            law = self._candidate(unknowns)
            if step == 0 and self.is_first:  # there is no density yet
                shares = dict.fromkeys(nodes, _Shares(arb(0), arb(0)))
            else:
                known: NodeValues = {}
                shares = {node: _shares_at(node, law, known) for node in nodes}
            residuals = self._residuals(law, shares)
            scaled = np.array(list(map(float, residuals))) / scales
            largest = np.abs(scaled).max()
            is_small = step > 0 and largest < self.table.tolerance / 64
            has_stalled = step > 1 and largest > before / 4
            if is_small or has_stalled or step == _MOST_ROUNDS - 1:
                break
            before, changes = largest, (inverse @ scaled).tolist()
            unknowns = [(u - change).mid() for u, change in zip(unknowns, changes, strict=True)]
        return unknowns, law, shares, residuals

    def _slices(self) -> dict[MeshCell, slice]:
        """Where each cell's unknowns and equations stand."""
        size = self.basis.size
        return {cell: slice(1 + i * size, 1 + (i + 1) * size) for i, cell in enumerate(self.cells)}

    def _sources(self, cell: MeshCell) -> list[tuple[MeshCell, int]]:
        """The cells, each with its y, that the integrals at a cell's nodes run over."""
        sources = []
        if self.equation.mesh.y_can_be_one:
            start = cell.ends[0] - self.table.end
            earlier = [other for other in self.earlier.series if other.ends[1] > start]
            sources += [(other, 1) for other in earlier + self.cells]
        if self.is_first and cell not in self.cells_beyond:  # R vanishes past the end of B
            sources += [(other, -1) for other in self.cells]
        return sources

    def _node(self, cell: MeshCell, t: arb) -> _Node:
        (x,) = cell.points([t])
        return _Node(t, x, cell.jacobian(t), self.table(x))

    def _nodes_of(self, cell: MeshCell) -> list[_Node]:
        """What was computed before a split is kept for the cells that remain."""
        nodes = self._nodes.get(cell) or [self._node(cell, t) for t in self.basis.nodes]
        sources = self._sources(cell)
        for node in nodes:
            node.integrals = {
                source: node.integrals.get(source) or self._integral(node.x, *source)
                for source in sources
            }
        return nodes

    def _integral(self, x: arb, cell: MeshCell, y: int) -> _CellIntegral:
        terms = self.equation.averages.terms(x, y, cell)
        if not terms or cell in self.earlier.series:
            return _CellIntegral(terms)
        nodes = np.array([float(t) for term in terms for t in term.nodes])
        weights = np.array([float(w) for term in terms for w in term.weights.entries()])
        polynomials = np.cos(np.outer(np.arange(self.basis.size), np.arccos(nodes.clip(-1, 1))))
        return _CellIntegral(terms, polynomials @ weights)

    def _matrix(self) -> Floats:
        """The derivative of ``_residuals`` by the unknowns."""
        equation, size, slices = self.equation, self.basis.size, self._slices()
        rate, p, q = map(float, (equation.rate, equation.p, equation.q))
        count = 1 + size * len(slices)
        matrix = np.zeros((count, count))

        def averaged(node: _Node) -> Floats:
            """Of p·C + q·R."""
            row = np.zeros(count)
            row[0] = float(node.tail)
            for (cell, y), integral in node.integrals.items():
                if cell in slices:
                    row[slices[cell]] += (p if y > 0 else q) * integral.of_basis
            return row

        # Chebyshev's polynomials at the nodes, their integrals up to the nodes, and up to 1.
        ts = np.array(list(map(float, self.basis.nodes)))
        values = chebyshev.chebvander(ts, size - 1)
        primitives = chebyshev.chebint(np.eye(size), lbnd=-1)
        partial, whole = chebyshev.chebval(ts, primitives).T, chebyshev.chebval(1.0, primitives)
        mass_before = np.zeros(count)  # G at the start of the cell
        mass_before[0] = 1
        for cell, own in slices.items():
            rows = np.array([averaged(node) for node in self._nodes[cell]]) + q * mass_before
            rows[:, own] += q * (partial if cell.span > 0 else whole - partial)
            jacobians = np.array([float(node.jacobian) for node in self._nodes[cell]])
            matrix[own] = -rate * jacobians[:, None] * rows
            matrix[own, own] += values
            mass_before[own] = whole
        matrix[0] = -mass_before
        for cell in self.cells_beyond:
            for weight, node in zip(self.basis.weights, self._nodes[cell], strict=True):
                matrix[0] -= float(weight * self._discount(node)) * averaged(node)
        return matrix

    def _discount(self, node: _Node) -> arb:
        """(s*/q)·e^(−s*(x − L))·dx/dt."""
        root = self.equation.root
        return root / self.equation.q * (root * (self.high - node.x)).exp() * node.jacobian

    def _candidate(self, unknowns: list[arb]) -> Candidate:
        law = self.earlier.copy()
        law.add_jump(unknowns[0])
        for cell, own in self._slices().items():
            law.append(cell, self.basis.polynomial(unknowns[own]))
        return law

    def _residual(self, law: Candidate, cell: MeshCell, node: _Node, shares: _Shares) -> arb:
        """Of the density's equation, times dx/dt."""
        p, q, tail = self.equation.p, self.equation.q, law.tail_in(cell, node.t)
        density = law.atom * node.tail + p * shares.delayed + q * (shares.reflected - tail)
        return law.series[cell](node.t) - self.equation.rate * node.jacobian * density

    def _residuals(self, law: Candidate, shares: dict[_Node, _Shares]) -> list[arb]:
        condition = law.final_tail
        for cell in self.cells_beyond:
            for weight, node in zip(self.basis.weights, self._nodes[cell], strict=True):
                condition -= weight * self._discount(node) * self.equation.p * shares[node].delayed
        residuals = [condition]
        for cell in self.cells:
            residuals += [self._residual(law, cell, n, shares[n]) for n in self._nodes[cell]]
        return residuals

    def _error(
        self, law: Candidate, cell: MeshCell, coefficients: list[arb], residuals: list[arb]
    ) -> float:
        """TG − G is the residual r smoothed by A, so it is at most ∫|r| and at most sup|r|/λ.

        The residual is also probed between the nodes, with finer rules, which tests those too.
        """
        probed = []
        for t in _PROBES:
            node = self._node(cell, arb(t))
            for source, y in self._sources(cell):
                terms = self.equation.averages.terms(node.x, y, source, finer=1)
                node.integrals[source, y] = _CellIntegral(terms)
            probed.append(self._residual(law, cell, node, _shares_at(node, law, {})))
        largest = max(abs(float(value)) for value in probed + residuals)
        least_jacobian = min(float(cell.jacobian(arb(t))) for t in (-1, 1))
        factor = 1 / max(0.5, float(self.equation.rate) * least_jacobian)
        return factor * (2 * largest + float(tail_size(coefficients)))

    def _error_beyond(self, cell: MeshCell, shares: dict[_Node, _Shares]) -> float:
        values = [self._discount(node) * shares[node].delayed for node in self._nodes[cell]]
        # Only the integral counts, and that of Chebyshev's polynomial of degree n is below 2/n².
        return float(self.equation.p) * self.basis.left_out(values) / self.basis.size

    def _keep_reflected(self, law: Candidate, shares: dict[_Node, _Shares]) -> None:
        self.reflected, self.reflected_errors = [], []
        for cell in self.cells:
            values = [
                (law.atom * node.tail + shares[node].reflected) * node.jacobian
                for node in self._nodes[cell]
            ]
            coefficients = self.basis.coefficients(values)
            self.reflected.append((cell, self.basis.polynomial(coefficients)))
            self.reflected_errors.append(2 * float(tail_size(coefficients)))


def _shares_at(node: _Node, law: Candidate, known: NodeValues) -> _Shares:
    return _Shares(law.integral(node.terms(1), known), law.integral(node.terms(-1), known))


def _halved(cells: list[MeshCell], chosen: list[MeshCell]) -> list[MeshCell]:
    result = []
    for cell in cells:
        result += cell.halves() if cell in chosen else [cell]
    return result
