"""The queue at a fixed-cycle traffic light when the cycle begins, by certified roots.

With C slots, of which the last A are green, and the pgf Y of a slot's arrivals, the queue's pgf
has the denominator z^A − Y(z)^C. Its zeros in the unit disc fix the numerator. For Bernoulli
arrivals its other zeros give a product of geometric factors: van Eenige (1996), section 2.3 and
Lemma 3.3.3. Neither form needs a linear system.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import sympy

from symlindley import lazy
from symlindley.distributions.counts import Count
from symlindley.methods.base import Method

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.slotted.traffic_light.derive import write
    from symlindley.methods.slotted.traffic_light.solution import (
        EmptySolution,
        TrafficLightSolution,
        is_always_empty,
    )


class Light(Protocol):
    """The inputs of the model ``TrafficLight``."""

    cycle: sympy.Expr
    green: sympy.Expr
    count: Count  # the arrivals in one slot
    pass_through: bool


class TrafficLightMethod(Method[Light]):
    name = "the traffic light (certified roots)"
    quantities = ("work", "phases")

    def obstacle(self) -> str | None:
        return None if self.choice.slot == 1 else "the roots give the law at the first slot only"

    def solution(self) -> EmptySolution | TrafficLightSolution:
        model = self.model
        light = int(model.cycle), int(model.green), model.count, model.pass_through
        return EmptySolution(light[0]) if is_always_empty(*light) else TrafficLightSolution(*light)

    def derive(self, draft: Draft) -> None:
        model = self.model
        write(draft, model.cycle, model.green, model.count, model.pass_through)
