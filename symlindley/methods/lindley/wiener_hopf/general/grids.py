"""The visits of the paths that the walk drops, or that leave its atoms, between two walks on grids.

With every step rounded down a path is never higher than the true one, and with every step rounded
up never lower. So the two bracket the visits' sum of any rising function that is not negative. On
a grid the visits R from a source D solve R·(1 − φ) = D above zero, which the Wiener–Hopf factors of
1 − φ undo. Lengths are in units of the longest step.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.fft import irfft, rfft

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import CDF_ERROR, Floats, double
from symlindley.methods.lindley.wiener_hopf.general.visits import MARGIN, GridMasses, OtherVisits
from symlindley.methods.shared.lundberg import root_in_doubles

Spectrum = np.ndarray  # the discrete Fourier transform of masses times e^(tilt·x)

_DECAY, _LEAST_DECAY = 28, 12  # of the tilted visits over the grid, in powers of e
_TRIALS = 2_000_000  # widths of a cell, times steps
_SAFETY = 30


@dataclass(frozen=True, eq=False)
class PointMasses:
    places: Floats
    masses: Floats


@dataclass(frozen=True)
class ContinuousSteps:
    """The part of X beside its atoms. A path leaves the atoms by such a step, from ``exits``."""

    A: Distribution
    B: Distribution
    unit: float  # the longest step
    share: float  # 1/P(X ≠ 0), by which its masses are multiplied
    decay_rate: float
    exits: PointMasses

    def spectrum(self, grid: "_Layout") -> Spectrum:
        """B is rounded to the grid's side, and A to the other."""
        ends = self.unit * grid.cell * np.arange(-1, grid.size, dtype=float)
        whole, atomic = [], []
        for law, side in ((self.B, 1), (self.A, -1)):
            # The mass of a cell goes to its upper end if the law is rounded up, else to its lower.
            first = 0 if side == grid.side else -1
            places = side * grid.cell * (first + np.arange(grid.size, dtype=float))
            atoms = np.array([(double(x), double(p)) for x, p in law.atoms()])
            # The part of the cdf that its atoms make up.
            levels = np.append(0, atoms[:, 1].cumsum())[atoms[:, 0].searchsorted(ends, "right")]
            cdf = levels if law.is_discrete() else law.float_cdf(ends)
            whole.append(grid.spectrum(PointMasses(places, np.diff(cdf)), on_grid=True))
            atomic.append(grid.spectrum(PointMasses(places, np.diff(levels)), on_grid=True))
        return self.share * (whole[0] * whole[1] - atomic[0] * atomic[1])  # not both are atoms


@dataclass(frozen=True)
class _Layout:
    """``side`` is −1 or 1 for rounding down or up, and 0 if the steps lie on the grid."""

    cell: float
    side: int
    size: int
    tilt: float

    def spectrum(self, points: PointMasses, on_grid: bool = False) -> Spectrum:
        """Of the tilted masses on the grid, which has as many cells below 0 as above."""
        cells = _rounded(points.places / self.cell, 0 if on_grid else self.side)
        kept = np.abs(cells) < self.size
        tilted = points.masses[kept] * np.exp(self.tilt * self.cell * cells[kept])
        return rfft(
            np.bincount(cells[kept].astype(np.intp) % (2 * self.size), tilted, 2 * self.size)
        )

    def above_zero(self, spectrum: Spectrum) -> Floats:
        """The tilted masses, with those at 0 and below taken away."""
        values = irfft(spectrum)
        values[0] = values[self.size :] = 0
        return values


def on_grids(
    steps: PointMasses,
    starts: PointMasses,
    span: float | None,
    density: ContinuousSteps | None = None,
) -> OtherVisits | None:
    """The visits from ``starts`` on; None if the load is too near 1 for a grid.

    ``span`` is that of a lattice which holds all steps.
    """
    decay_rate = density.decay_rate if density else _decay_rate(steps)
    if not decay_rate:
        return None
    tilt = decay_rate / 2
    grids, noise = [], 0.0
    for layout in _layouts(steps, span, tilt):
        if (found := _visits(layout, steps, starts, density)) is None:
            return None
        grid, error = found
        grids.append(grid)
        noise = max(noise, error)
    return OtherVisits(tilt, noise, grids[0], grids[-1])


