"""The probabilities of a discrete fit, in doubles."""

import math
from dataclasses import dataclass

import numpy as np

from symlindley import limits
from symlindley.distributions.doubles import Floats
from symlindley.distributions.fit_formulas import DOUBLES, Part, discrete_parts

TINY = 1e-300  # stands for every smaller probability that is not zero
_POISSON = 1e-17  # a t this small changes no probability
_LISTED_TRIALS = 2_000  # a binomial law of up to so many is listed to its end


@dataclass(frozen=True)
class Masses:
    """P(X = k) for the first k, and a bound on the rest: zero only if there is no rest."""

    pmf: Floats
    rest: float = 0.0


def fit(mean: float, pairs: float) -> tuple[Part, ...]:
    """For E Y and E Y(Y − 1). Too small a variance is raised to the least that a count has."""
    if mean <= TINY:
        return ((1.0, 0, 0.0),)
    whole = math.floor(mean)
    t = max(pairs, whole * (2 * mean - whole - 1)) / mean / mean - 1
    return discrete_parts(mean, min(t, 1e150) if abs(t) > _POISSON else 0, DOUBLES)


def log_zero(n: int, mean: float) -> float:
    """log P(Y = 0) for a part."""
    if not n:
        return -mean
    return -n * math.log1p(mean / n) if mean / n > -1 else -math.inf


def above_zero(parts: tuple[Part, ...]) -> float:
    """P(Y > 0)."""
    total = 0.0
    for weight, n, mean in parts:
        total -= weight * math.expm1(log_zero(n, mean))
    return total


def ratios(n: int, mean: float, count: int) -> Floats:
    """P(Y = k + 1)/P(Y = k) for k below ``count``."""
    k, t = np.arange(count), 1 / n if n else 0.0
    return mean * (1 + k * t) / ((k + 1) * (1 + mean * t))


def decay_rate(parts: tuple[Part, ...]) -> float:
    return min(math.log1p(n / mean) if n > 0 and q > 0 else math.inf for q, n, mean in parts)


def masses(parts: tuple[Part, ...], depth: float) -> Masses:
    """The law up to where its tail is below e^(−depth)."""
    return mixture([(q, _of_part(n, mean, depth)) for q, n, mean in parts])


def mixture(laws: list[tuple[float, Masses]]) -> Masses:
    laws = [(weight, law) for weight, law in laws if weight > 0]
    pmf = np.zeros(max(len(law.pmf) for _, law in laws))
    for weight, law in laws:
        pmf[: len(law.pmf)] += np.where(law.pmf > 0, np.maximum(weight * law.pmf, TINY), 0)
    return Masses(pmf, max(law.rest for _, law in laws))


def lowered(pmf: Floats, amount: int) -> Floats:
    """The law of max(0, X − amount)."""
    return np.concatenate([[pmf[: amount + 1].sum()], pmf[amount + 1 :]])


def _of_part(n: int, mean: float, depth: float) -> Masses:
    if mean == 0 or (n < 0 and mean >= -n * (1 - 2.0**-50)):  # a constant
        return Masses(np.append(np.zeros(-n if mean else 0), 1.0))
    # Bernstein's inequality, with the scale of one geometric term.
    scale = 1 + (mean / n if n > 0 else 0)
    last = math.ceil(mean + math.sqrt(2 * depth * mean * scale) + depth * scale)
    is_whole = 0 < -n <= max(last, _LISTED_TRIALS)
    last = -n if is_whole else last
    remedy = "Lower the load, or use the method exact."
    limits.require_at_most(last, limits.FITTED_STATES, "the length of the fitted law", remedy)
    steps = ratios(n, mean, last)
    mode = int(np.count_nonzero(steps > 1))  # outwards from there, no product overflows
    below, above = np.cumprod(1 / steps[:mode][::-1])[::-1], np.cumprod(steps[mode:])
    pmf = np.concatenate([below, [1.0], above])
    return Masses(np.maximum(pmf / pmf.sum(), TINY), 0.0 if is_whole else math.exp(-depth))
