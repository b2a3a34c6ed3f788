"""The extra capacity E = max(0, R − A) that regular work needs: van Eenige (1996), section 7.3.

R is the regular work of a cycle, and A its on-period. Since A is bounded, every quantity of E is
that of R − A, less a finite sum over the values of R below A.
"""

import math

import sympy
from flint import arb

from symlindley.distributions.counts import Count
from symlindley.laws.capabilities import KnownValues
from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.methods.slotted.periodic.truncation import head_of
from symlindley.numerics.balls import Ball, ball, integer_power


def possible_lengths(on: Count) -> list[tuple[int, sympy.Expr]]:
    """The values of A, with their probabilities."""
    lengths = range(on.smallest(), (on.largest() or 0) + 1)
    return [(a, q) for a in lengths if (q := on.pmf(a)) != 0]


class ExtraCapacity(KnownValues, Proved, IntegerSolution):
    def __init__(self, regular: Count, on: Count) -> None:
        self.regular, self.on, self.longest = regular, possible_lengths(on), on.largest() or 0
        self.lower = sympy.Integer(max(0, regular.smallest() - self.longest))
        if (most := regular.largest()) is not None:
            self.upper = sympy.Integer(max(0, most - on.smallest()))

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if self.upper is sympy.oo:
            return None
        k = self.whole(x)
        masses = [self.regular.pmf(r) for r in range(self.longest + k + 1)]
        return sympy.Add(*(q * sympy.Add(*masses[: a + k + 1]) for a, q in self.on))

    @property
    def exact_atom(self) -> sympy.Expr | None:  # type: ignore[override]
        return self.exact_cdf(sympy.S.Zero)

    def _regular_head(self, count: int) -> list[arb]:
        head = head_of(self.regular, count)
        return head + [arb(0)] * (count - len(head))

    def probabilities(self, count: int) -> list[arb]:
        head, result = self._regular_head(self.longest + count), [arb(0)] * count
        for a, q in self.on:
            given_a, chance = [sum(head[: a + 1], arb(0)), *head[a + 1 :]], ball(q)
            for k in range(count):
                result[k] += chance * given_a[k]
        return result

    def moment(self, k: int) -> arb:
        if self.upper is not sympy.oo:
            head = self.probabilities(int(self.upper) + 1)
            return sum((q * j**k for j, q in enumerate(head)), arb(0))
        moments = [ball(self.regular.moment(j)) for j in range(k + 1)]
        head, result = self._regular_head(self.longest), arb(0)
        for a, q in self.on:
            unclipped = sum(math.comb(k, j) * (-a) ** (k - j) * moments[j] for j in range(k + 1))
            negative_part = sum(head[r] * (r - a) ** k for r in range(a))
            result += ball(q) * (unclipped - negative_part)
        return result

    def pgf(self, z: Ball) -> Ball:
        head, regular = self._regular_head(self.longest), self.regular.pgf_series(z, 1)[0]
        result = arb(0)
        for a, q in self.on:
            unclipped = regular * integer_power(z, -a)
            moved_to_zero = sum(head[r] * (1 - integer_power(z, r - a)) for r in range(a))
            result += ball(q) * (unclipped + moved_to_zero)
        return result

    def decay_rate(self) -> arb:
        return ball(sympy.log(self.regular.radius()))
