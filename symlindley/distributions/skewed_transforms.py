"""E X^k·e^(−sX) for the lognormal and Weibull laws, by quadrature in log X.

The path is moved off the real line until the integrand stops oscillating, so the work hardly
depends on s, and the result continues the transform to the left half-plane.
"""

import functools
import math

from flint import acb, arb

from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.quadrature import trapezoid

_LONGEST_SHIFT = 5  # in units of σ. A shift of c·σ cancels c²/2 nats.
_NARROWEST_STRIP = 0.2


def lognormal(mu: arb, sigma: arb, s: acb) -> acb:
    """On a line by the saddle point.

    With w = W(s·σ²·e^μ), the transform is the mean of exp(−(w/σ²)·(e^u − u + w/2)) for a normal
    u of variance σ².
    """
    variance = sigma * sigma
    w = (s * variance * mu.exp()).lambertw()
    if not w.is_finite():
        return w
    # Turning by the whole angle of w makes w·e^u real. With a small σ less is enough.
    angle = float(w.mid().arg())
    shift = abs(angle)
    if shift <= math.pi / 2:
        shift = min(shift, _LONGEST_SHIFT * float(sigma))
    cancelled_bits = int(min((shift / float(sigma)) ** 2, precision()))
    with working_precision(precision() + cancelled_bits):
        width = (sigma / (1 + abs(w.mid())).sqrt()).min(arb(1) / 2).mid()
        exponent = math.floor(float(width.log()) / math.log(2))
        unit = arb(2) ** exponent
        turn = acb(0, -math.copysign(shift, angle))
        # With u = turn + unit·v, the exponent is a quadratic in v plus a multiple of e^(unit·v).
        multiple = -w * turn.exp() / variance
        linear, square = (w - turn) * unit / variance, -unit * unit / (2 * variance)
        constant = (w * turn - w * w / 2 - turn * turn / 2) / variance

        def integrand(index: int, level: int) -> list[acb]:
            v, growth = _even_node(index, level, exponent, precision())
            return [(constant + multiple * growth + (linear + square * v) * v).exp()]

        total = trapezoid.integrate(integrand, _first_level() - 2)[0]
        return total * unit / (sigma * (2 * arb.pi()).sqrt())


def weibull(shape: arb, z: acb, length: int) -> list[acb]:
    """For scale 1: the integrals of exp(y + m·y/k − e^y − z·e^(y/k)), where k is the shape."""
    k, angle, quarter = float(shape), float(z.mid().arg()), math.pi / 2
    # Both exponentials decay on the lines Im y = −φ with φ between these two.
    least, most = max(-quarter, k * (angle - quarter)), min(quarter, k * (angle + quarter))
    turn = (least + most) / 2
    if k > 1 and not most - least > 2 * _NARROWEST_STRIP:
        turn = 0.0
    if k > 1 and abs(z.mid()) < k / 4:
        turn = 0.0  # here e^y dominates, and turning would only narrow the strip
    size = float(z.abs_upper().log())
    squeeze = min(1.0, k)
    # The path is y = start + squeeze·(v − e^(−v)), so that both tails fall doubly exponentially.
    start = acb(min(0.0, k * (math.log(max(k, 1)) - size)) - squeeze, -turn)
    first, scale = -start.exp(), (start / shape).exp()
    second = -z * scale
    nodes = _weibull_nodes(shape.mid().fmpq(), shape.rad().fmpq(), precision())

    def integrand(index: int, level: int) -> list[acb]:
        if (node := nodes.get((index, level))) is None:
            v = arb(index) / arb(2) ** level
            fall = (-v).exp()
            y = squeeze * (v - fall)
            node = nodes[index, level] = (y.exp(), (y / shape).exp(), y.exp() * (1 + fall))
        a, b, weight = node
        values = [(first * a + second * b).exp() * weight]
        for _ in range(1, length):
            values.append(values[-1] * b)
        return values

    totals = trapezoid.integrate(integrand, _first_level())
    return [-first * squeeze * scale**m * total for m, total in enumerate(totals)]


def _first_level() -> int:
    """A step a few times too long, as finding the ends of the range costs more than a plain sum."""
    return max(2, precision().bit_length() - 6)


@functools.lru_cache(maxsize=2**14)
def _even_node(index: int, level: int, exponent: int, bits: int) -> tuple[arb, arb]:
    v = arb(index) / arb(2) ** level
    return v, (v * arb(2) ** exponent).exp()


@functools.lru_cache(maxsize=16)
def _weibull_nodes(*key: object) -> dict[tuple[int, int], tuple[arb, arb, arb]]:
    """The nodes of y = v − e^(−v) for one shape and precision, filled as they are needed."""
    return {}
