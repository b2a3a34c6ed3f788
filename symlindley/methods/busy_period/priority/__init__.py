"""The busy period of the M_r/G_r/1 queue with pre-emption and loss.

A higher class interrupts a service, whose customer is lost, or a switch, which starts afresh. The
transform solves the unnumbered system of Bejan (2006), section 1.1. For k = 1, …, r, with π_0 = 0:

    ν_k(s) = c_k(s + σ)/(1 − σ/(s + σ)·(1 − c_k(s + σ))·π_(k−1)(s))
    h_k(s) = β_k(s + σ) + σ/(s + σ)·(1 − β_k(s + σ))·π_(k−1)(s)·ν_k(s)
    z = s + λ·(1 − h_k(z))
    (σ + λ)·π_k(s) = σ·π_(k−1)(s + λ)·(1 − ν_k(z)) + (σ·π_(k−1)(z) + λ·h_k(z))·ν_k(z)

==============  ===========  ==================================================================
Letter          In the code  Meaning
==============  ===========  ==================================================================
λ               ``rate``     the arrival rate of class k
σ               ``sigma``    the sum of the rates of the classes above it
B, β_k          ``beta``     its service time, and the transform of that
C, c_k          ``c``        the time to switch to it, and the transform of that
ν_k             ``nu``       the transform of a switch with its interruptions
h_k             ``h``        that of the completion time, until the next service can start
π_k                          that of the busy period of the first k classes, called level k
π_(k−1)         ``above``    that of the level above
π_(k−1)(s + λ)  ``alone``    the same, on the event that no customer of class k arrives
ρ_k             ``load``     −λ·h_k′(0)
==============  ===========  ==================================================================

- ``classes``: the inputs, class by class.
- ``formulas``: the system, and its slopes at zero.
- ``tree``: π_k(s) in balls, by Newton's method on all the nested equations at once.
- ``expansion``: its Taylor series, for the moments.
- ``stability``: the loads, and whether all are below one.
- ``atoms``: the lengths that have a mass of their own.
- ``solution``: the law.
- ``derive``, ``computed``: the steps, and the functions in them that have no formula.

Class 1 works for 1/4 of the time. A service of class 2 ends at rate 3 + 1, so that class works for
1/4 as well. Busy periods are then as long as idle ones, 1/(1 + 1) on average:

>>> from symlindley import Exponential, PriorityBusyPeriod
>>> PriorityBusyPeriod([1, 1], [Exponential(4), Exponential(3)]).solve(digits=5).mean()
0.50000
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.busy_period.kendall import busy_period_law

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.busy_period.priority.classes import Classes, classes_of
    from symlindley.methods.busy_period.priority.derive import PriorityWriter
    from symlindley.methods.busy_period.priority.solution import PrioritySolution


class PriorityQueue(Protocol):
    """The inputs, highest priority first. The model ``PriorityBusyPeriod`` is one."""

    rates: tuple[sympy.Expr, ...]
    B: tuple[Distribution, ...]
    switchover: tuple[Distribution, ...] | None

    def solve(self, digits: int) -> Law:
        """The derivation shows the mean of this law beside its formula."""


class PriorityMethod(Method[PriorityQueue]):
    """It takes every input."""

    name = "Newton's method on the nested Kendall equations"
    quantities = ("length",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        classes = self._classes()
        if len(classes) == 1 and classes[0].C is None:
            return busy_period_law(classes[0].rate, classes[0].B)
        return PrioritySolution(classes)

    def derive(self, draft: Draft) -> None:
        PriorityWriter(draft, self._classes(), self.model.solve).write()

    def _classes(self) -> Classes:
        return classes_of(self.model.rates, self.model.B, self.model.switchover)
