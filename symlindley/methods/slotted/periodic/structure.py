"""The chain of a timetable at the start of its cycles: van Eenige (1996), section 4.3."""

from collections.abc import Iterable
from typing import Any

from flint import acb_mat, arb, arb_mat, arb_poly

from symlindley import lazy, limits
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.methods.slotted.periodic.cycle import Cycle, View
from symlindley.methods.slotted.periodic.support import Support, members
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.series.taylor import binomial, padded
from symlindley.numerics.series.truncated import Poly, polynomial, power

with lazy.imports():
    from symlindley.methods.slotted.periodic.doubles import cycle_rows

_REMEDY = 'Take fewer, longer slots, or use method="moment_iteration" or simulate.'
_FEW_ROWS = 24  # so many are quicker to build than to do without


class TimetableChain(Structure):
    def __init__(self, cycle: Cycle, support: Support) -> None:
        self.cycle, self.fewest = cycle, support.fewest
        self.free_rows, self.period = support.free_rows, support.period
        self.up, self.down = support.up, support.down
        self.support, self.mixes_rows = support, support.free_rows > _FEW_ROWS

    def require_solvable(self) -> None:
        """Refuse at once what the exact method could not finish in minutes, or in 1 GiB."""
        limits.require_at_most(self.free_rows, limits.CYCLE_ROWS, "on-slots plus overtime", _REMEDY)
        limits.require_at_most(
            self._work(self.free_rows + (self.up or 0)),
            limits.CYCLE_WORK,
            "the number of on-slots times the states that a cycle can reach",
            _REMEDY,
        )

    def steps(self, count: int | None = None) -> list[arb]:
        if self.up is not None:
            whole = self.up + self.cycle.most_on + self.cycle.timetable.overtime - self.fewest + 1
            count = whole if count is None else min(count, whole)
        assert count is not None
        return self._steps(count)

    @per_precision
    def _steps(self, count: int) -> list[arb]:
        view = View(count + self.fewest)
        result = arb_poly(self._unused_capacity())
        for slot, times in self.cycle.kinds.items():
            result *= power(view.arrivals(slot).head, times, view.count)
            result = result.truncate(view.count)
        return padded(result.right_shift(self.fewest), count)

    def _unused_capacity(self) -> list[arb]:
        """The law of the most on-slots less the phases that a cycle can end."""
        return padded(self.cycle.capacity(), self.cycle.most_on + 1)[::-1]

    def step_series(self, z: Ball, length: int) -> list[Ball]:
        cycle, variable = self.cycle, polynomial([z, 1])
        view, result = View(0, length, z), arb_poly([1])
        for slot, times in cycle.kinds.items():
            factor = view.arrivals(slot).series
            result = (result * power(factor, times, length)).truncate(length)
        # z·(β + (1 − β)/z) for an on-slot, and z for one that the longest on-period would have.
        on = variable * cycle.completion()[0] + cycle.completion()[1]
        for index, part, _ in cycle.parts():
            longest = part.on.largest() or 0
            terms = (
                power(on, slots, length) * power(variable, longest - slots, length) * q
                for slots, q in cycle.on_law(index).items()
            )
            result = (result * sum(terms, arb_poly([]))).truncate(length)
        return padded(result * power(_reciprocal(z, length), self.fewest, length), length)

    def radius(self) -> arb:
        return ball(self.cycle.radius())

    def rows(self, count: int) -> list[list[arb]]:
        if self.up is None:
            return [padded(row, count) for row, _ in self._pushed(count)]
        # No row reaches past D + up, so one computation serves every request.
        return [padded(row, count) for row, _ in self._pushed(self.row_width())]

    def row(self, state: int, count: int) -> list[arb]:
        return padded(self.mixed_rows(_unit(state), count), count)

    def mixed_rows(self, weights: arb_poly, count: int) -> arb_poly:
        return self._push(weights, count)[0].truncate(count)

    def mixed_value(self, weights: arb_poly, z: arb) -> arb:
        free, corrections = self._corrections(z, 1)
        bends = self._push(weights, 1 + self._overtime_states())[1]
        bent = (bend * c[0] for bend, c in zip(bends, corrections, strict=True))
        return sum(bent, free[0] * weights(z)).real

    def rough_rows(self, count: int) -> Any:
        rows = cycle_rows(self.cycle, self._view(count), self._off_periods(count), self.free_rows)
        return rows[:, :count]

    def successors(self, state: int) -> Iterable[int]:
        return members(self.support.after(1 << state))

    def closed_class(self) -> tuple[list[int], set[int]] | None:
        if self.cycle.timetable.overtime_from > 1:  # else the chain is monotone, and paths merge
            return None
        support, far = self.support, self.support.width
        above = range(far, far + self.period)
        states = [j for j in range(self.free_rows) if support.holds(j)]
        return states, {j % self.period for j in above if support.holds(j)}

    def require_rows(self, rows: int, count: int) -> None:
        """Refuse to build so many rows in balls if that would take more than minutes."""
        limits.require_at_most(
            rows * self._work(count),
            limits.ROW_WORK,
            "the number of rows times on-slots times states",
            _REMEDY,
        )

    def _work(self, count: int) -> int:
        return self.cycle.most_on * self._view(count).count

    @per_precision
    def _view(self, count: int) -> View:
        return View(count + self.cycle.most_on + self.cycle.timetable.overtime)

    @per_precision
    def _off_periods(self, count: int) -> list[arb_poly]:
        """For each subcycle, the phases that arrive in the slots that are never on."""
        view, result = self._view(count), []
        for _, part, slots in self.cycle.parts():
            head = arb_poly([1])
            for slot in slots[: part.length - (part.on.largest() or 0)]:
                head = (head * view.arrivals(slot).head).truncate(view.count)
            result.append(head)
        return result

    @per_precision
    def _pushed(self, count: int) -> list[tuple[arb_poly, list[arb]]]:
        self.require_rows(self.free_rows, count)
        return [self._push(_unit(state), count) for state in range(self.free_rows)]

    def _push(self, head: arb_poly, count: int) -> tuple[arb_poly, list[arb]]:
        """A law one cycle on, and what bends it: the idle chances, and the head before overtime."""
        cycle, view, off, bends = self.cycle, self._view(count), self._off_periods(count), []
        count = view.count
        for index, part, slots in cycle.parts():
            waiting, on = (head * off[index]).truncate(count), arb_poly([])
            lengths = cycle.on_law(index)
            for left in range(max(lengths), 0, -1):
                arrivals = view.arrivals(slots[part.length - left]).head
                if left in lengths:
                    on += waiting * lengths[left]
                if left > part.on.smallest():
                    waiting = (waiting * arrivals).truncate(count)
                on, idle = cycle.on_head(on, arrivals)
                bends.append(idle)
                count -= 1
                on = on.truncate(count) if on.length() > count else on
            head = on + waiting * lengths[0] if 0 in lengths else on
        return cycle.after_overtime(head), bends + padded(head, self._overtime_states())

    def _overtime_states(self) -> int:
        return max(self.cycle.timetable.overtime, self.cycle.timetable.overtime_from)

    @per_precision
    def _bends(self) -> arb_mat:
        return arb_mat([bends for _, bends in self._pushed(1 + self._overtime_states())])

    def row_series(self, z: Ball, length: int) -> list[list[Ball]]:
        """z^i times the step's function, and a correction for each place where 0 is a barrier."""
        if not self.free_rows:
            return []
        free, corrections = self._corrections(z, length)
        matrix = arb_mat if isinstance(z, arb) else acb_mat
        bent = matrix(self._bends()) * matrix([padded(c, length) for c in corrections])
        result, variable = [], polynomial([z, 1])
        for row in bent.tolist():
            result.append([a + b for a, b in zip(padded(free, length), row, strict=True)])
            free = (free * variable).truncate(length)
        return result

    def _corrections(self, z: Ball, length: int) -> tuple[Poly, list[Poly]]:
        cycle, table, view = self.cycle, self.cycle.timetable, View(0, length, z)
        variable, factor = polynomial([z, 1]), cycle.on_factor(view)
        rest = lowered = power(_reciprocal(z, length), table.overtime, length)
        corrections = []
        for index, part, slots in reversed(list(cycle.parts())):
            lengths = cycle.on_law(index)
            on, mixed = rest, rest * lengths.get(0, 0)
            for left, slot in enumerate(reversed(slots), 1):
                arrivals = view.arrivals(slot).series
                mixed = (mixed * arrivals).truncate(length)
                if left <= (part.on.largest() or 0):
                    skipped = factor * arrivals if table.pass_through else factor
                    corrections.append((1 - skipped) * on)
                    on = (on * arrivals * factor).truncate(length)
                    mixed += on * lengths.get(left, 0)
            rest = mixed
        corrections.reverse()
        for y in range(self._overtime_states()):
            kept = power(variable, y if y < table.overtime_from else 0, length)
            corrections.append(kept - power(variable, y, length) * lowered)
        return rest, corrections


def _unit(state: int) -> arb_poly:
    return arb_poly([1]).left_shift(state)


def _reciprocal(z: Ball, length: int) -> Poly:
    return polynomial(binomial(z, -1, length))
