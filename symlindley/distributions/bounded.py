"""Distributions on a bounded interval."""

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy, limits
from symlindley.distributions.base import VARIABLE, Distribution, Piece, PolynomialCdf
from symlindley.distributions.parameters import nonnegative, positive, require_order
from symlindley.errors import FreeSymbolError
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.conversion import NumberLike, exact_real
from symlindley.numerics.exact.decide import compare, is_zero

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import double, scale

_LONGEST_FORMULA = 8  # past this a + b, 1F1 is the shorter way to write the transform of Beta


class Deterministic(Distribution):
    """The constant ``b``."""

    assumptions = {"b": "positive"}
    b: sympy.Expr

    def __init__(self, b: NumberLike) -> None:
        self._store(b=nonnegative(b, "the value of Deterministic"))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.b, self.b

    def pieces(self) -> list[Piece]:
        return []

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return np.full(size, scale(self.b))


class Uniform(Distribution):
    """Uniform on [low, high]."""

    assumptions = {"low": "nonnegative", "high": "positive"}
    low: sympy.Expr
    high: sympy.Expr

    def __init__(self, low: NumberLike, high: NumberLike) -> None:
        self._store(
            low=nonnegative(low, "Uniform's low end"), high=positive(high, "Uniform's high end")
        )
        require_order(self.low, self.high, "Uniform needs low < high")

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.low, self.high

    def pieces(self) -> list[Piece]:
        return [Piece(self.low, self.high, (VARIABLE - self.low) / (self.high - self.low))]

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return rng.uniform(scale(self.low), scale(self.high), size)


class Triangular(Distribution):
    """The density that rises linearly from ``low`` to ``mode`` and falls linearly to ``high``."""

    assumptions = {"low": "nonnegative", "mode": "positive", "high": "positive"}
    low: sympy.Expr
    mode: sympy.Expr
    high: sympy.Expr

    def __init__(self, low: NumberLike, mode: NumberLike, high: NumberLike) -> None:
        self._store(
            low=nonnegative(low, "Triangular's low end"),
            mode=nonnegative(mode, "Triangular's mode"),
            high=positive(high, "Triangular's high end"),
        )
        require_order(self.low, self.high, "Triangular needs low < high")
        require_order(self.low, self.mode, "Triangular needs low <= mode", strict=False)
        require_order(self.mode, self.high, "Triangular needs mode <= high", strict=False)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.low, self.high

    def pieces(self) -> list[Piece]:
        low, mode, high, t = self.low, self.mode, self.high, VARIABLE
        pieces = []
        if not is_zero(mode - low):
            pieces.append(Piece(low, mode, (t - low) ** 2 / ((high - low) * (mode - low))))
        if not is_zero(high - mode):
            pieces.append(Piece(mode, high, 1 - (high - t) ** 2 / ((high - low) * (high - mode))))
        return pieces

    def sample(self, size: int, rng: "Generator") -> "Floats":
        low, high = scale(self.low), scale(self.high)
        peak = double((self.mode - self.low) / (self.high - self.low))
        return low + (high - low) * rng.triangular(0, peak, 1, size)


class Beta(Distribution):
    """The density proportional to x^(a−1)·(1 − x)^(b−1) on [0, 1].

    For whole a and b its cdf is a polynomial of degree a + b − 1.

    >>> Beta(2, 2).polynomial_cdf().coefficients
    (0, 0, 3, -2)
    """

    assumptions = {"a": "positive", "b": "positive"}
    a: sympy.Expr
    b: sympy.Expr

    def __init__(self, a: NumberLike, b: NumberLike) -> None:
        self._store(a=positive(a, "Beta's a"), b=positive(b, "Beta's b"))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.S.One

    def pieces(self) -> list[Piece]:
        a, b, t = self.a, self.b, VARIABLE
        if a.is_Integer and b.is_Integer and (polynomial := self.polynomial_cdf()):
            return [polynomial.piece()]
        scale = sympy.gamma(a + b) / (sympy.gamma(a) * sympy.gamma(b))
        density = scale * t ** (a - 1) * (1 - t) ** (b - 1)
        return [Piece(*self.support(), sympy.betainc_regularized(a, b, 0, t), density)]

    def cdf(self, x: NumberLike) -> sympy.Expr:
        point = exact_real(x, "x", infinite=True)
        if point == 0:
            return sympy.S.Zero
        # Written this way, the values of a symmetric law cancel exactly in Bernstein's fit.
        if self.a == self.b and point.is_number and (side := compare(2 * point, sympy.S.One)) >= 0:
            return 1 - self.cdf(1 - point) if side else sympy.S.Half
        return super().cdf(point)

    def moment(self, k: int) -> sympy.Expr:
        return sympy.rf(self.a, k) / sympy.rf(self.a + self.b, k)

    def lst(self, s: sympy.Expr) -> sympy.Expr | None:
        if self.a.is_Integer and self.b.is_Integer and self.a + self.b <= _LONGEST_FORMULA:
            return super().lst(s)
        return sympy.hyper([self.a], [self.a + self.b], -s)

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return []

    def _is_closed_form(self) -> bool:
        return True

    def _bounded_series(self, s: Ball, length: int) -> list[Ball]:
        """E X^k·e^(−sX) is E X^k times Kummer's 1F1(a + k; a + b + k; −s)."""
        a, total = ball(self.a), ball(self.a + self.b)
        return series.from_moments(
            [
                a.rising(k) / total.rising(k) * (-s).hypgeom_1f1(a + k, total + k)
                for k in range(length)
            ]
        )

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return rng.beta(scale(self.a), scale(self.b), size)

    def polynomial_cdf(self) -> PolynomialCdf | None:
        if self.free_symbols:
            raise FreeSymbolError(
                "Beta's a and b set the degree of its cdf, so they must be numbers. "
                "For symbolic coefficients use Polynomial."
            )
        if not (self.a.is_Integer and self.b.is_Integer):
            return None
        a, b = int(self.a), int(self.b)
        what = "Beta's degree a + b - 1"
        limits.require_at_most(a + b - 1, limits.BETA_DEGREE, what, "Lower a or b.")
        if a + b - 1 > limits.DEGREE:
            return None  # too long to write out; a fit takes it
        scale = a * sympy.binomial(a + b - 1, a)
        rest = [scale * (-1) ** j * sympy.binomial(b - 1, j) / (a + j) for j in range(b)]
        return PolynomialCdf((*[sympy.S.Zero] * a, *rest), sympy.S.One)
