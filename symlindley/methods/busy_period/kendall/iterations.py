"""The iterations of Bejan (2006), section 2.2, for π = K(π), where K(x) = β(s + λ − λx).

(17) repeats x ← K(x). (19) does so from below and from above, which encloses π(s). (18) starts
each point of a grid from the two before it. They are here to be compared; ``solve`` is faster.
"""

import math
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symlindley import limits, progress
from symlindley.distributions.base import Distribution
from symlindley.errors import InvalidInputError, abridged
from symlindley.numerics.balls import Ball, ball, precision, working_precision
from symlindley.numerics.decimals import bits_for, decimal_text
from symlindley.numerics.enclosures import parts_of, widened
from symlindley.numerics.exact.conversion import (
    NumberLike,
    exact,
    exact_integer,
    exact_real,
    require_number,
)
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy, ComplexNumber, Number, enclosure_of, to_arb
from symlindley.numerics.precision import from_ball

MOST_ITERATIONS = 1_000_000
MOST_POINTS = 10_000
_GUARD_BITS = 48


@dataclass(frozen=True, repr=False)
class Iterated:
    """Where a scheme stopped. ``value.error`` bounds the distance from π(s)."""

    s: sympy.Expr
    value: Number | ComplexNumber
    iterations: int  # one of the two-sided scheme evaluates β twice
    converged: bool  # False if the cap came before the stopping rule

    def __repr__(self) -> str:
        error = decimal_text(to_arb(self.value.error), 2, up=True)
        unit = "iteration" if self.iterations == 1 else "iterations"
        facts = f"{self.value.accuracy}, error {error}, {self.iterations:,} {unit}"
        if not self.converged:
            facts += ", cut short"
        with working_precision(64):
            size = abs(acb(to_arb(self.value.real), to_arb(self.value.imag)))
            if 10 * (radius := to_arb(self.value.error)) > size:  # not even one digit is known
                bound = decimal_text(((size + radius) * 1.001).upper(), 2, up=True)
                return f"|lst({self.s})| <= {bound}  ({facts})"
        return f"lst({self.s}) = {self.value}  ({facts})"