def _layouts(steps: PointMasses, span: float | None, tilt: float) -> list[_Layout]:
    """The steps' own lattice if enough of it fits, or else a grid for each way of rounding."""
    length = max(_DECAY / tilt, 2 * steps.places.max())
    least_length = max(_LEAST_DECAY / tilt, 2 * steps.places.max())
    if span and span * limits.WALK_CELLS > least_length:
        size = min(limits.WALK_CELLS, 2 ** math.ceil(length / span).bit_length())
        return [_Layout(span, 0, size, tilt)]
    size = limits.WALK_CELLS // 2
    return [_Layout(_best_cell(steps, length / size, side), side, size, tilt) for side in (-1, 1)]


def _visits(
    grid: _Layout, steps: PointMasses, starts: PointMasses, density: ContinuousSteps | None
) -> tuple[GridMasses, float] | None:
    """The visits on one grid, and their tilted error."""
    length = grid.cell * grid.size
    if grid.tilt * length > 600:  # the tilt would overflow
        return None
    step, source = grid.spectrum(steps), grid.spectrum(starts)
    if density:
        smooth = density.spectrum(grid)
        step, source = step + smooth, source + smooth * grid.spectrum(density.exits)
    if not (gap := 1 - step[0].real) > 1e-9:
        return None
    # Divide by the falling factor of 1 − φ, keep what lies above 0, and divide by the rising one.
    logarithm, entering = np.log1p(-step), grid.above_zero(source)
    rising = rfft(grid.above_zero(logarithm))
    entries = grid.above_zero(rfft(entering) / np.exp(logarithm - rising))
    visits = grid.above_zero(rfft(entries) / np.exp(rising))[: grid.size]
    # The errors: starts beyond the grid, mass that wraps around it, and rounding.
    is_beyond = starts.places >= length - 2 * grid.cell
    beyond = starts.masses[is_beyond] @ np.exp(grid.tilt * starts.places[is_beyond])
    wrapped = _SAFETY * math.exp(-grid.tilt * length) + 1e-13 / gap
    noise = (wrapped * abs(source[0]) + beyond) / gap
    if density:  # an error in the mean step counts as often as the walk is long
        noise += _SAFETY * CDF_ERROR * (1 + visits.sum()) / math.sqrt(gap)
    return GridMasses(
        grid.cell, visits * np.exp(-grid.tilt * grid.cell * np.arange(grid.size))
    ), noise


def _decay_rate(steps: PointMasses) -> float:
    """The θ with E e^(θX) = 1, or 0 if doubles do not show it."""

    def is_past(rate: float) -> bool:
        return bool(steps.masses @ np.expm1(rate * steps.places) > 0)

    low, high = 1e-6, 512.0
    if is_past(low) or not is_past(high):
        return 0.0
    return root_in_doubles(is_past, low, high, 40)


def _rounded(cells: Floats, side: int) -> Floats:
    """Down (−1) or up (1) with a margin for the rounding of doubles, or to the nearest (0)."""
    if side == 0:
        return np.rint(cells)
    return side * np.ceil(side * cells + MARGIN)


def _best_cell(steps: PointMasses, least: float, side: int) -> float:
    """The width, a little above the least, at which rounding to one side moves the steps least."""
    widths = least * np.geomspace(1, 1.5, max(_TRIALS // len(steps.places), 2))
    cells = np.outer(1 / widths, steps.places)
    mean_moves = np.abs(_rounded(cells, side) - cells) @ steps.masses * widths
    return float(widths[np.argmin(mean_moves)])
