"""The Taylor series of the busy period's transform, level by level, by reverting s(z)."""

from flint import acb

from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.tree import Level, Node, solved
from symlindley.numerics import series
from symlindley.numerics.balls import ball
from symlindley.numerics.enclosures import real_if_on_axis
from symlindley.numerics.series.truncated import Series


def at_zero(level: Level, length: int) -> Series:
    """Of a stable queue, where z = 0 at every level. The moments must exist."""
    if level.above is None:
        return _expanded(level, None, None, None, length)
    alone = None
    if level.C is not None:
        node, _ = solved(level.above, level.rate)
        alone = at_node(node, length)
    return _expanded(level, acb(0), at_zero(level.above, length), alone, length)


def at_node(node: Node, length: int) -> Series:
    """At the argument of a certified node."""
    above = at_node(node.above, length) if node.above else None
    alone = at_node(node.alone, length) if node.alone else None
    return _expanded(node.level, node.root, above, alone, length)


def _expanded(
    level: Level, z: acb | None, above: Series | None, alone: Series | None, length: int
) -> Series:
    """The series of π_k, from those of π_(k−1) at z and at s + λ, where the level has them.

    ``z`` is None for the top class at zero, whose transforms need not be analytic there.
    """
    point = None if z is None else z + level.sigma
    beta, c = _taylor(level.B, point, length), _taylor(level.C, point, length)
    nu, h = level.switch_and_completion(Series([0 if z is None else z, 1], length), beta, c, above)
    change = _change_of_root(level, h)
    return formulas.busy_period(
        level.rate,
        level.sigma,
        0 if above is None else above.of(change),
        0 if alone is None else alone,
        nu.of(change),
        h.of(change),
    )


def _taylor(law: Distribution | None, point: acb | None, length: int) -> Series:
    """The law's transform around a point; or, without one, from its moments."""
    if law is None:
        return Series([1], length)
    if point is None:
        moments = [acb(1), *(acb(ball(law.moment(k))) for k in range(1, length))]
        return Series(series.from_moments(moments), length)
    return Series(law.transform_series(real_if_on_axis(point), length), length)


def _change_of_root(level: Level, h: Series) -> Series:
    """The change t of z as a series in the change u of s, by Lagrange's formula.

    They are tied by u = t + λ(h(z + t) − h(z)).
    """
    ratio = 1 / (1 + level.rate * Series(h.coefficients()[1:], h.length))  # t/u
    power, coefficients = ratio, [acb(0)]
    for k in range(1, h.length):
        coefficients.append(power.poly[k - 1] / k)
        power *= ratio
    return Series(coefficients, h.length)
