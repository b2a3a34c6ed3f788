"""The visits of the paths that the walk drops, between two walks on grids.

With every step rounded down a path is never higher than the true one, and with every step rounded
up never lower. So the two bracket the visits' sum of any rising function that is not negative. On
a grid the visits R from a source D solve R·(1 − φ) = D above zero, which the Wiener–Hopf factors of
1 − φ undo. Lengths are in units of the longest step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb
from numpy.fft import irfft, rfft

from symlindley import limits
from symlindley.distributions.doubles import Floats

_MARGIN = 1e-6  # of a cell, for the rounding of a double
_DECAY, _LEAST_DECAY = 28, 12  # of the tilted visits over the grid, in powers of e
_TRIALS = 2_000_000  # widths of a cell, times steps
_SAFETY = 30


@dataclass(frozen=True, eq=False)
class Grid:
    cell: float
    masses: Floats

    def from_place(self, x: float) -> float:
        """The mass at x and above."""
        return float(self.masses[math.ceil(min(max(x / self.cell, 0), len(self.masses))) :].sum())

    def sum_of(self, function: Callable[[Floats], np.ndarray]) -> complex:
        return complex(self.masses @ function(self.cell * np.arange(len(self.masses), dtype=float)))


_EMPTY = Grid(1.0, np.zeros(1))


@dataclass(frozen=True)
class Rest:
    """Beside the grids there is an error of at most ``noise``, weighted by e^(tilt·x)."""

    tilt: float
    noise: float
    low: Grid = _EMPTY
    high: Grid = _EMPTY  # the same, if the steps lie on it

    def at(self, x: float) -> arb:
        most = self._from(self.high, x, -1) - self._from(self.low, x, 1)
        return _between(most if self.low is self.high else 0, most) + 2 * self._noise_from(x)

    def above(self, x: float) -> arb:
        least = self._from(self.low, x, 1)
        most = least if self.low is self.high else self._from(self.high, x, -1)
        return _between(least, most) + self._noise_from(x)

    def total(self) -> arb:
        return self.rising_sum(np.ones_like, arb(1))

    def rising_sum(self, function: Callable[[Floats], Floats], peak: arb) -> arb:
        """``peak`` is the largest value of function(x)·e^(−tilt·x)."""
        with np.errstate(all="ignore"):
            least, most = (grid.sum_of(function).real for grid in (self.low, self.high))
        return _between(least, most) + arb(0, (peak * self.noise).upper())

    def transform(self, z: complex) -> tuple[complex, float]:
        """The sum of e^(−zx) for Re z ≥ −tilt, and its error, by parts."""
        growth = max(-z.real, 1e-9)
        rise = self.rising_sum(lambda xs: np.expm1(growth * xs) / growth, arb(0))
        error = 2 * float(self.total().rad() + abs(z) * rise.rad())
        return self.low.sum_of(lambda xs: np.exp(-z * xs)), error

    def _from(self, grid: Grid, x: float, side: int) -> float:
        return grid.from_place(x + side * _MARGIN * grid.cell)

    def _noise_from(self, x: float) -> arb:
        return arb(0, (self.noise * (-self.tilt * arb(x)).exp()).upper())


def on_grids(
    steps: Floats, chances: Floats, starts: Floats, masses: Floats, span: float | None
) -> Rest | None:
    """The visits from ``starts`` on; None if the load is too near 1 for a grid.

    ``span`` is that of a lattice which holds the steps.
    """
    if not (tilt := _decay_rate(steps, chances) / 2):
        return None
    length, most = max(_DECAY / tilt, 2 * steps.max()), limits.WALK_CELLS
    cells: list[tuple[float, Callable[[Floats], Floats]]]
    if span and span * most > max(_LEAST_DECAY / tilt, 2 * steps.max()):
        size = min(most, 1 << math.ceil(length / span).bit_length())
        cells = [(span, np.rint)]
    else:
        size = most // 2
        cells = [(_best_cell(steps, chances, length / size, k), _rounding(k)) for k in (-1, 1)]
    grids, noise = [], 0.0
    for cell, rounded in cells:
        moves, places = rounded(steps / cell), rounded(starts / cell)
        weights = chances * np.exp(tilt * cell * moves)
        source = masses * np.exp(np.minimum(tilt * cell * places, 700))
        if not (gap := 1 - float(weights.sum())) > 1e-9:
            return None
        visits = _visits(moves, weights, places, source, size)
        grids.append(Grid(cell, visits * np.exp(-tilt * cell * np.arange(size))))
        wrapped = _SAFETY * math.exp(-tilt * cell * size) + 1e-13 / gap
        noise = max(
            noise, (wrapped * float(source.sum()) + float(source[places >= size].sum())) / gap
        )
    return Rest(tilt, noise, grids[0], grids[-1])


def _visits(moves: Floats, weights: Floats, places: Floats, source: Floats, size: int) -> Floats:
    def spectrum(cells: Floats, values: Floats, kept: np.ndarray) -> np.ndarray:
        return rfft(np.bincount(cells[kept].astype(np.intp) % (2 * size), values[kept], 2 * size))

    logarithm = np.log1p(-spectrum(moves, weights, moves > -size))
    cepstrum = irfft(logarithm)
    cepstrum[size:] = 0
    rising = rfft(cepstrum)
    entries = irfft(
        spectrum(places, source, (places > 0) & (places < size)) / np.exp(logarithm - rising)
    )
    entries[0] = entries[size:] = 0
    visits = irfft(rfft(entries) / np.exp(rising))[:size]
    visits[0] = 0
    return visits


def _decay_rate(steps: Floats, chances: Floats) -> float:
    """The θ with Σ chance·e^(θ·step) = 1, or 0 if doubles do not show it."""
    low, high = 1e-6, 512.0
    if not (chances @ np.expm1(low * steps) < 0 < chances @ np.expm1(high * steps)):
        return 0.0
    for _ in range(40):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if chances @ np.expm1(middle * steps) > 0 else (middle, high)
    return low


def _rounding(side: int) -> Callable[[Floats], Floats]:
    return lambda xs: side * np.ceil(side * xs + _MARGIN)


def _best_cell(steps: Floats, chances: Floats, least: float, side: int) -> float:
    """The width, a little above the least, at which rounding to one side moves the steps least."""
    widths = least * np.geomspace(1, 1.5, max(_TRIALS // len(steps), 2))
    cells = np.outer(1 / widths, steps)
    return float(widths[np.argmin(np.abs(_rounding(side)(cells) - cells) @ chances * widths)])


def _between(least: float, most: float) -> arb:
    return arb((least + most) / 2, abs(most - least) / 2)
