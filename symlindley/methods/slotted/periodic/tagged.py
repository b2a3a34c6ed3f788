"""One customer's way to the front of the queue: van Eenige (1996), sections 4.4 and 6.3.

A tagged customer arrives in slot n. Let W be the phases present up to and including its own, and V
the stock. Let H be the phases that the s slots n, …, n + s − 1 can end, with the overtime of every
cycle that ends in them. Service is in order of arrival, so the sojourn time has

    S ≤ s  if and only if  H ≥ W − V.

Given whether slot n is on, W is independent of all later on-slots, completions and arrivals.

Overtime with a threshold L makes H depend on the queue, also on those who come later. So the
customer's *state* is a pair:

    i   the phases to go: at first W − V. The customer leaves when i ≤ 0.
    j   the phases that have arrived behind it.

At a cycle's end overtime is worked if i + j ≥ L − V. As i ≥ 1, that is certain once j ≥ L − V − 1.
So j is counted only up to there, and is then called the *level*. Without a threshold there is one.

A law of the state is a list with one polynomial for each level. It holds only i ≤ ``size``, and is
*reversed*: the probability of i stands at the power size − i. Ending a random number of phases is
then a product with that number's generating function, and the powers from ``size`` on have left.
"""

from bisect import bisect_right
from typing import NamedTuple

from flint import arb, arb_poly

from symlindley.methods.shared.renewal import mass
from symlindley.methods.slotted.periodic.cycle import Cycle, most_phases
from symlindley.methods.slotted.periodic.truncation import Truncation, terms_from
from symlindley.numerics.balls import Cached, per_precision
from symlindley.numerics.series.truncated import Poly

Levels = list[Poly]  # a law of the state


class Arrival(NamedTuple):
    """Customers who arrive in one slot, jointly with that slot's being on, or off."""

    slot: int  # from 0
    is_on: bool
    to_go: arb_poly  # the law of i, reversed


class Split(NamedTuple):
    """A mass of customers, by when they leave."""

    before: arb  # S < s
    at: arb  # S = s
    after: arb  # S > s


