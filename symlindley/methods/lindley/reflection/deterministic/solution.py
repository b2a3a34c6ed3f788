"""The M/D law in balls."""

import math

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.laws.capabilities import Costs, DiscretePart, Form, KnownValues, RootSets, Terms
from symlindley.laws.closed_form import ClosedForm
from symlindley.laws.solution import Proved
from symlindley.methods.lindley.reflection.deterministic.far_tail import far_tail
from symlindley.methods.lindley.reflection.deterministic.formulas import Formulas
from symlindley.methods.lindley.reflection.deterministic.residues import Residues
from symlindley.numerics.balls import (
    Ball,
    ball,
    per_precision,
    precision,
    to_fmpq,
    working_precision,
)
from symlindley.numerics.exact import decide
from symlindley.numerics.series.expsum import ExpSum

_NEAR_CELLS = 32  # the closed form costs the square of the cell's number
_NEAR_LOSS = 1024  # bits
_FEW_CELLS = 16  # up to here, the residues fall too slowly
_PAIR_COST = 16  # of a pair of residues, in terms of Erlang's sum
_SHOWN_BRANCHES = 4  # conjugate pairs of zeros that a plot shows, of infinitely many


class AlternatingSolution(KnownValues, Proved, ClosedForm):
    """p = 0."""

    def __init__(self, rate: sympy.Expr, b: sympy.Expr) -> None:
        self.rate, self.upper = rate, b
        self.exact_atom = Formulas(rate, b, sympy.S.Zero).alternating_atom()

    @per_precision
    def terms(self) -> Terms:
        return Terms(ball(self.exact_atom), ExpSum.constant(ball(self.rate * self.exact_atom)))


class DelaySolution(DiscretePart, KnownValues, Costs, Form, Proved):
    """0 < p ≤ 1. Cell i is the interval [ib, (i + 1)·b)."""

    is_continuous = True  # since A is exponential

    def __init__(self, rate: sympy.Expr, b: sympy.Expr, p: sympy.Expr) -> None:
        self.rate, self.b, self.p = rate, b, p
        if p == 1:
            self.exact_atom = Formulas(rate, b, p).classical_atom()
        with working_precision(64):
            # Each cell multiplies the terms by e^(λb), by 1/(λ − r) ~ 1/(1 − p)² and by 1/p.
            growth = (2 * ball(rate * b)).exp() / (1 if p == 1 else ball(p * (1 - p) ** 2))
            loss = float(growth.log_base(2).abs_upper().min(10**9)) if growth.is_finite() else 1e9
            # Erlang's terms grow by under e^(2λb) a cell, and the tail falls by about λb.
            self._erlang_loss = loss + 4 - float(ball(rate * b).log_base(2))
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

    @per_precision
    def cell_density(self, cell: int) -> ExpSum:
        return self.cell_tail(cell).derivative() * -1

    @per_precision
    def residues(self) -> Residues:
        return Residues(self.formulas(), self.cell_tail(0))

    def atom(self) -> arb:
        return self.first_cell()(arb(0))

    def cdf(self, x: sympy.Expr) -> arb:
        cell = self._cell(x)
        return 1 - self._tail(x, cell, beside_one=True) if cell else self.first_cell()(ball(x))

    def sf(self, x: sympy.Expr) -> arb:
        return self._tail(x, self._cell(x))

    def pdf(self, x: sympy.Expr) -> arb:
        cell = self._cell(x)
        if cell <= self.near_cells:
            return self.cell_density(cell)(self._offset(x, cell))
        model = self.formulas()
        return model.lam * (model.p * self._tail(x - self.b, cell - 1) - self._tail(x, cell))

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

    def root_sets(self) -> RootSets:
        model = self.formulas()
        plane = Formulas(acb(ball(self.rate)), model.b, model.p)
        upper = [plane.zero(k) for k in range(1, _SHOWN_BRANCHES + 1)]
        zeros = [acb(0) if self.p == 1 else model.zero(0), model.zero(-1)]
        zeros += [*upper, *(z.conjugate() for z in upper)]
        sets = {r"first zeros of $s - \lambda + \lambda p e^{-sb}$": [(z, 1) for z in zeros]}
        if self.p != 1:
            sets[r"exponents $\pm r$ on $[0, b]$"] = [(model.root(), 1), (-model.root(), 1)]
        return RootSets("s", sets)

    def _numerator(self, first_cell: ExpSum, s: Ball) -> Ball:
        model = self.formulas()
        transform = first_cell.reflected(model.b).integral(model.b, s=s)
        return model.numerator(s, first_cell(arb(0)), transform)

    def _cell(self, x: sympy.Expr) -> int:
        cell = decide.floor_of_ratio(x, self.b)
        limits.require_at_most(cell, limits.CELLS, "x over the constant B", "Ask at a smaller x.")
        return cell

    def _offset(self, x: sympy.Expr, cell: int) -> arb:
        """From the left end of the cell."""
        if x.is_Rational and self.b.is_Rational:
            return arb(to_fmpq(x) - cell * to_fmpq(self.b))
        return ball(x - cell * self.b)

    def _tail(self, x: sympy.Expr, cell: int, *, beside_one: bool = False) -> arb:
        """By the cheapest of four routes, each of which gives an enclosure."""
        bits, is_classical = precision(), self.exact_atom is not None
        if cell > _FEW_CELLS and (is_classical or cell > self.near_cells):
            pairs = self.residues().pairs_needed(cell, bits, beside_one=beside_one)
            if pairs < (cell / _PAIR_COST if is_classical else cell):
                return self.residues().tail(ball(x), int(pairs))
        if is_classical and (loss := (cell + 1) * self._erlang_loss) < _NEAR_LOSS + 4 * bits:
            with working_precision(bits + 64 * math.ceil(loss / 64)):
                return 1 - self.formulas().classical_cdf(ball(x), cell)
        if cell <= self.near_cells:
            return self.cell_tail(cell)(self._offset(x, cell))
        with working_precision(bits * 3 // 2 + 32):
            first, decay = self.cell_tail(0), self.decay_rate()
            return far_tail(self.formulas(), first, decay, cell, self._offset(x, cell), bits)
