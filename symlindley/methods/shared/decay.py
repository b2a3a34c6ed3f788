"""The rate at which the tail of W falls.

log E e^(θ(B − A)) is convex and starts at zero, so its quotient by θ rises, from E[B] − E[A]. The
rate is where that quotient passes zero, or else where the transform of B ceases to converge. Either
way it lies above every θ with a negative quotient, which makes each bracket an enclosure.
"""

from collections.abc import Callable

from flint import arb

from symlindley.numerics.roots.brackets import narrowed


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
