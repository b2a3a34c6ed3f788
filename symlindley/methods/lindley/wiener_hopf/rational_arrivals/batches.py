"""The atoms of W above zero. They need batches, P(A = 0) > 0, and atoms of B above zero."""

from collections.abc import Iterable

import sympy

from symlindley import limits
from symlindley.errors import LimitExceededError
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.points import Point, sums_below


class Batches:
    """Only an arrival that follows at once can meet an atom, so the masses m solve

    m(x)·(1 − P(A = 0)·P(B = 0)) = P(A = 0)·Σ P(B = b)·m(x − b), summed over the atoms b > 0.
    """

    def __init__(self, share: sympy.Expr, atoms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> None:
        """``share`` is P(A = 0)/(1 − P(A = 0)·P(B = 0))."""
        self.weights = {b: share * mass for b, mass in atoms if sign(b) > 0 and sign(share) > 0}
        self.has_atoms = bool(self.weights)

    def masses(self, end: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        """m(x)/m(0) for the atoms x in [0, end], rising."""
        steps = list(self.weights)
        places = sums_below(steps, end + steps[0], limits.BATCH_ATOMS)
        if places is None:
            raise LimitExceededError(
                f"W has over {limits.BATCH_ATOMS:,} atoms up to this x. Ask at a smaller x."
            )
        masses = dict.fromkeys((Point(x) for x in places if compare(x, end) <= 0), sympy.S.Zero)
        masses[Point(sympy.S.Zero)] = sympy.S.One
        for x in masses:
            for b, weight in self.weights.items():
                if (later := Point(x.value + b)) in masses:
                    masses[later] += sympy.expand(weight * masses[x])
        return {x.value: mass for x, mass in masses.items()}

    def transform(self, s: Ball) -> Ball:
        """Σ e^(−sx)·m(x)/m(0)."""
        return 1 / (1 - sum(ball(w) * (-s * ball(b)).exp() for b, w in self.weights.items()))
