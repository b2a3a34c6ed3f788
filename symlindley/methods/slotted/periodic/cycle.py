"""One cycle of a timetable, as an operator on laws: van Eenige (1996), section 4.3.

Slots count from 0 here. A slot with ``remaining`` slots to the end of its subcycle, itself
included, is on exactly if that subcycle's on-period has at least ``remaining`` slots.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate

import sympy
from flint import arb, arb_poly

from symlindley.distributions.counts import Count
from symlindley.methods.shared.renewal import mass
from symlindley.methods.shared.timetable import Slot, Subcycle, Timetable
from symlindley.methods.slotted.periodic.truncation import (
    NO_MASS,
    PartialLaw,
    Truncation,
    head_of,
    terms_from,
)
from symlindley.numerics.balls import Cached, ball, per_precision
from symlindley.numerics.series.truncated import Poly, polynomial, power

OffAndOn = tuple[PartialLaw, PartialLaw]  # a law jointly with a slot's being off, and on


class Cycle(Cached):
    """A timetable in balls. An on-slot multiplies a generating function by β + (1 − β)/z."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, self.length = timetable, timetable.cycle
        # The first slot of each subcycle, and then the cycle's length.
        self.starts = [0, *accumulate(part.length for part in timetable.subcycles)]
        self.most_on = sum(part.on.largest() or 0 for part in timetable.subcycles)
        self.has_geometric_phases = timetable.beta != 0
        self.distinct_slots = Counter(timetable.slots)

    def subcycles(self) -> Iterator[tuple[int, Subcycle, tuple[Slot, ...]]]:
        """Each subcycle with its index and its slots."""
        for index, part in enumerate(self.timetable.subcycles):
            yield index, part, self.timetable.slots[self.starts[index] : self.starts[index + 1]]

    @per_precision
    def completion(self) -> arb_poly:
        """The law of the phases that an on-slot can end: β + (1 − β)z."""
        return arb_poly([ball(self.timetable.beta), ball(1 - self.timetable.beta)])

    @per_precision
    def completions(self, slots: int) -> arb_poly:
        """The law of the phases that so many on-slots can end."""
        return power(self.completion(), slots, slots + 1)

    @per_precision
    def capacity(self) -> arb_poly:
        """The law of the phases that a cycle can end, without overtime."""
        result = arb_poly([1])
        for index in range(len(self.timetable.subcycles)):
            terms = (self.completions(length) * q for length, q in self.on_period(index).items())
            result *= sum(terms, arb_poly([]))
        return result

    def capacity_with_overtime(self) -> arb_poly:
        return self.capacity().left_shift(self.timetable.overtime)

    @per_precision
    def on_period(self, index: int) -> dict[int, arb]:
        """The possible lengths of a subcycle's on-period, with their probabilities."""
        head = head_of(self.timetable.subcycles[index].on, self.length + 1)
        return {length: q for length, q in enumerate(head) if not q.is_zero()}

    @per_precision
    def chance_off(self, index: int, remaining: int) -> arb:
        """The chance that a subcycle's on-period has fewer than ``remaining`` slots."""
        return sum((q for length, q in self.on_period(index).items() if length < remaining), arb(0))

    def after_service(self, head: Poly) -> Poly:
        """Moves each term down by one power with probability 1 − β. What falls below 0 is lost."""
        if not self.has_geometric_phases:
            return head.right_shift(1)
        beta, ends = self.completion().coeffs()
        return (head * arb_poly([ends, beta])).right_shift(1)

    def after_on_slot(self, head: arb_poly, arrivals: arb_poly) -> tuple[arb_poly, arb]:
        """The head after an on-slot, and the probability that the server is idle in it."""
        if self.timetable.pass_through:
            idle, busy = head[0], (head.right_shift(1) * arrivals).left_shift(1)
        else:
            busy = head * arrivals
            idle = busy[0]
            busy[0] = 0
        after = self.after_service(busy)
        after[0] += idle
        return after, idle

    def after_overtime(self, head: arb_poly) -> arb_poly:
        overtime, threshold = self.timetable.overtime, self.timetable.overtime_from
        if not overtime:
            return head
        worked = terms_from(head, threshold)
        emptied = mass(worked.truncate(overtime))
        return head.truncate(threshold) + worked.right_shift(overtime) + emptied

    def on_slot_factor(self, truncation: Truncation) -> Poly:
        """The Taylor series of β + (1 − β)/z."""
        if not truncation.length:
            return arb_poly([])
        inverse = 1 / truncation.point
        reciprocal = [inverse]  # the series of 1/z
        for _ in range(1, truncation.length):
            reciprocal.append(reciprocal[-1] * -inverse)
        beta, ends = self.completion().coeffs()
        return polynomial(reciprocal) * ends + beta

    def laws_at_slots(self, law: PartialLaw, truncation: Truncation) -> list[OffAndOn]:
        """From the law of X at the cycle's start, that at each slot's opening boundary.

        The last ``most_on`` probabilities are wrong: each on-slot draws on one more.
        """
        result, factor = [], self.on_slot_factor(truncation)
        for index, part, slots in self.subcycles():
            lengths = self.on_period(index)
            # `unserved` is the law given that the on-period has not begun. `on` is the law jointly
            # with its having begun.
            unserved, on = law, NO_MASS
            for remaining, slot in zip(range(part.length, 0, -1), slots, strict=True):
                if remaining in lengths:
                    on += unserved.scaled(lengths[remaining])
                chance_off = self.chance_off(index, remaining)
                if chance_off.is_zero():
                    unserved = NO_MASS
                result.append((unserved.scaled(chance_off), on))
                arrivals = truncation.arrivals(slot)
                unserved = truncation.convolved(unserved, arrivals)
                on = truncation.cut(self._law_after_on_slot(on, arrivals, factor))
            law = on
            if 0 in lengths:
                law += unserved.scaled(lengths[0])
        return result

    def _law_after_on_slot(self, law: PartialLaw, arrivals: PartialLaw, factor: Poly) -> PartialLaw:
        head, idle = self.after_on_slot(law.head, arrivals.head)
        if self.timetable.pass_through:
            busy = (law.series - idle) * arrivals.series
        else:
            busy = law.series * arrivals.series - idle
        return PartialLaw(head, busy * factor + idle)


def arrivals_radius(slots: Iterable[Slot]) -> sympy.Expr:
    """The least radius of convergence of the generating function of a slot's phases.

    Of a slot's number of customers and their service, one is always 1 at most. So composing the
    two gives no new radius.
    """
    laws: list[Count] = []
    for slot in slots:
        laws.append(slot.customers)
        if slot.customers.largest() != 0:
            laws.append(slot.service)
        if slot.batch is not None:
            laws.append(slot.batch)
    return sympy.Min(*{law.radius() for law in laws})


def fewest_phases(slot: Slot) -> int:
    """The fewest phases that a slot brings."""
    batch = 0 if slot.batch is None else slot.batch.smallest()
    return batch + slot.customers.smallest() * slot.service.smallest()


def most_phases(slot: Slot) -> int | None:
    """The most phases that a slot brings, or None if there is no bound."""
    batch = 0 if slot.batch is None else slot.batch.largest()
    customers, service = slot.customers.largest(), slot.service.largest()
    if customers == 0:
        return batch
    if batch is None or customers is None or service is None:
        return None
    return batch + customers * service
