"""A and B on one lattice: W is discrete, and its generating function is Q(1)/Q(z).

In steps of the lattice, Q(z) = Π (1 − z/r) over the roots r of E z^X = 1 outside the unit circle.
There are as many of them as X has steps up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import acb_poly, arb, arb_poly

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.laws.capabilities import Costs, DiscretePart
from symlindley.laws.solution import Multiples, Proved
from symlindley.methods.lindley.wiener_hopf.general.increment import differences
from symlindley.numerics.balls import Ball, NeedsPrecision, ball, per_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import lattice_of
from symlindley.numerics.roots.polynomials import ExactPolynomial


@dataclass(frozen=True)
class Lattice:
    """B − A is ``span`` times a whole number, from −``down`` up, with these masses."""

    span: sympy.Expr
    down: int
    masses: tuple[sympy.Expr, ...]

    @classmethod
    def of(cls, A: Distribution, B: Distribution) -> "Lattice | None":
        """None unless both are discrete on a lattice that is within the limit."""
        if not (A.is_discrete() and B.is_discrete()):
            return None
        places, shares = zip(*differences(A, B), strict=True)
        if (found := lattice_of(places, B.support()[1] - A.support()[0])) is None:
            return None
        span, steps = found
        if max(steps) - min(steps) > limits.LATTICE:
            return None
        table = dict(zip(steps, shares, strict=True))
        masses = (table.get(k, sympy.S.Zero) for k in range(min(steps), max(steps) + 1))
        return cls(span, -min(steps), tuple(masses))

    def polynomial(self) -> tuple[sympy.Expr, ...]:
        """z^down·(E z^X − 1)/(z − 1), lowest power first."""
        total, coefficients = sympy.S.Zero, []
        for k, mass in enumerate(self.masses[:-1]):
            total = sympy.expand(total + int(k == self.down) - mass)
            coefficients.append(total)
        return tuple(coefficients)


class LatticeSolution(DiscretePart, Costs, Proved):
    is_discrete = True

    def __init__(self, lattice: Lattice) -> None:
        self.span, self.roots = lattice.span, ExactPolynomial(lattice.polynomial())
        self.expected_loss = len(lattice.masses) - lattice.down

    @per_precision
    def _outer_roots(self) -> list[Ball]:
        outer = []
        for root in self.roots.roots():
            if abs(root.value) > 1:
                pair = [root.value] if root.is_real else [root.value, root.value.conjugate()]
                outer += pair * root.multiplicity
            elif not abs(root.value) < 1:
                raise NeedsPrecision
        return outer

    @per_precision
    def _denominator(self) -> arb_poly:
        reversed_ = acb_poly.from_roots([1 / root for root in self._outer_roots()])
        return arb_poly([c.real for c in reversed(reversed_.coeffs())])

    def atom(self) -> arb:
        return self._denominator()(arb(1))

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return Multiples.between(self.span, low, high)

    def pmf(self, x: sympy.Expr) -> arb:
        n = decide.floor(x / self.span)
        if not decide.is_zero(x - n * self.span):
            return arb(0)
        return _coefficient(arb_poly([self.atom()]), self._denominator(), n)

    def sf(self, x: sympy.Expr) -> arb:
        """The tails have the generating function (Q(z) − Q(1))/((1 − z)·Q(z))."""
        ladder, total, tails = self._denominator().coeffs()[1:], arb(0), []
        for coefficient in reversed(ladder):
            total -= coefficient
            tails.append(total)
        return _coefficient(arb_poly(tails[::-1]), self._denominator(), decide.floor(x / self.span))

    def pdf(self, x: sympy.Expr) -> arb:
        return arb(0)

    def transform(self, s: Ball) -> Ball:
        return self.atom() / self._denominator()((-s * ball(self.span)).exp())

    def moment(self, k: int) -> arb:
        """W is 0, or a ladder height plus a copy of itself."""
        ladder = [-c for c in self._denominator().coeffs()[1:]]
        heights = [sum((c * j**n for j, c in enumerate(ladder, 1)), arb(0)) for n in range(k + 1)]
        moments, atom = [arb(1)], self.atom()
        for n in range(1, k + 1):
            parts = (math.comb(n, j) * heights[j] * moments[n - j] for j in range(1, n + 1))
            moments.append(sum(parts, arb(0)) / atom)
        return moments[k] * ball(self.span) ** k

    def decay_rate(self) -> arb:
        positive = (r.real for r in self._outer_roots() if r.imag.is_zero() and r.real > 0)
        return next(positive).log() / ball(self.span)


def _coefficient(numerator: arb_poly, denominator: arb_poly, n: int) -> arb:
    """That of z^n in the quotient. Multiplying both by Q(−z) halves n (Bostan and Mori)."""
    while n:
        mirrored = arb_poly([-c if k % 2 else c for k, c in enumerate(denominator.coeffs())])
        numerator = arb_poly((numerator * mirrored).coeffs()[n % 2 :: 2])
        denominator = arb_poly((denominator * mirrored).coeffs()[::2])
        n //= 2
    return numerator[0] / denominator[0]
