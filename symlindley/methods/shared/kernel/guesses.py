"""Cheap guesses for the kernel's zeros. Nothing here is trusted.

Near a pole z of order m the kernel vanishes where (s − z)^m = h(s), and h = w·N·φ(−s)/(the other
factors of D). Each m-th root of unity gives one equation s − z = h(s)^(1/m). The logarithm of h
is carried from each zero to the next, because its principal branch would lose some.
"""

import cmath
import random
from typing import NamedTuple

from flint import acb, arb

from symlindley.methods.shared.kernel.function import KernelFunction
from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.roots.zeros import GUESS_BITS, Zero

_STEPS = 30
_TOLERANCE = 1e-6  # of a step, which leaves an error of about its square


def guesses_near_poles(kernel: KernelFunction, count: int) -> list[Zero]:
    """The real zeros and one of each pair. They are right if h has no zero near its pole."""
    poles = [(z, m) for z, m in kernel.poles if not z.imag < 0]
    # If fewer zeros than poles lie on the left, the first one right of the dominant pole is 0.
    origin_is_one = count < sum(m for _, m in kernel.poles)
    dominant = max(poles, key=lambda pole: (pole[0].real.mid(), pole[0].imag.is_zero()))[0]
    resolution, guesses = arb(2) ** (16 - precision()), []
    for pole, m in poles:
        with working_precision(GUESS_BITS):
            offsets = _offsets(kernel, pole, m, origin_is_one and pole is dominant)
            if pole is dominant and not origin_is_one and offsets and offsets[-1].real < 0:
                offsets[-1] = bisected(kernel, pole)
        if pole is not dominant:  # right of the dominant pole, only its own zero is real
            offsets = [
                t for t in offsets if not (t.imag.is_zero() and (pole + t).real > dominant.real)
            ]
        if all(abs(t) < resolution * abs(pole) for t in offsets) and len(offsets) > 0:
            guesses.append((pole.mid(), m))
        else:
            guesses += [((pole + t).mid(), 1) for t in offsets]
    return guesses


def starts_near_poles(kernel: KernelFunction, guesses: list[Zero], count: int) -> list[acb]:
    """``count`` distinct points in the left half-plane, near the guesses, for a search."""

    def gap(z: acb) -> arb:
        nearest = min(abs(z - pole).mid() for pole, _ in kernel.poles).min(-z.real)
        return nearest.max(abs(z) * arb(2) ** (24 - precision()))

    points: list[acb] = []
    for guess, m in guesses:
        for z in [guess] if guess.imag.is_zero() else [guess, guess.conjugate()]:
            near = gap(z) / (100 * count)  # two guesses this close have found the same zero
            if z.is_finite() and z.real < 0 and not any(abs(z - w) < near for w in points):
                points += [z] * m
    spare = [z + z.real * acb(cmath.rect(0.5, k)) for z, m in kernel.poles for k in range(m)]
    random.Random(precision()).shuffle(spare)
    points = (points + spare)[:count]
    # Each is moved in a direction of its own, so that no two coincide and none is real.
    return [(z + gap(z) * acb(cmath.rect(0.2 / count, k + 1))).mid() for k, z in enumerate(points)]


class _Iterate(NamedTuple):
    offset: acb  # s − z
    log: acb  # of ±h(s), on the branch that has been followed so far
    slope: acb  # h'(s)/h(s)


def _offsets(kernel: KernelFunction, pole: acb, m: int, skip_rightmost: bool) -> list[acb]:
    """The values of s − z. Half turn j belongs to the root e^(iπj/m) of ±1."""
    value, slope = _h(kernel, pole, pole)
    if not (slope.is_finite() and value.is_finite()):
        return [acb(0)]  # h vanishes, or underflows: the zeros sit at the pole
    is_real = pole.imag.is_zero()
    sign = -1 if is_real and value.real < 0 else 1
    if is_real:  # the upper half of the circle, from left to right
        half_turns = list(reversed(range(1 if sign < 0 else 0, m + 1, 2)))
    else:
        half_turns = list(range(0, 2 * m, 2))
    iterate = at_pole = _Iterate(acb(0), (sign * value).log().mid(), slope)
    offsets = []
    for j in half_turns:
        if is_real and j == 0:
            if skip_rightmost:
                break
            iterate = at_pole  # from the left, Newton's method cannot pass this zero
        if (found := _newton(kernel, pole, m, j, sign, iterate)) is None:
            break
        offset, iterate = found
        offsets.append(offset)
    return offsets


def _newton(
    kernel: KernelFunction, pole: acb, m: int, j: int, sign: int, start: _Iterate
) -> tuple[acb, _Iterate] | None:
    """Solves t = e^(iπj/m)·(sign·h(pole + t))^(1/m). Gives t, and a start for the next j."""
    t, log, slope = start
    is_real = pole.imag.is_zero() and j in (0, m)
    full_turn = acb(0, 2 * arb.pi())
    angle = j * full_turn / 2
    for _ in range(_STEPS):
        root = ((log + angle) / m).exp()
        step = (root - t) / (1 - root * slope / m)
        step = acb(step.real).mid() if is_real else step.mid()
        if not step.is_finite():
            return None
        if abs(step) < _TOLERANCE * abs(t):
            break
        room = -(pole + t).real
        if not step.real < room:  # go only halfway to the imaginary axis
            step = (step * room / (2 * step.real)).mid()
        value, next_slope = _h(kernel, pole, (pole + t + step).mid())
        if not next_slope.is_finite():
            break
        # The branch of the logarithm is the one nearest to what the slopes predict.
        expected, principal = log + step * (slope + next_slope) / 2, (sign * value).log()
        windings = ((expected - principal) / full_turn + 0.5).real.mid().floor()
        t, log, slope = (t + step).mid(), (principal + windings * full_turn).mid(), next_slope
    return (t + step).mid(), _Iterate(t, log, slope)


def bisected(kernel: KernelFunction, pole: acb) -> acb:
    """The offset of the one real zero between the dominant pole and 0."""
    at_pole = kernel.taylor(pole, 1)[0].real
    low, high = arb(0), -pole.real.mid()
    for _ in range(_STEPS):
        middle = ((low + high) / 2).mid()
        is_before = kernel.taylor(pole + middle, 1)[0].real * at_pole > 0
        if is_before:
            low = middle
        else:
            high = middle
    return acb(low)


def _h(kernel: KernelFunction, pole: acb, s: acb) -> tuple[acb, acb]:
    """h(s) and h'(s)/h(s)."""
    top, top_slope = map(acb.mid, kernel.second_term(s, 2))
    if len(kernel.poles) == 1:
        return top, (top_slope / top).mid()
    bottom, bottom_slope = kernel.denominator(s, 2, without=pole)
    return (top / bottom).mid(), (top_slope / top - bottom_slope / bottom).mid()
