"""Steps a queue with periodic service slot by slot, in many chains at once."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from symlindley.checks.shared.counts import places_in_batch
from symlindley.checks.shared.timetable import Slot, Timetable
from symlindley.distributions.counts import Count
from symlindley.distributions.doubles import Floats, double
from symlindley.errors import InvalidInputError, LimitExceededError
from symlindley.laws.choice import Choice
from symlindley.models import PeriodicService
from symlindley.models.slotted import SlottedModel

_SLOTS_PER_STEP = 10  # of the size that is asked for
_BLOCK = 2**20  # slots drawn at once
_MOST_SERVICES = 30_000_000  # drawn at once
_LONGEST_SOJOURN = 1_000_000


class _Cycles(NamedTuple):
    """What happened, by cycle and chain."""

    states: Floats  # the phases when the next cycle starts
    slots: NDArray[np.intp]  # the slot that was watched
    found: Floats  # the phases in that slot
    periods: Floats  # the on-periods, by subcycle first


class SlotSampler:
    """The state is the phases when a cycle starts. Each cycle gives one observation.

    For the sojourn, a customer is added to a copy of the queue, in a slot drawn by the arrival
    rates, and followed until it leaves.
    """

    def __init__(self, model: SlottedModel, choice: Choice) -> None:
        table: Timetable = model.timetable
        self.table = table
        self.choice, self.beta = choice, double(table.beta)
        self.effort = max(table.cycle / _SLOTS_PER_STEP, 1)
        self.kinds: dict[Slot, list[int]] = defaultdict(list)
        for n, slot in enumerate(table.slots):
            self.kinds[slot].append(n)
        self.rates = np.zeros(table.cycle)
        for slot, places in self.kinds.items():
            self.rates[places] = double(slot.customers.mean())
        lengths = [part.length for part in table.subcycles]
        self.subcycle = np.repeat(np.arange(len(lengths)), lengths)
        self.to_end = np.concatenate([np.arange(length, 0, -1) for length in lengths])
        if choice.of == "sojourn" and not self.rates.any():
            raise InvalidInputError("no customer arrives, so there is no sojourn. Raise p.")

    def has_variance(self, k: int) -> bool:
        return True

    def advance(self, start: Floats, steps: int, rng: Generator) -> tuple[Floats, Floats]:
        rows, blocks = max(_BLOCK // (self.table.cycle * len(start)), 1), []
        for done in range(0, steps, rows):
            blocks.append(self._cycles(start, min(rows, steps - done), rng))
            start = blocks[-1].states[-1]
        states = np.concatenate([block.states for block in blocks])
        found = np.concatenate([block.found for block in blocks])
        if self.choice.of == "sojourn":
            slots = np.concatenate([block.slots for block in blocks])
            on = np.concatenate([block.periods for block in blocks], axis=1).reshape(-1, found.size)
            found = self._sojourns(slots.ravel(), found.ravel(), on, rng).reshape(found.shape)
        elif self.choice.of == "work" and self.beta:
            found += (found > 0) * rng.negative_binomial(np.maximum(found, 1), 1 - self.beta)
        return states, found

    def _cycles(self, start: Floats, steps: int, rng: Generator) -> _Cycles:
        table, shape = self.table, (steps, len(start))
        arriving, periods = self._arrivals(shape, rng), self._on_periods(shape, rng)
        on = periods[self.subcycle] >= self.to_end[:, None, None]
        ending = 1.0 * self._phase_ends(on, rng)
        may_pass = np.logical_and(on.any(axis=(1, 2)), table.pass_through)
        opening, states, x = np.empty_like(arriving), np.empty(shape), start.copy()
        for step in range(steps):
            for n in range(table.cycle):
                opening[n, step] = x
                joining = arriving[n, step]
                if may_pass[n]:
                    joining = joining * ((x > 0) | ~on[n, step])
                x += joining
                x -= ending[n, step]
                np.maximum(x, 0, out=x)
            x = states[step] = np.maximum(x - table.overtime * (x >= table.overtime_from), 0)
        if self.choice.of == "sojourn":
            slots = rng.choice(table.cycle, shape, p=self.rates / self.rates.sum())
        elif isinstance(self.choice.slot, int):
            slots = np.full(shape, self.choice.slot - 1)
        else:
            slots, opening = rng.integers(table.cycle, size=shape), opening + arriving
        return _Cycles(states, slots, np.take_along_axis(opening, slots[None], 0)[0], periods)

    def _phase_ends(self, is_served: NDArray[np.bool_], rng: Generator) -> NDArray[np.bool_]:
        if not self.beta:
            return is_served
        return is_served & (rng.random(is_served.shape) >= self.beta)

    def _on_periods(self, shape: tuple[int, ...], rng: Generator) -> Floats:
        return np.array([_drawn(part.on, shape, rng) for part in self.table.subcycles])

    def _arrivals(self, shape: tuple[int, ...], rng: Generator) -> Floats:
        phases = np.empty((self.table.cycle, *shape))
        for slot, places in self.kinds.items():
            customers = _drawn(slot.customers, (len(places), *shape), rng)
            phases[places] = _brought(slot, customers, rng)
        return phases

    def _sojourns(
        self, slots: NDArray[np.intp], found: Floats, periods: Floats, rng: Generator
    ) -> Floats:
        """Of customers who find these phases in these slots, in a cycle with these on-periods."""
        table, left = self.table, found - self.table.stock
        for slot, places in self.kinds.items():
            if count := int((here := np.isin(slots, places)).sum()):
                chances = places_in_batch(slot.customers)
                place = rng.choice(len(chances), count, p=chances / chances.sum())
                left[here] += _brought(slot, place.astype(float) + 1, rng)
        if table.pass_through:
            on = periods[self.subcycle[slots], np.arange(len(slots))] >= self.to_end[slots]
            left[on & (found == 0)] = 0
        return self._followed(left, slots, periods, rng)

    def _followed(
        self, left: Floats, slots: NDArray[np.intp], periods: Floats, rng: Generator
    ) -> Floats:
        """The slots that pass until each customer's ``left`` phases have ended."""
        table, sojourns = self.table, np.zeros(len(slots))
        who = np.flatnonzero(left > 0)
        left, since, periods, behind = left[who], slots[who], periods[:, who], np.zeros(len(who))
        for time in range(0, _LONGEST_SOJOURN, table.cycle):
            if not len(who):
                return sojourns
            spent = np.zeros(len(who))
            for n, slot in enumerate(table.slots):
                present = (since <= time + n) & (left > 0)
                spent += present
                if table.overtime_from:
                    later = _brought(slot, _drawn(slot.customers, who.shape, rng), rng)
                    behind += later * (since < time + n)
                present &= periods[self.subcycle[n]] >= self.to_end[n]
                left -= self._phase_ends(present, rng)
            sojourns[who] += spent
            left -= table.overtime * (left + behind + table.stock >= table.overtime_from)
            stay = left > 0
            who, left, since, behind = who[stay], left[stay], since[stay], behind[stay]
            periods = self._on_periods(who.shape, rng)
        raise LimitExceededError(f"a sojourn passes {_LONGEST_SOJOURN:,} slots. Use solve.")


