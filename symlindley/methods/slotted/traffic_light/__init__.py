"""The queue at a fixed-cycle traffic light when the cycle begins, by certified roots.

The queue's generating function has the denominator z^A − Y(z)^C, whose A zeros in the closed unit
disc fix the numerator. For Bernoulli arrivals its other zeros, the 1/z_k, give a product:

    E z^X = ∏ (1 − z_k)/(1 − z_k·z),   where z_k^(C − A) = (p + (1 − p)·z_k)^C and |z_k| < 1.

Neither form needs a linear system.

    X      the queue when a cycle begins
    C      the slots of a cycle                                   ``cycle``
    A      its last slots, which are green                        ``green``
    Y      the generating function of the arrivals in a slot      ``count``
    μ      their mean, which is p for Bernoulli arrivals
    z_k    the C − A *inner roots*, for Bernoulli arrivals
    ζ_k    the A zeros in the closed unit disc

Source: van Eenige (1996), section 2.3, equation (2.10) and Lemma 3.3.3.

    formulas         what balls and derivations share
    roots            both sets of roots, enclosed
    listing          their order, and their digits
    forms            the generating function from either set
    spitzer          the mean without roots
    fractions        small laws as fractions, for quantiles at ties
    solution         the law in balls
    derive_common    the letters and values of both derivations
    derive_batches   the derivation for any law of arrivals
    derive           that for Bernoulli arrivals

With one red slot and one green, z_1 = (p/(1 − p))², and the law is geometric:

>>> from symlindley import TrafficLight
>>> TrafficLight(cycle=2, green=1, p="1/3").solve(digits=6).sf(1)
0.0625000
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
    from symlindley.methods.slotted.traffic_light.derive import derive_light
    from symlindley.methods.slotted.traffic_light.formulas import is_always_empty
    from symlindley.methods.slotted.traffic_light.solution import (
        EmptySolution,
        TrafficLightSolution,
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
        if self.choice.slot != 1:
            return "the roots give the law at the first slot only"
        return None

    def solution(self) -> EmptySolution | TrafficLightSolution:
        model = self.model
        cycle, green = int(model.cycle), int(model.green)
        if is_always_empty(cycle, green, model.count, model.pass_through):
            return EmptySolution(cycle)
        return TrafficLightSolution(cycle, green, model.count, model.pass_through)

    def derive(self, draft: Draft) -> None:
        model = self.model
        derive_light(draft, model.cycle, model.green, model.count, model.pass_through)
