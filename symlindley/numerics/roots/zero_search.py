"""A search for all zeros of an analytic function in a region: Aberth's iteration.

It works best if the function, divided by the factors of its zeros, is nearly constant there.
It gives guesses only. :func:`symlindley.numerics.roots.zeros.certified` proves them.
"""

import cmath
import random
from collections.abc import Callable, Iterator, Sequence

from flint import acb, arb

from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.enclosures import box
from symlindley.numerics.roots.zeros import GUESS_BITS, Complex, Region, Taylor, Zero

_SWEEPS = 120
_ESCAPES = 10  # a point that leaves the region this often is drawn to a zero outside
_PATIENCE = 25  # sweeps without progress, after which a point starts afresh
_HORIZON = 1000  # times the largest start: a point past it is lost
_DOUBLE_TOLERANCE = 1e-11


def searches(taylor: Taylor, starts: Sequence[acb], region: Region) -> Iterator[list[Zero]]:
    """Guesses from one start for each zero: first in doubles, then at the working precision."""
    points = list(starts)
    seed = precision()  # a higher precision takes another path
    doubles = [complex(start) for start in starts]
    if len(set(doubles)) == len(doubles) and all(1e-100 < abs(z) < 1e100 for z in doubles):
        with working_precision(GUESS_BITS):
            doubles = _aberth(taylor, doubles, region, complex, _DOUBLE_TOLERANCE, _SWEEPS, seed)
        yield _symmetric([(z, 1) for z in doubles])
        points = _perturbed([acb(z) for z in doubles], arb(_DOUBLE_TOLERANCE))
    tolerance = arb(2) ** (8 - precision())
    points = _aberth(taylor, points, region, acb.mid, tolerance, _SWEEPS + precision(), seed)
    yield _symmetric(_grouped(taylor, points))


def _aberth(
    taylor: Taylor,
    starts: list[Complex],
    region: Region,
    rounded: Callable[[acb], Complex],
    tolerance: float | arb,
    sweeps: int,
    seed: int,
) -> list[Complex]:
    """Newton's method on the function divided by the factors of all the other points."""
    points, escapes = list(starts), [0] * len(starts)
    moving = list(range(len(points)))
    horizon = _HORIZON * max(abs(z) for z in starts)
    rng = random.Random(seed)
    least: dict[int, tuple[float | arb, int]] = {}  # each point's smallest step, and its sweep
    for sweep in range(sweeps + 2 * len(points)):
        unsettled = []
        for i in moving:
            z = points[i]
            value, slope = taylor(acb(z), 2)
            if value.contains(0):
                continue
            try:
                repulsion = sum([1 / (z - other) for other in points[:i] + points[i + 1 :]])
                step = rounded(acb(1 / (rounded(slope / value) - repulsion)))
            except (ZeroDivisionError, OverflowError):
                continue
            if not acb(step).is_finite():
                continue
            after = rounded(acb(z - step))
            if not region.contains(after):
                escapes[i] += 1
                after = region.mirrored(after)
            if i not in least or abs(step) < least[i][0]:
                least[i] = abs(step), sweep
            is_trapped = escapes[i] == _ESCAPES or sweep > least[i][1] + _PATIENCE + len(points)
            if is_trapped or not region.contains(after) or abs(after) > horizon:
                after = rounded(
                    acb(_random_near_middle(rng.choice(starts), rng.choice(starts), rng))
                )
                if not region.contains(after):
                    after = starts[i]
                escapes[i] = 0
                del least[i]
            points[i] = after
            if not abs(step) < tolerance * abs(after):
                unsettled.append(i)
        if not (moving := unsettled):
            break
    return points


def _random_near_middle(first: Complex, second: Complex, rng: random.Random) -> Complex:
    return (first + second) / 2 * cmath.rect(rng.uniform(0.7, 1.3), rng.uniform(-0.3, 0.3))


def _perturbed(points: list[acb], share: arb) -> list[acb]:
    """The iteration can neither part equal points nor leave the real axis by itself."""
    return [(z * (1 + share * acb(cmath.rect(1, k + 1)))).mid() for k, z in enumerate(points)]


def _grouped(taylor: Taylor, points: list[acb]) -> list[Zero]:
    """Merge the points that rounding keeps from being told apart."""
    groups: list[list[acb]] = []
    for point in points:
        value, slope = taylor(point, 2)
        uncertainty = 16 * value.abs_upper() / slope.mid().abs_upper()
        uncertainty = uncertainty if uncertainty.is_finite() else arb(0)
        merged = [box(point, uncertainty + point.abs_upper() * arb(2) ** (12 - precision()))]
        apart = []
        for group in groups:
            if any(merged[0].overlaps(member) for member in group):
                merged += group
            else:
                apart.append(group)
        groups = [*apart, merged]
    return [((sum(group, acb(0)) / len(group)).mid(), len(group)) for group in groups]


def _symmetric(points: list[tuple[Complex, int]]) -> list[Zero]:
    """The upper points and the real ones: those that lie nearest to their own conjugate."""
    result = []
    for i, (z, m) in enumerate(points):
        image, gap = z.conjugate(), 2 * abs(z.imag)
        if not any(abs(image - other) < gap for j, (other, _) in enumerate(points) if j != i):
            result.append((acb(z.real), m))
        elif z.imag > 0:
            result.append((acb(z), m))
    return result
