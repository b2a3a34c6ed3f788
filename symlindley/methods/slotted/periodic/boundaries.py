"""The law of X at every slot, from its law at the cycle's start."""

import functools
import math
from typing import Any

from flint import arb, arb_mat, arb_poly, fmpz

from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.methods.slotted.periodic.cycle import Cycle, Mass, View
from symlindley.methods.slotted.periodic.denominators import cycle_denominator, start_denominator
from symlindley.methods.slotted.periodic.structure import TimetableChain
from symlindley.methods.slotted.periodic.support import Support, members
from symlindley.numerics.balls import Ball, Cached, NeedsPrecision, per_precision, precision
from symlindley.numerics.series.truncated import composed, polynomial

ROUGH_BITS = 64  # enough to tell a sum of positive terms from zero


def binomial_moments(law: IntegerSolution, length: int) -> list[arb]:
    """E binom(X, k) for k below ``length``: the Taylor coefficients of E z^X at 1."""
    moments = [arb(1), *(law.moment(k) for k in range(1, length))]
    return [
        sum((fmpz.stirling_s1(k, j) * moments[j] for j in range(k + 1)), arb(0)) / math.factorial(k)
        for k in range(length)
    ]


def power_moment(binomial: Any, order: int) -> arb:
    """E X^order, from the binomial moments."""
    weights = ((j, fmpz.stirling_s2(order, j) * math.factorial(j)) for j in range(order + 1))
    return sum((weight * binomial[j] for j, weight in weights), arb(0))


class FiniteChain(Proved, IntegerSolution):
    """The stationary law where the queue is bounded, so that no root is needed."""

    def __init__(self, chain: TimetableChain, support: Support) -> None:
        self.chain, self.states = chain, list(members(support.recurrent))

    @per_precision
    def head(self) -> arb_poly:
        size, count = len(self.states), self.states[-1] + 1
        if size == 1:
            return arb_poly([1]).left_shift(self.states[0])
        self.chain.require_rows(size, count)
        rows = [self.chain.row(i, count) for i in self.states]
        balance = [
            [row[j] - (i == j) for i, row in zip(self.states, rows, strict=True)]
            for j in self.states[1:]
        ]
        try:
            solved = arb_mat([[1] * size, *balance]).solve(arb_mat(size, 1, [1] + [0] * (size - 1)))
        except ZeroDivisionError:
            raise NeedsPrecision from None
        found = dict(zip(self.states, solved.entries(), strict=True))
        return arb_poly([found.get(j, 0) for j in range(count)])

    def probabilities(self, count: int) -> list[arb]:
        return [self.head()[j] for j in range(count)]

    def moment(self, k: int) -> arb:
        return sum((self.head()[j] * j**k for j in self.states), arb(0))

    def pgf(self, z: Ball) -> Ball:
        return composed(self.head().coeffs(), polynomial([z]), 1)[0]


class Pattern(IntegerSolution):
    """Weight 1 on each recurrent state. What follows from it is zero where the true law is."""

    def __init__(self, support: Support) -> None:
        self.support = support

    def probabilities(self, count: int) -> list[arb]:
        return [arb(int(self.support.holds(j))) for j in range(count)]


class Boundaries(Cached):
    """One walk through the cycle serves every slot."""

    def __init__(self, cycle: Cycle, support: Support, start: IntegerSolution) -> None:
        self.cycle, self.support, self.start = cycle, support, start

    @functools.cached_property
    def pattern(self) -> "Boundaries":
        return Boundaries(self.cycle, self.support, Pattern(self.support))

    @functools.cached_property
    def denominator(self) -> int:
        """Of the probabilities at every slot. It is 0 unless the queue is bounded and rational."""
        if not self.support.is_finite:
            return 0
        chain, states = TimetableChain(self.cycle, self.support), members(self.support.recurrent)
        return start_denominator(chain, list(states)) * cycle_denominator(self.cycle.timetable)

    def first(self, count: int) -> list[arb]:
        """The law of X_1, with exact zeros at the states that the queue leaves for good."""
        found = self.start.probabilities(count)
        return [q if self.support.holds(j) else arb(0) for j, q in enumerate(found)]

    def walked(
        self, count: int, length: int = 0, point: Ball | None = None
    ) -> tuple[View, list[tuple[Mass, Mass]]]:
        """``Cycle.walk`` from the stationary law. Away from 1, the series is only the value."""
        if point is None:
            return self._at_one(count, length)
        return self._walked(count, [self.start.pgf(point)], point)

    @per_precision
    def _at_one(self, count: int, length: int) -> tuple[View, list[tuple[Mass, Mass]]]:
        return self._walked(count, binomial_moments(self.start, length), None)

    def _walked(
        self, count: int, series: list[Ball], point: Ball | None
    ) -> tuple[View, list[tuple[Mass, Mass]]]:
        view = View(count + self.cycle.most_on, len(series), point)
        kept = View(count, len(series), point)
        pairs = self.cycle.walk(Mass(arb_poly(self.first(view.count)), polynomial(series)), view)
        return kept, [(kept.cut(off), kept.cut(on)) for off, on in pairs]

    def useful_bits(self) -> int:
        """How many bits the law of X_1 has at this precision."""
        bits = precision() - self.start.costs.expected_loss
        mean = self.start.moment(1)
        if mean.rad() > 0:
            bits = min(bits, (1 + mean).rel_accuracy_bits() + 8)
        if bits < 24:
            raise NeedsPrecision
        return bits
