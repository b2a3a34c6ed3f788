"""Discrete laws as arrays of doubles, and what the grid needs to know of a pair A, B."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import EPSILON, Floats, double, scale, tabulated
from symlindley.methods.shared.lundberg import root_in_doubles
from symlindley.numerics.balls import working_precision

_MOST_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Atoms:
    """Rising values, with their probabilities."""

    values: Floats
    weights: Floats

    def log_mgf(self, t: float) -> float:
        """log E e^(tX)."""
        end = self.values[-1 if t > 0 else 0]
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
def atoms_of(law: Distribution) -> Atoms:
    scale(law.support()[1])
    if law.sample_size() is not None:
        measured: Floats = law.values  # type: ignore[attr-defined]
        values, counts = np.unique(measured, return_counts=True)
        return Atoms(values, counts / counts.sum())
    pairs = np.array([(double(value), double(mass)) for value, mass in law.atoms()])
    return Atoms(pairs[:, 0].copy(), pairs[:, 1].copy())


def common_span(*laws: Distribution) -> sympy.Rational | None:
    """The step of a decimal lattice that holds all values of these laws, if there is one."""
    if not all(law.is_discrete() for law in laws):
        return None
    values = np.concatenate([atoms_of(law).values for law in laws])
    for decimals in range(_MOST_DECIMALS + 1):
        whole = np.rint(values * 10**decimals)
        if whole.max() < 1e12 and np.array_equal(whole / 10**decimals, values):
            if all(_has_decimals(law, decimals) for law in laws):
                return sympy.Rational(int(np.gcd.reduce(whole.astype(np.int64))), 10**decimals)
            break
    return None


def _has_decimals(law: Distribution, decimals: int) -> bool:
    """Exactly: a double does not show a last digit that lies far out."""
    if law.sample_size() is not None:
        data = law.data  # type: ignore[attr-defined]
        return math.gcd(*data.numerators) * 10**decimals % data.denominator == 0
    return all((value * 10**decimals).is_Integer for value, _ in law.atoms())


def log_mgf(law: Distribution, t: float) -> float:
    if law.is_discrete():
        return atoms_of(law).log_mgf(t)
    if t > 0 and not law.decay_rate() > 0:  # the grid holds a heavy tail as far as its table does
        table = tabulated(law)
        masses = np.diff(table.levels)
        return Atoms(table.nodes[1:][masses > 0], masses[masses > 0]).log_mgf(t)
    with working_precision(96):
        return float(law.transform(arb(-t)).real.log()) if t < law.decay_rate() else math.inf


def adjustment(growth: "functools.partial[float]", size: float, steps: int) -> float:
    """The θ > 0 from which a convex ``growth`` is positive, in so many halvings of log θ."""
    # Near zero the sign is lost in rounding, and the convex function is known to start below.
    return root_in_doubles(lambda t: growth(t) > 8 * EPSILON, 1e-14 / size, 1e14 / size, steps)


def _growth(A: Distribution, B: Distribution, p: float, t: float) -> float:
    return math.log(p) + log_mgf(A, -t) + log_mgf(B, t)


def tail_rate(A: Distribution, B: Distribution, p: float) -> tuple[float, float]:
    """The root θ of p·E e^(θ(B − A)) = 1, at which the tail of W falls, and its error."""
    growth = functools.partial(_growth, A, B, p)
    size = double(B.mean())
    rate = adjustment(growth, size, 60)
    noise = 256 * EPSILON * (1 - math.log(p) + rate * size + abs(log_mgf(A, -rate)))
    for error in rate * np.geomspace(1e-13, 0.1, 13):
        if growth(rate - error) < -noise and growth(rate + error) > noise:
            return rate, float(error)
    return rate, rate