class Schemes:
    """The three schemes for one queue, with an absolute tolerance and a cap for each point."""

    def __init__(self, rate: sympy.Expr, B: Distribution, tolerance: NumberLike, cap: int) -> None:
        self.rate, self.B = rate, B
        self.cap = exact_integer(cap, "the cap on iterations", 1, MOST_ITERATIONS)
        self.tolerance = _real(tolerance, "the tolerance")
        if sign(self.tolerance) <= 0 or compare(self.tolerance, sympy.S.One) >= 0:
            raise InvalidInputError("the tolerance must lie between 0 and 1. Try 1e-15.")
        with working_precision(64):
            self.digits = math.ceil(-float(ball(self.tolerance).log_base(10)) - 1e-9)
        limits.require_at_most(self.digits, limits.DIGITS, "the tolerance's order", "Raise it.")
        self.bits = bits_for(self.digits) + _GUARD_BITS

    def plain(self, s: NumberLike | complex, start: NumberLike) -> Iterated:
        """Scheme (17)."""
        point, first = _argument(s), _real(start, "the start")
        if sign(first) < 0 or compare(first, sympy.S.One) > 0:
            raise InvalidInputError(f"the start must lie in [0, 1], not {abridged(start)}.")
        if first == 1 and self._one_is_spurious(point):
            raise InvalidInputError(
                "above load one, 1 solves the equation at s = 0 but is not the mass. Start lower."
            )
        with working_precision(self.bits):
            return self._plain(point, ball(first))

    def two_sided(self, s: NumberLike) -> Iterated:
        """Scheme (19)."""
        point = _argument(s)
        if point.has(sympy.I):
            raise InvalidInputError("the two-sided iteration needs a real s. Use iterate.")
        with working_precision(self.bits):
            return self._two_sided(point, arb(0), self._start_above(point))

    def grid(self, step: NumberLike, points: int, two_sided: bool) -> list[Iterated]:
        """Either scheme at 0, step, 2·step, …, with the starts of (18)."""
        h = _real(step, "the step")
        if sign(h) <= 0:
            raise InvalidInputError(f"the step must be positive, not {abridged(step)}.")
        results: list[Iterated] = []
        with working_precision(self.bits):
            for k in range(exact_integer(points, "the number of points", 1, MOST_POINTS)):
                results.append(self._next_on_grid(k * h, results[-2:], two_sided))
        return results

    def _next_on_grid(self, s: sympy.Expr, earlier: list[Iterated], two_sided: bool) -> Iterated:
        if len(earlier) < 2:
            if two_sided:
                return self._two_sided(s, arb(0), self._start_above(s))
            return self._plain(s, arb(0))
        before, last = (enclosure_of(result.value) for result in earlier)
        if not two_sided:
            before, last = before.mid(), last.mid()
        low, high = (2 * last - before).lower().max(0), last.upper().min(1)  # π falls and is convex
        if two_sided:
            return self._two_sided(s, low, high)
        return self._plain(s, (low + high) / 2)

    def _plain(self, s: sympy.Expr, x: Ball) -> Iterated:
        at, rate, tolerance = ball(s), ball(self.rate), ball(self.tolerance)
        count, converged = 0, False
        while count < self.cap and not converged:
            count += 1
            progress.report("iteration %d", count)
            previous, x = x, self._image(at, rate, x).mid()
            converged = bool(abs(x - previous) < tolerance)
        value = widened(x, self._error_bound(at, rate, x))
        return Iterated(s, self._number(value, Accuracy.APPROXIMATE), count, converged)

    def _two_sided(self, s: sympy.Expr, low: arb, high: arb) -> Iterated:
        at, rate, tolerance = ball(s), ball(self.rate), ball(self.tolerance)
        count = 0
        while not (converged := bool((high - low) / 2 < tolerance)) and count < self.cap:
            count += 1
            progress.report("iteration %d", count)
            # K rises, so rounding outwards keeps each end on its side.
            low = self._image(at, rate, low).lower().max(low).lower()
            high = self._image(at, rate, high).upper().min(high).upper()
        value = self._number(low.union(high), self.B.transform_accuracy())
        return Iterated(s, value, count, converged)

    def _image(self, s: Ball, rate: arb, x: Ball) -> Ball:
        """K(x)."""
        z = s + rate * (1 - x)
        value = self.B.transform(z)
        # A heavy tail has no transform on a ball that reaches below 0, where K is about 1.
        return value if value.is_finite() else self.B.transform(z.mid())

    def _error_bound(self, s: Ball, rate: arb, x: Ball) -> arb:
        """The radius of a disc around x that K contracts into itself. It holds π(s).

        A small last step is no such bound: near load one the error is many times larger.
        """
        residual = abs(self._image(s, rate, x) - x).upper()
        radius = (2 * residual).max(arb(2) ** -precision()).upper()
        while radius < 1 and (edge := (s + rate * (1 - x)).real - rate * radius) > 0:
            slope = -rate * self.B.transform_series(edge.lower(), 2)[1]
            if residual + slope * radius < radius:
                return radius
            radius *= 2
        # No disc was found. Still |π(s)| ≤ 1, and π(s) lies in [0, 1] for real s.
        if isinstance(x, acb):
            return (1 + abs(x)).upper()
        if s.is_zero() and not self._one_is_spurious(sympy.S.Zero):
            return abs(1 - x).upper()
        return x.max(1 - x).upper()

    def _one_is_spurious(self, s: sympy.Expr) -> bool:
        """Whether 1 solves the equation without being π(s)."""
        return s == 0 and compare(self.rate * self.B.mean(), sympy.S.One) > 0

    def _start_above(self, s: sympy.Expr) -> arb:
        """A start above π(s) that is not itself another root."""
        if self._one_is_spurious(s):
            for bits in range(1, precision()):
                x = (1 - arb(2) ** -bits).mid()
                if self._image(arb(0), ball(self.rate), x) < x:
                    return x
        return arb(1)

    def _number(self, value: Ball, accuracy: Accuracy) -> Number | ComplexNumber:
        """It prints only the digits that its error leaves, and at least one."""
        held = min(int(part.rel_accuracy_bits() * math.log10(2)) for part in parts_of(value))
        return from_ball(value, max(min(held, self.digits), 1), accuracy)


def _real(value: NumberLike, what: str) -> sympy.Expr:
    return require_number(exact_real(value, what), what)


def _argument(s: NumberLike | complex) -> sympy.Expr:
    point = require_number(exact(s, "s"), "s")
    real, imaginary = point.as_real_imag() if point.has(sympy.I) else (point, sympy.S.Zero)
    if sign(exact_real(real, "s")) < 0:
        raise InvalidInputError(f"the iterations need Re s >= 0, not s = {abridged(s)}.")
    return point if sign(exact_real(imaginary, "s")) else real
