"""Sojourn times from the fitted work: van Eenige (1996), sections 5.6, 6.2 and 6.3.

All customers go through the timetable together, in an array over their slot of arrival, the
products behind them, and the work up to and including their own.
"""

import math

import numpy as np
from numpy.typing import NDArray

from symlindley import limits, progress
from symlindley.distributions.doubles import Floats
from symlindley.errors import InvalidInputError
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.cycle import Cycle, Opening, Stretch, head

_BLOCK = 2_000_000  # entries of the array; further slots of arrival go in another
_REMEDY = "Lower the load or overtime_from, or ask for a less remote tail."


def sojourn(cycle: Cycle, openings: list[list[Opening]], depth: float) -> discrete_fit.Masses:
    total = sum(arrivals.customers for arrivals in cycle.arrivals)
    if not total:
        raise InvalidInputError("no customer arrives, so there is no sojourn time. Raise p.")
    journey = _Journey(cycle, depth)
    for part in cycle.stretches:
        block: list[tuple[Opening, Floats]] = []
        for opening in (o for slot in openings[part.start :][: part.length] for o in slot):
            if share := opening.chance * cycle.arrivals[opening.slot].customers / total:
                block.append((opening, share * journey.needed(opening)))
                if len(block) * len(block[-1][1]) * journey.behind > _BLOCK:
                    journey.follow(part, block)
                    block = []
        if block:
            journey.follow(part, block)
    return discrete_fit.Masses(np.trim_zeros(journey.pmf, "b"), journey.rest)


class _Journey:
    def __init__(self, cycle: Cycle, depth: float) -> None:
        self.cycle, self.depth, self.timetable = cycle, depth, cycle.timetable
        self.pmf, self.rest, self.effort = np.zeros(1), 0.0, 0
        # The stock counts towards the threshold, and the customer's own product too. Products
        # behind are told apart only as far as they decide on overtime.
        self.behind = max(1, self.timetable.overtime_from - self.timetable.stock)

    def needed(self, opening: Opening) -> Floats:
        """The law of the on-slots that a customer needs. The fit is that of W − 1."""
        x, own = opening.work, self.cycle.arrivals[opening.slot].own
        passes = opening.is_on and self.timetable.pass_through
        if passes and not x.busy:
            return np.ones(1)
        total = work.added(x.given_busy() if passes else x, own)
        law = total.law(self.depth)
        self.rest = max(self.rest, law.rest)
        if passes:
            return np.append(x.idle, x.busy * law.pmf[1:])
        return discrete_fit.lowered(law.pmf, self.timetable.stock)

    def follow(self, own: Stretch, block: list[tuple[Opening, Floats]]) -> None:
        """Add the sojourn times of customers who arrive in one subcycle."""
        self.slots = np.array([opening.slot for opening, _ in block])
        self.pmf[0] += sum(pmf[0] for _, pmf in block)
        longest = max(len(pmf) for _, pmf in block)
        self._spend(len(block) * self.behind * longest)
        waiting = np.zeros((len(block), self.behind, longest - 1))
        for row, (opening, pmf) in zip(waiting, block, strict=True):
            row[0] = self._own_subcycle(own, opening, pmf[1:], longest - 1)
        parts = self.cycle.stretches[self.cycle.stretches.index(own) + 1 :]
        origin, negligible = 0, math.exp(-self.depth)
        is_random = any(len(part.on) > 1 for part in self.cycle.stretches)
        while waiting.size:
            progress.report("sojourn times, %d slots on", origin)
            if is_random and waiting.sum() < negligible:
                self.rest = negligible
                break
            for part in parts:
                waiting = self._subcycle(waiting, part, origin + part.start + part.length)
            origin += self.cycle.length
            if self.timetable.overtime:
                waiting = self._overtime(waiting, origin)
            parts = self.cycle.stretches

    def _own_subcycle(self, part: Stretch, opening: Opening, pmf: Floats, size: int) -> Floats:
        left, remaining = part.start + part.length - opening.slot, np.zeros(size)
        later = [(a, q / opening.chance) for a, q in part.on if a < left]
        for a, q in [(left, 1.0)] if opening.is_on else later:
            done, rest = pmf[:a], pmf[a:]
            self._leave(left - a + 1 + np.arange(len(done)), q * done)
            remaining[: len(rest)] += q * rest
        return remaining

    def _subcycle(self, waiting: Floats, part: Stretch, end: int) -> Floats:
        for a, q in part.on:
            done = waiting[:, :, :a].sum(axis=1)
            self._leave(end - a + 1 + np.arange(done.shape[1]) - self.slots[:, None], q * done)
        remaining = waiting[:, :, part.on[0][0] :]
        if len(part.on) > 1:
            self._spend(len(part.on) * remaining.size)
            remaining = np.zeros_like(remaining)
            for a, q in part.on:
                rest = waiting[:, :, a:]
                remaining[:, :, : rest.shape[2]] += q * rest
        return remaining

    def _overtime(self, waiting: Floats, end: int) -> Floats:
        amount = self.timetable.overtime
        if self.behind == 1:
            self._leave(end - self.slots, waiting[:, 0, :amount].sum(axis=1))
            return waiting[:, :, amount:]
        self._spend(waiting.size * (4 + self.behind // 8))
        waiting = self._joined(waiting, end)
        present = np.add.outer(np.arange(self.behind), np.arange(1, waiting.shape[2] + 1))
        triggers = np.where(present >= self.behind, waiting, 0)
        self._leave(end - self.slots, triggers[:, :, :amount].sum(axis=(1, 2)))
        remaining, rest = waiting - triggers, triggers[:, :, amount:]
        remaining[:, :, : rest.shape[2]] += rest
        return remaining[:, :, : np.flatnonzero(remaining.any(axis=(0, 1))).max(initial=-1) + 1]

    def _joined(self, waiting: Floats, end: int) -> Floats:
        """With the products that have arrived in this cycle behind the customer."""
        later = self.timetable.remembered("later products", self._later_products)
        if end == self.cycle.length:
            return later[self.slots + 1][:, :, None] * waiting[:, :1]
        units = np.eye(self.behind)
        return np.array([self._capped(unit, later[0]) for unit in units]).T @ waiting

    def _later_products(self) -> Floats:
        """Row n: the law of the products of the slots from n to the cycle's end."""
        none, laws = np.eye(1, self.behind)[0], {}
        for slot in set(self.timetable.slots):
            nobody, somebody = head(slot.customers, 2)
            own = nobody * none + somebody * head(slot.service, self.behind)
            batch = none if slot.batch is None else head(slot.batch, self.behind)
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
