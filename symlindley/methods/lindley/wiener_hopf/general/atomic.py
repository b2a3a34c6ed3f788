"""The atoms of W above zero, which it may have where A and B both have atoms."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from symlindley import lazy, limits
from symlindley.errors import LimitExceededError, UnknownAtomsError
from symlindley.laws.solution import Multiples
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment, differences
from symlindley.numerics.balls import Ball, Cached, NeedsPrecision, working_precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.ruler import Ruler

if TYPE_CHECKING:
    from symlindley.methods.lindley.wiener_hopf.general.masses import Masses
    from symlindley.methods.lindley.wiener_hopf.general.walk import Walk

with lazy.imports():
    from symlindley.methods.lindley.wiener_hopf.general.walk import Walk

# The bits from which the walk is trusted to beat Pollaczek's integral, and its inversion.
INTEGRAL_BITS, INVERSION_BITS = 24, 9


class AtomicPart(Cached):
    """Where the atoms of W may lie, and the walk that weighs them."""

    def __init__(self, increment: Increment) -> None:
        self.increment, A, B = increment, increment.A, increment.B
        moves = 1 - increment.tie  # steps of 0 do not change the law of W
        self.steps = [(x, mass / moves) for x, mass in differences(A, B) if x != 0]
        self.rises = bool(self.steps) and sign(self.steps[-1][0]) > 0
        self.is_all = A.is_discrete() and B.is_discrete()

    @cached_property
    def ruler(self) -> Ruler:
        return Ruler([x for x, _ in self.steps])

    @property
    def walk(self) -> "Walk":
        return self._once("walk", lambda: Walk(self.ruler, self.steps))

    @property
    def visits(self) -> "Masses | None":
        """The law of W above zero over π0, if W has atoms there and the walk reaches it."""
        return self._once("visits", self._visits) if self.rises else None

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

    def has_bits(self, bits: int) -> bool:
        """Whether the walk gives the whole law so well."""
        with working_precision(64):
            visits = self.visits
            return visits is not None and (1 + visits.total()).rel_accuracy_bits() >= bits

    def mean_of(
        self, by_walk: Callable[["Masses"], Ball], by_integral: Callable[[], Ball], bits: int
    ) -> Ball:
        """The mean of a function of W. ``by_walk`` gives its sum over the visits, 0 included."""
        if (visits := self.visits) is None:
            return by_integral()
        return self.sharper(by_walk(visits) / (1 + visits.total()), by_integral, bits)

    def sharper(self, walked: Ball, by_integral: Callable[[], Ball], bits: int) -> Ball:
        if walked.is_finite() and self.has_bits(bits):
            return walked
        other = by_integral()
        return walked if walked.is_finite() and not other.rad() < walked.rad() else other

    def _visits(self) -> "Masses | None":
        if self.is_all:
            return self.walk.completed()
        with suppress(LimitExceededError, NeedsPrecision):  # past the range of doubles
            return self.walk.with_density(self.increment)
        return None

    def _once(self, name: str, make: Callable[[], Any]) -> Any:
        """It is the same at every precision, and too large to be pickled."""
        known = vars(self).setdefault("_balls", {})
        if name not in known:
            known[name] = make()
        return known[name]
