"""The general queue with periodic service, from the chain at the start of its cycles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.base import Method
from symlindley.methods.shared.timetable import Timetabled

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.slotted.chain.geometric_tail import geometric_tail
    from symlindley.methods.slotted.chain.solution import exact_solution
    from symlindley.methods.slotted.periodic import derive
    from symlindley.methods.slotted.periodic.at_slot import PhasesAtSlot, Work
    from symlindley.methods.slotted.periodic.boundaries import Boundaries, FiniteChain
    from symlindley.methods.slotted.periodic.cycle import Cycle
    from symlindley.methods.slotted.periodic.sojourn import Sojourn
    from symlindley.methods.slotted.periodic.structure import TimetableChain
    from symlindley.methods.slotted.periodic.support import Support


class PeriodicMethod(Method[Timetabled]):
    name = "the stationary law of the chain at the cycle's start"
    quantities = ("work", "phases", "sojourn")

    def __init__(self, model: Timetabled, choice: Choice) -> None:
        super().__init__(model, choice)
        self.timetable = model.timetable

    def obstacle(self) -> None:
        return None

    def solution(self) -> IntegerSolution:
        boundaries = self.boundaries()
        if self.choice.of == "sojourn":
            return self.timetable.remembered(f"sojourn, {self._key()}", lambda: Sojourn(boundaries))
        phases = PhasesAtSlot(boundaries, self.choice.slot or 1)
        is_same = self.choice.of == "phases" or self.timetable.beta == 0 or phases.upper == 0
        return phases if is_same else Work(phases)

    def derive(self, draft: Draft) -> None:
        derive.derive(draft, self)

    def support(self) -> Support:
        return self.timetable.remembered("support", lambda: Support(Cycle(self.timetable)))

    def chain(self) -> TimetableChain:
        support = self.support()
        return self.timetable.remembered("chain", lambda: TimetableChain(support.cycle, support))

    def boundaries(self) -> Boundaries:
        support = self.support()
        return self.timetable.remembered(
            self._key(), lambda: Boundaries(support.cycle, support, self._first())
        )

    def _first(self) -> IntegerSolution:
        if self.family == "exact" and (known := self.model.first_slot_solution()) is not None:
            return known
        if self.support().is_finite:
            return FiniteChain(self.chain(), self.support())
        if self.choice.method == "exact":
            self.chain().require_solvable()
            return exact_solution(self.chain())
        return geometric_tail(self.chain(), self.choice.tail_from)

    def _key(self) -> str:
        return f"{self.choice.method} from {self.choice.tail_from}"


class PeriodicTailMethod(PeriodicMethod):
    name = "a geometric tail for the chain at the cycle's start"
    family = "geometric_tail"
