"""What the solvers ask of a chain."""

from collections.abc import Iterable
from typing import Any

from flint import arb, arb_poly

from symlindley.numerics.balls import Ball, Cached, NeedsPrecision, per_precision, precision
from symlindley.numerics.series import taylor

_NEWTON_STEPS = 200


class Structure(Cached):
    """A chain on 0, 1, 2, … that moves from i ≥ D to max(0, i + h) with probability q_h.

    The steps have a negative mean, and the D rows below are free. All numbers are balls at the
    working precision, and a probability that is zero must be exactly so.
    """

    free_rows: int  # D
    up: int | None  # T_H, the largest step; None if there is none
    down: int | None  # T_L; if None, only the geometric tail applies, by ``steps_between``
    period: int  # d, the greatest common divisor of the steps
    mixes_rows = False  # whether it has ``mixed_rows`` and the four methods after it

    def steps(self, count: int | None = None) -> list[arb]:
        """q_h for h = −down, −down + 1, …: at most ``count`` of them."""
        raise NotImplementedError

    def rows(self, count: int) -> list[list[arb]]:
        """P(i, j) for i < D and j < ``count``. A row may leave off its last zeros."""
        raise NotImplementedError

    def mixed_rows(self, weights: arb_poly, count: int) -> arb_poly:
        """Σ weights[i]·P(i, j) for j < ``count``, at about the cost of one row."""
        raise NotImplementedError

    def mixed_value(self, weights: arb_poly, z: arb) -> arb:
        """The generating function of such a mixture, with nothing left off."""
        raise NotImplementedError

    def rough_rows(self, count: int) -> Any:
        """The free rows as an array of doubles. It may leave off negligible columns."""
        raise NotImplementedError

    def successors(self, state: int) -> Iterable[int]:
        """Where a free row leads. From D on, one state of each residue mod d is enough."""
        raise NotImplementedError

    def closed_class(self) -> tuple[list[int], set[int]] | None:
        """Its states below D and its residues from there on, if it is known to be the only one."""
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
        """The same for each free row. The solvers ask only if ``up`` is None, for length 1."""
        return [taylor.shifted(arb_poly(row), z, length) for row in self.rows(self.row_width())]

    def steps_between(self, low: int, high: int) -> list[arb]:
        """q_h for low ≤ h < high."""
        assert self.down is not None
        known = self.steps(max(1, high + self.down))
        places = range(low + self.down, high + self.down)
        return [known[n] if 0 <= n < len(known) else arb(0) for n in places]

    @per_precision
    def decay_rate(self) -> arb:
        """The θ > 0 with Σ q_h e^(θh) = 1, where some step is upward. The root z_1 is e^(−θ).

        The sum's logarithm is convex, so Newton's method falls to θ from any point above it.
        """
        theta = self._above_decay_rate()
        for _ in range(_NEWTON_STEPS + precision()):
            value, slope = self._cumulant(theta)
            step = value / slope
            if not step > theta * arb(2) ** (4 - precision()):
                break
            theta = (theta - step).mid()
        reach = (4 * step.abs_upper() + theta * arb(2) ** (6 - precision())).abs_upper()
        low, high = (theta - reach).lower(), (theta + reach).upper()
        is_inside = low > 0 and high.exp() < self.radius()
        if not (is_inside and self._cumulant(low)[0] < 0 < self._cumulant(high)[0]):
            raise NeedsPrecision
        return low.union(high)

    def _above_decay_rate(self) -> arb:
        radius, theta = self.radius(), arb(2) ** -10
        end = radius if radius == arb.pos_inf() else radius.log()
        theta = theta if 2 * theta < end else (end / 2).mid()
        for _ in range(precision()):
            if self._cumulant(theta)[0] > 0:
                return theta
            theta = 2 * theta if 3 * theta < end else ((theta + end) / 2).mid()
            if not theta < end:
                break
        raise NeedsPrecision

    def _cumulant(self, theta: arb) -> tuple[arb, arb]:
        """log Σ q_h e^(θh), and its derivative."""
        z = theta.exp()
        value, slope = (c.real for c in self.step_series(z, 2))
        return value.log() - self.down * theta, z * slope / value - self.down

    @per_precision
    def _step_polynomial(self) -> arb_poly:
        return arb_poly(self.steps(None))
