"""The frequencies at which a law nearly repeats itself, so that its sums have a ripple.

A numerical inversion looks only at low frequencies, and two precisions share that blind spot.
These are the places where it must look too. A false alarm costs time, and no digit.
"""

import functools
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb

from symlindley import lazy
from symlindley.distributions.breaks import breaks_of, stretches_of
from symlindley.distributions.pieces import VARIABLE
from symlindley.distributions.protocol import DistributionLike
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.points import lattice_of

if TYPE_CHECKING:
    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

_SCAN = 160  # frequencies, half a radian per mean apart
_SCANNED_PARTS = 8
_FEW_PIECES = 4
_CELLS = 2**14  # over which the points are spread for the Fourier transform
_PADDING = 4  # the length of that transform, in multiples of _CELLS
_ZOOM = 256  # from one scale to the next finer one
_RISE = 1.1  # by which a peak must top those below it, to count as new


@dataclass(frozen=True)
class Ripple:
    """``damping`` is a low estimate of the bits that it loses per unit of x."""

    frequency: arb
    damping: arb


@functools.lru_cache(maxsize=32)
def ripples_of(law: DistributionLike) -> list[Ripple]:
    if law.support()[1] == 0:
        return []
    parts = sorted(law.components(), key=lambda part: -float(part[0]))
    with working_precision(96):
        smooth = [part for _, part in parts if not part.is_discrete()][:_SCANNED_PARTS]
        undamped = [*_lattice_frequency(law), *_point_mass_frequencies(parts)]
        undamped += [frequency for part in smooth for frequency in _own_frequencies(part)]
        scanned = [ripple for part in smooth for ripple in _return_to_one(part)]
        return [*scanned, *(Ripple(frequency.mid(), arb(0)) for frequency in undamped)]


def _return_to_one(law: DistributionLike) -> list[Ripple]:
    """Where the transform comes closest to 1 again, as it does for a nearly constant time."""
    if law.mean() is sympy.oo or law.exponential_rate() is not None:
        return []
    with working_precision(64):
        mean = ball(law.mean()).mid()
        values = [complex(law.transform(acb(1e-9, j / 2) / mean).mid()) for j in range(1, _SCAN)]
    returns = []  # the size and the place of each crossing of the positive real axis
    for index, (before, after) in enumerate(pairwise(values), 1):
        crosses = before.imag < 0 <= after.imag or before.imag > 0 >= after.imag
        if crosses and before.real > 0:
            size = min(max(abs(before), abs(after)), 1)
            returns.append((size, index + before.imag / (before.imag - after.imag)))
    if not returns:
        return []
    size, j = max(returns, key=lambda pair: (round(pair[0], 2), -pair[1]))
    return [Ripple((j / 2 / mean).mid(), (-math.log2(size) / (2 * mean)).mid())]


def _lattice_frequency(law: DistributionLike) -> list[arb]:
    """2π over the span of the atoms and kinks, if they lie on a lattice."""
    points = [x for x, _ in law.atoms()] if law.is_discrete() else breaks_of(law)
    found = lattice_of(points, points[-1]) if points[-1] != 0 else None
    return [2 * arb.pi() / ball(found[0])] if found else []


def _own_frequencies(law: DistributionLike) -> list[arb]:
    """Those of the sines in a cdf, or of the least damped complex pole."""
    if (rational := law.rational_transform()) is not None:
        poles = [pole for pole, _ in rational.poles() if pole.imag > -pole.real]
        return [pole.imag for pole in sorted(poles, key=lambda pole: -float(pole.real))[:1]]
    slopes = {
        wave.args[0].diff(VARIABLE).xreplace({VARIABLE: (piece.low + piece.high) / 2})
        for piece in law.pieces()
        for wave in piece.cdf.atoms(sympy.sin, sympy.cos)
        if piece.high.is_finite
    }
    return [size for slope in slopes if (size := abs(ball(slope))) > 0]


def _point_mass_frequencies(parts: list[tuple[sympy.Expr, DistributionLike]]) -> list[arb]:
    """The peaks in the spectrum of the atoms, the pieces and the parts, each taken as a point."""
    point_masses = []
    for weight, part in parts:
        stretches = stretches_of(part)
        if len(parts) > 1 and not part.is_discrete() and part.mean() is not sympy.oo:
            point_masses.append((part.mean(), weight))
        has_many_pieces = len(stretches) > _FEW_PIECES
        for low, high, mass in stretches:
            if low is high:
                point_masses.append((low, weight * mass))
            elif has_many_pieces and high.is_finite:
                point_masses.append(((low + high) / 2, weight * mass))
    places = [(ball(x), float(ball(mass))) for x, mass in point_masses if x != 0]
    if not places:
        return []
    unit = max(x.mid() for x, _ in places)
    peaks = _peaks([float(x / unit) for x, _ in places], [mass for _, mass in places])
    return [peak / unit for peak in peaks]


def _peaks(positions: list[float], weights: list[float]) -> list[float]:
    """Of Σ weight·cos(ω·position), on ever finer scales; and that of the usual gap."""
    places, masses = np.array(positions), np.array(weights)
    gaps = np.diff(np.unique(places))
    found = [2 * math.pi / float(np.median(gaps))] if len(gaps) > _FEW_PIECES else []
    end = 1.0
    while (near := (places <= end) & (places > 1e-200)).any():
        found += [peak / end for peak in _new_peaks(places[near] / end, masses[near])]
        end = float(places[places <= end / _ZOOM].max(initial=0))
    return found


def _new_peaks(places: "Floats", masses: "Floats") -> list[float]:
    """The peaks that are higher than those at somewhat lower frequencies, for places up to 1."""
    cells = (places * _CELLS).astype(np.intp)
    upper = (places * _CELLS - cells) * masses
    size = _CELLS * _PADDING
    binned = np.bincount(cells, masses - upper, size) + np.bincount(cells + 1, upper, size)
    heights = np.fft.rfft(binned).real[: size // 4]
    inner = heights[1:-1]
    tops = 1 + np.flatnonzero((inner > heights[:-2]) & (inner >= heights[2:]))
    tops = tops[heights[tops] > masses.sum() / 1000]
    levels, found = heights[tops], []
    for index, top in enumerate(tops.tolist()):
        first, last = np.searchsorted(tops, (top / 2.5, top * 0.9))
        nearby = levels[last : np.searchsorted(tops, top * 1.25, "right")]
        if levels[index] == nearby.max() > _RISE * levels[first:last].max(initial=0):
            found.append(_refined_peak(2 * math.pi * top / _PADDING, places, masses))
    return found


def _refined_peak(frequency: float, places: "Floats", masses: "Floats") -> float:
    """A few steps of Newton's method, on the unrounded places."""
    for _ in range(4):
        curvature = (masses * places**2) @ np.cos(frequency * places)
        if curvature > 0:
            step = (masses * places) @ np.sin(frequency * places) / curvature
            if abs(step) < 1:
                frequency -= float(step)
    return frequency
