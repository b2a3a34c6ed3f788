"""The chain of a timetable at the start of its cycles: van Eenige (1996), section 4.3.

A row is what a cycle makes of a unit mass. Were the queue free to go negative, and overtime always
worked in full, row i would have the generating function z^i·Σ q_h z^h. It differs from that in a
few *boundary events*: the server is idle in an on-slot, or the cycle ends with too few products for
full overtime. Each adds its probability times a correction that does not depend on i. So finitely
many probabilities give a row's whole generating function, even if its arrivals are unbounded.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from flint import acb_mat, arb, arb_mat, arb_poly

from symlindley import lazy, limits
from symlindley.methods.shared.timetable import Timetable
from symlindley.methods.slotted.chain.classes import ClosedClass, members
from symlindley.methods.slotted.chain.structure import ImplicitRows, Structure
from symlindley.methods.slotted.periodic.cycle import arrivals_radius
from symlindley.methods.slotted.periodic.support import Support, support_of
from symlindley.methods.slotted.periodic.truncation import Truncation, unit_mass
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.series.taylor import binomial, padded
from symlindley.numerics.series.truncated import Poly, polynomial, power

if TYPE_CHECKING:
    from symlindley.distributions.doubles import Floats

with lazy.imports():
    from symlindley.methods.slotted.periodic.doubles import cycle_rows

_REMEDY = 'Take fewer, longer slots, or use method="moment_iteration" or simulate.'
_FEW_ROWS = 24  # so many are quicker to build than to do without


class _AfterCycle(NamedTuple):
    head: arb_poly
    # The chance of an idle server in each slot that can be on, and then of 0, 1, … products before
    # overtime.
    boundary_events: list[arb]


class TimetableChain(Structure):
    """The chain of X_1. It also serves as its own ``ImplicitRows``."""

    def __init__(self, support: Support) -> None:
        self.cycle, self.support = support.cycle, support
        self.free_rows, self.period = support.free_rows, support.period
        self.up, self.down = support.up, support.down
        # So many states at the cycle's end do not get their overtime in full.
        table = self.cycle.timetable
        self._short_states = max(table.overtime, table.overtime_from)

    def require_solvable(self) -> None:
        """Refuse at once what the exact method could not finish in minutes, or in 1 GiB."""
        limits.require_at_most(self.free_rows, limits.CYCLE_ROWS, "on-slots plus overtime", _REMEDY)
        limits.require_at_most(
            self._cost_of_row(self.free_rows + (self.up or 0)),
            limits.CYCLE_WORK,
            "the number of on-slots times the states that a cycle can reach",
            _REMEDY,
        )

    def require_rows(self, rows: int, count: int) -> None:
        """Refuse to build so many rows in balls if that would take more than minutes."""
        limits.require_at_most(
            rows * self._cost_of_row(count),
            limits.ROW_WORK,
            "the number of rows times on-slots times states",
            _REMEDY,
        )

    def _cost_of_row(self, count: int) -> int:
        return self.cycle.most_on * self._truncation(count).count

    # The steps

    def steps(self, count: int | None = None) -> list[arb]:
        if self.up is not None:
            every = self.up + self.support.down + 1
            count = every if count is None else min(count, every)
        assert count is not None
        return self._steps(count)

    @per_precision
    def _steps(self, count: int) -> list[arb]:
        """A step less the lowest is the unused capacity, plus the arrivals less the fewest."""
        cycle, fewest = self.cycle, self.support.fewest_arriving
        truncation = Truncation(count + fewest)
        # The law of the most on-slots less the phases that a cycle can end.
        result = arb_poly(padded(cycle.capacity(), cycle.most_on + 1)[::-1])
        for slot, times in cycle.distinct_slots.items():
            result *= power(truncation.arrivals(slot).head, times, truncation.count)
            result = result.truncate(truncation.count)
        return padded(result.right_shift(fewest), count)

    def step_series(self, z: Ball, length: int) -> list[Ball]:
        cycle, variable = self.cycle, polynomial([z, 1])
        truncation, result = Truncation(0, length, z), arb_poly([1])
        for slot, times in cycle.distinct_slots.items():
            factor = truncation.arrivals(slot).series
            result = (result * power(factor, times, length)).truncate(length)
        # z·(β + (1 − β)/z) for an on-slot, and z for one that the longest on-period would have.
        beta, ends = cycle.completion().coeffs()
        on = variable * beta + ends
        for index, part, _ in cycle.subcycles():
            longest = part.on.largest() or 0
            terms = (
                power(on, slots, length) * power(variable, longest - slots, length) * q
                for slots, q in cycle.on_period(index).items()
            )
            result = (result * sum(terms, arb_poly([]))).truncate(length)
        return padded(result * _inverse_power(z, self.support.fewest_arriving, length), length)

    def radius(self) -> arb:
        return ball(arrivals_radius(self.cycle.distinct_slots))

    # The rows, one by one

    def rows(self, count: int) -> list[list[arb]]:
        # With bounded steps no row reaches past D + up, so one computation serves every request.
        width = count if self.up is None else self.row_width()
        return [padded(row.head, count) for row in self._free_rows(width)]

    def row(self, state: int, count: int) -> list[arb]:
        return padded(self.mixed_rows(unit_mass(state), count), count)

    def balance_equations(self, states: list[int]) -> list[list[arb]]:
        """For a closed class: P(i, j) − [i = j] over its states i, for each j but its first."""
        rows = [self.row(i, states[-1] + 1) for i in states]
        for i, row in zip(states, rows, strict=True):
            row[i] -= 1
        return [[row[j] for row in rows] for j in states[1:]]

    def row_series(self, z: Ball, length: int) -> list[list[Ball]]:
        free, corrections = self._corrections(z, length)
        matrix = arb_mat if isinstance(z, arb) else acb_mat
        added = matrix(self._boundary_events()) * matrix([padded(c, length) for c in corrections])
        result, variable = [], polynomial([z, 1])
        for row in added.tolist():
            result.append([a + b for a, b in zip(padded(free, length), row, strict=True)])
            free = (free * variable).truncate(length)
        return result

    @per_precision
    def _free_rows(self, count: int) -> list[_AfterCycle]:
        self.require_rows(self.free_rows, count)
        return [self._after_cycle(unit_mass(state), count) for state in range(self.free_rows)]

    @per_precision
    def _boundary_events(self) -> arb_mat:
        return arb_mat([row.boundary_events for row in self._free_rows(1 + self._short_states)])

    # The rows, without building them

    def implicit_rows(self) -> ImplicitRows | None:
        return self if self.free_rows > _FEW_ROWS else None

    def mixed_rows(self, weights: arb_poly, count: int) -> arb_poly:
        return self._after_cycle(weights, count).head.truncate(count)

    def mixed_value(self, weights: arb_poly, z: arb) -> arb:
        free, corrections = self._corrections(z, 1)
        chances = self._after_cycle(weights, 1 + self._short_states).boundary_events
        added = (chance * c[0] for chance, c in zip(chances, corrections, strict=True))
        return sum(added, free[0] * weights(z)).real

    def rows_in_doubles(self, count: int) -> Floats:
        truncation, never_on = self._truncation(count), self._arrivals_never_on(count)
        return cycle_rows(self.cycle, truncation, never_on, self.free_rows)[:, :count]

    def successors(self, state: int) -> Iterable[int]:
        return members(self.support.after_cycle(1 << state))

    def closed_class(self) -> ClosedClass | None:
        if self.cycle.timetable.overtime_from > 1:  # else the chain is monotone, and paths merge
            return None
        is_recurrent, far = self.support.is_recurrent, self.support.width
        states = [j for j in range(self.free_rows) if is_recurrent(j)]
        residues = {j % self.period for j in range(far, far + self.period) if is_recurrent(j)}
        return ClosedClass(states, residues)

    # One cycle

    @per_precision
    def _truncation(self, count: int) -> Truncation:
        """Long enough for ``count`` probabilities to be right after a cycle."""
        return Truncation(count + self.cycle.most_on + self.cycle.timetable.overtime)

    @per_precision
    def _arrivals_never_on(self, count: int) -> list[arb_poly]:
        """For each subcycle, the phases that arrive in the slots that are never on."""
        truncation, result = self._truncation(count), []
        for _, part, slots in self.cycle.subcycles():
            head = arb_poly([1])
            for slot in slots[: part.length - (part.on.largest() or 0)]:
                head = (head * truncation.arrivals(slot).head).truncate(truncation.count)
            result.append(head)
        return result

    def _after_cycle(self, head: arb_poly, count: int) -> _AfterCycle:
        """A law one cycle on. Unlike ``Cycle.laws_at_slots`` it takes the off-periods at once."""
        cycle, truncation = self.cycle, self._truncation(count)
        never_on, needed, idle_chances = self._arrivals_never_on(count), truncation.count, []
        for index, part, slots in cycle.subcycles():
            lengths = cycle.on_period(index)
            unserved, on = (head * never_on[index]).truncate(needed), arb_poly([])
            for remaining in range(max(lengths), 0, -1):
                arrivals = truncation.arrivals(slots[part.length - remaining]).head
                if remaining in lengths:
                    on += unserved * lengths[remaining]
                if remaining > part.on.smallest():  # the slot may be off
                    unserved = (unserved * arrivals).truncate(needed)
                on, idle = cycle.after_on_slot(on, arrivals)
                idle_chances.append(idle)
                needed -= 1
                if on.length() > needed:
                    on = on.truncate(needed)
            head = on
            if 0 in lengths:
                head = head + unserved * lengths[0]
        events = idle_chances + padded(head, self._short_states)
        return _AfterCycle(cycle.after_overtime(head), events)

    def _corrections(self, z: Ball, length: int) -> tuple[Poly, list[Poly]]:
        """The Taylor series at z of Σ q_h z^h, and of each boundary event's correction.

        An idle slot leaves the queue at 0, where a free one would have changed it. The difference
        is carried through the rest of the cycle, so the slots are taken from last to first.
        """
        cycle, table, truncation = self.cycle, self.cycle.timetable, Truncation(0, length, z)
        variable, on_slot = polynomial([z, 1]), cycle.on_slot_factor(truncation)
        full_overtime = _inverse_power(z, table.overtime, length)
        later, corrections = full_overtime, []  # the free step of all that follows the subcycle
        for index, part, slots in reversed(list(cycle.subcycles())):
            lengths = cycle.on_period(index)
            # Free steps from this slot on: `if_on` given that it is on, and `free` jointly with no
            # earlier slot of the subcycle being on.
            if_on, free = later, later * lengths.get(0, 0)
            for remaining, slot in enumerate(reversed(slots), 1):
                arrivals = truncation.arrivals(slot).series
                free = (free * arrivals).truncate(length)
                if remaining <= (part.on.largest() or 0):
                    skipped = on_slot * arrivals if table.pass_through else on_slot
                    corrections.append((1 - skipped) * if_on)
                    if_on = (if_on * arrivals * on_slot).truncate(length)
                    free += if_on * lengths.get(remaining, 0)
            later = free
        corrections.reverse()
        for products in range(self._short_states):
            left = products if products < table.overtime_from else 0
            actual = power(variable, left, length)
            corrections.append(actual - power(variable, products, length) * full_overtime)
        return later, corrections


def chain_of(table: Timetable) -> TimetableChain:
    """The one that all laws of this timetable share."""
    return table.remembered(TimetableChain, lambda: TimetableChain(support_of(table)))


def _inverse_power(z: Ball, exponent: int, length: int) -> Poly:
    """The Taylor series of z^(−exponent)."""
    return power(polynomial(binomial(z, -1, length)), exponent, length)
