"""Quantiles where the cdf is continuous and rises: guess by Newton's method, then certify."""

import sympy
from flint import arb

from symlindley.errors import InvalidInputError, LimitExceededError, abridged
from symlindley.laws.solution import Solution, largest_argument, typical_size
from symlindley.numerics.balls import NeedsPrecision, ball, midpoint, precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.source import source
from symlindley.numerics.number import Accuracy

LEVEL = "the level of a quantile"
_SPARE_BITS = 16  # of the precision, which an estimated quantile never claims
_SCALE_BITS = 4  # of the law's typical size, which are enough to start from
_WIDENINGS = 4  # tries to enclose an estimated quantile


def checked_level(level: sympy.Expr) -> sympy.Expr:
    if sign(level) < 0 or compare(level, sympy.S.One) > 0:
        raise InvalidInputError(
            f"{LEVEL} must lie in [0, 1], not {abridged(source(level))}. Write 95% as 0.95."
        )
    return level


class QuantileSearch:
    """Encloses the x with cdf(x) = q, for q between the atom and 1.

    The bracket is kept between calls, so a higher precision starts where the last one ended.
    """

    def __init__(self, solution: Solution, q: sympy.Expr, bits: int) -> None:
        self.solution, self.q, self.bits = solution, q, bits
        self.in_tail = bool(ball(q) > 0.5)
        self.low: sympy.Expr = solution.lower
        self.high: sympy.Expr = solution.upper
        self.accuracy = solution.accuracy("quantile")
        self.guess: sympy.Expr | None = None
        self.uncertainty = arb(0)  # how far the last guess may be from the quantile

    def __call__(self) -> arb:
        self.upper_end()
        x = self._newton()
        if self.accuracy is not Accuracy.PROVED:
            return self._estimated(x)
        # Ask for more than the digits need when the precision allows, so that rounding settles.
        for bits in (max(self.bits, precision() * 3 // 4), self.bits):
            radius = (x * arb(2) ** -bits).mid()
            low, high = _ends(x, radius)
            if self._excess(low) < 0 and self._is_above(high):
                return x + arb(0, radius)
        raise NeedsPrecision

    def upper_end(self) -> sympy.Expr:
        """A finite x at or above the quantile."""
        if self.high is sympy.oo:
            self._find_upper_end()
        return self.high

    def _estimated(self, x: arb) -> arb:
        """An estimated cdf is too slow, and may be too wide, to be certified at a fixed radius."""
        least = x * arb(2) ** (_SPARE_BITS - precision())
        radius = (self.uncertainty * 4).max(least).abs_upper()
        if radius.is_finite():
            for _ in range(_WIDENINGS):
                low, high = _ends(x, radius)
                if self._is_below(low) and self._is_above(high):
                    return x + arb(0, radius)
                radius *= 16
        return ball(self.low).union(ball(self.high))

    def _is_below(self, x: sympy.Expr) -> bool:
        """Whether x is shown to lie below the quantile."""
        return ball(x - self.low) < 0 or self._excess(x) < 0

    def _is_above(self, x: sympy.Expr) -> bool:
        """Whether x is shown to lie above the quantile."""
        return ball(self.high - x) < 0 or self._excess(x) > 0

    def _excess(self, x: sympy.Expr) -> arb:
        """cdf(x) − q, from the side that keeps its digits."""
        if self.in_tail:
            return ball(1 - self.q) - self.solution.sf(x)
        return self.solution.cdf(x) - ball(self.q)

    def _find_upper_end(self) -> None:
        """Step up from the typical size, by factors that double."""
        scale = typical_size(self.solution)
        if not scale.rel_accuracy_bits() > _SCALE_BITS:
            raise NeedsPrecision
        x, growth = self.low + midpoint(scale), 2
        furthest = largest_argument(self.solution)
        while True:
            is_last = furthest is not sympy.oo and not ball(x - furthest) < 0
            if is_last:
                x = furthest
            excess = self._excess(x)
            if excess > 0:
                self.high = x
                return
            if excess < 0:
                if is_last:
                    raise LimitExceededError(
                        "this quantile lies past the largest x that the method accepts. "
                        "Ask for a lower one."
                    )
                self.low = x
            elif is_last or not excess.rad() < ball(1 - self.q) / 16:
                raise NeedsPrecision
            x, growth = x * growth, growth * 2

    def _newton(self) -> arb:
        """Newton's method inside the bracket, which is halved where a step is too long."""
        x = ball(self.guess if self.guess is not None else (self.low + self.high) / 2).mid()
        last_step = ball(self.high - self.low)
        for _ in range(4 * precision()):
            self.guess = point = midpoint(x)
            excess = self._excess(point)
            if excess < 0:
                self.low = point
            elif excess > 0:
                self.high = point
            density = arb(0)  # with which no step is finite, so that the bracket is halved
            if self.solution.costs.has_quick_density():
                density = self.solution.pdf(point)
            self.uncertainty = abs(excess).abs_upper() / abs(density.mid())
            if not (excess < 0 or excess > 0):
                break
            step = self._newton_step(excess, density)
            low, high = ball(self.low), ball(self.high)
            if abs(step) < x * arb(2) ** (8 - precision()):
                break
            after = (x - step).mid()
            if not (low < after < high and abs(step) < last_step * 0.75):
                after = _halved(low, high)
                if not low < after < high:
                    break
            last_step, x = abs(after - x), after
        return x

    def _newton_step(self, excess: arb, density: arb) -> arb:
        """In the tail it is the step for the tail's logarithm, which is straighter."""
        if not self.in_tail:
            return excess / density
        wanted = ball(1 - self.q)
        tail = wanted - excess
        return (-excess / wanted).log1p() * -tail / density


def _ends(x: arb, radius: arb) -> tuple[sympy.Expr, sympy.Expr]:
    return midpoint(x) - midpoint(radius), midpoint(x) + midpoint(radius)


def _halved(low: arb, high: arb) -> arb:
    """The middle of a bracket; that of its exponents where it spans many orders of magnitude."""
    if low > 0 and high > 16 * low:
        return (low * high).sqrt().mid()
    return ((low + high) / 2).mid()
