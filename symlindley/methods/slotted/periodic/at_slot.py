"""The phases and the work at a slot: van Eenige (1996), section 4.3."""

from itertools import accumulate

import sympy
from flint import arb, arb_poly

from symlindley.laws.capabilities import KnownValues
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.slotted.periodic.boundaries import (
    ROUGH_BITS,
    Boundaries,
    binomial_moments,
    power_moment,
)
from symlindley.methods.slotted.periodic.cycle import NOTHING, Mass
from symlindley.methods.slotted.periodic.denominators import as_fraction
from symlindley.methods.slotted.periodic.polynomials import rounded_up
from symlindley.methods.slotted.periodic.support import most_phases
from symlindley.numerics.balls import Ball, ball, per_precision, working_precision
from symlindley.numerics.number import Accuracy
from symlindley.numerics.series.taylor import padded
from symlindley.numerics.series.truncated import composed, geometric


class FromStart(KnownValues, IntegerSolution):
    """A law that follows from that of X_1 without further approximation."""

    facts = Accuracy.PROVED  # which states occur is decided apart from that law, in whole numbers

    def __init__(self, boundaries: Boundaries) -> None:
        self.boundaries, self.cycle, self.support = boundaries, boundaries.cycle, boundaries.support
        self.expected_loss = boundaries.start.costs.expected_loss

    def accuracy(self, quantity: str) -> Accuracy:
        return self.boundaries.start.accuracy(quantity)

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return self.lower**k if self.lower == self.upper else None

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if not self.boundaries.denominator:
            return None
        denominator = self.boundaries.denominator * self.further_denominator(self.whole(x))
        return as_fraction(lambda: self.cdf(x), denominator)

    def further_denominator(self, x: int) -> int:
        """What the cdf at x adds to the denominator of the laws at the slots."""
        return self.cycle.length

    def size_hint(self) -> arb | None:
        return self.moment(1) + 1


class PhasesAtSlot(FromStart):
    """X at a slot's opening boundary, or in an arbitrary slot after its arrivals."""

    def __init__(self, boundaries: Boundaries, slot: int | str) -> None:
        super().__init__(boundaries)
        self.slot, support = slot, boundaries.support
        is_bounded = support.is_finite and (slot != "any" or support.up is not None)
        ahead = sum(times * (most_phases(kind) or 0) for kind, times in self.cycle.kinds.items())
        count = support.recurrent.bit_length() + ahead if is_bounded else support.lowest_reach
        with working_precision(ROUGH_BITS):
            head = self._mass(boundaries.pattern, count).head
        possible = [j for j, q in enumerate(head.coeffs()) if not q.is_zero()]
        self.lower = sympy.Integer(possible[0] if possible else 0)
        if is_bounded:
            self.upper = sympy.Integer(possible[-1])
        if self.lower > 0 or self.upper == 0:
            self.exact_atom = sympy.Integer(int(self.upper == 0))
        else:
            self.exact_atom = self.exact_cdf(sympy.S.Zero)

    def _mass(self, source: Boundaries, count: int, length: int = 0, z: Ball = None) -> Mass:
        if self.slot == 1 and not length:
            return Mass(arb_poly(source.first(count)), NOTHING.series)
        view, pairs = source.walked(rounded_up(count), length, z)
        if isinstance(self.slot, int):
            off, on = pairs[self.slot - 1]
            return off + on
        seen: dict[int, Mass] = {}
        for slot, (off, on) in zip(self.cycle.timetable.slots, pairs, strict=True):
            seen[id(slot)] = seen.get(id(slot), NOTHING) + off + on
        slots = {id(slot): slot for slot in self.cycle.timetable.slots}
        parts = (view.product(mass, view.arrivals(slots[key])) for key, mass in seen.items())
        return sum(parts, NOTHING).scaled(arb(1) / self.cycle.length)

    @per_precision
    def _head(self, count: int) -> arb_poly:
        return self._mass(self.boundaries, count).head

    def probabilities(self, count: int) -> list[arb]:
        return padded(self._head(rounded_up(count)), count)

    def pmf(self, x: sympy.Expr) -> arb:
        if self.slot != 1:
            return super().pmf(x)
        return self.boundaries.start.discrete_part.pmf(x) if self.support.holds(int(x)) else arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        return self.boundaries.start.sf(x) if self.slot == 1 else super().sf(x)

    def moment(self, k: int) -> arb:
        if self.slot == 1:
            return self.boundaries.start.moment(k)
        return power_moment(self._mass(self.boundaries, 1, max(k, 2) + 1).series, k)

    def pgf(self, z: Ball) -> Ball:
        if self.slot == 1:
            return self.boundaries.start.pgf(z)
        return self._mass(self.boundaries, 1, 1, z).series[0]

    def decay_rate(self) -> arb:
        if self.upper is sympy.oo and self.support.is_finite:
            return ball(sympy.log(self.cycle.radius()))
        return self.boundaries.start.decay_rate()


class Work(FromStart):
    """The on-slots that the phases need, each a geometric number with P(k) = (1 − β)β^(k − 1)."""

    def __init__(self, phases: PhasesAtSlot) -> None:
        super().__init__(phases.boundaries)
        self.phases, self.lower, self.exact_atom = phases, phases.lower, phases.known.exact_atom

    def further_denominator(self, x: int) -> int:
        return self.cycle.length * self.cycle.timetable.beta.q**x

    def _against_completions(self, slots: int, weights: list[arb]) -> arb:
        chances = self.cycle.completions(slots).coeffs()
        return sum((q * weight for q, weight in zip(chances, weights, strict=True)), arb(0))

    def pmf(self, x: sympy.Expr) -> arb:
        """The last phase ends in on-slot x."""
        slots = self.whole(x)
        phases = self.phases.probabilities(slots + 1)
        if not slots:
            return phases[0]
        return self._against_completions(slots - 1, phases[1:]) * self.cycle.completion()[1]

    def cdf(self, x: sympy.Expr) -> arb:
        """The phases are no more than x on-slots can end."""
        slots = self.whole(x)
        below = accumulate(self.phases.probabilities(slots + 1))
        return self._against_completions(slots, list(below))

    def probabilities(self, count: int) -> list[arb]:
        ends, phases = self.cycle.completion()[1], arb_poly(self.phases.probabilities(count))
        result, remaining = [phases[0]], phases.right_shift(1)
        for _ in range(1, count):
            result.append(remaining[0] * ends)
            remaining = self.cycle.served(remaining)
        return result

    def moment(self, k: int) -> arb:
        lingers = self.cycle.completion()[0]
        # At z = 1 + x, a phase has the generating function 1 + x/(1 − β − βx).
        phase = (geometric(arb_poly([lingers, lingers]), k)).left_shift(1)
        return power_moment(composed(binomial_moments(self.phases, k + 1), phase, k + 1), k)

    def pgf(self, z: Ball) -> Ball:
        lingers, ends = self.cycle.completion().coeffs()
        return self.phases.pgf(ends * z / (1 - lingers * z))

    def decay_rate(self) -> arb:
        lingers, ends = self.cycle.completion().coeffs()
        return -(lingers + ends * ratio_of(self.phases.decay_rate())).log()


def ratio_of(rate: arb) -> arb:
    """e^(−rate), which is exactly 0 for a tail that ends."""
    return arb(0) if rate == arb.pos_inf() else (-rate).exp()
