"""The map W ↦ max(0, B − A + YW) on the lattice 0, h, …, nh, in double precision.

Mass between two lattice points is shared between them so that its mean is kept. An atom off the
lattice then costs O(h²), like a density, and the lattice's cdf at kh stands for F((k + ½)h).
"""

import math
from dataclasses import dataclass

import numpy as np

from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import Floats, double, scale
from symlindley.models import Lindley

_CELL_ERROR = 1e-8


@dataclass(frozen=True)
class Iterate:
    """Where the iteration stopped."""

    cdf: Floats
    steps: int
    change: float  # of the cdf, in the last step
    overflow: float  # the chance that B + YW reaches the end of the lattice


class Lattice:
    """The recursion with n cells on [0, length]. Mass beyond that stays at the end."""

    def __init__(self, model: Lindley, length: float, n: int) -> None:
        self.n, self.size = n, 1 << (4 * n).bit_length()
        A, B = (_masses(law, length, n) for law in (model.A, model.B))
        # B − A and YW both lie on −n … n, so that their sum has its zero at index 2n.
        self.increment = np.fft.rfft(B, self.size) * np.fft.rfft(A[::-1], self.size)
        self.reaches_end = np.concatenate([np.zeros(n), np.cumsum(B[::-1])])
        factors = np.array([[scale(y)] for y, _ in model.Y])
        weights = np.array([[double(weight)] for _, weight in model.Y])
        places = n + np.clip(factors * np.arange(n + 1), -n, n)
        below = np.minimum(np.floor(places), 2 * n - 1)
        self.targets = np.concatenate([below, below + 1]).astype(np.intp).ravel()
        self.shares = np.concatenate([weights * (below + 1 - places), weights * (places - below)])

    def iterate(self, change: float, most_steps: int, overflow: float = math.inf) -> Iterate:
        """From W = 0, until a step moves the cdf by at most ``change``, or a limit is passed."""
        n, cdf = self.n, np.ones(self.n + 1)
        masses = np.zeros(n + 1)
        masses[0] = 1
        state = Iterate(cdf, 0, math.inf, 0.0)
        while state.change > change and state.steps < most_steps and state.overflow <= overflow:
            masses, beyond = self.step(masses)
            cdf = np.cumsum(masses)
            moved = float(abs(cdf - state.cdf).max())
            state = Iterate(cdf, state.steps + 1, moved, beyond)
        return state

    def step(self, masses: Floats) -> tuple[Floats, float]:
        """The masses one step on, and the chance that B + YW reaches the end of the lattice."""
        n = self.n
        scaled = np.bincount(self.targets, (self.shares * masses).ravel(), 2 * n + 1)
        total = np.fft.irfft(np.fft.rfft(scaled, self.size) * self.increment, self.size)
        masses = total[2 * n : 3 * n + 1]
        masses[0] += total[: 2 * n].sum()
        masses[n] += total[3 * n + 1 :].sum()
        return masses, float((scaled * self.reaches_end).sum())


def _masses(distribution: Distribution, length: float, n: int) -> Floats:
    """The lattice's cdf at kh is the average of the true cdf over [kh, (k + 1)h]."""
    width, cells = 1.0, np.arange(n)
    starts, averages = cells.astype(float), np.zeros(n)
    while len(cells):  # Simpson's rule, halving where the cdf bends or jumps
        left, middle, right = (
            distribution.float_cdf((starts + share * width) * (length / n)) for share in (0, 0.5, 1)
        )
        rough = abs(left - 2 * middle + right) * width > _CELL_ERROR
        averages += np.bincount(cells, ~rough * (left + 4 * middle + right) * width / 6, n)
        width /= 2
        cells = np.tile(cells[rough], 2)
        starts = np.concatenate([starts[rough], starts[rough] + width])
    return np.diff(averages, prepend=0, append=1)
