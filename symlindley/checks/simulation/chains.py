"""Steps a Chain or a GIErlangQueue, in many chains at once."""

import numpy as np
from numpy.random import Generator

from symlindley.distributions.doubles import Floats, double
from symlindley.laws.choice import Choice
from symlindley.models import Chain, GIErlangQueue
from symlindley.specification import Table

_LARGEST_MEAN = 1e15  # of a Poisson number that NumPy draws


class ChainSampler:
    """i ← max(0, i + h), but from a boundary state by that state's own row."""

    effort = 1.0

    def __init__(self, model: Chain, choice: Choice) -> None:
        self.steps = _values_and_cdf(model.steps)
        self.boundary = [_values_and_cdf(row) for row in model.boundary]

    def has_variance(self, k: int) -> bool:
        return True

    def advance(self, start: Floats, steps: int, rng: Generator) -> tuple[Floats, Floats]:
        uniforms = rng.random((steps, len(start)))
        states = _quantiles(*self.steps, uniforms)
        for row, draws in zip(states, uniforms, strict=True):
            np.maximum(row + start, 0, out=row)
            if self.boundary:
                for i in np.unique(start[start < len(self.boundary)]):
                    row[start == i] = _quantiles(*self.boundary[int(i)], draws[start == i])
            start = row
        return states, states


class ErlangSampler:
    """An arrival adds r phases, and a Poisson number of them can end before the next one."""

    effort = 1.0

    def __init__(self, model: GIErlangQueue, choice: Choice) -> None:
        self.model = model

    def has_variance(self, k: int) -> bool:
        return True

    def advance(self, start: Floats, steps: int, rng: Generator) -> tuple[Floats, Floats]:
        model, shape = self.model, (steps, len(start))
        rng.random(shape)  # not used, but it keeps a seed's run the same across versions
        means = double(model.rate) * model.A.sample(steps * len(start), rng).reshape(shape)
        states = model.r - 1.0 * rng.poisson(np.minimum(means, _LARGEST_MEAN))
        for row in states:
            np.maximum(row + start, 0, out=row)
            start = row
        return states, states


def _values_and_cdf(table: Table) -> tuple[Floats, Floats]:
    return np.array([float(k) for k, _ in table]), np.cumsum([double(q) for _, q in table])


def _quantiles(values: Floats, cdf: Floats, levels: Floats) -> Floats:
    return values[np.searchsorted(cdf[:-1], levels, side="right")]
