"""The sojourn time W + B, where B is independent of the wait W."""

from dataclasses import dataclass

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.quantities.sojourn.derive import derive
from symlindley.methods.lindley.quantities.sojourn.solution import SojournSolution


@dataclass(frozen=True)
class SojournMethod(Method):
    wait: Method
    B: Distribution

    def __post_init__(self) -> None:
        vars(self)["name"] = f"sojourn time from {self.wait.name}"

    def solution(self) -> Solution:
        return SojournSolution(self.B, self.wait.solution())

    def derive(self, draft: Draft) -> None:
        self.wait.derive(draft)
        derive(draft, self.B)
