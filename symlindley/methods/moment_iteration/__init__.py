"""Moment iteration: the approximations of van Eenige (1996), chapter 5, in doubles."""

import functools
from dataclasses import dataclass

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.errors import NoMethodError
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.moment_iteration import derive, discrete_fit
from symlindley.methods.moment_iteration.doubles import EmptyOrNot, Tabulated
from symlindley.methods.moment_iteration.lindley import DeKok
from symlindley.methods.moment_iteration.slotted import work
from symlindley.methods.moment_iteration.slotted.cycle import Cycle
from symlindley.methods.moment_iteration.slotted.delivery import sojourn
from symlindley.methods.shared.timetable import Timetable


@dataclass(frozen=True)
class DeKokMethod(Method):
    name = "moment iteration (De Kok), an approximation"
    A: Distribution
    B: Distribution
    of: str

    def __post_init__(self) -> None:
        _require_among(self.of, "wait", "sojourn")

    def solution(self) -> Solution:
        return DeKok(self.A, self.B, self.of)

    def derive(self, draft: Draft) -> None:
        derive.de_kok(draft, self.B)


@dataclass(frozen=True)
class MomentIterationMethod(Method):
    """With ``at_once``, the traffic light's version: one step for a whole cycle."""

    name = "moment iteration, an approximation"
    timetable: Timetable
    choice: Choice
    at_once: bool = False

    def __post_init__(self) -> None:
        _require_among(self.choice.of, "work", "phases", "sojourn")

    def solution(self) -> Solution:
        shared = self.timetable.shared
        if self.name not in shared:
            shared[self.name] = Cycle(self.timetable, self.at_once)
        cycle = shared[self.name]
        if self.choice.of == "sojourn":
            return Tabulated(functools.partial(_sojourns, cycle))
        seen = _observed(cycle, self.choice.slot)
        law = Tabulated(functools.partial(_laws, seen), functools.partial(_rates, seen))
        return EmptyOrNot(law) if self.choice.of == "phases" and self.timetable.beta != 0 else law

    def derive(self, draft: Draft) -> None:
        derive.periodic(draft, self.timetable, self.at_once, self.choice.of)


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


def _require_among(of: str, *offered: str) -> None:
    if of not in offered:
        raise NoMethodError(
            f"moment iteration gives {' or '.join(offered)}, not {of}. Use the method exact."
        )
