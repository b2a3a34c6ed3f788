"""The Taylor series of the busy period's transform, level by level, by reverting s(z)."""

from typing import Any

from flint import acb

from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.tree import Level, Node, solved
from symlindley.numerics import series
from symlindley.numerics.balls import ball
from symlindley.numerics.series.truncated import Series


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
            moments = (acb(ball(law.moment(k)) if k else 1) for k in range(length))
            return Series(series.from_moments(moments), length)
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
