"""The M/D law in balls."""

import sympy
from flint import arb

from symlindley import limits
from symlindley.laws.closed_form import ClosedForm, Terms
from symlindley.laws.solution import Solution
from symlindley.methods.deterministic.far_tail import far_tail
from symlindley.methods.deterministic.formulas import Formulas
from symlindley.numerics import decide
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.expsum import ExpSum

_NEAR_CELLS = 32  # the closed form costs the square of the cell's number
_NEAR_LOSS = 1024  # bits


class AlternatingSolution(ClosedForm):
    """p = 0."""

    def __init__(self, rate: sympy.Expr, b: sympy.Expr) -> None:
        self.rate, self.upper = rate, b
        self.exact_atom = Formulas(rate, b, sympy.S.Zero).alternating_atom()

    @per_precision
    def terms(self) -> Terms:
        return Terms(ball(self.exact_atom), ExpSum.constant(ball(self.rate * self.exact_atom)))


class DelaySolution(Solution):
    """0 < p ≤ 1. Cell i is the interval [ib, (i + 1)·b)."""

    def __init__(self, rate: sympy.Expr, b: sympy.Expr, p: sympy.Expr) -> None:
        self.rate, self.b, self.p = rate, b, p
        if p == 1:
            self.exact_atom = Formulas(rate, b, p).classical_atom()
        with working_precision(64):
            # Each cell multiplies the terms by e^(λb), by 1/(λ − r) ~ 1/(1 − p)² and by 1/p.
            growth = (2 * ball(rate * b)).exp() / (1 if p == 1 else ball(p * (1 - p) ** 2))
            loss = float(growth.log_base(2).abs_upper().min(10**9)) if growth.is_finite() else 1e9
        self.near_cells = min(_NEAR_CELLS, int(_NEAR_LOSS / (1 + loss)))

    @per_precision
    def formulas(self) -> Formulas:
        return Formulas(ball(self.rate), ball(self.b), ball(self.p))

    @per_precision
    def first_cell(self) -> ExpSum:
        """The cdf on [0, b]."""
        model = self.formulas()
        r = model.root()
        q = model.partner_weight(r)
        if self.exact_atom is not None:
            return model.first_cell(r, q, ball(self.exact_atom))
        zero = model.zero(0)
        amplitude = model.amplitude(r, q, zero)
        if not amplitude.is_finite():  # s* = r, where that quotient is 0/0
            at_0, at_1 = (self._numerator(model.first_cell(r, q, arb(a)), zero) for a in (0, 1))
            amplitude = at_0 / (at_0 - at_1)
        return model.first_cell(r, q, amplitude)

    @per_precision
    def cell_tail(self, cell: int) -> ExpSum:
        if cell == 0:
            return ExpSum.constant(arb(1)) + self.first_cell() * -1
        return self.formulas().next_tail(self.cell_tail(cell - 1))

    def atom(self) -> arb:
        return self.first_cell()(arb(0))

    def cdf(self, x: sympy.Expr) -> arb:
        cell, t = self._located(x)
        return 1 - self._tail(cell, t) if cell else self.first_cell()(ball(t))

    def sf(self, x: sympy.Expr) -> arb:
        return self._tail(*self._located(x))

    def pdf(self, x: sympy.Expr) -> arb:
        cell, t = self._located(x)
        if cell <= self.near_cells:
            return -self.cell_tail(cell).derivative()(ball(t))
        model = self.formulas()
        return model.lam * (model.p * self._tail(cell - 1, t) - self._tail(cell, t))

    def moment(self, k: int) -> arb:
        model = self.formulas()
        reflected = self.first_cell().reflected(model.b)
        integrals = [reflected.integral(model.b, power=j) for j in range(k if self.p != 1 else 0)]
        return model.moments(self.atom(), integrals, k)[k]

    def transform(self, s: Ball) -> Ball:
        return self._numerator(self.first_cell(), s) / self.formulas().denominator(s)

    @per_precision
    def decay_rate(self) -> arb:
        return -self.formulas().zero(-1)

    def largest_argument(self) -> sympy.Expr:
        return limits.CELLS * self.b

    def _numerator(self, first_cell: ExpSum, s: Ball) -> Ball:
        model = self.formulas()
        transform = first_cell.reflected(model.b).integral(model.b, s=s)
        return model.numerator(s, first_cell(arb(0)), transform)

    def _located(self, x: sympy.Expr) -> tuple[int, sympy.Expr]:
        cell = decide.floor(x / self.b)
        limits.require_at_most(cell, limits.CELLS, "x/b", "Ask at a smaller x.")
        return cell, x - cell * self.b

    def _tail(self, cell: int, t: sympy.Expr) -> arb:
        if cell <= self.near_cells:
            return self.cell_tail(cell)(ball(t))
        bits = precision()
        with working_precision(bits * 3 // 2 + 32):
            first, decay = self.cell_tail(0), self.decay_rate()
            return far_tail(self.formulas(), first, decay, cell, ball(t), bits)
