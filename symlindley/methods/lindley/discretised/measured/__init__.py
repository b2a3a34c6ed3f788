"""Measured data, and other laws with many atoms: the recursion on a fine grid, in doubles.

The tail of W is the fixed point of S(x) = P(X + YW > x). On a grid, that map is a convolution. For
p < 1 the fixed point comes from GMRES, and at p = 1 from Spitzer's identity, both by the FFT.

For exponential A and p < 1 the map contracts, which bounds the grid's error. The contraction at
p = 0 is that behind Theorem 3 of Vlasiou and Adan (2005), and ``bounded`` derives the bound. Where
there is none, or it is too weak, two grids estimate the error.

======  =====================================================================
λ, p    the rate of an exponential A; P(Y = 1), where Y is −1 otherwise
X, G    the increment B − A; its tail
h       the step of the grid, whose cell j is [jh, (j + 1)·h)
u       the tail of W on the grid: one value for each cell
T, c    the map from one wait's tail to the next; its contraction constant
θ       the rate at which the tail of W falls
======  =====================================================================

- ``atoms``: a discrete law in doubles, and the lattice that it lies on.
- ``increment``: the law of X on the grid.
- ``decay``: θ, which fixes the length of the grid.
- ``grid``: T, and its fixed point.
- ``base``: what the two waits below share.
- ``bounded``: the wait from one grid, with a bound.
- ``estimated``: the wait from two grids, with an estimate.
- ``sojourn``: W + B for either.

These modules load NumPy, so they are imported only once a grid is needed.

At p = 0 a constant B = b gives the atom 1/(1 + λb), and so do data that all lie close to b:

>>> from symlindley import Empirical, Exponential, Lindley
>>> B = Empirical(["0.9999991", "1.0000002", "1.0000007"])
>>> wait = Lindley(A=Exponential(3), B=B, p=0).solve(digits=4)
>>> wait.method, wait.atom()
('measured data and many atoms (on a grid)', 0.2500)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.base import WaitMethod, reflection_obstacle
from symlindley.methods.lindley.wiener_hopf import GeneralMethod, RationalArrivalsMethod

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft
    from symlindley.methods.lindley.discretised.measured.base import GridWait

with lazy.imports():
    from symlindley.methods.lindley.discretised.measured.atoms import atoms_of, common_span
    from symlindley.methods.lindley.discretised.measured.bounded import BoundedSolution
    from symlindley.methods.lindley.discretised.measured.estimated import EstimatedSolution
    from symlindley.methods.lindley.discretised.measured.sojourn import GridSojourn


_FEW_ATOMS = 8  # with more, a grid serves better than a fit on cells between the kinks
_LIGHT_ORDER = 20  # a tail that falls like a lower power is too long for a grid
_USEFUL_BOUND = 1e-5
_WEAKEST_GAP = 1e-5  # of 1 − p; below it no grid reaches a useful bound


class MeasuredMethod(WaitMethod):
    """Exponential A with discrete B; at p = 1, any A and any B without a power tail."""

    name = "measured data and many atoms (on a grid)"

    def obstacle(self) -> str | None:
        B = self.B
        if self.p == 1:
            return None if needs_grid(self.A, B) else "there are no data that need a grid"
        if obstacle := reflection_obstacle(self.model):
            return obstacle
        if not B.is_discrete() or B.free_symbols:
            return "B is no table of numbers"
        return None if B.sample_size() or len(B.atoms()) > _FEW_ATOMS else "B has few atoms"

    def solution(self) -> GridWait:
        """With a bound, unless an estimate is far sharper."""
        A, B, p = self.A, self.B, self.p
        if p == 1:
            exact = RationalArrivalsMethod(self.model, self.choice)
            return EstimatedSolution(A, B, p, None if exact.obstacle() else exact.by_transform())
        if 1 - p < _WEAKEST_GAP:
            return EstimatedSolution(A, B, p)
        bounded = BoundedSolution(A, B, p)
        if bounded.error <= _USEFUL_BOUND:
            return bounded
        try:
            estimated = EstimatedSolution(A, B, p)
            is_sharper = estimated.typical_error() < min(bounded.error, 0.1) / 10
        except LimitExceededError:
            if bounded.error > 0.01:
                raise
            return bounded
        return estimated if is_sharper else bounded

    def derive(self, draft: Draft) -> None:
        raise NoMethodError(
            "these data are solved on a grid, in numbers, and leave no formula to derive. Use "
            "solve; or derive the model with a fitted law or a few rounded values in their place."
        )

    def own_sojourn(self) -> Solution:
        if not self.B.is_discrete():
            raise NoMethodError(
                "a wait on a grid gives the sojourn time only for a discrete B. Use simulate."
            )
        return GridSojourn(self.B, self.solution())

    def for_idle_period(self) -> WaitMethod:
        A, B = self.A, self.B
        if self.p == 1 and A.rational_transform() is not None:
            return self  # that idle period does not depend on the wait
        if self.p == 1 and A.is_discrete() and B.is_discrete():
            pairs = len(A.atoms()) * len(B.atoms())
            if pairs <= limits.SAMPLE_IDLE_PAIRS:
                return GeneralMethod(self.model, self.choice)
        raise NoMethodError("a wait on a grid gives no idle period. Use simulate for it.")


def needs_grid(A: Distribution, B: Distribution) -> bool:
    """Whether the data of a queue at p = 1 have too many values for its exact cdf."""
    data = [part for part in (A, B) if part.sample_size() is not None]
    if not data or A.free_symbols or B.free_symbols:
        return False
    if not B.decay_rate() > 0 and B.moment(_LIGHT_ORDER) is sympy.oo:
        return False
    span = common_span(*(part for part in (A, B) if part.is_discrete()))
    # How many steps of the data's lattice their largest value is.
    steps = max(part.support()[1] for part in data) / span if span else sympy.oo
    if A.is_discrete() and B.is_discrete():
        return bool(steps > limits.SAMPLE_PAIR_STEPS)
    if A.rational_transform() is None:  # Pollaczek's integral is slow at even a few kinks
        return any(part.constant() is None for part in data)
    if steps <= limits.SAMPLE_STEPS:
        return False
    return any(len(atoms_of(part).values) > limits.EXACT_SAMPLE for part in data)
