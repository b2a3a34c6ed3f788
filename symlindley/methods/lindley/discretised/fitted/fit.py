"""The adaptive fit: as many bits as asked for or as the work allows, and blocks as needed."""

import math

import sympy
from flint import arb

from symlindley import limits, progress
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.discretised.fitted.averages import Averages
from symlindley.methods.lindley.discretised.fitted.block import Block, DensityEquation
from symlindley.methods.lindley.discretised.fitted.bound import contraction_gap
from symlindley.methods.lindley.discretised.fitted.candidate import Candidate
from symlindley.methods.lindley.discretised.fitted.mesh import Mesh
from symlindley.methods.lindley.discretised.fitted.table import Tail, TailTable
from symlindley.numerics.balls import ball, working_precision

_LEAST_BITS, _MOST_KINKS = 16, 48
_SLACK = 256  # over the tolerance of one series, for their sum
_COSTLY_SLACK = 512  # more, out of the spare bits, where another round would take long
_MOST_UNKNOWNS = 2_500


class ChebyshevFit:
    """G on [0, ``end``]. Use it under ``working_precision(fit.precision)``.

    Its cost is counted in quadrature nodes and not in seconds, so that results can be repeated.
    """

    def __init__(self, rate: sympy.Expr, B: Distribution, p: sympy.Expr, bits: int) -> None:
        with working_precision(64):
            self.gap = contraction_gap(rate, B, p).lower()  # 1 − c
            lost = -float(self.gap.log()) / math.log(2) if self.gap > 0 else 0
        block = _first_block(rate, B, p, min(bits + math.ceil(lost), limits.FIT_BITS))
        self.equation, self.table = block.equation, block.table
        self.precision = _precision_for(self.table.bits)
        self.spent, self.end = 0.0, self.table.end
        with working_precision(self.precision):
            self.law, residual = self._refined(block, limits.FIT_NODES)
        self.reflected, self.reflected_errors = block.reflected, block.reflected_errors
        self.residual = residual + self.table.tolerance  # of s*, and of cutting its integral
        self._residuals = [(self.end, self.residual)]  # up to the end of each block

    def bound(self, x: arb | None = None) -> arb:
        """On the error of the cdf up to x, or up to the end of B."""
        sizes = (size for end, size in self._residuals if x is None or x <= end)
        residual = next(sizes, self._residuals[-1][1])
        return (arb(residual + self.table.epsilon) / self.gap).upper()

    def average(self, x: arb, y: int, finer: int = 0, kernel: Tail | None = None) -> arb:
        """∫ P(B > x − y·w) dG(w) without the atom; for y = 1 over w < x.

        The options are those of ``Averages.terms``.
        """
        terms = []
        for cell in self.law.series:
            terms += self.equation.averages.terms(x, y, cell, finer, kernel)
        return self.law.integral(terms, {})

    def tail(self, x: arb) -> arb:
        """Holds P(W > x). Past the last block it lies between 0 and the tail there."""
        self.extend(x)
        if x <= self.end:
            return self.law.tail(x) + arb(0, self.bound(x))
        return arb(0).union(self.law.final_tail + self.bound(x))

    def extend(self, x: arb) -> None:
        """Add blocks up to x, while the tail is above the bound and the work is not spent."""
        if not self.equation.mesh.y_can_be_one:  # W ends where B does
            return
        while self.end < x and self.law.final_tail > self.bound(x):
            if self.spent > limits.FIT_TAIL_NODES:
                return
            progress.report("fitting past x = %.3g", float(self.end))
            end = (self.end + self.table.end).mid()
            block = Block(self.equation, self.law, self.end, end)
            self.law, residual = self._refined(block, limits.FIT_NODES / 2)
            self.end = end
            self._residuals.append((end, self._residuals[-1][1] + residual))

    def _refined(self, block: Block, allowed: float) -> tuple[Candidate, float]:
        """Halve the worst cells until the residual is small or the work is spent."""
        wanted = _SLACK * max(self.table.tolerance, self.table.epsilon)
        if not block.is_first:
            wanted += self.residual
        cost = spent = _cost(block)
        while True:
            progress.report("solving on %d cells", len(block.cells))
            law, residual = block.solve()
            worst = max(block.errors.values())
            enough = wanted * (_COSTLY_SLACK if spent > allowed / 4 else 1)
            cells_are_not_to_blame = worst < residual / (4 * len(block.errors))
            if residual <= enough or cells_are_not_to_blame:
                break
            least = max(worst / 1_000, wanted / (2 * len(block.errors)))
            block.split([cell for cell, error in block.errors.items() if error >= least])
            before, cost = cost, _cost(block)
            more = cost - before / 2  # the terms that are kept need only be summed again
            if spent + more > allowed or len(block.cells) * block.basis.size > _MOST_UNKNOWNS:
                break
            spent += more
        self.spent += spent
        return law, residual


def _first_block(rate: sympy.Expr, B: Distribution, p: sympy.Expr, bits: int) -> Block:
    """The block up to the end of B. Until it fits the limits it loses bits, and then kinks."""
    kinks = _MOST_KINKS
    while True:
        progress.report("fitting B to %d bits", bits)
        with working_precision(_precision_for(bits)):
            table = TailTable(B, bits)
            block = Block(_equation(table, ball(rate), p, kinks), Candidate(), arb(0), table.end)
            excess = max(
                _cost(block) / (0.7 * limits.FIT_NODES),
                len(block.cells) * block.basis.size / _MOST_UNKNOWNS,
            )
        if excess <= 1 or kinks < 2:
            return block
        if bits == _LEAST_BITS:
            kinks = int(kinks / max(excess, 2))
        bits = max(_LEAST_BITS, int(bits * min(0.9, excess**-0.3)))


def _precision_for(bits: int) -> int:
    return 2 * bits + 64  # for monomials, and for panels beside a singular end


def _cost(block: Block) -> float:
    """In nodes at 30 digits. More digits take longer series and more refinement."""
    return block.cost() * max(1, (1 + (block.table.bits / 125) ** 2.5) / 2)


def _equation(table: TailTable, rate: arb, p: sympy.Expr, kinks: int) -> DensityEquation:
    mesh = Mesh(table, rate, p != 0, kinks)
    root = _root(table, rate, ball(p), ball(1 - p)) if p != 0 else rate
    averages = Averages(table, mesh.basis.size)
    return DensityEquation(mesh, averages, rate, ball(p), ball(1 - p), root)


def _root(table: TailTable, rate: arb, p: arb, q: arb) -> arb:
    """s*, the positive zero of the convex s − λ + λp·β(s), by Newton's method from above."""
    s = rate.mid()
    for _ in range(table.bits):
        # β(s) = 1 − s·integral, and the derivative of the integral is −moment.
        integral, moment = table.weighted_integral(0, s), table.weighted_integral(1, s)
        step = (s - rate * (q + p * s * integral)) / (1 - rate * p * (integral - s * moment))
        s = (s - step).mid()
        if abs(step) < s * q * table.tolerance**0.55:
            break
    return s
