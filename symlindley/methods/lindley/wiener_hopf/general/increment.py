"""The transform φ(z) = α(−z)·β(z) of X = B − A, and the decay rate that it gives the wait."""

from functools import cached_property

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.numerics.balls import (
    Ball,
    Cached,
    NeedsPrecision,
    ball,
    per_precision,
    precision,
)
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.exact.points import gathered, lattice_of, plain

_FIRST_BITS = 12  # found by halving, before the secant method takes over


def differences(A: Distribution, B: Distribution) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The atoms of B − A, with their masses."""
    return gathered((plain(b - a), p * q) for a, p in A.atoms() for b, q in B.atoms())


class Increment(Cached):
    def __init__(self, A: Distribution, B: Distribution) -> None:
        self.A, self.B = A, B

    @cached_property
    def tie(self) -> sympy.Expr:
        """P(A = B)."""
        return dict(differences(self.A, self.B)).get(sympy.S.Zero, sympy.S.Zero)

    @cached_property
    def gap(self) -> sympy.Expr:
        """The step of the lattice that holds the atoms of X; 0 if it has none or none is known."""
        places = [x for x, _ in differences(self.A, self.B) if x != 0]
        found = lattice_of(places, places[0] * sign(places[0])) if places else None
        return found[0] if found else sympy.S.Zero

    @property
    def is_heavy(self) -> bool:
        return bool(self.B.decay_rate().is_zero())

    def transform(self, z: Ball) -> Ball:
        """φ given that X ≠ 0. Steps of zero do not change W, and φ decays without them."""
        return self.without_tie(self.A.transform(-z) * self.B.transform(z))

    def without_tie(self, product: Ball) -> Ball:
        return (product - ball(self.tie)) / ball(1 - self.tie) if self.tie else product

    def logarithm(self, z: acb) -> acb:
        """log(1 − φ(z)), where |φ| < 1."""
        return (-self.transform(z)).log1p()

    @per_precision
    def decay_rate(self) -> arb:
        """The θ > 0 with φ(−θ) = 1, or else the end of the range in which φ(−θ) is finite."""
        if self.is_heavy:
            return arb(0)
        low, high = self.bracket(_FIRST_BITS)
        older, x = low, high
        before = self._excess(older)
        for _ in range(2 * precision().bit_length() + 8):
            excess = self._excess(x)
            step = excess * (x - older) / (excess - before)
            if not step.is_finite() or step.contains(0):
                break
            older, before, x = x, excess, (x - step).mid()
        for lost in (16, 32, precision() // 2):
            radius = (x * arb(2) ** (lost - precision())).mid()
            if x > radius > 0 and self._excess(x - radius) < 0 < self._excess(x + radius):
                return x + arb(0, radius)
        low, high = self.bracket(precision() - 16)
        return low.union(high)

    def bracket(self, bits: int) -> tuple[arb, arb]:
        """Exact numbers on both sides of the decay rate of a light tail, by halving."""
        limit = self.B.decay_rate()
        low, high = arb(0), limit.upper()
        if not limit.is_finite():
            high = (1 / ball(self.B.mean())).mid()
            while not (excess := self._excess(high)) > 0:
                if not excess.is_finite():
                    raise NeedsPrecision
                high *= 2
        while not (high - low) * 2**bits < low:
            # Should one point be the root itself, the other still tells.
            for share in (0.5, 0.375):
                middle = (low + (high - low) * share).mid()
                if not (excess := self._excess(middle)).contains(0):
                    low, high = (middle, high) if excess < 0 else (low, middle)
                    break
            else:
                if low.is_zero():
                    raise NeedsPrecision
                break
        return low, high

    def _excess(self, rate: arb) -> arb:
        return (self.transform(-rate) - 1).real
