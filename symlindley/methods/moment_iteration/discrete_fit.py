"""The probabilities of a discrete fit, in doubles.

A fit mixes one or two parts, each with a weight, an integer n and a mean. A part is binomial for
n < 0, Poisson for n = 0, and negative binomial for n > 0. See ``distributions.fit_formulas``.
"""

import math
from dataclasses import dataclass

import numpy as np

from symlindley import limits
from symlindley.distributions.doubles import Floats
from symlindley.distributions.fit_formulas import DOUBLES, Part, discrete_parts

TINY = 1e-300  # stands for every smaller probability that is not zero
_POISSON = 1e-17  # with scv − 1/mean this small, the fit is Poisson to the last digit
_LISTED_TRIALS = 2_000  # a binomial law of up to so many is listed to its end


@dataclass(frozen=True)
class TruncatedLaw:
    """P(X = k) for the first k, and a bound on the rest: zero only if there is no rest."""

    pmf: Floats
    rest: float = 0.0


def fit(mean: float, factorial_moment: float) -> tuple[Part, ...]:
    """For E Y and E Y(Y − 1). Too small a variance is raised to the least that a count has."""
    if mean <= TINY:
        return ((1.0, 0, 0.0),)
    whole = math.floor(mean)
    least = whole * (2 * mean - whole - 1)  # of the law on the two whole numbers around the mean
    t = max(factorial_moment, least) / mean / mean - 1  # scv − 1/mean
    return discrete_parts(mean, min(t, 1e150) if abs(t) > _POISSON else 0, DOUBLES)


def log_zero(n: int, mean: float) -> float:
    """log P(Y = 0) for a part."""
    if n == 0:
        return -mean
    return -n * math.log1p(mean / n) if mean / n > -1 else -math.inf


def above_zero(parts: tuple[Part, ...]) -> float:
    """P(Y > 0)."""
    total = 0.0
    for weight, n, mean in parts:
        total -= weight * math.expm1(log_zero(n, mean))
    return total


def ratios(n: int, mean: float, count: int) -> Floats:
    """P(Y = k + 1)/P(Y = k) of a part, for k below ``count``."""
    k, t = np.arange(count), 1 / n if n else 0.0
    return mean * (1 + k * t) / ((k + 1) * (1 + mean * t))


def decay_rate(parts: tuple[Part, ...]) -> float:
    """Only a negative binomial part has a geometric tail."""
    rates = (math.log1p(n / mean) for weight, n, mean in parts if n > 0 and weight > 0)
    return min(rates, default=math.inf)


def masses(parts: tuple[Part, ...], depth: float) -> TruncatedLaw:
    """The law up to where its tail is below e^(−depth)."""
    return mixture([(q, _of_part(n, mean, depth)) for q, n, mean in parts])


def mixture(laws: list[tuple[float, TruncatedLaw]]) -> TruncatedLaw:
    """Of laws with their weights. No positive probability underflows to zero."""
    laws = [(weight, law) for weight, law in laws if weight > 0]
    pmf = np.zeros(max(len(law.pmf) for _, law in laws))
    for weight, law in laws:
        pmf[: len(law.pmf)] += np.where(law.pmf > 0, np.maximum(weight * law.pmf, TINY), 0)
    return TruncatedLaw(pmf, max(law.rest for _, law in laws))


def lowered(pmf: Floats, amount: int) -> Floats:
    """The law of max(0, X − amount)."""
    return np.concatenate([[pmf[: amount + 1].sum()], pmf[amount + 1 :]])


def _of_part(n: int, mean: float, depth: float) -> TruncatedLaw:
    if mean == 0:
        return TruncatedLaw(np.ones(1))
    if n < 0 and mean >= -n * (1 - 2.0**-50):  # every trial succeeds
        return TruncatedLaw(np.append(np.zeros(-n), 1.0))
    # Bernstein's inequality, with the scale of one geometric term.
    scale = 1 + (mean / n if n > 0 else 0)
    last = math.ceil(mean + math.sqrt(2 * depth * mean * scale) + depth * scale)
    is_whole = 0 < -n <= max(last, _LISTED_TRIALS)
    if is_whole:
        last = -n
    remedy = "Lower the load, or use the method exact."
    limits.require_at_most(last, limits.FITTED_STATES, "the length of the fitted law", remedy)
    steps = ratios(n, mean, last)
    mode = int(np.count_nonzero(steps > 1))  # outwards from there, no product overflows
    downwards, upwards = np.cumprod(1 / np.flip(steps[:mode])), np.cumprod(steps[mode:])
    pmf = np.concatenate([np.flip(downwards), [1.0], upwards])
    return TruncatedLaw(np.maximum(pmf / pmf.sum(), TINY), 0.0 if is_whole else math.exp(-depth))
