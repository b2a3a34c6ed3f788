"""The lognormal, Weibull and Pareto laws. The errors of their transforms are estimated."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb

from symlindley import lazy
from symlindley.distributions import skewed_transforms
from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.parameters import positive
from symlindley.distributions.rational import ErlangMixture, RationalTransform
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball, precision, working_precision
from symlindley.numerics.enclosures import real_like, undefined, widened
from symlindley.numerics.exact.conversion import NumberLike, exact_real, require_number
from symlindley.numerics.exact.decide import is_zero, known_sign, sign
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import sharpened

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import double, scale

_GUARD_BITS = 12
_NARROW = 2.0**-30  # a ball of this relative radius is a rounded point


class _Skewed(Distribution):
    """A subclass gives ``_tilted_moments``: E X^k·e^(−sX) for k = 0, 1, …, where s ≠ 0."""

    def lst(self, s: sympy.Expr) -> sympy.Expr | None:
        return super().lst(s) if self.rational_transform() else None

    def transform_accuracy(self) -> Accuracy:
        return Accuracy.PROVED if self.rational_transform() else Accuracy.ESTIMATED

    def decay_rate(self) -> arb:
        return arb(0)

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return []

    def _tilted_moments(self, s: acb, length: int) -> list[acb]:
        raise NotImplementedError

    def _series(self, s: Ball, length: int) -> list[Ball]:
        if rational := self.rational_transform():
            return rational.series(s, length)
        if s.is_zero():
            moments = [type(s)(ball(self.moment(k))) for k in range(length)]
            return series.from_moments(moments)
        if self.decay_rate().is_zero() and s.imag.contains(0) and not s.real >= 0:
            return [undefined(s)] * length  # on the cut
        if s.rad() < abs(s.mid()) * _NARROW:
            with working_precision(precision() + _GUARD_BITS):
                values = self._tilted_moments(acb(s), length)
        else:
            values = self._on_wide_ball(s, length)
        return series.from_moments([real_like(value, s) for value in values])

    def _on_wide_ball(self, s: Ball, length: int) -> list[acb]:
        """The value at the centre, and a bound on the slope from the real axis."""
        edge = s.real.lower()
        if self.decay_rate().is_zero() and edge < 0:
            return self._tilted_moments(acb(s), length)
        centre = series.to_moments(self._series(acb(s.mid()), length))
        bounds = series.to_moments(self._series(edge, length + 1))
        steps = [s.rad() * bound if bound.is_finite() else bound for bound in bounds[1:]]
        return [
            widened(value, step if step < 2 * bound else 2 * bound)
            for value, step, bound in zip(centre, steps, bounds, strict=False)
        ]


class LogNormal(_Skewed):
    """e^Z, where Z is normal with mean ``mu`` and standard deviation ``sigma``."""

    assumptions = {"sigma": "positive"}
    mu: sympy.Expr
    sigma: sympy.Expr

    def __init__(self, mu: NumberLike, sigma: NumberLike) -> None:
        self._store(mu=exact_real(mu, "LogNormal's mu"), sigma=positive(sigma, "LogNormal's sigma"))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def pieces(self) -> list[Piece]:
        score = (sympy.log(VARIABLE) - self.mu) / (self.sigma * sympy.sqrt(2))
        density = sympy.exp(-(score**2)) / (VARIABLE * self.sigma * sympy.sqrt(2 * sympy.pi))
        return [Piece(*self.support(), 1 - sympy.erfc(score) / 2, density, sympy.S.Zero)]

    def moment(self, k: int) -> sympy.Expr:
        return sympy.exp(k * self.mu + k**2 * self.sigma**2 / 2)

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return scale(sympy.exp(self.mu)) * rng.lognormal(0, scale(self.sigma), size)

    def float_cdf(self, xs: "Floats") -> "Floats":
        with np.errstate(divide="ignore"):
            scores = (double(self.mu) - np.log(np.maximum(xs, 0.0))) / scale(self.sigma)
        return np.vectorize(math.erfc, otypes=[float])(scores / math.sqrt(2)) / 2

    def _tilted_moments(self, s: acb, length: int) -> list[acb]:
        """Weighting a lognormal density with x^k moves μ by k·σ²."""
        mu, sigma = ball(self.mu), ball(self.sigma)
        return [
            (k * mu + (k * sigma) ** 2 / 2 if k else arb(0)).exp()
            * skewed_transforms.lognormal(mu + k * sigma**2, sigma, s)
            for k in range(length)
        ]


class Weibull(_Skewed):
    """The tail exp(−(x/scale)^shape)."""

    assumptions = {"shape": "positive", "scale": "positive"}
    shape: sympy.Expr
    scale: sympy.Expr

    def __init__(self, shape: NumberLike, scale: NumberLike) -> None:
        self._store(
            shape=positive(shape, "Weibull's shape"), scale=positive(scale, "Weibull's scale")
        )

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def pieces(self) -> list[Piece]:
        return [Piece(*self.support(), 1 - sympy.exp(-((VARIABLE / self.scale) ** self.shape)))]

    def moment(self, k: int) -> sympy.Expr:
        return self.scale**k * sympy.gamma(1 + k / self.shape)

    def rational_transform(self) -> RationalTransform | None:
        return self._rational

    def decay_rate(self) -> arb:
        side = sign(require_number(self.shape, "Weibull's shape") - 1)
        if side == 0:
            return 1 / ball(self.scale)
        return arb.pos_inf() if side > 0 else arb(0)

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return scale(self.scale) * rng.weibull(scale(self.shape), size)

    def float_cdf(self, xs: "Floats") -> "Floats":
        with np.errstate(over="ignore"):
            return -np.expm1(-((np.maximum(xs, 0.0) / scale(self.scale)) ** scale(self.shape)))

    @cached_property
    def _rational(self) -> RationalTransform | None:
        stages = (1 / self.scale, (sympy.S.One,))
        return ErlangMixture([stages]) if is_zero(self.shape - 1) else None

    def _tilted_moments(self, s: acb, length: int) -> list[acb]:
        scale = ball(self.scale)
        values = skewed_transforms.weibull(ball(self.shape), s * scale, length)
        return [value * scale**k for k, value in enumerate(values)]


class Pareto(_Skewed):
    """The tail (scale/x)^shape from ``scale`` up. Moments of order ``shape`` or more are infinite.

    >>> Pareto(2, 1).moment(1), Pareto(2, 1).moment(2)
    (2, oo)
    """

    assumptions = {"shape": "positive", "scale": "positive"}
    shape: sympy.Expr
    scale: sympy.Expr

    def __init__(self, shape: NumberLike, scale: NumberLike) -> None:
        self._store(
            shape=positive(shape, "Pareto's shape"), scale=positive(scale, "Pareto's scale")
        )

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.scale, sympy.oo

    def pieces(self) -> list[Piece]:
        return [Piece(*self.support(), 1 - (self.scale / VARIABLE) ** self.shape)]

    def moment(self, k: int) -> sympy.Expr:
        side = known_sign(self.shape - k)
        if side in (-1, 0):
            return sympy.oo
        value = self.shape * self.scale**k / (self.shape - k)
        return value if side else sympy.Piecewise((value, self.shape > k), (sympy.oo, True))

    def lst(self, s: sympy.Expr) -> sympy.Expr:
        return self.shape * sympy.expint(self.shape + 1, self.scale * s)

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return scale(self.scale) * (1 + rng.pareto(scale(self.shape), size))

    def float_cdf(self, xs: "Floats") -> "Floats":
        return 1 - np.maximum(np.asarray(xs) / scale(self.scale), 1.0) ** -scale(self.shape)

    def _tilted_moments(self, s: acb, length: int) -> list[acb]:
        """Arb's exponential integral cancels for a middling |s|, so it runs at the centre."""

        def at(point: acb, count: int) -> list[acb]:
            shape, scale = ball(self.shape), ball(self.scale)
            return [shape * scale**k * (point * scale).expint(shape + 1 - k) for k in range(count)]

        if not s.rad() < abs(s.mid()) * _NARROW:
            return at(s, length)
        values = sharpened(lambda: at(s.mid(), length))
        # With z = s·scale, z·E_ν'(z) = (ν − 1)·E_ν(z) − e^(−z).
        shape, scale = ball(self.shape), ball(self.scale)
        edge = shape * (-s * scale).exp()
        return [
            widened(v, 2 * s.rad() * abs(((shape - k) * v - edge * scale**k) / s))
            for k, v in enumerate(values)
        ]
