"""The adaptive fit: as many bits as asked for or as the work allows, and blocks as needed."""

import math

import sympy
from flint import arb

from symlindley import limits, progress
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.discretised.fitted.averages import Averages
from symlindley.methods.lindley.discretised.fitted.block import Block, Equation
from symlindley.methods.lindley.discretised.fitted.bound import contraction_gap
from symlindley.methods.lindley.discretised.fitted.candidate import Candidate
from symlindley.methods.lindley.discretised.fitted.mesh import Mesh
from symlindley.methods.lindley.discretised.fitted.table import TailTable
from symlindley.numerics.balls import ball, working_precision

_LEAST_BITS, _MOST_KINKS = 16, 48
_SLACK = 256  # over the tolerance of one series, for their sum
_DEAR_SLACK = 512  # more, out of the spare bits, where another round would take long
_MOST_UNKNOWNS = 2_500


class Fit:
    """G on [0, ``reach``]. Use it under ``working_precision(fit.precision)``.

    SumLaw is counted in quadrature nodes and not in seconds, so that results can be repeated.
    """

    def __init__(self, rate: sympy.Expr, B: Distribution, p: sympy.Expr, bits: int) -> None:
        with working_precision(64):
            self.gap = contraction_gap(rate, B, p).lower()
            lost = -float(self.gap.log()) / math.log(2) if self.gap > 0 else 0
        bits, kinks = min(bits + math.ceil(lost), limits.FIT_BITS), _MOST_KINKS
        while True:
            self.precision = 2 * bits + 64  # for monomials, and for panels beside a singular end
            progress.report("fitting B to %d bits", bits)
            with working_precision(self.precision):
                self.equation = _equation(TailTable(B, bits), ball(rate), p, kinks)
                self.table = self.equation.mesh.table
                block = Block(self.equation, Candidate(), arb(0), self.table.top)
                excess = max(
                    self._cost(block) / (0.7 * limits.FIT_NODES),
                    len(block.cells) * block.basis.size / _MOST_UNKNOWNS,
                )
            if excess <= 1 or kinks < 2:
                break
            if bits == _LEAST_BITS:
                kinks = int(kinks / max(excess, 2))
            bits = max(_LEAST_BITS, int(bits * min(0.9, excess**-0.3)))
        self.spent, self.reach = 0.0, self.table.top
        with working_precision(self.precision):
            self.law, residual = self._refined(block, limits.FIT_NODES)
        self.reflected, self.reflected_errors = block.reflected, block.reflected_errors
        self.residual = residual + self.table.tolerance  # of s*, and of cutting its integral
        self._residuals = [(self.reach, self.residual)]

    def bound(self, x: arb | None = None) -> arb:
        """On the error of the cdf up to x, or up to the end of B."""
        sizes = (size for end, size in self._residuals if x is None or x <= end)
        residual = next(sizes, self._residuals[-1][1])
        return (arb(residual + self.table.epsilon) / self.gap).upper()

    def tail(self, x: arb) -> arb:
        """Holds P(W > x). Past the last block it lies between 0 and the tail there."""
        self.extend(x)
        if x <= self.reach:
            return self.law.tail(x) + arb(0, self.bound(x))
        return arb(0).union(self.law.level + self.bound(x))

    def extend(self, x: arb) -> None:
        """Add blocks up to x, while the tail is above the bound and the work is not spent."""
        mesh = self.equation.mesh
        while self.reach < x and mesh.adds and self.law.level > self.bound(x):
            if self.spent > limits.FIT_TAIL_NODES:
                return
            progress.report("fitting past x = %.3g", float(self.reach))
            end = (self.reach + self.table.top).mid()
            block = Block(self.equation, self.law, self.reach, end)
            self.law, residual = self._refined(block, limits.FIT_NODES / 2)
            self.reach = end
            self._residuals.append((end, self._residuals[-1][1] + residual))

    def _refined(self, block: Block, allowed: float) -> tuple[Candidate, float]:
        """Halve the worst cells until the residual is small or the work is spent."""
        wanted = _SLACK * max(self.table.tolerance, self.table.epsilon)
        wanted += self.residual if block.earlier.series else 0
        cost = spent = self._cost(block)
        while True:
            progress.report("solving on %d cells", len(block.cells))
            law, residual = block.solve()
            worst = max(block.errors.values())
            enough = wanted * (_DEAR_SLACK if spent > allowed / 4 else 1)
            if residual <= enough or worst < residual / (4 * len(block.errors)):
                break
            least = max(worst / 1_000, wanted / (2 * len(block.errors)))
            block.split([cell for cell, error in block.errors.items() if error >= least])
            before, cost = cost, self._cost(block)
            more = cost - before / 2  # the terms that are kept need only be summed again
            if spent + more > allowed or len(block.cells) * block.basis.size > _MOST_UNKNOWNS:
                break
            spent += more
        self.spent += spent
        return law, residual

    def _cost(self, block: Block) -> float:
        """In nodes at 30 digits. More digits take longer series and more refinement."""
        return block.cost() * max(1, (1 + (self.table.bits / 125) ** 2.5) / 2)


def _equation(table: TailTable, rate: arb, p: sympy.Expr, kinks: int) -> Equation:
    mesh = Mesh(table, rate, p != 0, kinks)
    share, rest = ball(p), ball(1 - p)
    root = _root(table, rate, share, rest) if mesh.adds else rate
    return Equation(mesh, Averages(table, mesh.basis.size), rate, share, rest, root)


def _root(table: TailTable, rate: arb, p: arb, q: arb) -> arb:
    """s*, the positive zero of the convex s − λ + λp·β(s), by Newton's method from above."""
    s = rate.mid()
    for _ in range(table.bits):
        mean, slope = table.weighted(0, s), table.weighted(1, s)
        step = (s - rate * (q + p * s * mean)) / (1 - rate * p * (mean - s * slope))
        s = (s - step).mid()
        if abs(step) < s * q * table.tolerance**0.55:
            break
    return s
