"""The tail G of X = B − A in doubles, and its averages over the cells of a grid."""

import numpy as np

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import EPSILON, Floats, double
from symlindley.methods.lindley.discretised.measured.atoms import AtomArrays, atoms_of


class ExponentialIncrement:
    """For exponential A. Every sum has terms of one sign, so the errors are relative.

    With D(x) = E[e^(−λ(B − x)); B > x], the density of X is λD, and between two atoms both D and G
    follow from their values at the next atom.
    """

    def __init__(self, rate: float, atoms: AtomArrays) -> None:
        self.rate, self.atoms = rate, atoms
        # From the last atom down to the first. Past the last, both G and D are 0.
        gaps = rate * np.diff(atoms.values, append=atoms.values[-1])[::-1]
        rows = atoms.weights[::-1], np.exp(-gaps), -np.expm1(-gaps)
        tail, discounted = 0.0, 0.0
        tails, all_discounted = [tail], [discounted]
        for mass, kept, lost in zip(*(row.tolist() for row in rows), strict=True):
            tail += discounted * lost
            discounted = discounted * kept + mass
            tails.append(tail)
            all_discounted.append(discounted)
        self._tails, self._discounted = np.array(tails[::-1]), np.array(all_discounted[::-1])
        self._places = np.append(atoms.values, np.inf)
        self.greatest_density = rate * max(all_discounted)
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
        lengths = np.diff(points)
        tails, discounted = self._from_next_atom(points[1:])
        # Over each length, the mean of G exceeds its last value by D·(1 − (1 − e^(−z))/z).
        z = self.rate * lengths
        series = z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5 * (1 - z / 6 * (1 - z / 7)))))
        rise = np.where(z < 0.02, series, 1 + np.expm1(-z) / np.maximum(z, 0.02))
        cells = np.searchsorted(nodes, points[1:]) - 1
        return np.bincount(cells, lengths * (tails + discounted * rise), last - first) / step

    def _from_next_atom(self, xs: Floats) -> tuple[Floats, Floats]:
        """G and the limit of D from the left."""
        index = np.searchsorted(self._places, xs)
        exponent, at_atom = self.rate * (xs - self._places[index]), self._discounted[index]
        return self._tails[index] - at_atom * np.expm1(exponent), at_atom * np.exp(exponent)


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
    """As ``AtomArrays.spread``. The mean of a cdf over a cell comes from two Gauss points."""
    if law.is_discrete():
        return atoms_of(law).spread(start, step, size)
    middles, offset = start + (np.arange(size) + 0.5) * step, step / 12**0.5
    levels = (law.float_cdf(middles - offset) + law.float_cdf(middles + offset)) / 2
    return np.diff(levels, prepend=0)
