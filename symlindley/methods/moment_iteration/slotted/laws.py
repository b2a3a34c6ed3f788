"""The laws that moment iteration gives for a queue with periodic service."""

import functools

from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.doubles import EmptyOrNot, Tabulated
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.cycle import Cycle
from symlindley.methods.moment_iteration.slotted.delivery import sojourn
from symlindley.methods.shared.timetable import Timetable


def solution(timetable: Timetable, choice: Choice, at_once: bool) -> Solution:
    """With ``at_once``, the traffic light's version: one step for a whole cycle."""
    cycle = timetable.remembered(Cycle, lambda: Cycle(timetable, at_once))
    if choice.of == "sojourn":
        return Tabulated(functools.partial(_sojourns, cycle))
    seen = _observed(cycle, choice.slot)
    law = Tabulated(functools.partial(_laws, seen), functools.partial(_rates, seen))
    return EmptyOrNot(law) if choice.of == "phases" and timetable.beta != 0 else law


def _observed(cycle: Cycle, slot: int | str | None) -> list[list[work.Work]]:
    """At the limit and at each neighbour, the amounts whose working laws are mixed evenly."""
    if slot == 1:
        return [[start] for start in cycle.starts]
    passes = [
        [work.averaged((side.chance, side.work) for side in sides) for sides in openings]
        for openings in cycle.openings
    ]
    if isinstance(slot, int):
        return [[amounts[slot - 1]] for amounts in passes]
    joining = [arrivals.work for arrivals in cycle.arrivals]
    return [list(map(work.added, amounts, joining)) for amounts in passes]


def _laws(seen: list[list[work.Work]], depth: float) -> list[discrete_fit.Masses]:
    def mixed(amounts: list[work.Work]) -> discrete_fit.Masses:
        total = discrete_fit.mixture([(1 / len(amounts), amounts[0].law(depth))])
        for x in amounts[1:]:
            total = discrete_fit.mixture([(1.0, total), (1 / len(amounts), x.law(depth))])
        return total

    return list(map(mixed, seen))


def _rates(seen: list[list[work.Work]]) -> list[float]:
    return [min(discrete_fit.decay_rate(x.fit()) for x in amounts) for amounts in seen]


def _sojourns(cycle: Cycle, depth: float) -> list[discrete_fit.Masses]:
    return [sojourn(cycle, openings, depth) for openings in cycle.openings]
