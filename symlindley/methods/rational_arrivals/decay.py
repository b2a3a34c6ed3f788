"""The rate at which the tail of W falls.

log E e^(θ(B − A)) is convex and starts at zero, so its quotient by θ rises, from E[B] − E[A]. The
rate is where that quotient passes zero, or else where the transform of B ceases to converge. Either
way it lies above every θ with a negative quotient, which makes each bracket an enclosure.
"""

from collections.abc import Callable

from flint import arb

from symlindley.numerics.balls import precision


def decay_rate(generating: Callable[[arb], arb], drift: arb, abscissa: arb, scale: arb) -> arb:
    """``generating`` is E e^(θ(B − A)) below ``abscissa``; the search starts at about ``scale``."""
    if abscissa.is_zero():
        return abscissa

    def quotient(theta: arb) -> arb:
        return generating(theta).log() / theta

    low, at_low = arb(0), drift
    high = (scale if scale < abscissa / 2 else abscissa / 2).mid()
    while not (at_high := quotient(high)) > 0:
        if at_high < 0:
            low, at_low = high, at_high
        further = _further(high, abscissa)
        if not (at_high.is_finite() and high < further < abscissa):
            return low.union(abscissa)
        high = further
    return narrowed(quotient, [low, high], [at_low.mid(), at_high.mid()])


def _further(theta: arb, abscissa: arb) -> arb:
    """Twice as far, or else twice as many digits towards the abscissa."""
    if 2 * theta < abscissa:
        return 2 * theta
    return (abscissa - (abscissa - theta) ** 2 / abscissa).mid()


def narrowed(rising: Callable[[arb], arb], ends: list[arb], values: list[arb]) -> arb:
    """Shrink a bracket by the Illinois rule, until the sign inside it is out of reach."""
    last = None
    for step in range(4 * precision()):
        low, high = ends
        point = (low - values[0] * (high - low) / (values[1] - values[0])).mid()
        if step % 8 == 7 or not low < point < high:
            point = ((low + high) / 2).mid()
        value = rising(point)
        if not (low < point < high and (value < 0 or value > 0)):
            return _around(rising, point, low, high)
        side = int(value > 0)
        if side == last:
            values[1 - side] /= 2
        ends[side], values[side], last = point, value.mid(), side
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
