"""The zeros of z^A − Y(z)^C, where Y is the pgf of the arrivals in a slot.

With C·Y'(1) < A, the closed unit disc holds A zeros, and the next one outside is real. All are
simple: at a zero |z| ≤ |Y|, so |C·z·Y'/Y| < A. There Y has a positive real part, so the k-th zero
solves z = ω^k·Y(z)^(C/A) with the principal power, where ω = exp(2πi/A). That gives the guesses;
the proof is a disjoint enclosure for each, in a disc whose number of zeros is known.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symlindley.distributions.counts import Count
from symlindley.methods.shared.lundberg import lattice_root
from symlindley.numerics.balls import (
    Cached,
    NeedsPrecision,
    ball,
    per_precision,
    working_precision,
)
from symlindley.numerics.roots.zeros import GUESS_BITS, certified
from symlindley.numerics.series import Scalar

WithSlope = Callable[[Scalar], Sequence[Scalar]]  # z ↦ (Y(z), Y'(z)), in balls or in doubles

_NEWTON_STEPS = 30
_CONTRACTIONS = 200
_TOLERANCE = 1e-9  # of the last Newton step, which squares it


@dataclass(frozen=True)
class _PuncturedDisc:
    """Where the zeros are sought."""

    radius: arb
    known: acb  # the positive zero, which is not searched for

    def contains(self, point: acb) -> bool:
        return bool(abs(point) < self.radius) and not point.overlaps(self.known)

    def mirrored(self, point: acb) -> acb:
        return (self.radius**2 / point.conjugate()).mid()


class LightRoots(Cached):
    """Of a stable light whose queue is unbounded.

    A list holds the real roots and one of each conjugate pair, in the order of the roots of unity.
    """

    def __init__(self, cycle: int, green: int, count: Count) -> None:
        self.cycle, self.green, self.count = cycle, green, count
        self.is_bernoulli = count.largest() == 1

    def growth(self, t: arb) -> tuple[arb, arb]:
        """log(Y^C/z^A) at z = e^t, and its slope in t. It is convex, and falls at t = 0."""
        z = t.exp()
        value, slope = self.count.pgf_series(z, 2)
        return (
            self.cycle * value.log() - self.green * t,
            self.cycle * z * slope / value - self.green,
        )

    @per_precision
    def decay_rate(self) -> arb:
        """The logarithm of the zero above 1."""
        radius = self.count.radius()
        return lattice_root(
            lambda z: self.count.pgf_series(z, 1)[0] ** self.cycle / z**self.green,
            radius=arb.pos_inf() if radius is sympy.oo else ball(radius),
            drift=self.growth(arb(0))[1],
        )

    @per_precision
    def in_disc(self) -> list[acb]:
        """The A − 1 zeros other than 1 in the closed unit disc."""
        if self.is_bernoulli:
            p, q = ball(self.count.pmf(1)), ball(self.count.pmf(0))
            exact, rough = _linear(q, p), _linear(float(q), float(p))
        else:
            exact, rough = self._in_balls, self._in_doubles
        # No zero lies between the unit circle and the next real one, so those on it are no trouble.
        region = _PuncturedDisc((self.decay_rate() / 2).min(1).exp().lower(), acb(1))
        guesses = _guesses(rough, self.cycle, self.green)
        return _proved(exact, self.cycle, self.green, guesses, region)

    @per_precision
    def inner(self) -> list[acb]:
        """For Bernoulli arrivals, the C − A roots of z^(C − A) = (p + (1 − p)z)^C with |z| < 1."""
        p, q, red = ball(self.count.pmf(1)), ball(self.count.pmf(0)), self.cycle - self.green
        first = (-self.decay_rate()).exp()
        # In z/z_1 this is the equation of a stable light with red and green exchanged.
        total = p + q * first
        scaled = _guesses(_linear(float(p / total), float(q * first / total)), self.cycle, red)
        guesses = [(first * guess).mid() for guess in scaled]
        region = _PuncturedDisc(arb(1), acb(first))
        return [acb(first), *_proved(_linear(p, q), self.cycle, red, guesses, region)]

    def _in_balls(self, z: acb) -> list[acb]:
        return self.count.pgf_series(z, 2)

    def _in_doubles(self, z: complex) -> list[complex]:
        with working_precision(GUESS_BITS):
            return [complex(c) for c in self._in_balls(acb(z))]


def with_conjugates(roots: list[acb]) -> list[acb]:
    """All the roots. The lower of a pair follows the upper."""
    result = []
    for root in roots:
        result.append(root)
        if not root.imag.is_zero():
            result.append(root.conjugate(exact=True))
    return result


def _linear(constant: Scalar, slope: Scalar) -> WithSlope:
    return lambda z: (constant + slope * z, slope)


def _proved(
    pgf: WithSlope, cycle: int, power: int, guesses: list[acb], region: _PuncturedDisc
) -> list[acb]:
    """The zeros of pgf(z)^cycle − z^power in the region, which holds power − 1 of them."""

    def taylor(z: acb, length: int) -> list[acb]:
        value, slope = pgf(z)
        ratio = value**cycle / z**power
        if length == 1:
            return [ratio - 1]
        return [ratio - 1, ratio * (cycle * slope / value - power / z)]

    found = certified(taylor, [(guess, 1) for guess in guesses], power - 1, region)
    if found is None:
        raise NeedsPrecision
    return [zero for zero, _ in found if not zero.imag < 0]


def _guesses(pgf: WithSlope, cycle: int, power: int) -> list[acb]:
    """One zero for each root of unity above the real axis, and for −1. Each starts the next."""
    guesses, z, exponent = [], 0j, cycle / power
    for k in range(1, power // 2 + 1):
        start = z * cmath.rect(1, 2 * math.pi / power)
        if 2 * k == power:  # this zero is real
            guesses.append(acb(_zero(pgf, exponent, -1, start).real))
        else:
            z = _zero(pgf, exponent, cmath.rect(1, 2 * math.pi * k / power), start)
            guesses.append(acb(z))
    return guesses


def _zero(pgf: WithSlope, exponent: float, unit: complex, z: complex) -> complex:
    """The z in the unit disc with z = unit·Y(z)^exponent."""
    w = 0j
    for _ in range(_CONTRACTIONS):
        for _ in range(_NEWTON_STEPS):
            value, slope = pgf(z)
            if not value.real > 0:
                break
            image = unit * value**exponent
            step = (z - image) / (1 - exponent * image * slope / value)
            z -= step
            if abs(step) < _TOLERANCE:
                return z
            z /= max(abs(z), 1)
        # Newton's method strayed. In w = z/Y the equation is a contraction, as is z = w·Y(z).
        z = 0j
        for _ in range(_CONTRACTIONS):
            z = w * pgf(z)[0]
        w = unit * pgf(z)[0] ** (exponent - 1)
    return z
