"""A timetable in double precision, and the laws that follow from the queue in each slot.

A joint law is an array by status (off, on), slot and phases at the slot's opening boundary. Only
its first values are held, and nothing that is computed from them depends on the rest.
"""

import numpy as np

from symlindley.checks.shared.counts import chances, places_in_batch
from symlindley.checks.shared.timetable import Slot, Timetable
from symlindley.distributions.doubles import Floats, double
from symlindley.laws.choice import Choice

_SOJOURN_WORK = 40_000_000  # states times slots


def compound(counts: Floats, each: Floats) -> Floats:
    """The first values of the law of a random sum, whose terms are at least 1."""
    total = np.zeros(len(each))
    for chance in np.trim_zeros(counts[: len(each)], "b")[::-1]:
        total = _convolved(total, each)
        total[0] += chance
    return total


class Clock:
    """Whether a slot is on, as a Markov chain: an on-period lasts until its subcycle ends."""

    def __init__(self, table: Timetable) -> None:
        # For each subcycle, P(the on-period ≥ length − t).
        tails = [np.cumsum(chances(part.on, part.length + 1)[::-1]) for part in table.subcycles]
        starts = np.concatenate([np.diff(tail, prepend=0)[:-1] for tail in tails])
        still_off = np.concatenate(
            [np.cumsum(chances(part.on, part.length + 1))[:0:-1] for part in table.subcycles]
        )
        self.switches = np.divide(starts, still_off, out=np.ones(table.cycle), where=still_off > 0)
        self.is_first = np.concatenate([np.arange(part.length) == 0 for part in table.subcycles])

    def tick(self, masses: Floats) -> Floats:
        """Move masses, by status and slot and further axes, on to the next slot."""
        moved = np.roll(masses, 1, axis=1)
        off, on = moved
        off[self.is_first] += on[self.is_first]
        on[self.is_first] = 0
        switched = off * self.switches.reshape(-1, *[1] * (off.ndim - 1))
        on += switched
        off -= switched
        return moved


def phases_needed(table: Timetable, choice: Choice, count: int) -> int:
    """How many values of the joint law fix the first ``count`` of the chosen law."""
    if choice.of != "sojourn":
        return count
    return count + table.stock + table.overtime * (count // table.cycle + 1) + 1


def affordable(table: Timetable, choice: Choice, count: int) -> int:
    """As many of ``count`` values as can be had in about a second."""
    if choice.of != "sojourn":
        return count
    states = 2 * table.cycle * (table.overtime_from + 1) * (1 + table.overtime_from // 8)
    while count * states * phases_needed(table, choice, count) > _SOJOURN_WORK:
        count = count * 9 // 10
    return count


def observed(table: Timetable, choice: Choice, joint: Floats, count: int) -> Floats:
    """The first ``count`` probabilities of the chosen law."""
    if choice.of == "sojourn":
        return _sojourn(table, joint, count)
    if isinstance(choice.slot, int):
        phases = joint[:, choice.slot - 1].sum(axis=0)
    else:
        arriving = {slot: _arriving(slot, joint.shape[2]) for slot in set(table.slots)}
        rows = zip(joint.sum(axis=0), table.slots, strict=True)
        phases = np.mean([_convolved(row, arriving[slot]) for row, slot in rows], axis=0)
    if choice.of == "work" and (beta := double(table.beta)):
        return compound(phases, np.append(0, (1 - beta) * beta ** np.arange(count - 1)))
    return np.asarray(phases[:count])


def _convolved(first: Floats, second: Floats) -> Floats:
    """The first values of the law of a sum of two independent counts."""
    if not second.any():
        return np.zeros(len(first))
    return np.convolve(first, np.trim_zeros(second, "b"))[: len(first)]


def _passing(table: Timetable, joint: Floats) -> tuple[Floats, Floats]:
    """For each slot the chance that arrivals pass through, and the rest of the joint law."""
    passing, staying = joint[1, :, 0] * table.pass_through, joint.copy()
    staying[1, :, 0] -= passing
    return passing, staying


def _arriving(slot: Slot, length: int, customers: Floats | None = None) -> Floats:
    counts = chances(slot.customers, length) if customers is None else customers
    own = compound(counts, chances(slot.service, length))
    return own if slot.batch is None else _convolved(own, chances(slot.batch, length))


def _tagged_customer(table: Timetable, joint: Floats) -> tuple[float, Floats]:
    """The chance that a customer leaves at once, and where the others stand as they arrive.

    The masses are by status, slot, phases to go less one, and phases behind the customer.
    """
    length = joint.shape[2]
    rate = {slot: double(slot.customers.mean()) for slot in set(table.slots)}
    weights = np.array([rate[slot] for slot in table.slots])
    weights /= weights.sum()
    own = {
        slot: _arriving(slot, length, np.append(0, places_in_batch(slot.customers)))
        for slot in rate
        if rate[slot]
    }
    passing, staying = _passing(table, joint)
    masses = np.zeros((*joint.shape, table.overtime_from + 1))
    for n in np.flatnonzero(weights).tolist():
        masses[:, n, :, 0] = [
            weights[n] * _convolved(row, own[table.slots[n]]) for row in staying[:, n]
        ]
    at_once = passing @ weights + masses[:, :, : table.stock + 1].sum()
    return at_once, masses[:, :, table.stock + 1 :]


def _sojourn(table: Timetable, joint: Floats, count: int) -> Floats:
    """Follows the phases up to a customer's last, and as many behind as can trigger overtime."""
    beta, most = double(table.beta), table.overtime_from
    at_once, masses = _tagged_customer(table, joint)
    law = [at_once]
    left = np.arange(1, masses.shape[2] + 1)
    triggers = left[:, None] + np.arange(most + 1) + table.stock >= most
    clock = Clock(table)
    joins = _joining_behind(table) if most else None
    while len(law) < count:
        ending = (1 - beta) * masses[1]
        masses[1] -= ending
        masses[1, :, :-1] += ending[:, 1:]
        leaving = ending[:, 0].sum()
        if table.overtime:
            made = masses[:, -1] * triggers
            masses[:, -1] -= made
            masses[:, -1, : -table.overtime] += made[:, table.overtime :]
            leaving += made[:, : table.overtime].sum()
        law.append(leaving)
        masses = clock.tick(masses)
        if joins is not None:
            masses = masses @ joins
    return np.array(law)


def _joining_behind(table: Timetable) -> Floats:
    """For each slot, how its arrivals change the phases behind a customer."""
    length = table.overtime_from + 1
    matrices = {slot: _capped_sums(_arriving(slot, length)) for slot in set(table.slots)}
    return np.array([matrices[slot] for slot in table.slots])


def _capped_sums(step: Floats) -> Floats:
    """The matrix of j ↦ min(j + step, the last index)."""
    gaps = np.arange(len(step)) - np.arange(len(step))[:, None]
    matrix = np.where(gaps >= 0, step[gaps], 0)
    matrix[:, -1] = 1 - matrix[:, :-1].sum(axis=1)
    return matrix
