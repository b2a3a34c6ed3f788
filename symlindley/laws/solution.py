"""What a method hands to a law: exact facts, and balls at the working precision."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb

from symlindley.errors import UnknownAtomsError
from symlindley.numerics.balls import Ball, Cached, ball
from symlindley.numerics.exact.decide import floor
from symlindley.numerics.number import Accuracy


@dataclass(frozen=True)
class Multiples(Sequence[sympy.Expr]):
    """Points of a lattice, made only when asked for."""

    span: sympy.Expr
    counts: range

    @classmethod
    def between(cls, span: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> "Multiples":
        """Those above zero in [low, high]."""
        return cls(span, range(max(1, -floor(-low / span)), floor(high / span) + 1))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.counts[index]
        return Multiples(self.span, chosen) if isinstance(chosen, range) else self.span * chosen


class Solution(Cached):
    """The law of a nonnegative variable: an atom at zero, and a density up to ``upper``.

    Arguments are exact. :class:`~symlindley.laws.law.Law` answers outside the support and
    raises the precision, so a method sees only lower ≤ x < upper and may return a wide ball.

    Where ``accuracy`` is not proved, the radius holds the estimated error, and the method caps
    its own work. Once the radius stops shrinking, the law gives the digits that it leaves.

    Nothing is claimed by default. A subclass gives ``facts`` and ``accuracy``, or inherits both
    from :class:`Proved`. Its atoms are not known unless it lists them or sets ``is_continuous``.
    """

    facts: Accuracy  # the label of the support, the places of atoms, and the ``exact_`` members
    lower: sympy.Expr = sympy.S.Zero
    upper: sympy.Expr = sympy.oo
    exact_atom: sympy.Expr | None = None  # where it is elementary, so that ties can be decided
    exact_mass: sympy.Expr | None = sympy.S.One  # None if only ``mass`` knows it
    is_discrete = False  # all the mass lies in atoms
    is_continuous = False  # it is known to have no atom above zero
    is_on_grid = False  # computed in doubles, so that checks of many digits do not apply
    offered: tuple[str, ...] = ()  # if it answers only a few queries, those
    expected_loss = 0  # bits that the method is known to cancel

    def aim_at(self, digits: int) -> None:
        """Tells a method that fits once, whatever the precision, how many digits are wanted."""
        if isinstance(wait := getattr(self, "wait", None), Solution):
            wait.aim_at(digits)

    def accuracy(self, quantity: str) -> Accuracy:
        """The label of the balls for one quantity, such as "cdf", "moment" or "decay rate"."""
        raise NotImplementedError(f"{type(self).__name__} does not state its accuracy")

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        """Of the cdf, tail or density at x, or of a quantile up to x, where that depends on x."""
        return self.accuracy(quantity)

    def error_bound(self) -> arb | None:
        """On the absolute error of the cdf, if the method has one."""
        return None

    def atom(self) -> arb:
        raise NotImplementedError

    def mass(self) -> arb:
        """P(W < ∞). The tail holds the rest."""
        return ball(self.exact_mass)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        """Where atoms above zero may lie in [low, high], rising. It may be a lazy sequence.

        Where that is not known it raises, and so does whatever is built on it.
        """
        if self.is_continuous or self.upper == 0:
            return ()
        raise UnknownAtomsError(
            "this law may have atoms above zero, but its method cannot tell where. Ask for the cdf."
        )

    def listed_atoms(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr] | None:
        """As ``atoms_between``, for a caller that can do without them: None if not known."""
        try:
            return self.atoms_between(low, high)
        except UnknownAtomsError:
            return None

    def pmf(self, x: sympy.Expr) -> arb:
        """The mass at one of ``atoms_between``."""
        raise NotImplementedError

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        """Where it is elementary, so that a quantile at the top of a step can be decided."""
        return None

    def plateaus(self) -> Sequence[tuple[sympy.Expr, sympy.Expr]]:
        """Some x from which the cdf stays level for a while, each with that level, exactly.

        No ball can decide a quantile at such a level, so one that is left out is refused.
        """
        return ()

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return None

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

    def largest_argument(self) -> sympy.Expr:
        """The largest x that the method accepts."""
        return self.upper

    def has_quick_quantiles(self) -> bool:
        """If not, a summary leaves them out."""
        return True

    def has_quick_density(self) -> bool:
        """If not, a search for a quantile does without it."""
        return True

    def typical_size(self) -> arb:
        """Where a search for a quantile starts."""
        mean = self.moment(1)
        return arb(1) if mean == arb.pos_inf() else mean / (1 - self.atom())


class Proved(Solution):
    """A method inherits this to vouch that its facts are theorems, and that its balls enclose."""

    facts = Accuracy.PROVED

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.PROVED
