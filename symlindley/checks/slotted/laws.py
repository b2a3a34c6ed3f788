"""The checks of a law of a queue with periodic service."""

import functools
import math
from collections import deque
from collections.abc import Callable

import numpy as np
from flint import arb, arb_poly

from symlindley.checks.report import Check
from symlindley.checks.shared.counts import upper_bound
from symlindley.checks.shared.models import model_of
from symlindley.checks.shared.timetable import Timetable
from symlindley.checks.slotted import doubles
from symlindley.checks.slotted.counts import Probabilities
from symlindley.checks.slotted.empty_start import timetable_start
from symlindley.checks.slotted.matrix_geometric import joint_law
from symlindley.checks.slotted.recursion import Cycle, first, most_ended
from symlindley.distributions.doubles import Floats
from symlindley.errors import LimitExceededError
from symlindley.laws.law import Law
from symlindley.models import PeriodicService
from symlindley.models.slotted import SlottedModel

_MOST_STATES = 2_000
_MOST_WORK = 400_000  # states times slots, beyond the states that a cycle can clear
_FEWEST_STATES = 200
_DOUBLE_STATES = 500
_WORK_STATES = 300  # where phases become slots of work, at a cost of their square
_SOJOURN_WORK = 2_500_000  # slots times the square of the number of probabilities
_DOUBLE_TOLERANCE = 1e-10


def slotted_checks(law: Law) -> list[Check]:
    if law.of == "extra_capacity":
        answers = Probabilities(law)
        definition = functools.partial(_extra_capacity, model_of(law, PeriodicService), answers)
        return [answers.attempted("definition", definition), *answers.checks()]
    return _QueueChecks(law).checks()


class _QueueChecks:
    """Any law is held against the phases at the cycle's start, and those against themselves."""

    def __init__(self, law: Law) -> None:
        table: Timetable = model_of(law, SlottedModel).timetable
        self.table = table
        self.choice = choice = law.model.choice(law.of, slot=law.choice.slot)
        parts = (part for slot in set(table.slots) for part in (slot.service, slot.batch) if part)
        jump = max(part.largest() or 0 for part in parts)
        self.answers = Probabilities(law, 2 * jump + 2 * table.cycle * (choice.slot != 1))
        if choice.of == "sojourn":
            self.answers.most = math.isqrt(_SOJOURN_WORK // table.cycle)
        self.has_geometric_phases = choice.of == "work" and table.beta != 0
        self.start = self.answers
        if choice.slot != 1 or self.has_geometric_phases:
            self.start = Probabilities(law.model.solve(law.digits, of="phases"), 2 * jump)

    def checks(self) -> list[Check]:
        named: dict[str, Callable[[str], Check]] = {"balance equations": self._balance}
        if self.table.overtime_from > 1:  # else paths merge, and only one law is in balance
            named["empty start"] = functools.partial(timetable_start, self.table, self.start)
        if self.choice.of == "sojourn":
            named["tagged customer"] = self._tagged
        elif self.start is not self.answers:
            named["slot recursion"] = self._slot_recursion
        return [
            *(self.answers.attempted(name, check) for name, check in named.items()),
            *self.answers.checks(),
            self.answers.attempted("matrix-geometric", self._matrix_geometric),
        ]

    def _cycle(self, count: int) -> Cycle:
        return Cycle(self.table, self.start.first(count + most_ended(self.table)))

    def _states(self, law: Probabilities) -> int:
        affordable = max(_MOST_WORK // self.table.cycle, _FEWEST_STATES)
        return law.span(min(affordable, _MOST_STATES))

    def _balance(self, name: str) -> Check:
        count = self._states(self.start)
        ((after, _),) = deque(self._cycle(count).openings(), maxlen=1)  # the next cycle's
        note = f"The first {count:,} probabilities of the phases at the cycle's start are "
        note += "unchanged by one cycle of the slot recursion."
        return self.start.compared(name, first(after, count), note)

    def _slot_recursion(self, name: str) -> Check:
        count = self._states(self.answers)
        if self.has_geometric_phases:
            count = min(count, _WORK_STATES)
        cycle, law = self._cycle(count), arb_poly()
        slots = zip(self.table.slots, cycle.openings(), strict=False)
        for n, (slot, (off, on)) in enumerate(slots, 1):
            if self.choice.slot == n:
                law = off + on
                break
            if self.choice.slot == "any":
                joined = cycle.joined(off + on, slot, is_on=False)  # also those who pass through
                law += joined * (arb(1) / self.table.cycle)
        expected = first(law, count)
        if self.has_geometric_phases:
            expected = cycle.as_work(expected)
        note = f"The first {count:,} probabilities follow from those at the cycle's start."
        return self.answers.compared(name, expected, note)

    def _tagged(self, name: str) -> Check:
        count, length = self._double_sizes()
        slots = zip(self.table.slots, self._cycle(length).openings(), strict=False)
        joint = [[list(map(float, first(part, length))) for part in parts] for _, parts in slots]
        route = "a customer followed slot by slot from the queue that it finds"
        return self._in_doubles(name, np.array(joint).swapaxes(0, 1), count, route)

    def _matrix_geometric(self, name: str) -> Check:
        count, length = self._double_sizes()
        route = "the quasi-birth-death chain of van Eenige (1996), section 4.5"
        return self._in_doubles(name, joint_law(self.table, length), count, route)

    def _double_sizes(self) -> tuple[int, int]:
        count = doubles.affordable(self.table, self.choice, self.answers.span(_DOUBLE_STATES))
        length = doubles.phases_needed(self.table, self.choice, count)
        if not count or length > _MOST_STATES:
            raise LimitExceededError("the stock or overtime is too large to follow a customer.")
        return count, max(length, 2)

    def _in_doubles(self, name: str, joint: Floats, count: int, route: str) -> Check:
        expected = doubles.observed(self.table, self.choice, joint, count).tolist()
        note = f"The first {count:,} probabilities against {route}, in double precision."
        return self.answers.compared(name, expected, note, _DOUBLE_TOLERANCE)


def _extra_capacity(model: PeriodicService, answers: Probabilities, name: str) -> Check:
    count, period = answers.span(_MOST_STATES), model.on_periods()[0]
    on = period.probabilities(upper_bound(period) + 1)
    regular = arb_poly(model.regular_work().probabilities(count + len(on)))
    excess = first(regular * arb_poly(on[::-1]), count + len(on) - 1)
    expected = [sum(excess[: len(on)], arb(0)), *excess[len(on) :]]
    note = f"The first {count:,} probabilities are those of max(0, regular work − on-period)."
    return answers.compared(name, expected, note)
