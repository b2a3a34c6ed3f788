"""A law conditioned on an interval."""

from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symlindley import lazy
from symlindley.distributions.base import Distribution, Piece
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import (
    nonnegative,
    require_order,
    shown,
)
from symlindley.distributions.pieces import without_flat_ends
from symlindley.distributions.rational import RationalTransform
from symlindley.errors import InvalidDistributionError, abridged
from symlindley.numerics.balls import Ball, ball, precision, working_precision
from symlindley.numerics.exact.conversion import NumberLike, exact_real
from symlindley.numerics.exact.decide import is_before, is_zero
from symlindley.numerics.number import Accuracy
from symlindley.numerics.series import taylor

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import double, scale

_MOST_EXTRA = 4  # times the precision, spent on what taking away the lower part cancels
_LEAST_SHARE = 0.05  # below this, drawing and rejecting is slower than a table


class Truncated(Distribution):
    """The law of X given low ≤ X ≤ high. ``high`` may be infinite.

    >>> from symlindley import Exponential
    >>> Truncated(Exponential(1), 2, "inf").mean()
    3
    """

    assumptions = {"low": "nonnegative", "high": "positive"}
    distribution: Distribution
    low: sympy.Expr
    high: sympy.Expr
    _below: sympy.Expr  # P(X < low)
    _mass: sympy.Expr

    def __init__(self, distribution: Distribution, low: NumberLike, high: NumberLike) -> None:
        distribution = as_distribution(distribution, "Truncated's first argument")
        start = nonnegative(low, "Truncated's low end")
        end = exact_real(high, "Truncated's high end", infinite=True)
        if end is not sympy.oo:
            require_order(
                start, nonnegative(end, "Truncated's high end"), "Truncated needs low < high"
            )
        self._store(distribution=distribution, low=start, high=end)
        below = sympy.S.Zero if start == 0 else distribution.cdf(start) - self._atom_at_low()
        mass = distribution.cdf(end) - below
        if is_zero(mass):
            raise InvalidDistributionError(
                f"{abridged(distribution)} has no mass between {shown(start)} and {shown(end)}. "
                "Truncate it to an interval that meets its support."
            )
        vars(self).update(_below=below, _mass=mass)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self._layout[0], self._layout[1]

    def pieces(self) -> list[Piece]:
        return self._layout[2]

    def rational_transform(self) -> RationalTransform | None:
        if self._mass == 1:
            return self.distribution.rational_transform()
        return super().rational_transform()

    def gamma_parameters(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return self.distribution.gamma_parameters() if self._mass == 1 else None

    def moment(self, k: int) -> sympy.Expr:
        if self._is_bounded():
            return super().moment(k)
        whole = self.distribution.moment(k)
        if whole is sympy.oo or self._mass == 1:
            return whole
        lower = (self._below + self._atom_at_low()) * self._head.moment(k)
        return sympy.factor_terms((whole - lower + self._atom_at_low() * self.low**k) / self._mass)

    def lst(self, s: sympy.Expr) -> sympy.Expr | None:
        if self._is_bounded():
            return super().lst(s)
        whole = self.distribution.lst(s)
        if whole is None or self._mass == 1:
            return whole
        if (head := self._head.lst(s)) is None:
            return None
        atom = self._atom_at_low()
        return (whole - (self._below + atom) * head + atom * sympy.exp(-s * self.low)) / self._mass

    def transform_accuracy(self) -> Accuracy:
        return Accuracy.PROVED if self._is_bounded() else self.distribution.transform_accuracy()

    def decay_rate(self) -> arb:
        return arb.pos_inf() if self._is_bounded() else self.distribution.decay_rate()

    def ripples(self, x: arb, bits: int) -> list[arb]:
        """Its pieces hide the parts of a mixture."""
        return [*super().ripples(x, bits), *self.distribution.ripples(x, bits)]

    def sample(self, size: int, rng: "Generator") -> "Floats":
        if (share := double(self._mass)) < _LEAST_SHARE:
            return super().sample(size, rng)
        low = scale(self.low)
        high = np.inf if self.high is sympy.oo else scale(self.high)
        kept = np.empty(0)
        while len(kept) < size:
            draws = self.distribution.sample(min(int(size / share) + 16, 2**20), rng)
            kept = np.concatenate([kept, draws[(low <= draws) & (draws <= high)]])
        return kept[:size]

    def _is_bounded(self) -> bool:
        """Whether its own pieces give the transform. If not, the whole law's transform does."""
        return self._mass != 1 and self.support()[1] is not sympy.oo

    def _atom_at_low(self) -> sympy.Expr:
        return sympy.Add(*(p for x, p in self.distribution.atoms() if is_zero(x - self.low)))

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return [
            (x, p / self._mass)
            for x, p in self.distribution.atoms()
            if not (is_before(x, self.low) or is_before(self.high, x))
        ]

    @cached_property
    def _head(self) -> "Truncated":
        """The part that is cut off below, together with any atom at ``low``."""
        return Truncated(self.distribution, 0, self.low)

    @cached_property
    def _layout(self) -> tuple[sympy.Expr, sympy.Expr, list[Piece]]:
        bottom, top = self.distribution.support()
        start = self.low if is_before(bottom, self.low) else bottom
        end = self.high if is_before(self.high, top) else top
        pieces = []
        for piece in self.distribution.pieces():
            cut = is_before(piece.low, start)
            low = start if cut else piece.low
            high = end if is_before(end, piece.high) else piece.high
            if is_before(low, high):
                cdf = (piece.cdf - self._below) / self._mass
                first = None
                if not cut and piece.first is not None:
                    first = (piece.first - self._below) / self._mass
                pieces.append(Piece(low, high, cdf, piece.density() / self._mass, first))
        return without_flat_ends(start, end, pieces)

    def _series(self, s: Ball, length: int) -> list[Ball]:
        if self._is_bounded():
            return super()._series(s, length)
        if self._mass == 1:
            return self.distribution.transform_series(s, length)
        cancelled = s.real.upper() * ball(self.low) - ball(self._mass).abs_upper().log()
        extra_bits = (cancelled / arb(2).log()).max(0).min(_MOST_EXTRA * precision())
        with working_precision(precision() + int(float(extra_bits))):
            atom, below, mass = map(ball, (self._atom_at_low(), self._below, self._mass))
            rows = zip(
                self.distribution.transform_series(s, length),
                self._head.transform_series(s, length),
                taylor.delay(ball(self.low), s, length),
                strict=True,
            )
            return [(whole - (below + atom) * head + atom * at) / mass for whole, head, at in rows]
