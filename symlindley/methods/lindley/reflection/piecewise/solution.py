"""The law for a piecewise polynomial B, in balls. Cell j is the interval [jh, (j + 1)·h)."""

import sympy
from flint import acb, arb, arb_poly

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.splines import spline_of
from symlindley.laws.capabilities import Continuous, Costs, KnownValues
from symlindley.laws.solution import Proved
from symlindley.methods.lindley.reflection.piecewise.cells import CellSeries, ScaledEquation
from symlindley.methods.lindley.reflection.piecewise.far_tail import BromwichRule, NodeCache
from symlindley.methods.lindley.reflection.piecewise.integrals import CellwiseFunction
from symlindley.methods.lindley.reflection.piecewise.obstacles import stiffness
from symlindley.methods.lindley.reflection.piecewise.system import CellSystem
from symlindley.methods.lindley.reflection.piecewise.tails import TailCells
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

X_OVER_B = "x over the largest value of B"

# The tail comes cell by cell, or from Bromwich's integral. These choose the quicker way.
_ALWAYS_CELL_BY_CELL = 8  # up to this x/b
_MOST_CELL_BY_CELL_BITS = 2_048
_MOST_CELL_BY_CELL_WORK = 16_384  # bits times unknowns
_FEW_NODES = 3_000  # so many nodes of the integral are always quick enough
_NODES_PER_STEP = 40  # nodes that cost as much as going on by one more b, cell by cell

_SPARE_BITS = 16  # that the quick formula for β may cancel


