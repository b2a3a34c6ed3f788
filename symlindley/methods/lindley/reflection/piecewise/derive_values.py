"""How ``evaluate`` solves the equations that the piecewise derivation states.

It exponentiates the derived matrix, solves the derived conditions, and steps through the derived
delay equation. Nothing here comes from the solver.
"""

import functools
import math
from typing import Any

import sympy
from flint import acb, acb_mat, acb_poly, arb

from symlindley import limits
from symlindley.derivation.bridge import to_ball
from symlindley.derivation.definitions import Flow
from symlindley.derivation.draft import SHOWN_DIGITS
from symlindley.derivation.evaluation import Evaluation
from symlindley.derivation.notation import Named, Numeral, Valued, coefficients_of, numeral
from symlindley.derivation.steps import Line
from symlindley.errors import LimitExceededError
from symlindley.methods.lindley.reflection.piecewise.derive_setting import Place, Setting
from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.number import Accuracy, Number, to_arb

_SERIES_TERMS = 20 * limits.FORMULA_TERMS  # in balls, which are that much quicker than mpmath
_SHOWN_UNKNOWNS = 16
_SHOWN_BITS = (320, 640)
_ZERO_BITS = 400
_WORK = 2 * 10**12  # (order of the matrix)³ × bits²

NEGLIGIBLE = Numeral("0")  # the value shown for a constant that is only rounding noise


def _flow(system: tuple[Any, ...], evaluation: Evaluation) -> "_Flow":
    if _Flow not in evaluation.known:
        setting, conditions, weights = system
        evaluation.known[_Flow] = _Flow(setting, conditions, weights, evaluation)
    return evaluation.known[_Flow]


def _state(system: tuple[Any, ...], j: int, k: int, evaluation: Evaluation, t: acb) -> acb:
    return _flow(system, evaluation).on_cell(j, k, t)


def _integral(system: tuple[Any, ...], k: int, evaluation: Evaluation, x: acb) -> acb:
    return _flow(system, evaluation).integral(k, x)


def _transform(system: tuple[Any, ...], evaluation: Evaluation, s: acb) -> acb:
    return _flow(system, evaluation).J(s)


def register(setting: Setting, conditions: list[sympy.Expr], weights: dict[Place, Any]) -> None:
    """Give G_k, u_jk and J their values. ``weights`` are the terms of the integrand of J."""
    system = (setting, conditions, weights)
    solved = setting.draft.definitions.solved
    for j, k in setting.places:
        solved[setting.u(j, k, 0).name] = functools.partial(_state, system, j, k)
    for k in range(setting.n + 1):
        solved[setting.G(k, setting.t).name] = functools.partial(_integral, system, k)
    solved[setting.J(0).name] = functools.partial(_transform, system)
    setting.draft.definitions.flow = Flow(
        tuple(setting.rows),
        setting.h,
        tuple(setting.a(*place) for place in setting.places),
        tuple(conditions),
        {setting.u(j, k, 0).name: setting.column(j, k) for j, k in setting.places},
        setting.J(0).name,
        tuple(
            (j, *term) for j in range(setting.m) for term in setting.reflected(j, weights).items()
        ),
    )


