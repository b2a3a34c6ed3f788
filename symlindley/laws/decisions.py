"""Comparisons with a solution's values, decided exactly or at a rising precision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb

from symlindley.laws.solution import Multiples, Solution
from symlindley.numerics.balls import NeedsPrecision, ball
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import ESTIMATE_BITS, first_precision, rising

ROUGH_BITS = 64


@dataclass(frozen=True)
class Decisions:
    solution: Solution
    digits: int

    def is_past_the_mass(self, level: sympy.Expr) -> bool:
        if self.solution.known.exact_mass is not None:
            return compare(level, self.solution.known.exact_mass) >= 0
        return self.is_at_least(lambda: ball(level), self.solution.mass, "quantile against mass")

    def reaches(self, x: sympy.Expr, level: sympy.Expr) -> bool:
        """Whether P(W ≤ x) ≥ level."""
        solution = self.solution
        if compare(x, solution.upper) >= 0:
            return True
        known = solution.known.exact_atom if x == 0 else solution.known.exact_cdf(x)
        if known is not None:
            return compare(known, level) >= 0
        below = solution.atom if x == 0 else lambda: solution.cdf(x)
        return self.is_at_least(below, lambda: ball(level), "the quantile against an atom")

    def plateau_at(self, level: sympy.Expr) -> sympy.Expr | None:
        """Where the cdf reaches ``level``, if it is known to stay there for a while."""
        return next((x for x, q in self.solution.known.plateaus() if compare(q, level) == 0), None)

    def step_over(self, level: sympy.Expr, end: sympy.Expr) -> sympy.Expr | None:
        """The atom up to ``end`` at which the cdf jumps to ``level`` or past it, if one is known.

        Where the atoms are not known, the search that follows closes in on a jump by halving.
        """
        solution = self.solution
        if (atoms := solution.discrete_part.listed_atoms(solution.lower, end)) is None:
            return None
        if (x := _first(atoms, lambda x: self.reaches(x, level))) is None:
            return None

        def foot() -> arb:
            return (
                solution.cdf(x) if compare(x, solution.upper) < 0 else 1
            ) - solution.discrete_part.pmf(x)

        if solution.discrete_part.is_discrete or self.is_at_least(
            lambda: ball(level), foot, "the quantile"
        ):
            return x
        return None

    def is_at_least(self, left: Callable[[], arb], right: Callable[[], arb], what: str) -> bool:
        def attempt() -> bool:
            first, second = left(), right()
            if first >= second or first < second:  # a comparison of balls can also be open
                return bool(first >= second)
            raise NeedsPrecision

        return self.decided(attempt, what)

    def decided(self, attempt: Callable[[], Any], what: str) -> Any:
        if self.solution.accuracy("cdf") is Accuracy.PROVED:
            return rising(
                attempt, first_precision(self.digits, self.solution.costs.expected_loss), what
            )
        return rising(attempt, ROUGH_BITS + self.solution.costs.expected_loss, what, ESTIMATE_BITS)


def _first(atoms: Sequence[sympy.Expr], holds: Callable[[sympy.Expr], bool]) -> sympy.Expr | None:
    """The first atom from which on a condition holds, by halving.

    In heavy traffic a lattice has more points than ``len`` and ``bisect`` can count.
    """
    if isinstance(atoms, Multiples) and atoms.counts:
        count = atoms.counts.index(atoms.counts[-1]) + 1
    else:
        count = len(atoms)
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if holds(atoms[middle]):
            high = middle
        else:
            low = middle + 1
    return atoms[low] if low < count else None
