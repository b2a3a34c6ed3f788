"""A tagged customer's way to the front: van Eenige (1996), sections 4.4 and 6.3.

This is the home of the sojourn time's formula. A customer who arrives in slot n with W phases up
to and including its own has left within s slots if and only if those slots, with their overtime,
end W − stock phases. Given whether slot n is on, W and those slots are independent.

Overtime with a threshold also depends on the j products behind the customer. So a law is a list
of polynomials, one for each j up to the *level* from which overtime is certain.
"""

from bisect import bisect_right
from collections.abc import Sequence

from flint import arb, arb_poly

from symlindley.methods.slotted.periodic.cycle import Cycle, View
from symlindley.methods.slotted.periodic.polynomials import total
from symlindley.methods.slotted.periodic.support import most_phases
from symlindley.numerics.balls import Ball, Cached, per_precision
from symlindley.numerics.series.taylor import flipped, padded
from symlindley.numerics.series.truncated import Poly, geometric, polynomial, power

Levels = list[Poly]
Arrivals = Sequence[tuple[arb_poly, arb_poly]]  # for each slot, off and on: W − stock − 1


class Tagged(Cached):
    """In a *flipped* polynomial of some size, i phases to go have the power size − i."""

    def __init__(self, cycle: Cycle) -> None:
        self.cycle, table = cycle, cycle.timetable
        self.overtime = table.overtime
        self.levels = max(1, table.overtime_from - table.stock)

    def most_ended(self, slots: int) -> int:
        """A bound on the phases that so many slots can end."""
        cycles = slots // self.cycle.length + 1
        return max(self.levels, min(slots, cycles * self.cycle.most_on) + cycles * self.overtime)

    @per_precision
    def behind(self, first: int, end: int) -> arb_poly:
        """The phases that arrive in a range of slots, counted up to the last level."""
        if self.levels == 1 or first >= end:
            return arb_poly([1])
        if end - first > 1:
            middle = (first + end) // 2
            return self._capped(self.behind(first, middle) * self.behind(middle, end))
        slot, top = self.cycle.timetable.slots[first], self.levels - 1
        if (most := most_phases(slot)) is not None:
            return self._capped(View(most + 1).arrivals(slot).head)
        head = View(top).arrivals(slot).head
        return head + arb_poly([1 - total(head)]).left_shift(top)

    def _capped(self, law: arb_poly) -> arb_poly:
        top = self.levels - 1
        return law.truncate(top) + arb_poly([total(law.right_shift(top))]).left_shift(top)

    def joined(self, state: Levels, behind: arb_poly) -> Levels:
        """The law after more phases have joined behind the customer."""
        if self.levels == 1:
            return state
        result = [arb_poly([]) for _ in state]
        for j, part in enumerate(state):
            for more, q in enumerate(self._capped(behind.left_shift(j)).coeffs()):
                if part.length() and not q.is_zero():
                    result[more] = result[more] + part * q
        return result

    def _worked(self, part: Poly, level: int, size: int) -> Poly:
        """A flipped polynomial after overtime, for which i + level must reach the threshold."""
        edge = size - (self.levels - 1 - level)
        spared = part.right_shift(edge).left_shift(edge)
        return part.truncate(edge).left_shift(self.overtime) + spared

    @per_precision
    def whole_cycles(self, count: int, size: int) -> list[tuple[int, arb]]:
        """The possible numbers of phases that whole cycles end, with their probabilities."""
        law = self._whole_cycles(count, size).coeffs() if count else [arb(1)]
        return [(ended, q) for ended, q in enumerate(law) if not q.is_zero()]

    @per_precision
    def _whole_cycles(self, count: int, size: int) -> arb_poly:
        """The phases that whole cycles end, with all from ``size`` on counted as ``size``."""
        if count == 1:
            law = self.cycle.capacity().left_shift(self.overtime)
        else:
            law = self._whole_cycles(count // 2, size) * self._whole_cycles(-(-count // 2), size)
        return law.truncate(size) + arb_poly([total(law.right_shift(size))]).left_shift(size)

    @per_precision
    def _stretch(
        self, index: int, left: int, is_on: bool | None, stop: int
    ) -> tuple[arb_poly, arb]:
        """From ``left`` slots before a subcycle's end to ``stop`` slots before it.

        Gives the law of the phases ended jointly with the next slot's being on, and the chance
        that it is off. ``is_on`` is what is known of the first slot.
        """
        lengths = self.cycle.on_law(index).items()
        known = [(a, q) for a, q in lengths if is_on is None or (a >= left) == is_on]
        scale = 1 / sum(q for _, q in known)
        weights: dict[int, arb] = {}
        for a, q in known:
            weights[min(a, left) - stop] = weights.get(min(a, left) - stop, 0) + q * scale
        terms = (self.cycle.completions(slots) * q for slots, q in weights.items() if slots >= 0)
        return sum(terms, arb_poly([])), sum((q for k, q in weights.items() if k < 0), arb(0))

    def follow(
        self, slot: int, is_on: bool, start: arb_poly, size: int, slots: int
    ) -> tuple[arb, arb, arb]:
        """Of a flipped law: what leaves before the last of so many slots, in it, and after it."""
        gone, on, off = self._until_last(slot, is_on, start, size, slots)
        on, now = _leave([part * self.cycle.completion() for part in on], size)
        state = [served + part for served, part in zip(on, off, strict=True)]
        if self.overtime and (slot + slots) % self.cycle.length == 0:
            first = slot + 1 if slots <= self.cycle.length else 0
            first = max(first, self.cycle.starts[-2])
            behind = self.behind(first, self.cycle.length)
            state, left = self._overtime(self.joined(state, behind), size)
            now += left
        return gone, now, sum(map(total, state), arb(0))

    def ended(self, slot: int, is_on: bool, slots: int) -> list[tuple[int, arb_poly]]:
        """For one level: the phases that the last slot ends, with the law of those before it."""
        room = self.most_ended(slots + self.cycle.length) + 1
        _, (on,), (off,) = self._until_last(slot, is_on, arb_poly([1]), room, slots)
        extra = 0 if (slot + slots) % self.cycle.length else self.overtime
        lingers, ends = self.cycle.completion().coeffs()
        laws = (extra, off + on * lingers), (extra + 1, on * ends)
        return [(last, law) for last, law in laws if law.length()]

    def _until_last(
        self, slot: int, is_on: bool, start: arb_poly, size: int, slots: int
    ) -> tuple[arb, Levels, Levels]:
        """What leaves before the last slot, and the rest jointly with its being on, and off.

        The arrivals of the last subcycle have not joined yet.
        """
        cycle, length = self.cycle, self.cycle.length
        state: Levels = [start, *[arb_poly([])] * (self.levels - 1)]
        gone, first, last = arb(0), slot + 1, slot + slots - 1
        status: bool | None = is_on
        while True:
            index = bisect_right(cycle.starts, slot) - 1
            end = cycle.starts[index + 1]
            ended, off = self._stretch(index, end - slot, status, max(0, end - last))
            on, left = _leave([part * ended for part in state], size)
            gone += left
            if last < end:
                return gone, on, [part * off for part in state]
            state = self.joined(on, self.behind(first, end))
            slot, status, first = end, None, end
            if end == length:
                state, left = self._overtime(state, size)
                slot, first, last, gone = 0, 0, last - length, gone + left

    def _overtime(self, state: Levels, size: int) -> tuple[Levels, arb]:
        return _leave([self._worked(part, j, size) for j, part in enumerate(state)], size)

    def tail_series(self, arrivals: Arrivals, size: int, u: Ball, length: int) -> list[Ball]:
        """The Taylor coefficients at u of Σ u^s·P(S > s), over arrivals with ``size`` at most.

        The customers still present when a cycle begins, of every age, solve a renewal equation.
        """
        empty = [[arb_poly([])] * self.levels for _ in range(length)]
        first, carried = self._through_cycle(empty, arrivals, u)
        ends = [[flipped(part, size) for part in order] for order in carried]
        present = [[flipped(part, size) for part in row] for row in self._renewed(ends, size, u)]
        later, _ = self._through_cycle(present, None, u)
        return [a + b for a, b in zip(first, later, strict=True)]

    def _through_cycle(
        self, state: list[Levels], arrivals: Arrivals | None, u: Ball
    ) -> tuple[list[Ball], list[Levels]]:
        """Age a law by one cycle, and add up its mass in each slot. Here i has the power i − 1."""
        cycle, nothing = self.cycle, arb_poly([])
        sums = [nothing] * len(state)
        for index in range(len(cycle.timetable.subcycles)):
            off, on = state, [[nothing] * self.levels for _ in state]
            for slot in range(cycle.starts[index], cycle.starts[index + 1]):
                left = cycle.starts[index + 1] - slot
                if left in cycle.on_law(index):
                    still_off = cycle.shorter(index, left + 1)
                    on = _mixed(on, off, cycle.on_law(index)[left] / still_off)
                    stays = cycle.shorter(index, left) / still_off
                    off = [[part * stays for part in order] for order in off]
                behind = self.behind(slot, slot + 1)
                off, on = ([[*self.joined(row, behind)] for row in side] for side in (off, on))
                if arrivals is not None:
                    off[0][0], on[0][0] = (
                        off[0][0] + arrivals[slot][0],
                        on[0][0] + arrivals[slot][1],
                    )
                sums = [sum((*a, *b), so_far) for so_far, a, b in zip(sums, off, on, strict=True)]
                on = [[cycle.served(part) for part in order] for order in on]
                off, on = _aged(off, u), _aged(on, u)
            state = _mixed(on, off, arb(1))
        return [total(part) for part in sums], state

    def _renewed(self, ends: list[Levels], size: int, u: Ball) -> list[Levels]:
        """Solve V = overtime(ends + u^C·cycle(V)), order by order and level by level."""
        capacity, behind = self.cycle.capacity(), self.behind(0, self.cycle.length)
        ages = padded(power(polynomial([u, 1]), self.cycle.length, len(ends)), len(ends))
        solved: list[Levels] = []
        cycled: list[Levels] = []
        for order, known in enumerate(ends):
            for lower, parts in enumerate(cycled):
                known = _mixed([known], [parts], ages[order - lower])[0]
            solved.append([])
            cycled.append([arb_poly([])] * self.levels)
            for level in range(self.levels):
                stays = ages[0] * (behind[0] if level < self.levels - 1 else 1)
                source = known[level] + cycled[-1][level] * ages[0]
                part = self._level_solved(source, capacity * stays, level, size)
                solved[-1].append(part)
                alone = [arb_poly([])] * self.levels
                alone[level] = (part * capacity).truncate(size)
                cycled[-1] = _mixed([cycled[-1]], [self.joined(alone, behind)], arb(1))[0]
        return solved

    def _level_solved(self, source: Poly, step: Poly, level: int, size: int) -> Poly:
        """Solve V = overtime(source + step·V): first where overtime is worked, then below."""
        edge = size - (self.levels - 1 - level)
        repeated = geometric(step.left_shift(self.overtime), edge)
        worked = (source.truncate(edge) * repeated).truncate(edge).left_shift(self.overtime)
        if edge < size:
            rest = (source + step * worked).right_shift(edge).truncate(size - edge)
            worked = worked + (rest * geometric(step, size - edge)).left_shift(edge)
        return worked.truncate(size)


def _leave(state: Levels, size: int) -> tuple[Levels, arb]:
    """Those with phases to go, and the mass of the others."""
    left = sum((total(part.right_shift(size)) for part in state), arb(0))
    return [part.truncate(size) for part in state], left


def _mixed(first: list[Levels], second: list[Levels], weight: Ball) -> list[Levels]:
    return [
        [a + b * weight for a, b in zip(one, other, strict=True)]
        for one, other in zip(first, second, strict=True)
    ]


def _aged(state: list[Levels], u: Ball) -> list[Levels]:
    """The series times u + x."""
    scaled = state if u == 1 else [[part * u for part in order] for order in state]
    raised = zip(scaled[1:], state, strict=False)
    return [scaled[0], *([a + b for a, b in zip(x, y, strict=True)] for x, y in raised)]
