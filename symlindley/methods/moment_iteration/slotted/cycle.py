"""The iteration over a timetable: van Eenige (1996), sections 2.5, 5.4 and 6.3."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from symlindley import limits
from symlindley.distributions.counts import Count
from symlindley.distributions.doubles import Floats
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.limit import State, settle
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.work import Arrivals, Work
from symlindley.methods.shared.timetable import Timetable
from symlindley.numerics.balls import working_precision

DEPTH = 55.0  # a tail below e^(−DEPTH) does not show in two moments
_PLAIN_STEPS = 500_000  # slots' worth of plain rounds, if the strides fail


class Stretch(NamedTuple):
    """A subcycle: its first slot from 0, its length, and each on-period with its probability."""

    start: int
    length: int
    on: list[tuple[int, float]]


class Opening(NamedTuple):
    """The work at a slot's opening boundary, given whether the slot is on."""

    slot: int
    is_on: bool
    chance: float
    work: Work


class Cycle:
    """A timetable in doubles. With ``at_once``, a round is the traffic light's single step."""

    def __init__(self, timetable: Timetable, at_once: bool) -> None:
        self.timetable, self.at_once, self.length = timetable, at_once, timetable.cycle
        kinds = {slot: work.arrivals_of(slot, timetable.beta) for slot in set(timetable.slots)}
        self.arrivals: list[Arrivals] = [kinds[slot] for slot in timetable.slots]
        self.stretches, start = [], 0
        for part in timetable.subcycles:
            on = [(a, q) for a, q in enumerate(head(part.on, part.length + 1).tolist()) if q > 0]
            self.stretches.append(Stretch(start, part.length, on))
            start += part.length
        self.steps = self.length + sum(a for part in self.stretches for a, _ in part.on)
        remedy = "Give the on-period fewer values, or take longer slots."
        what = "the number of slots that a round of the iteration visits"
        limits.require_at_most(self.steps, limits.ITERATED_SLOTS, what, remedy)

    @functools.cached_property
    def starts(self) -> list[Work]:
        """The limit at the cycle's start, then its neighbours within the estimated error."""
        step: Callable[[Work], Work] = self._in_one_step if self.at_once else self._slot_by_slot

        def one_round(state: State) -> State:
            return step(Work(1 - state[0], *state))[1:]

        rounds = min(_PLAIN_STEPS // self.steps, 5_000)
        limit = settle(one_round, work.NOTHING[1:], 1 if self.at_once else self.length, rounds)
        return [Work(1 - state[0], *state) for state in limit.states]

    @functools.cached_property
    def openings(self) -> list[list[list[Opening]]]:
        """For each of ``starts`` and each slot, one opening for each status that it can have."""
        return [list(self._last_pass(start)) for start in self.starts]

    def _last_pass(self, x: Work) -> Iterator[list[Opening]]:
        for part in self.stretches:
            off, runs = self._through(part, x)
            for t in range(part.length):
                left, n = part.length - t, part.start + t
                on = [(q, run[a - left]) for a, q, run in runs if a >= left]
                waiting = [(q, off[t]) for a, q, _ in runs if a < left]
                yield [
                    Opening(n, is_on, sum(q for q, _ in shares), work.averaged(shares))
                    for is_on, shares in ((False, waiting), (True, on))
                    if shares
                ]
            x = work.averaged((q, run[-1]) for _, q, run in runs)

    def _slot_by_slot(self, x: Work) -> Work:
        for part in self.stretches:
            x = work.averaged((q, run[-1]) for _, q, run in self._through(part, x)[1])
        if not (overtime := self.timetable.overtime):
            return x
        pmf = x.law(DEPTH + self.timetable.overtime_from + overtime).pmf
        counts = np.arange(len(pmf))
        after = np.where(counts >= self.timetable.overtime_from, counts - overtime, counts)
        return work.from_pmf(np.bincount(after.clip(0), pmf).astype(float))

    def _through(
        self, part: Stretch, x: Work
    ) -> tuple[list[Work], list[tuple[int, float, list[Work]]]]:
        """The work at the boundaries of the longest off-period, and of each on-period."""
        slots = self.arrivals[part.start : part.start + part.length]
        off, runs, passes = [x], [], self.timetable.pass_through
        for arrivals in slots[: part.length - part.on[0][0]]:
            off.append(work.added(off[-1], arrivals.work))
        for a, q in part.on:
            run = [off[part.length - a]]
            for arrivals in slots[part.length - a :]:
                run.append(work.served(run[-1], arrivals, passes))
            runs.append((a, q, run))
        return off, runs

    def _in_one_step(self, x: Work) -> Work:
        """max(0, X + N − A), for a binomial N."""
        green = self.stretches[0].on[0][0]
        total = np.convolve(x.law(DEPTH + green).pmf, self._in_a_cycle)
        return work.from_pmf(discrete_fit.lowered(total, green))

    @functools.cached_property
    def _in_a_cycle(self) -> Floats:
        one = np.trim_zeros(np.array(self.arrivals[0].work[:2]), "b")
        pmf = functools.reduce(np.convolve, [one] * self.length)
        # Far too rare a queue for doubles must not pass for none.
        return np.maximum(pmf / pmf.sum(), discrete_fit.TINY) if one.all() else pmf


def head(count: Count, length: int) -> Floats:
    """P(X = k) for k below ``length``."""
    with working_precision(128):
        return np.array([float(q.mid()) for q in count.probabilities(length)])
