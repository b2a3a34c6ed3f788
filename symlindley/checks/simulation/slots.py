"""Steps a queue with periodic service slot by slot, in many chains at once."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.random import Generator

from symlindley.checks.shared.counts import places_in_batch
from symlindley.distributions.counts import Count
from symlindley.distributions.doubles import Floats, double
from symlindley.errors import InvalidInputError, LimitExceededError
from symlindley.laws.choice import Choice

_SLOTS_PER_STEP = 10  # of the size that is asked for
_BLOCK = 2**20  # slots drawn at once
_MOST_SERVICES = 30_000_000  # drawn at once
_LONGEST_SOJOURN = 1_000_000


class SlotSampler:
    """The state is the phases when a cycle starts. Each cycle gives one observation.

    For the sojourn, a customer is added to a copy of the queue, in a slot drawn by the arrival
    rates, and followed until it leaves.
    """

    def __init__(self, model: Any, choice: Choice) -> None:
        self.table = table = model.timetable
        self.choice, self.beta = choice, double(table.beta)
        self.effort = max(table.cycle / _SLOTS_PER_STEP, 1)
        self.kinds: dict[Any, list[int]] = defaultdict(list)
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
            start = blocks[-1][0][-1]
        states, slots, found, *periods = (np.concatenate(x) for x in zip(*blocks, strict=True))
        if self.choice.of == "sojourn":
            on = np.array([period.ravel() for period in periods])
            found = self._sojourns(slots.ravel(), found.ravel(), on, rng).reshape(found.shape)
        elif self.choice.of == "work" and self.beta:
            found += (found > 0) * rng.negative_binomial(np.maximum(found, 1), 1 - self.beta)
        return states, found

    def _cycles(self, start: Floats, steps: int, rng: Generator) -> tuple[Any, ...]:
        """By cycle and chain: the next state, the slot watched, its phases, each on-period."""
        table, shape = self.table, (steps, len(start))
        arriving, periods = self._arrivals(shape, rng), self._on_periods(shape, rng)
        on = periods[self.subcycle] >= self.to_end[:, None, None]
        ending = 1.0 * (on & (rng.random(on.shape) >= self.beta) if self.beta else on)
        may_pass = on.any(axis=(1, 2)) & table.pass_through
        opening, states, x = np.empty_like(arriving), np.empty(shape), start.copy()
        for step in range(steps):
            for n in range(table.cycle):
                opening[n, step] = x
                joining = arriving[n, step]
                x += joining * ((x > 0) | ~on[n, step]) if may_pass[n] else joining
                x -= ending[n, step]
                np.maximum(x, 0, out=x)
            x = states[step] = np.maximum(x - table.overtime * (x >= table.overtime_from), 0)
        if self.choice.of == "sojourn":
            slots = rng.choice(table.cycle, shape, p=self.rates / self.rates.sum())
        elif isinstance(self.choice.slot, int):
            slots = np.full(shape, self.choice.slot - 1)
        else:
            slots, opening = rng.integers(table.cycle, size=shape), opening + arriving
        return states, slots, np.take_along_axis(opening, slots[None], 0)[0], *periods

    def _on_periods(self, shape: tuple[int, ...], rng: Generator) -> Floats:
        return np.array([_drawn(part.on, shape, rng) for part in self.table.subcycles])

    def _arrivals(self, shape: tuple[int, ...], rng: Generator) -> Floats:
        phases = np.empty((self.table.cycle, *shape))
        for slot, places in self.kinds.items():
            size = (len(places), *shape)
            phases[places] = _summed(_drawn(slot.customers, size, rng), slot.service, rng)
            if slot.batch is not None:
                phases[places] += _drawn(slot.batch, size, rng)
        return phases

    def _sojourns(self, slots: Any, found: Floats, periods: Floats, rng: Generator) -> Floats:
        """Of customers who find these phases in these slots, in a cycle with these on-periods."""
        table, left = self.table, found - self.table.stock
        for slot, places in self.kinds.items():
            if count := int((here := np.isin(slots, places)).sum()):
                chances = places_in_batch(slot.customers)
                place: Any = 1.0 + rng.choice(len(chances), count, p=chances / chances.sum())
                left[here] += _summed(place, slot.service, rng)
                left[here] += 0 if slot.batch is None else _drawn(slot.batch, (count,), rng)
        if table.pass_through:
            on = periods[self.subcycle[slots], np.arange(len(slots))] >= self.to_end[slots]
            left[on & (found == 0)] = 0
        sojourns = np.zeros(len(slots))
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
                    later = _summed(_drawn(slot.customers, who.shape, rng), slot.service, rng)
                    later += 0 if slot.batch is None else _drawn(slot.batch, who.shape, rng)
                    behind += later * (since < time + n)
                present &= periods[self.subcycle[n]] >= self.to_end[n]
                left -= present & (rng.random(len(who)) >= self.beta) if self.beta else present
            sojourns[who] += spent
            left -= table.overtime * (left + behind + table.stock >= table.overtime_from)
            who, left, since, behind = (row[left > 0] for row in (who, left, since, behind))
            periods = self._on_periods(who.shape, rng)
        raise LimitExceededError(f"a sojourn passes {_LONGEST_SOJOURN:,} slots. Use solve.")


class ExtraCapacitySampler:
    """The regular work that a cycle's on-period leaves undone. Cycles are independent."""

    def __init__(self, model: Any) -> None:
        self.regular, self.on = model.regular_work(), model.on_periods()[0]

    def has_variance(self, k: int) -> bool:
        return True

    def advance(self, start: Floats, steps: int, rng: Generator) -> tuple[Floats, Floats]:
        shape = (steps, len(start))
        undone = _drawn(self.regular, shape, rng) - _drawn(self.on, shape, rng)
        return np.zeros(shape), np.maximum(undone, 0)


def slotted_sampler(model: Any, choice: Choice) -> SlotSampler | ExtraCapacitySampler:
    if choice.of == "extra_capacity":
        return ExtraCapacitySampler(model)
    return SlotSampler(model, choice)


def _drawn(count: Count, shape: tuple[int, ...], rng: Generator) -> Floats:
    if count.smallest() == count.largest():
        return np.full(shape, float(count.smallest()))
    return count.sample(int(np.prod(shape)), rng).reshape(shape)


def _summed(customers: Floats, service: Count, rng: Generator) -> Floats:
    """The phases of so many customers."""
    if service.smallest() == service.largest():
        return customers * service.smallest()
    if customers.sum() > _MOST_SERVICES:
        raise LimitExceededError("a slot brings too many customers to simulate. Use solve.")
    owners = np.repeat(np.arange(customers.size), customers.ravel().astype(np.intp))
    phases = np.bincount(owners, service.sample(len(owners), rng), customers.size)
    return phases.reshape(customers.shape).astype(float)
