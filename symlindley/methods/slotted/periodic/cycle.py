"""One cycle of a timetable, as an operator on laws: van Eenige (1996), section 4.3."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

import sympy
from flint import arb, arb_poly

from symlindley.distributions.counts import Count
from symlindley.methods.shared.timetable import Slot, Subcycle, Timetable
from symlindley.methods.slotted.periodic.polynomials import total
from symlindley.numerics.balls import Ball, Cached, ball, per_precision
from symlindley.numerics.series.taylor import padded
from symlindley.numerics.series.truncated import Poly, composed, geometric, polynomial, power


@dataclass(frozen=True)
class Mass:
    """Part of a law: its first probabilities, and a Taylor series of its generating function."""

    head: arb_poly
    series: Poly

    def __add__(self, other: "Mass") -> "Mass":
        return Mass(self.head + other.head, self.series + other.series)

    def scaled(self, factor: arb) -> "Mass":
        return Mass(self.head * factor, self.series * factor)


NOTHING = Mass(arb_poly([]), arb_poly([]))


class View:
    """What is kept of a law: ``count`` probabilities, and ``length`` coefficients at ``point``."""

    def __init__(self, count: int, length: int = 0, point: Ball | None = None) -> None:
        self.count, self.length = count, length
        self.point = arb(1) if point is None else point
        self.is_at_one = point is None
        self._arrivals: dict[int, Mass] = {}

    def cut(self, mass: Mass) -> Mass:
        return Mass(mass.head.truncate(self.count), mass.series.truncate(self.length))

    def product(self, first: Mass, second: Mass) -> Mass:
        return self.cut(Mass(first.head * second.head, first.series * second.series))

    def of(self, law: Count) -> Mass:
        series = law.pgf_series(self.point, self.length) if self.length else []
        return Mass(arb_poly(head_of(law, self.count)), polynomial(series))

    def arrivals(self, slot: Slot) -> Mass:
        """The phases that a slot brings."""
        if id(slot) not in self._arrivals:
            outer = head_of(slot.customers, self.count)
            self._arrivals[id(slot)] = self._compound(slot, outer, slot.customers.pgf_series)
        return self._arrivals[id(slot)]

    def own(self, slot: Slot) -> Mass:
        """The slot's phases up to and including a customer's, summed over its customers.

        A j-th customer exists with probability P(N ≥ j), which gives s(N(s) − 1)/(s − 1).
        """
        customers = slot.customers

        def series(s: Ball, length: int) -> list[Ball]:
            if (most := customers.largest()) is not None:
                return padded(
                    composed(at_least(customers, most + 1), polynomial([s, 1]), length), length
                )
            values = polynomial(customers.pgf_series(s, length + 1))
            if self.is_at_one:
                ratio = values.right_shift(1)
            else:
                ratio = (1 - values) * geometric(polynomial([s, 1]), length)
            return padded(ratio * polynomial([s, 1]), length)

        return self._compound(slot, at_least(customers, self.count), series)

    def _compound(self, slot: Slot, outer: list[arb], outer_series: Poly) -> Mass:
        service = self.of(slot.service)
        is_single = slot.service.largest() == 1
        head = arb_poly(outer) if is_single else composed(outer, service.head, self.count)
        series = service.series
        if self.length:
            centre = arb(1) if self.is_at_one else series[0]
            rest = series.right_shift(1).left_shift(1)
            series = composed(outer_series(centre, self.length), rest, self.length)
        mass = Mass(head, series)
        return mass if slot.batch is None else self.product(mass, self.of(slot.batch))


def head_of(law: Count, count: int) -> list[arb]:
    """The first probabilities, without the zeros past the law's end."""
    most = law.largest()
    count = count if most is None else min(count, most + 1)
    if count and hasattr(law, "polynomial"):
        return padded(law.polynomial(), count)
    return law.probabilities(count) if count else []


def at_least(law: Count, count: int) -> list[arb]:
    """0, and then P(N ≥ j) for j from 1."""
    if (most := law.largest()) is None:
        tails = [1 - below for below in accumulate(head_of(law, count))]
    else:
        tails = list(accumulate(head_of(law, most + 1)[:0:-1]))[::-1]
    return [arb(0), *tails][:count]


