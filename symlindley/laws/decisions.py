"""Comparisons with a solution's values, decided exactly or at a rising precision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import sympy
from flint import arb

from symlindley.laws.solution import Solution, how_many
from symlindley.numerics.balls import NeedsPrecision, ball
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import ESTIMATE_BITS, first_precision, rising

ROUGH_BITS = 64

Result = TypeVar("Result")


@dataclass(frozen=True)
class Decisions:
    solution: Solution
    digits: int

    def is_past_the_mass(self, level: sympy.Expr) -> bool:
        """Whether level ≥ P(W < ∞)."""
        if self.solution.known.exact_mass is not None:
            return compare(level, self.solution.known.exact_mass) >= 0
        return self.is_at_least(lambda: ball(level), self.solution.mass, "quantile against mass")

    def cdf_is_at_least(self, x: sympy.Expr, level: sympy.Expr) -> bool:
        """Whether P(W ≤ x) ≥ level."""
        solution = self.solution
        if compare(x, solution.upper) >= 0:
            return True
        if x == 0:
            known, enclosure = solution.known.exact_atom, solution.atom
        else:
            known, enclosure = solution.known.exact_cdf(x), partial(solution.cdf, x)
        if known is not None:
            return compare(known, level) >= 0
        return self.is_at_least(enclosure, lambda: ball(level), "the quantile against an atom")

    def plateau_at(self, level: sympy.Expr) -> sympy.Expr | None:
        """The least x with P(W ≤ x) = level, if the cdf is known to stay there for a while."""
        return next((x for x, q in self.solution.known.plateaus() if compare(q, level) == 0), None)

    def atom_at(self, level: sympy.Expr, end: sympy.Expr) -> sympy.Expr | None:
        """The atom up to ``end`` at which the cdf jumps to ``level`` or past it, if one is known.

        Where the atoms are not known, the search that follows closes in on a jump by halving.
        """
        solution = self.solution
        if (atoms := solution.discrete_part.listed_atoms(solution.lower, end)) is None:
            return None
        if (x := _first(atoms, lambda x: self.cdf_is_at_least(x, level))) is None:
            return None
        if solution.discrete_part.is_discrete:
            return x

        def cdf_before_the_jump() -> arb:
            after = solution.cdf(x) if compare(x, solution.upper) < 0 else arb(1)
            return after - solution.discrete_part.pmf(x)

        if self.is_at_least(lambda: ball(level), cdf_before_the_jump, "the quantile"):
            return x
        return None

    def is_at_least(self, left: Callable[[], arb], right: Callable[[], arb], what: str) -> bool:
        def attempt() -> bool:
            first, second = left(), right()
            if first >= second or first < second:  # a comparison of balls can also be open
                return bool(first >= second)
            raise NeedsPrecision

        return self.decided(attempt, what)

    def decided(self, attempt: Callable[[], Result], what: str) -> Result:
        """Run it at rising precision. An estimated cdf is slow, so that starts and stops lower."""
        loss = self.solution.costs.expected_loss
        if self.solution.accuracy("cdf") is Accuracy.PROVED:
            return rising(attempt, first_precision(self.digits, loss), what)
        return rising(attempt, ROUGH_BITS + loss, what, ESTIMATE_BITS)


def _first(atoms: Sequence[sympy.Expr], holds: Callable[[sympy.Expr], bool]) -> sympy.Expr | None:
    """The first atom from which on a condition holds, by halving.

    In heavy traffic a lattice has more points than ``bisect`` can count.
    """
    count = how_many(atoms)
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if holds(atoms[middle]):
            high = middle
        else:
            low = middle + 1
    return atoms[low] if low < count else None
