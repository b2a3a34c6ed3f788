"""W = max(0, B − A + W) where the transform α of A is rational, for any B.

Clearing the denominator of α(−s)·β(s) − 1 leaves a function H with as many zeros in the closed
right half-plane as α has poles, and ω·H is the polynomial with those zeros. For exponential A that
is the formula of Pollaczek and Khinchine. The Wiener–Hopf equation is that of Selvaraju,
Introduction to Queueing Theory, lecture 44.
"""

from dataclasses import dataclass

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.derive import Steps
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.solution import (
    RationalArrivalsSolution,
)


@dataclass(frozen=True)
class RationalArrivalsMethod(Method):
    name = "rational A (Wiener–Hopf; Pollaczek–Khinchine for exponential A)"
    A: Distribution
    B: Distribution

    def solution(self) -> Solution:
        return RationalArrivalsSolution(self.A, self.B)

    def derive(self, draft: Draft) -> None:
        Steps(draft, self.A, self.B).write()
