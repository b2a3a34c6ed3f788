"""How ``evaluate`` solves the equations that the piecewise derivation states.

It exponentiates the derived matrix, solves the derived conditions, and steps through the derived
delay equation. Nothing here comes from the solver.
"""

import functools
import math

import sympy
from flint import acb, acb_mat, acb_poly, arb

from symlindley import limits
from symlindley.derivation.bridge import to_ball
from symlindley.derivation.definitions import Flow
from symlindley.derivation.evaluation import Evaluation
from symlindley.derivation.notation import Named, coefficients_of
from symlindley.methods.lindley.reflection.piecewise.setting import Setting
from symlindley.numerics.balls import precision

_SERIES_TERMS = 20 * limits.FORMULA_TERMS  # in balls, which are that much quicker than mpmath
_MOST_WORK = 2 * 10**12  # (order of the matrix)³ × bits²


def register(setting: Setting, conditions: list[sympy.Expr]) -> None:
    """Tell the derivation how to evaluate G_k, u_jk and J. Each condition is zero."""
    system, definitions = _StatedSystem(setting, conditions), setting.draft.definitions
    columns = {}
    for j, k in setting.indices:
        name = setting.u(j, k, 0).name
        columns[name] = setting.column(j, k)
        definitions.solved[name] = functools.partial(system.u, j, k)
    for k in range(setting.n + 1):
        definitions.solved[setting.G(k, setting.t).name] = functools.partial(system.G, k)
    definitions.solved[setting.J(0).name] = system.J
    weights = []
    for j in range(setting.m):
        for column, weight in setting.reflected_row(j, setting.excess_terms).items():
            weights.append((j, column, weight))
    definitions.flow = Flow(
        rows=tuple(setting.rows),
        width=setting.h,
        unknowns=tuple(setting.a(j, k) for j, k in setting.indices),
        conditions=tuple(conditions),
        columns=columns,
        transform=setting.J(0).name,
        weights=tuple(weights),
    )


class _StatedSystem:
    """The functions that the steps name. Each evaluation solves the system once."""

    def __init__(self, setting: Setting, conditions: list[sympy.Expr]) -> None:
        self.setting, self.conditions = setting, conditions

    def u(self, j: int, k: int, evaluation: Evaluation, t: acb) -> acb:
        return self._solved(evaluation).u(j, k, t)

    def G(self, k: int, evaluation: Evaluation, x: acb) -> acb:
        return self._solved(evaluation).G(k, x)

    def J(self, evaluation: Evaluation, s: acb) -> acb:
        return self._solved(evaluation).J(s)

    def _solved(self, evaluation: Evaluation) -> "_SolvedSystem":
        if _SolvedSystem not in evaluation.known:
            evaluation.known[_SolvedSystem] = _SolvedSystem(
                self.setting, self.conditions, evaluation
            )
        return evaluation.known[_SolvedSystem]


