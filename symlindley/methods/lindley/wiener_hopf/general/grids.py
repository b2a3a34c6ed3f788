"""The visits of the paths that the walk drops, or that leave its atoms, between two walks on grids.

With every step rounded down a path is never higher than the true one, and with every step rounded
up never lower. So the two bracket the visits' sum of any rising function that is not negative. On
a grid the visits R from a source D solve R·(1 − φ) = D above zero, which the Wiener–Hopf factors of
1 − φ undo. Lengths are in units of the longest step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.fft import irfft, rfft

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import CDF_ERROR, Floats, double
from symlindley.methods.lindley.wiener_hopf.general.masses import MARGIN, Grid, Rest
from symlindley.methods.shared.lundberg import root_in_doubles

Spectrum = np.ndarray

_DECAY, _LEAST_DECAY = 28, 12  # of the tilted visits over the grid, in powers of e
_TRIALS = 2_000_000  # widths of a cell, times steps
_SAFETY = 30


@dataclass(frozen=True, eq=False)
class Points:
    places: Floats
    masses: Floats


@dataclass(frozen=True)
class Density:
    """The part of X beside its atoms. A path leaves the atoms by such a step, from ``exits``."""

    A: Distribution
    B: Distribution
    unit: float  # the longest step
    share: float  # by which its masses are multiplied
    decay_rate: float
    exits: Points

    def spectrum(self, grid: "_Layout") -> Spectrum:
        """B is rounded to the grid's side, and A to the other."""
        ends = self.unit * grid.cell * np.arange(-1, grid.size, dtype=float)
        whole, atomic = [], []
        for law, side in ((self.B, 1), (self.A, -1)):
            places = side * grid.cell * (np.arange(grid.size, dtype=float) - (side != grid.side))
            atoms = np.array([(double(x), double(p)) for x, p in law.atoms()])
            levels = np.append(0, atoms[:, 1].cumsum())[atoms[:, 0].searchsorted(ends, "right")]
            cdf = levels if law.is_discrete() else law.float_cdf(ends)
            whole.append(grid.spectrum(Points(places, np.diff(cdf)), np.rint))
            atomic.append(grid.spectrum(Points(places, np.diff(levels)), np.rint))
        return self.share * (whole[0] * whole[1] - atomic[0] * atomic[1])


@dataclass(frozen=True)
class _Layout:
    """``side`` is −1 or 1 for rounding down or up, and 0 if the steps lie on the grid."""

    cell: float
    side: int
    size: int
    tilt: float

    def spectrum(
        self, points: Points, rounded: Callable[[Floats], Floats] | None = None
    ) -> Spectrum:
        """Of the tilted masses on the grid, which has as many cells below 0 as above."""
        cells = (rounded or _rounding(self.side))(points.places / self.cell)
        kept = np.abs(cells) < self.size
        tilted = points.masses[kept] * np.exp(self.tilt * self.cell * cells[kept])
        return rfft(
            np.bincount(cells[kept].astype(np.intp) % (2 * self.size), tilted, 2 * self.size)
        )

    def above_zero(self, spectrum: Spectrum) -> Floats:
        values = irfft(spectrum)
        values[0] = values[self.size :] = 0
        return values


def on_grids(
    steps: Points, starts: Points, span: float | None, density: Density | None = None
) -> Rest | None:
    """The visits from ``starts`` on; None if the load is too near 1 for a grid.

    ``span`` is that of a lattice which holds all steps.
    """
    if not (tilt := (density.decay_rate if density else _decay_rate(steps)) / 2):
        return None
    length, most = max(_DECAY / tilt, 2 * steps.places.max()), limits.WALK_CELLS
    if span and span * most > max(_LEAST_DECAY / tilt, 2 * steps.places.max()):
        layouts = [_Layout(span, 0, min(most, 1 << math.ceil(length / span).bit_length()), tilt)]
    else:
        size = most // 2
        layouts = [_Layout(_best_cell(steps, length / size, k), k, size, tilt) for k in (-1, 1)]
    grids, noise = [], 0.0
    for layout in layouts:
        if (found := _visits(layout, steps, starts, density)) is None:
            return None
        grids.append(found[0])
        noise = max(noise, found[1])
    return Rest(tilt, noise, grids[0], grids[-1])


def _visits(
    grid: _Layout, steps: Points, starts: Points, density: Density | None
) -> tuple[Grid, float] | None:
    """The visits on one grid, and their tilted error."""
    length = grid.cell * grid.size
    if grid.tilt * length > 600:
        return None
    step, source = grid.spectrum(steps), grid.spectrum(starts)
    if density:
        smooth = density.spectrum(grid)
        step, source = step + smooth, source + smooth * grid.spectrum(density.exits)
    if not (gap := 1 - step[0].real) > 1e-9:
        return None
    logarithm, entering = np.log1p(-step), grid.above_zero(source)
    rising = rfft(grid.above_zero(logarithm))
    entries = grid.above_zero(rfft(entering) / np.exp(logarithm - rising))
    visits = grid.above_zero(rfft(entries) / np.exp(rising))[: grid.size]
    is_beyond = starts.places >= length - 2 * grid.cell
    beyond = starts.masses[is_beyond] @ np.exp(grid.tilt * starts.places[is_beyond])
    wrapped = _SAFETY * math.exp(-grid.tilt * length) + 1e-13 / gap
    noise = (wrapped * abs(source[0]) + beyond) / gap
    if density:  # an error in the mean step counts as often as the walk is long
        noise += _SAFETY * CDF_ERROR * (1 + visits.sum()) / math.sqrt(gap)
    return Grid(grid.cell, visits * np.exp(-grid.tilt * grid.cell * np.arange(grid.size))), noise


def _decay_rate(steps: Points) -> float:
    """The θ with E e^(θX) = 1, or 0 if doubles do not show it."""

    def is_past(rate: float) -> bool:
        return bool(steps.masses @ np.expm1(rate * steps.places) > 0)

    low, high = 1e-6, 512.0
    if is_past(low) or not is_past(high):
        return 0.0
    return root_in_doubles(is_past, low, high, 40)


def _rounding(side: int) -> Callable[[Floats], Floats]:
    return lambda xs: side * np.ceil(side * xs + MARGIN) if side else np.rint(xs)


def _best_cell(steps: Points, least: float, side: int) -> float:
    """The width, a little above the least, at which rounding to one side moves the steps least."""
    widths = least * np.geomspace(1, 1.5, max(_TRIALS // len(steps.places), 2))
    cells = np.outer(1 / widths, steps.places)
    return float(widths[np.argmin(np.abs(_rounding(side)(cells) - cells) @ steps.masses * widths)])
