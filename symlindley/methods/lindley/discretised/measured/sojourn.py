"""The sojourn time W + B, for a wait on a grid and a B with many atoms."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np
import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.laws.solution import typical_size
from symlindley.methods.lindley.discretised.measured.atoms import atoms_of
from symlindley.methods.lindley.discretised.measured.base import GridWait, as_point
from symlindley.methods.lindley.quantities.sojourn.solution import SojournSolution
from symlindley.numerics.balls import ball, from_double
from symlindley.numerics.exact.decide import compare, floor
from symlindley.numerics.number import Accuracy

_SLACK = 1e-9  # more than a running sum of weights can be off


class GridSojourn(SojournSolution):
    """It keeps the moments and the transform of any sojourn time, and sums the tail in doubles."""

    is_on_grid = True
    wait: GridWait

    def __init__(self, B: Distribution, wait: GridWait) -> None:
        # The base class would build a SumLaw, whose exact sums are too slow for so many atoms.
        self.B, self.wait, self.data = B, wait, atoms_of(B)
        self.lower, self.upper = B.support()[0], B.support()[1] + wait.upper
        self._sums: dict[sympy.Expr, tuple[float, float]] = {}
        self.is_discrete = wait.discrete_part.is_discrete
        self.exact_atom = None if self.lower == 0 else sympy.S.Zero

    def accuracy(self, quantity: str) -> Accuracy:
        return self.wait.accuracy(quantity)

    def error_bound(self) -> arb | None:
        bound = self.wait.approximation.error_bound()
        return None if bound is None else bound + 2 * _SLACK

    def atom(self) -> arb:
        return self.wait.atom() * ball(self.B.cdf(0))

    def sf(self, x: sympy.Expr) -> arb:
        below = self.B.cdf(x)
        if x not in self._sums:  # the same at every precision
            # The exact cdf counts the values up to x, which doubles could misplace.
            count = int(np.searchsorted(np.cumsum(self.data.weights), float(below) + _SLACK))
            shifts, weights = self.data.values[:count], self.data.weights[:count]
            tail = self.wait.mean_tail(x, shifts, weights) if count > 0 else arb(0)
            self._sums[x] = float(tail.mid()), float(tail.rad())
        return ball(1 - below) + arb(*self._sums[x]) + arb(0, 2 * _SLACK)

    def cdf(self, x: sympy.Expr) -> arb:
        return 1 - self.sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        """Only a slope to steer the search for a quantile: its ball holds zero."""
        step = from_double(as_point(self.B.mean())) / 1000
        x = max(step * floor(x / step), self.lower)  # nearby points share their two values
        slope = ((self.sf(x) - self.sf(x + step)) / ball(step)).mid()
        return slope + arb(0, slope + 1 / ball(step))

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        if self.wait.has_atoms:
            return self.wait.discrete_part.atoms_between(low, high)
        atoms = self.B.atoms()
        first = bisect_left(atoms, 0, key=lambda atom: compare(atom[0], low))
        last = bisect_right(atoms, 0, key=lambda atom: compare(atom[0], high))
        return [value for value, _ in atoms[first:last] if value != 0]

    def pmf(self, x: sympy.Expr) -> arb:
        if span := self.wait.span:
            return self.sf(x - span) - self.sf(x)
        atoms = self.B.atoms()
        _, mass = atoms[bisect_left(atoms, 0, key=lambda atom: compare(atom[0], x))]
        return self.wait.atom() * ball(mass)

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        return None

    def size_hint(self) -> arb:
        return typical_size(self.wait)
