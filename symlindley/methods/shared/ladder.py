"""The ladder heights of a walk with whole steps and a negative mean, proved without a root.

With Q(z) = z^L·Σ q_h z^h, the Wiener–Hopf factors are z^L − Q(z) = M(z)·(1 − A(z)). Here
M(z) = z^L − g(z) holds the L zeros in the closed unit disc, however they cluster or repeat, and
the coefficient of z^(L−k) in g is the probability that the first fall is by k. Conditioning on one
step shows that g is the least nonnegative solution of g = Q mod M, whose right side rises with g.
The quotient of Q by M is A, the defective law of the first return to the start or above it.

A walk that steps up by 1 with probability 1/4, and else down by 1, has A(z) = 1/4 + z/4:

>>> steps = arb_poly([0.75, 0, 0.25])
>>> [round(float(c), 9) for c in falls(steps, 1).quotient(steps).coeffs()]
[0.25, 0.25]
"""

from collections.abc import Callable

from flint import arb, arb_poly

from symlindley import progress
from symlindley.methods.shared.renewal import Renewal, centres, mass
from symlindley.numerics.balls import NeedsPrecision, precision
from symlindley.numerics.series.taylor import padded

_MARGINS = (2, 16, 2**10)  # times the residual: how far above the guess a bound is sought
_HEAVY = 2.0**-10  # a guess that lacks less, and still only halves it, shows heavy traffic


def falls(steps: arb_poly, order: int, left_off: Callable[[arb], arb] | None = None) -> Renewal:
    """An enclosure of g. ``steps`` is Q, and ``order`` is L.

    Where the steps are unbounded, ``steps`` lacks a negligible tail, and ``left_off`` encloses the
    value of that tail at a z ≥ 1.

    Any u ≥ 0 with Q mod (z^L − u) ≤ u lies above the least solution. As g sums to 1, the excess
    of the sum of u then bounds every error.
    """
    guess, inverse = _newton(centres(steps), order)
    ones = arb_poly([1] * order)
    direction = Renewal(guess, order).remainder(inverse * ones)
    residual = _image(steps, Renewal(guess, order), left_off) - guess
    size = max(c.abs_upper() for c in padded(residual, order)) + arb(2) ** -precision()
    for margin in _MARGINS:
        bound = padded(centres(guess + direction * (margin * size)), order)
        image = padded(_image(steps, Renewal(arb_poly(bound), order), left_off), order)
        if all(u >= 0 and value <= u for value, u in zip(image, bound, strict=True)):
            excess = sum(bound, arb(-1))
            return Renewal(arb_poly([u.union(u - excess) for u in bound]), order)
    raise NeedsPrecision


def _image(steps: arb_poly, renewal: Renewal, left_off: Callable[[arb], arb] | None) -> arb_poly:
    """Q mod M, with a bound for the steps that are left off."""
    image = renewal.remainder(steps)
    if left_off is None:
        return image
    growth = mass(renewal.landing).upper().max(arb(1))  # z^n leaves a remainder of at most growth^n
    return image + arb_poly([arb(0, left_off(growth).abs_upper())] * renewal.order)


def _newton(steps: arb_poly, order: int) -> tuple[arb_poly, arb_poly]:
    """A guess of g, and of 1/(1 − A) mod M. From 0, Newton's method rises to the least solution.

    In heavy traffic that is nearly a double root, so each step only halves what the sum of the
    guess lacks of 1. Then the step is stretched. Should that overshoot, it is taken back.
    """
    guess, inverse = arb_poly([]), arb_poly([1])
    unstretched, may_stretch = None, True
    for count in range(precision()):
        progress.report("ladder heights, step %d", count + 1)
        renewal = Renewal(guess, order)
        rises, image = renewal.divided(steps)
        residual = image - guess
        sizes = padded(residual, order)
        size = sum((abs(c.mid()) for c in sizes), arb(0))
        if size <= 2 * sum((c.rad() for c in sizes), arb(2) ** -precision()):
            return guess, inverse
        try:
            inverse = _geometric_sum(renewal, rises, size.min(arb(2) ** -10))
        except NeedsPrecision:
            if unstretched is None:
                raise
            guess, unstretched, may_stretch = unstretched, None, False
            continue
        step = renewal.remainder(inverse * centres(residual))
        moved = _clipped(guess + step)
        lack, gain = 1 - mass(moved), mass(step)
        is_halving = lack < _HEAVY and abs(gain - lack) < lack / 8
        # One plain step after a stretched one restores the direction.
        if is_halving and may_stretch and unstretched is None:
            guess, unstretched = _clipped(moved + step * (lack * (1 - lack.sqrt()) / gain)), moved
        else:
            guess, unstretched = moved, None
    raise NeedsPrecision


def _clipped(guess: arb_poly) -> arb_poly:
    return arb_poly([c.mid().max(arb(0)) for c in guess.coeffs()])


def _geometric_sum(renewal: Renewal, ratio: arb_poly, tolerance: arb) -> arb_poly:
    """1 + A + A² + … mod M, as the product of the 1 + A^(2^k)."""
    power = centres(renewal.remainder(ratio))
    total = power + 1
    for _ in range(precision()):
        size = mass(power)
        if size * size < tolerance:
            return centres(total)
        if not size < 1:
            break
        power = centres(renewal.remainder(power * power))
        total += renewal.remainder(total * power)
    raise NeedsPrecision
