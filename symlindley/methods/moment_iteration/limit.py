"""The limit of an iteration on a few nonnegative doubles, and how well it is known.

Near load 1 the plain iteration needs about 1/(1 − load)² rounds. So its linearisation takes ever
more rounds in one stride, which follows the same path and ends as Newton's method. A limit counts
only if it attracts the plain iteration.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symlindley import progress
from symlindley.distributions.doubles import EPSILON, Floats
from symlindley.errors import NotConvergedError

State = tuple[float, ...]
Round = Callable[[State], State]

_FIRST_ROUNDS = 12
_STRIDES = 120
_LONGEST_STRIDE = 1e18
_DIFFERENCE = 1e-6  # the relative step of the difference quotients
_NEGLIGIBLE = 1e-7  # a number below this share of the first one is measured against that share
_ROUGHEST = 1e-3  # a limit that rounding moves by more than this is none


@dataclass(frozen=True)
class Limit:
    """``states[0]`` is the limit. Each further state moves one number by its estimated error."""

    states: tuple[State, ...]


def settle(one_round: Round, start: State, roundings: int, plain_rounds: int) -> Limit:
    """Iterate from ``start``. A round rounds about ``roundings`` times.

    If the strides fail, as they may at a kink, up to ``plain_rounds`` are taken one by one.
    """

    def image(x: Floats) -> Floats:
        return np.array(one_round(tuple(x.tolist())))

    x, grain = np.array(start), EPSILON * (2 + roundings**0.5)
    for rounds in (_FIRST_ROUNDS, plain_rounds):
        for _ in range(rounds):
            before, x = x, image(x)
            if (x == before).all():
                break
        if not (x.any() or before.any()):
            return Limit((tuple(x.tolist()),))
        with np.errstate(all="ignore"):
            if limit := _by_strides(image, x, grain):
                return limit
    change = np.max(np.abs(x - before) / _scale(np.maximum(x, before)))
    raise NotConvergedError(
        f"the moment iteration does not converge: after {_FIRST_ROUNDS + plain_rounds:,} rounds, a "
        f"round still changes a moment by {change:.1e} of its size. Use the method exact."
    )


def _by_strides(image: Callable[[Floats], Floats], x: Floats, grain: float) -> Limit | None:
    identity, stride = np.eye(len(x)), 4.0
    for count in range(_STRIDES):
        progress.report("moment iteration, stride %d", count + 1)
        scale = _scale(x)
        change = (image(x) - x) / scale
        slopes = _slopes(image, x, scale)
        if not (np.isfinite(slopes).all() and np.isfinite(change).all()):
            return None
        if np.abs(change).max() < 1e-10 and np.abs(np.linalg.eigvals(slopes)).max() < 1:
            noise = grain + _scatter(image, x) / scale
            # Each later round repeats a share of this one's change and rounding: a geometric sum.
            error = np.abs(np.linalg.inv(identity - slopes)) @ (np.abs(change) + noise)
            if (np.abs(change) <= 2 * noise).all() and error.max() < _ROUGHEST:
                moved = (x - np.diag(error * scale)).clip(0)
                return Limit(tuple(map(tuple, [x.tolist(), *moved.tolist()])))
            stride *= 1e4
        stride = min(16 * stride, _LONGEST_STRIDE)
        while stride > 1:
            move = np.linalg.lstsq((1 + 1 / stride) * identity - slopes, change, rcond=0)[0]
            if move.min() > -0.5 and move.max() < 1:
                break
            stride /= 2
        else:
            move = change
        x = (x + move * scale).clip(0)
    return None


def _scale(x: Floats) -> Floats:
    return np.maximum(x, _NEGLIGIBLE * x[0])


def _slopes(image: Callable[[Floats], Floats], x: Floats, scale: Floats) -> Floats:
    """The Jacobian, in units of ``scale``."""
    columns = []
    for j, step in enumerate(np.diag(_DIFFERENCE * scale)):
        low, high = (x - step).clip(0), x + step
        columns.append((image(high) - image(low)) / (high - low)[j] * scale[j] / scale)
    return np.array(columns).T


def _scatter(image: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The rounding of one round: second differences at a spacing too fine for any curvature."""
    values = np.array([image(x * (1 - k * 1.37e-13)) for k in range(6)])
    return np.abs(np.diff(values, 2, axis=0)).max(axis=0)
