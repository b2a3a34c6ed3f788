"""Which states can occur, in whole-number arithmetic. A set of states is the bits of an int."""

import functools
import math

from symlindley.distributions.counts import Count
from symlindley.methods.shared.timetable import Slot
from symlindley.methods.slotted.chain.classes import members
from symlindley.methods.slotted.periodic.cycle import Cycle, View, head_of
from symlindley.numerics.balls import working_precision

_BITS = 64


def _sums(first: int, second: int) -> int:
    few, many = sorted((first, second), key=int.bit_count)
    result = 0
    while few:  # a run of neighbours takes a logarithmic number of shifts
        low = (few & -few).bit_length() - 1
        few, many = few >> low, many << low
        run = (~few & (few + 1)).bit_length() - 1
        block, covered = many, 1
        while covered < run:
            step = min(covered, run - covered)
            block, covered = block | block << step, covered + step
        result |= block
        few = few >> run << run
    return result


def _values(law: Count, count: int) -> list[int]:
    with working_precision(_BITS):
        return [k for k, q in enumerate(head_of(law, count)) if not q.is_zero()]


def fewest_phases(slot: Slot) -> int:
    ahead = slot.batch.smallest() if slot.batch else 0
    return ahead + slot.customers.smallest() * slot.service.smallest()


def most_phases(slot: Slot) -> int | None:
    ahead, customers = slot.batch.largest() if slot.batch else 0, slot.customers.largest()
    each = slot.service.largest() if customers != 0 else 0
    return None if ahead is None or customers is None or each is None else ahead + customers * each


class Support:
    """The extent of the chain at the cycle's start, and its recurrent states."""

    def __init__(self, cycle: Cycle) -> None:
        self.cycle, table = cycle, cycle.timetable
        kinds = cycle.kinds.items()
        self.fewest = sum(times * fewest_phases(slot) for slot, times in kinds)
        self.down = cycle.most_on + table.overtime - self.fewest
        sure = 0 if cycle.lingers else sum(part.on.smallest() for part in table.subcycles)
        self.up: int | None = None
        if all(most_phases(slot) is not None for slot in cycle.kinds):
            most = sum(times * (most_phases(slot) or 0) for slot, times in kinds)
            self.up = most - sure - table.overtime
        self.free_rows = cycle.most_on + max(table.overtime, table.overtime_from)
        # Past this many states, the recurrent ones repeat with the period of the steps.
        spread = (
            self.up
            if self.up is not None
            else sum(
                times * (most_phases(slot) or 1 + slot.service.smallest() + fewest_phases(slot))
                for slot, times in kinds
            )
        )
        self.width = 3 * (self.free_rows + max(spread, 0) + 2)
        self._span = self.width + self.free_rows
        self._on = [set(_values(part.on, part.length + 1)) for part in table.subcycles]
        with working_precision(_BITS):
            view = View(self._span)
            heads = {id(slot): view.arrivals(slot).head.coeffs() for slot in table.slots}
        self._arrivals = {
            key: sum(1 << k for k, q in enumerate(head) if not q.is_zero())
            for key, head in heads.items()
        }
        if self.up is not None and self.up > 0 and self.free_rows:
            highest = self.after((1 << self.free_rows) - 1).bit_length()
            self.free_rows = max(self.free_rows, highest - self.up)

    @functools.cached_property
    def period(self) -> int:
        """The greatest common divisor of the steps."""
        if self.cycle.lingers or self.up is None:
            return 1
        laws = [*map(sorted, self._on), *(list(members(a)) for a in self._arrivals.values())]
        return math.gcd(self.down, *(k - law[0] for law in laws for k in law)) or 1

    def after(self, states: int) -> int:
        """The states that can follow these, one cycle later."""
        return self.after_overtime(self.before_overtime(states))

    def before_overtime(self, states: int) -> int:
        table, kept = self.cycle.timetable, (1 << self._span) - 1
        for index, part, slots in self.cycle.parts():
            on, lengths = 0, self._on[index]
            for left, slot in zip(range(part.length, 0, -1), slots, strict=True):
                arrivals = self._arrivals[id(slot)]
                on |= states if left in lengths else 0
                states = _sums(states, arrivals) & kept if left > min(lengths) else 0
                passing = on & 1 if table.pass_through else 0
                on = _sums(on ^ passing, arrivals) & kept
                on = on >> 1 | (on if self.cycle.lingers else on & 1) | passing
            states |= on
        return states

    def after_overtime(self, states: int) -> int:
        table = self.cycle.timetable
        if table.overtime:
            spared = states & ((1 << table.overtime_from) - 1)
            worked = states ^ spared
            states = spared | worked >> table.overtime | bool(worked % (1 << table.overtime))
        return states & ((1 << self.width) - 1)

    def _reached(self, start: int) -> int:
        reached = new = 1 << start
        while new:
            new = self.after(new) & ~reached
            reached |= new
        return reached

    @functools.cached_property
    def recurrent(self) -> int:
        """The closed class that an empty queue runs into, below ``width``.

        The model has made sure, by ``require_one_class``, that there is only one.
        """
        table = self.cycle.timetable
        if table.overtime_from <= 1:  # the chain is monotone, so its lowest path finds the class
            state = 0
            while (lowest := next(members(self.after(1 << state)))) > state:
                state = lowest
            return self._reached(state)
        # Every closed class has a state below D, and the least of the reachable sets is closed.
        reached = self._reached(0)
        for state in range(self.free_rows + 1):
            if reached >> state & 1:
                reached = self._reached(state)
        return reached

    @functools.cached_property
    def is_finite(self) -> bool:
        if self.up is not None and self.up <= 0:
            return True
        if self.up is not None and not self.cycle.timetable.pass_through:
            return False  # every state can rise by ``up``; a search would take a cycle a state
        return not self.recurrent >> self.free_rows

    @functools.cached_property
    def lowest_reach(self) -> int:
        """In every slot, some state below this can occur."""
        return next(members(self.recurrent)) + self.fewest + 1

    def holds(self, state: int) -> bool:
        """Whether the state has a positive stationary probability."""
        settled = 2 * self.width // 3
        if state >= settled and not self.is_finite:
            state = settled - 1 - (settled - 1 - state) % self.period
        return bool(self.recurrent >> state & 1)
