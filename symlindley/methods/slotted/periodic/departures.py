"""Sojourns of more than a cycle, for all customers at once, where overtime has no threshold.

Then the phases that slots can end do not depend on the queue, so their order does not matter, and
whole cycles can be added last. Write s = r + m·C with C < r ≤ 2C. One pass over the arrival slots,
for r slots, then serves every m. The notation is that of ``tagged``.
"""

from dataclasses import dataclass
from itertools import accumulate

from flint import arb, arb_poly

from symlindley.methods.shared.renewal import mass
from symlindley.methods.slotted.periodic.cycle import Cycle
from symlindley.methods.slotted.periodic.tagged import Arrival, Split, TaggedCustomer, capped
from symlindley.numerics.balls import Cached, per_precision
from symlindley.numerics.series.taylor import padded


class WholeCycles(Cached):
    """The phases that m whole cycles can end, capped at a size."""

    def __init__(self, cycle: Cycle) -> None:
        self.cycle = cycle

    @per_precision
    def outcomes(self, cycles: int, size: int) -> list[tuple[int, arb]]:
        """The possible numbers, with their probabilities."""
        if cycles == 0:
            return [(0, arb(1))]
        law = self._law(cycles, size).coeffs()
        return [(ended, q) for ended, q in enumerate(law) if not q.is_zero()]

    @per_precision
    def _law(self, cycles: int, size: int) -> arb_poly:
        if cycles == 1:
            return capped(self.cycle.capacity_with_overtime(), size)
        half = cycles // 2
        return capped(self._law(half, size) * self._law(cycles - half, size), size)


@dataclass(frozen=True)
class Departures:
    """The three parts of a ``Split``. Entry k is for whole cycles that end ``size`` − k phases.

    A customer then leaves as soon as the r slots have raised its power to k.
    """

    size: int
    before: list[arb]
    at: list[arb]
    after: list[arb]

    @classmethod
    def of(
        cls, tagged: TaggedCustomer, arrivals: list[Arrival], size: int, slots: int
    ) -> "Departures":
        """For r = ``slots``."""
        # The reversed law as the last slot opens, jointly with the phases that this slot ends.
        by_last_slot: dict[int, arb_poly] = {}
        for arrival in arrivals:
            for last, earlier in _phases_ended(tagged, arrival, slots):
                by_last_slot[last] = by_last_slot.get(last, 0) + arrival.to_go * earlier
        opening = closing = crossing = arb_poly([])
        for last, law in by_last_slot.items():
            opening = opening + law
            closing = closing + law.left_shift(last)
            # From the power p, the last slot reaches or passes each k with p < k ≤ p + last.
            crossing = crossing + (law * arb_poly([1] * last)).left_shift(1)
        # before[k] sums the powers from k on as the slot opens.
        # after[k] sums those below k as it closes.
        beyond = mass(opening.right_shift(size))
        before = list(accumulate(reversed(padded(opening, size)), initial=beyond))[::-1]
        after = list(accumulate(padded(closing, size), initial=arb(0)))
        return cls(size, before, padded(crossing, size + 1), after)

    def split(self, whole_cycles: list[tuple[int, arb]]) -> Split:
        """Given the ``outcomes`` of the whole cycles.

        Their cap does no harm: cycles that end ``size`` phases leave nobody for the last slot.
        """

        def mixed(masses: list[arb]) -> arb:
            return sum((q * masses[self.size - ended] for ended, q in whole_cycles), arb(0))

        return Split(mixed(self.before), mixed(self.at), mixed(self.after))


def _phases_ended(
    tagged: TaggedCustomer, arrival: Arrival, slots: int
) -> list[tuple[int, arb_poly]]:
    """Each number of phases that the last slot can end, with the joint law of those before it."""
    # A customer with so many phases to go never leaves, so its power counts the phases ended.
    size = tagged.size_for(slots + tagged.cycle.length) + 1
    counter = Arrival(arrival.slot, arrival.is_on, arb_poly([1]))
    _, [on], [off] = tagged.until_last_slot(counter, size, slots)
    overtime = tagged.overtime if tagged.ends_cycle(arrival, slots) else 0
    beta, ends = tagged.cycle.completion().coeffs()
    laws = (overtime, off + on * beta), (overtime + 1, on * ends)
    return [(last, law) for last, law in laws if law.length()]
