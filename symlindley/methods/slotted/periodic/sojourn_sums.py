"""P(S = s) and P(S ≤ s) for the sojourn time: van Eenige (1996), section 4.4.

Arrivals are independent of the queue, so a customer in slot n sees the stationary law of X_n. Its W
is X_n plus the slot's phases up to and including its own. Each slot is weighted by its share of
the customers, and ``tagged`` follows them from there. Only a bounded number of phases can end in
s slots, so these probabilities are finite sums.
"""

import dataclasses
from collections.abc import Sequence

import sympy
from flint import arb, arb_poly

from symlindley.distributions.counts import FiniteCount
from symlindley.methods.shared.renewal import mass
from symlindley.methods.shared.timetable import Slot
from symlindley.methods.slotted.periodic.denominators import arrivals_denominator, cycle_denominator
from symlindley.methods.slotted.periodic.departures import Departures, WholeCycles
from symlindley.methods.slotted.periodic.slot_laws import DerivedSolution, SlotLaws
from symlindley.methods.slotted.periodic.tagged import Arrival, Split, TaggedCustomer
from symlindley.methods.slotted.periodic.truncation import (
    NO_MASS,
    PartialLaw,
    shared_length,
    terms_from,
)
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.series.taylor import flipped


@dataclasses.dataclass(frozen=True)
class AtArrival:
    """The law of W for an arbitrary customer."""

    no_delay: arb  # P(S = 0): the share that passes through, or is served from stock
    # For each slot, jointly with its being off and on: W − stock − 1, for those who are delayed.
    delayed: list[tuple[arb_poly, arb_poly]]
    overall: PartialLaw  # W over all slots, without those who pass through


class SojournSums(DerivedSolution):
    """The part of the law that needs no bound on a remainder. ``Sojourn`` has the rest."""

    def __init__(self, slot_laws: SlotLaws) -> None:
        super().__init__(slot_laws)
        self.tagged, self.whole_cycles = TaggedCustomer(self.cycle), WholeCycles(self.cycle)
        self.slots = _with_a_customer(self.cycle.timetable.slots)
        self.distinct_slots = list({id(slot): slot for slot in self.slots}.values())
        self.mean_customers = sum((slot.customers.mean() for slot in self.slots), sympy.S.Zero)

    def atom(self) -> arb:
        return self.split(0).at

    def pmf(self, x: sympy.Expr) -> arb:
        return self.split(self.whole(x)).at

    def cdf(self, x: sympy.Expr) -> arb:
        split = self.split(self.whole(x))
        return split.before + split.at

    def probabilities(self, count: int) -> list[arb]:
        # With one size for a long table, sojourns that differ by whole cycles share their work.
        length = self.cycle.length
        if self.tagged.levels > 1 or count <= 4 * length:
            return [self.split(slots, 0).at for slots in range(count)]
        size = self.tagged.size_for(count)
        return [self.split(slots, size if slots > length else 0).at for slots in range(count)]

    def further_denominator(self, x: int) -> int:
        """The customer's own slot, the slots' shares, and the cycles that x slots can touch."""
        cycles = x // self.cycle.length + 2
        own_slot = arrivals_denominator(self.slots)
        if not own_slot:
            return 0
        return own_slot * self.mean_customers.p * cycle_denominator(self.cycle.timetable) ** cycles

    @per_precision
    def split(self, slots: int, least_size: int = 0) -> Split:
        """P(S < s), P(S = s) and a part of P(S > s), for s = ``slots``.

        That part holds the customers with W − stock up to some size, at least ``least_size``.
        """
        size, length = (
            shared_length(max(least_size, self.tagged.size_for(slots))),
            self.cycle.length,
        )
        no_delay, arrivals = self._arrivals(size)
        if slots == 0:
            return Split(arb(0), no_delay, sum((mass(a.to_go) for a in arrivals), arb(0)))
        if self.tagged.levels == 1 and slots > length:
            cycles = (slots - 1) // length - 1
            departures = self._departures(size, slots - cycles * length)
            delayed = departures.split(self.whole_cycles.outcomes(cycles, size))
        else:
            delayed = _total([self.tagged.split(arrival, size, slots) for arrival in arrivals])
        return Split(no_delay + delayed.before, delayed.at, delayed.after)

    def at_arrival(self, size: int, length: int = 0, point: Ball | None = None) -> AtArrival:
        """With the probabilities of W − stock ≤ ``size``, and ``length`` Taylor coefficients."""
        table = self.cycle.timetable
        least_delayed = table.stock + 1
        truncation, laws = self.slot_laws.at_slots(size + least_delayed, length, point)
        share = 1 / ball(self.mean_customers)
        own = {id(s): truncation.up_to_customer(s).scaled(share) for s in self.distinct_slots}
        passing, delayed, overall = arb(0), [], NO_MASS
        for slot, (off, on) in zip(self.slots, laws, strict=True):
            if table.pass_through:
                empty = on.head[0]
                passing += empty * ball(slot.customers.mean()) * share
                on = PartialLaw(terms_from(on.head, 1), on.series - empty)
            off = truncation.convolved(off, own[id(slot)])
            on = truncation.convolved(on, own[id(slot)])
            overall = overall + off + on
            delayed.append(
                (off.head.right_shift(least_delayed), on.head.right_shift(least_delayed))
            )
        from_stock = mass(overall.head.truncate(least_delayed))
        return AtArrival(passing + from_stock, delayed, overall)

    @per_precision
    def _arrivals(self, size: int) -> tuple[arb, list[Arrival]]:
        """P(S = 0), and the other customers in the form that ``tagged`` takes."""
        found, arrivals = self.at_arrival(size), []
        for slot, (off, on) in enumerate(found.delayed):
            for is_on, law in ((False, off), (True, on)):
                if law.length():
                    arrivals.append(Arrival(slot, is_on, flipped(law, size)))
        return found.no_delay, arrivals

    @per_precision
    def _departures(self, size: int, slots: int) -> Departures:
        _, arrivals = self._arrivals(size)
        return Departures.of(self.tagged, arrivals, size, slots)


def _with_a_customer(slots: Sequence[Slot]) -> list[Slot]:
    """If nobody ever arrives, take the limit of rare arrivals: one customer, in a random slot."""
    distinct = {id(slot): slot for slot in slots}
    if any(slot.customers.largest() != 0 for slot in distinct.values()):
        return list(slots)
    one = FiniteCount({1: 1})
    replaced = {key: dataclasses.replace(slot, customers=one) for key, slot in distinct.items()}
    return [replaced[id(slot)] for slot in slots]


def _total(splits: list[Split]) -> Split:
    return Split(
        sum((split.before for split in splits), arb(0)),
        sum((split.at for split in splits), arb(0)),
        sum((split.after for split in splits), arb(0)),
    )
