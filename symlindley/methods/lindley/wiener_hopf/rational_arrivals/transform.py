"""The transform of W in balls, and what follows from it without inversion."""

import math
from functools import cached_property

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.formulas import Formulas, reflected
from symlindley.methods.shared.kernel import Kernel
from symlindley.numerics.balls import Ball, Cached, ball, per_precision, precision
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.precision import first_precision, rising


def mass_at_zero(law: Distribution) -> sympy.Expr:
    return next((mass for value, mass in law.atoms() if is_zero(value)), sympy.S.Zero)


class WaitingTransform(Cached):
    """ω(s) = c·s·Π(s − δ_i)/H(s), in the letters of :mod:`.formulas`."""

    def __init__(self, A: Distribution, B: Distribution) -> None:
        alpha = A.rational_transform()
        assert alpha is not None
        self.alpha, self.B = alpha, B
        self.u, self.v = reflected(alpha.numerator, alpha.denominator)
        self.slack, self.b_0 = A.mean() - B.mean(), mass_at_zero(B)

    @cached_property
    def kernel(self) -> Kernel | None:
        """It finds the zeros, of which there are none at degree 1."""
        return Kernel(self.alpha, self.B, sympy.S.One) if self.alpha.degree > 1 else None

    def exact_formulas(self) -> Formulas | None:
        """The formulas in exact numbers, if they hold no zero."""
        return None if self.kernel else Formulas(self.u, self.v, (), self.slack, self.b_0)

    @per_precision
    def zeros(self) -> list[tuple[acb, int]]:
        """The δ_i with their multiplicities. The lower of a conjugate pair follows the upper."""
        left = self.kernel.left_zeros() if self.kernel else []
        return sorted(((-zero, count) for zero, count in left), key=_order)

    def multiplicities(self) -> list[int]:
        return [count for _, count in rising(self.zeros, first_precision(1), "the zeros")]

    @per_precision
    def formulas(self) -> Formulas:
        zeros = [zero for zero, count in self.zeros() for _ in range(count)]
        u, v = ([ball(c) for c in part] for part in (self.u, self.v))
        return Formulas(u, v, zeros, ball(self.slack), ball(self.b_0))

    @per_precision
    def constant(self) -> arb:
        return self.formulas().constant().real

    def __call__(self, s: Ball, beta: Ball = None) -> Ball:
        """``beta`` is β(s), if the caller has it."""
        point = acb(s)
        if point.is_zero():
            return s + 1  # 1, as a ball of the same kind
        zeros = [(acb(0), 1), *self.zeros()]
        factors = [math.prod([point - zero] * count) for zero, count in zeros]
        beta = self.B.transform(s) if beta is None else beta
        (kernel,) = self.formulas().kernel_series(point, [beta])
        value = math.prod(factors) / kernel
        if not value.is_finite() or value.rel_accuracy_bits() < precision() // 2:
            # Near a zero of H both sides of the fraction vanish, so divide that zero out.
            nearest = min(range(len(zeros)), key=lambda i: abs(point - zeros[i][0]).mid())
            others = math.prod(factors[:nearest] + factors[nearest + 1 :])
            value = _tighter(value, others / self._divided_kernel(point, *zeros[nearest]))
        value *= self.constant()
        return real_like(value, s)

    def _divided_kernel(self, s: acb, zero: acb, count: int) -> acb:
        """H(s)/(s − zero)^count, a mean of H^(count)/count! on the segment between the two."""
        hull = s.union(zero)
        if not abs(s - zero) < abs(self.formulas().v[0]).root(self.alpha.degree) / 2**10:
            return acb(arb.nan())
        beta = self.B.transform_series(hull, count + 1)
        return acb(self.formulas().kernel_series(hull, beta)[-1])

    def density_at_zero(self) -> arb:
        """Without batches the density of B plays no part, even if it is infinite."""
        b_density = arb(0) if is_zero(self.u[-1]) else self.B.density(arb(0))
        if b_density == arb.pos_inf():
            return b_density
        return self.formulas().density_at_zero(b_density).real


def _order(zero: tuple[acb, int]) -> tuple[int, float, arb, bool]:
    """The same at every precision: by the angle to the real axis, which is coarse, then by size."""
    value, count = zero
    angle = round(abs(float(value.mid().arg())), 9)
    return -count, angle, value.real.mid(), bool(value.imag < 0)


def _tighter(first: acb, second: acb) -> acb:
    if not second.is_finite():
        return first
    return first if first.is_finite() and first.rad() < second.rad() else second
