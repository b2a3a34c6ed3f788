"""Power series as Arb's polynomials, cut after ``count`` coefficients.

>>> geometric(arb_poly([0, 1, 1]), 6).coeffs() == [1, 1, 2, 3, 5, 8]
True
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, arb_poly

from symlindley.numerics import series
from symlindley.numerics.balls import Ball

Poly = Any  # arb_poly or acb_poly


def polynomial(coefficients: Sequence[Ball]) -> Poly:
    is_complex = any(isinstance(c, acb) for c in coefficients)
    return (acb_poly if is_complex else arb_poly)(list(coefficients))


def power(base: Poly, exponent: int, count: int) -> Poly:
    """base^exponent, by repeated squaring."""
    result = arb_poly([1])
    for bit in f"{exponent:b}":
        result = (result * result).truncate(count)
        if bit == "1":
            result = (result * base).truncate(count)
    return result


def composed(outer: Sequence[Ball], inner: Poly, count: int) -> Poly:
    """Σ outer[k]·inner^k."""
    result = arb_poly([])
    for coefficient in reversed(outer):
        result = (result * inner).truncate(count) + polynomial([coefficient])
    return result


def geometric(step: Poly, count: int) -> Poly:
    """1/(1 − step). Unlike Newton's iteration it never subtracts, so positive terms stay sharp."""
    result, known = polynomial([1 / (1 - step[0])]), 1
    while known < count:
        result = geometric_extended(step, result, known, known)
        known *= 2
    return result.truncate(count)


def geometric_extended(step: Poly, head: Poly, known: int, more: int) -> Poly:
    """From the first ``known`` coefficients of 1/(1 − step), so many ``more``: at most as many."""
    crossing = (head * step.truncate(known + more)).right_shift(known).truncate(more)
    return head + (crossing * head.truncate(more)).truncate(more).left_shift(known)


class Series:
    """A truncated power series. Those of flint are cut at a length that is a global setting."""

    def __init__(self, coefficients: Sequence[Ball], length: int) -> None:
        self.poly, self.length = acb_poly(list(coefficients[:length])), length

    def coefficients(self) -> list[acb]:
        return [self.poly[k] for k in range(self.length)]

    def _like(self, poly: acb_poly) -> "Series":
        return Series(poly.coeffs(), self.length)

    def __add__(self, other: "Series | Ball") -> "Series":
        return self._like(self.poly + _operand(other))

    def __mul__(self, other: "Series | Ball") -> "Series":
        return self._like(self.poly * _operand(other))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Series | Ball") -> "Series":
        return self + -1 * other

    def __rsub__(self, other: "Series | Ball") -> "Series":
        return -1 * self + other

    def __truediv__(self, other: "Series | Ball") -> "Series":
        return self * (1 / other)

    def __rtruediv__(self, other: Ball) -> "Series":
        numerator = [acb(other)] + [acb(0)] * (self.length - 1)
        return Series(series.quotient(numerator, self.coefficients()), self.length)

    def of(self, inner: "Series") -> "Series":
        """The composition, for an inner series that vanishes at 0."""
        return inner._like(composed(self.coefficients(), inner.poly, inner.length))


def _operand(other: "Series | Ball") -> Poly:
    return other.poly if isinstance(other, Series) else other
