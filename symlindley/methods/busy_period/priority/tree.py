"""Solves the nested Kendall equations all at once.

π_k(s) needs the root z of z = s + λ_k(1 − h_k(z)), and π_(k−1) at z and, if class k has a
switchover time, at s + λ_k. So the unknown roots form a chain or a binary tree. One sweep up the
tree and one down make a step of Newton's method for all of them, and a last sweep in balls is the
interval Newton test. A root with Re z > 0 is the right one, since by Rouché's theorem the right
half-plane holds no other.

A function's tangent is its value and slope, as a series of two terms, so that the formulas of the
system carry the slopes along.
"""

from flint import acb, acb_series, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.numerics.balls import Ball, NeedsPrecision, ball, precision
from symlindley.numerics.enclosures import real_if_on_axis, real_like
from symlindley.numerics.series import Scalar

_WIDENING = 4  # of Newton's last step, for the box that is to hold the root


class Level:
    """A class in balls. If ``atomic``, it keeps only what gives the busy period atoms."""

    def __init__(self, classes: Classes, *, atomic: bool = False) -> None:
        own = classes[-1]
        self.B, self.C, self.atomic = own.B, own.C, atomic
        self.rate, self.sigma = ball(own.rate), ball(own.sigma)
        self.above = Level(classes[:-1], atomic=atomic) if len(classes) > 1 else None
        self._atoms: dict[int, list[tuple[arb, arb]]] = {}  # by the id of B and of C
        if atomic:
            for law in own.laws:
                self._atoms[id(law)] = [(ball(x), ball(mass)) for x, mass in law.atoms()]

    def switch_and_completion(
        self, z: Scalar, beta: Scalar, c: Scalar, above: Scalar
    ) -> tuple[Scalar, Scalar]:
        """ν and h at z. An interruption comes at a random time, so it leaves no atom."""
        if self.above is None or self.atomic:
            return c, beta
        nu = c if self.C is None else formulas.switch(z, self.sigma, c, above)
        return nu, formulas.completion(z, self.sigma, beta, above, nu)

    def tangents(self, z: acb, above: acb_series) -> tuple[acb_series, acb_series]:
        """ν and h to first order."""
        point = z + self.sigma
        c = _line(1, 0) if self.C is None else self._tangent_of(self.C, point)
        return self.switch_and_completion(_line(z, 1), self._tangent_of(self.B, point), c, above)

    def _tangent_of(self, law: Distribution, s: acb) -> acb_series:
        if not self.atomic:
            return _line(*law.transform_series(real_if_on_axis(s), 2))
        terms = [(x, mass * (-s * x).exp()) for x, mass in self._atoms[id(law)]]
        return _line(sum(term for _, term in terms), -sum(x * term for x, term in terms))


