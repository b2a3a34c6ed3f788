"""The phases and the work at a slot: van Eenige (1996), section 4.3."""

from itertools import accumulate

import sympy
from flint import arb, arb_poly

from symlindley.methods.slotted.binomial_moments import binomial_moments, power_moment
from symlindley.methods.slotted.periodic.cycle import OffAndOn, arrivals_radius, most_phases
from symlindley.methods.slotted.periodic.slot_laws import DerivedSolution, SlotLaws, tail_ratio
from symlindley.methods.slotted.periodic.truncation import (
    NO_MASS,
    ROUGH_BITS,
    PartialLaw,
    Truncation,
    shared_length,
)
from symlindley.numerics.balls import Ball, ball, per_precision, working_precision
from symlindley.numerics.series.taylor import padded
from symlindley.numerics.series.truncated import composed, geometric


class PhasesAtSlot(DerivedSolution):
    """X at the opening boundary of a slot, from 1, or in "any" slot after its arrivals."""

    def __init__(self, slot_laws: SlotLaws, slot: int | str) -> None:
        super().__init__(slot_laws)
        self.slot = slot
        self._find_support()
        if self.upper == 0:
            self.exact_atom = sympy.S.One
        elif self.lower > 0:
            self.exact_atom = sympy.S.Zero
        else:
            self.exact_atom = self.exact_cdf(sympy.S.Zero)

    def _find_support(self) -> None:
        support = self.support
        is_bounded = support.is_finite and (self.slot != "any" or support.up is not None)
        if is_bounded:
            slots = self.cycle.distinct_slots.items()
            arriving = sum(times * (most_phases(slot) or 0) for slot, times in slots)
            count = support.recurrent.bit_length() + arriving
        else:
            count = support.above_lowest
        with working_precision(ROUGH_BITS):
            head = self._law(self.slot_laws.possible, count).head
        possible = [j for j, q in enumerate(head.coeffs()) if not q.is_zero()]
        self.lower = sympy.Integer(min(possible, default=0))
        if is_bounded:
            self.upper = sympy.Integer(max(possible))

    def _law(
        self, source: SlotLaws, count: int, length: int = 0, point: Ball | None = None
    ) -> PartialLaw:
        """With ``count`` probabilities or more, and ``length`` Taylor coefficients."""
        if self.slot == 1 and not length:
            return PartialLaw(source.at_start(count), NO_MASS.series)
        truncation, laws = source.at_slots(shared_length(count), length, point)
        if isinstance(self.slot, int):
            off, on = laws[self.slot - 1]
            return off + on
        return self._in_any_slot(truncation, laws)

    def _in_any_slot(self, truncation: Truncation, laws: list[OffAndOn]) -> PartialLaw:
        """The average over the slots of X_n + G_n. Equal slots share one convolution."""
        slots = self.cycle.timetable.slots
        opening: dict[int, PartialLaw] = {}
        for slot, (off, on) in zip(slots, laws, strict=True):
            opening[id(slot)] = opening.get(id(slot), NO_MASS) + off + on
        total = NO_MASS
        for key, slot in {id(slot): slot for slot in slots}.items():
            total += truncation.convolved(opening[key], truncation.arrivals(slot))
        return total.scaled(arb(1) / self.cycle.length)

    @per_precision
    def _head(self, count: int) -> arb_poly:
        return self._law(self.slot_laws, count).head

    def probabilities(self, count: int) -> list[arb]:
        return padded(self._head(shared_length(count)), count)

    def pmf(self, x: sympy.Expr) -> arb:
        if self.slot != 1:
            return super().pmf(x)
        if not self.support.is_recurrent(int(x)):
            return arb(0)
        return self.slot_laws.start.pmf(x)

    def sf(self, x: sympy.Expr) -> arb:
        if self.slot == 1:
            return self.slot_laws.start.sf(x)
        return super().sf(x)

    def moment(self, k: int) -> arb:
        if self.slot == 1:
            return self.slot_laws.start.moment(k)
        length = max(k, 2) + 1  # the mean and the variance share one pass
        return power_moment(self._law(self.slot_laws, 1, length).series, k)

    def pgf(self, z: Ball) -> Ball:
        if self.slot == 1:
            return self.slot_laws.start.pgf(z)
        return self._law(self.slot_laws, 1, 1, z).series[0]

    def decay_rate(self) -> arb:
        if self.upper is not sympy.oo:
            return arb.pos_inf()
        if self.support.is_finite:  # X_1 is bounded, so the tail is that of the arrivals
            return ball(sympy.log(arrivals_radius(self.cycle.distinct_slots)))
        return self.slot_laws.start.decay_rate()


class WorkAtSlot(DerivedSolution):
    """The on-slots that the phases need, each a geometric number with P(k) = (1 − β)β^(k − 1)."""

    def __init__(self, phases: PhasesAtSlot) -> None:
        super().__init__(phases.slot_laws)
        self.phases, self.lower, self.exact_atom = phases, phases.lower, phases.exact_atom

    def further_denominator(self, x: int) -> int:
        return self.cycle.length * self.cycle.timetable.beta.q**x

    def _mean_over_completions(self, slots: int, values: list[arb]) -> arb:
        """E values[H], where H is the number of phases that so many on-slots can end."""
        chances = self.cycle.completions(slots).coeffs()
        return sum((q * value for q, value in zip(chances, values, strict=True)), arb(0))

    def pmf(self, x: sympy.Expr) -> arb:
        """The first x − 1 on-slots end all phases but one, and the next ends that."""
        slots = self.whole(x)
        phases = self.phases.probabilities(slots + 1)
        if not slots:
            return phases[0]
        _, ends = self.cycle.completion().coeffs()
        return self._mean_over_completions(slots - 1, phases[1:]) * ends

    def cdf(self, x: sympy.Expr) -> arb:
        """The phases are no more than x on-slots can end."""
        slots = self.whole(x)
        below = accumulate(self.phases.probabilities(slots + 1))
        return self._mean_over_completions(slots, list(below))

    def probabilities(self, count: int) -> list[arb]:
        _, ends = self.cycle.completion().coeffs()
        phases = arb_poly(self.phases.probabilities(count))
        result, unfinished = [phases[0]], phases.right_shift(1)  # i phases have the power i − 1
        for _ in range(1, count):
            result.append(unfinished[0] * ends)
            unfinished = self.cycle.after_service(unfinished)
        return result

    def moment(self, k: int) -> arb:
        beta, _ = self.cycle.completion().coeffs()
        # At z = 1 + x, a phase has the generating function 1 + x/(1 − β − βx).
        phase = geometric(arb_poly([beta, beta]), k).left_shift(1)
        return power_moment(composed(binomial_moments(self.phases, k + 1), phase, k + 1), k)

    def pgf(self, z: Ball) -> Ball:
        beta, ends = self.cycle.completion().coeffs()
        return self.phases.pgf(ends * z / (1 - beta * z))

    def decay_rate(self) -> arb:
        beta, ends = self.cycle.completion().coeffs()
        return -(beta + ends * tail_ratio(self.phases.decay_rate())).log()
