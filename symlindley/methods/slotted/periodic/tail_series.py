"""The generating function T(u) = Σ u^s·P(S > s) of the sojourn time's tail, with no sum over s.

Give a customer who has been present for s slots the weight u^s. Then T(u) is the weight of all
who are present in a slot, after its arrivals, summed over the slots of one cycle. Those are the
cycle's own arrivals, and the customers carried over from all earlier cycles.

Let E be the weighted law of the state (i, j) in which a cycle's own arrivals reach its end. The
weighted law U of all who are carried over then solves the renewal equation

    U = overtime(E + u^C·cycle(U)),

where cycle(·) ends the phases of one cycle and lets its arrivals join behind. Since i never rises
and j never falls, the equation is triangular. The notation is that of ``tagged``.

Moments need derivatives of T. So u is replaced by u + x, and a weighted law is a list of its
Taylor coefficients in x.
"""

from collections.abc import Sequence

from flint import arb, arb_poly

from symlindley.methods.shared.renewal import mass
from symlindley.methods.slotted.periodic.tagged import Levels, TaggedCustomer
from symlindley.numerics.balls import Ball
from symlindley.numerics.series.taylor import flipped, padded
from symlindley.numerics.series.truncated import Poly, geometric, polynomial, power

Weighted = list[Levels]  # for each power of x, and each level, a polynomial in i
# For each slot, jointly with its being off and on, the law of i − 1 for those who arrive in it.
Arrivals = Sequence[tuple[arb_poly, arb_poly]]


def tail_series(
    tagged: TaggedCustomer, arrivals: Arrivals, size: int, u: Ball, length: int
) -> list[Ball]:
    """The first Taylor coefficients of T at u, for the customers who arrive with i ≤ ``size``."""
    own, at_end = _through_cycle(tagged, _nobody(tagged, length), arrivals, u)
    carried = _carried_over(tagged, _reversed(at_end, size), size, u)
    earlier, _ = _through_cycle(tagged, _reversed(carried, size), None, u)
    return [a + b for a, b in zip(own, earlier, strict=True)]


def _through_cycle(
    tagged: TaggedCustomer, state: Weighted, arrivals: Arrivals | None, u: Ball
) -> tuple[list[Ball], Weighted]:
    """The weight present, summed over a cycle's slots, and the state before its overtime.

    These laws are not reversed: i stands at the power i − 1.
    """
    cycle = tagged.cycle
    present = [arb_poly([])] * len(state)  # for each power of x
    for index in range(len(cycle.timetable.subcycles)):
        lengths, end = cycle.on_period(index), cycle.starts[index + 1]
        off, on = state, _nobody(tagged, len(state))  # jointly with the slot's being off, and on
        for slot in range(cycle.starts[index], end):
            remaining = end - slot
            if remaining in lengths:  # the on-period may begin here
                off_so_far = cycle.chance_off(index, remaining + 1)
                on = _weighted_sum(on, off, lengths[remaining] / off_so_far)
                off = _scaled(off, cycle.chance_off(index, remaining) / off_so_far)
            behind = tagged.arrivals_behind(slot, slot + 1)
            off = [tagged.joined(levels, behind) for levels in off]
            on = [tagged.joined(levels, behind) for levels in on]
            if arrivals is not None:
                off = _with_arrivals(off, arrivals[slot][0])
                on = _with_arrivals(on, arrivals[slot][1])
            for order in range(len(state)):
                present[order] = sum((*off[order], *on[order]), present[order])
            on = [[cycle.after_service(law) for law in levels] for levels in on]
            off, on = _one_slot_older(off, u), _one_slot_older(on, u)
        state = _weighted_sum(on, off, arb(1))
    return [mass(law) for law in present], state


def _carried_over(tagged: TaggedCustomer, at_end: Weighted, size: int, u: Ball) -> Weighted:
    """Solve the renewal equation for U, one power of x after the other. The laws are reversed."""
    length = len(at_end)
    ageing = padded(power(polynomial([u, 1]), tagged.cycle.length, length), length)  # (u + x)^C
    carried: Weighted = []
    cycled: Weighted = []  # cycle(U)
    for order, known in enumerate(at_end):
        for lower, levels in enumerate(cycled):
            known = _levels_sum(known, levels, ageing[order - lower])
        solved, one_cycle_on = _solve_levels(tagged, known, ageing[0], size)
        carried.append(solved)
        cycled.append(one_cycle_on)
    return carried


def _solve_levels(
    tagged: TaggedCustomer, known: Levels, weight: Ball, size: int
) -> tuple[Levels, Levels]:
    """Solve U = overtime(known + weight·cycle(U)) from level 0 up. Gives U and cycle(U)."""
    capacity, behind = tagged.cycle.capacity(), tagged.arrivals_behind(0, tagged.cycle.length)
    solved: Levels = []
    cycled: Levels = [arb_poly([])] * tagged.levels  # of the levels that are solved so far
    for level in range(tagged.levels):
        # Below the top, a cycle keeps the level only if it brings nothing.
        stays = weight if level == tagged.top_level else weight * behind[0]
        source = known[level] + cycled[level] * weight
        solved.append(_solve_level(tagged, source, capacity * stays, level, size))
        served: Levels = [arb_poly([])] * tagged.levels
        served[level] = (solved[level] * capacity).truncate(size)
        cycled = _levels_sum(cycled, tagged.joined(served, behind), arb(1))
    return solved, cycled


def _solve_level(tagged: TaggedCustomer, source: Poly, step: Poly, level: int, size: int) -> Poly:
    """Solve U = overtime(source + step·U) within one level, by two geometric series."""
    # Below this power every cycle has its overtime, and from it on none has.
    edge = tagged.first_without_overtime(level, size)
    repeated = geometric(step.left_shift(tagged.overtime), edge)
    solved = (source.truncate(edge) * repeated).truncate(edge).left_shift(tagged.overtime)
    if edge < size:
        entering = (source + step * solved).right_shift(edge).truncate(size - edge)
        solved = solved + (entering * geometric(step, size - edge)).left_shift(edge)
    return solved.truncate(size)


def _nobody(tagged: TaggedCustomer, length: int) -> Weighted:
    return [[arb_poly([])] * tagged.levels for _ in range(length)]


def _with_arrivals(state: Weighted, law: arb_poly) -> Weighted:
    """New customers have the weight 1 and nobody behind them: the power x^0, and level 0."""
    result = [list(levels) for levels in state]
    result[0][0] = result[0][0] + law
    return result


def _one_slot_older(state: Weighted, u: Ball) -> Weighted:
    """The series times u + x."""
    result = list(state) if u == 1 else _scaled(state, u)
    for order in range(1, len(state)):
        result[order] = [a + b for a, b in zip(result[order], state[order - 1], strict=True)]
    return result


def _reversed(state: Weighted, size: int) -> Weighted:
    """From i at the power i − 1 to the power size − i, or back."""
    return [[flipped(law, size) for law in levels] for levels in state]


def _scaled(state: Weighted, factor: Ball) -> Weighted:
    return [[law * factor for law in levels] for levels in state]


def _levels_sum(first: Levels, second: Levels, factor: Ball) -> Levels:
    """first + factor·second."""
    return [a + b * factor for a, b in zip(first, second, strict=True)]


def _weighted_sum(first: Weighted, second: Weighted, factor: Ball) -> Weighted:
    """first + factor·second."""
    return [_levels_sum(a, b, factor) for a, b in zip(first, second, strict=True)]
