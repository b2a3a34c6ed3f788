"""The M/D tail as the sum of the residues of its transform. Far out, a few of them suffice.

By Boxma and Vlasiou (2006), (4.12), the tail T(b + y) has the transform G/D, where D is ω's
denominator and G(s) = T(b) − λp·∫ e^(−su)·T(u) du over [0, b]. With κ = λpb, the zeros of D are
s = λ + w/b, where w runs over the branches of Lambert's W at −κ·e^(−λb). T vanishes at infinity,
so branch 0 has no residue. Branch −1 gives the decay rate, and each k ≥ 1 a conjugate pair.

At such a pair |w| > 2πk, D' = 1 + w, and |e^(−sb)| = |w|/κ > 1. So |G| ≤ 1 + |w|, and each of the
two residues of e^(sy)·G/D is below 3/2·(κ/2πk)^(y/b). That bounds the terms left out.
"""

import math

from flint import acb, arb

from symlindley.methods.lindley.reflection.deterministic.formulas import Formulas
from symlindley.numerics.balls import Ball
from symlindley.numerics.series.expsum import ExpSum


class Residues:
    """At one working precision. ``first_tail`` is the tail on [0, b]."""

    def __init__(self, formulas: Formulas, first_tail: ExpSum) -> None:
        self.formulas, self.first_tail = formulas, first_tail
        self._real = self._term(formulas.denominator_zero(-1))
        self._pairs: list[tuple[acb, acb]] = []  # the zero above the axis, and twice its weight
        self._scale = formulas.lam * formulas.p * formulas.b / (2 * arb.pi())  # κ/2π
        # From this pair on, the bound on a term falls below the real term.
        real_zero, _ = self._real
        self._turning_point = float(abs(formulas.b * (formulas.lam - real_zero)) / (2 * arb.pi()))

    def pairs_needed(self, cell: int, bits: int, *, for_cdf: bool) -> float:
        """A guess, for a cell from 3 on. It is not finite if the precision is too low to tell.

        ``for_cdf`` asks for the bits of 1 − T, which are fewer of T's own.
        """
        base = abs(float(self._scale)) if for_cdf else self._turning_point
        return base * math.exp2(min((bits + 8) / (cell - 1), 64))

    def tail(self, x: arb, pairs: int) -> arb:
        """T(x) for x > 2b, enclosed whatever the number of pairs."""
        formulas = self.formulas
        while len(self._pairs) < pairs:
            on_complex_plane = Formulas(acb(formulas.lam), formulas.b, formulas.p)
            zero, weight = self._term(on_complex_plane.denominator_zero(len(self._pairs) + 1))
            self._pairs.append((zero, 2 * weight))
        y = x - formulas.b
        terms = [self._real, *self._pairs[:pairs]]
        total = sum([weight * (zero * y).exp() for zero, weight in terms]).real
        power, k = y / formulas.b, pairs + 1
        # The bound on pair k, plus an integral for all later pairs.
        left_out = 3 * (self._scale / k) ** power * (1 + k / (power - 1))
        return total + arb(0, left_out.abs_upper())

    def _term(self, zero: Ball) -> tuple[Ball, Ball]:
        """A zero of D, and the residue of G/D there."""
        lam, b, p = self.formulas.lam, self.formulas.b, self.formulas.p
        numerator = self.first_tail(b) - lam * p * self.first_tail.integral(b, s=zero)
        return zero, numerator / (1 + b * (zero - lam))
