"""Sojourns of more than a cycle, for all customers at once, where overtime has no threshold.

Then the phases that slots end do not depend on the queue, so whole cycles can be taken last. One
pass over the arrival slots serves every sojourn with the same remainder modulo the cycle.
"""

from dataclasses import dataclass
from itertools import accumulate

from flint import arb, arb_poly

from symlindley.methods.slotted.periodic.polynomials import total
from symlindley.methods.slotted.periodic.tagged import Tagged
from symlindley.numerics.series.taylor import padded

Waiting = list[tuple[int, bool, arb_poly]]  # the slot, whether it is on, and the flipped law


@dataclass(frozen=True)
class Departures:
    """Entry k of each list is for whole cycles that end ``size`` − k phases."""

    before: list[arb]  # the mass that leaves before the last slot
    now: list[arb]  # in it
    after: list[arb]  # and after it

    @classmethod
    def of(cls, tagged: Tagged, waiting: Waiting, size: int, slots: int) -> "Departures":
        """For so many slots, more than one cycle's, and any number of whole cycles besides."""
        ending: dict[int, arb_poly] = {}  # by the phases that the last slot ends
        for slot, is_on, law in waiting:
            for last, earlier in tagged.ended(slot, is_on, slots):
                ending[last] = ending.get(last, 0) + law * earlier
        opening = closing = crossing = arb_poly([])
        for last, part in ending.items():
            opening, closing = opening + part, closing + part.left_shift(last)
            crossing += (part * arb_poly([1] * last)).left_shift(1)
        gone = accumulate(padded(opening, size)[::-1], initial=total(opening.right_shift(size)))
        staying = accumulate(padded(closing, size), initial=arb(0))
        # Cycles that end ``size`` phases or more leave nobody for the last slot.
        return cls(list(gone)[::-1], padded(crossing, size + 1), list(staying))

    def split(self, cycles: list[tuple[int, arb]]) -> tuple[arb, arb, arb]:
        """Given the law of the phases that the whole cycles end, capped at the size."""
        before, now, after = (
            sum((q * masses[-1 - ended] for ended, q in cycles), arb(0))
            for masses in (self.before, self.now, self.after)
        )
        return before, now, after
