"""The atoms of W above zero, which it may have where A and B both have atoms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy
from flint import arb

from symlindley import lazy, limits
from symlindley.errors import LimitExceededError, UnknownAtomsError
from symlindley.laws.solution import Multiples
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment, differences
from symlindley.numerics.balls import Ball, Cached, NeedsPrecision, working_precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.ruler import Ruler

with lazy.imports():  # they load NumPy
    from symlindley.methods.lindley.wiener_hopf.general.visits import Visits
    from symlindley.methods.lindley.wiener_hopf.general.walk import Walk

# The bits from which the paths are trusted to beat Pollaczek's integral, and its inversion.
BEATS_INTEGRAL_BITS = 24
BEATS_INVERSION_BITS = 9


class AtomicPart(Cached):
    """Where the atoms of W may lie, and the walk that weighs them."""

    def __init__(self, increment: Increment) -> None:
        A, B = increment.A, increment.B
        self.increment = increment
        # The atoms of X given that X ≠ 0, since steps of 0 do not change the law of W.
        self.steps = [(x, mass / (1 - increment.tie)) for x, mass in differences(A, B) if x != 0]
        self.has_atoms = bool(self.steps) and sign(self.steps[-1][0]) > 0
        self.is_discrete = A.is_discrete() and B.is_discrete()

    @cached_property
    def ruler(self) -> Ruler:
        return Ruler([x for x, _ in self.steps])

    @cached_property
    def walk(self) -> Walk:
        return Walk(self.ruler, self.steps)

    @cached_property
    def visits(self) -> Visits | None:
        """The law of W above zero, over π0. None if it has no atoms, or doubles cannot hold it."""
        if not self.has_atoms:
            return None
        if self.is_discrete:
            return self.walk.completed()
        with suppress(LimitExceededError, NeedsPrecision):
            return self.walk.with_density(self.increment)
        return None

    def visits_to(self, x: sympy.Expr) -> arb:
        """P(W = x)/π0. A path that takes a step from a density adds nothing to it."""
        if self.is_discrete and self.visits is not None:
            return self.visits.at(x)
        return self.walk.atoms.at(x)

    def between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        """Where atoms may lie in [low, high]."""
        if not self.has_atoms or sign(high) <= 0:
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

    def has_bits(self, bits: int) -> bool:
        """Whether the paths give the whole law so well."""
        with working_precision(64):
            visits = self.visits
            return visits is not None and (1 + visits.total()).rel_accuracy_bits() >= bits

    def mean_of(
        self, by_paths: Callable[[Visits], Ball], by_integral: Callable[[], Ball], enough_bits: int
    ) -> Ball:
        """The mean of a function of W. ``by_paths`` gives its sum over the visits, 0 included."""
        if (visits := self.visits) is None:
            return by_integral()
        return self.sharper(by_paths(visits) / (1 + visits.total()), by_integral, enough_bits)

    def sharper(self, from_paths: Ball, by_integral: Callable[[], Ball], enough_bits: int) -> Ball:
        """The narrower of two values. If the paths have enough bits, the integral is spared."""
        if not from_paths.is_finite():
            return by_integral()
        if self.has_bits(enough_bits):
            return from_paths
        from_integral = by_integral()
        return from_integral if from_integral.rad() < from_paths.rad() else from_paths
