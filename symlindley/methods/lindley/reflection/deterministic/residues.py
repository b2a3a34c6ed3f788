"""The M/D tail as the sum of the residues of its transform. Far out, a few of them suffice.

By Boxma and Vlasiou (2006), (4.12), the tail T(b + y) has the transform G/D, where D is ω's
denominator and G(s) = T(b) − λp·∫ e^(−su)·T(u) du over [0, b]. With a = λpb, the zeros of D are
s = λ + w/b, where w runs over the branches of Lambert's W at −a·e^(−λb). T vanishes at infinity,
so branch 0 has no residue. Branch −1 gives the decay rate, and each k ≥ 1 a conjugate pair.

At such a pair |w| > 2πk, D' = 1 + w, and |e^(−sb)| = |w|/a > 1. So |G| ≤ 1 + |w|, and each of the
two residues of e^(sy)·G/D is below 3/2·(a/2πk)^(y/b). That bounds the terms left out.
"""

import math

from flint import acb, arb

from symlindley.methods.lindley.reflection.deterministic.formulas import Formulas
from symlindley.numerics.balls import Ball
from symlindley.numerics.series.expsum import ExpSum


class Residues:
    """At one working precision. ``first`` is the tail on [0, b]."""

    def __init__(self, model: Formulas, first: ExpSum) -> None:
        self.model, self.first = model, first
        self._real = self._term(model.zero(-1))
        self._pairs: list[tuple[acb, acb]] = []
        self._scale = model.lam * model.p * model.b / (2 * arb.pi())
        # From this pair on, the bound on a term falls below the real term.
        self._turning_point = float(abs(model.b * (model.lam - self._real[0])) / (2 * arb.pi()))

    def pairs_needed(self, cell: int, bits: int, *, beside_one: bool) -> float:
        """A guess, for a cell from 3 on. It is not finite if the precision is too low to tell.

        ``beside_one`` asks for the bits of 1 − T, which are fewer of T's own.
        """
        base = abs(float(self._scale)) if beside_one else self._turning_point
        return base * math.exp2(min((bits + 8) / (cell - 1), 64))

    def tail(self, x: arb, pairs: int) -> arb:
        """T(x) for x > 2b, enclosed whatever the number of pairs."""
        model = self.model
        while len(self._pairs) < pairs:
            on_complex_plane = Formulas(acb(model.lam), model.b, model.p)
            zero, weight = self._term(on_complex_plane.zero(len(self._pairs) + 1))
            self._pairs.append((zero, 2 * weight))
        y = x - model.b
        terms = [self._real, *self._pairs[:pairs]]
        total = sum([weight * (zero * y).exp() for zero, weight in terms]).real
        power, k = y / model.b, pairs + 1
        rest = 3 * (self._scale / k) ** power * (1 + k / (power - 1))  # one term, then an integral
        return total + arb(0, rest.abs_upper())

    def _term(self, zero: Ball) -> tuple[Ball, Ball]:
        lam, b, p = self.model.lam, self.model.b, self.model.p
        top = self.first(b) - lam * p * self.first.integral(b, s=zero)
        return zero, top / (1 + b * (zero - lam))
