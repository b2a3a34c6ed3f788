"""Solves the nested Kendall equations all at once.

π_k(s) needs the root z of z = s + λ_k(1 − h_k(z)), and π_(k−1) at z and, if class k has a
switchover time, at s + λ_k. So the unknown roots form a chain or a binary tree. One sweep up the
tree and one down make a step of Newton's method for all of them, and a last sweep in balls is the
interval Newton test. A root with Re z > 0 is the right one, since by Rouché's theorem the right
half-plane holds no other.
"""

from typing import Any

from flint import acb, acb_series, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.numerics.balls import Ball, NeedsPrecision, ball, precision
from symlindley.numerics.enclosures import real_like

_WIDENING = 4


class Level:
    """A class in balls. If ``atomic``, it keeps only what gives the busy period atoms."""

    def __init__(self, classes: Classes, *, atomic: bool = False) -> None:
        own = classes[-1]
        self.B, self.C, self.atomic = own.B, own.C, atomic
        self.rate, self.sigma = ball(own.rate), ball(own.sigma)
        self.above = Level(classes[:-1], atomic=atomic) if classes[1:] else None
        self.atoms = {
            id(law): [(ball(x), ball(mass)) for x, mass in law.atoms()]
            for law in (own.laws if atomic else ())
        }

    def times(self, z: Any, beta: Any, c: Any, above: Any) -> tuple[Any, Any]:
        """ν and h at z. An interruption comes at a random time, so it leaves no atom."""
        if self.above is None or self.atomic:
            return c, beta
        nu = c if self.C is None else formulas.switch(z, self.sigma, c, above)
        return nu, formulas.completion(z, self.sigma, beta, above, nu)

    def tangents(self, z: acb, above: acb_series) -> tuple[acb_series, acb_series]:
        """ν and h to first order."""
        point = z + self.sigma
        c = _line(1, 0) if self.C is None else self._tangent(self.C, point)
        return self.times(_line(z, 1), self._tangent(self.B, point), c, above)

    def _tangent(self, law: Distribution, s: acb) -> acb_series:
        if not self.atomic:
            return _line(*law.transform_series(s.real if s.imag.is_zero() else s, 2))
        terms = [(x, mass * (-s * x).exp()) for x, mass in self.atoms[id(law)]]
        return _line(sum(term for _, term in terms), -sum(x * term for x, term in terms))


class Node:
    """One level at one argument. Its children are the level above, at z and at s + λ."""

    def __init__(self, level: Level, s: acb) -> None:
        self.level, self.s, self.z = level, s, (s + level.rate).mid()
        above = level.above
        self.inner = above and Node(above, self.z)
        self.alone = Node(above, s + level.rate) if above and level.C is not None else None
        self.step = self.gain = acb(0)  # Newton's correction of z, and dz/ds
        self.root = acb(arb.nan())  # encloses z, once certified

    def linearised(self) -> tuple[acb_series, bool]:
        """π to first order at s, as Newton's method predicts it, and whether all steps are tiny."""
        level = self.level
        above, settled = self.inner.linearised() if self.inner else (_line(0, 0), True)
        alone, also = self.alone.linearised() if self.alone else (_line(0, 0), True)
        nu, h = self.at_centre = level.tangents(self.z, above)
        self.gain = 1 / (1 + level.rate * h[1])
        self.step = (self.s + level.rate * (1 - h[0]) - self.z) * self.gain
        if not self.step.is_finite():
            raise NeedsPrecision
        moved = [_line(f[0] + f[1] * self.step, f[1] * self.gain) for f in (above, nu, h)]
        size = abs(self.step.mid())
        is_tiny = size <= self.z.real * arb(2) ** (-8 - precision() // 2) + 4 * self.step.rad()
        value = formulas.busy_period(level.rate, level.sigma, moved[0], alone, *moved[1:])
        return value, bool(settled and also and is_tiny)

    def move(self, s: acb) -> None:
        """Take the step, within the disc |z − s − λ| ≤ λ that holds the root."""
        centre = s + self.level.rate
        z = self.z + self.step + self.gain * (s - self.s).mid()
        if (excess := abs(z.mid() - centre) / self.level.rate) > 1:
            z = centre + (z - centre) / excess
        self.s, self.z = s, z.mid()
        if self.inner:
            self.inner.move(self.z)
        if self.alone:
            self.alone.move(centre)

    def certified(self, around: acb) -> tuple[acb, acb]:
        """Enclosures of π(s), and of π′ on the ball ``around``, which holds s."""
        level, zero = self.level, (acb(0), acb(0))
        radius = (_WIDENING * (abs(self.step) + abs(self.gain) * around.rad())).abs_upper()
        radius += (abs(self.z) + level.rate).abs_upper() * arb(2) ** (8 - precision())
        spread = arb(0, radius.abs_upper())
        box = self.z + acb(spread, 0 if around.imag.is_zero() else spread)
        if not box.real > 0:
            raise NeedsPrecision
        above, slope = self.inner.certified(box) if self.inner else zero
        alone = self.alone.certified(around + level.rate) if self.alone else zero
        nu, h = level.tangents(self.z, _line(above, 0)) if self.inner else self.at_centre
        wide_nu, wide_h = level.tangents(box, _line(above + slope * (box - self.z), slope))
        gain, residual = 1 / (1 + level.rate * wide_h[1]), level.rate * (1 - h[0]) - self.z
        if not box.contains(self.z + (around + residual) * gain):
            raise NeedsPrecision
        parts = (above, slope), (nu[0], wide_nu[1]), (h[0], wide_h[1])

        def value(s: acb, other: acb) -> acb_series:
            step = (s + residual) * gain
            first, *rest = (_line(f + rise * step, rise * gain) for f, rise in parts)
            beside = _line(other, alone[1])
            return formulas.busy_period(level.rate, level.sigma, first, beside, *rest)

        self.residual, self.gain = residual, gain
        wide = value(around, alone[0] + alone[1] * (around - self.s))
        return value(self.s, alone[0])[0], wide[1]

    def narrow(self, s: acb) -> None:
        """Enclose every root of the certified tree for the true argument, which lies in ``s``."""
        self.root = self.z + (s + self.residual) * self.gain
        if self.inner:
            self.inner.narrow(self.root)
        if self.alone:
            self.alone.narrow(s + self.level.rate)


def solved(level: Level, s: Ball) -> tuple[Node, acb]:
    """The certified tree, and π(s). Re s ≥ 0, and s = 0 only if the queue is overloaded."""
    point = acb(s)
    try:
        top = Node(level, point)
        for _ in range(precision() + 64):  # near a double root, a step gains only one bit
            if top.linearised()[1]:
                value = top.certified(point)[0]
                top.narrow(point)
                return top, value
            top.move(point)
    except (ZeroDivisionError, ValueError):  # flint's series refuse a divisor that may be zero
        pass
    raise NeedsPrecision


def transform(level: Level, s: Ball) -> Ball:
    return real_like(solved(level, s)[1], s)


def _line(value: Any, slope: Any) -> acb_series:
    return acb_series([value, slope], prec=2)
