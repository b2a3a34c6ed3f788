"""The idle period I = A − B − YW, given that it is positive.

With I⁺ = max(0, A − B − YW) the recursion reads W − I⁺ = B − A + YW, where W·I⁺ = 0. That gives
the moments and the transform. The tail is that of A, averaged over B + YW.
"""

from dataclasses import dataclass

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.errors import NoMethodError
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.no_wait import NoWait
from symlindley.methods.lindley.quantities.idle.averaged import AveragedIdle
from symlindley.methods.lindley.quantities.idle.closed import ConvolvedIdle, DelayIdle, RationalIdle
from symlindley.methods.lindley.quantities.idle.derive import derive
from symlindley.methods.lindley.reflection.deterministic.solution import DelaySolution
from symlindley.methods.lindley.reflection.piecewise.idle import PiecewiseIdle
from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.methods.lindley.wiener_hopf.general.idle import GeneralIdle
from symlindley.methods.lindley.wiener_hopf.general.solution import PollaczekSolution
from symlindley.methods.shared.measures import is_elementary, may_resonate
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Table


@dataclass(frozen=True)
class IdleMethod(Method):
    wait: Method
    A: Distribution
    B: Distribution
    Y: Table

    def __post_init__(self) -> None:
        vars(self)["name"] = f"idle period from {self.wait.name}"
        longest = self.A.support()[1]
        # A wait that is sometimes positive makes room for idling if a factor is negative.
        may_turn = any(known_sign(y) not in (0, 1) for y, _ in self._factors())
        is_short = longest is not sympy.oo and known_sign(longest - self.B.support()[0]) in (-1, 0)
        if is_short and not may_turn:
            raise NoMethodError(
                "A never exceeds B, so the server is never idle, and there is no idle period. "
                "Ask for the wait or the sojourn, or lengthen A."
            )

    def solution(self) -> Solution:
        A, B, Y = self.A, self.B, self._factors()
        if Y == ((1, 1),) and (rational := A.rational_transform()) is not None:
            return RationalIdle(A, rational, B)
        wait = self.wait.solution()
        if isinstance(wait, DelaySolution):
            return DelayIdle(A, B, Y, wait)
        if isinstance(wait, PiecewiseSolution):
            return PiecewiseIdle(A, B, Y, wait)
        if isinstance(wait, PollaczekSolution):
            return GeneralIdle(A, B, Y)
        averaged = AveragedIdle(A, B, Y, wait)
        is_closed = is_elementary(wait) and is_elementary(A) and is_elementary(B)
        return (
            ConvolvedIdle(A, B, Y, wait)
            if is_closed and not (averaged.is_finite_sum or may_resonate(A, B))
            else averaged
        )

    def derive(self, draft: Draft) -> None:
        self.wait.derive(draft)
        derive(draft, self.A, self.B, self._factors())

    def _factors(self) -> Table:
        """Y plays no part if nobody waits."""
        return Table([(sympy.S.One, sympy.S.One)]) if isinstance(self.wait, NoWait) else self.Y
