"""The general queue with periodic service, from the chain at the start of its cycles."""

from collections.abc import Callable
from typing import Any

from symlindley.derivation.draft import Draft
from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.base import Method
from symlindley.methods.shared.timetable import Timetable
from symlindley.methods.slotted.chain import exact_solution, geometric_tail
from symlindley.methods.slotted.periodic.at_slot import PhasesAtSlot, Work
from symlindley.methods.slotted.periodic.boundaries import Boundaries, FiniteChain
from symlindley.methods.slotted.periodic.cycle import Cycle
from symlindley.methods.slotted.periodic.sojourn import Sojourn
from symlindley.methods.slotted.periodic.structure import TimetableChain
from symlindley.methods.slotted.periodic.support import Support


class PeriodicMethod(Method):
    """``start`` may give the exact law of X_1 from a solver that knows more of the model."""

    name = "the stationary law of the chain at the cycle's start"

    def __init__(
        self,
        timetable: Timetable,
        choice: Choice,
        start: Callable[[], IntegerSolution] | None = None,
    ) -> None:
        self.timetable, self.choice, self.start = timetable, choice, start
        if choice.method == "geometric_tail":
            self.name = "a geometric tail for the chain at the cycle's start"  # type: ignore[misc]

    def solution(self) -> IntegerSolution:
        boundaries = self.boundaries()
        if self.choice.of == "sojourn":
            return self._shared(f"sojourn, {self._key()}", lambda: Sojourn(boundaries))
        phases = PhasesAtSlot(boundaries, self.choice.slot or 1)
        is_same = self.choice.of == "phases" or self.timetable.beta == 0 or phases.upper == 0
        return phases if is_same else Work(phases)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.slotted.periodic.derive import derive

        derive(draft, self)

    def support(self) -> Support:
        return self._shared("support", lambda: Support(Cycle(self.timetable)))

    def chain(self) -> TimetableChain:
        support = self.support()
        return self._shared("chain", lambda: TimetableChain(support.cycle, support))

    def boundaries(self) -> Boundaries:
        support = self.support()
        return self._shared(self._key(), lambda: Boundaries(support.cycle, support, self._first()))

    def _first(self) -> IntegerSolution:
        if self.choice.method == "exact" and self.start is not None:
            return self.start()
        if self.support().is_finite:
            return FiniteChain(self.chain(), self.support())
        if self.choice.method == "exact":
            self.chain().require_solvable()
            return exact_solution(self.chain())
        return geometric_tail(self.chain(), self.choice.tail_from)

    def _key(self) -> str:
        return f"{self.choice.method} from {self.choice.tail_from}"

    def _shared(self, key: str, build: Callable[[], Any]) -> Any:
        shared, name = self.timetable.shared, f"periodic: {key}"
        if name not in shared:
            shared[name] = build()
        return shared[name]
