"""The busy period of the M/G/1 queue."""

from __future__ import annotations

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import shown
from symlindley.errors import InvalidInputError
from symlindley.methods.busy_period import KendallMethod
from symlindley.models.base import Model
from symlindley.numerics.exact.conversion import NumberLike, exact_real
from symlindley.numerics.exact.decide import known_sign

with lazy.imports():
    from symlindley.derivation.draft import Draft
    from symlindley.methods.busy_period import Iterated, Schemes, kendall_equation


class BusyPeriod(Model):
    """The time for which a server stays busy, with Poisson arrivals at ``rate`` and service B.

    Its transform solves Kendall's equation π(s) = β(s + λ − λπ(s)). Above load one the period
    may never end, and ``mass()`` is the probability that it does.

    >>> from symlindley import Exponential
    >>> BusyPeriod(1, Exponential(2)).solve(digits=12).lst(1)
    0.585786437627
    """

    keywords = ("rate", "B")
    assumptions = {"rate": "positive"}
    quantities = ("length",)
    solvers = (KendallMethod,)
    rate: sympy.Expr
    B: Distribution

    def __init__(self, rate: NumberLike, B: Distribution) -> None:
        value = exact_real(rate, "the arrival rate")
        if known_sign(value) in (-1, 0) or value.is_nonpositive:
            raise InvalidInputError(f"the arrival rate must be positive, not {shown(value)}.")
        self._store(rate=value, B=as_distribution(B, "B"))

    def equation(self) -> sympy.Eq:
        """Kendall's equation, for display."""
        return kendall_equation(Draft(self), self.rate)

    def iterate(
        self,
        s: NumberLike | complex,
        *,
        start: NumberLike = 0,
        tolerance: NumberLike = "1e-15",
        cap: int = 10_000,
    ) -> Iterated:
        """π(s) by the plain iteration (17) of Bejan (2006), until a step is below ``tolerance``."""
        return self._schemes(tolerance, cap).plain(s, start)

    def iterate_two_sided(
        self, s: NumberLike, *, tolerance: NumberLike = "1e-15", cap: int = 10_000
    ) -> Iterated:
        """π(s) enclosed by the iteration (19), from below and from above."""
        return self._schemes(tolerance, cap).two_sided(s)

    def iterate_on_grid(
        self,
        step: NumberLike,
        points: int,
        *,
        two_sided: bool = False,
        tolerance: NumberLike = "1e-15",
        cap: int = 10_000,
    ) -> list[Iterated]:
        """π at 0, step, 2·step, …, each point started from the two before it, as in (18)."""
        return self._schemes(tolerance, cap).grid(step, points, two_sided)

    def _schemes(self, tolerance: NumberLike, cap: int) -> Schemes:
        self.require_numbers("iterate")
        return Schemes(self.rate, self.B, tolerance, cap)
