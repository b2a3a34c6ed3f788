"""A law from two grids, where no contraction bounds the error: their difference estimates it."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.distributions.doubles import CDF_ERROR, Floats, double, scale
from symlindley.errors import LimitExceededError, UnknownAtomsError
from symlindley.laws.capabilities import Costs, DiscretePart, KnownValues
from symlindley.laws.solution import Multiples, Solution, typical_size
from symlindley.methods.lindley.discretised.measured.atoms import atoms_of, common_span
from symlindley.methods.lindley.discretised.measured.base import GridWait, as_point, disc
from symlindley.methods.lindley.discretised.measured.decay import tail_rate
from symlindley.methods.lindley.discretised.measured.grid import GridMap, classical_tail
from symlindley.methods.lindley.discretised.measured.increment import (
    ExponentialIncrement,
    lattice_masses,
)
from symlindley.methods.shared.measures import density_at
from symlindley.numerics.balls import Ball
from symlindley.numerics.exact.decide import floor
from symlindley.numerics.number import Accuracy

_SIZE = 2**18
_LARGEST_SIZE = 2**20
_TAIL_EXPONENT = 30  # the grid ends where the tail is about e to minus this
_SAFETY = 3  # the error is taken as so many times the difference of the grids
_WINDOW = np.arange(-6, 7) / 2  # in coarse cells; two grids can agree by chance at one point
_SMEAR = 8  # coarse cells over which a jump may be spread, on either side
_AROUND = np.arange(4 * _SMEAR + 1) / 2  # that range, in half cells from its start
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class _Grid:
    step: float
    u: Floats  # the mean of the tail over each cell
    residual: float = 0.0  # how far the iteration may have stopped short

    def tails(self, xs: Floats) -> Floats:
        """Linear between the middles of the cells."""
        places = np.minimum(xs / self.step - 0.5, len(self.u) - 1)
        cells = places.clip(0, len(self.u) - 2).astype(np.intp)
        return self.u[cells] + (places - cells) * (self.u[cells + 1] - self.u[cells])

    def densities(self, xs: Floats) -> Floats:
        return (self.tails(xs) - self.tails(xs + self.step)) / self.step

    def expectation_terms(self, function: Callable[[Floats], np.ndarray]) -> np.ndarray:
        """The terms of E f(W) − f(0)."""
        return self.u * np.diff(function(self.step * np.arange(len(self.u) + 1, dtype=np.float64)))


class EstimatedSolution(DiscretePart, KnownValues, Costs, GridWait):
    """``exact`` answers all but the cdf, the density and quantiles, if it is given."""

    def __init__(
        self, A: Distribution, B: Distribution, p: sympy.Expr, exact: Solution | None = None
    ) -> None:
        self.A, self.B, self.p, self.exact = A, B, double(p), exact
        self.upper = B.support()[1] if p == 0 else sympy.oo
        self.exact_atom = exact.known.exact_atom if exact else None
        self.has_atoms = all(part.is_discrete() or part.atoms() for part in (A, B))
        span = common_span(A, B)
        if span and self._length / float(span) < _LARGEST_SIZE:
            self.span = span
        self.is_discrete = A.is_discrete() and B.is_discrete()

    def accuracy(self, quantity: str) -> Accuracy:
        if self.exact and quantity in ("atom", "moment", "lst", "decay rate"):
            return self.exact.accuracy(quantity)
        return Accuracy.ESTIMATED

    def typical_error(self) -> float:
        """Of the tail, to compare with a bound."""
        return max(float(self.sf(x).rad()) for x in (sympy.S.Zero, self.B.mean()))

    def mean_tail(self, x: sympy.Expr, shifts: Floats, weights: Floats) -> arb:
        fine, coarse = self._grids
        if self.span is not None:
            cells = min(floor(x / self.span), 2**62) - np.rint(shifts / fine.step).astype(np.intp)
            return arb(float(weights @ fine.u[cells.clip(0, len(fine.u) - 1)]), self._noise)
        xs = (as_point(x) - shifts).clip(0)
        near = ((xs + lag * coarse.step).clip(0) for lag in (-1.5, 0, 1))
        gap = max(weights @ abs(fine.tails(ys) - coarse.tails(ys)) for ys in near)
        gap += self._distance_from_chord(_Grid.tails, xs, weights)
        return arb(float(weights @ fine.tails(xs)), float(_SAFETY * gap + self._noise))

    def atom(self) -> arb:
        return self.exact.atom() if self.exact else 1 - self.sf(sympy.S.Zero)

    def sf(self, x: sympy.Expr) -> arb:
        if self.span is None:
            return self._compared(_Grid.tails, x, self._noise)
        u = self._grids[0].u
        return arb(float(u[min(floor(x / self.span), len(u) - 1)]), self._noise)

    def pdf(self, x: sympy.Expr) -> arb:
        noise = self._noise * 100 / float(typical_size(self))
        value = self._compared(_Grid.densities, x, noise + self._hidden_jump(x))
        return value + arb(0, value.abs_upper()) if self.has_atoms else value

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        if self.span is not None:
            return Multiples.between(self.span, low, high)
        if self.has_atoms and high != 0:
            raise UnknownAtomsError(
                "the atoms of this law lie closer than its grid. Ask for the cdf."
            )
        return ()

    def pmf(self, x: sympy.Expr) -> arb:
        return self.sf(x - self.span) - self.sf(x)

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return self.exact.known.exact_moment(k) if self.exact else None

    def moment(self, k: int) -> arb:
        if self.exact:
            return self.exact.moment(k)
        if k > 2 and not self.B.decay_rate() > 0:
            raise LimitExceededError(
                "this moment lies in the heavy tail of B, past the grid. Take order 1 or 2."
            )
        value = self._expectation(lambda xs: (xs / self._length) ** k, k).real
        return value * arb(self._length) ** k

    def lst(self, s: sympy.Expr) -> Ball:
        return self.exact.lst(s) if self.exact else super().lst(s)

    def transform(self, s: Ball) -> Ball:
        if self.exact:
            return self.exact.transform(s)
        z = complex(s.mid())
        return 1 + self._expectation(lambda xs: np.expm1(-z * xs), 1)

    def decay_rate(self) -> arb:
        if self.exact:
            return self.exact.decay_rate()
        if not self.B.decay_rate() > 0:
            return arb(0)
        return arb.pos_inf() if self.p == 0 else arb(*self._tail_rate)

    def size_hint(self) -> arb:
        return arb(double(self.B.mean()))

    def _compared(
        self, read: Callable[[_Grid, Floats], Floats], x: sympy.Expr, noise: float
    ) -> arb:
        """The fine grid's value at x, with an error from the two grids' difference around x."""
        fine, coarse = self._grids
        xs = (as_point(x) + _WINDOW * coarse.step).clip(0)
        values = read(fine, xs)
        error = _SAFETY * np.abs(values - read(coarse, xs)).max() + noise
        error += _SAFETY * self._distance_from_chord(read, np.array([as_point(x)]), np.ones(1))
        return arb(float(values[len(xs) // 2]), float(error))

    def _distance_from_chord(
        self, read: Callable[[_Grid, Floats], Floats], xs: Floats, weights: Floats
    ) -> float:
        """Both grids smear a jump, so the distance from the chord around each x counts in full."""
        if not self.has_atoms:
            return 0.0
        fine, coarse = self._grids
        starts, distances = (xs - _SMEAR * coarse.step).clip(0), np.zeros(len(xs))
        first, last = (read(fine, starts + offset * coarse.step) for offset in _AROUND[[0, -1]])
        for offset in _AROUND[1:-1]:
            chord = first + (last - first) * offset / _AROUND[-1]
            distances = np.maximum(
                distances, np.abs(read(fine, starts + offset * coarse.step) - chord)
            )
        return float(weights @ distances)

    def _hidden_jump(self, x: sympy.Expr) -> float:
        """Both grids average over jumps of the density that lie closer together than their cells.

        One comes from an atom of A or B and a jump in the density of the other.
        """
        if self.A.is_discrete() == self.B.is_discrete():
            return 0.0
        if self.B.is_discrete():
            atoms, other, shift = atoms_of(self.B), self.A, as_point(x)
        else:
            atoms, other, shift = atoms_of(self.A), self.B, -as_point(x)
        width, largest = 2 * self._grids[1].step, 0.0
        for end in breaks_of(other):
            place = double(end) + shift
            first, last = np.searchsorted(atoms.values, (place - width, place + width))
            if last - first > 1:
                mass = float(atoms.weights[first:last].max())
                jump = density_at(other, end) - density_at(other, end, from_left=True)
                largest = max(largest, mass * float(abs(jump).min(1 / arb(width))))
        return largest

    def _expectation(self, function: Callable[[Floats], np.ndarray], order: int) -> Ball:
        """E f(W) − f(0), for an f that grows like the power ``order`` at most."""
        fine, coarse = (grid.expectation_terms(function) for grid in self._grids)
        size = np.abs(fine)
        # What the last third of the grid holds stands for what lies past it.
        beyond = size[-len(size) // 3 :].sum() if self.p != 0 else 0
        if self.B.support()[1] is sympy.oo:  # the table of its far tail has three digits
            beyond += size[self._grids[0].u < 0.01].sum() / 1000
        error = _SAFETY * abs(fine.sum() - coarse.sum()) + beyond
        relative = order * self._noise / max(self._grids[0].u[0], 1e-300)
        return disc(complex(fine.sum()), error + relative * size.sum())

    @functools.cached_property
    def _tail_rate(self) -> tuple[float, float]:
        return tail_rate(self.A, self.B, self.p)

    @functools.cached_property
    def _length(self) -> float:
        """How far W ranges."""
        top = self.B.support()[1]
        longest = 0 if top is sympy.oo else scale(top)
        if self.p == 0:
            return 1.01 * longest
        return max(1.01 * longest, (_TAIL_EXPONENT - math.log(self.p)) / self._tail_rate[0])

    @functools.cached_property
    def _noise(self) -> float:
        """What refining the grid would not show, magnified as the load nears 1."""
        parts = self.A, self.B
        is_tabulated = not (self._is_exponential or all(part.is_discrete() for part in parts))
        steps = 1 + self._length / _TAIL_EXPONENT / double(self.B.mean())
        each = 4 * CDF_ERROR if is_tabulated else _ROUNDING * steps
        return each * steps + 1000 * steps * max(grid.residual for grid in self._grids)

    @functools.cached_property
    def _is_exponential(self) -> bool:
        return self.A.exponential_rate() is not None

    @functools.cached_property
    def _grids(self) -> tuple[_Grid, _Grid]:
        """The fine and the coarse one. On the data's own lattice, one grid is exact."""
        if self.span is not None:
            size = 1 << math.ceil(self._length / float(self.span) + 1).bit_length()
            exact = self._solved(float(self.span), size)
            return exact, exact
        # The grid must resolve the bulk of X, however far an outlier or the load stretches it.
        bulk = max(map(_middle_range, (self.A, self.B)))
        size = _SIZE if self._length / _SIZE < bulk / 500 else _LARGEST_SIZE
        if self.p != 1:  # GMRES costs more
            size //= 2
        if not self._length / size < bulk / 8:
            raise LimitExceededError(
                f"the wait ranges up to about {self._length:.3g}, too far for a grid of {size:,} "
                "cells. Look for an outlier in the data, lower the load, or use simulate."
            )
        step = self._length / size
        return self._solved(step, size), self._solved(2 * step, size // 2)

    def _solved(self, step: float, size: int) -> _Grid:
        if not self._is_exponential:
            masses = lattice_masses(self.A, self.B, step, size)
            return _Grid(step, classical_tail(masses, self._tail_rate[0] * step))
        increment = ExponentialIncrement(scale(self.A.exponential_rate()), atoms_of(self.B))
        if self.p == 1:
            masses = -np.diff(increment.cell_tails(step, -size - 1, size))
            return _Grid(step, classical_tail(masses, self._tail_rate[0] * step))
        grid = GridMap(increment.cell_tails(step, -size, 2 * size), self.p)
        u = grid.fixed_point()
        return _Grid(step, u, float(np.abs(grid(u) - u).max()))


def _middle_range(law: Distribution) -> float:
    """The width that holds all but a tenth at each end, or else the standard deviation."""
    if law.is_discrete():
        atoms = atoms_of(law)
        low, high = atoms.values[np.searchsorted(np.cumsum(atoms.weights), (0.1, 0.9))]
        return float(high - low)
    if not law.moment(2).is_finite:
        return 1.0
    return math.sqrt(double(law.moment(2) - law.mean() ** 2))
