"""The limit of an iteration on a few nonnegative doubles, and how well it is known.

Near load 1 the plain iteration needs about 1/(1 − load)² rounds. So many rounds are taken in one
stride: a step of the implicit Euler method for x′ = F(x) − x, where F is one round. The strides
grow, follow the path of the plain iteration, and end as Newton's method. A limit counts only if it
attracts the plain iteration.
"""

from collections.abc import Callable

import numpy as np

from symlindley import progress
from symlindley.distributions.doubles import EPSILON, Floats
from symlindley.errors import NotConvergedError

State = tuple[float, ...]
Round = Callable[[State], State]

_FIRST_ROUNDS = 12  # plain ones, before the first stride
_STRIDES = 120
_LONGEST_STRIDE = 1e18  # in rounds
_SMALL_CHANGE = 1e-10  # of one round, from which on the error is estimated
_DIFFERENCE = 1e-6  # the relative step of the difference quotients
_NEGLIGIBLE = 1e-7  # a number below this share of the first one is measured against that share
_ROUGHEST = 1e-3  # a limit that rounding moves by more than this is none


def limit_of(one_round: Round, start: State, roundings: int, plain_rounds: int) -> list[State]:
    """The limit from ``start``, then its neighbours: each moves one number by its estimated error.

    A round rounds about ``roundings`` times.
    If the strides fail, as they may at a kink, up to ``plain_rounds`` are taken one by one.
    """

    def image(x: Floats) -> Floats:
        return np.array(one_round(tuple(x.tolist())))

    x, rounding = np.array(start), EPSILON * (2 + roundings**0.5)
    for rounds in (_FIRST_ROUNDS, plain_rounds):
        for _ in range(rounds):
            before, x = x, image(x)
            if (x == before).all():
                break
        if not (x.any() or before.any()):
            return [tuple(x.tolist())]  # the queue stays empty, with no error
        with np.errstate(all="ignore"):
            if limit := _by_strides(image, x, rounding):
                return limit
    change = np.max(np.abs(x - before) / _scale(np.maximum(x, before)))
    raise NotConvergedError(
        f"the moment iteration does not converge: after {_FIRST_ROUNDS + plain_rounds:,} rounds, a "
        f"round still changes a moment by {change:.1e} of its size. Use the method exact."
    )


def _by_strides(
    image: Callable[[Floats], Floats], x: Floats, rounding: float
) -> list[State] | None:
    """As :func:`limit_of`, or None if the strides find no attracting limit."""
    identity, stride = np.eye(len(x)), 4.0
    for count in range(_STRIDES):
        progress.report("moment iteration, stride %d", count + 1)
        scale = _scale(x)
        change = (image(x) - x) / scale
        jacobian = _jacobian(image, x, scale)
        if not (np.isfinite(jacobian).all() and np.isfinite(change).all()):
            return None
        if np.abs(change).max() < _SMALL_CHANGE and np.abs(np.linalg.eigvals(jacobian)).max() < 1:
            noise = rounding + _measured_rounding(image, x) / scale
            # Each later round repeats a share of this one's change and rounding: a geometric sum.
            error = np.abs(np.linalg.inv(identity - jacobian)) @ (np.abs(change) + noise)
            if (np.abs(change) <= 2 * noise).all() and error.max() < _ROUGHEST:
                moved = (x - np.diag(error * scale)).clip(0)
                return [tuple(state.tolist()) for state in (x, *moved)]
            stride *= 1e4
        stride = min(16 * stride, _LONGEST_STRIDE)
        move, stride = _stride(jacobian, change, stride)
        x = (x + move * scale).clip(0)
    return None


def _stride(jacobian: Floats, change: Floats, rounds: float) -> tuple[Floats, float]:
    """The relative move in so many rounds, or in fewer if it would halve or double a number.

    With it comes the number of rounds that were taken.
    """
    identity = np.eye(len(change))
    while rounds > 1:
        move = np.linalg.lstsq((1 + 1 / rounds) * identity - jacobian, change, rcond=0)[0]
        if move.min() > -0.5 and move.max() < 1:
            return move.astype(float), rounds
        rounds /= 2
    return change, rounds


def _scale(x: Floats) -> Floats:
    """The size against which each number's change is measured."""
    return np.maximum(x, _NEGLIGIBLE * x[0])


def _jacobian(image: Callable[[Floats], Floats], x: Floats, scale: Floats) -> Floats:
    """By central differences, in units of ``scale``."""
    columns = []
    for j, step in enumerate(np.diag(_DIFFERENCE * scale)):
        low, high = (x - step).clip(0), x + step
        columns.append((image(high) - image(low)) / (high - low)[j] * scale[j] / scale)
    return np.array(columns).T


def _measured_rounding(image: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The rounding of one round: second differences at a spacing too fine for any curvature."""
    values = np.array([image(x * (1 - k * 1.37e-13)) for k in range(6)])
    return np.abs(np.diff(values, 2, axis=0)).max(axis=0)
