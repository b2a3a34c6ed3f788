"""The Taylor series of the busy period's transform, level by level, by reverting s(z)."""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly

from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.tree import Level, Node, solved
from symlindley.numerics import series
from symlindley.numerics.balls import ball


class Series:
    """A truncated power series. Those of flint are cut at a length that is a global setting."""

    def __init__(self, coefficients: Sequence[Any], length: int) -> None:
        self.poly, self.length = acb_poly(list(coefficients[:length])), length

    def coefficients(self) -> list[acb]:
        return [self.poly[k] for k in range(self.length)]

    def _like(self, poly: acb_poly) -> "Series":
        return Series(poly.coeffs(), self.length)

    def __add__(self, other: Any) -> "Series":
        return self._like(self.poly + getattr(other, "poly", other))

    def __mul__(self, other: Any) -> "Series":
        return self._like(self.poly * getattr(other, "poly", other))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "Series":
        return self + -1 * other

    def __rsub__(self, other: Any) -> "Series":
        return -1 * self + other

    def __truediv__(self, other: Any) -> "Series":
        return self * (1 / other)

    def __rtruediv__(self, other: Any) -> "Series":
        numerator = [acb(other)] + [acb(0)] * (self.length - 1)
        return Series(series.quotient(numerator, self.coefficients()), self.length)

    def of(self, inner: "Series") -> "Series":
        return 0 * inner + series.horner(self.coefficients(), inner)


def at_zero(level: Level, length: int) -> Series:
    """Of a stable queue, where z = 0 at every level. The moments must exist."""
    if level.above is None:
        return _expanded(level, None, 0, 0, length)
    alone = 0 if level.C is None else at_node(solved(level.above, level.rate)[0], length)
    return _expanded(level, acb(0), at_zero(level.above, length), alone, length)


def at_node(node: Node, length: int) -> Series:
    """At the argument of a certified node."""
    above, alone = (at_node(child, length) if child else 0 for child in (node.inner, node.alone))
    return _expanded(node.level, node.root, above, alone, length)


def _expanded(level: Level, z: acb | None, above: Any, alone: Any, length: int) -> Series:
    """``z`` is None for the top class at zero, whose transforms need not be analytic there."""

    def taylor(law: Distribution | None) -> Series:
        if law is None:
            return Series([1], length)
        if z is None:
            moments = (ball(law.moment(k)) if k else 1 for k in range(length))
            return Series(
                [m * acb(-1) ** k / math.factorial(k) for k, m in enumerate(moments)], length
            )
        point = z + level.sigma
        return Series(
            law.transform_series(point.real if point.imag.is_zero() else point, length), length
        )

    nu, h = level.times(
        Series([0 if z is None else z, 1], length), taylor(level.B), taylor(level.C), above
    )
    # With t and u the changes of z and s, u = t + λ(h(z + t) − h(z)). Lagrange's formula gives t.
    ratio = 1 / (1 + level.rate * Series(h.coefficients()[1:], length))
    power, reverted = ratio, [acb(0)]
    for k in range(1, length):
        reverted.append(power.poly[k - 1] / k)
        power *= ratio
    change = Series(reverted, length)
    above = above.of(change) if level.above else 0
    return formulas.busy_period(level.rate, level.sigma, above, alone, nu.of(change), h.of(change))
