"""Refuses a timetable whose empty queue can run into several closed classes of states.

Only a threshold for overtime allows that. Without one the chain is monotone, and paths merge.
"""

import bisect
import dataclasses
import functools

import sympy

from symlindley.distributions.counts import Count, FiniteCount
from symlindley.methods.shared.timetable import Slot, Subcycle, Timetable
from symlindley.methods.slotted.chain.classes import class_from_zero, members
from symlindley.methods.slotted.periodic.cycle import Cycle, fewest_phases, most_phases
from symlindley.methods.slotted.periodic.support import Support

_REMEDY = "Drop overtime_from, or make sure arrivals less than sure, so that the classes join."


def require_one_class(table: Timetable) -> None:
    if table.overtime_from <= 1:
        return
    # If a cycle can end more phases than it brings, such cycles lead all states to one.
    least_rise = sum(map(fewest_phases, table.slots)) - Cycle(table).most_on
    if not 0 <= least_rise < table.overtime:  # beyond that, the queue is unstable
        return
    if any(most_phases(slot) is None for slot in set(table.slots)):
        return  # every state leads to all high ones
    support = Support(Cycle(_with_even_chances(table)))

    @functools.cache
    def before_overtime(state: int) -> int:
        return support.before_overtime(1 << state)

    def is_never_idle(state: int) -> bool:
        return next(members(before_overtime(state))) == state + least_rise

    # From this state on a cycle's outcomes only shift with the state, so one cycle serves for all.
    busy = bisect.bisect_left(range(support.cycle.most_on), True, key=is_never_idle)

    def successors(state: int) -> int:
        if state <= busy:
            return support.after_overtime(before_overtime(state))
        return support.after_overtime(before_overtime(busy) << (state - busy))

    class_from_zero(successors, _REMEDY)


def _with_even_chances(table: Timetable) -> Timetable:
    """The same possible events. A chance that is a symbol counts as neither 0 nor 1."""

    @functools.cache
    def even(count: Count) -> Count:
        if not count.free_symbols:
            return count
        span = range(count.smallest(), (count.largest() or 0) + 1)
        values = [k for k in span if count.pmf(k) != 0]
        return FiniteCount(dict.fromkeys(values, sympy.Rational(1, len(values))))

    @functools.cache
    def even_slot(slot: Slot) -> Slot:
        if slot.customers.largest() == 0:  # the service is never needed, and may be unbounded
            slot = dataclasses.replace(slot, service=FiniteCount({1: 1}))
        batch = None if slot.batch is None else even(slot.batch)
        return Slot(even(slot.customers), even(slot.service), batch)

    subcycles = tuple(Subcycle(part.length, even(part.on)) for part in table.subcycles)
    slots = tuple(map(even_slot, table.slots))
    return dataclasses.replace(table, subcycles=subcycles, slots=slots)
