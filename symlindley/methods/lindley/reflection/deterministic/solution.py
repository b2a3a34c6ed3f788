"""The M/D law in balls.

The closed form cancels more digits with every cell, so there are four routes to the tail. Each
gives an enclosure, and the choice among them affects only the time.
"""

import math

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.laws.capabilities import Continuous, Costs, Form, KnownValues, RootSets, Terms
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

_MOST_CLOSED_FORM_CELLS = 32  # the closed form costs the square of the cell's number
_MOST_LOST_BITS = 1024  # that the closed form may cancel
_LEAST_RESIDUE_CELL = 17  # before this cell, the residues fall too slowly
_RESIDUE_PAIR_COST = 16  # a pair of residues takes as long as this many terms of Erlang's sum
_SHOWN_BRANCHES = 4  # conjugate pairs of zeros that a plot shows, of infinitely many


class AlternatingSolution(KnownValues, Proved, ClosedForm):
    """p = 0, where W is uniform on [0, b] if it is positive."""

    def __init__(self, rate: sympy.Expr, b: sympy.Expr) -> None:
        self.rate, self.upper = rate, b
        self.exact_atom = Formulas(rate, b, sympy.S.Zero).alternating_atom()

    @per_precision
    def terms(self) -> Terms:
        return Terms(ball(self.exact_atom), ExpSum.constant(ball(self.rate * self.exact_atom)))


