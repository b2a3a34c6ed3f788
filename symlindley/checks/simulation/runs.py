"""Runs a sampler in many independent chains at once. Knows nothing of the model.

Each chain starts at 0, takes its share of the steps, and goes on until it is back at 0. That is
a stopping time, so by Wald's identity a chain's expected total over its expected length is the
stationary mean: there is no start-up bias. If the chains do not come back within a bounded
effort, a few long ones serve as batches.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from symlindley import progress
from symlindley.distributions.doubles import Floats

ROUNDING = 1e-12  # relative; values this close are taken as equal
_BLOCK = 2**16  # steps drawn at once, over all chains
_FEWEST_CYCLES = 50
_FEWEST_STEPS = 1_000
_BATCHES = 32
_DRAWS_PER_BATCH = 10  # that a batch must be worth, as independent draws


class Sampler(Protocol):
    """A Markov chain that starts afresh whenever its state is 0."""

    effort: float  # how much of the size one step uses up: 1, or more if steps are costly

    def advance(self, start: Floats, steps: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The state after each step and the value seen in it, or NaN if none is.

        Both have a row for each step, and a column for each chain in ``start``.
        """

    def has_variance(self, k: int) -> bool:
        """Whether the average of the values' k-th powers is known to have a finite variance."""


@dataclass(frozen=True)
class Run:
    """Observed values, each with the number of its chain. Chains are independent and alike."""

    values: Floats
    chains: NDArray[np.int16]
    steps: int
    cycles: int  # 0 for batch means
    effective_cycles: float  # as many equal cycles would be as informative; or the batches
    settled: bool = True


def run(sampler: Sampler, size: int, rng: np.random.Generator) -> Run:
    return whole_cycles(sampler, size, rng) or batches(sampler, size, rng)


def whole_cycles(sampler: Sampler, size: int, rng: np.random.Generator) -> Run | None:
    """At least ``size`` steps in whole cycles, or None if the cycles are too long for that."""
    size, effort = _steps(sampler, size), sampler.effort
    count = min(max(math.isqrt(size), 100), 1000)
    share = -(-size // count)
    most_steps = size + max(size, 4_000_000 / effort)
    longest = share + max(size // 10, 20_000 / effort)
    active = np.arange(count, dtype=np.int16)
    state, last_zero = np.zeros(count), np.zeros(count, dtype=np.int64)
    values, chains = [], []
    time = steps = cycles = squares = 0
    while len(active):
        if steps > most_steps or time > longest or (time >= share and not cycles):
            return None
        progress.report("simulating, at step %d", steps)
        # Up to the share in one go, and past it in blocks that double.
        wanted_rows = share - time if time < share else time - share + 16
        rows = min(_BLOCK // len(active), wanted_rows)
        states, seen = sampler.advance(state, rows, rng)
        times = np.arange(time + 1, time + rows + 1)[:, None]
        at_zero = states == 0
        zeros = np.maximum.accumulate(np.vstack([last_zero, at_zero * times]))
        wanted = zeros[:-1] < share
        lengths = (times - zeros[:-1])[at_zero & wanted]
        steps, cycles = steps + int(wanted.sum()), cycles + len(lengths)
        squares += int(lengths @ lengths)
        wanted &= ~np.isnan(seen)
        values.append(seen[wanted])
        chains.append(np.broadcast_to(active, seen.shape)[wanted])
        going = zeros[-1] < share
        active, state, last_zero = active[going], states[-1, going], zeros[-1, going]
        time += rows
    if (effective := steps**2 / squares) < _FEWEST_CYCLES:
        return None
    return Run(np.concatenate(values), np.concatenate(chains), steps, cycles, effective)


def batches(sampler: Sampler, size: int, rng: np.random.Generator) -> Run:
    """A few long chains, each without its first fifth."""
    length, rows = -(-_steps(sampler, size) // _BATCHES), _BLOCK // _BATCHES
    states, seen = np.zeros((length + 1, _BATCHES)), np.empty((length, _BATCHES))
    for time in range(0, length, rows):
        progress.report("simulating batches, at step %d", time * _BATCHES)
        end = min(time + rows, length)
        states[time + 1 : end + 1], seen[time:end] = sampler.advance(states[time], end - time, rng)
    states, seen = states[1 + length // 5 :], seen[length // 5 :]
    wanted = ~np.isnan(seen)
    chains = np.broadcast_to(np.arange(_BATCHES, dtype=np.int16), seen.shape)[wanted]
    return Run(seen[wanted], chains, length * _BATCHES, 0, _BATCHES, _has_settled(states))


def _steps(sampler: Sampler, size: int) -> int:
    return max(int(size / sampler.effort), min(size, _FEWEST_STEPS))


def _has_settled(states: Floats) -> bool:
    """Whether the chains show no trend, and each has wandered over the range of them all."""
    states = states / (states.max() or 1)
    early, late = (half.mean(axis=0) for half in np.array_split(states, 2))
    trend = late - early
    steady = abs(trend.mean()) <= 4 * trend.std() / math.sqrt(_BATCHES) + ROUNDING
    mixed = _DRAWS_PER_BATCH * states.mean(axis=0).var() <= states.var() + ROUNDING**2
    return bool(steady and mixed)