class Node:
    """One level at one argument. Its children are the level above, at z and at s + λ."""

    def __init__(self, level: Level, s: acb) -> None:
        self.level, self.s, self.z = level, s, (s + level.rate).mid()
        self.above: Node | None = None
        self.alone: Node | None = None
        if level.above is not None:
            self.above = Node(level.above, self.z)
            if level.C is not None:
                self.alone = Node(level.above, s + level.rate)
        self.step = acb(0)  # Newton's correction of z
        self.dz_ds = acb(0)
        self.residual = acb(0)  # λ(1 − h(z)) − z, which is −s at the root
        self.root = acb(arb.nan())  # encloses z, once certified

    def linearised(self) -> tuple[acb_series, bool]:
        """The tangent of π at s, as Newton's method predicts it, and whether all steps are tiny."""
        level = self.level
        above, above_is_tiny = self.above.linearised() if self.above else (_line(0, 0), True)
        alone, alone_is_tiny = self.alone.linearised() if self.alone else (_line(0, 0), True)
        nu, h = self._tangents = level.tangents(self.z, above)
        self.dz_ds = 1 / (1 + level.rate * h[1])
        self.step = (self.s + level.rate * (1 - h[0]) - self.z) * self.dz_ds
        if not self.step.is_finite():
            raise NeedsPrecision
        # The step after this one would be about its square, and so below the working precision.
        tiny = self.z.real * arb(2) ** (-8 - precision() // 2) + 4 * self.step.rad()
        is_tiny = bool(abs(self.step.mid()) <= tiny)
        above, nu, h = (_line(f[0] + f[1] * self.step, f[1] * self.dz_ds) for f in (above, nu, h))
        pi = formulas.busy_period(level.rate, level.sigma, above, alone, nu, h)
        return pi, is_tiny and above_is_tiny and alone_is_tiny

    def move(self, s: acb) -> None:
        """Take the step, within the disc |z − s − λ| ≤ λ that holds the root."""
        centre = s + self.level.rate
        z = self.z + self.step + self.dz_ds * (s - self.s).mid()
        if (radii := abs(z.mid() - centre) / self.level.rate) > 1:
            z = centre + (z - centre) / radii
        self.s, self.z = s, z.mid()
        if self.above:
            self.above.move(self.z)
        if self.alone:
            self.alone.move(centre)

    def certified(self, around: acb) -> tuple[acb, acb]:
        """Enclosures of π(s), and of π′ on the ball ``around``, which holds s.

        Each function is enclosed by its value at z and its slope on a box around z.
        """
        level, zeros = self.level, (acb(0), acb(0))
        box = self._box(around)
        above, above_slope = self.above.certified(box) if self.above else zeros
        alone, alone_slope = self.alone.certified(around + level.rate) if self.alone else zeros
        nu, h = level.tangents(self.z, _line(above, 0)) if self.above else self._tangents
        above_on_box = _line(above + above_slope * (box - self.z), above_slope)
        nu_on_box, h_on_box = level.tangents(box, above_on_box)
        dz_ds, residual = 1 / (1 + level.rate * h_on_box[1]), level.rate * (1 - h[0]) - self.z
        if not box.contains(self.z + (around + residual) * dz_ds):  # the interval Newton test
            raise NeedsPrecision
        self.residual, self.dz_ds = residual, dz_ds

        def tangent_of_pi(s: acb, alone_at_s: acb) -> acb_series:
            step = (s + residual) * dz_ds

            def at_root(value: acb, slope: acb) -> acb_series:
                return _line(value + slope * step, slope * dz_ds)

            return formulas.busy_period(
                level.rate,
                level.sigma,
                at_root(above, above_slope),
                _line(alone_at_s, alone_slope),
                at_root(nu[0], nu_on_box[1]),
                at_root(h[0], h_on_box[1]),
            )

        on_ball = tangent_of_pi(around, alone + alone_slope * (around - self.s))
        return tangent_of_pi(self.s, alone)[0], on_ball[1]

    def narrow(self, s: acb) -> None:
        """Enclose every root of the certified tree for the true argument, which lies in ``s``."""
        self.root = self.z + (s + self.residual) * self.dz_ds
        if self.above:
            self.above.narrow(self.root)
        if self.alone:
            self.alone.narrow(s + self.level.rate)

    def _box(self, around: acb) -> acb:
        """A ball about z, in the right half-plane, that should hold the root for each s around."""
        radius = (_WIDENING * (abs(self.step) + abs(self.dz_ds) * around.rad())).abs_upper()
        radius += (abs(self.z) + self.level.rate).abs_upper() * arb(2) ** (8 - precision())
        spread = arb(0, radius.abs_upper())
        box = self.z + acb(spread, 0 if around.imag.is_zero() else spread)
        if not box.real > 0:
            raise NeedsPrecision
        return box


def solved(level: Level, s: Ball) -> tuple[Node, acb]:
    """The certified tree, and π(s). Re s ≥ 0, and s = 0 only if the queue is overloaded."""
    point = acb(s)
    try:
        top = Node(level, point)
        for _ in range(precision() + 64):  # near a double root, a step gains only one bit
            _, has_converged = top.linearised()
            if has_converged:
                value, _ = top.certified(point)
                top.narrow(point)
                return top, value
            top.move(point)
    except (ZeroDivisionError, ValueError):  # flint's series refuse a divisor that may be zero
        pass
    raise NeedsPrecision


def transform(level: Level, s: Ball) -> Ball:
    """π(s), as a real ball for a real s."""
    return real_like(solved(level, s)[1], s)


def _line(value: Ball, slope: Ball) -> acb_series:
    return acb_series([value, slope], prec=2)
