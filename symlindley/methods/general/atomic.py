"""Pollaczek's law where A and B both have atoms, so that W may have some above zero."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.errors import UnknownAtomsError
from symlindley.laws.solution import Multiples
from symlindley.methods.general.increment import differences
from symlindley.numerics.balls import Ball, Cached, working_precision
from symlindley.numerics.decide import compare, sign
from symlindley.numerics.ruler import Ruler

if TYPE_CHECKING:
    from symlindley.methods.general.walk import Masses, Walk

_GOOD_BITS = 9


class AtomicPart(Cached):
    """Where the atoms of W may lie, and the walk that weighs them."""

    def __init__(self, A: Distribution, B: Distribution) -> None:
        atoms = dict(differences(A, B))
        moves = 1 - atoms.pop(sympy.S.Zero, 0)  # steps of 0 do not change the law of W
        self.steps = [(x, mass / moves) for x, mass in atoms.items()]
        self.rises = bool(self.steps) and sign(self.steps[-1][0]) > 0
        self.is_all = A.is_discrete() and B.is_discrete()

    @cached_property
    def ruler(self) -> Ruler:
        return Ruler([x for x, _ in self.steps])

    @property
    def walk(self) -> "Walk":
        from symlindley.methods.general.walk import Walk  # it loads NumPy

        known = vars(self).setdefault("_balls", {})
        if "walk" not in known:
            known["walk"] = Walk(self.ruler, self.steps, self.is_all)
        return known["walk"]

    def between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        if not self.rises or sign(high) <= 0:
            return ()
        if compare(low, high) == 0:
            return [high] if self.ruler.may_add_up_to(high) else []
        span = self.ruler.unit
        if self.ruler.slack or compare(high, limits.LATTICE * span) > 0:
            raise UnknownAtomsError(
                "the atoms of this law lie too close together to be listed. Ask for the cdf, or "
                "for the pmf at one x."
            )
        return Multiples.between(span, low, high)

    def is_sharp(self) -> bool:
        """Whether the walk gives the whole law, and so well that the integral could add nothing."""
        with working_precision(64):
            return self.is_all and (1 + self.walk.visits.total()).rel_accuracy_bits() >= _GOOD_BITS

    def sharpest(
        self, by_walk: Callable[["Masses"], Ball], by_integral: Callable[[], Ball]
    ) -> Ball:
        """The mean of a function of W. ``by_walk`` gives π0^−1 times it, from the visits."""
        if not self.is_all:
            return by_integral()
        visits = self.walk.visits
        return self.sharper(by_walk(visits) / (1 + visits.total()), by_integral)

    def sharper(self, walked: Ball, by_integral: Callable[[], Ball]) -> Ball:
        if walked.is_finite() and self.is_sharp():
            return walked
        other = by_integral()
        return walked if walked.is_finite() and not other.rad() < walked.rad() else other
