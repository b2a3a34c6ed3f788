"""The sojourn time W + B, where B is independent of the wait W."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley import lazy
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.base import (
    Recursion,
    wait_method,
)

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.lindley.quantities.sojourn import derive
    from symlindley.methods.lindley.quantities.sojourn.solution import SojournSolution


class SojournMethod(Method[Recursion]):
    quantities = ("sojourn",)

    def __init__(self, model: Recursion, choice: Choice) -> None:
        super().__init__(model, choice)
        self.wait = wait_method(model)

    @property
    def name(self) -> str:
        return f"sojourn time from {self.wait.name}"

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        if (own := self.wait.own_sojourn()) is not None:
            return own
        return SojournSolution(self.model.B, self.wait.solution(), self.wait.sum_law)

    def derive(self, draft: Draft) -> None:
        self.wait.derive(draft)
        derive.derive(draft, self.model.B)
