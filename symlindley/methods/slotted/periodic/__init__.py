"""The general queue with periodic service, from the chain at the start of its cycles.

The unfinished phases obey X_(n+1) = max(0, X_n + G_n − K_n) from slot to slot. Seen once a cycle
they are a chain of the kind that ``chain`` solves, whose steps have the generating function

    Σ q_h z^h = z^(−OT) · ∏_i E (β + (1 − β)/z)^(A_i) · ∏_n E z^(G_n).

The law at every other slot follows from the recursion, and the sojourn time from that law.

    C       the slots of a cycle
    A_i     the on-period that ends subcycle i, which may be random
    X_n     the unfinished phases as slot n opens
    G_n     the phases that arrive in slot n
    K_n     0 in an off-slot; in an on-slot, 1 with probability 1 − β
    V       the stock
    OT, L   the overtime, and the number of products from which it is worked
    W       the phases up to and including an arriving customer's own
    S       the sojourn time, with the slots of arrival and departure

Source: van Eenige (1996), sections 4.3 (the queue), 4.4 (the sojourn time), 6.2 and 6.3 (stock and
overtime) and 7.3 (extra capacity).

Each module builds on those above it:

    truncation       a law as its first probabilities and Taylor coefficients
    cycle            what slots and overtime do to a law
    support          which states can occur
    classes          the refusal of timetables with several closed classes
    doubles          the transition matrix in doubles, to guide the solver
    structure        the chain at the cycle's start
    bounded          its law, if it is finite
    denominators     probabilities as fractions, for quantiles at ties
    slot_laws        the law of X at every slot
    at_slot          the phases and the work at one slot
    tagged           one customer's way to the front
    departures       a short cut for sojourns of many cycles
    tail_series      Σ u^s·P(S > s), by a renewal equation
    sojourn_sums     the pmf and the cdf of S
    sojourn          its support, tail and moments, with bounds on what is left out
    solution         the choice among these
    derive           the derivation
    extra_capacity   the regular work that a cycle leaves undone

Services of one slot make the work the number of customers, so Little's law holds:

>>> from symlindley import PeriodicService
>>> queue = PeriodicService([(4, 2)], p="1/4", service=1)
>>> present, sojourn = queue.solve(slot="any").mean(), queue.solve(of="sojourn").mean()
>>> round(float(present) / float(sojourn), 12)
0.25
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from symlindley import lazy
from symlindley.distributions.counts import Count
from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.base import Method
from symlindley.methods.shared.timetable import Timetabled

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.slotted.periodic.derive import derive_extra_capacity, derive_periodic
    from symlindley.methods.slotted.periodic.extra_capacity import ExtraCapacity
    from symlindley.methods.slotted.periodic.solution import periodic_solution


class PeriodicMethod(Method[Timetabled]):
    name = "the stationary law of the chain at the cycle's start"
    quantities = ("work", "phases", "sojourn")

    def __init__(self, model: Timetabled, choice: Choice) -> None:
        super().__init__(model, choice)
        self.timetable = model.timetable

    def obstacle(self) -> None:
        return None

    def solution(self) -> IntegerSolution:
        return periodic_solution(self.model, self.choice)

    def derive(self, draft: Draft) -> None:
        derive_periodic(draft, self.timetable, self.choice)


class PeriodicTailMethod(PeriodicMethod):
    name = "a geometric tail for the chain at the cycle's start"
    family = "geometric_tail"


class HasRegularWork(Protocol):
    """What ``ExtraCapacityMethod`` reads of a ``PeriodicService``."""

    def regular_work(self) -> Count: ...

    def on_periods(self) -> list[Count]: ...


class ExtraCapacityMethod(Method[HasRegularWork]):
    name = "finite sums over the on-period"
    quantities = ("extra_capacity",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> IntegerSolution:
        return ExtraCapacity(self.model.regular_work(), self.model.on_periods()[0])

    def derive(self, draft: Draft) -> None:
        derive_extra_capacity(draft, self.model.regular_work(), self.model.on_periods()[0])
