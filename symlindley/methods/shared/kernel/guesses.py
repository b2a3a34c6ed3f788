"""Cheap guesses for the kernel's zeros. Nothing here is trusted.

Near a pole z of order m the kernel vanishes where (s − z)^m = h(s), and h = w·N·φ(−s)/(the other
factors of D). Each m-th root of unity gives one equation s − z = h(s)^(1/m). The logarithm of h
is carried from each zero to the next, because its principal branch would lose some.
"""

import cmath
import random

from flint import acb, arb

from symlindley.methods.shared.kernel.function import KernelFunction
from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.roots.zeros import GUESS_BITS, Zero

_STEPS = 30
_TOLERANCE = 1e-6  # of a step, which leaves an error of about its square


def guesses_near_poles(kernel: KernelFunction, count: int) -> list[Zero]:
    """The real zeros and one of each pair. They are right if h has no zero near its pole."""
    poles = [(z, m) for z, m in kernel.poles if not z.imag < 0]
    # The first zero right of the dominant pole is s = 0, if one is missing.
    is_short = count < sum(m for _, m in kernel.poles)
    dominant = max(poles, key=lambda pole: (pole[0].real.mid(), pole[0].imag.is_zero()))[0]
    resolution, guesses = arb(2) ** (16 - precision()), []
    for pole, m in poles:
        with working_precision(GUESS_BITS):
            offsets = _offsets(kernel, pole, m, is_short and pole is dominant)
            if pole is dominant and not is_short and offsets and offsets[-1].real < 0:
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
    return [(z + gap(z) * acb(cmath.rect(0.2 / count, k + 1))).mid() for k, z in enumerate(points)]


def _offsets(kernel: KernelFunction, pole: acb, m: int, skip_first: bool) -> list[acb]:
    """The values of s − z. Half turn j belongs to the root e^(iπj/m) of ±1."""
    value, slope = _h(kernel, pole, pole)
    if not (slope.is_finite() and value.is_finite()):
        return [acb(0)]  # h vanishes, or underflows: the zeros sit at the pole
    is_real = pole.imag.is_zero()
    odd = is_real and bool(value.real < 0)
    sign = -1 if odd else 1
    turns = range(m - (m - odd) % 2, -1, -2) if is_real else range(0, 2 * m, 2)
    start = (acb(0), (sign * value).log().mid(), slope)
    t, log, slope = start
    offsets: list[acb] = []
    full_turn = acb(0, 2 * arb.pi())
    for j in turns:
        on_axis = is_real and j in (0, m)
        if is_real and j == 0:
            if skip_first:
                break
            t, log, slope = start  # from the left, Newton's method cannot pass this zero
        angle = j * full_turn / 2
        for _ in range(_STEPS):
            root = ((log + angle) / m).exp()
            step = (root - t) / (1 - root * slope / m)
            step = acb(step.real).mid() if on_axis else step.mid()
            if not step.is_finite():
                return offsets
            if abs(step) < _TOLERANCE * abs(t):
                break
            room = -(pole + t).real
            step = step if step.real < room else (step * room / (2 * step.real)).mid()
            value, next_slope = _h(kernel, pole, (pole + t + step).mid())
            if not next_slope.is_finite():
                break
            expected, principal = log + step * (slope + next_slope) / 2, (sign * value).log()
            windings = ((expected - principal) / full_turn + 0.5).real.mid().floor()
            t, log, slope = (t + step).mid(), (principal + windings * full_turn).mid(), next_slope
        offsets.append((t + step).mid())
    return offsets


def bisected(kernel: KernelFunction, pole: acb) -> acb:
    """The offset of the one real zero between the dominant pole and 0."""
    at_pole = kernel.taylor(pole, 1)[0].real
    low, high = arb(0), -pole.real.mid()
    for _ in range(_STEPS):
        middle = ((low + high) / 2).mid()
        is_before = kernel.taylor(pole + middle, 1)[0].real * at_pole > 0
        low, high = (middle, high) if is_before else (low, middle)
    return acb(low)


def _h(kernel: KernelFunction, pole: acb, s: acb) -> tuple[acb, acb]:
    """h(s) and h'(s)/h(s)."""
    top, top_slope = map(acb.mid, kernel.source(s, 2))
    if len(kernel.poles) == 1:
        return top, (top_slope / top).mid()
    bottom, bottom_slope = kernel.denominator(s, 2, without=pole)
    return (top / bottom).mid(), (top_slope / top - bottom_slope / bottom).mid()
