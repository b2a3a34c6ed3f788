"""The sojourn time of a customer. ``tagged`` has the formula; this bounds what it leaves out."""

import dataclasses
import functools
import math
from bisect import bisect_left

import sympy
from flint import arb, arb_poly

from symlindley import limits
from symlindley.distributions.counts import FiniteCount
from symlindley.errors import InvalidInputError
from symlindley.methods.slotted.periodic.at_slot import FromStart, ratio_of
from symlindley.methods.slotted.periodic.boundaries import ROUGH_BITS, Boundaries, power_moment
from symlindley.methods.slotted.periodic.cycle import NOTHING, Mass
from symlindley.methods.slotted.periodic.denominators import arrivals_denominator, cycle_denominator
from symlindley.methods.slotted.periodic.departures import Departures, Waiting
from symlindley.methods.slotted.periodic.polynomials import rounded_up, total
from symlindley.methods.slotted.periodic.support import most_phases
from symlindley.methods.slotted.periodic.tagged import Tagged
from symlindley.numerics.balls import (
    Ball,
    NeedsPrecision,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.enclosures import widened
from symlindley.numerics.series.taylor import flipped


@dataclasses.dataclass(frozen=True)
class Found:
    """What customers find. W counts the phases up to and including their own."""

    at_once: arb  # the share that passes through, or is served from stock
    waiting: list[tuple[arb_poly, arb_poly]]  # for each slot, off and on: W − stock − 1
    whole: Mass  # W over all slots, without those who pass through


class Customers(FromStart):
    """P(S = s) and P(S ≤ s), which are finite sums."""

    def __init__(self, boundaries: Boundaries) -> None:
        super().__init__(boundaries)
        self.tagged, self.stock = Tagged(self.cycle), self.cycle.timetable.stock
        kinds = {id(slot): slot for slot in self.cycle.timetable.slots}
        if all(slot.customers.largest() == 0 for slot in kinds.values()):
            # The limit of rare arrivals: one customer, in a slot drawn at random.
            lone = FiniteCount({1: 1})
            kinds = {key: dataclasses.replace(slot, customers=lone) for key, slot in kinds.items()}
        self.kinds = kinds
        self.slots = [kinds[id(slot)] for slot in self.cycle.timetable.slots]
        self.customers = sum((slot.customers.mean() for slot in self.slots), sympy.S.Zero)

    def found(self, size: int, length: int = 0, point: Ball | None = None) -> Found:
        """With W − stock up to ``size``, and ``length`` coefficients of its series."""
        count = size + self.stock + 1
        view, pairs = self.boundaries.walked(count, length, point)
        share = 1 / ball(self.customers)
        own = {id(slot): view.own(slot).scaled(share) for slot in self.kinds.values()}
        at_once, waiting, whole = arb(0), [], NOTHING
        for slot, (off, on) in zip(self.slots, pairs, strict=True):
            if self.cycle.timetable.pass_through:
                at_once += on.head[0] * ball(slot.customers.mean()) * share
                on = Mass(on.head.right_shift(1).left_shift(1), on.series - on.head[0])
            off, on = (view.product(mass, own[id(slot)]) for mass in (off, on))
            whole = whole + off + on
            waiting.append((off.head.right_shift(count - size), on.head.right_shift(count - size)))
        return Found(at_once + total(whole.head.truncate(self.stock + 1)), waiting, whole)

    @per_precision
    def _flipped(self, size: int) -> tuple[arb, Waiting]:
        found = self.found(size)
        return found.at_once, [
            (slot, bool(is_on), flipped(law, size))
            for slot, laws in enumerate(found.waiting)
            for is_on, law in enumerate(laws)
            if law.length()
        ]

    @per_precision
    def split(self, slots: int, least: int = 0) -> tuple[arb, arb, arb]:
        """P(S < slots), P(S = slots), and P(S > slots) among those with W up to a size."""
        size = rounded_up(max(least, self.tagged.most_ended(slots)))
        at_once, laws = self._flipped(size)
        if not slots:
            return arb(0), at_once, sum((total(law) for _, _, law in laws), arb(0))
        if self.tagged.levels == 1 and slots > self.cycle.length:
            cycles = (slots - 1) // self.cycle.length - 1
            departures = self._departures(size, slots - cycles * self.cycle.length)
            before, now, after = departures.split(self.tagged.whole_cycles(cycles, size))
        else:
            parts = [self.tagged.follow(*customers, size, slots) for customers in laws]
            before, now, after = (sum((part[k] for part in parts), arb(0)) for k in range(3))
        return at_once + before, now, after

    @per_precision
    def _departures(self, size: int, slots: int) -> Departures:
        return Departures.of(self.tagged, self._flipped(size)[1], size, slots)

    def further_denominator(self, x: int) -> int:
        own, each = arrivals_denominator(self.slots), cycle_denominator(self.cycle.timetable)
        return own and own * self.customers.p * each ** (x // self.cycle.length + 2)

    def atom(self) -> arb:
        return self.split(0)[1]

    def pmf(self, x: sympy.Expr) -> arb:
        return self.split(self.whole(x))[1]

    def cdf(self, x: sympy.Expr) -> arb:
        before, now, _ = self.split(self.whole(x))
        return before + now

    def probabilities(self, count: int) -> list[arb]:
        # With one size for all, sojourns that differ by whole cycles share their work.
        shared = self.tagged.most_ended(count) if self.tagged.levels == 1 else 0
        near = self.cycle.length if count > 4 * self.cycle.length else count
        return [self.split(slots, shared if slots > near else 0)[1] for slots in range(count)]


class Sojourn(Customers):
    """Slots from a customer's arrival to its departure, both included."""

    def __init__(self, boundaries: Boundaries) -> None:
        super().__init__(boundaries)
        with working_precision(ROUGH_BITS):
            if self._progress().is_zero():
                raise InvalidInputError(
                    "a customer might never be served, so there is no sojourn time. "
                    "Give an on-period."
                )
            self._find_support(Customers(boundaries.pattern))

    def _find_support(self, pattern: Customers) -> None:
        def is_reached(slots: int) -> bool:
            return not pattern.cdf(sympy.Integer(slots)).is_zero()

        end = 1
        while not is_reached(end - 1):
            end *= 2
        self.lower = sympy.Integer(bisect_left(range(end - 1), True, key=is_reached))
        self.exact_atom = sympy.S.Zero if self.lower else self.exact_cdf(sympy.S.Zero)
        if (most := self._most_found) is None:
            return

        def is_over(slots: int) -> bool:
            return pattern.split(slots, most)[2].is_zero()

        longest = self.cycle.length * (most + 2 * self.tagged.levels + 1)
        if is_over(0):
            self.upper, self.exact_atom = sympy.S.Zero, sympy.S.One
        elif not self.cycle.lingers and is_over(longest):
            while not is_over(end):
                end *= 2
            self.upper = sympy.Integer(bisect_left(range(end), True, key=is_over))

    @functools.cached_property
    def _most_found(self) -> int | None:
        """A bound on W, if there is one."""
        if not self.support.is_finite:
            return None
        sizes = [most_phases(slot) for slot in self.slots]
        table = self.cycle.timetable
        stops = any(
            size is None and not (table.pass_through and off.head.length() == 0)
            for size, (off, _) in zip(
                sizes, self.boundaries.pattern.walked(self.support.width)[1], strict=True
            )
        )
        return None if stops else self.support.recurrent.bit_length() + sum(k or 0 for k in sizes)

    def sf(self, x: sympy.Expr) -> arb:
        """Far out, 1 − cdf cancels. There the tail is summed, and Markov bounds a large W."""
        slots = self.whole(x)
        if self._most_found is not None:
            return self.split(slots, self._most_found)[2]
        if self.support.up is None or self.support.is_finite:
            return super().sf(x)
        rate, ended = self._found_decay().lower(), self.tagged.most_ended(slots)
        margin = precision() * arb(2).log() / rate
        if not 0 < margin < 2 * ended:
            return super().sf(x)
        size = rounded_up(ended + math.ceil(float(margin)))
        point = (rate * (1 - arb(1) / size)).exp().lower()
        rest = self.found(1, 1, point).whole.series[0] / point**size
        return widened(self.split(slots, size)[2], rest.abs_upper())

    def _stalled(self) -> arb:
        """The chance that a cycle ends no phase and brings none, below the overtime's threshold."""
        if self.tagged.levels == 1:
            return arb(0)
        return self.cycle.capacity()[0] * self.tagged.behind(0, self.cycle.length)[0]

    def _progress(self) -> arb:
        """The least chance that a cycle ends a phase or brings the threshold nearer."""
        if self.tagged.overtime:
            return 1 - self._stalled()
        return total(self.cycle.capacity().right_shift(1))

    def _cut(self, length: int, point: arb | None, rate: arb) -> tuple[int, Found, arb]:
        """A size past which the last coefficient of W's series has next to nothing left."""
        least = 2 * (length + self.tagged.levels)
        if self._most_found is not None:
            size = max(least, self._most_found)
            return size, self.found(size), arb(0)
        bits = self.boundaries.useful_bits()
        if not (rate > 0):
            raise NeedsPrecision
        size = least + int(float(bits * arb(2).log() / rate.min(8).lower()))
        while True:
            size = -(-size // 32) * 32
            limits.require_at_most(
                size * self.cycle.length,
                limits.SOJOURN_TERMS,
                "the number of terms in the sojourn time's sum",
                "Ask for fewer digits, or for the cdf or a quantile.",
            )
            found = self.found(size, length, point)
            head, whole = found.whole.head.coeffs(), found.whole.series[length - 1]
            if point is None:
                held = sum((q * math.comb(w, length - 1) for w, q in enumerate(head)), arb(0))
            else:
                held = found.whole.head(point)
            rest = whole - held
            if not rest > abs(whole) * arb(2) ** (32 - bits) or not rest > 0:
                return size, found, rest.abs_upper()
            size += size // 2

    def _found_decay(self) -> arb:
        if self._most_found is not None:
            return arb.pos_inf()
        if self.support.is_finite:
            return ball(sympy.log(self.cycle.radius(self.kinds.values())))
        return self.boundaries.start.decay_rate()

    @per_precision
    def moment(self, k: int) -> arb:
        size, found, rest = self._cut(k + 1, None, self._found_decay())
        # Σ binom(s, j)·P(S > s) is E binom(S, j + 1).
        held = power_moment([0, *self.tagged.tail_series(found.waiting, size, arb(1), k)], k)
        # Given W, S is at most C times a sum of W + 2·levels geometric counts, each with a k-th
        # moment below k!/progress^k. Past the size, (W + 2·levels)^k ≤ 4^k·k!·binom(W, k).
        factor = (4 * self.cycle.length / self._progress()) ** k * math.factorial(k) ** 2
        return widened(held, rest * factor)

    def pgf(self, z: Ball) -> Ball:
        growth, factor = self._growth(abs(z).upper())
        rate = self._found_decay()
        rate = rate if growth is None or rate == arb.pos_inf() else rate - growth.log()
        size, found, rest = self._cut(1, growth, rate)
        tails = self.tagged.tail_series(found.waiting, size, z, 1)[0]
        mass = found.at_once + sum(total(off) + total(on) for off, on in found.waiting)
        return widened(mass - (1 - z) * tails, rest * factor)

    def _growth(self, modulus: arb) -> tuple[arb | None, arb]:
        """A y and a c with E[modulus^S | W] ≤ c·y^W, by optional stopping. None stands for 1."""
        if modulus <= 1 or self._most_found is not None:
            return None, arb(1)
        aged = modulus**self.cycle.length
        ends = self.cycle.capacity().left_shift(self.tagged.overtime)
        low, high = ratio_of(self._found_decay()).upper(), arb(1)
        if not aged * ends(low) < 1:
            raise NeedsPrecision
        floor = low
        while not high - low < (low - floor) / 64:
            middle = ((low + high) / 2).mid()
            if not low < middle < high:
                raise NeedsPrecision
            low, high = (middle, high) if aged * ends(middle) < 1 else (low, middle)
        factor = aged * (1 / low) ** ends.degree()
        if self.tagged.levels > 1:
            if not aged * self._stalled() < 1:
                raise NeedsPrecision
            factor *= (aged / (1 - aged * self._stalled())) ** (2 * self.tagged.levels)
        return 1 / low, factor

    def decay_rate(self) -> arb:
        """P(S > mC) falls like the chance that m cycles end fewer phases than a customer finds."""
        if self.upper is not sympy.oo:
            return arb.pos_inf()
        ends = self.cycle.capacity().left_shift(self.tagged.overtime)
        ratio = ends(ratio_of(self._found_decay())).max(self._stalled())
        return arb.pos_inf() if ratio.is_zero() else -ratio.log() / self.cycle.length

    def size_hint(self) -> arb | None:
        pace = ball(self.cycle.timetable.capacity() * (1 - self.cycle.timetable.beta))
        return self.cycle.length * (self.boundaries.start.moment(1) / pace + 0.5)
