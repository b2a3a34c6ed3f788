"""How much the map T of the recursion shrinks the largest distance between two cdfs.

With X = B − A, the value (TF)(x) sees F only where X ≤ x if Y > 0, and only where X > x if Y < 0.
So c = sup P(Y > 0)·P(X ≤ x) + P(Y < 0)·P(X > x) over x ≥ 0. For p = 0 this is P(B > A), the
constant of Vlasiou and Adan (2005), Theorem 3; it never exceeds max(p, 1 − p).
"""

from flint import arb

from symlindley.checks.lindley.increment import Increment
from symlindley.models import Lindley
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.interpolation.tabulated import bits_for_tolerance

_DIGITS = 10


def contraction_constant(model: Lindley) -> float:
    """c, rounded up in its tenth decimal."""
    with working_precision(bits_for_tolerance(_DIGITS)):
        positive, negative = (
            sum(float(ball(q)) for y, q in model.Y if sign(y) == side) for side in (1, -1)
        )
        if positive >= negative:
            return positive
        b_is_longer = float(Increment(model, arb(10) ** -(_DIGITS + 1)).exceeds(arb(0)))
    return min(positive + (negative - positive) * (b_is_longer + 10**-_DIGITS), negative)
