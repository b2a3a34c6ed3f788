"""Encloses the zero of a real function between two points at which its signs are proved."""

from collections.abc import Callable

from flint import arb

from symlindley.numerics.balls import NeedsPrecision, precision


def convex_zero(function: Callable[[arb], arb], scale: arb) -> arb:
    """The positive zero of a convex function that is negative at 0."""
    low, high = arb(0), scale.mid()
    if not (at_low := function(low)) < 0:
        raise NeedsPrecision
    while not (at_high := function(high)) > 0:
        if not at_high.is_finite():
            raise NeedsPrecision
        if at_high < 0:
            low, at_low = high, at_high
        high *= 2
    return narrowed(function, [low, high], [at_low.mid(), at_high.mid()])


def narrowed(
    rising: Callable[[arb], arb], ends: list[arb], values: list[arb], bits: int | None = None
) -> arb:
    """Shrink a bracket by the Illinois rule, until the sign inside it cannot be told.

    ``values`` are those of the function at the two ``ends``, negative and positive.
    With ``bits``, that relative accuracy is enough.
    """
    # A point that lands on the zero must lose its sign, or the other end creeps up by bisection.
    blur = arb(1, arb(2) ** (4 - precision()))
    last_side = None
    for step in range(4 * precision()):
        low, high = ends
        if bits is not None and (high - low) * 2**bits < low:
            break
        point = (low - values[0] * (high - low) / (values[1] - values[0])).mid()
        if step % 8 == 7 or not low < point < high:  # a bisection now and then ensures progress
            point = ((low + high) / 2).mid()
        value = rising(point * blur)
        if not (low < point < high and (value < 0 or value > 0)):
            return _around(rising, point, low, high)
        side = 1 if value > 0 else 0  # the end that the point replaces
        if side == last_side:
            values[1 - side] /= 2
        ends[side], values[side], last_side = point, value.mid(), side
    return ends[0].union(ends[1])


def _around(rising: Callable[[arb], arb], point: arb, low: arb, high: arb) -> arb:
    """The least bracket about ``point`` whose signs are known."""
    gap, growth = point * arb(2) ** (4 - precision()), 4
    while gap < high - low:
        left, right = (point - gap).mid().max(low), (point + gap).mid().min(high)
        if (left == low or rising(left) < 0) and (right == high or rising(right) > 0):
            return left.union(right)
        gap, growth = gap * growth, growth * 4
    return low.union(high)
