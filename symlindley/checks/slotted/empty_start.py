"""Whether a stationary law is the one that an empty system settles into.

The balance equations hold on every closed class of states, and for any mixture of classes. This
check follows the possible moves from state 0, so it sees a class however unlikely that is.
"""

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symlindley.checks.report import Check
from symlindley.checks.shared.timetable import Slot, Timetable
from symlindley.checks.slotted.counts import Probabilities
from symlindley.checks.slotted.recursion import most_ended
from symlindley.distributions.counts import Count
from symlindley.errors import LimitExceededError
from symlindley.models import Chain

Possible = NDArray[np.bool_]  # which values can occur, or which moves from row to column

_MOST_STATES = 1_000
_MOST_WORK = 3e10  # slots times the cube of the number of states


def chain_start(model: Chain, answers: Probabilities, name: str) -> Check:
    steps = [int(h) for h, _ in model.steps]
    free = max(len(model.boundary), *(int(row[-1][0]) + 1 for row in model.boundary))
    judged, size = _sizes(free, max(steps[-1], 0) - steps[0], 1)
    moves = np.zeros((size, size), dtype=bool)
    for i in range(size):
        if i < len(model.boundary):
            moves[i, [int(j) for j, _ in model.boundary[i]]] = True
        else:
            moves[i, [max(i + h, 0) for h in steps if i + h < size]] = True
    return _judged(name, moves, judged, answers)


def timetable_start(table: Timetable, answers: Probabilities, name: str) -> Check:
    """For a timetable with overtime, in which an on-slot surely ends a phase and nobody passes."""
    fall = most_ended(table)
    rise = sum(_top(s.customers) * _top(s.service) + _top(s.batch) for s in table.slots)
    judged, size = _sizes(fall + table.overtime_from, max(rise, fall), table.cycle)
    length, slots = size + fall, iter(table.slots)
    arrivals = {slot: _arrivals(slot, length) for slot in set(table.slots)}
    moves = np.eye(size, length, dtype=bool)
    for part in table.subcycles:
        periods = _possible(part.on, part.length + 1)
        on = np.zeros_like(moves)
        for left in range(part.length, 0, -1):
            arriving = _adding(arrivals[next(slots)])
            on = _lowered(_then(on | moves & periods[left], arriving), 1, 1)
            moves = _then(moves, arriving)
        moves = on | moves & periods[0]
    moves = _lowered(moves, table.overtime, table.overtime_from)
    return _judged(name, moves[:, :size], judged, answers)


def _sizes(free: int, span: int, slots: int) -> tuple[int, int]:
    """The states that are judged, and those that are followed.

    Above the free states a path's steps may come in any order, so none need rise far past its ends.
    """
    judged, size = free + span + 1, free + 3 * span + 1
    if size > _MOST_STATES or slots * size**3 > _MOST_WORK:
        raise LimitExceededError(f"following the moves among {size:,} states is too much work.")
    return judged, size


def _judged(name: str, moves: Possible, judged: int, answers: Probabilities) -> Check:
    paths = moves | np.eye(len(moves), dtype=bool)
    for _ in range(len(moves).bit_length()):
        paths = _then(paths, paths)
    settled = paths[paths[0]].all(axis=0)  # where every state that 0 leads to can go on to
    if not settled.any():
        note = "An empty system can run into several closed classes, so chance decides its law."
        return Check.exact(name, False, note)
    outside = (abs(q) for j, q in enumerate(answers.first(judged)) if not settled[j])
    note = (
        f"An empty system runs into one closed class. The law gives no mass to others of the "
        f"first {judged:,} states, where every class has some."
    )
    return Check.measured(name, sum(outside, arb(0)), answers.allowed, note)


def _top(count: Count | None) -> int:
    """The largest value. An unbounded count has no gaps, so two values show what it can do."""
    if count is None:
        return 0
    largest = count.largest()
    return count.smallest() + 1 if largest is None else largest


def _possible(count: Count, length: int) -> Possible:
    return np.array([not chance.is_zero() for chance in count.probabilities(length)])


def _arrivals(slot: Slot, length: int) -> Possible:
    """Which numbers of phases a slot can bring. It has one customer at most."""
    nobody, one = _possible(slot.customers, 2)
    phases = _possible(slot.service, length) & one
    phases[0] |= nobody
    return phases if slot.batch is None else _then(phases, _adding(_possible(slot.batch, length)))


def _adding(amounts: Possible) -> Possible:
    """The moves from i to i + k, for each possible k."""
    states = np.arange(len(amounts))
    return np.triu(amounts[states - states[:, None]])


def _lowered(moves: Possible, by: int, start: int) -> Possible:
    """The moves, after which the states from ``start`` on fall."""
    result = np.zeros_like(moves)
    for j in range(moves.shape[1]):
        result[:, max(j - by, 0) if j >= start else j] |= moves[:, j]
    return result


def _then(first: Possible, second: Possible) -> Possible:
    """One move after the other. NumPy multiplies floats far faster than booleans."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0