class TaggedCustomer(Cached):
    """What slots, later arrivals and overtime do to a law of the state (i, j)."""

    def __init__(self, cycle: Cycle) -> None:
        table = cycle.timetable
        self.cycle, self.overtime = cycle, table.overtime
        self.levels = max(1, table.overtime_from - table.stock)
        self.top_level = self.levels - 1

    def size_for(self, slots: int) -> int:
        """A size that holds everyone who can leave within so many slots. It is at least H."""
        cycles = slots // self.cycle.length + 1
        most_ended = min(slots, cycles * self.cycle.most_on) + cycles * self.overtime
        return max(self.levels, most_ended)

    def split(self, arrival: Arrival, size: int, slots: int) -> Split:
        """When these customers leave, for s = ``slots`` ≥ 1."""
        before, on, off = self.until_last_slot(arrival, size, slots)
        served, at = _departed([law * self.cycle.completion() for law in on], size)
        state = [a + b for a, b in zip(served, off, strict=True)]
        if self.overtime and self.ends_cycle(arrival, slots):
            first = self.cycle.starts[-2]  # of the last subcycle, whose arrivals have yet to join
            if slots <= self.cycle.length:  # the customer arrived in this very cycle
                first = max(first, arrival.slot + 1)
            state = self.joined(state, self.arrivals_behind(first, self.cycle.length))
            state, in_overtime = self._after_overtime(state, size)
            at += in_overtime
        return Split(before, at, sum(map(mass, state), arb(0)))

    def ends_cycle(self, arrival: Arrival, slots: int) -> bool:
        """Whether the last of so many slots is the last of a cycle."""
        return (arrival.slot + slots) % self.cycle.length == 0

    def until_last_slot(
        self, arrival: Arrival, size: int, slots: int
    ) -> tuple[arb, Levels, Levels]:
        """Follow the customers through all but the last of so many slots, a subcycle at a time.

        Gives the mass that has left, and the state of the others jointly with the last slot's being
        on, and off. The arrivals in that slot's subcycle have not joined yet.
        """
        cycle, departed = self.cycle, arb(0)
        state: Levels = [arrival.to_go, *[arb_poly([])] * self.top_level]
        # These three count from the start of the current cycle.
        slot, first_behind, last = arrival.slot, arrival.slot + 1, arrival.slot + slots - 1
        is_on: bool | None = arrival.is_on
        while True:
            index = bisect_right(cycle.starts, slot) - 1
            end = cycle.starts[index + 1]
            ended, chance_off = self._within_subcycle(index, end - slot, is_on, max(0, end - last))
            on, leaving = _departed([law * ended for law in state], size)
            departed += leaving
            if last < end:  # if the last slot is off, so were those before it in this subcycle
                return departed, on, [law * chance_off for law in state]
            state = self.joined(on, self.arrivals_behind(first_behind, end))
            slot, first_behind, is_on = end, end, None
            if end == cycle.length:
                state, leaving = self._after_overtime(state, size)
                departed += leaving
                slot, first_behind, last = 0, 0, last - cycle.length

    @per_precision
    def _within_subcycle(
        self, index: int, remaining: int, is_on: bool | None, stop: int
    ) -> tuple[arb_poly, arb]:
        """Service in a subcycle, from when ``remaining`` slots are left of it until ``stop`` are.

        ``is_on`` is what is known of the first of these slots. Gives the law of the phases ended
        jointly with the next slot's being on, and the chance that the next slot is off. With
        ``stop`` = 0 the former is the whole law.
        """
        lengths = self.cycle.on_period(index)
        if is_on is not None:
            lengths = {a: q for a, q in lengths.items() if (a >= remaining) == is_on}
        scale = 1 / sum(lengths.values(), arb(0))
        chance_off = arb(0)
        on_slots: dict[int, arb] = {}  # the law of their number
        for length, q in lengths.items():
            if length < stop:
                chance_off += q * scale
            else:
                number = min(length, remaining) - stop
                on_slots[number] = on_slots.get(number, arb(0)) + q * scale
        terms = (self.cycle.completions(number) * q for number, q in on_slots.items())
        return sum(terms, arb_poly([])), chance_off

    @per_precision
    def arrivals_behind(self, first: int, end: int) -> arb_poly:
        """The law of the phases that the slots first ≤ n < end bring, capped at the top level."""
        top = self.top_level
        if top == 0 or first >= end:
            return arb_poly([1])
        if end - first > 1:  # by halves, which many ranges have in common
            middle = (first + end) // 2
            both = self.arrivals_behind(first, middle) * self.arrivals_behind(middle, end)
            return capped(both, top)
        slot = self.cycle.timetable.slots[first]
        if (most := most_phases(slot)) is not None:
            return capped(Truncation(most + 1).arrivals(slot).head, top)
        head = Truncation(top).arrivals(slot).head
        return head + arb_poly([1 - mass(head)]).left_shift(top)

    def joined(self, state: Levels, behind: arb_poly) -> Levels:
        """The state after a number of phases, with the law ``behind``, has been added to j."""
        if self.levels == 1:
            return state
        result = [arb_poly([]) for _ in state]
        for level, law in enumerate(state):
            if not law.length():
                continue
            reached = capped(behind.left_shift(level), self.top_level)
            for new_level, q in enumerate(reached.coeffs()):
                if not q.is_zero():
                    result[new_level] = result[new_level] + law * q
        return result

    def first_without_overtime(self, level: int, size: int) -> int:
        """The lowest power at which i + j is below the threshold: the size, at the top level."""
        return size - (self.top_level - level)

    def _after_overtime(self, state: Levels, size: int) -> tuple[Levels, arb]:
        """The state after a cycle's end, and the mass that leaves in its overtime."""
        after = []
        for level, law in enumerate(state):
            edge = self.first_without_overtime(level, size)
            after.append(law.truncate(edge).left_shift(self.overtime) + terms_from(law, edge))
        return _departed(after, size)


def capped(law: arb_poly, top: int) -> arb_poly:
    """The law of the smaller of a count and ``top``."""
    return law.truncate(top) + arb_poly([mass(law.right_shift(top))]).left_shift(top)


def _departed(state: Levels, size: int) -> tuple[Levels, arb]:
    """The state of those with phases to go, and the mass of the others."""
    leaving = sum((mass(law.right_shift(size)) for law in state), arb(0))
    return [law.truncate(size) for law in state], leaving
