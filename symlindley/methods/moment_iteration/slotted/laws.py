"""The laws that moment iteration gives for a queue with periodic service."""

import functools

from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.cycle import CycleIteration
from symlindley.methods.moment_iteration.slotted.sojourn import sojourn_time
from symlindley.methods.moment_iteration.slotted.solution import (
    FittedCountSolution,
    PhaseCountSolution,
)
from symlindley.methods.shared.timetable import Timetable


def solution(timetable: Timetable, choice: Choice, at_once: bool) -> Solution:
    """With ``at_once``, the traffic light's version: one step for a whole cycle."""
    cycle = timetable.remembered(CycleIteration, lambda: CycleIteration(timetable, at_once))
    if choice.of == "sojourn":
        return FittedCountSolution(functools.partial(_sojourns, cycle))
    observed = _observed(cycle, choice.slot)
    law = FittedCountSolution(
        functools.partial(_laws, observed), functools.partial(_rates, observed)
    )
    if choice.of == "phases" and timetable.beta != 0:
        return PhaseCountSolution(law)
    return law


def _observed(cycle: CycleIteration, slot: int | str | None) -> list[list[work.WorkMoments]]:
    """At the limit and at each neighbour, the amounts whose fitted laws are mixed evenly."""
    if slot == 1:
        return [[start] for start in cycle.starts]
    passes = [
        [work.averaged((case.chance, case.work) for case in cases) for cases in slot_starts]
        for slot_starts in cycle.slot_starts
    ]
    if isinstance(slot, int):
        return [[amounts[slot - 1]] for amounts in passes]
    # In any slot: each slot's work once its arrivals have joined.
    joining = [arrivals.work for arrivals in cycle.arrivals]
    return [list(map(work.added, amounts, joining)) for amounts in passes]


def _laws(observed: list[list[work.WorkMoments]], depth: float) -> list[discrete_fit.TruncatedLaw]:
    def mixed(amounts: list[work.WorkMoments]) -> discrete_fit.TruncatedLaw:
        total = discrete_fit.mixture([(1 / len(amounts), amounts[0].law(depth))])
        for x in amounts[1:]:
            total = discrete_fit.mixture([(1.0, total), (1 / len(amounts), x.law(depth))])
        return total

    return list(map(mixed, observed))


def _rates(observed: list[list[work.WorkMoments]]) -> list[float]:
    return [min(discrete_fit.decay_rate(x.fit()) for x in amounts) for amounts in observed]


def _sojourns(cycle: CycleIteration, depth: float) -> list[discrete_fit.TruncatedLaw]:
    return [sojourn_time(cycle, slot_starts, depth) for slot_starts in cycle.slot_starts]
