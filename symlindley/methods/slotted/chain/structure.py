"""What the solvers ask of a chain."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

from flint import arb, arb_poly

from symlindley.methods.shared.lundberg import lattice_root
from symlindley.methods.slotted.chain.classes import ClosedClass
from symlindley.numerics.balls import Ball, Cached, per_precision
from symlindley.numerics.series import taylor

if TYPE_CHECKING:
    from symlindley.distributions.doubles import Floats


class ImplicitRows(Protocol):
    """Many free rows that need not be built, since a mixture of them costs no more than one."""

    def mixed_rows(self, weights: arb_poly, count: int) -> arb_poly:
        """Σ weights[i]·P(i, j) for j < ``count``."""

    def mixed_value(self, weights: arb_poly, z: arb) -> arb:
        """The generating function of such a mixture, with nothing left off."""

    def rows_in_doubles(self, count: int) -> Floats:
        """The first ``count`` columns. It may leave off negligible ones."""

    def successors(self, state: int) -> Iterable[int]:
        """Where a row leads. From D on, one state of each residue mod d is enough."""

    def closed_class(self) -> ClosedClass | None:
        """The closed class, if it is known to be the only one."""


class Structure(Cached):
    """A chain on 0, 1, 2, … that moves from i ≥ D to max(0, i + h) with probability q_h.

    The steps have a negative mean, and the D rows below are free. All numbers are balls at the
    working precision, and a probability that is zero must be exactly so.
    """

    free_rows: int  # D
    up: int | None  # T_H, the largest step; None if there is none
    down: int | None  # T_L; if None, only the geometric tail applies, by ``steps_between``
    period: int  # d, the greatest common divisor of the steps

    def steps(self, count: int | None = None) -> list[arb]:
        """q_h for h = −down, −down + 1, …: at most ``count`` of them."""
        raise NotImplementedError

    def rows(self, count: int) -> list[list[arb]]:
        """P(i, j) for i < D and j < ``count``. A row may leave off its last zeros."""
        raise NotImplementedError

    def implicit_rows(self) -> ImplicitRows | None:
        """A way to do without ``rows``, if that is quicker."""
        return None

    def row_width(self) -> int:
        """Where ``up`` is finite: the free rows lead only to states below this."""
        assert self.up is not None
        return self.free_rows + max(self.up, 0)

    def radius(self) -> arb:
        """Where ``up`` is None: the radius of convergence of the steps' and rows' series."""
        if self.up is None:
            raise NotImplementedError
        return arb.pos_inf()

    def step_series(self, z: Ball, length: int) -> list[Ball]:
        """Taylor coefficients at z of z^down·Σ q_h z^h. The solvers ask only at real z ≥ 1."""
        assert self.up is not None
        return taylor.shifted(self._step_polynomial(), z, length)

    def row_series(self, z: Ball, length: int) -> list[list[Ball]]:
        """Where ``up`` is None: Taylor coefficients at z of each free row's generating function."""
        raise NotImplementedError

    def steps_between(self, low: int, high: int) -> list[arb]:
        """q_h for low ≤ h < high."""
        assert self.down is not None
        known = self.steps(max(1, high + self.down))
        places = range(low + self.down, high + self.down)
        return [known[n] if 0 <= n < len(known) else arb(0) for n in places]

    @per_precision
    def decay_rate(self) -> arb:
        """The θ > 0 with Σ q_h e^(θh) = 1, where some step is upward. The root z_1 is e^(−θ)."""
        down = self.down
        assert down is not None
        return lattice_root(
            lambda z: self.step_series(z, 1)[0].real / z**down,
            radius=self.radius(),
            drift=self.step_series(arb(1), 2)[1].real - down,
        )

    @per_precision
    def _step_polynomial(self) -> arb_poly:
        return arb_poly(self.steps(None))