class PiecewiseSolution(Continuous, KnownValues, Costs, Proved):
    """For 0 ≤ p ≤ 1. At p = 0 the law ends at b."""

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
    def scaled(self) -> ScaledEquation:
        return ScaledEquation(self.rate, self.spline, self.p)

    @per_precision
    def formulas(self) -> TransformEquation:
        return TransformEquation(ball(self.rate), ball(self.p))

    @per_precision
    def _solved(self) -> tuple[list[CellSeries], CellwiseFunction]:
        system = CellSystem(self.scaled())
        if self.exact_atom is not None:
            return system.solve(atom=ball(self.exact_atom))
        return system.solve(zero=self.positive_zero())

    def cdf_cells(self) -> list[CellSeries]:
        """F on [0, b]."""
        return self._solved()[0]

    def excess(self) -> CellwiseFunction:
        """G(x) = P(B − W > x)."""
        return self._solved()[1]

    @per_precision
    def tails(self) -> TailCells:
        return TailCells(self.scaled(), self.cdf_cells())

    @per_precision
    def positive_zero(self) -> arb:
        """s*, for p < 1. The denominator is convex, negative at 0 and not negative at λ."""
        if self.p == 0:
            return ball(self.rate)
        with working_precision(precision() + 32):
            return convex_zero(self._denominator, ball(self.rate))

    @per_precision
    def atom(self) -> arb:
        return self.scaled().polynomial(self.cdf_cells()[0])(arb(-1))

    def cdf(self, x: sympy.Expr) -> arb:
        cell, place = self.locate(x)
        if cell >= self.spline.cells:
            return 1 - self.sf(x)
        return self.scaled().polynomial(self.cdf_cells()[cell])(place)

    def sf(self, x: sympy.Expr) -> arb:
        if rule := self.bromwich_rule(x):
            return rule.inverse(self.tail_transform, self.tail_constant())
        return self.tail(x, 0)

    def pdf(self, x: sympy.Expr) -> arb:
        if self.p == 0 and decide.compare(x, self.upper) == 0:  # nonzero only if B has an atom
            return ball(self.rate * self.last_atom_of_b()) * self.atom()
        if rule := self.bromwich_rule(x):  # f(x) ≤ λ·T(x − b)
            return rule.inverse(self.density_transform, ball(self.rate) * self.tail_constant() ** 2)
        return -self.tail(x, 1)

    def tail(self, x: sympy.Expr, order: int, from_left: bool = False) -> arb:
        """T at x ≥ 0 cell by cell; its slope at order 1, and its integrals from 0 below order 0."""
        cell, place = self.locate(x, from_left)
        with working_precision(self._cell_by_cell_bits(cell) or precision()):
            return self._tail_polynomial(cell, order)(place) * self.scaled().mu ** order

    @per_precision
    def moment(self, k: int) -> arb:
        if self.p == 0:
            return k * self._bounded_tail().moments(k)[-1]
        moments_of_b = [arb(1), *(ball(self.B.moment(j)) for j in range(1, k + 2))]
        return self.formulas().moments(self.atom(), moments_of_b, self.excess().moments(k), k)[k]

    def transform(self, s: Ball) -> Ball:
        if self.p == 0 or s.is_zero():
            return 1 - s * self._bounded_tail().transform(s)
        numerator = self.formulas().numerator(s, self.atom(), self.excess().transform(s))
        return numerator / self._denominator(s)

    def last_atom_of_b(self) -> sympy.Expr:
        """P(B = b)."""
        return self.spline.jumps.get((self.spline.cells, 0), sympy.S.Zero)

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
                lambda theta: self._step_transform(-theta),
                abscissa=arb.pos_inf(),
                scale=scale,
                drift=drift,
            )

    def tail_constant(self) -> arb:
        """The C in T(x) ≤ C·e^(−θx), which the recursion preserves."""
        return (self.decay_rate().lower() * ball(self.spline.upper)).exp()

    def bromwich_rule(self, x: sympy.Expr) -> BromwichRule | None:
        """None where going cell by cell is quicker. The rule also holds for W + B."""
        cell, _ = self.locate(x)
        steps = cell // self.spline.cells - 2
        if steps < _ALWAYS_CELL_BY_CELL or self._cell_by_cell_bits(cell) is not None:
            return None
        lam, theta = ball(self.rate), self.decay_rate().lower()
        overestimate, cache = self.tail_constant() ** 2, self._node_cache()
        rule = BromwichRule(self._step_transform, lam, theta, ball(x), steps, overestimate, cache)
        return rule if rule.nodes <= _FEW_NODES + _NODES_PER_STEP * steps**1.5 else None

    def largest_argument(self) -> sympy.Expr:
        return self.upper if self.p == 0 else limits.CELLS * self.spline.upper

    def locate(self, x: sympy.Expr, from_left: bool = False) -> tuple[int, arb]:
        """The cell of x, and its place there from −1 to 1.

        A lattice point starts its cell, unless it is approached from the left.
        """
        position = x / self.spline.step
        cell = -decide.floor(-position) - 1 if from_left else decide.floor(position)
        multiples_of_b = cell // self.spline.cells
        limits.require_at_most(multiples_of_b, limits.CELLS, X_OVER_B, "Ask at a smaller x.")
        return cell, ball(2 * (position - cell) - 1)

    def _cell_by_cell_bits(self, cell: int) -> int | None:
        """The precision that a far cell needs, if that is cheap. A miss costs time, not digits."""
        m, n = self.spline.cells, self.spline.degree
        if cell < _ALWAYS_CELL_BY_CELL * m or self.p == 0:
            return None
        scaled = self.scaled()
        loss = (3 * scaled.mu + 1.5 * self.decay_rate()) * scaled.step * (cell + 1)
        needed = int(precision() + float(loss.abs_upper().min(10**9)))
        bits = 2 ** needed.bit_length()  # a power of two, so that many x share one solution
        most_bits = min(_MOST_CELL_BY_CELL_BITS, _MOST_CELL_BY_CELL_WORK // (m * (n + 1)))
        return bits if bits <= most_bits else None

    @per_precision
    def _node_cache(self) -> NodeCache:
        return {}

    @per_precision
    def _tail_polynomial(self, cell: int, order: int) -> arb_poly:
        return self.scaled().polynomial(self.tails()[cell], order)

    @per_precision
    def _bounded_tail(self) -> CellwiseFunction:
        """T on the support of B."""
        scaled, tails = self.scaled(), self.tails()
        rows = [tails[j].derivatives[scaled.n :] for j in range(scaled.m)]
        return CellwiseFunction(scaled, rows, tails.bound)

    def _denominator(self, s: Ball) -> Ball:
        return self.formulas().denominator(s, self._beta(s))

    def _step_transform(self, s: Ball) -> Ball:
        """p·E e^(−s(B − A))."""
        formulas = self.formulas()
        return formulas.lam * formulas.p * self._beta(s) / (formulas.lam - s)

    def _beta(self, s: Ball) -> Ball:
        quick = self.scaled().service_transform(s)
        if quick.is_finite() and quick.rel_accuracy_bits() > precision() - _SPARE_BITS:
            return quick
        return self.B.transform(s)
