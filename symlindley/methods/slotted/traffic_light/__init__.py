"""The queue at a fixed-cycle traffic light when the cycle begins, by certified roots.

With C slots, of which the last A are green, and the pgf Y of a slot's arrivals, the queue's pgf
has the denominator z^A − Y(z)^C. Its zeros in the unit disc fix the numerator. For Bernoulli
arrivals its other zeros give a product of geometric factors: van Eenige (1996), section 2.3 and
Lemma 3.3.3. Neither form needs a linear system.
"""

from dataclasses import dataclass

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.counts import Count
from symlindley.methods.base import Method
from symlindley.methods.slotted.traffic_light.solution import (
    EmptySolution,
    TrafficLightSolution,
    is_always_empty,
)


@dataclass(frozen=True)
class TrafficLightMethod(Method):
    name = "the traffic light (certified roots)"
    cycle: sympy.Expr
    green: sympy.Expr
    count: Count
    pass_through: bool

    def solution(self) -> EmptySolution | TrafficLightSolution:
        light = int(self.cycle), int(self.green), self.count, self.pass_through
        return EmptySolution(light[0]) if is_always_empty(*light) else TrafficLightSolution(*light)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.slotted.traffic_light.derive import write

        write(draft, self.cycle, self.green, self.count, self.pass_through)
