"""The transform φ(z) = α(−z)·β(z) of X = B − A, and the decay rate that it gives the wait."""

from functools import cached_property

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.methods.shared.lundberg import lundberg_root
from symlindley.numerics.balls import Ball, Cached, ball, per_precision
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.exact.points import gathered, lattice_of, plain


def differences(A: Distribution, B: Distribution) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The atoms of B − A, rising, with their masses."""
    return gathered((plain(b - a), p * q) for a, p in A.atoms() for b, q in B.atoms())


class Increment(Cached):
    """X = B − A, the step of the random walk."""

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
        if not places:
            return sympy.S.Zero
        found = lattice_of(places, places[0] * sign(places[0]))
        return found[0] if found else sympy.S.Zero

    @property
    def delays(self) -> set[sympy.Expr]:
        """The points at which the cdf of A or of B is not analytic."""
        return {*breaks_of(self.A), *breaks_of(self.B)}

    @property
    def is_heavy(self) -> bool:
        """Whether the tail of B is heavy, so that φ has no values left of the origin."""
        return bool(self.B.decay_rate().is_zero())

    def transform(self, z: Ball) -> Ball:
        """φ given that X ≠ 0. Steps of zero do not change W, and φ decays without them."""
        return self.without_tie(self.A.transform(-z) * self.B.transform(z))

    def without_tie(self, product: Ball) -> Ball:
        """From α(−z)·β(z) to the transform of X given that X ≠ 0."""
        return (product - ball(self.tie)) / ball(1 - self.tie) if self.tie else product

    def logarithm(self, z: acb) -> acb:
        """log(1 − φ(z)), where |φ| < 1."""
        return (-self.transform(z)).log1p()

    @per_precision
    def decay_rate(self, bits: int | None = None) -> arb:
        """The θ > 0 with φ(−θ) = 1, or else the end of the range in which φ(−θ) is finite.

        A caller that needs only a few ``bits`` of it saves evaluations of φ.
        """
        if self.is_heavy:
            return arb(0)
        service = ball(self.B.mean())
        # The drift only guides the first guess, so any negative number serves for an infinite one.
        drift = -service if self.A.mean() is sympy.oo else service - ball(self.A.mean())
        return lundberg_root(
            lambda theta: self.transform(-theta).real,
            abscissa=self.B.decay_rate(),
            scale=1 / service,
            drift=drift / ball(1 - self.tie),
            bits=bits,
        )
