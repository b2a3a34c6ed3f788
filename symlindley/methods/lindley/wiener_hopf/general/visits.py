"""The mean numbers of visits that the walk pays to places above 0, as a measure in doubles.

The paths that ``walk`` follows give masses at exact places. The other paths give a rest, which
``grids`` encloses between two bounds.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb, arb

from symlindley.distributions.doubles import EPSILON, Floats, double
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.enclosures import real_like, widened
from symlindley.numerics.exact.ruler import Ruler

MARGIN = 1e-6  # of a cell, for the rounding of a double


@dataclass(frozen=True, eq=False)
class GridMasses:
    """Masses at 0, ``cell``, 2·``cell``, …."""

    cell: float
    masses: Floats

    def from_place(self, x: float) -> float:
        """The mass at x and above."""
        first = math.ceil(min(max(x / self.cell, 0), len(self.masses)))
        return float(self.masses[first:].sum())

    def before(self, x: float) -> tuple[Floats, Floats]:
        """The places below x, and their masses."""
        masses = self.masses[: max(1, math.ceil(min(x / self.cell, len(self.masses))))]
        return self.cell * np.arange(len(masses), dtype=float), masses

    def sum_of(self, function: Callable[[Floats], np.ndarray]) -> complex:
        return complex(self.masses @ function(self.cell * np.arange(len(self.masses), dtype=float)))


_EMPTY = GridMasses(1.0, np.zeros(1))


@dataclass(frozen=True)
class OtherVisits:
    """Those of the paths that were not followed exactly, with all steps rounded down or up.

    Beside the grids there is an error of at most ``noise``, weighted by e^(tilt·x).
    """

    tilt: float
    noise: float
    low: GridMasses = _EMPTY
    high: GridMasses = _EMPTY

    @property
    def is_one_grid(self) -> bool:
        """Whether the steps lie on the grid, so that none was rounded."""
        return self.low is self.high

    def at(self, x: float) -> arb:
        most = self._most_from(x) - self._least_above(x)
        least = most if self.is_one_grid else 0
        return _between(least, most) + 2 * self._noise_from(x)

    def above(self, x: float) -> arb:
        least = self._least_above(x)
        most = least if self.is_one_grid else self._most_from(x)
        return _between(least, most) + self._noise_from(x)

    def total(self) -> arb:
        return self.rising_sum(np.ones_like, arb(1))

    def rising_sum(self, function: Callable[[Floats], Floats], peak: arb) -> arb:
        """The sum of a rising function. ``peak`` is the maximum of function(x)·e^(−tilt·x)."""
        with np.errstate(all="ignore"):
            least, most = (grid.sum_of(function).real for grid in (self.low, self.high))
        return _between(least, most) + arb(0, (peak * self.noise).upper())

    def transform(self, z: complex) -> tuple[complex, float]:
        """The sum of e^(−zx) for Re z ≥ −tilt, and its error, by parts."""
        growth = max(-z.real, 1e-9)
        rise = self.rising_sum(lambda xs: np.expm1(growth * xs) / growth, arb(0))
        error = 2 * float(self.total().rad() + abs(z) * rise.rad())
        return self.low.sum_of(lambda xs: np.exp(-z * xs)), error

    def transform_below(self, x: float, z: complex) -> tuple[complex, float]:
        """The sum of e^(−z(x − y)) over y < x, and its error, by parts."""
        places, masses = self.low.before(x - MARGIN * self.low.cell)
        width = 2 * self.noise
        if not self.is_one_grid:  # the largest gap between the two tails, up to x
            higher, weights = self.high.before(x + 2 * self.high.cell)
            most = self.high.masses.sum() - np.append(0, weights.cumsum())
            least = self.low.masses.sum() - masses.cumsum()
            width += float((most[higher.searchsorted(places - self.high.cell)] - least).max())
            width += 2 * float(self.at(x).rad())
        variation = (2 + abs(z) * x) * max(1, math.exp(-z.real * x))
        return complex(masses @ np.exp(-z * (x - places))), variation * width

    def _least_above(self, x: float) -> float:
        return self.low.from_place(x + MARGIN * self.low.cell)

    def _most_from(self, x: float) -> float:
        return self.high.from_place(x - MARGIN * self.high.cell)

    def _noise_from(self, x: float) -> arb:
        return arb(0, (self.noise * (-self.tilt * arb(x)).exp()).upper())


class _Split(NamedTuple):
    """The mass at exact places, by where it lies from some x."""

    below: float
    at: float
    unsure: float  # too near to tell
    above: float


@dataclass(frozen=True, eq=False)
class Visits:
    """Masses at exact places, which rise and have ``marks`` on the ruler, and the rest."""

    ruler: Ruler
    marks: list[int]
    masses: Floats
    places: Floats  # in units of ``scale``, like those of the rest
    scale: sympy.Expr
    rest: OtherVisits
    rounding: float  # relative

    def at(self, x: sympy.Expr) -> arb:
        split = self._split_at(x)
        return self._ball(split.at, split.unsure) + self.rest.at(self._place(x))

    def above(self, x: sympy.Expr) -> arb:
        split = self._split_at(x)
        return self._ball(split.above, split.unsure) + self.rest.above(self._place(x))

    def up_to(self, x: sympy.Expr) -> arb:
        split = self._split_at(x)
        at_exact_places = self._ball(split.below + split.at, split.unsure)
        return at_exact_places + self.rest.total() - self.rest.above(self._place(x))

    def total(self) -> arb:
        return self._ball(float(self.masses.sum())) + self.rest.total()

    def moment(self, k: int) -> arb:
        # Places are divided by this, so that no power overflows.
        top = max(float(self.places.max(initial=1)), k / self.rest.tilt)
        peak = (k / (arb(self.rest.tilt) * arb.const_e() * top)) ** k
        value = self._ball(float(self.masses @ (self.places / top) ** k), 1e-300)
        value += self.rest.rising_sum(lambda xs: (xs / top) ** k, peak)
        return value * (1 + arb(0, 4 * k * EPSILON)) * (ball(self.scale) * top) ** k

    def transform(self, s: Ball) -> Ball:
        """It is not finite where the bound on the rest does not hold."""
        z = complex((s * ball(self.scale)).mid())
        if not (z.real >= -self.rest.tilt and abs(z) < 1e100):
            return s * arb.nan()
        terms, (rest, error) = self.masses * np.exp(-z * self.places), self.rest.transform(z)
        error += float(np.abs(terms) @ (self.rounding + 8 * EPSILON * abs(z) * self.places))
        total = acb(complex(terms.sum()) + rest)
        return widened(real_like(total, s), arb(error))

    def transform_below(self, x: sympy.Expr, s: Ball) -> Ball:
        """The sum of e^(−s(x − y)) over the masses at y < x, for an x that has an exact mark."""
        z, place = complex((s * ball(self.scale)).mid()), self._place(x)
        if not (abs(z) < 1e100 and z.real > -600):
            return s * arb.nan()
        count = bisect_left(self.marks, self.ruler.mark(x)[0] - 2 * self.ruler.slack)
        terms = self.masses[:count] * np.exp(-z * (place - self.places[:count]))
        rest, error = self.rest.transform_below(place, z)
        error += float(np.abs(terms).sum()) * (self.rounding + 8 * EPSILON * abs(z))
        total = acb(complex(terms.sum()) + rest)
        return widened(real_like(total, s), arb(error + self._split_at(x).unsure))

    def _split_at(self, x: sympy.Expr) -> _Split:
        mark, is_exact = self.ruler.mark(x)
        slack = 2 * self.ruler.slack
        last = bisect_right(self.marks, mark + slack)
        first = bisect_left(self.marks, mark - slack) if slack or is_exact else last
        here = [k for k in range(first, last) if is_exact and self.marks[k] == mark]
        unsure = [k for k in range(first, last) if k not in here]
        parts = slice(first), here, unsure, slice(last, None)
        return _Split(*(float(self.masses[part].sum()) for part in parts))

    def _place(self, x: sympy.Expr) -> float:
        """x as a double, in units of ``scale``."""
        if self.rest.is_one_grid and len(self.rest.low.masses) > 1:
            mark, is_exact = self.ruler.mark(x)
            # An x between two marks goes to their middle, so that no rounding moves it onto one.
            x = (mark if is_exact else mark + sympy.S.Half) * self.ruler.unit
        return min(double(x / self.scale), 1e100)

    def _ball(self, known: float, unsure: float = 0) -> arb:
        """A known mass, plus any part of an unsure one."""
        return arb(known + unsure / 2, (known + unsure) * self.rounding + unsure / 2)


def _between(least: float, most: float) -> arb:
    return arb((least + most) / 2, abs(most - least) / 2)
