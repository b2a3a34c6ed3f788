"""Collocation of the equation for W on one block of cells.

With q = 1 − p, C(x) = E[P(B > x − W); W ≤ x] and R(x) = P(B − W > x), the density and the tail S
satisfy f = λ(p·C + q·R − q·S). At any L past the end of B, a solution stays bounded only if

    q·S(L) = p·s*·∫ e^(−s*(x − L))·E[P(B > x − W); W ≤ L] dx   over x > L,

which is the condition at s*, in a form that does not grow with L. The system is inverted in
doubles, and the solution refined with residuals at the working precision.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import arb, arb_poly
from numpy.polynomial import chebyshev

from symlindley.methods.lindley.discretised.fitted.averages import Averages, Term
from symlindley.methods.lindley.discretised.fitted.candidate import Candidate
from symlindley.methods.lindley.discretised.fitted.cells import Cell
from symlindley.methods.lindley.discretised.fitted.mesh import Mesh
from symlindley.numerics.interpolation.chebyshev import tail_size

_PROBES = (-1 + 2.0**-30, -0.52, 0.013, 0.61, 1 - 2.0**-30)  # none is a node
_MOST_ROUNDS = 14
Floats = Any


@dataclass
class Equation:
    mesh: Mesh
    averages: Averages
    rate: arb
    p: arb
    q: arb
    root: arb  # s*


@dataclass
class _Row:
    """A point, and for each cell and each y the terms of its integral, also in doubles."""

    t: arb
    x: arb
    stretch: arb
    tail: arb  # of B
    parts: dict[tuple[Cell, int], tuple[list[Term], Floats]] = field(default_factory=dict)

    def terms(self, y: int) -> list[Term]:
        return [term for key, part in self.parts.items() if key[1] == y for term in part[0]]


class Block:
    def __init__(self, equation: Equation, earlier: Candidate, low: arb, high: arb) -> None:
        self.equation, self.earlier, self.high = equation, earlier, high
        mesh = equation.mesh
        self.basis, self.table = mesh.basis, mesh.table
        self.cells = mesh.cells(low, high)
        self.ahead: list[Cell] = []
        if mesh.adds:
            reach = ((0.7 * self.table.bits - equation.q.log()) / equation.root).mid()
            self.ahead = mesh.cells(high, (high + min(self.table.top, reach)).mid())
        self.errors: dict[Cell, float] = {}  # what each adds to sup|TG − G|
        self.reflected: list[tuple[Cell, arb_poly]] = []  # R·dx/dt
        self.reflected_errors: list[float] = []
        self._rows: dict[Cell, list[_Row]] = {}

    def cost(self) -> int:
        """About the number of quadrature nodes in the system."""
        cost = self.equation.averages.cost
        middles = [(cell, cell.points([arb(0.1)])[0]) for cell in self.cells + self.ahead]
        per_row = (cost(x, y, other) + 1 for cell, x in middles for other, y in self._sources(cell))
        return self.basis.size * sum(per_row)

    def split(self, chosen: list[Cell]) -> None:
        self.cells, self.ahead = (
            [half for cell in cells for half in (cell.halves() if cell in chosen else [cell])]
            for cells in (self.cells, self.ahead)
        )

    def solve(self) -> tuple[Candidate, float]:
        """The law so far, and an estimate of what this block adds to sup|TG − G|."""
        self._rows = {cell: self._rows_of(cell) for cell in self.cells + self.ahead}
        matrix, size = self._matrix(), self.basis.size
        scales = np.abs(matrix).max(axis=1)
        inverse = np.linalg.inv(matrix / scales[:, None])
        unknowns, before = [arb(0)] * len(matrix), np.inf
        for step in range(_MOST_ROUNDS):
            law = self._candidate(unknowns)
            sums = self._sums(law, self._rows if step or self.earlier.series else {})
            residuals = self._residuals(law, sums)
            scaled = np.array(list(map(float, residuals))) / scales
            largest = np.abs(scaled).max()
            is_done = largest < self.table.tolerance / 64 or (step > 1 and largest > before / 4)
            if (step and is_done) or step == _MOST_ROUNDS - 1:
                break
            before, changes = largest, (inverse @ scaled).tolist()
            unknowns = [(u - change).mid() for u, change in zip(unknowns, changes, strict=True)]
        self.errors = {cell: self._ahead_error(cell, sums) for cell in self.ahead}
        for i, cell in enumerate(self.cells):
            own = slice(1 + i * size, 1 + (i + 1) * size)
            self.errors[cell] = self._error(law, cell, unknowns[own], residuals[own])
        self._keep_reflected(law, sums)
        misfit = abs(float(residuals[0])) + (
            3 * abs(float(unknowns[0])) if self.earlier.series else 0
        )
        return law, misfit + sum(self.errors.values())

    def _sources(self, cell: Cell) -> list[tuple[Cell, int]]:
        """The cells and signs that the integrals at a cell's points run over."""
        start = cell.ends[0] - self.table.top
        near = [other for other in self.earlier.series if other.ends[1] > start] + self.cells
        added = [(other, 1) for other in near if self.equation.mesh.adds]
        is_reflected = not self.earlier.series and cell not in self.ahead
        return added + [(other, -1) for other in self.cells if is_reflected]

    def _row(self, cell: Cell, t: arb) -> _Row:
        (x,) = cell.points([t])
        return _Row(t, x, cell.stretch(t), self.table(x))

    def _rows_of(self, cell: Cell) -> list[_Row]:
        rows = self._rows.get(cell) or [self._row(cell, t) for t in self.basis.nodes]
        sources = self._sources(cell)
        for row in rows:
            row.parts = {key: row.parts.get(key) or self._part(row.x, *key) for key in sources}
        return rows

    def _part(self, x: arb, cell: Cell, y: int) -> tuple[list[Term], Floats]:
        terms = self.equation.averages.terms(x, y, cell)
        if not terms or cell in self.earlier.series:
            return terms, 0.0
        nodes = np.array([float(t) for term in terms for t in term.nodes])
        weights = np.array([float(w) for term in terms for w in term.weights.entries()])
        angles = np.arccos(nodes.clip(-1, 1))
        return terms, np.cos(np.outer(np.arange(self.basis.size), angles)) @ weights

    def _matrix(self) -> Floats:
        """Row 0 is the condition at s*, and column 0 the atom."""
        equation, size = self.equation, self.basis.size
        rate, p, q = map(float, (equation.rate, equation.p, equation.q))
        spans = {cell: slice(1 + i * size, 1 + (i + 1) * size) for i, cell in enumerate(self.cells)}
        matrix = np.zeros((1 + size * len(spans),) * 2)
        primitives = chebyshev.chebint(np.eye(size), lbnd=-1)
        whole, passed = chebyshev.chebval(1.0, primitives), np.eye(1, len(matrix))[0]

        def averaged(row: _Row) -> Floats:
            line = np.zeros(len(matrix))
            line[0] = float(row.tail)
            for (cell, y), (_, vector) in row.parts.items():
                if cell in spans:
                    line[spans[cell]] += (p if y > 0 else q) * vector
            return line

        ts = np.array(list(map(float, self.basis.nodes)))
        values, partial = chebyshev.chebvander(ts, size - 1), chebyshev.chebval(ts, primitives).T
        for cell, span in spans.items():
            lines = np.array([averaged(row) for row in self._rows[cell]]) + q * passed
            lines[:, span] += q * (partial if cell.span > 0 else whole - partial)
            stretches = np.array([float(row.stretch) for row in self._rows[cell]])
            matrix[span] = -rate * stretches[:, None] * lines
            matrix[span, span] += values
            passed[span] = whole
        matrix[0] = -passed
        for cell in self.ahead:
            for weight, row in zip(self.basis.weights, self._rows[cell], strict=True):
                matrix[0] -= float(weight * self._discount(row)) * averaged(row)
        return matrix

    def _discount(self, row: _Row) -> arb:
        root = self.equation.root
        return root / self.equation.q * (root * (self.high - row.x)).exp() * row.stretch

    def _candidate(self, unknowns: list[arb]) -> Candidate:
        law, size = Candidate(self.earlier), self.basis.size
        law.jump(unknowns[0])
        for i, cell in enumerate(self.cells):
            law.append(cell, self.basis.polynomial(unknowns[1 + i * size : 1 + (i + 1) * size]))
        return law

    def _sums(self, law: Candidate, rows: dict[Cell, list[_Row]]) -> dict[int, tuple[arb, arb]]:
        """For each row, the shares of the density in C and in R."""
        known: dict[Any, Any] = {}
        return {
            id(row): (law.total(row.terms(1), known), law.total(row.terms(-1), known))
            for group in rows.values()
            for row in group
        }

    def _residual(self, law: Candidate, cell: Cell, row: _Row, added: arb, turned: arb) -> arb:
        p, q = self.equation.p, self.equation.q
        density = law.atom * row.tail + p * added + q * (turned - law.tail_in(cell, row.t))
        return law.series[cell](row.t) - self.equation.rate * row.stretch * density

    def _residuals(self, law: Candidate, sums: dict[int, tuple[arb, arb]]) -> list[arb]:
        none, condition = (arb(0), arb(0)), law.level
        for cell in self.ahead:
            for weight, row in zip(self.basis.weights, self._rows[cell], strict=True):
                added = sums.get(id(row), none)[0]
                condition -= weight * self._discount(row) * self.equation.p * added
        rows = ((cell, row) for cell in self.cells for row in self._rows[cell])
        return [condition, *(self._residual(law, c, r, *sums.get(id(r), none)) for c, r in rows)]

    def _error(
        self, law: Candidate, cell: Cell, coefficients: list[arb], residuals: list[arb]
    ) -> float:
        """TG − G is the residual r smoothed by A, so it is at most ∫|r| and at most sup|r|/λ.

        The residual is also probed between the nodes, with finer rules, which tests those too.
        """
        probed, terms = [], self.equation.averages.terms
        for t in _PROBES:
            row = self._row(cell, arb(t))
            row.parts = {(c, y): (terms(row.x, y, c, 1), None) for c, y in self._sources(cell)}
            probed.append(self._residual(law, cell, row, *self._sums(law, {cell: [row]})[id(row)]))
        largest = max(abs(float(value)) for value in probed + residuals)
        least_stretch = min(float(cell.stretch(arb(t))) for t in (-1, 1))
        share = 1 / max(0.5, float(self.equation.rate) * least_stretch)
        return share * (2 * largest + float(tail_size(coefficients)))

    def _ahead_error(self, cell: Cell, sums: dict[int, tuple[arb, arb]]) -> float:
        values = [self._discount(row) * sums[id(row)][0] for row in self._rows[cell]]
        # Only the integral counts, and that of Chebyshev's polynomial of degree n is below 2/n².
        return float(self.equation.p) * self.basis.left_out(values) / self.basis.size

    def _keep_reflected(self, law: Candidate, sums: dict[int, tuple[arb, arb]]) -> None:
        self.reflected, self.reflected_errors = [], []
        for cell in self.cells:
            rows = self._rows[cell]
            values = [(law.atom * row.tail + sums[id(row)][1]) * row.stretch for row in rows]
            coefficients = self.basis.coefficients(values)
            self.reflected.append((cell, self.basis.polynomial(coefficients)))
            self.reflected_errors.append(2 * float(tail_size(coefficients)))
