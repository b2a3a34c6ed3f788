"""Certified zeros of an analytic function, when their number in a region is known.

Each guess is sharpened by Newton's method and proved to hold a zero. Disjoint enclosures that
reach the known number leave no room for another zero. The function is real on the real axis and
the region is symmetric about it, so only the real zeros and the upper ones are computed.
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

from flint import acb, arb

from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.enclosures import box

Taylor = Callable[[acb, int], list[acb]]  # enclosures of the first coefficients, over a ball
Zero = tuple[acb, int]  # a ball, and how many zeros it holds, counted with multiplicity
Complex = Any  # an acb, or a Python complex while a search is in doubles

GUESS_BITS = 64
_STRAY_STEPS = 12  # Newton steps that may fail to shrink before a guess is given up
_CLUSTER_SLACK = 256  # how much wider than rounding explains a cluster may be


class Region(Protocol):
    """An open set that is symmetric about the real axis."""

    def contains(self, point: Complex) -> bool:
        """Whether all of a ball, or a complex number, lies inside."""

    def mirrored(self, point: Complex) -> Complex:
        """The image inside of a point outside."""


class LeftHalfPlane:
    def contains(self, point: Complex) -> bool:
        return bool(point.real < 0)

    def mirrored(self, point: Complex) -> Complex:
        return -point.conjugate()


def certified(
    taylor: Taylor, guesses: Iterable[Zero], count: int, region: Region
) -> list[Zero] | None:
    """All ``count`` zeros, conjugates included, or None if the guesses do not lead to them.

    ``guesses`` are the real zeros, with an imaginary part of exactly 0, and one of each pair.

    >>> def sine(z, length):
    ...     return [(z + k * arb.pi() / 2).sin() / arb.fac_ui(k) for k in range(length)]
    >>> [(zero, multiplicity)] = certified(sine, [(acb(-3), 1)], 1, LeftHalfPlane())
    >>> zero.overlaps(-acb.pi()), multiplicity
    (True, 1)
    """
    guesses = list(guesses)
    if sum(m if guess.imag.is_zero() else 2 * m for guess, m in guesses) != count:
        return None
    found: list[Zero] = []
    for guess, m in guesses:
        zero = _simple_zero(taylor, guess, region) if m == 1 else _cluster(taylor, guess, m, region)
        if zero is None or not region.contains(zero):
            return None
        found.append((zero, m))
        if not guess.imag.is_zero():
            found.append((zero.conjugate(exact=True), m))
    return found if _disjoint([zero for zero, _ in found]) else None


def upper_half(zeros: Iterable[Zero]) -> list[Zero]:
    """The centres of certified zeros, as guesses for another precision."""
    return [(zero.mid(), m) for zero, m in zeros if not zero.imag < 0]


def exponent(size: arb) -> int:
    """About log2 of a finite positive number, however far from 1 it is."""
    mantissa, power = size.mid().man_exp()
    return int(mantissa.bit_length() + power)


def _simple_zero(taylor: Taylor, guess: acb, region: Region) -> acb | None:
    """Newton's method at doubling precision, whose last step is the proof."""
    full_bits, is_real = precision(), guess.imag.is_zero()
    point, bits = guess.mid(), min(2 * GUESS_BITS, full_bits)
    last_size, stray_steps = arb.pos_inf(), 0
    while stray_steps < _STRAY_STEPS:
        if not region.contains(point):
            point = region.mirrored(point)
        with working_precision(bits):
            value, slope = taylor(point, 2)
            step = value / slope
        if is_real:
            step = acb(step.real)
        if not step.is_finite() or value.contains(0):
            if bits == full_bits:
                return _newton_ball(taylor, point, slope, region)[0]
            bits = min(2 * bits, full_bits)
            continue
        point, size = (point - step.mid()).mid(), step.abs_upper()
        if not size < last_size * 0.75:
            stray_steps += 1
        last_size = size
        correct_bits = min(2 * (exponent(point.abs_upper()) - exponent(size)), bits)
        if 2 * correct_bits > full_bits + 8:  # one more step gives them all
            zero, is_tight = _newton_ball(taylor, point, slope, region)
            if is_tight:
                return zero
            if size < point.abs_upper() * arb(2) ** -full_bits:
                stray_steps += 1
        while bits < min(2 * correct_bits, full_bits):
            bits = min(2 * bits, full_bits)
    return None


def _newton_ball(taylor: Taylor, point: acb, slope: acb, region: Region) -> tuple[acb | None, bool]:
    """A ball with a zero in it, and whether rounding alone accounts for its radius.

    If z − f(z)/f'(B) lies in a convex B about z, Brouwer's theorem puts a zero there.
    """
    value, is_real = taylor(point, 1)[0], point.imag.is_zero()
    step = value / slope.mid()
    if not step.is_finite():
        return None, False
    rounding = point.abs_upper() * arb(2) ** -precision()
    around = box(point, 3 * step.abs_upper() + 8 * rounding)
    around = acb(around.real) if is_real else around
    zero = point - value / taylor(around, 2)[1]
    zero = acb(zero.real) if is_real else zero
    if not (zero.is_finite() and region.contains(around) and around.contains(zero)):
        return None, False
    return zero, bool(zero.rad() < 64 * (step.rad() + rounding))


def _cluster(taylor: Taylor, guess: acb, m: int, region: Region) -> acb | None:
    """A ball with m zeros that this precision cannot tell apart, by Rouché's theorem.

    The centre is the zero of the derivative of order m − 1. On a circle about it, the remainder
    of order m outweighs the Taylor polynomial before it.
    """

    def derivative(point: acb, length: int) -> list[acb]:
        tail = taylor(point, m - 1 + length)[m - 1 :]
        return [tail[0], m * tail[1]] if length == 2 else tail

    centre = _simple_zero(derivative, guess, region)
    if centre is None:
        return None
    centre = centre.mid()
    *low, leading = taylor(centre, m + 1)
    if not all((c / leading).is_finite() for c in low):
        return None
    rounding = centre.abs_upper() * arb(2) ** (8 - precision())
    radius = 3 * _dominance_radius([(c / leading).abs_upper() for c in low], rounding)
    if not radius < _CLUSTER_SLACK * _dominance_radius(
        [(c / leading).rad() for c in low], rounding
    ):
        return None  # these zeros can be told apart
    radius = radius.abs_upper()
    around = box(centre, radius)
    outweighed = sum(c.abs_upper() * radius**k for k, c in enumerate(low))
    return around if outweighed < taylor(around, m + 1)[m].abs_lower() * radius**m else None


def _dominance_radius(sizes: list[arb], least: arb) -> arb:
    """The r past which r^m exceeds each term sizes[k]·r^k, where m is the number of sizes."""
    for k, size in enumerate(sizes):
        if size > 0:
            least = least.max(size.root(len(sizes) - k))
    return least


def _disjoint(balls: list[acb]) -> bool:
    ordered = sorted(((b.real.lower(), b.real.upper(), b) for b in balls), key=lambda row: row[0])
    for i, (_, right, first) in enumerate(ordered):
        for j in range(i + 1, len(ordered)):
            if ordered[j][0] > right:
                break
            if first.overlaps(ordered[j][2]):
                return False
    return True
