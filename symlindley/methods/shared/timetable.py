"""A queue with periodic service, slot by slot, as van Eenige (1996), chapters 4 to 7, defines it.

X counts unfinished phases at a slot's opening boundary. The slot's arrivals then join, and in an
on-slot one phase ends with probability 1 − beta.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Protocol, TypeVar, cast

import sympy

from symlindley.distributions.counts import Count
from symlindley.laws.integers import IntegerSolution

Result = TypeVar("Result")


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
    """One cycle of the server, and what arrives in each of its slots."""

    subcycles: tuple[Subcycle, ...]
    slots: tuple[Slot, ...]  # equal slots are one and the same object
    beta: sympy.Expr = sympy.S.Zero  # the chance that a phase outlasts an on-slot
    pass_through: bool = False  # what arrives in an on-slot with X = 0 needs no service
    stock: int = 0  # the most products that are made ahead
    overtime: int = 0  # the most products that are made in no time when a cycle ends
    overtime_from: int = 0  # overtime is worked only if so many products or more remain
    _results: dict[Hashable, object] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def remembered(self, key: Hashable, build: Callable[[], Result]) -> Result:
        """The result of ``build``, which is called only the first time that ``key`` is asked for.

        So the laws of several slots or quantities share work, such as the chain at the cycle's
        start. Take as key the class or function that is built, with any options that it depends on.
        """
        if key not in self._results:
            self._results[key] = build()
        return cast(Result, self._results[key])

    @property
    def cycle(self) -> int:
        """The number of slots."""
        return len(self.slots)

    def offered_work(self) -> sympy.Expr:
        """Slots of work in a cycle, on average."""
        kinds = Counter(self.slots).items()
        return sympy.Add(*(count * slot.mean_phases() for slot, count in kinds)) / (1 - self.beta)

    def capacity(self) -> sympy.Expr:
        """Slots of work that a cycle can do, on average."""
        return sympy.Add(self.overtime, *(part.on.mean() for part in self.subcycles))


class Timetabled(Protocol):
    """What the methods read of a queue with periodic service. A ``SlottedModel`` is one."""

    @property
    def timetable(self) -> Timetable: ...

    def first_slot_solution(self) -> IntegerSolution | None:
        """The law of X at the cycle's start, if the model has a quicker way to it."""

    def has_cycle_recursion(self) -> bool:
        """Whether a cycle takes X to max(0, X + N − A), with N arrivals and A on-slots."""