class _SolvedSystem:
    """The solution at one precision."""

    def __init__(
        self, setting: Setting, conditions: list[sympy.Expr], evaluation: Evaluation
    ) -> None:
        size = setting.size
        limits.require_at_most(
            size, limits.FORMULA_UNKNOWNS, "the number of unknowns", "Use solve."
        )
        self.setting, self.evaluation = setting, evaluation
        self.h, self.order = self.number(setting.h), 2 * size + 1
        most_bits = math.isqrt(_MOST_WORK // self.order**3)
        limits.require_at_most(precision(), most_bits, "the precision in bits", "Use solve.")
        self.M = self._matrix()
        # z(h/2) and z(0), first as matrices that act on the unknowns a_jk followed by 1.
        middle = acb_mat(self.order, size + 1)
        for r in range(self.order):
            middle[r, r if r < size else r - size] = 1
        start = (self.M * (-self.h / 2)).exp() * middle
        rows = [self._row(condition, start) for condition in conditions]
        matrix, right = acb_mat([r[:-1] for r in rows]), acb_mat([[-r[-1]] for r in rows])
        unknowns = acb_mat([[a] for a in (*matrix.solve(right).entries(), acb(1))])
        self.middle, self.start = middle * unknowns, start * unknowns
        self.cells: list[list[acb_poly]] = []  # the power series of G_0, …, G_n from each left end

    def _matrix(self) -> acb_mat:
        matrix = acb_mat(self.order, self.order)
        for r, row in enumerate(self.setting.rows):
            for column, entry in row.items():
                matrix[r, column] = self.number(entry)
        return matrix

    def number(self, formula: sympy.Expr) -> acb:
        return to_ball(self.evaluation.value(formula))

    def _row(self, condition: sympy.Expr, start: acb_mat) -> list[acb]:
        """A condition's coefficients of the unknowns, and last its constant."""
        setting, total = self.setting, acb_mat(1, self.setting.size + 1)
        for term, coefficient in coefficients_of(condition, Named).items():
            if term != 1 and term.name == setting.J(0).name:
                row = self._transform_row(self.number(term.argument))
            else:
                row = acb_mat(1, self.order)
                row[0, self._ends[term]] = 1
            total += row * start * self.number(coefficient)
        return total.entries()

    @functools.cached_property
    def _ends(self) -> dict[sympy.Expr, int]:
        """Where in z(0) each u(0) and each u(h), which is v(0), stands."""
        setting, ends = self.setting, {sympy.S.One: self.order - 1}
        for column, (j, k) in enumerate(setting.indices):
            ends[setting.u(j, k, 0)] = column
            ends[setting.u(j, k, setting.h)] = setting.mirror(column)
        return ends

    def _transform_row(self, s: acb) -> acb_mat:
        """The row that takes z(0) to J(s).

        It is w·∫ exp((M − s)t) dt over a cell, where w weights the states in the integrand. That
        is the last row of the exponential of M − s, bordered with w.
        """
        order = self.order
        rows = [[*row, acb(0)] for row in self.M.tolist()]
        bordered = acb_mat([*rows, [acb(0)] * (order + 1)])
        for r in range(order):
            bordered[r, r] -= s
        for j in range(self.setting.m):
            for column, weight in self.setting.reflected_row(j, self.setting.excess_terms).items():
                bordered[order, column] += self.number(weight) * (-s * j * self.h).exp()
        last_row = (bordered * self.h).exp().tolist()[-1]
        return acb_mat([last_row[:-1]])

    def J(self, s: acb) -> acb:
        return (self._transform_row(s) * self.start)[0, 0]

    def u(self, j: int, k: int, t: acb) -> acb:
        column = self.setting.column(j, k)
        if t.is_zero():
            return self.start[column, 0]
        return ((self.M * (t - self.h / 2)).exp() * self.middle)[column, 0]

    def G(self, k: int, x: acb) -> acb:
        """G_k at x ≥ 0. It is continuous there, so rounding may choose the cell."""
        cell = max(int((x.real / self.h.real).mid().floor().fmpz()), 0)
        work = (cell + 1) * self._term_count * (len(self.setting.jumps) + self.setting.n + 1)
        limits.require_at_most(work, _SERIES_TERMS, "the number of terms", "Use solve.")
        if not self.cells:
            self.cells = self._cells_below_b()
        while len(self.cells) <= cell:
            self.cells.append(self._next_cell())
        return self.cells[cell][k](x - cell * self.h)

    @functools.cached_property
    def _term_count(self) -> int:
        """Terms of a cell's power series. They grow with the precision, so an error would show."""
        equation, h = self.setting.equation, self.h.real
        terms = (*equation.delayed.items(), *equation.reflected.items())
        sizes = (abs(self.number(c)).upper() ** (arb(1) / (k + 1)) for (_, k), c in terms if c != 0)
        growth = 1 + h * sum((size for size in sizes if size.is_finite()), arb(0))
        rate = min(float(growth.upper()), limits.FORMULA_TERMS)
        length = int(2 * rate) + self.setting.n
        smallest = -precision() * math.log(2) - self.setting.n * math.log(rate)
        while length * math.log(rate) - math.lgamma(length + 1) > smallest:
            length += 1
        limits.require_at_most(length, limits.FORMULA_TERMS, "the number of terms", "Use solve.")
        return length

    def _cells_below_b(self) -> list[list[acb_poly]]:
        """From the power series of exp(Mt)·z(0)."""
        setting, terms = self.setting, [self.start]
        for power in range(1, self._term_count):
            terms.append(self.M * terms[-1] / power)
        return [
            [acb_poly([z[setting.column(j, k), 0] for z in terms]) for k in range(setting.n + 1)]
            for j in range(setting.m)
        ]

    def _next_cell(self) -> list[acb_poly]:
        """Past b, from the delay equation and the ends of the cell before."""
        setting = self.setting
        delayed = {index: self.number(c) for index, c in setting.equation.delayed.items()}
        forcing = acb_poly([self.number(setting.equation.constant)])
        for (i, k), c in delayed.items():
            if i > 0:
                forcing += self.cells[-i][k] * c
        series = [[before(self.h)] for before in self.cells[-1]]
        undelayed = [(series[k], c) for (i, k), c in delayed.items() if i == 0]
        for power in range(self._term_count - 1):
            slope = sum((c * state[power] for state, c in undelayed), forcing[power])
            series[0].append(slope / (power + 1))
            for k in range(1, setting.n + 1):
                series[k].append(series[k - 1][power] / (power + 1))
        return [acb_poly(coefficients) for coefficients in series]
