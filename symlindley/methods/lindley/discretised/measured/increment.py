"""The tail G of X = B − A in doubles, and its averages over the cells of a grid."""

import numpy as np

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import EPSILON, Floats, double
from symlindley.methods.lindley.discretised.measured.atoms import Atoms, atoms_of


class ExponentialIncrement:
    """For exponential A. Every sum has terms of one sign, so the errors are relative.

    With D(x) = E[e^(−λ(B − x)); B > x], the density of X is λD, and between two atoms both D and G
    follow from their values at the next atom.
    """

    def __init__(self, rate: float, atoms: Atoms) -> None:
        self.rate, self.atoms = rate, atoms
        gaps = rate * np.diff(atoms.values, append=atoms.values[-1])[::-1]
        tail, weight, tails, weights = 0.0, 0.0, [0.0], [0.0]
        rows = atoms.weights[::-1], np.exp(-gaps), -np.expm1(-gaps)
        for mass, kept, lost in zip(*(row.tolist() for row in rows), strict=True):
            tail, weight = tail + weight * lost, weight * kept + mass
            tails.append(tail)
            weights.append(weight)
        self._tails, self._weights = np.array(tails[::-1]), np.array(weights[::-1])
        self._places = np.append(atoms.values, np.inf)
        self.peak = rate * max(weights)  # the greatest density
        # Of G: from the recurrence, and from rounding the rate, the values and the argument.
        self.rounding = EPSILON * (
            (4 * len(gaps) + 64) * float(self.tail(np.zeros(1))[0])
            + 16 * rate * float(atoms.values @ atoms.weights)
        )

    def tail(self, xs: Floats) -> Floats:
        return self._from_next_atom(xs)[0]

    def cell_tails(self, step: float, first: int, last: int) -> Floats:
        """The mean of G over [k·step, (k + 1)·step], for first ≤ k < last."""
        values = self.atoms.values
        top = max(first + 1, int(min(last, values[-1] / step + 2)))
        nodes = np.arange(first, top + 1) * step
        points = np.sort(np.concatenate([nodes, values[values < nodes[-1]]]), kind="stable")
        lengths, (tails, weights) = np.diff(points), self._from_next_atom(points[1:])
        z = self.rate * lengths
        series = z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5 * (1 - z / 6 * (1 - z / 7)))))
        rise = np.where(z < 0.02, series, 1 + np.expm1(-z) / np.maximum(z, 0.02))
        cells = np.searchsorted(nodes, points[1:]) - 1
        return np.bincount(cells, lengths * (tails + weights * rise), last - first) / step

    def _from_next_atom(self, xs: Floats) -> tuple[Floats, Floats]:
        """G and the limit of D from the left."""
        index = np.searchsorted(self._places, xs)
        exponent, weights = self.rate * (xs - self._places[index]), self._weights[index]
        return self._tails[index] - weights * np.expm1(exponent), weights * np.exp(exponent)


def lattice_masses(A: Distribution, B: Distribution, step: float, size: int) -> Floats:
    """P(X = k·step) for −size ≤ k < size, with A and B each moved to the grid."""
    start = np.floor(min(double(part.support()[0]) for part in (A, B)) / step) * step
    arrivals, services = (_spread(part, start, step, 2 * size) for part in (A, B))
    spectrum = np.fft.rfft(services, 4 * size) * np.fft.rfft(arrivals, 4 * size).conj()
    masses = np.fft.irfft(spectrum)
    # The tilt that follows would magnify rounding errors past the largest value of B.
    masses[np.flatnonzero(services)[-1] + 1 : size] = 0
    return np.concatenate([masses[-size:], masses[:size]])


def _spread(law: Distribution, start: float, step: float, size: int) -> Floats:
    if law.is_discrete():
        return atoms_of(law).spread(start, step, size)
    middles, offset = start + (np.arange(size) + 0.5) * step, step / 12**0.5
    levels = (law.float_cdf(middles - offset) + law.float_cdf(middles + offset)) / 2
    return np.diff(levels, prepend=0)
