"""Pushes the first values of a law through the slots of one cycle, in balls.

A slot ends at most one phase, so the first n values after a cycle follow from the first
n + ``most_ended`` before it, with no error of truncation.
"""

from collections.abc import Iterator

from flint import arb, arb_poly

from symlindley.checks.shared.counts import upper_bound
from symlindley.checks.shared.timetable import Slot, Timetable
from symlindley.distributions.counts import Count
from symlindley.numerics.balls import ball


def most_ended(table: Timetable) -> int:
    """The most phases that one cycle can end."""
    return table.overtime + sum(upper_bound(part.on) for part in table.subcycles)


def first(law: arb_poly, count: int) -> list[arb]:
    return [law[j] for j in range(count)]


class Cycle:
    """Laws are polynomials in z, cut to ``length`` terms."""

    def __init__(self, table: Timetable, start: list[arb]) -> None:
        self.table, self.length, self.start = table, len(start), arb_poly(start)
        self.beta = ball(table.beta)
        self.arriving = {slot: self._arriving(slot) for slot in set(table.slots)}

    def openings(self) -> Iterator[tuple[arb_poly, arb_poly]]:
        """The off and on parts of the law at each slot's opening, and then the next cycle's."""
        law, slots = self.start, iter(self.table.slots)
        for part in self.table.subcycles:
            lengths = part.on.probabilities(part.length + 1)
            unserved, on = law, arb_poly()  # as if no slot had been on; and the part that is on
            for t in range(part.length, 0, -1):
                may_be_off, slot = part.on.smallest() < t, next(slots)
                if not lengths[t].is_zero():
                    on += unserved * lengths[t]
                if may_be_off:
                    yield unserved * sum(lengths[:t], arb(0)), on
                    unserved = self.joined(unserved, slot, is_on=False)
                else:
                    yield arb_poly(), on
                on = self._served(self.joined(on, slot, is_on=True))
            law = on + unserved * lengths[0]
        yield self._after_overtime(law), arb_poly()

    def joined(self, law: arb_poly, slot: Slot, *, is_on: bool) -> arb_poly:
        """With the slot's arrivals."""
        if is_on and self.table.pass_through:
            stopped = law.right_shift(1).left_shift(1)
            return (stopped * self.arriving[slot]).truncate(self.length) + law[0]
        return (law * self.arriving[slot]).truncate(self.length)

    def as_work(self, phases: list[arb]) -> list[arb]:
        """Each phase takes a geometric number of slots."""
        work = [arb(0)] * len(phases)
        for chance in reversed(phases):
            longer, level = [chance], arb(0)
            for value in work[:-1]:
                level = self.beta * level + value
                longer.append(level * (1 - self.beta))
            work = longer
        return work

    def _served(self, law: arb_poly) -> arb_poly:
        ended = law.right_shift(1) + law[0]
        return ended if self.beta.is_zero() else law * self.beta + ended * (1 - self.beta)

    def _after_overtime(self, law: arb_poly) -> arb_poly:
        after = [arb(0)] * self.length
        for j, chance in enumerate(law.coeffs()):
            after[max(j - self.table.overtime, 0) if j >= self.table.overtime_from else j] += chance
        return arb_poly(after)

    def _arriving(self, slot: Slot) -> arb_poly:
        customers, service = self._polynomial(slot.customers), self._polynomial(slot.service)
        law = arb_poly()
        if slot.service.largest() == 1:
            law = customers
        else:
            for chance in reversed(customers.coeffs()):
                law = (law * service).truncate(self.length) + chance
        return law if slot.batch is None else law * self._polynomial(slot.batch)

    def _polynomial(self, count: Count) -> arb_poly:
        """An unbounded count ends where it falls below the working precision."""
        largest = count.largest()
        most = self.length if largest is None else min(largest + 1, self.length)
        chances = count.probabilities(most)
        negligible = (arb(1) / 3).rad()  # one rounding error
        while len(chances) > 1 and chances[-1] < negligible:
            chances.pop()
        return arb_poly(chances)
