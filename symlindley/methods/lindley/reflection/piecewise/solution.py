"""The law for a piecewise polynomial B, in balls. Cell j is the interval [jh, (j + 1)·h)."""

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.splines import spline_of
from symlindley.laws.capabilities import Costs, DiscretePart, KnownValues
from symlindley.laws.solution import Proved
from symlindley.methods.lindley.reflection.piecewise.cells import Cell, Grid, Window
from symlindley.methods.lindley.reflection.piecewise.far_tail import FarLine, Known
from symlindley.methods.lindley.reflection.piecewise.obstacles import stiffness
from symlindley.methods.lindley.reflection.piecewise.system import System
from symlindley.methods.lindley.reflection.piecewise.tails import Tails
from symlindley.methods.lindley.reflection.transform import TransformEquation
from symlindley.methods.shared.lundberg import lundberg_root
from symlindley.numerics.balls import (
    Ball,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.exact import decide
from symlindley.numerics.roots.brackets import convex_zero

FAR = "x over the largest value of B"
_NEAR = 8  # up to this x/b, always go cell by cell
_NODES_PER_STEP = 40  # nodes of the far rule that cost as much as one more b, cell by cell
_FEW_NODES = 3_000
_STEPPING_WORK = 16_384  # bits times unknowns, up to which going cell by cell is the quicker way
_STEPPING_BITS = 2_048
_SPARE_BITS = 16


class PiecewiseSolution(DiscretePart, KnownValues, Costs, Proved):
    is_continuous = True  # since A is exponential

    def __init__(self, rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> None:
        spline = spline_of(B)
        assert spline is not None
        self.rate, self.B, self.spline, self.p = rate, B, spline, p
        if p == 0:
            self.upper = spline.upper
        if p == 1:
            self.exact_atom = 1 - rate * B.mean()
        self.expected_loss = 32 + 2 * int(stiffness(rate, spline))

    @per_precision
    def grid(self) -> Grid:
        return Grid(self.rate, self.spline, self.p)

    @per_precision
    def formulas(self) -> TransformEquation:
        return TransformEquation(ball(self.rate), ball(self.p))

    @per_precision
    def solved(self) -> tuple[list[Cell], Window]:
        """F on the support of B, and G."""
        if self.exact_atom is not None:
            return System(self.grid()).solve(None, ball(self.exact_atom))
        return System(self.grid()).solve(self.zero(), None)

    @per_precision
    def tails(self) -> Tails:
        return Tails(self.grid(), self.solved()[0])

    @per_precision
    def zero(self) -> arb:
        """s*, for p < 1. The denominator is convex, negative at 0 and not negative at λ."""
        if self.p == 0:
            return ball(self.rate)
        with working_precision(precision() + 32):
            lam = ball(self.rate)
            return convex_zero(self._denominator, lam)

    @per_precision
    def atom(self) -> arb:
        return self.grid().polynomial(self.solved()[0][0])(arb(-1))

    def cdf(self, x: sympy.Expr) -> arb:
        cell, place = self.located(x)
        if cell >= self.spline.cells:
            return 1 - self.sf(x)
        return self.grid().polynomial(self.solved()[0][cell])(place)

    def sf(self, x: sympy.Expr) -> arb:
        if line := self.far_line(x):
            return line.inverse(self.tail_transform, self.envelope())
        return self.tail(x, 0)

    def pdf(self, x: sympy.Expr) -> arb:
        if self.p == 0 and decide.compare(x, self.upper) == 0:  # only an atom of B reaches here
            last = self.spline.jumps.get((self.spline.cells, 0), 0)
            return ball(self.rate * last) * self.atom()
        if line := self.far_line(x):  # f(x) ≤ λ·T(x − b)
            return line.inverse(self.density_transform, ball(self.rate) * self.envelope() ** 2)
        return -self.tail(x, 1)

    def tail(self, x: sympy.Expr, order: int, from_left: bool = False) -> arb:
        """T at x ≥ 0 cell by cell; its slope at order 1, and its integrals from 0 below order 0."""
        cell, place = self.located(x, from_left)
        with working_precision(self._stepping_bits(cell) or precision()):
            return self._tail_polynomial(cell, order)(place) * self.grid().mu ** order

    @per_precision
    def moment(self, k: int) -> arb:
        if self.p == 0:
            return k * self._bounded_tail().integrals(k)[-1]
        of_b = [arb(1), *(ball(self.B.moment(j)) for j in range(1, k + 2))]
        return self.formulas().moments(self.atom(), of_b, self.solved()[1].integrals(k), k)[k]

    def transform(self, s: Ball) -> Ball:
        if self.p == 0 or s.is_zero():
            return 1 - s * self._bounded_tail().transform(s)
        top = self.formulas().numerator(s, self.atom(), self.solved()[1].transform(s))
        return top / self._denominator(s)

    def tail_transform(self, s: acb) -> acb:
        return (1 - self.transform(s)) / s

    def density_transform(self, s: acb) -> acb:
        return self.transform(s) - self.atom()

    @per_precision
    def decay_rate(self) -> arb:
        if self.p == 0:
            return arb.pos_inf()
        scale = 1 / ball(self.spline.upper)
        with working_precision(precision() + 32):
            drift = ball(self.B.mean() - 1 / self.rate) if self.p == 1 else None
            return lundberg_root(
                lambda theta: self._step(-theta), abscissa=arb.pos_inf(), scale=scale, drift=drift
            )

    def envelope(self) -> arb:
        """The C in T(x) ≤ C·e^(−θx), which the recursion preserves."""
        return (self.decay_rate().lower() * ball(self.spline.upper)).exp()

    def far_line(self, x: sympy.Expr) -> FarLine | None:
        """The far rule, where it is the cheaper way. It also holds after a shift by B."""
        cell = self.located(x)[0]
        steps = cell // self.spline.cells - 2
        if steps < _NEAR or self._stepping_bits(cell):
            return None
        lam, theta, slack = ball(self.rate), self.decay_rate().lower(), self.envelope() ** 2
        line = FarLine(self._step, lam, theta, ball(x), steps, slack, self._on_far_lines())
        return line if line.nodes <= _FEW_NODES + _NODES_PER_STEP * steps**1.5 else None

    def largest_argument(self) -> sympy.Expr:
        return self.upper if self.p == 0 else limits.CELLS * self.spline.upper

    def located(self, x: sympy.Expr, from_left: bool = False) -> tuple[int, arb]:
        """The cell of x, and its place there from −1 to 1."""
        steps = x / self.spline.step
        cell = -decide.floor(-steps) - 1 if from_left else decide.floor(steps)
        limits.require_at_most(cell // self.spline.cells, limits.CELLS, FAR, "Ask at a smaller x.")
        return cell, ball(2 * (steps - cell) - 1)

    def _stepping_bits(self, cell: int) -> int | None:
        """The precision that a far cell needs, if that is cheap. A miss costs time, not digits."""
        m, n = self.spline.cells, self.spline.degree
        if cell < _NEAR * m or self.p == 0:
            return None
        grid = self.grid()
        loss = (3 * grid.mu + 1.5 * self.decay_rate()) * grid.step * (cell + 1)
        bits = 1 << int(precision() + float(loss.abs_upper().min(10**9))).bit_length()
        return bits if bits <= min(_STEPPING_BITS, _STEPPING_WORK // (m * (n + 1))) else None

    @per_precision
    def _on_far_lines(self) -> Known:
        return {}

    @per_precision
    def _tail_polynomial(self, cell: int, order: int) -> Ball:
        return self.grid().polynomial(self.tails()[cell], order)

    @per_precision
    def _bounded_tail(self) -> Window:
        """T on the support of B."""
        grid, tails = self.grid(), self.tails()
        return Window(grid, [tails[j].derivatives[grid.n :] for j in range(grid.m)], tails.bound)

    def _denominator(self, s: Ball) -> Ball:
        return self.formulas().denominator(s, self._beta(s))

    def _step(self, s: Ball) -> Ball:
        """p·E e^(−s(B − A))."""
        model = self.formulas()
        return model.lam * model.p * self._beta(s) / (model.lam - s)

    def _beta(self, s: Ball) -> Ball:
        quick = self.grid().service_transform(s)
        if quick.is_finite() and quick.rel_accuracy_bits() > precision() - _SPARE_BITS:
            return quick
        return self.B.transform(s)
