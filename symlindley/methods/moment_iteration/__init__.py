"""Moment iteration: the approximations of van Eenige (1996), chapter 5, in doubles.

Iterate the queue's recursion from an empty system, but keep only two moments. Where a step needs
the whole law, fit one to them. The limit is an approximation, with no bound on its error and no
proof of convergence.

- ``DeKokMethod`` iterates Lindley's equation (5.1), W ← max(0, W + B − A), as in section 5.2.
- ``MomentIterationMethod`` follows the work through the slots of a cycle, by (5.3) to (5.5). It
  also keeps the probability of an empty queue.

=========  ====================================================================================
Notation   Meaning
=========  ====================================================================================
W, A, B    the wait, the time between arrivals, and the service time
U          the fit to two moments of W + B: a mixture of Erlang or of exponential laws
X          in a slotted queue, the work at the start of a slot, counted in slots
B          there, the work that arrives in one slot
Y          X − 1 given X > 0, as in (5.4). The discrete fit is made to its moments
scv        the squared coefficient of variation
``depth``  a table of a law ends where the tail is below e^(−depth)
=========  ====================================================================================

- ``limit``: the limit of an iteration, and neighbours of it that lie within its error.
- ``doubles``: turns the answers at the limit and at those neighbours into one ball.
- ``discrete_fit``: the probabilities of the fit to a count, section 5.5.
- ``lindley``: De Kok's iteration and its law.
- ``slotted``: the iteration over a timetable, and its laws.
- ``derive``: the recursions, stated as steps.

For M/M/1 the fit is exact at the limit, so the mean wait is ρ/(μ − λ):

>>> from symlindley import Exponential, Lindley
>>> Lindley(Exponential(1), Exponential(4)).solve(6, method="moment_iteration").mean()
0.0833333
"""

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
    from symlindley.methods.moment_iteration.lindley import DeKokSolution
    from symlindley.methods.moment_iteration.slotted import laws

# Pickles of format 1 name these functions, which this module once held.
__getattr__ = migration.retired("_laws", "_rates", "_sojourns")


class DeKokInputs(Protocol):
    """What De Kok's iteration reads of a ``Lindley`` model."""

    A: Distribution
    B: Distribution
    p: sympy.Expr


class DeKokMethod(Method[DeKokInputs]):
    """For the G/G/1 queue."""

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
        return DeKokSolution(self.model.A, self.model.B, self.choice.of)

    def derive(self, draft: Draft) -> None:
        derive.de_kok(draft, self.model.B)


class MomentIterationMethod(Method[Timetabled]):
    """For the traffic light, and any queue with periodic service."""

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
