"""What a method hands to a law: exact facts, and balls at the working precision."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import sympy
from flint import arb

from symlindley.laws.capabilities import (
    Approximation,
    Continuous,
    Costs,
    DiscretePart,
    Form,
    KnownValues,
)
from symlindley.numerics.balls import Ball, Cached, ball
from symlindley.numerics.exact.decide import floor
from symlindley.numerics.number import Accuracy


@dataclass(frozen=True)
class Multiples(Sequence[sympy.Expr]):
    """Points of a lattice, made only when asked for.

    In heavy traffic they may be more than ``len`` can count, so use :func:`how_many`.
    """

    span: sympy.Expr
    counts: range

    @classmethod
    def between(cls, span: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> "Multiples":
        """Those above zero in [low, high]."""
        return cls(span, range(max(1, -floor(-low / span)), floor(high / span) + 1))

    def __len__(self) -> int:
        return len(self.counts)

    def __bool__(self) -> bool:
        return bool(self.counts)

    @overload
    def __getitem__(self, index: int) -> sympy.Expr: ...

    @overload
    def __getitem__(self, index: slice) -> "Multiples": ...

    def __getitem__(self, index: int | slice) -> "sympy.Expr | Multiples":
        if isinstance(index, slice):
            return Multiples(self.span, self.counts[index])
        return self.span * self.counts[index]


def how_many(points: Sequence[sympy.Expr]) -> int:
    """As ``len``, which overflows at 2^63.

    >>> how_many(Multiples(sympy.S.Half, range(1, 10**20)))
    99999999999999999999
    """
    if isinstance(points, Multiples) and points:
        return points.counts.index(points.counts[-1]) + 1
    return len(points)


class Solution(Cached):
    """The law of a nonnegative variable: an atom at zero, and a density up to ``upper``.

    Arguments are exact. :class:`~symlindley.laws.law.Law` answers outside the support and
    raises the precision, so a method sees only lower ≤ x < upper and may return a wide ball.

    Where ``accuracy`` is not proved, the radius holds the estimated error, and the method caps
    its own work. Once the radius stops shrinking, the law gives the digits that it leaves.

    Nothing is claimed by default. A subclass gives ``facts`` and ``accuracy``, or inherits both
    from :class:`Proved`. All else is optional, and lies in :mod:`symlindley.laws.capabilities`.
    """

    facts: Accuracy  # the label of the support, the places of atoms, and the known values
    lower: sympy.Expr = sympy.S.Zero
    upper: sympy.Expr = sympy.oo

    def accuracy(self, quantity: str) -> Accuracy:
        """The label of the balls for one quantity, such as "cdf", "moment" or "decay rate"."""
        raise NotImplementedError(f"{type(self).__name__} does not state its accuracy")

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        """Of the cdf, tail or density at x, or of a quantile up to x, where that depends on x."""
        return self.accuracy(quantity)

    def atom(self) -> arb:
        raise NotImplementedError

    def mass(self) -> arb:
        """P(W < ∞). The tail holds the rest."""
        return ball(self.known.exact_mass)

    def sf(self, x: sympy.Expr) -> arb:
        raise NotImplementedError

    def cdf(self, x: sympy.Expr) -> arb:
        return 1 - self.sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        """The density, continuous from the right; at ``upper``, from the left."""
        raise NotImplementedError

    def moment(self, k: int) -> arb:
        raise NotImplementedError

    def lst(self, s: sympy.Expr) -> Ball:
        """E e^(−sW), for s ≠ 0 where that converges."""
        return self.transform(ball(s))

    def transform(self, s: Ball) -> Ball:
        """As ``lst``, on a ball."""
        raise NotImplementedError

    def decay_rate(self) -> arb:
        """The θ for which the tail falls like e^(−θx)."""
        if self.upper is sympy.oo:
            raise NotImplementedError
        return arb.pos_inf()

    # The capabilities. Each class overrides its own property.

    @property
    def discrete_part(self) -> DiscretePart:
        return Continuous() if self.upper == 0 else DiscretePart()

    @property
    def known(self) -> KnownValues:
        return KnownValues()

    @property
    def costs(self) -> Costs:
        return Costs()

    @property
    def approximation(self) -> Approximation:
        return Approximation()

    @property
    def form(self) -> Form:
        return Form()


class Proved(Solution):
    """A method inherits this to vouch that its facts are theorems, and that its balls enclose."""

    facts = Accuracy.PROVED

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.PROVED


def typical_size(solution: Solution) -> arb:
    """The scale of the law's positive part: the method's hint, or else its mean."""
    if (hint := solution.costs.size_hint()) is not None:
        return hint
    mean = solution.moment(1)
    return arb(1) if mean == arb.pos_inf() else mean / (1 - solution.atom())


def largest_argument(solution: Solution) -> sympy.Expr:
    """The largest x at which it may be asked: the method's limit, or else the upper end."""
    limit = solution.costs.largest_argument()
    return solution.upper if limit is sympy.oo else limit
