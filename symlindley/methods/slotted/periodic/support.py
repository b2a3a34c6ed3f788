"""Which states can occur, in whole-number arithmetic. A set of states is the bits of an int."""

import functools
import math

from symlindley.distributions.counts import Count
from symlindley.methods.shared.timetable import Timetable
from symlindley.methods.slotted.chain.classes import contains, members
from symlindley.methods.slotted.periodic.cycle import Cycle, fewest_phases, most_phases
from symlindley.methods.slotted.periodic.truncation import ROUGH_BITS, Truncation, head_of
from symlindley.numerics.balls import working_precision


class Support:
    """The extent of the chain at the cycle's start, and its recurrent states.

    ``up``, ``down``, ``free_rows`` and ``period`` are those of a chain's ``Structure``.
    """

    def __init__(self, cycle: Cycle) -> None:
        self.cycle, table = cycle, cycle.timetable
        slots = cycle.distinct_slots.items()
        self.fewest_arriving = sum(times * fewest_phases(slot) for slot, times in slots)
        self.down = cycle.most_on + table.overtime - self.fewest_arriving
        self.up = _largest_step(cycle)
        self.free_rows = cycle.most_on + max(table.overtime, table.overtime_from)
        rise = _some_large_rise(cycle) if self.up is None else max(self.up, 0)
        # Only the states below this are followed. Well before it, the recurrent ones repeat with
        # the period of the steps.
        self.width = 3 * (self.free_rows + rise + 2)
        self._width_within_cycle = self.width + self.free_rows
        self._on_lengths = [_values(part.on, part.length + 1) for part in table.subcycles]
        self._arrivals = _possible_arrivals(cycle, self._width_within_cycle)
        if self.up is not None and self.up > 0 and self.free_rows:
            # A free row may lead only to states below D + up.
            row_width = self.after_cycle(_below(self.free_rows)).bit_length()
            self.free_rows = max(self.free_rows, row_width - self.up)

    @functools.cached_property
    def period(self) -> int:
        """The greatest common divisor of the steps."""
        if self.cycle.has_geometric_phases or self.up is None:
            return 1
        # Every step is the lowest, plus the excess of each count over its smallest value.
        counts = [*self._on_lengths, *(set(members(a)) for a in self._arrivals.values())]
        excesses = []
        for values in counts:
            smallest = min(values, default=0)
            excesses += [value - smallest for value in values]
        return math.gcd(self.down, *excesses) or 1

    @functools.cached_property
    def recurrent(self) -> int:
        """The closed class that an empty queue runs into, below ``width``.

        The model has made sure, by ``require_one_class``, that there is only one.
        """
        table = self.cycle.timetable
        if table.overtime_from <= 1:  # the chain is monotone, so its lowest path finds the class
            state = 0
            while (lowest := next(members(self.after_cycle(1 << state)))) > state:
                state = lowest
            return self._reached(state)
        # Every closed class has a state below D, and the least of the reachable sets is closed.
        reached = self._reached(0)
        for state in range(self.free_rows + 1):
            if contains(reached, state):
                reached = self._reached(state)
        return reached

    @functools.cached_property
    def is_finite(self) -> bool:
        """Whether finitely many states are recurrent."""
        if self.up is not None and self.up <= 0:
            return True
        if self.up is not None and not self.cycle.timetable.pass_through:
            return False  # every state can rise by ``up``; a search would take a cycle a state
        return self.recurrent.bit_length() <= self.free_rows

    @functools.cached_property
    def above_lowest(self) -> int:
        """In every slot, some state below this can occur."""
        return next(members(self.recurrent)) + self.fewest_arriving + 1

    def is_recurrent(self, state: int) -> bool:
        """Whether the state has a positive stationary probability."""
        highest = 2 * self.width // 3 - 1  # the states nearer the width may have been missed
        if state > highest and not self.is_finite:
            state = highest - (highest - state) % self.period
        return contains(self.recurrent, state)

    def after_cycle(self, states: int) -> int:
        """The states that can follow these, one cycle later."""
        return self.after_overtime(self.before_overtime(states))

    def before_overtime(self, states: int) -> int:
        """The states that can follow these after the cycle's last slot."""
        kept = _below(self._width_within_cycle)
        for index, part, slots in self.cycle.subcycles():
            lengths = self._on_lengths[index]
            off, on = states, 0  # before the on-period has begun, and after
            for remaining, slot in zip(range(part.length, 0, -1), slots, strict=True):
                arrivals = self._arrivals[id(slot)]
                if remaining in lengths:
                    on |= off
                off = _sums(off, arrivals) & kept if remaining > min(lengths) else 0
                on = self._after_on_slot(on, arrivals, kept)
            states = off | on
        return states

    def _after_on_slot(self, states: int, arrivals: int, kept: int) -> int:
        passing = states & 1 if self.cycle.timetable.pass_through else 0  # state 0 then stays 0
        joined = _sums(states & ~passing, arrivals) & kept
        # If phases are geometric every state may stay as it is, and else only state 0.
        unchanged = joined if self.cycle.has_geometric_phases else joined & 1
        return (joined >> 1) | unchanged | passing

    def after_overtime(self, states: int) -> int:
        table = self.cycle.timetable
        if table.overtime:
            spared = states & _below(table.overtime_from)
            worked = states & ~spared
            states = spared | (worked >> table.overtime)
            if worked & _below(table.overtime):  # overtime empties these
                states |= 1
        return states & _below(self.width)

    def _reached(self, start: int) -> int:
        reached = new = 1 << start
        while new:
            new = self.after_cycle(new) & ~reached
            reached |= new
        return reached


