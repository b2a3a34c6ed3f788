"""The chain of a timetable at the start of its cycles: van Eenige (1996), section 4.3."""

from flint import acb_mat, arb, arb_mat, arb_poly

from symlindley.methods.chain.structure import Structure
from symlindley.methods.periodic.cycle import Cycle, View
from symlindley.methods.periodic.polynomials import Poly, padded, polynomial, power
from symlindley.methods.periodic.support import Support
from symlindley.numerics.balls import Ball, ball, per_precision


class TimetableChain(Structure):
    def __init__(self, cycle: Cycle, support: Support) -> None:
        self.cycle, self.fewest = cycle, support.fewest
        self.free_rows, self.period = support.free_rows, support.period
        self.up, self.down = support.up, support.down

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
        view = self._view(count)
        return padded(self._push(state, view, self._off_periods(count))[0], count)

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
        view, off = self._view(count), self._off_periods(count)
        return [self._push(state, view, off) for state in range(self.free_rows)]

    def _push(self, state: int, view: View, off: list[arb_poly]) -> tuple[arb_poly, list[arb]]:
        """A row, and what bends it: each on-slot's chance to idle, and the head before overtime."""
        cycle, head, bends = self.cycle, arb_poly([1]).left_shift(state), []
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


def _reciprocal(z: Ball, length: int) -> Poly:
    inverse = 1 / z
    return polynomial([inverse * (-inverse) ** k if k else inverse for k in range(length)])
