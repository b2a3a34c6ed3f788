"""Steps a Chain or a GIErlangQueue."""

from typing import Any

import numpy as np
from numpy.random import Generator

from symlindley.distributions.doubles import Floats, double
from symlindley.laws.choice import Choice
from symlindley.models import Chain

_LARGEST_MEAN = 1e15  # of a Poisson number that NumPy draws


class ChainSampler:
    def __init__(self, model: Any, choice: Choice) -> None:
        self.model = model
        tables = (model.steps, *model.boundary) if isinstance(model, Chain) else ()
        self.rows = [
            (np.array([float(k) for k, _ in table]), np.cumsum([double(q) for _, q in table]))
            for table in tables
        ]

    def has_variance(self, k: int) -> bool:
        return True

    def advance(self, start: Floats, steps: int, rng: Generator) -> tuple[Floats, Floats]:
        model, shape = self.model, (steps, len(start))
        luck = rng.random(shape)
        if self.rows:
            states = self._looked_up(0, luck)
        else:
            means = double(model.rate) * model.A.sample(luck.size, rng).reshape(shape)
            states = model.r - 1.0 * rng.poisson(np.minimum(means, _LARGEST_MEAN))
        for row, draws in zip(states, luck, strict=True):
            np.maximum(row + start, 0, out=row)
            for i in np.unique(start[start < len(self.rows) - 1]) if len(self.rows) > 1 else ():
                row[start == i] = self._looked_up(int(i) + 1, draws[start == i])
            start = row
        return states, states

    def _looked_up(self, row: int, luck: Floats) -> Floats:
        values, cdf = self.rows[row]
        return values[np.searchsorted(cdf[:-1], luck, side="right")]
