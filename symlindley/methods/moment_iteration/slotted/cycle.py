"""The iteration over a timetable: van Eenige (1996), sections 2.5, 5.4 and 6.3."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symlindley import limits
from symlindley.distributions.counts import Count
from symlindley.distributions.doubles import Floats
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.limit import State, limit_of
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.work import SlotArrivals, WorkMoments
from symlindley.methods.shared.timetable import Timetable
from symlindley.numerics.balls import working_precision

DEPTH = 55.0  # a tail below e^(−DEPTH) does not show in two moments
_PLAIN_STEPS = 500_000  # slots' worth of plain rounds, if the strides fail
_PLAIN_ROUNDS = 5_000  # and no more rounds than this


class PlacedSubcycle(NamedTuple):
    """A subcycle in doubles. Its last slots are on."""

    start: int  # its first slot, counted from 0
    length: int
    on_periods: list[tuple[int, float]]  # each length, rising, with its probability

    @property
    def end(self) -> int:
        return self.start + self.length

    @property
    def shortest_on(self) -> int:
        return self.on_periods[0][0]


class SlotStart(NamedTuple):
    """The work at the start of a slot, given whether the slot is on."""

    slot: int
    is_on: bool
    chance: float  # that it is on, or that it is off
    work: WorkMoments


class _OnPeriod(NamedTuple):
    """One of the lengths that an on-period can have."""

    length: int
    chance: float
    work: list[WorkMoments]  # at the start of each of its slots, and at its end


class CycleIteration:
    """A timetable in doubles. With ``at_once``, a round is the traffic light's single step."""

    def __init__(self, timetable: Timetable, at_once: bool) -> None:
        self.timetable, self.at_once, self.length = timetable, at_once, timetable.cycle
        kinds = {slot: work.arrivals_of(slot, timetable.beta) for slot in set(timetable.slots)}
        self.arrivals: list[SlotArrivals] = [kinds[slot] for slot in timetable.slots]
        self.subcycles: list[PlacedSubcycle] = []
        start = 0
        for part in timetable.subcycles:
            chances = first_probabilities(part.on, part.length + 1).tolist()
            on_periods = [(length, chance) for length, chance in enumerate(chances) if chance > 0]
            self.subcycles.append(PlacedSubcycle(start, part.length, on_periods))
            start += part.length
        on_slots = sum(length for part in self.subcycles for length, _ in part.on_periods)
        self.steps = self.length + on_slots
        remedy = "Give the on-period fewer values, or take longer slots."
        what = "the number of slots that a round of the iteration visits"
        limits.require_at_most(self.steps, limits.ITERATED_SLOTS, what, remedy)

    @functools.cached_property
    def starts(self) -> list[WorkMoments]:
        """The limit at the cycle's start, then its neighbours within the estimated error."""
        step = self._in_one_step if self.at_once else self._slot_by_slot
        states = limit_of(
            lambda state: _as_state(step(_from_state(state))),
            _as_state(work.NOTHING),
            roundings=1 if self.at_once else self.length,
            plain_rounds=min(_PLAIN_STEPS // self.steps, _PLAIN_ROUNDS),
        )
        return [_from_state(state) for state in states]

    @functools.cached_property
    def slot_starts(self) -> list[list[list[SlotStart]]]:
        """For each of ``starts`` and each slot, the work if it is off and the work if it is on."""
        return [list(self._last_pass(start)) for start in self.starts]

    def _last_pass(self, x: WorkMoments) -> Iterator[list[SlotStart]]:
        for part in self.subcycles:
            off_period, on_periods = self._through(part, x)
            for t in range(part.length):
                left = part.length - t  # slots of the subcycle, this one included
                if_off, if_on = [], []
                for period in on_periods:
                    if period.length >= left:
                        if_on.append((period.chance, period.work[period.length - left]))
                    else:
                        if_off.append((period.chance, off_period[t]))
                yield [
                    SlotStart(
                        part.start + t, is_on, sum(q for q, _ in shares), work.averaged(shares)
                    )
                    for is_on, shares in ((False, if_off), (True, if_on))
                    if shares
                ]
            x = _at_end(on_periods)

    def _slot_by_slot(self, x: WorkMoments) -> WorkMoments:
        for part in self.subcycles:
            _, on_periods = self._through(part, x)
            x = _at_end(on_periods)
        return self._after_overtime(x) if self.timetable.overtime else x

    def _after_overtime(self, x: WorkMoments) -> WorkMoments:
        amount, threshold = self.timetable.overtime, self.timetable.overtime_from
        pmf = x.law(DEPTH + threshold + amount).pmf
        counts = np.arange(len(pmf))
        after = np.where(counts >= threshold, counts - amount, counts)
        return work.from_pmf(np.bincount(after.clip(0), pmf).astype(float))

    def _through(
        self, part: PlacedSubcycle, x: WorkMoments
    ) -> tuple[list[WorkMoments], list[_OnPeriod]]:
        """The work at the boundaries of the longest off-period, and of each on-period."""
        slots, passes = self.arrivals[part.start : part.end], self.timetable.pass_through
        off_period = [x]
        for arrivals in slots[: part.length - part.shortest_on]:
            off_period.append(work.added(off_period[-1], arrivals.work))
        on_periods = []
        for length, chance in part.on_periods:
            amounts = [off_period[part.length - length]]
            for arrivals in slots[part.length - length :]:
                amounts.append(work.served(amounts[-1], arrivals, passes))
            on_periods.append(_OnPeriod(length, chance, amounts))
        return off_period, on_periods

    def _in_one_step(self, x: WorkMoments) -> WorkMoments:
        """max(0, X + N − A), for a binomial number N of arrivals and A green slots."""
        green = self.subcycles[0].shortest_on
        total = np.convolve(x.law(DEPTH + green).pmf, self._arrivals_in_a_cycle)
        return work.from_pmf(discrete_fit.lowered(total, green))

    @functools.cached_property
    def _arrivals_in_a_cycle(self) -> Floats:
        slot = self.arrivals[0].work
        one = np.trim_zeros(np.array([slot.idle, slot.busy]), "b")
        pmf = functools.reduce(np.convolve, [one] * self.length)
        # Far too rare a queue for doubles must not pass for none.
        return np.maximum(pmf / pmf.sum(), discrete_fit.TINY) if one.all() else pmf


def _as_state(x: WorkMoments) -> State:
    """The numbers that are iterated. P(X = 0) follows from them."""
    return x.busy, x.v1, x.v2


def _from_state(state: State) -> WorkMoments:
    busy, v1, v2 = state
    return WorkMoments(1 - busy, busy, v1, v2)


def _at_end(on_periods: list[_OnPeriod]) -> WorkMoments:
    return work.averaged((period.chance, period.work[-1]) for period in on_periods)


def first_probabilities(count: Count, length: int) -> Floats:
    """P(X = k) for k below ``length``."""
    with working_precision(128):
        return np.array([float(q.mid()) for q in count.probabilities(length)])
