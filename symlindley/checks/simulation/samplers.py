"""How each model takes a step. A new model adds its sampler to ``SAMPLERS``."""

from collections.abc import Callable

import numpy as np
import sympy

from symlindley.checks.simulation.chains import ChainSampler, ErlangSampler
from symlindley.checks.simulation.runs import ROUNDING, Sampler
from symlindley.checks.simulation.slots import slotted_sampler
from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import Floats, double, scale
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.choice import Choice
from symlindley.models import Chain, GIErlangQueue, Lindley
from symlindley.models.base import Model
from symlindley.models.slotted import SlottedModel
from symlindley.numerics.exact.decide import known_sign

_RESOLVED = 1_000  # times the rounding


class LindleySampler:
    """W ← max(0, B − A + YW), observing the wait, the sojourn W + B or the idle period."""

    effort = 1.0

    def __init__(self, model: Lindley, choice: Choice) -> None:
        self.model, self.of = model, choice.of
        self.factors = np.array([scale(y) for y, _ in model.Y])
        self.weights = np.array([double(weight) for _, weight in model.Y])

    def advance(self, start: Floats, steps: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        shape = (steps, len(start))
        A, B = (
            law.sample(steps * len(start), rng).reshape(shape)
            for law in (self.model.A, self.model.B)
        )
        if len(self.factors) > 1:
            Y = rng.choice(self.factors, shape, p=self.weights)
        else:
            Y = np.broadcast_to(self.factors, shape)
        # With atoms in A and B, a sum that is exactly 0 must not survive as 1e-17.
        zero = ROUNDING * (A + B)
        waits, previous = B - A, start
        with np.errstate(over="ignore", invalid="ignore"):
            for row, factor, floor in zip(waits, Y, zero, strict=True):
                row += factor * previous
                row[row <= floor] = 0
                previous = row
        if not np.isfinite(waits).all():
            raise LimitExceededError("W overflows double precision. Give Y smaller values.")
        before = np.vstack([start, waits[:-1]])
        idle = A - B - Y * before
        if 0 < np.ptp(A) + np.ptp(B) < _RESOLVED * zero.max() and (abs(idle) <= zero).any():
            raise LimitExceededError(
                "A and B vary too little for double precision to tell a short wait from none. "
                "Use solve, or make them Deterministic."
            )
        if self.of == "idle":
            return waits, np.where(idle > zero, idle, np.nan)
        if self.of == "sojourn":
            return waits, before + B
        return waits, waits

    def has_variance(self, k: int) -> bool:
        model, order = self.model, 2 * k
        if self.of == "idle" and not _has_moment(model.A, order):
            return False
        if model.p == 1:  # W has one moment fewer than B, and its long memory costs another
            return self.of == "idle" or _has_moment(model.B, order + 2)
        # Factors above 1 give W a power tail, even if B is bounded.
        growth = sympy.Add(*(weight * y**order for y, weight in model.Y if known_sign(y) == 1))
        return known_sign(1 - growth) == 1 and _has_moment(model.B, order)


def _has_moment(distribution: Distribution, k: int) -> bool:
    return distribution.support()[1] is not sympy.oo or distribution.moment(k) is not sympy.oo


# Each takes a model of its own class, or of a subclass, and the choice of law.
SAMPLERS: dict[type[Model], Callable[..., Sampler]] = {
    Lindley: LindleySampler,
    SlottedModel: slotted_sampler,
    Chain: ChainSampler,
    GIErlangQueue: ErlangSampler,
}


def sampler_for(model: Model, choice: Choice) -> Sampler:
    model.require_numbers("simulate")
    model.require_stable()
    for kind in type(model).__mro__:
        if kind in SAMPLERS:
            return SAMPLERS[kind](model, choice)
    raise NoMethodError(f"{type(model).__name__} cannot be simulated. Use solve.")