class Cycle(Cached):
    """A timetable in balls. An on-slot multiplies a generating function by β + (1 − β)/z."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, self.length = timetable, timetable.cycle
        self.starts = [0, *accumulate(part.length for part in timetable.subcycles)]
        self.most_on = sum(part.on.largest() or 0 for part in timetable.subcycles)
        self.lingers = timetable.beta != 0
        self.kinds = Counter(timetable.slots)

    def parts(self) -> Iterator[tuple[int, Subcycle, tuple[Slot, ...]]]:
        for index, part in enumerate(self.timetable.subcycles):
            yield index, part, self.timetable.slots[self.starts[index] : self.starts[index + 1]]

    def radius(self, slots: Iterable[Slot] | None = None) -> sympy.Expr:
        """Where the generating function of some slot's phases first diverges.

        Of a slot's number of customers and their service, one is always 1 at most.
        """
        laws = (
            law
            for slot in slots or self.kinds
            for law in (slot.batch, slot.customers, slot.customers.largest() != 0 and slot.service)
        )
        return sympy.Min(*{law.radius() for law in laws if law})

    @per_precision
    def completion(self) -> arb_poly:
        """The law of the phases that an on-slot can end."""
        return arb_poly([ball(self.timetable.beta), ball(1 - self.timetable.beta)])

    @per_precision
    def completions(self, slots: int) -> arb_poly:
        return power(self.completion(), slots, slots + 1)

    @per_precision
    def on_law(self, index: int) -> dict[int, arb]:
        """The possible lengths of a subcycle's on-period, with their probabilities."""
        head = head_of(self.timetable.subcycles[index].on, self.length + 1)
        return {length: q for length, q in enumerate(head) if not q.is_zero()}

    @per_precision
    def shorter(self, index: int, than: int) -> arb:
        return sum((q for length, q in self.on_law(index).items() if length < than), arb(0))

    @per_precision
    def capacity(self) -> arb_poly:
        """The law of the phases that a cycle can end, without overtime."""
        result = arb_poly([1])
        for index in range(len(self.timetable.subcycles)):
            terms = (self.completions(length) * q for length, q in self.on_law(index).items())
            result *= sum(terms, arb_poly([]))
        return result

    def served(self, head: Poly) -> Poly:
        """The head after an on-slot, without what was at 0 and ended a phase."""
        if not self.lingers:
            return head.right_shift(1)
        return (head * arb_poly(self.completion().coeffs()[::-1])).right_shift(1)

    def on_head(self, head: arb_poly, arrivals: arb_poly) -> tuple[arb_poly, arb]:
        """The head after an on-slot, and the probability that the slot is idle."""
        if self.timetable.pass_through:
            idle, busy = head[0], (head.right_shift(1) * arrivals).left_shift(1)
        else:
            busy = head * arrivals
            idle = busy[0]
            busy[0] = 0
        after = self.served(busy)
        after[0] += idle
        return after, idle

    def on_factor(self, view: View) -> Poly:
        """The series of β + (1 − β)/z."""
        if not view.length:
            return arb_poly([])
        inverse = 1 / view.point
        terms = accumulate([-inverse] * (view.length - 1), lambda a, b: a * b, initial=inverse)
        return polynomial(list(terms)) * self.completion()[1] + self.completion()[0]

    def walk(self, mass: Mass, view: View) -> list[tuple[Mass, Mass]]:
        """For each slot, the law at its opening boundary jointly with its being off, and on.

        The last ``most_on`` probabilities are spoiled: each on-slot draws on one more.
        """
        result, factor = [], self.on_factor(view)
        for index, part, slots in self.parts():
            waiting, on, lengths = mass, NOTHING, self.on_law(index)
            for left, slot in zip(range(part.length, 0, -1), slots, strict=True):
                if left in lengths:
                    on += waiting.scaled(lengths[left])
                off = self.shorter(index, left)
                waiting = NOTHING if off.is_zero() else waiting
                result.append((waiting.scaled(off), on))
                arrivals = view.arrivals(slot)
                waiting = view.product(waiting, arrivals)
                head, idle = self.on_head(on.head, arrivals.head)
                if self.timetable.pass_through:
                    busy = (on.series - idle) * arrivals.series
                else:
                    busy = on.series * arrivals.series - idle
                on = view.cut(Mass(head, busy * factor + idle))
            mass = on + waiting.scaled(lengths[0]) if 0 in lengths else on
        return result

    def after_overtime(self, head: arb_poly) -> arb_poly:
        extra, threshold = self.timetable.overtime, self.timetable.overtime_from
        if not extra:
            return head
        worked = head.right_shift(threshold).left_shift(threshold)
        return head.truncate(threshold) + worked.right_shift(extra) + total(worked.truncate(extra))
