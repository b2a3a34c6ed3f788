"""The queue as a quasi-birth-death chain: van Eenige (1996), section 4.5.

The level counts customers. The phase holds the slot, its status, and the phases left of the
current service; at level 0, those of the next one. No root and no generating function is used.
"""

import numpy as np
from numpy.typing import NDArray

from symlindley.checks.shared.counts import chances, upper_bound
from symlindley.checks.shared.timetable import Timetable
from symlindley.checks.slotted.doubles import Clock
from symlindley.distributions.doubles import Floats, double
from symlindley.errors import LimitExceededError, NoMethodError

_MOST_PHASES = 750
_DOUBLINGS = 24
_NEGLIGIBLE = 1e-16
_MASS_DEFECT = 1e-11


def joint_law(table: Timetable, length: int) -> Floats:
    """By status, slot and phases below ``length``. It raises where the chain does not fit."""
    service, beta = _common_service(table), double(table.beta)
    statuses, slots = _clock_states(table)
    longest, states = len(service) - 1, len(slots)
    if states * longest > _MOST_PHASES:
        raise LimitExceededError(
            f"the chain has {states * longest:,} phases, and is solved up to {_MOST_PHASES}."
        )
    units = np.zeros((2, table.cycle, states))
    units[statuses, slots, np.arange(states)] = 1
    ticks = Clock(table).tick(units)[statuses, slots].T
    p = np.array([double(table.slots[n].customers.mean()) for n in slots])
    same, on = np.eye(longest), 1.0 * statuses

    def block(weights: Floats, change: Floats) -> Floats:
        """A tick of the clock with these chances, and a change in the phases left of a service."""
        return np.kron(weights[:, None] * ticks, change).astype(float)

    def goes_on(weights: Floats) -> Floats:
        shortened = beta * same + (1 - beta) * np.eye(longest, k=-1)
        return block(weights * on, shortened) + block(weights * (1 - on), same)

    def ends(weights: Floats) -> Floats:
        return block(weights * on * (1 - beta), np.outer(same[0], service[1:]))

    up, level, down = goes_on(p), goes_on(1 - p) + ends(p), ends(1 - p)
    joins = p * (1 - on * table.pass_through)
    first_up, first_level = goes_on(joins), block(1 - joins, same) + ends(joins)
    levels = _stationary(up, level, down, first_up, first_level, length)
    levels = levels.reshape(length, states, longest) * table.cycle
    waiting = np.zeros((length, length))  # the phases of l whole services
    waiting[0, 0] = 1
    for row in range(1, length):
        waiting[row] = np.convolve(waiting[row - 1], service)[:length]
    joint = np.zeros((2, table.cycle, length))
    joint[statuses, slots, 0] = levels[0].sum(axis=1)
    for left in range(1, min(longest + 1, length)):
        joint[statuses, slots, left:] += levels[1:, :, left - 1].T @ waiting[:-1, :-left]
    return joint


def _common_service(table: Timetable) -> Floats:
    used = [slot for slot in set(table.slots) if slot.customers.largest() != 0]
    services = {slot.service for slot in used}
    obstacles = {
        "a slot that brings several customers": any(s.customers.largest() != 1 for s in used),
        "batches": any(slot.batch is not None for slot in table.slots),
        "overtime": table.overtime > 0,
        "services that depend on the slot": len(services) > 1,
        "an unbounded service": any(service.largest() is None for service in services),
        "a queue without arrivals": not used,
    }
    for obstacle, is_there in obstacles.items():
        if is_there:
            raise NoMethodError(f"the chain does not fit {obstacle}.")
    (service,) = services
    return chances(service, upper_bound(service) + 1)


def _clock_states(table: Timetable) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The pairs of status and slot that can occur."""
    parts = [(part.on, t) for part in table.subcycles for t in range(part.length, 0, -1)]
    possible = [[on.smallest() < t for on, t in parts], [upper_bound(on) >= t for on, t in parts]]
    statuses, slots = np.nonzero(np.array(possible))
    return statuses, slots


def _stationary(
    up: Floats, level: Floats, down: Floats, first_up: Floats, first_level: Floats, count: int
) -> Floats:
    """The first levels, from π_i = π_1·R^(i − 1)."""
    identity = np.eye(len(up))
    try:
        descent = _first_descent(up, level, down)
        visits = np.linalg.inv(identity - level - up @ descent)
        rate, first_rate = up @ visits, first_up @ visits
        system = identity - first_level - first_up @ descent
        system[:, 0] = 1 + first_rate @ np.linalg.solve(identity - rate, np.ones(len(up)))
        levels = [np.linalg.solve(system.T, identity[0])]
    except np.linalg.LinAlgError:
        raise NoMethodError("the chain has no unique stationary law.") from None
    while len(levels) < count:
        levels.append(levels[-1] @ (rate if len(levels) > 1 else first_rate))
    return np.array(levels)


def _first_descent(up: Floats, level: Floats, down: Floats) -> Floats:
    """G, by the logarithmic reduction of Latouche and Ramaswami."""
    identity = np.eye(len(up))
    up, down = np.hsplit(np.linalg.solve(identity - level, np.hstack([up, down])), 2)
    descent, climbs = down, up
    for _ in range(_DOUBLINGS):
        if climbs.sum(axis=1).max() < _NEGLIGIBLE:
            if abs(descent.sum(axis=1) - 1).max() < _MASS_DEFECT:
                return descent
            break
        twice = np.linalg.solve(identity - up @ down - down @ up, np.hstack([up @ up, down @ down]))
        twice[abs(twice) < 1e-100] = 0  # denormal numbers are slow
        up, down = np.hsplit(twice, 2)
        descent, climbs = descent + climbs @ down, climbs @ up
    raise LimitExceededError("the load is too near 1 for double precision.")