def support_of(table: Timetable) -> Support:
    """The one that all laws of this timetable share."""
    return table.remembered(Support, lambda: Support(Cycle(table)))


def _largest_step(cycle: Cycle) -> int | None:
    table, arriving = cycle.timetable, 0
    for slot, times in cycle.distinct_slots.items():
        if (most := most_phases(slot)) is None:
            return None
        arriving += times * most
    if cycle.has_geometric_phases:  # it may be that no on-slot ends a phase
        return arriving - table.overtime
    return arriving - table.overtime - sum(part.on.smallest() for part in table.subcycles)


def _some_large_rise(cycle: Cycle) -> int:
    """In place of the largest step: an unbounded slot counts as bringing one service to spare."""
    return sum(
        times * (most_phases(slot) or fewest_phases(slot) + slot.service.smallest() + 1)
        for slot, times in cycle.distinct_slots.items()
    )


def _values(law: Count, count: int) -> set[int]:
    """The possible values below ``count``."""
    with working_precision(ROUGH_BITS):
        return {k for k, q in enumerate(head_of(law, count)) if not q.is_zero()}


def _possible_arrivals(cycle: Cycle, count: int) -> dict[int, int]:
    """For the ``id`` of each slot, the numbers of phases below ``count`` that it can bring."""
    with working_precision(ROUGH_BITS):
        truncation = Truncation(count)
        heads = {id(slot): truncation.arrivals(slot).head for slot in cycle.timetable.slots}
    return {
        key: sum(1 << k for k, q in enumerate(head.coeffs()) if not q.is_zero())
        for key, head in heads.items()
    }


def _below(count: int) -> int:
    """The set {0, …, count − 1}."""
    return (1 << count) - 1


def _sums(first: int, second: int) -> int:
    """The set of all a + b, for a in the first set and b in the second."""
    few, many = sorted((first, second), key=int.bit_count)
    result = 0
    while few:  # take a run of neighbours at a time, which needs a logarithmic number of shifts
        lowest = (few & -few).bit_length() - 1
        few, many = few >> lowest, many << lowest
        run = (~few & (few + 1)).bit_length() - 1  # the lowest number that is missing
        sums, covered = many, 1  # `many` plus 0, …, covered − 1
        while covered < run:
            step = min(covered, run - covered)
            sums |= sums << step
            covered += step
        result |= sums
        few = (few >> run) << run
    return result
