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
from symlindley.methods.slotted.periodic.cycle import Cycle
from symlindley.methods.slotted.periodic.support import Support, fewest_phases, most_phases

_REMEDY = "Drop overtime_from, or make sure arrivals less than sure, so that the classes join."


def require_one_class(table: Timetable) -> None:
    if table.overtime_from <= 1:
        return
    # If a cycle can end more phases than it brings, such cycles lead all states to one.
    rise = sum(map(fewest_phases, table.slots)) - Cycle(table).most_on
    if not 0 <= rise < table.overtime:  # beyond that, the queue is unstable
        return
    if any(most_phases(slot) is None for slot in set(table.slots)):
        return  # every state leads to all high ones
    support = Support(Cycle(_with_even_chances(table)))
    pushed = functools.cache(lambda state: support.before_overtime(1 << state))
    # From this state on the server is never idle, so one cycle serves for all.
    busy = bisect.bisect_left(
        range(support.cycle.most_on), True, key=lambda j: next(members(pushed(j))) == j + rise
    )

    def successors(state: int) -> int:
        return support.after_overtime(pushed(min(state, busy)) << max(state - busy, 0))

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
    def evened(slot: Slot) -> Slot:
        if slot.customers.largest() == 0:  # the service is never needed, and may be unbounded
            slot = dataclasses.replace(slot, service=FiniteCount({1: 1}))
        return Slot(even(slot.customers), even(slot.service), slot.batch and even(slot.batch))

    subcycles = tuple(Subcycle(part.length, even(part.on)) for part in table.subcycles)
    slots = tuple(map(evened, table.slots))
    return dataclasses.replace(table, subcycles=subcycles, slots=slots)
