"""The busy period of a discrete B, whose cdf is a staircase. No inversion crosses a jump."""

import math
from collections.abc import Sequence

import sympy
from flint import acb, arb

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution
from symlindley.errors import LimitExceededError
from symlindley.laws.capabilities import DiscretePart
from symlindley.methods.busy_period.kendall.atoms import atoms_of_period
from symlindley.methods.busy_period.kendall.solution import BusySolution
from symlindley.numerics.balls import ball, precision, working_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.inversion import MOST_TERMS, Transform, inverse
from symlindley.numerics.number import Accuracy

with lazy.imports():
    import numpy as np

_MOST_STEPS = 2**62  # of the lattice that a sequence can count
_MOST_SCANNED = 2**21  # angles times atoms, in the search for ripples


class SolutionWithAtoms(DiscretePart, BusySolution):
    """B has atoms above zero, and Π has one at each of their sums."""

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        super().__init__(rate, B)
        self.atoms = atoms_of_period(rate, B)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return self.atoms.between(low, high)

    def largest_argument(self) -> sympy.Expr:
        return self.atoms.span * _MOST_STEPS if self.atoms.is_countable() else self.atoms.horizon


class StaircaseSolution(SolutionWithAtoms):
    """Discrete B. Past the table, the generating function on B's lattice is inverted."""

    is_discrete = True

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.PROVED

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        is_summed = self.atoms.covers(x) or self.atoms.has_summed_tail(x)
        is_explicit = quantity == "pmf" and self.atoms.has_formula
        return Accuracy.PROVED if is_summed or is_explicit else Accuracy.ESTIMATED

    def pmf(self, x: sympy.Expr) -> arb:
        if self._uses_table(x) or self.atoms.has_formula:
            return self.atoms.mass_at(x)
        return self._coefficient(self.root, x, self._abscissa_at(x))

    def cdf(self, x: sympy.Expr) -> arb:
        if self._uses_table(x) and not self.atoms.has_summed_tail(x):
            return self.atom() + self.atoms.mass_up_to(x)
        return 1 - self.sf(x)

    def sf(self, x: sympy.Expr) -> arb:
        if (tail := self.atoms.summed_tail(x)) is not None:
            return tail + (1 - self.mass())
        if self._uses_table(x):
            return 1 - self.cdf(x)

        def tails(s: acb) -> acb:
            """Σ P(Π > n·span)·e^(−s·n·span)."""
            return (self.root(s) - 1) / (-s * ball(self.atoms.span)).expm1()

        return self._coefficient(tails, x, self._tail_abscissa_at(x))

    def _uses_table(self, x: sympy.Expr) -> bool:
        """Off a lattice there is no other way, and the table refuses an x past its horizon."""
        return self.atoms.covers(x) or not self.atoms.is_lattice

    def _coefficient(self, series: Transform, x: sympy.Expr, abscissa: arb) -> arb:
        """The c_n of Σ c_n·e^(−s·n·span), for the last n·span up to x.

        Far out the c_n vary smoothly, and Laplace inversion finds one from few terms. Else it takes
        all n + 1 points of the inversion formula for generating functions.
        """
        n = decide.floor(x / self.atoms.span)
        with working_precision(2 * precision() + n.bit_length()):
            span, point = ball(self.atoms.span), ball(self.atoms.span * n)
        angle = self._ripple_angle(n)
        if n > 4 * precision() and angle * n < min(n, MOST_TERMS / 2):
            frequency = angle / float(span)
            found = inverse(series, point, abscissa=abscissa, frequency=frequency, most_terms=n)
            return found.value * span
        if n > limits.BUSY_PERIOD_POINTS:
            raise LimitExceededError(
                f"x lies {n:,} steps along the lattice of B, and the law is still uneven there. "
                "Put the values of B on a coarser lattice, or use simulate."
            )
        return _over_one_period(series, n, span, abscissa)

    def _ripple_angle(self, n: int) -> float:
        """The highest angle per step at which the masses near n still oscillate, or 0.

        A ripple at the angle ω has the size exp(−λx·E e^(−z*B)·(1 − cos ωB)).
        """
        steps = self.atoms.steps
        if len(steps) == 1:
            return 0
        if 16 * steps[-1] * len(steps) > _MOST_SCANNED:
            return math.pi
        with working_precision(64):
            z, arrivals = self.root.turning_point(), ball(self.rate * self.atoms.span)
            weights = [
                float(arrivals * ball(p) * (-z * ball(b)).exp()) for b, p in self.atoms.table
            ]
        angles = np.linspace(0, math.pi, 16 * steps[-1] + 1)
        phases, half_cell = np.outer(angles, steps), angles[1] * np.array(steps) / 2
        from_full_turn = np.abs((phases + math.pi) % (2 * math.pi) - math.pi)
        # The least damping within half a cell of each angle, so that no narrow dip is missed.
        damping = (1 - np.cos(np.maximum(from_full_turn - half_cell, 0))) @ np.array(weights)
        is_visible = damping[1:] * min(n, 1e300) < precision()
        dips = np.flatnonzero((np.diff(damping) < 0) & is_visible)
        return float(angles[dips[-1] + 1]) if len(dips) else 0


def _over_one_period(series: Transform, n: int, span: arb, abscissa: arb) -> arb:
    """The trapezoid rule on a circle. Its error, the alias from 3n, is of a known order."""
    bits = precision()
    with working_precision(3 * bits // 2 + 32):
        x = span * n
        real = abscissa + bits * arb.const_log2() / (2 * x)
        terms = [(-1) ** k * series(acb(real, arb.pi() * k / x)).real for k in range(n + 1)]
        total = (2 * sum(terms) - terms[0] - terms[-1]) * (real * x).exp() / (2 * n)
        alias = abs(terms[0]) * (abscissa * x).exp() * arb(2) ** -bits
        return total + arb(0, alias.abs_upper())
