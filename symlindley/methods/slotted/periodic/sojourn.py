"""The sojourn time S: its support, far tail, moments and generating function, with proved digits.

``sojourn_sums`` and ``tail_series`` are exact for the customers with W − V up to a *size*, where W
is the phases up to and including the customer's own, and V the stock. This module chooses the
size, and bounds what the other customers add:

    to P(S > s)   at most P(W > size) ≤ E y^W/y^size, for any y ≥ 1, by Markov's inequality;
    to E S^k      at most a constant times E[binom(W, k); W − V > size];
    to E z^S      at most a constant times E[y^W; W − V > size], for a y that depends on |z|.

Each of these expectations is known: it is a Taylor coefficient of E z^W, less its first terms.
They fall geometrically with the size, since P(W > w) falls like e^(−θw).
"""

import functools
import math
from bisect import bisect_left
from collections.abc import Callable

import sympy
from flint import arb

from symlindley import limits
from symlindley.errors import InvalidInputError
from symlindley.methods.shared.renewal import mass
from symlindley.methods.slotted.binomial_moments import power_moment
from symlindley.methods.slotted.periodic.cycle import arrivals_radius, most_phases
from symlindley.methods.slotted.periodic.slot_laws import SlotLaws, tail_ratio
from symlindley.methods.slotted.periodic.sojourn_sums import AtArrival, SojournSums
from symlindley.methods.slotted.periodic.tail_series import tail_series
from symlindley.methods.slotted.periodic.truncation import ROUGH_BITS, shared_length
from symlindley.numerics.balls import (
    Ball,
    NeedsPrecision,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.enclosures import widened
from symlindley.numerics.precision import rounded_up

_SIZE_STEP = 32  # sizes are multiples of this, so that similar requests share their work
_STEEPEST_RATE = 8  # the first guess of a size trusts no faster decay
_TOLERATED_LOSS = 32  # bits that the remainder may cost


class Sojourn(SojournSums):
    """Slots from a customer's arrival to its departure, both included."""

    def __init__(self, slot_laws: SlotLaws) -> None:
        super().__init__(slot_laws)
        with working_precision(ROUGH_BITS):
            if self._chance_of_progress().is_zero():
                raise InvalidInputError(
                    "a customer might never be served, so there is no sojourn time. "
                    "Give an on-period."
                )
            self._find_support(SojournSums(slot_laws.possible))

    # The support

    def _find_support(self, possible: SojournSums) -> None:
        """Set ``lower``, ``upper`` and ``exact_atom``. ``possible`` is zero where this law is."""

        def can_leave_within(slots: int) -> bool:
            return not possible.cdf(sympy.Integer(slots)).is_zero()

        self.lower = sympy.Integer(_least(can_leave_within))
        self.exact_atom = sympy.S.Zero if self.lower else self.exact_cdf(sympy.S.Zero)
        if (most := self._most_phases_ahead) is None:
            return

        def all_leave_within(slots: int) -> bool:
            return possible.split(slots, most).after.is_zero()

        # Who stays longer has seen a cycle without progress, and that can repeat without end.
        longest = self.cycle.length * (most + 2 * self.tagged.levels + 1)
        if all_leave_within(0):
            self.upper, self.exact_atom = sympy.S.Zero, sympy.S.One
        elif not self.cycle.has_geometric_phases and all_leave_within(longest):
            self.upper = sympy.Integer(_least(all_leave_within))

    @functools.cached_property
    def _most_phases_ahead(self) -> int | None:
        """A bound on W, if there is one."""
        if not self.support.is_finite:
            return None
        bound = self.support.recurrent.bit_length()
        _, laws = self.slot_laws.possible.at_slots(self.support.width)
        for slot, (off, _) in zip(self.slots, laws, strict=True):
            is_always_on = off.head.length() == 0
            if (most := most_phases(slot)) is not None:
                bound += most
            elif not (self.cycle.timetable.pass_through and is_always_on):
                return None
        return bound

    # The tail

    def sf(self, x: sympy.Expr) -> arb:
        """Far out, 1 − cdf cancels. There the tail is summed, and Markov bounds a large W."""
        slots = self.whole(x)
        if self._most_phases_ahead is not None:
            return self.split(slots, self._most_phases_ahead).after
        if self.support.up is None or self.support.is_finite:
            return super().sf(x)
        rate, least_size = self._decay_of_phases_ahead().lower(), self.tagged.size_for(slots)
        margin = precision() * arb(2).log() / rate  # over so many phases, W's tail loses all bits
        if not 0 < margin < 2 * least_size:  # x is not far out
            return super().sf(x)
        size = shared_length(least_size + math.ceil(float(margin)))
        y = (rate * (1 - arb(1) / size)).exp().lower()
        remainder = self.at_arrival(1, 1, y).overall.series[0] / y**size
        return widened(self.split(slots, size).after, remainder.abs_upper())

    def decay_rate(self) -> arb:
        """P(S > mC) falls like the chance that m cycles end fewer phases than a customer finds.

        That is K(e^(−θ))^m, with K the generating function of the phases that a cycle can end.
        Below the overtime's threshold, m cycles in which nothing happens may be likelier.
        """
        if self.upper is not sympy.oo:
            return arb.pos_inf()
        capacity = self.cycle.capacity_with_overtime()
        ratio = capacity(tail_ratio(self._decay_of_phases_ahead())).max(self._chance_of_stall())
        if ratio.is_zero():
            return arb.pos_inf()
        return -ratio.log() / self.cycle.length

    def _decay_of_phases_ahead(self) -> arb:
        """θ, the decay rate of the tail of W."""
        if self._most_phases_ahead is not None:
            return arb.pos_inf()
        if self.support.is_finite:  # X_1 is bounded, so the tail is that of the arrivals
            return ball(sympy.log(arrivals_radius(self.distinct_slots)))
        return self.slot_laws.start.decay_rate()

    def _chance_of_stall(self) -> arb:
        """The chance that a cycle ends no phase and brings none, below the overtime's threshold."""
        if self.tagged.levels == 1:
            return arb(0)
        return self.cycle.capacity()[0] * self.tagged.arrivals_behind(0, self.cycle.length)[0]

    def _chance_of_progress(self) -> arb:
        """The least chance that a cycle ends a phase or brings the threshold nearer."""
        if self.tagged.overtime:
            return 1 - self._chance_of_stall()
        return mass(self.cycle.capacity().right_shift(1))

    def size_hint(self) -> arb:
        """The cycles that the mean queue takes, and half a cycle more."""
        table = self.cycle.timetable
        phases_per_cycle = ball(table.capacity() * (1 - table.beta))
        return self.cycle.length * (self.slot_laws.start.moment(1) / phases_per_cycle + 0.5)

    # Moments and the generating function

    @per_precision
    def moment(self, k: int) -> arb:
        size, found, remainder = self._truncated(k, None, self._decay_of_phases_ahead())
        # Σ binom(s, j)·P(S > s) is E binom(S, j + 1).
        binomial = [arb(0), *tail_series(self.tagged, found.delayed, size, arb(1), k)]
        # Given W, S is at most C times a sum of W + 2·levels geometric counts, each with a k-th
        # moment below k!/progress^k. Past the size, (W + 2·levels)^k ≤ 4^k·k!·binom(W, k).
        factor = (4 * self.cycle.length / self._chance_of_progress()) ** k * math.factorial(k) ** 2
        return widened(power_moment(binomial, k), remainder * factor)

    def pgf(self, z: Ball) -> Ball:
        """E z^S = 1 − (1 − z)·Σ z^s·P(S > s)."""
        y, factor = self._bound_given_phases_ahead(abs(z).upper())
        rate = self._decay_of_phases_ahead()
        if y is not None and rate != arb.pos_inf():
            rate -= y.log()  # that of y^w·P(W = w)
        size, found, remainder = self._truncated(0, y, rate)
        [tails] = tail_series(self.tagged, found.delayed, size, z, 1)
        included = found.no_delay + sum(mass(off) + mass(on) for off, on in found.delayed)
        return widened(included - (1 - z) * tails, remainder * factor)

    def _truncated(self, k: int, y: arb | None, rate: arb) -> tuple[int, AtArrival, arb]:
        """A size, the law of W up to it, and a bound on a remainder that is next to nothing.

        The remainder is E[binom(W, k); W − V > size], or with a ``y`` and k = 0 it is
        E[y^W; W − V > size]. Its terms fall at this ``rate``.
        """
        least_size = 2 * (k + 1 + self.tagged.levels)  # for the inequality in ``moment``
        if self._most_phases_ahead is not None:
            size = max(least_size, self._most_phases_ahead)
            return size, self.at_arrival(size), arb(0)
        bits = self.slot_laws.useful_bits()
        if not rate > 0:
            raise NeedsPrecision
        size = least_size + int(float(bits * arb(2).log() / rate.min(_STEEPEST_RATE).lower()))
        while True:
            size = rounded_up(size, _SIZE_STEP)
            limits.require_at_most(
                size * self.cycle.length,
                limits.SOJOURN_TERMS,
                "the number of terms in the sojourn time's sum",
                "Ask for fewer digits, or for the cdf or a quantile.",
            )
            found = self.at_arrival(size, k + 1, y)
            head, expectation = found.overall.head, found.overall.series[k]
            if y is None:
                included = sum((q * math.comb(w, k) for w, q in enumerate(head.coeffs())), arb(0))
            else:
                included = head(y)
            remainder = expectation - included
            tolerance = abs(expectation) * arb(2) ** (_TOLERATED_LOSS - bits)
            if not (remainder > tolerance and remainder > 0):
                return size, found, remainder.abs_upper()
            size += size // 2

    def _bound_given_phases_ahead(self, modulus: arb) -> tuple[arb | None, arb]:
        """A y and a c with E[modulus^S | W] ≤ c·y^W. None stands for y = 1, or for a bounded W.

        Let H_m be the phases that m cycles can end, with the generating function K^m. If
        modulus^C·K(r) < 1, then modulus^(mC)·r^(H_m) is a supermartingale. Stop it when H_m reaches
        W, which it overshoots by less than the degree of K. That gives y = 1/r.
        """
        if modulus <= 1 or self._most_phases_ahead is not None:
            return None, arb(1)
        per_cycle, capacity = modulus**self.cycle.length, self.cycle.capacity_with_overtime()
        # E y^W is finite only for r above e^(−θ).
        least_ratio = tail_ratio(self._decay_of_phases_ahead()).upper()
        r = _nearly_largest(lambda r: per_cycle * capacity(r) < 1, least_ratio)
        factor = per_cycle * (1 / r) ** capacity.degree()
        if self.tagged.levels > 1:
            # Below the threshold, at most 2·levels cycles make progress, each after some stalls.
            stalling = per_cycle * self._chance_of_stall()
            if not stalling < 1:
                raise NeedsPrecision
            factor *= (per_cycle / (1 - stalling)) ** (2 * self.tagged.levels)
        return 1 / r, factor


def _least(holds: Callable[[int], bool]) -> int:
    """The least whole number with a property that some number has, and all after it."""
    end = 1
    while not holds(end - 1):
        end *= 2
    return bisect_left(range(end - 1), True, key=holds)


def _nearly_largest(holds: Callable[[arb], bool], start: arb) -> arb:
    """By bisection, a point in (start, 1) at which a condition holds, near where it ceases to."""
    if not holds(start):
        raise NeedsPrecision
    low, high = start, arb(1)
    while not high - low < (low - start) / 64:
        middle = ((low + high) / 2).mid()
        if not low < middle < high:
            raise NeedsPrecision
        if holds(middle):
            low = middle
        else:
            high = middle
    return low
