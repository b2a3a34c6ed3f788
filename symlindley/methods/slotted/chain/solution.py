"""The stationary law of a chain, with proved digits.

The weights π_i below the boundary D come from the censored chain. Let y(z) be what they send to
D, D + 1, … in one step, and B the quotient of z^L·y(z) by M(z). The weights from D on then have
the generating function B(z)/(1 − A(z)), with M and A the factors of ``shared.ladder``.

Unbounded steps are cut off. That only lowers the coefficients of A and B, so the law loses a
series Δ(z) with no negative term, and one value Δ(r) bounds each coefficient and each moment.
"""

from collections.abc import Callable
from functools import cached_property

import sympy
from flint import arb, arb_poly, fmpq

from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.methods.shared.ladder import falls
from symlindley.methods.shared.rational_law import RationalLaw
from symlindley.methods.shared.renewal import Renewal, mass
from symlindley.methods.slotted.chain.boundary import Boundary
from symlindley.methods.slotted.chain.censored import Censored
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.numerics.balls import Ball, NeedsPrecision, per_precision, precision
from symlindley.numerics.enclosures import widened

_TOLERATED_LOSS = 48  # bits that a cut may cost a far probability before it is moved out


class ChainSolution(Proved, IntegerSolution):
    """The largest downward step must be finite."""

    expected_loss = 32

    def __init__(self, structure: Structure) -> None:
        self.structure, self.boundary = structure, Boundary(structure)

    @cached_property
    def lower(self) -> sympy.Expr:
        return sympy.Integer(self.boundary.recurrent.states[0])

    @cached_property
    def upper(self) -> sympy.Expr:
        states, residues = self.boundary.recurrent
        return sympy.oo if residues else sympy.Integer(states[-1])

    def decay_rate(self) -> arb:
        return self.structure.decay_rate() if self.upper is sympy.oo else arb.pos_inf()

    def probabilities(self, count: int) -> list[arb]:
        width, total = self.boundary.width(), self._total()
        masses = self.law(width).masses(count)
        if self._is_cut:
            r = self._near_one()
            loss = self._loss(width, r)
            for j in range(self.boundary.size, count):
                masses[j] = widened(masses[j], loss / r**j)
        return [m / total if self._occurs(j) else arb(0) for j, m in enumerate(masses)]

    def pmf(self, x: sympy.Expr) -> arb:
        j = self.whole(x)
        return self._far(RationalLaw.mass_at, j) if self._occurs(j) else arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        return self._far(RationalLaw.mass_above, self.whole(x))

    def cdf(self, x: sympy.Expr) -> arb:
        if self.whole(x) < 2 * self.boundary.width():
            return super().cdf(x)
        return 1 - self.sf(x)

    @per_precision
    def moment(self, k: int) -> arb:
        width = self.boundary.width()
        value = self.law(width).moment(k)
        if self._is_cut:
            r = self._near_one()
            peak = (k / (r.log() * arb.const_e())) ** k  # of j^k/r^j
            value = widened(value, self._loss(width, r) * peak)
        return value / self._total()

    def pgf(self, z: Ball) -> Ball:
        width = self.boundary.width()
        value = self.law(width).at(z)
        if self._is_cut:
            value = widened(value, self._loss(width, z.abs_upper().max(self._near_one())))
        return value / self._total()

    @per_precision
    def falls(self) -> Renewal:
        """The walk's descending ladder heights, which give M."""
        structure, steps = self.structure, self.boundary.steps(self.boundary.width())

        def left_off(z: arb) -> arb:
            if not z < structure.radius():
                raise NeedsPrecision
            return structure.step_series(z, 1)[0].real - steps(z)

        return falls(steps, self.boundary.down, left_off if structure.up is None else None)

    @per_precision
    def weights(self) -> list[arb]:
        """A multiple of the π_i below the boundary."""
        if self.upper is not sympy.oo:
            return Censored(self.boundary, None).weights()
        return Censored(self.boundary, self.falls()).weights()

    @per_precision
    def law(self, width: int) -> RationalLaw:
        """A multiple of the law, from rows that end at ``width``."""
        boundary, weights = self.boundary, self.weights()
        if self.upper is not sympy.oo:
            return RationalLaw(weights, arb_poly([]), arb_poly([]))
        sent = boundary.mixed(weights, width).right_shift(boundary.size)
        entries = self.falls().quotient(sent.left_shift(boundary.down))
        rises, period = self.falls().quotient(boundary.steps(width)), self.structure.period
        # What the period rules out is exactly zero, though its ball is not.
        states, steps = enumerate(entries.coeffs(), boundary.size), enumerate(rises.coeffs())
        return RationalLaw(
            weights,
            arb_poly([c if self._occurs(j) else arb(0) for j, c in states]),
            arb_poly([c if k % period == 0 else arb(0) for k, c in steps]),
        )

    @property
    def _is_cut(self) -> bool:
        """Whether unbounded steps were cut off, so that Δ is not zero."""
        return self.structure.up is None and self.upper is sympy.oo

    def _occurs(self, j: int) -> bool:
        """False for the states above the boundary that the chain leaves for good."""
        return (
            j < self.boundary.size or j % self.structure.period in self.boundary.recurrent.residues
        )

    @per_precision
    def _total(self) -> arb:
        width = self.boundary.width()
        total = mass(self.law(width).head) + self.law(width).upper_mass
        if not self._is_cut:
            return total
        return widened(total, self._loss(width, self._near_one()))

    def _far(self, quantity: Callable[[RationalLaw, int], arb], j: int) -> arb:
        """A mass at j or above it. Far out, the bound needs r near the pole and longer rows."""
        first_width = width = self.boundary.width()
        value = quantity(self.law(width), j)
        if not self._is_cut:
            return value / self._total()
        r = self._near_one()
        error = (self._loss(width, r) / r**j).abs_upper()
        tolerance = arb(2) ** (_TOLERATED_LOSS - precision())
        if not error < value * tolerance:
            theta = self.decay_rate()
            r = (theta - (theta / 2).min(arb(1) / (j + 1))).exp().mid()
            last = arb.pos_inf()
            while True:
                bound = (self._loss(width, r) / r**j).abs_upper()
                if bound < error:  # a longer row loses less, so every earlier bound still holds
                    error = bound
                has_stalled = bound.is_finite() and not bound < last / 2
                if error < value * tolerance or has_stalled or width > j + first_width:
                    break
                width, last = 2 * width, bound
                value = quantity(self.law(width), j)
        return widened(value, error) / self._total()

    @per_precision
    def _near_one(self) -> arb:
        """An r inside the disc of convergence, at which what is cut off is still negligible."""
        return (self.decay_rate() / 2).min(arb(4) / self.boundary.width()).exp().mid()

    def _loss(self, width: int, r: arb) -> arb:
        """A bound for Δ(r), r > 1. It is infinite where none is known."""
        if not (r.is_finite() and r < self.structure.radius()):
            return arb.pos_inf()
        return self._loss_at(width, r.upper().fmpq())

    @per_precision
    def _loss_at(self, width: int, point: fmpq) -> arb:
        """A mass at n visits each lower state at most once as it falls: Σ r^k < r^n·r/(r − 1)."""
        r, boundary, law = arb(point), self.boundary, self.law(width)
        spread = r / (r - 1)
        lost_steps = self.structure.step_series(r, 1)[0].real - boundary.steps(width)(r)
        # Bounds on what A(r) and r^D·B(r) lose.
        lost_rises = (spread * lost_steps / r**boundary.down).abs_upper()
        lost_entries = (spread * boundary.left_off(law.head.coeffs(), width, r)).abs_upper()
        gap = 1 - law.rises(r)
        if not gap > lost_rises:
            return arb.pos_inf()
        through_rises = lost_rises * r**boundary.size * law.entries(r) / gap
        return (lost_entries + through_rises) / (gap - lost_rises)
