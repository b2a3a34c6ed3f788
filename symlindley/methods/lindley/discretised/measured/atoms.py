"""Discrete laws as arrays of doubles, and the decimal lattice that they lie on."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import sympy

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import Floats, double, scale
from symlindley.distributions.empirical import Empirical

_MOST_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class AtomArrays:
    """Rising values, with their probabilities."""

    values: Floats
    weights: Floats

    def log_mgf(self, t: float) -> float:
        """log E e^(tX)."""
        end = self.values[-1] if t > 0 else self.values[0]  # so that no exponential overflows
        return float(t * end + np.log(np.sum(self.weights * np.exp(t * (self.values - end)))))

    def spread(self, start: float, step: float, size: int) -> Floats:
        """Masses at start + k·step for k < size. Each atom is shared so as to keep its mean."""
        places = (self.values - start) / step
        kept = places < size
        cells = places[kept].astype(np.intp)
        upper = (places[kept] - cells) * self.weights[kept]
        masses = np.bincount(cells, self.weights[kept] - upper, size + 1)
        return np.asarray(masses + np.bincount(cells + 1, upper, size + 1), float)[:size]


@functools.lru_cache(maxsize=8)
def atoms_of(law: Distribution) -> AtomArrays:
    scale(law.support()[1])  # which refuses values that doubles cannot hold
    if isinstance(law, Empirical):
        values, counts = np.unique(law.values, return_counts=True)
        return AtomArrays(values, counts / counts.sum())
    pairs = np.array([(double(value), double(mass)) for value, mass in law.atoms()])
    return AtomArrays(pairs[:, 0].copy(), pairs[:, 1].copy())


def common_span(*laws: Distribution) -> sympy.Rational | None:
    """The step of a decimal lattice that holds all values of these laws, if there is one."""
    if not all(law.is_discrete() for law in laws):
        return None
    values = np.concatenate([atoms_of(law).values for law in laws])
    for decimals in range(_MOST_DECIMALS + 1):
        whole = np.rint(values * 10**decimals)
        if whole.max() < 1e12 and np.array_equal(whole / 10**decimals, values):
            if not all(_has_decimals(law, decimals) for law in laws):
                return None
            return sympy.Rational(int(np.gcd.reduce(whole.astype(np.int64))), 10**decimals)
    return None


def _has_decimals(law: Distribution, decimals: int) -> bool:
    """Exactly: a double does not show a last digit that lies far out."""
    if isinstance(law, Empirical):
        data = law.data
        return math.gcd(*data.numerators) * 10**decimals % data.denominator == 0
    return all((value * 10**decimals).is_Integer for value, _ in law.atoms())
