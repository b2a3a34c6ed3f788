"""Sojourn times from the fitted work: van Eenige (1996), sections 5.6, 6.2 and 6.3.

A tagged customer needs a number of on-slots: the work found, and its own. All such customers go
through the timetable together, in an array ``waiting`` of probabilities with three axes:

0. the slot of arrival, and whether it was on;
1. the products that have come in behind the customer, as far as they decide on overtime;
2. the on-slots that are still needed, less one.
"""

import math
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from symlindley import limits, progress
from symlindley.distributions.doubles import Floats
from symlindley.errors import InvalidInputError
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.cycle import (
    CycleIteration,
    PlacedSubcycle,
    SlotStart,
    first_probabilities,
)

_BLOCK = 2_000_000  # entries of the array; further slots of arrival go in another
_REMEDY = "Lower the load or overtime_from, or ask for a less remote tail."


def sojourn_time(
    cycle: CycleIteration, slot_starts: list[list[SlotStart]], depth: float
) -> discrete_fit.TruncatedLaw:
    """The law for an arbitrary customer, from the work at the start of each slot."""
    total = sum(arrivals.customers for arrivals in cycle.arrivals)
    if total == 0:
        raise InvalidInputError("no customer arrives, so there is no sojourn time. Raise p.")
    tagged = _TaggedCustomers(cycle, depth)
    for part in cycle.subcycles:
        block: list[tuple[SlotStart, Floats]] = []
        for start in chain.from_iterable(slot_starts[part.start : part.end]):
            share = start.chance * cycle.arrivals[start.slot].customers / total
            if share == 0:
                continue
            needed = share * tagged.needed(start)
            block.append((start, needed))
            if len(block) * len(needed) * tagged.behind > _BLOCK:
                tagged.follow(part, block)
                block = []
        if block:
            tagged.follow(part, block)
    return discrete_fit.TruncatedLaw(np.trim_zeros(tagged.pmf, "b"), tagged.rest)


