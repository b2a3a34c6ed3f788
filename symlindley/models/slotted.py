"""What the queues with periodic service share."""

from __future__ import annotations

import functools
from contextlib import suppress
from typing import Any, ClassVar

import sympy

from symlindley import lazy
from symlindley.distributions.parameters import shown
from symlindley.errors import InvalidInputError, UnstableModelError
from symlindley.laws.integers import IntegerLaw, IntegerSolution
from symlindley.laws.law import Law
from symlindley.methods.base import Method
from symlindley.methods.moment_iteration import MomentIterationMethod
from symlindley.methods.shared.timetable import Timetable
from symlindley.methods.slotted import PeriodicMethod, PeriodicTailMethod
from symlindley.models.base import Model
from symlindley.numerics.exact.conversion import exact_integer
from symlindley.numerics.exact.decide import is_zero, known_sign

with lazy.imports():
    from symlindley.methods.slotted import require_one_class


class SlottedModel(Model):
    """A timetable of slots. ``solve`` takes ``of``, ``slot`` and ``method``."""

    methods = ("exact", "geometric_tail", "moment_iteration")
    solvers: ClassVar[tuple[type[Method[Any]], ...]] = (
        PeriodicMethod,
        PeriodicTailMethod,
        MomentIterationMethod,
    )

    @functools.cached_property
    def timetable(self) -> Timetable:
        return self._timetable()

    def _timetable(self) -> Timetable:
        raise NotImplementedError

    def law_class(self) -> type[Law]:
        return IntegerLaw

    def offered_work(self) -> sympy.Expr:
        """The mean slots of work that arrive in a cycle, exactly."""
        return self.timetable.offered_work()

    def capacity(self) -> sympy.Expr:
        """The mean slots of work that a cycle can do, exactly."""
        return self.timetable.capacity()

    def require_stable(self) -> None:
        work, capacity = self.offered_work(), self.capacity()
        if known_sign(capacity - work) in (-1, 0) and not is_zero(work):
            raise UnstableModelError(
                f"a cycle is offered {shown(work)} slots of work, but its capacity is "
                f"{shown(capacity)}. Lower the arrivals, or lengthen the on-period."
            )
        if "overtime_from" in self.arguments:
            table = self.timetable
            table.remembered("one closed class", lambda: require_one_class(table))

    def through_cycle(self, digits: int = 15, **options: Any) -> list[Law]:
        """The law at the opening boundary of each slot, with the options of ``solve``."""
        slots = range(1, self.timetable.cycle + 1)
        return [self.solve(digits, slot=slot, **options) for slot in slots]

    def has_cycle_recursion(self) -> bool:
        """Whether moment iteration takes a cycle in one step, as max(0, X + N − A)."""
        return False

    def first_slot_solution(self) -> IntegerSolution | None:
        """A model may know a better way to the law at the cycle's start."""
        return None

    def _slot(self, slot: int | str | None, of: str) -> int | str | None:
        if of not in ("work", "phases"):
            if slot is not None:
                raise InvalidInputError(f"slot goes with work and phases, not with {of}. Drop it.")
            return None
        # These two need no timetable, so they serve a cycle whose length is a symbol.
        if slot is None or str(slot) == "1":
            return 1
        if slot == "any":
            return "any"
        cycle = self.timetable.cycle
        with suppress(InvalidInputError):
            number = exact_integer(slot, "slot", 1, 10**9)
            if number <= cycle:
                return number
        raise InvalidInputError(f"slot must be a number from 1 to {cycle}, or any, not {slot}.")
