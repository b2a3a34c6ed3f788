"""Picks the way to the kernel's zeros, and proves what it finds."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import cast

import sympy
from flint import acb_poly, arb, fmpq, fmpq_poly

from symlindley.distributions.base import Distribution
from symlindley.distributions.rational import RationalTransform
from symlindley.errors import LimitExceededError
from symlindley.methods.shared.kernel.function import KernelFunction
from symlindley.methods.shared.kernel.guesses import guesses_near_poles, starts_near_poles
from symlindley.methods.shared.kernel.interlaced import InterlacedKernel, positive_fractions
from symlindley.numerics import series
from symlindley.numerics.balls import (
    Cached,
    NeedsPrecision,
    ball,
    from_fmpq,
    per_precision,
    precision,
    to_fmpq,
    to_fmpq_poly,
    working_precision,
)
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.roots.zero_search import searches
from symlindley.numerics.roots.zeros import LeftHalfPlane, Taylor, Zero, certified, upper_half

_LEFT = LeftHalfPlane()
_SMALL_POLYNOMIAL = 4  # up to this degree, isolating all roots is faster than guessing some
_FACTORED_POLYNOMIAL = 60  # and up to this one, faster than a search
_EXACT_POLYNOMIAL = 8  # the degree up to which rational zeros are sought
_FAILURES = 5  # precisions at which the search may fail


class Kernel(Cached):
    """D(s) − weight·N(s)·other.transform(−s), where ``rational`` is N/D.

    >>> from symlindley import Exponential
    >>> Kernel(Exponential(3).rational_transform(), Exponential(1), sympy.S.One).left_zeros()
    [(-2.00000000000000, 1)]
    """

    def __init__(self, rational: RationalTransform, other: Distribution, weight: sympy.Expr):
        self.rational, self.other, self.weight = rational, other, weight
        self._known: list[Zero] = []  # from the last precision
        self._failures = 0

    @cached_property
    def count(self) -> int:
        """The number of zeros with Re s < 0, with their multiplicities."""
        if self.weight != 1 or (mean := self.other.mean()) is sympy.oo:
            return self.rational.degree
        if compare(self.rational.moment(1), mean) >= 0:
            return self.rational.degree - 1  # the last one is s = 0
        return self.rational.degree

    @per_precision
    def left_zeros(self) -> list[Zero]:
        """Disjoint balls, each with the number of zeros in it. Conjugates are included.

        A multiplicity above 1 is a multiple zero, or zeros too close for this precision.
        """
        if self.count == 0:
            return []
        if self._has_polynomial(_SMALL_POLYNOMIAL):
            return self._polynomial_zeros()
        function = self.function()
        for guesses in self._guesses(function):
            if zeros := certified(function.taylor, guesses, self.count, _LEFT):
                self._known = zeros
                return zeros
        if self._has_polynomial(_FACTORED_POLYNOMIAL):
            return self._polynomial_zeros()
        self._failures += 1
        if self._failures > _FAILURES:
            raise LimitExceededError(
                f"the {self.count} zeros of the kernel could not be isolated at up to "
                f"{precision():,} bits. Take fewer phases, or a less extreme load."
            )
        raise NeedsPrecision

    def rational_zeros(self) -> list[tuple[sympy.Expr, int]] | None:
        """The same zeros exactly, if they are few and all rational."""
        if not self._has_polynomial(_EXACT_POLYNOMIAL):
            return None
        assert self._polynomial is not None
        zeros = [(from_fmpq(root), int(m)) for root, m in self._polynomial.roots() if root < 0]
        return zeros if sum(m for _, m in zeros) == self.count else None

    @per_precision
    def function(self) -> KernelFunction:
        """The kernel in balls, in the form that cancels least."""
        poles = self.rational.poles()
        if fractions := positive_fractions(self.rational):
            weight, top = ball(self.weight), self.rational.numerator
            constant = weight * ball(top[-1]) if len(top) > len(poles) else arb(0)
            fractions = [(pole, weight * residue) for pole, residue in fractions]
            return InterlacedKernel(poles, constant, fractions, self.other, self.weight == 1)
        centre, shifted = self._numerator
        with working_precision(precision() + len(shifted)):
            numerator = acb_poly(list(map(_enclosed, shifted))) * ball(self.weight)
            return KernelFunction(poles, numerator, ball(centre), self.other, self.weight == 1)

    def _guesses(self, function: KernelFunction) -> Iterator[list[Zero]]:
        """From the cheapest to the most thorough."""
        known = upper_half(self._known)
        if known:
            yield known
        if isinstance(function, InterlacedKernel):
            yield function.guesses(self.count)
            return
        near = guesses_near_poles(function, self.count)
        yield near
        if not self._has_polynomial(_FACTORED_POLYNOMIAL):
            # If the guesses misled a search at a lower precision, start from the poles alone.
            hints = known
            if not known and self._failures % 2 == 0:
                hints = near
            starts = starts_near_poles(function, hints, self.count)
            yield from searches(self._for_search(function), starts, _LEFT)

    def _for_search(self, function: KernelFunction) -> Taylor:
        """The kernel, made to grow like s^count: a search would chase a zero at infinity."""
        if self.weight != 1 or self.count < self.rational.degree:
            return function.taylor
        # The factor s/(s − rate) would be exact for an exponential law with an atom at 0.
        scale = max(abs(pole).mid() for pole, _ in function.poles)
        rate = ((1 - self.other.transform(scale)) * ball(1 / self.other.mean())).mid()
        return lambda s, length: series.product(function.taylor(s, length), [s - rate, 1], length)

    @cached_property
    def _numerator(self) -> tuple[sympy.Expr, list[sympy.Expr | fmpq]]:
        """N in powers of s − centre. About the pole of a mixed Erlang law, no terms cancel."""
        top, poles = self.rational.numerator, self.rational.exact_poles
        if len(top) > 2 and poles and all(c.is_Rational for c in top):
            centre = max(poles, key=lambda pole: pole[1])[0]
            if centre.is_Rational:
                return centre, to_fmpq_poly(top)(fmpq_poly([to_fmpq(centre), 1])).coeffs()
        return sympy.S.Zero, list(top)

    def _has_polynomial(self, largest: int) -> bool:
        """Whether there is a ``_polynomial``, of at most about this degree."""
        if self.rational.degree > largest or (other := self.other.rational_transform()) is None:
            return False
        return self.rational.degree + other.degree - 1 <= largest and self._polynomial is not None

    @cached_property
    def _polynomial(self) -> fmpq_poly | None:
        """The kernel times φ's denominator and without the zero at 0, if all is rational."""
        other = self.other.rational_transform()
        assert other is not None
        factors = [factor for factor, _ in (*self.rational.factors, *other.factors)]
        parts = (self.rational.numerator, other.numerator, (self.weight,), *factors)
        if not all(c.is_Rational for part in parts for c in part):
            return None
        top, other_top = to_fmpq_poly(self.rational.numerator), to_fmpq_poly(other.numerator)
        bottom, other_bottom = _denominator(self.rational), _denominator(other)
        minus = fmpq_poly([0, -1])
        polynomial = bottom * other_bottom(minus) - to_fmpq(self.weight) * top * other_top(minus)
        return polynomial.right_shift(1) if self.weight == 1 else polynomial

    def _polynomial_zeros(self) -> list[Zero]:
        """Multiplicities are exact here, by square-free factorisation."""
        assert self._polynomial is not None
        # flint's stub leaves out the multiplicities.
        roots = cast(list[Zero], self._polynomial.numer().complex_roots())
        zeros = [(root, int(m)) for root, m in roots if root.real < 0]
        if sum(m for _, m in zeros) != self.count:
            raise NeedsPrecision
        return zeros


def _denominator(transform: RationalTransform) -> fmpq_poly:
    powers = (to_fmpq_poly(factor) ** power for factor, power in transform.factors)
    return math.prod(powers, start=fmpq_poly([1]))


def _enclosed(number: sympy.Expr | fmpq) -> arb:
    return ball(number) if isinstance(number, sympy.Expr) else arb(number)