class DelaySolution(Continuous, KnownValues, Costs, Form, Proved):
    """0 < p ≤ 1. Cell i is the interval [ib, (i + 1)·b)."""

    def __init__(self, rate: sympy.Expr, b: sympy.Expr, p: sympy.Expr) -> None:
        self.rate, self.b, self.p = rate, b, p
        self.is_queue = p == 1  # the ordinary M/D/1 queue
        if self.is_queue:
            self.exact_atom = Formulas(rate, b, p).queue_atom()
        with working_precision(64):
            loss = self._lost_bits_per_cell()
            # Erlang's terms grow by under e^(2λb) a cell, and the tail falls by about λb.
            self._erlang_loss = loss + 4 - float(ball(rate * b).log_base(2))
        self._last_closed_form_cell = min(
            _MOST_CLOSED_FORM_CELLS, int(_MOST_LOST_BITS / (1 + loss))
        )

    def _lost_bits_per_cell(self) -> float:
        """Each cell multiplies the terms by e^(λb), by 1/(λ − r) ~ 1/(1 − p)² and by 1/p."""
        growth = (2 * ball(self.rate * self.b)).exp()
        if not self.is_queue:
            growth /= ball(self.p * (1 - self.p) ** 2)
        if not growth.is_finite():
            return 1e9
        return float(growth.log_base(2).abs_upper().min(10**9))

    @per_precision
    def formulas(self) -> Formulas:
        return Formulas(ball(self.rate), ball(self.b), ball(self.p))

    @per_precision
    def first_cell(self) -> ExpSum:
        """The cdf on [0, b]."""
        formulas = self.formulas()
        r = formulas.root()
        q = formulas.coefficient_ratio(r)
        if self.exact_atom is not None:
            return formulas.first_cell(r, q, ball(self.exact_atom))
        zero = formulas.denominator_zero(0)
        amplitude = formulas.amplitude(r, q, zero)
        if not amplitude.is_finite():  # s* = r, where that quotient is 0/0
            # The numerator is linear in the amplitude, so two values of it give its zero.
            at_0, at_1 = (self._numerator(formulas.first_cell(r, q, arb(a)), zero) for a in (0, 1))
            amplitude = at_0 / (at_0 - at_1)
        return formulas.first_cell(r, q, amplitude)

    @per_precision
    def cell_tail(self, cell: int) -> ExpSum:
        """T on a cell, as a function of the distance from its left end."""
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
        if cell == 0:
            return self.first_cell()(ball(x))
        return 1 - self._tail(x, cell, for_cdf=True)

    def sf(self, x: sympy.Expr) -> arb:
        return self._tail(x, self._cell(x))

    def pdf(self, x: sympy.Expr) -> arb:
        cell = self._cell(x)
        if cell <= self._last_closed_form_cell:
            return self.cell_density(cell)(self._offset(x, cell))
        formulas = self.formulas()
        delayed = formulas.p * self._tail(x - self.b, cell - 1)
        return formulas.lam * (delayed - self._tail(x, cell))  # (4.12)

    def moment(self, k: int) -> arb:
        formulas = self.formulas()
        integrals = []
        if not self.is_queue:
            reflected = self.first_cell().reflected(formulas.b)
            integrals = [reflected.integral(formulas.b, power=j) for j in range(k)]
        return formulas.moments(self.atom(), integrals, k)[k]

    def transform(self, s: Ball) -> Ball:
        return self._numerator(self.first_cell(), s) / self.formulas().denominator(s)

    @per_precision
    def decay_rate(self) -> arb:
        return -self.formulas().denominator_zero(-1)

    def largest_argument(self) -> sympy.Expr:
        return limits.CELLS * self.b

    def root_sets(self) -> RootSets:
        formulas = self.formulas()
        on_complex_plane = Formulas(acb(formulas.lam), formulas.b, formulas.p)
        above_axis = [on_complex_plane.denominator_zero(k) for k in range(1, _SHOWN_BRANCHES + 1)]
        principal = acb(0) if self.is_queue else formulas.denominator_zero(0)
        zeros = [principal, formulas.denominator_zero(-1), *above_axis]
        zeros += [zero.conjugate() for zero in above_axis]
        sets = {r"first zeros of $s - \lambda + \lambda p e^{-sb}$": [(z, 1) for z in zeros]}
        if not self.is_queue:
            r = formulas.root()
            sets[r"exponents $\pm r$ on $[0, b]$"] = [(r, 1), (-r, 1)]
        return RootSets("s", sets)

    def _numerator(self, first_cell: ExpSum, s: Ball) -> Ball:
        formulas = self.formulas()
        transform = first_cell.reflected(formulas.b).integral(formulas.b, s=s)
        return formulas.numerator(s, first_cell(arb(0)), transform)

    def _cell(self, x: sympy.Expr) -> int:
        cell = decide.floor_of_ratio(x, self.b)
        limits.require_at_most(cell, limits.CELLS, "x over the constant B", "Ask at a smaller x.")
        return cell

    def _offset(self, x: sympy.Expr, cell: int) -> arb:
        """The distance of x from the left end of its cell."""
        if x.is_Rational and self.b.is_Rational:
            return arb(to_fmpq(x) - cell * to_fmpq(self.b))
        return ball(x - cell * self.b)

    def _tail(self, x: sympy.Expr, cell: int, *, for_cdf: bool = False) -> arb:
        """T(x) by the quickest route. For the cdf, a small absolute error is enough."""
        bits = precision()
        if (pairs := self._residue_pairs(cell, for_cdf)) is not None:
            return self.residues().tail(ball(x), pairs)
        loss = (cell + 1) * self._erlang_loss
        if self.is_queue and loss < _MOST_LOST_BITS + 4 * bits:
            with working_precision(bits + 64 * math.ceil(loss / 64)):
                return 1 - self.formulas().erlang_cdf(ball(x), cell)
        if cell <= self._last_closed_form_cell:
            return self.cell_tail(cell)(self._offset(x, cell))
        with working_precision(bits * 3 // 2 + 32):
            first, decay = self.cell_tail(0), self.decay_rate()
            return far_tail(self.formulas(), first, decay, cell, self._offset(x, cell), bits)

    def _residue_pairs(self, cell: int, for_cdf: bool) -> int | None:
        """How many pairs of residues to sum, or None if another route is quicker."""
        if cell < _LEAST_RESIDUE_CELL:
            return None
        if not self.is_queue and cell <= self._last_closed_form_cell:
            return None
        pairs = self.residues().pairs_needed(cell, precision(), for_cdf=for_cdf)
        most_pairs = cell / _RESIDUE_PAIR_COST if self.is_queue else cell
        return int(pairs) if pairs < most_pairs else None
