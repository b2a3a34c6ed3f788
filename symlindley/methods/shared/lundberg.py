"""The Lundberg root: the θ > 0 with p·E e^(θX) = 1, where X = B − A is a step of the walk.

It is the rate at which the tail of W falls. The logarithm of the left side is convex, and is
negative just right of 0. So it is negative up to the root and positive after it, and any two
points with proved signs enclose the root. Where there is none before the generating function
ceases to converge, that abscissa is the rate.

In the M/M/1 queue with λ = 1 and μ = 3 the root is μ − λ:

>>> rate = lundberg_root(lambda t: 3 / (3 - t) / (1 + t), abscissa=arb(3), scale=arb(1))
>>> rate.contains(2), rate.rad() < 1e-9
(True, True)
"""

import math
from collections.abc import Callable

from flint import arb

from symlindley.numerics.balls import NeedsPrecision, precision
from symlindley.numerics.roots.brackets import narrowed


def lundberg_root(
    generating: Callable[[arb], arb],
    *,
    abscissa: arb,
    scale: arb,
    drift: arb | None = None,
    bits: int | None = None,
) -> arb:
    """Encloses the decay rate in a positive ball, or is 0 if ``abscissa`` is.

    ``generating`` is p·E e^(θX) below ``abscissa``, and the search starts at about ``scale``.
    At p = 1 give the ``drift`` E X: it serves to divide out the root at 0, which would slow the
    search in heavy traffic. With ``bits``, the search stops at that relative accuracy.
    """
    if abscissa.is_zero():
        return abscissa

    def excess(theta: arb) -> arb:
        value = generating(theta)
        # A ball that holds 0 has no logarithm, but may still show its side of 1.
        logarithm = value.log() if value > 0 else value - 1
        return logarithm if drift is None else logarithm / theta

    low = arb(0)
    at_low = excess(low) if drift is None else drift
    high = (scale if scale < abscissa / 2 else abscissa / 2).mid()
    while not (at_high := excess(high)) > 0:
        if at_high < 0:
            low, at_low = high, at_high
        further = _further(high, abscissa)
        is_close = bits is not None and (abscissa - low) * 2**bits < low
        if is_close or not (at_high.is_finite() and high < further < abscissa):
            return _positive(low.union(abscissa))
        high = further
    return _positive(narrowed(excess, [low, high], [at_low.mid(), at_high.mid()], bits))


def lattice_root(generating: Callable[[arb], arb], *, radius: arb, drift: arb) -> arb:
    """The same for whole steps and p = 1: the logarithm of the z > 1 with E z^X = 1.

    ``generating`` is E z^X, and the root is proved to lie within its ``radius`` of convergence.
    """
    abscissa = radius if radius == arb.pos_inf() else radius.log()
    root = lundberg_root(
        lambda theta: generating(theta.exp()), abscissa=abscissa, scale=arb(1), drift=drift
    )
    if not root.exp() < radius:
        raise NeedsPrecision
    return root


def root_in_doubles(is_past: Callable[[float], bool], low: float, high: float, steps: int) -> float:
    """A guess just below the root, from so many halvings of log θ between ``low`` and ``high``.

    This is for the grids, whose generating functions are sums over large arrays of doubles. It
    proves nothing, and ``is_past`` decides what counts as above 1 in spite of rounding.
    """
    for _ in range(steps):
        middle = math.sqrt(low) * math.sqrt(high)
        if is_past(middle):
            high = middle
        else:
            low = middle
    return low


def _further(theta: arb, abscissa: arb) -> arb:
    """Twice as far, or else towards the abscissa: by halves at first, then by doubling digits."""
    if 2 * theta < abscissa:
        return 2 * theta
    gap = (1 - theta / abscissa).mid()
    gap = (gap / 2).min(16 * gap**2).max(arb(2) ** (8 - precision()))
    return (abscissa.mid() * (1 - gap)).mid()


def _positive(root: arb) -> arb:
    if not root > 0:
        raise NeedsPrecision
    return root
