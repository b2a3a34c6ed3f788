"""Moment iteration: the approximations of van Eenige (1996), chapter 5, in doubles."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import sympy

from symlindley import lazy, migration
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.shared.timetable import Timetabled

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.moment_iteration import derive
    from symlindley.methods.moment_iteration.lindley import DeKok
    from symlindley.methods.moment_iteration.slotted import laws

__getattr__ = migration.retired("_laws", "_rates", "_sojourns")


class Queue(Protocol):
    """What De Kok's iteration reads of a ``Lindley`` model."""

    A: Distribution
    B: Distribution
    p: sympy.Expr


class DeKokMethod(Method[Queue]):
    name = "moment iteration (De Kok), an approximation"
    family = "moment_iteration"
    quantities = ("wait", "sojourn", "idle")

    def obstacle(self) -> str | None:
        if self.model.p != 1:
            return "moment iteration needs p = 1"
        if self.choice.of == "idle":
            return "moment iteration gives wait or sojourn, not idle"
        return None

    def solution(self) -> Solution:
        return DeKok(self.model.A, self.model.B, self.choice.of)

    def derive(self, draft: Draft) -> None:
        derive.de_kok(draft, self.model.B)


class MomentIterationMethod(Method[Timetabled]):
    name = "moment iteration, an approximation"
    family = "moment_iteration"
    quantities = ("work", "phases", "sojourn")

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        return laws.solution(self.model.timetable, self.choice, self.model.has_cycle_recursion())

    def derive(self, draft: Draft) -> None:
        model = self.model
        derive.periodic(draft, model.timetable, model.has_cycle_recursion(), self.choice.of)
