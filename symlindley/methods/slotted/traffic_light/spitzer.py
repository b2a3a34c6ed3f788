"""The mean queue for Bernoulli arrivals without roots, by Spitzer's identity.

A cycle takes X to max(0, X + S), where S has the pgf φ(z) = (q + pz)^C/z^A. So E X is the sum of
E(S_1 + … + S_n)⁺/n. That is the average of −log(1 − φ(z))·z/(z − 1)² over a circle |z| = r > 1
with φ(r) < 1. The circle through φ's saddle point gives next to no cancellation.
"""

import math

from flint import arb

from symlindley.numerics.balls import Ball, precision
from symlindley.numerics.quadrature.rules import root_of_unity

_ROUNDING_BITS = 16  # about what the powers lose, so that the rule need not be any better
_POINTS_PER_ROOT = 8  # that cost as much as it does


def mean_queue(cycle: int, green: int, p: arb, q: arb) -> arb | None:
    """By the trapezoid rule with its error bound, or None where the roots are quicker."""

    def step(z: Ball) -> Ball:
        return (q + p * z) ** cycle / z**green

    def bound(size: arb, r: arb) -> arb:
        """On the integrand, where |φ| ≤ size < 1 and |z| ≥ r > 1."""
        return size / (1 - size) * r / (r - 1) ** 2

    red, bits = cycle - green, precision() - _ROUNDING_BITS
    radius = (green * q / (red * p)).mid()
    peak = step(radius)
    if not (radius > 1 and peak < 1):
        return None
    # The integrand is analytic for |log(|z|/r)| ≤ strip, and φ is largest at that range's ends.
    strip = radius.log()
    while True:
        strip = (strip * 15 / 16).mid()
        low, high = radius * (-strip).exp(), radius * strip.exp()
        largest = step(low).max(step(high))
        if low > 1 and largest < 1:
            break
        if not strip > radius.log() / 16:
            return None
    excess = bound(largest, low) / bound(peak, radius)
    half = float((excess.log() + bits * math.log(2)) / strip) / 2
    arc = math.sqrt(2 * bits * math.log(2) * cycle / (green * red))  # beyond it, φ is negligible
    if not half * min(1, arc / math.pi) < _POINTS_PER_ROOT * min(green, red) / 2:
        return None
    steps = math.ceil(half)
    error = 2 * bound(largest, low) / (2 * steps * strip).expm1()
    total, negligible = arb(0), peak * arb(2) ** -bits
    for k in range(steps + 1):
        z = radius * root_of_unity(k, 2 * steps)
        value = step(z)
        if (size := value.abs_upper()) < negligible:  # |φ| falls along the half circle
            error += bound(size, radius)
            break
        term = ((-value).log1p() * z / (z - 1) ** 2).real
        total -= term if 0 < k < steps else term / 2
    return total / steps + arb(0, error.abs_upper())
