"""A queue with periodic service, slot by slot, as van Eenige (1996), chapters 4 to 7, defines it.

X counts unfinished phases at a slot's opening boundary. The slot's arrivals then join, and in an
on-slot one phase ends with probability 1 − beta.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Protocol

import sympy

from symlindley.distributions.counts import Count
from symlindley.laws.integers import IntegerSolution


@dataclass(frozen=True)
class Subcycle:
    """``length`` slots, of which the last ``on`` are on."""

    length: int
    on: Count


@dataclass(frozen=True)
class Slot:
    """A ``batch`` of other phases joins first, then ``customers`` with ``service`` phases each."""

    customers: Count
    service: Count
    batch: Count | None = None

    def mean_phases(self) -> sympy.Expr:
        own = self.customers.mean() * self.service.mean()
        return own if self.batch is None else own + self.batch.mean()


@dataclass(frozen=True)
class Timetable:
    subcycles: tuple[Subcycle, ...]
    slots: tuple[Slot, ...]  # equal slots are one and the same object
    beta: sympy.Expr = sympy.S.Zero
    pass_through: bool = False  # what arrives in an on-slot with X = 0 needs no service
    stock: int = 0
    overtime: int = 0
    overtime_from: int = 0
    # What the laws of several slots or quantities share, such as the chain at the cycle's start.
    shared: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @property
    def cycle(self) -> int:
        return len(self.slots)

    def offered_work(self) -> sympy.Expr:
        """Slots of work in a cycle, on average."""
        kinds = Counter(self.slots).items()
        return sympy.Add(*(count * slot.mean_phases() for slot, count in kinds)) / (1 - self.beta)

    def capacity(self) -> sympy.Expr:
        return sympy.Add(self.overtime, *(part.on.mean() for part in self.subcycles))


class Timetabled(Protocol):
    """What the methods read of a queue with periodic service. A ``SlottedModel`` is one."""

    @property
    def timetable(self) -> Timetable: ...

    def first_slot_solution(self) -> IntegerSolution | None: ...

    def has_cycle_recursion(self) -> bool: ...