class ExtraCapacitySampler:
    """The regular work that a cycle's on-period leaves undone. Cycles are independent."""

    effort = 1.0

    def __init__(self, model: PeriodicService) -> None:
        self.regular, self.on = model.regular_work(), model.on_periods()[0]

    def has_variance(self, k: int) -> bool:
        return True

    def advance(self, start: Floats, steps: int, rng: Generator) -> tuple[Floats, Floats]:
        shape = (steps, len(start))
        undone = _drawn(self.regular, shape, rng) - _drawn(self.on, shape, rng)
        return np.zeros(shape), np.maximum(undone, 0)


def slotted_sampler(model: SlottedModel, choice: Choice) -> SlotSampler | ExtraCapacitySampler:
    if choice.of == "extra_capacity" and isinstance(model, PeriodicService):
        return ExtraCapacitySampler(model)
    return SlotSampler(model, choice)


def _drawn(count: Count, shape: tuple[int, ...], rng: Generator) -> Floats:
    if count.smallest() == count.largest():
        return np.full(shape, float(count.smallest()))
    return count.sample(int(np.prod(shape)), rng).reshape(shape)


def _brought(slot: Slot, customers: Floats, rng: Generator) -> Floats:
    """The phases of so many customers of this slot, and of its batch."""
    phases = _summed(customers, slot.service, rng)
    if slot.batch is not None:
        phases += _drawn(slot.batch, customers.shape, rng)
    return phases


def _summed(customers: Floats, service: Count, rng: Generator) -> Floats:
    """The phases of so many customers."""
    if service.smallest() == service.largest():
        return customers * service.smallest()
    if customers.sum() > _MOST_SERVICES:
        raise LimitExceededError("a slot brings too many customers to simulate. Use solve.")
    owners = np.repeat(np.arange(customers.size), customers.ravel().astype(np.intp))
    phases = np.bincount(owners, service.sample(len(owners), rng), customers.size)
    return phases.reshape(customers.shape).astype(float)
