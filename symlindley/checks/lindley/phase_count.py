"""For mixed-Erlang B, W is Erlang with a random number K of phases, and K is a Markov chain.

B brings N phases, and A completes a Poisson number of them. If Y = 1 the K old phases count too.
If Y = −u they are dropped, and u·W completes a negative binomial number more. The chain is solved
in double precision, with no root and no transform of A.
"""

import math

import numpy as np
import sympy
from flint import arb

from symlindley.checks.lindley.increment import Increment
from symlindley.checks.report import Check
from symlindley.checks.shared.models import model_of
from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import Floats, double
from symlindley.laws.law import Law
from symlindley.models import Lindley
from symlindley.numerics.balls import working_precision
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.interpolation.tabulated import Tabulated, Unresolved, bits_for_tolerance
from symlindley.numerics.series import shifted

_NAME = "phase count"
_SIZES = (128, 512, 2_560)
_TOLERANCE = 1e-9
_DIGITS = 15
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def phase_count_check(law: Law) -> Check:
    model = model_of(law, Lindley)
    erlang = _mixed_erlang(model.B)
    if erlang is None or any(y != 1 and sign(y) >= 0 for y, _ in model.Y):
        return Check.inapplicable(_NAME, "The chain needs mixed-Erlang B, and Y = 1 or below 0.")
    rate, phases = erlang
    for size in _SIZES:
        if size < 2 * len(phases):
            continue
        try:
            completed = _completed_during(model, rate, size + len(phases))
        except Unresolved as obstacle:
            return Check.inapplicable(_NAME, f"A could not be tabulated: {obstacle}")
        chances = _stationary(_transitions(model, phases, completed, size))
        mass_at_the_end = abs(chances[-len(phases) - 8 :]).sum()
        if mass_at_the_end * size < _TOLERANCE / 100:  # so the truncation does not matter
            return _compared(law, rate, chances)
    return Check.inapplicable(_NAME, f"The chain needs more than {_SIZES[-1]:,} states.")


def _mixed_erlang(B: Distribution) -> tuple[float, Floats] | None:
    """The rate, and the probabilities of 0, 1, 2, … phases."""
    rational = B.rational_transform()
    if rational is None:
        return None
    poles = rational.exact_poles
    if poles is None or len(poles) != 1 or not 0 < poles[0][1] <= _SIZES[-1] // 8:
        return None
    ((pole, order),) = poles
    around = shifted(rational.numerator, pole, order + 1)
    weights = [double(sympy.S(c) / (-pole) ** (order - k)) for k, c in enumerate(around)][::-1]
    return (-double(pole), np.array(weights)) if min(weights) >= 0 else None


def _completed_during(model: Lindley, rate: float, count: int) -> Floats:
    """P(j phases end during A), for j below ``count``."""
    with working_precision(bits_for_tolerance(_DIGITS)):
        tail = Increment(model, arb(10) ** -_DIGITS).A
        times, masses = _quadrature(tail, 1 / rate, (count + 12 * math.sqrt(count)) / rate)
    return masses @ _poisson(rate * times, count)


def _quadrature(tail: Tabulated, unit: float, end: float) -> tuple[Floats, Floats]:
    """Points and masses that stand for a law up to ``end``."""
    points = [(float(x), -float(jump)) for x, jump in tail.jumps]
    for slope in tail.slopes:
        low = slope.low
        while low < slope.high and low < end:
            width = 4 * math.sqrt(unit * (unit + float(low)))
            high = min((low + width).mid(), slope.high)
            half = (high - low) / 2
            for node, weight in zip(_NODES.tolist(), _WEIGHTS.tolist(), strict=True):
                x = low + half + half * node
                points.append((float(x), -weight * float(half * slope(x))))
            low = high
    times, masses = np.array(points).T
    return times, masses


def _log_factorials(count: int) -> Floats:
    return np.array([math.lgamma(k + 1) for k in range(count)])


def _poisson(means: Floats, count: int) -> Floats:
    logs = np.log(np.maximum(means, 1e-300))[:, None] * np.arange(count)
    return np.exp(logs - means[:, None] - _log_factorials(count))


def _transitions(model: Lindley, phases: Floats, completed: Floats, size: int) -> Floats:
    """All columns but the first, which the solver replaces."""
    top = len(phases) - 1
    change = np.convolve(phases[::-1], completed)[: len(completed)]  # P(N − completed = top − j)
    before, after = np.ogrid[:size, :size]
    matrix = np.zeros((size, size))
    for y, weight in model.Y:
        if y == 1:
            index = top + before - after
            matrix += double(weight) * np.where(index >= 0, change[index.clip(0)], 0)
            continue
        further = _negative_binomial(-double(y), size, top)
        for left in range(1, top + 1):
            most = top - left + 1
            matrix[:, left] += double(weight) * (further[:, :most] @ change[:most][::-1])
    return matrix


def _negative_binomial(u: float, size: int, count: int) -> Floats:
    """P(j phases of B end during u times k phases), by k and j."""
    k, j = np.ogrid[1:size, :count]
    logs = _log_factorials(size + count)
    ways = logs[k + j - 1] - logs[k - 1] - logs[j]
    chances = np.exp(ways + j * math.log(u) - (k + j) * math.log1p(u))
    return np.vstack([np.eye(1, count), chances])


def _stationary(matrix: Floats) -> Floats:
    system = matrix.T - np.eye(len(matrix))
    system[0] = 1
    return np.asarray(np.linalg.solve(system, np.eye(1, len(matrix))[0]), dtype=float)


def _compared(law: Law, rate: float, chances: Floats) -> Check:
    size = len(chances)
    count = float(np.arange(size) @ chances)
    typical = max(count / max(1 - chances[0], _TOLERANCE), 1) / rate
    points = [f"{share * typical:.3g}" for share in (0, 0.1, 0.5, 1, 2, 5)]
    fewer = _poisson(rate * np.array(points, dtype=float), size).cumsum(axis=1)
    tails = fewer[:, :-1] @ chances[1:]
    gaps = [abs(float(law.sf(x)) - tail) for x, tail in zip(points, tails, strict=True)]
    gaps.append(abs(float(law.mean()) - count / rate) / typical)
    note = f"The tail at {len(points)} points and the mean, against the Markov chain of the "
    note += f"number of phases in W, on {size:,} states in double precision."
    return Check.measured(_NAME, max(gaps), max(_TOLERANCE, 10.0**-law.digits), note)
