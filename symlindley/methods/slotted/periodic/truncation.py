"""How a law on 0, 1, 2, … is held in finitely many balls.

Its *head* is the polynomial of its first probabilities. That is enough for a pmf or a cdf. Moments
and values of the generating function depend on the whole law, so a few Taylor coefficients of that
function at one point are carried along with the head.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from flint import arb, arb_poly

from symlindley.distributions.counts import Count, FiniteCount
from symlindley.methods.shared.timetable import Slot
from symlindley.numerics.balls import Ball
from symlindley.numerics.precision import rounded_up
from symlindley.numerics.series.taylor import padded
from symlindley.numerics.series.truncated import Poly, composed, geometric, polynomial

ROUGH_BITS = 64  # enough to tell a sum of positive terms from zero


@dataclass(frozen=True)
class PartialLaw:
    """The law of a count jointly with some event, so its total mass may be below 1."""

    head: arb_poly  # the first probabilities
    series: Poly  # the first Taylor coefficients of the generating function

    def __add__(self, other: "PartialLaw") -> "PartialLaw":
        return PartialLaw(self.head + other.head, self.series + other.series)

    def scaled(self, factor: arb) -> "PartialLaw":
        return PartialLaw(self.head * factor, self.series * factor)


NO_MASS = PartialLaw(arb_poly([]), arb_poly([]))


class Truncation:
    """Keeps ``count`` probabilities, and ``length`` Taylor coefficients at ``point``, or at 1."""

    def __init__(self, count: int, length: int = 0, point: Ball | None = None) -> None:
        self.count, self.length = count, length
        self.point = arb(1) if point is None else point
        self.is_at_one = point is None
        self._arrivals: dict[int, PartialLaw] = {}

    def cut(self, law: PartialLaw) -> PartialLaw:
        return PartialLaw(law.head.truncate(self.count), law.series.truncate(self.length))

    def convolved(self, first: PartialLaw, second: PartialLaw) -> PartialLaw:
        """The law of the sum of two independent counts."""
        return self.cut(PartialLaw(first.head * second.head, first.series * second.series))

    def of(self, law: Count) -> PartialLaw:
        series = law.pgf_series(self.point, self.length) if self.length else []
        return PartialLaw(arb_poly(head_of(law, self.count)), polynomial(series))

    def arrivals(self, slot: Slot) -> PartialLaw:
        """The law of G, the phases that a slot brings."""
        if id(slot) not in self._arrivals:
            numbers = head_of(slot.customers, self.count)
            self._arrivals[id(slot)] = self._compound(slot, numbers, slot.customers.pgf_series)
        return self._arrivals[id(slot)]

    def up_to_customer(self, slot: Slot) -> PartialLaw:
        """The slot's phases up to and including a customer's, summed over its N customers.

        A j-th customer exists with probability P(N ≥ j), and the services of j customers then
        count. The total mass is E N.
        """
        customers = slot.customers

        def series(s: Ball, length: int) -> list[Ball]:
            """The Taylor coefficients of Σ P(N ≥ j)·s^j = s·(1 − E s^N)/(1 − s), over j ≥ 1."""
            variable = polynomial([s, 1])
            if (most := customers.largest()) is not None:
                return padded(composed(_at_least(customers, most + 1), variable, length), length)
            pgf = polynomial(customers.pgf_series(s, length + 1))
            if self.is_at_one:  # the zeros of the numerator and the denominator cancel
                return padded(pgf.right_shift(1) * variable, length)
            return padded((1 - pgf) * geometric(variable, length) * variable, length)

        return self._compound(slot, _at_least(customers, self.count), series)

    def _compound(
        self, slot: Slot, weights: list[arb], weights_series: Callable[[Ball, int], list[Ball]]
    ) -> PartialLaw:
        """The slot's batch plus j services, mixed over j with ``weights``.

        ``weights_series`` gives Taylor coefficients of the weights' generating function.
        """
        service = self.of(slot.service)
        if slot.service.largest() == 1:
            head = arb_poly(weights)
        else:
            head = composed(weights, service.head, self.count)
        series = service.series
        if self.length:
            centre = arb(1) if self.is_at_one else series[0]
            series = composed(
                weights_series(centre, self.length), terms_from(series, 1), self.length
            )
        law = PartialLaw(head, series)
        if slot.batch is None:
            return law
        return self.convolved(law, self.of(slot.batch))


def head_of(law: Count, count: int) -> list[arb]:
    """The first ``count`` probabilities, without the zeros past the law's end."""
    if (most := law.largest()) is not None:
        count = min(count, most + 1)
    if count == 0:
        return []
    if isinstance(law, FiniteCount):
        return padded(law.polynomial(), count)
    return law.probabilities(count)


def terms_from(head: Poly, first: int) -> Poly:
    """The polynomial without its terms below the power ``first``."""
    return head.right_shift(first).left_shift(first)


def unit_mass(state: int) -> arb_poly:
    return arb_poly([1]).left_shift(state)


def shared_length(count: int) -> int:
    """A length from a short list, so that similar requests share one computation."""
    step = max(16, 1 << max(count.bit_length() - 2, 0))
    return rounded_up(count, step)


def _at_least(law: Count, count: int) -> list[arb]:
    """0, and then P(N ≥ j) for 1 ≤ j < ``count``."""
    if (most := law.largest()) is None:
        tails = [1 - below for below in accumulate(head_of(law, count))]
    else:  # summed from the top, so that nothing cancels
        positive = head_of(law, most + 1)[1:]
        tails = list(accumulate(reversed(positive)))[::-1]
    return [arb(0), *tails][:count]