class _TaggedCustomers:
    """Follows customers until they leave, and adds their sojourn times up in ``pmf``."""

    def __init__(self, cycle: CycleIteration, depth: float) -> None:
        self.cycle, self.depth, self.timetable = cycle, depth, cycle.timetable
        self.pmf, self.rest = np.zeros(1), 0.0
        self.effort = 0  # about the number of array entries that have been touched
        self.slots = np.zeros(0, dtype=int)  # of arrival, for the block that is being followed
        # The length of axis 1. The stock counts towards the threshold of overtime, and the
        # customer's own product too.
        self.behind = max(1, self.timetable.overtime_from - self.timetable.stock)

    def needed(self, start: SlotStart) -> Floats:
        """The law of the on-slots that a customer needs. The fit is to that work less one."""
        x, own = start.work, self.cycle.arrivals[start.slot].own
        if not (start.is_on and self.timetable.pass_through):
            return discrete_fit.lowered(self._fitted(work.added(x, own)), self.timetable.stock)
        # A customer who finds no queue passes through.
        if x.busy == 0:
            return np.ones(1)
        return np.append(x.idle, x.busy * self._fitted(work.added(x.given_busy(), own))[1:])

    def follow(self, own: PlacedSubcycle, block: list[tuple[SlotStart, Floats]]) -> None:
        """Add the sojourn times of customers who arrive in one subcycle."""
        self.slots = np.array([start.slot for start, _ in block])
        self.pmf[0] += sum(pmf[0] for _, pmf in block)
        longest = max(len(pmf) for _, pmf in block)
        self._spend(len(block) * self.behind * longest)
        waiting = np.zeros((len(block), self.behind, longest - 1))
        for row, (start, pmf) in zip(waiting, block, strict=True):
            row[0] = self._own_subcycle(own, start, pmf[1:], longest - 1)
        subcycles = self.cycle.subcycles
        ahead = subcycles[subcycles.index(own) + 1 :]
        cycle_start, negligible = 0, math.exp(-self.depth)
        is_random = any(len(part.on_periods) > 1 for part in subcycles)
        while waiting.size:
            progress.report("sojourn times, %d slots on", cycle_start)
            if is_random and waiting.sum() < negligible:  # the array may never run out
                self.rest = negligible
                break
            for part in ahead:
                waiting = self._subcycle(waiting, part, cycle_start + part.end)
            cycle_start += self.cycle.length
            if self.timetable.overtime:
                waiting = self._overtime(waiting, cycle_start)
            ahead = subcycles

    def _fitted(self, amount: work.WorkMoments) -> Floats:
        law = amount.law(self.depth)
        self.rest = max(self.rest, law.rest)
        return law.pmf

    def _own_subcycle(
        self, part: PlacedSubcycle, start: SlotStart, pmf: Floats, size: int
    ) -> Floats:
        """What is still needed at the end of the subcycle of arrival."""
        left, remaining = part.end - start.slot, np.zeros(size)
        if start.is_on:
            on_periods = [(left, 1.0)]
        else:  # the on-period has not begun, so it is shorter than what is left
            on_periods = [
                (length, q / start.chance) for length, q in part.on_periods if length < left
            ]
        for length, chance in on_periods:
            done, rest = pmf[:length], pmf[length:]
            self._leave(left - length + 1 + np.arange(len(done)), chance * done)
            remaining[: len(rest)] += chance * rest
        return remaining

    def _subcycle(self, waiting: Floats, part: PlacedSubcycle, end: int) -> Floats:
        """``waiting`` after a whole subcycle, which ends at the time ``end``."""
        for length, chance in part.on_periods:
            done = waiting[:, :, :length].sum(axis=1)
            departures = end - length + 1 + np.arange(done.shape[1])
            self._leave(departures - self.slots[:, None], chance * done)
        after_shortest = waiting[:, :, part.shortest_on :]
        if len(part.on_periods) == 1:
            return after_shortest
        self._spend(len(part.on_periods) * after_shortest.size)
        remaining = np.zeros_like(after_shortest)
        for length, chance in part.on_periods:
            rest = waiting[:, :, length:]
            remaining[:, :, : rest.shape[2]] += chance * rest
        return remaining

    def _overtime(self, waiting: Floats, end: int) -> Floats:
        """``waiting`` after the overtime of the cycle that ends at the time ``end``."""
        amount = self.timetable.overtime
        if self.behind == 1:  # a waiting customer is reason enough for overtime
            self._leave(end - self.slots, waiting[:, 0, :amount].sum(axis=1))
            return waiting[:, :, amount:]
        self._spend(waiting.size * (4 + self.behind // 8))
        waiting = self._joined(waiting, end)
        present = np.add.outer(np.arange(self.behind), np.arange(1, waiting.shape[2] + 1))
        with_overtime = np.where(present >= self.behind, waiting, 0)
        self._leave(end - self.slots, with_overtime[:, :, :amount].sum(axis=(1, 2)))
        remaining, rest = waiting - with_overtime, with_overtime[:, :, amount:]
        remaining[:, :, : rest.shape[2]] += rest
        last_in_use = np.flatnonzero(remaining.any(axis=(0, 1))).max(initial=-1)
        return remaining[:, :, : last_in_use + 1]

    def _joined(self, waiting: Floats, end: int) -> Floats:
        """With the products that have arrived in this cycle behind the customer."""
        later = self.timetable.remembered("later products", self._later_products)
        if end == self.cycle.length:  # the cycle of arrival, in which only later slots count
            return later[self.slots + 1][:, :, None] * waiting[:, :1]
        transitions = np.array([self._capped(before, later[0]) for before in np.eye(self.behind)])
        return transitions.T @ waiting

    def _later_products(self) -> Floats:
        """Row n: the law of the products of the slots from n to the cycle's end."""
        none, laws = np.eye(1, self.behind)[0], {}
        for slot in set(self.timetable.slots):
            nobody, somebody = first_probabilities(slot.customers, 2)
            own = nobody * none + somebody * first_probabilities(slot.service, self.behind)
            batch = none if slot.batch is None else first_probabilities(slot.batch, self.behind)
            laws[slot] = self._capped(own, batch)
        rows = [none]
        for slot in reversed(self.timetable.slots):
            rows.append(self._capped(rows[-1], laws[slot]))
        return np.array(rows[::-1])

    def _capped(self, first: Floats, second: Floats) -> Floats:
        """The law of a sum, whose last entry stands for all larger values too."""
        below = np.convolve(first, second)[: self.behind - 1]
        return np.append(below, max(1 - below.sum(), 0))

    def _leave(self, times: NDArray[np.int_], masses: Floats) -> None:
        """Add these masses at these sojourn times."""
        self._spend(2_000 + 4 * times.size)
        if not times.size:
            return
        first, last = int(times.min()), int(times.max())
        if last >= len(self.pmf):
            limits.require_at_most(last, limits.FITTED_STATES, "the longest sojourn time", _REMEDY)
            self.pmf = np.append(self.pmf, np.zeros(last + 1))
        self.pmf[first : last + 1] += np.bincount((times - first).ravel(), masses.ravel())

    def _spend(self, effort: int) -> None:
        self.effort += effort
        what = "the work for these sojourn times"
        limits.require_at_most(self.effort, limits.FITTED_WORK, what, _REMEDY)
