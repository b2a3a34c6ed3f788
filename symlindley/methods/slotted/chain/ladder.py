"""The law of the walk's first fall below its start, proved without finding a root.

With Q(z) = z^L·Σ q_h z^h, the Wiener–Hopf factors are z^L − Q(z) = M(z)·(1 − A(z)). Here
M(z) = z^L − g(z) holds the L zeros in the closed unit disc, however they cluster or repeat, and
the coefficient of z^(L−k) in g is the probability that the first fall is by k. Conditioning on one
step shows that g is the least nonnegative solution of g = Q mod M, whose right side rises with g.
"""

from flint import arb, arb_poly

from symlindley import progress
from symlindley.methods.slotted.chain.renewal import Renewal, centres, mass
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.numerics.balls import NeedsPrecision, precision
from symlindley.numerics.series.taylor import padded

_MARGINS = (2, 16, 2**10)  # times the residual: how far above the guess a bound is sought


def falls(structure: Structure, steps: arb_poly) -> Renewal:
    """An enclosure of g. ``steps`` is Q, less a negligible tail where that is unbounded.

    Any u ≥ 0 with Q mod (z^L − u) ≤ u lies above the least solution. As g sums to 1, the excess
    of the sum of u then bounds every error.
    """
    order = structure.down
    assert order is not None
    guess, inverse = _newton(centres(steps), order)
    ones = arb_poly([1] * order)
    direction = Renewal(guess, order).remainder(inverse * ones)
    residual = _image(structure, steps, guess) - guess
    size = max(c.abs_upper() for c in padded(residual, order)) + arb(2) ** -precision()
    for margin in _MARGINS:
        bound = padded(centres(guess + direction * (margin * size)), order)
        image = padded(_image(structure, steps, arb_poly(bound)), order)
        if all(u >= 0 and value <= u for value, u in zip(image, bound, strict=True)):
            excess = sum(bound, arb(-1))
            return Renewal(arb_poly([u.union(u - excess) for u in bound]), order)
    raise NeedsPrecision


def _image(structure: Structure, steps: arb_poly, landing: arb_poly) -> arb_poly:
    """Q mod (z^L − landing), with a bound for the steps that are left off."""
    order = structure.down
    assert order is not None
    image = Renewal(landing, order).remainder(steps)
    if structure.up is not None:
        return image
    growth = mass(landing).upper().max(arb(1))  # z^n leaves a remainder of at most growth^n
    if not growth < structure.radius():
        raise NeedsPrecision
    rest = structure.step_series(growth, 1)[0].real - steps(growth)
    return image + arb_poly([arb(0, rest.abs_upper())] * order)


def _newton(steps: arb_poly, order: int) -> tuple[arb_poly, arb_poly]:
    """A guess of g, and of 1/(1 − A) mod M. From 0, Newton's method rises to the least solution."""
    guess, inverse = arb_poly([]), arb_poly([1])
    for count in range(precision()):
        progress.report("ladder heights, step %d", count + 1)
        renewal = Renewal(guess, order)
        rises, image = renewal.divided(steps)
        residual = image - guess
        sizes = padded(residual, order)
        size = sum((abs(c.mid()) for c in sizes), arb(0))
        if size <= 2 * sum((c.rad() for c in sizes), arb(2) ** -precision()):
            return guess, inverse
        inverse = _geometric_sum(renewal, rises, size.min(arb(2) ** -10))
        moved = guess + renewal.remainder(inverse * centres(residual))
        guess = arb_poly([c.mid().max(arb(0)) for c in moved.coeffs()])
    raise NeedsPrecision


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
