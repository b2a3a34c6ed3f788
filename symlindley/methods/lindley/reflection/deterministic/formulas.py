"""The M/D formulas that ``derive`` shows and ``solve`` evaluates, on symbols or on balls.

On [0, b] the cdf is F(x) = c + a·(e^(rx) − q·e^(−rx)), where a = d1/r in the letters of Boxma and
Vlasiou (2006). The transform is that of ``reflection.transform``, with β(s) = e^(−sb) and
J(s) = ∫ e^(−sx)·F(b − x) dx over [0, b].
"""

from collections.abc import Sequence
from dataclasses import dataclass

from symlindley.methods.lindley.reflection.transform import TransformEquation
from symlindley.numerics.balls import integer_power
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.expsum import ExpSum
from symlindley.numerics.series.scalars import exp, lambert_w, same, sqrt


@dataclass(frozen=True)
class Formulas:
    """λ, b and p are all symbols or all balls."""

    lam: Scalar
    b: Scalar
    p: Scalar

    def root(self) -> Scalar:
        """r, (4.10)."""
        if same(self.p, 1):
            return self.lam
        return self.lam * sqrt(self.p * (2 - self.p))

    def constant_term(self) -> Scalar:
        """c, the constant in F on [0, b]."""
        return (1 - self.p) / (2 - self.p)

    def coefficient_ratio(self, r: Scalar) -> Scalar:
        """q = d2/d1, in the form that does not cancel as p → 1."""
        return self.lam * (1 - self.p) * exp(self.b * r) / (self.lam + r)

    def first_cell(self, r: Scalar, q: Scalar, amplitude: Scalar) -> ExpSum:
        """F on [0, b], (4.11)."""
        if same(self.p, 1):
            return ExpSum([(r, [amplitude])])
        exponentials = ExpSum([(r, [amplitude]), (-r, [-q * amplitude])])
        return ExpSum.constant(self.constant_term()) + exponentials

    def next_tail(self, tail: ExpSum) -> ExpSum:
        """1 − F on a cell from 1 − F on the one before, each from its left end: (4.12), (4.14)."""
        return (tail * (-self.lam * self.p)).solution(self.lam, tail(self.b))

    def numerator(self, s: Scalar, atom: Scalar, excess_transform: Scalar) -> Scalar:
        """Of ω. ``excess_transform`` is J(s)."""
        return self._transform().numerator(s, atom, excess_transform)

    def denominator(self, s: Scalar) -> Scalar:
        return self._transform().denominator(s, exp(-s * self.b))

    def denominator_zero(self, branch: int) -> Scalar:
        """The zero from this branch of Lambert's W: s* on branch 0, and −θ on branch −1.

        The other branches give complex zeros, and need λ as a complex ball.
        """
        lam, b = self.lam, self.b
        return lam + lambert_w(-lam * self.p * b * exp(-lam * b), branch) / b

    def amplitude(self, r: Scalar, q: Scalar, zero: Scalar) -> Scalar:
        """The a for which the numerator vanishes at s*, for 0 < p < 1."""
        slope = (q - 1) * zero + (1 - 2 * self.p) * (q + 1) * r
        return self.constant_term() * (zero**2 - r**2) / (zero * slope)

    def queue_atom(self) -> Scalar:
        """π0 at p = 1."""
        return 1 - self.lam * self.b

    def erlang_cdf(self, x: Scalar, cell: int) -> Scalar:
        """F at p = 1, for x in the given cell: π0·Σ (λ·(jb − x))^j/j!·e^(λ·(x − jb)) over j ≤ cell.

        This is Erlang's sum for the M/D/1 queue. Its terms alternate.
        """
        load, base = self.lam * self.b, -self.lam * x
        decay_per_cell = exp(-load)
        weight = exp(-base)  # e^(λ·(x − jb))/j!
        total = weight
        for j in range(1, cell + 1):
            weight = weight * decay_per_cell / j
            total += weight * integer_power(base + j * load, j)
        return self.queue_atom() * total

    def alternating_atom(self) -> Scalar:
        """π0 at p = 0, where the density is λ·π0 on [0, b]: (4.17)."""
        return 1 / (1 + self.lam * self.b)

    def moments(self, atom: Scalar, integrals: Sequence[Scalar], order: int) -> list[Scalar]:
        """E W^k up to ``order``, from ω's series. ``integrals[k]`` is (−1)^k·J^(k)(0)."""
        moments_of_b = [self.b**k for k in range(order + 2)]
        return self._transform().moments(atom, moments_of_b, integrals, order)

    def _transform(self) -> TransformEquation:
        return TransformEquation(self.lam, self.p)
