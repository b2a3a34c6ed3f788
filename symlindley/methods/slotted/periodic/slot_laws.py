"""The law of X at every slot, from its law at the cycle's start."""

import functools

import sympy
from flint import arb, arb_poly

from symlindley.laws.capabilities import KnownValues
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.slotted.binomial_moments import binomial_moments
from symlindley.methods.slotted.chain.classes import members
from symlindley.methods.slotted.periodic.cycle import OffAndOn
from symlindley.methods.slotted.periodic.denominators import (
    as_fraction,
    cycle_denominator,
    start_denominator,
)
from symlindley.methods.slotted.periodic.structure import chain_of
from symlindley.methods.slotted.periodic.support import Support
from symlindley.methods.slotted.periodic.truncation import PartialLaw, Truncation
from symlindley.numerics.balls import Ball, Cached, NeedsPrecision, per_precision, precision
from symlindley.numerics.number import Accuracy
from symlindley.numerics.series.truncated import polynomial

_FEWEST_USEFUL_BITS = 24


class SlotLaws(Cached):
    """One pass through the cycle serves every slot. ``start`` is the law of X_1."""

    def __init__(self, support: Support, start: IntegerSolution) -> None:
        self.cycle, self.support, self.start = support.cycle, support, start

    @functools.cached_property
    def possible(self) -> "SlotLaws":
        """The same from weight 1 on each recurrent state.

        That needs no solving, and whatever follows from it is zero exactly where the true law is.
        """
        return SlotLaws(self.support, _RecurrentStates(self.support))

    @functools.cached_property
    def denominator(self) -> int:
        """Of the probabilities at every slot. It is 0 unless the queue is bounded and rational."""
        if not self.support.is_finite:
            return 0
        table, states = self.cycle.timetable, list(members(self.support.recurrent))
        return start_denominator(chain_of(table), states) * cycle_denominator(table)

    def at_start(self, count: int) -> arb_poly:
        """The head of X_1, with exact zeros at the states that the queue leaves for good."""
        found = enumerate(self.start.probabilities(count))
        return arb_poly([q if self.support.is_recurrent(j) else arb(0) for j, q in found])

    def at_slots(
        self, count: int, length: int = 0, point: Ball | None = None
    ) -> tuple[Truncation, list[OffAndOn]]:
        """The law at each slot's opening boundary, and the truncation with these arguments.

        At a ``point`` the series is only the value, so ``length`` must be 1.
        """
        if point is None:
            return self._with_moments(count, length)
        return self._with_series(count, [self.start.pgf(point)], point)

    @per_precision
    def _with_moments(self, count: int, length: int) -> tuple[Truncation, list[OffAndOn]]:
        return self._with_series(count, binomial_moments(self.start, length), None)

    def _with_series(
        self, count: int, series: list[Ball], point: Ball | None
    ) -> tuple[Truncation, list[OffAndOn]]:
        kept = Truncation(count, len(series), point)
        longer = Truncation(count + self.cycle.most_on, len(series), point)
        start = PartialLaw(self.at_start(longer.count), polynomial(series))
        laws = self.cycle.laws_at_slots(start, longer)
        return kept, [(kept.cut(off), kept.cut(on)) for off, on in laws]

    def useful_bits(self) -> int:
        """How many bits the law of X_1 has at this precision."""
        bits = precision() - self.start.costs.expected_loss
        mean = self.start.moment(1)
        if mean.rad() > 0:
            bits = min(bits, (1 + mean).rel_accuracy_bits() + 8)
        if bits < _FEWEST_USEFUL_BITS:
            raise NeedsPrecision
        return bits


class _RecurrentStates(IntegerSolution):
    """Weight 1 on each recurrent state."""

    def __init__(self, support: Support) -> None:
        self.support = support

    def probabilities(self, count: int) -> list[arb]:
        return [arb(1 if self.support.is_recurrent(j) else 0) for j in range(count)]


class DerivedSolution(KnownValues, IntegerSolution):
    """A law that follows from that of X_1 without further approximation."""

    facts = Accuracy.PROVED  # which states occur is decided apart from that law, in whole numbers

    def __init__(self, slot_laws: SlotLaws) -> None:
        self.slot_laws, self.cycle, self.support = slot_laws, slot_laws.cycle, slot_laws.support
        self.expected_loss = slot_laws.start.costs.expected_loss

    def accuracy(self, quantity: str) -> Accuracy:
        return self.slot_laws.start.accuracy(quantity)

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return self.lower**k if self.lower == self.upper else None

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if not self.slot_laws.denominator:
            return None
        denominator = self.slot_laws.denominator * self.further_denominator(self.whole(x))
        return as_fraction(lambda: self.cdf(x), denominator)

    def further_denominator(self, x: int) -> int:
        """The factor that the cdf at x adds to the denominator of the laws at the slots, or 0."""
        return self.cycle.length

    def size_hint(self) -> arb:
        return self.moment(1) + 1


def tail_ratio(rate: arb) -> arb:
    """e^(−rate), which is exactly 0 for a tail that ends."""
    return arb(0) if rate == arb.pos_inf() else (-rate).exp()
