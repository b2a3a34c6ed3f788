"""The busy period of the M_r/G_r/1 queue with pre-emption and loss (Bejan, 2006, section 1.1).

A higher class interrupts a service, whose customer is lost, or a switch, which starts afresh.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.busy_period.kendall import busy_period_law

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.busy_period.priority.classes import Classes, classes_of
    from symlindley.methods.busy_period.priority.derive import Writer
    from symlindley.methods.busy_period.priority.solution import PrioritySolution


class PriorityQueue(Protocol):
    """Lists, highest priority first. The model ``PriorityBusyPeriod`` is one."""

    rates: tuple[sympy.Expr, ...]
    B: tuple[Distribution, ...]
    switchover: tuple[Distribution, ...] | None


class PriorityMethod(Method[PriorityQueue]):
    name = "Newton's method on the nested Kendall equations"
    quantities = ("length",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        first, *others = classes = self._classes()
        if not others and first.C is None:
            return busy_period_law(first.rate, first.B)
        return PrioritySolution(classes)

    def derive(self, draft: Draft) -> None:
        Writer(draft, self._classes()).write()

    def _classes(self) -> Classes:
        return classes_of(self.model.rates, self.model.B, self.model.switchover)