class _Flow:
    """The solution at one precision."""

    def __init__(
        self,
        setting: Setting,
        conditions: list[sympy.Expr],
        weights: dict[Place, sympy.Expr],
        evaluation: Evaluation,
    ) -> None:
        size = setting.size
        limits.require_at_most(
            size, limits.FORMULA_UNKNOWNS, "the number of unknowns", "Use solve."
        )
        self.setting, self.weights, self.evaluation = setting, weights, evaluation
        self.h, self.order = self.number(setting.h), 2 * size + 1
        most_bits = math.isqrt(_WORK // self.order**3)
        limits.require_at_most(precision(), most_bits, "the precision in bits", "Use solve.")
        self.M = acb_mat(self.order, self.order)
        for r, row in enumerate(setting.rows):
            for column, entry in row.items():
                self.M[r, column] = self.number(entry)
        middle = acb_mat(self.order, size + 1)  # z(h/2), in the unknowns a and 1
        for r in range(self.order):
            middle[r, r if r < size else r - size] = 1
        self.start = (self.M * (-self.h / 2)).exp() * middle  # z(0), likewise
        rows = [self._row(condition) for condition in conditions]
        matrix, right = acb_mat([r[:-1] for r in rows]), acb_mat([[-r[-1]] for r in rows])
        unknowns = acb_mat([[a] for a in (*matrix.solve(right).entries(), acb(1))])
        self.middle, self.start = middle * unknowns, self.start * unknowns
        self.cells: list[list[acb_poly]] = []

    def number(self, formula: sympy.Expr) -> acb:
        return to_ball(self.evaluation.value(formula))

    def _row(self, condition: sympy.Expr) -> list[acb]:
        """A condition's coefficients of the unknowns, and last its constant."""
        setting, total = self.setting, acb_mat(1, self.setting.size + 1)
        for term, coefficient in coefficients_of(condition, Named).items():
            if term != 1 and term.name == setting.J(0).name:
                row = self._transform_row(self.number(term.argument))
            else:
                row = acb_mat(1, self.order)
                row[0, self._ends[term]] = 1
            total += row * self.start * self.number(coefficient)
        return total.entries()

    @functools.cached_property
    def _ends(self) -> dict[sympy.Expr, int]:
        """Where in z(0) each u(0) and each u(h), which is v(0), stands."""
        setting, ends = self.setting, {sympy.S.One: self.order - 1}
        for column, (j, k) in enumerate(setting.places):
            ends[setting.u(j, k, 0)] = column
            ends[setting.u(j, k, setting.h)] = setting.mirror(column)
        return ends

    def _transform_row(self, s: acb) -> acb_mat:
        """w(s)·∫ exp((M − s)t) dt, which is the last row of one larger exponential."""
        order = self.order
        rows = [[*row, acb(0)] for row in self.M.tolist()]
        larger = acb_mat([*rows, [acb(0)] * (order + 1)])
        for r in range(order):
            larger[r, r] -= s
        for j in range(self.setting.m):
            for column, weight in self.setting.reflected(j, self.weights).items():
                larger[order, column] += self.number(weight) * (-s * j * self.h).exp()
        return acb_mat([(larger * self.h).exp().tolist()[-1][:-1]])

    def J(self, s: acb) -> acb:
        return (self._transform_row(s) * self.start)[0, 0]

    def on_cell(self, j: int, k: int, t: acb) -> acb:
        column = self.setting.column(j, k)
        if t.is_zero():
            return self.start[column, 0]
        return ((self.M * (t - self.h / 2)).exp() * self.middle)[column, 0]

    def integral(self, k: int, x: acb) -> acb:
        """G_k at x ≥ 0. It is continuous there, so rounding may choose the cell."""
        cell = max(int((x.real / self.h.real).mid().floor().fmpz()), 0)
        work = (cell + 1) * self._length * (len(self.setting.jumps) + self.setting.n + 1)
        limits.require_at_most(work, _SERIES_TERMS, "the number of terms", "Use solve.")
        while len(self.cells) <= cell:
            self._extend()
        return self.cells[cell][k](x - cell * self.h)

    @functools.cached_property
    def _length(self) -> int:
        """Terms of a cell's power series. They grow with the precision, so an error would show."""
        equation, h = self.setting.equation, self.h.real
        terms = (*equation.behind.items(), *equation.ahead.items())
        sizes = (abs(self.number(c)).upper() ** (arb(1) / (k + 1)) for (_, k), c in terms if c != 0)
        growth = 1 + h * sum((size for size in sizes if size.is_finite()), arb(0))
        rate = min(float(growth.upper()), limits.FORMULA_TERMS)
        length = int(2 * rate) + self.setting.n
        smallest = -precision() * math.log(2) - self.setting.n * math.log(rate)
        while length * math.log(rate) - math.lgamma(length + 1) > smallest:
            length += 1
        limits.require_at_most(length, limits.FORMULA_TERMS, "the number of terms", "Use solve.")
        return length

    def _extend(self) -> None:
        """The power series of the cells below b, all at once, or of one more cell past b."""
        setting, orders = self.setting, range(self.setting.n + 1)
        if not self.cells:
            terms = [self.start]
            for power in range(1, self._length):
                terms.append(self.M * terms[-1] / power)
            self.cells = [
                [acb_poly([z[setting.column(j, k), 0] for z in terms]) for k in orders]
                for j in range(setting.m)
            ]
            return
        behind = {place: self.number(c) for place, c in setting.equation.behind.items()}
        forcing = acb_poly([self.number(setting.equation.constant)])
        for (i, k), c in behind.items():
            if i:
                forcing += self.cells[-i][k] * c
        series = [[before(self.h)] for before in self.cells[-1]]
        own = [(series[k], c) for (i, k), c in behind.items() if i == 0]
        for power in range(self._length - 1):
            slope = sum((c * state[power] for state, c in own), forcing[power])
            for k in orders:
                series[k].append((series[k - 1][power] if k else slope) / (power + 1))
        self.cells.append(list(map(acb_poly, series)))


def rounded_values(setting: Setting, formulas: list[sympy.Expr]) -> list[sympy.Expr | None]:
    """Digits to show beside constants: those that two precisions share, or None."""
    unknown: list[sympy.Expr | None] = [None] * len(formulas)
    if not setting.draft.is_numeric or setting.size > _SHOWN_UNKNOWNS:
        return unknown
    evaluations = setting.evaluations
    evaluations[:] = evaluations or [
        Evaluation(setting.draft.definitions, {}, b) for b in _SHOWN_BITS
    ]
    try:
        pairs = [[e.rounded(e.value(formula)) for e in evaluations] for formula in formulas]
    except (ZeroDivisionError, LimitExceededError):
        return unknown
    context, shown = evaluations[-1].context, []
    for coarse, fine in pairs:
        change = abs(fine - coarse)
        if fine and change < abs(fine) * 2**-64:
            with working_precision(_SHOWN_BITS[0]):
                centre = arb(to_arb(fine.real), to_arb(change))
                shown.append(numeral(Number.from_ball(centre, SHOWN_DIGITS, Accuracy.ESTIMATED)))
        else:
            is_noise = abs(fine) <= min(change * 2**-64, context.ldexp(1, -_ZERO_BITS))
            shown.append(NEGLIGIBLE if is_noise else None)
    return shown


def stated_values(setting: Setting, letters: list[sympy.Expr]) -> list[Line]:
    """One display that lists the letters with their values, or none if any is unknown."""
    values = rounded_values(setting, letters)
    return [] if None in values else [Line(sympy.Tuple(*map(Valued, letters, values)))]
