"""The transform of the density on one bounded piece of a cdf.

A density made of terms c·t^p·e^(rt) has a closed form. That covers polynomials, sines, and
truncated exponential and gamma laws. Any other is integrated by Arb, with a proved error.
"""

import math
from functools import cached_property

import sympy
from flint import acb, arb, arb_poly

from symlindley.distributions.pieces import VARIABLE, Piece
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, Cached, ball, per_precision
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.decide import is_zero, known_sign
from symlindley.numerics.quadrature.integrals import ShareIntegral, share_integrals
from symlindley.numerics.series import taylor
from symlindley.numerics.series.exact_terms import ExactTerm, by_rate, terms_of

# The variable of an integral that stays unevaluated. Like VARIABLE, it has a fixed index.
_BOUND = sympy.Dummy("u", dummy_index=2, positive=True)

_Polynomial = tuple[Ball, list[Ball]]  # a rate r, and the coefficients of the factor of e^(rt)
_Power = tuple[Ball, arb, Ball]  # c, p + 1 and r of a term whose power p is not whole


class Segment(Cached):
    """∫ t^k·e^(−st)·density(t) dt over a piece."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece

    @cached_property
    def terms(self) -> list[ExactTerm] | None:
        """The density as Σ c·t^p·e^(rt) with p > −1, if it is such a sum."""
        terms = self._any_terms
        if terms is None or any(known_sign(p + 1) in (-1, 0) for _, p, _ in terms):
            return None
        return terms

    @cached_property
    def _any_terms(self) -> list[ExactTerm] | None:
        return terms_of(self.piece.density(), VARIABLE)

    def series(self, s: Ball, length: int) -> list[Ball]:
        """The Taylor coefficients of its transform at ``s``."""
        if self.terms is None:
            result = self._integrated(s, length)
        else:
            result = [type(s)(0)] * length
            for part in self._closed_parts(s, length):
                result = [a + b for a, b in zip(result, part, strict=True)]
        return [real_like(c, s) for c in result]

    def expression(self, s: sympy.Expr) -> sympy.Expr | None:
        """The transform in closed form. At s = 0 it may have only a limit."""
        if self.terms is None:
            return None
        return sympy.Add(*(c * self._integral(p, s - r) for c, p, r in self.terms))

    def moment(self, k: int) -> sympy.Expr:
        """∫ t^k·density(t) dt: in closed form if that is real, and else by parts."""
        piece, terms = self.piece, self._any_terms
        if terms is not None and piece.low != 0 and all(r == 0 for _, _, r in terms):
            return sympy.Add(*(c * self._integral(p + k, r) for c, p, r in terms))
        if self.terms is not None and not any(r.has(sympy.I) for _, _, r in self.terms):
            return sympy.Add(*(c * self._integral(p + k, -r) for c, p, r in self.terms))
        if self.terms is not None and all(p.is_Integer for _, p, _ in self.terms):
            total = sympy.Add(*(c * self._integral(p + k, -r) for c, p, r in self.terms))
            if not (real := sympy.expand(total).as_real_imag()[0]).has(sympy.I, sympy.re, sympy.im):
                return real
        first, last = piece.ends()
        if k == 0:
            return last - first
        inside = ShareIntegral(
            _BOUND ** (k - 1) * piece.at(_BOUND), (_BOUND, piece.low, piece.high)
        )
        return piece.high**k * last - piece.low**k * first - k * inside

    def _integral(self, p: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        """∫ t^p·e^(−zt) dt over the piece."""
        low, high = self.piece.low, self.piece.high
        if not z.has(sympy.I) and is_zero(z):
            if is_zero(p + 1):
                return sympy.log(high / low)
            at_low = 0 if low == 0 else low ** (p + 1)
            return (high ** (p + 1) - at_low) / (p + 1)

        def primitive(t: sympy.Expr) -> sympy.Expr:
            if not p.is_Integer:
                if t == 0:
                    return sympy.S.Zero
                return t ** (p + 1) * sympy.hyper([p + 1], [p + 2], -z * t) / (p + 1)
            terms = (math.perm(p, j) * t ** (p - j) / z ** (j + 1) for j in range(p + 1))
            return -sympy.Add(*(term * sympy.exp(-z * t) for term in terms))

        return primitive(high) - primitive(low)

    def _closed_parts(self, s: Ball, length: int) -> list[list[Ball]]:
        low, high, width, polynomials, powers = self._enclosed()
        parts = []
        for rate, coefficients in polynomials:
            z = s - rate
            unit = unit_integrals(z * width, len(coefficients) + length - 1)
            moments = [
                width**k * sum(c * unit[j + k] for j, c in enumerate(coefficients))
                for k in range(length)
            ]
            parts.append(taylor.product(series.from_moments(moments), taylor.delay(low, z, length)))
        for c, a, rate in powers:
            moments = [
                c * (_from_zero(a + k, s - rate, high) - _from_zero(a + k, s - rate, low))
                for k in range(length)
            ]
            parts.append(series.from_moments(moments))
        return parts

    @per_precision
    def _enclosed(self) -> tuple[arb, arb, arb, list[_Polynomial], list[_Power]]:
        """Whole powers are gathered by rate, as polynomials in (t − low)/width."""
        low, high = ball(self.piece.low), ball(self.piece.high)
        width = ball(self.piece.high - self.piece.low)
        terms = self.terms or []
        powers = [(ball(c), ball(p + 1), ball(r)) for c, p, r in terms if not p.is_Integer]
        line, polynomials = arb_poly([low, width]), []
        for r, exact in by_rate((c, p, r) for c, p, r in terms if p.is_Integer).items():
            row = [ball(c) * width for c in exact]
            real = arb_poly([c.real for c in row])(line)
            imag = arb_poly([c.imag for c in row])(line)
            local = [acb(real[j], imag[j]) if imag.length() else real[j] for j in range(len(row))]
            polynomials.append((ball(r), local))
        return low, high, width, polynomials, powers

    def _integrated(self, s: Ball, length: int) -> list[Ball]:
        """By parts, so that the integrand is the cdf, which stays bounded at the ends."""
        piece = self.piece
        low, high = ball(piece.low), ball(piece.high)
        first, last = map(ball, piece.ends())
        inner = series.from_moments(
            share_integrals(piece.cdf, VARIABLE, low, high, s, range(length))
        )
        left, right = taylor.delay(low, s, length), taylor.delay(high, s, length)
        return [
            last * right[k] - first * left[k] + s * inner[k] + (inner[k - 1] if k else 0)
            for k in range(length)
        ]


def unit_integrals(z: Ball, count: int) -> list[Ball]:
    """∫ u^k·e^(−zu) du over [0, 1] for k below ``count``.

    The recurrence runs up while k < |z| and down above that: the stable way in each range. Only
    the first divides by z.
    """
    decay = (-z).exp()
    rising = int(float(z.abs_lower().min(count))) if z.is_finite() else count
    values: list[Ball] = []
    for k in range(rising):
        known = k * values[-1] if k else 1
        values.append((known - decay) / z)
    if rising == count:
        return values
    falling = [decay * z.hypgeom_1f1(1, count + 1) / count]
    for k in range(count - 1, rising, -1):
        falling.append((z * falling[-1] + decay) / k)
    return values + falling[::-1]


def _from_zero(a: arb, z: Ball, end: arb) -> Ball:
    """∫ t^(a−1)·e^(−zt) dt from 0 to ``end``."""
    return arb(0) if end.is_zero() else end**a * (-z * end).hypgeom_1f1(a, a + 1) / a
