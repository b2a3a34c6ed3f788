"""What a distribution offers. Methods ask these questions, never which class it is."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb

from symlindley import lazy
from symlindley.distributions.lattice_sum import LatticeSum
from symlindley.distributions.pieces import VARIABLE, Piece
from symlindley.distributions.rational import ErlangMixture, RationalTransform
from symlindley.distributions.ripples import ripples_of
from symlindley.distributions.segments import Segment
from symlindley.errors import NoMethodError
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, Enclosing, ball, ball_function, per_precision
from symlindley.numerics.enclosures import undefined, widened
from symlindley.numerics.exact.conversion import NumberLike, exact_real
from symlindley.numerics.exact.decide import is_before, is_zero
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import sharpened
from symlindley.numerics.series import taylor
from symlindley.numerics.series.scalars import polynomial_in
from symlindley.specification import Specification, Table

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    from symlindley.distributions.doubles import tabulated

__all__ = ["VARIABLE", "Distribution", "Piece", "PolynomialCdf"]

_TRANSFORM_METHODS = ("transform", "transform_series", "_series")
_WIDE = 2.0**-30  # the radius from which a ball is more than a rounded point


@dataclass(frozen=True)
class PolynomialCdf:
    """The cdf c0 + c1·x + … on [0, upper], with a last coefficient that is not zero."""

    coefficients: tuple[sympy.Expr, ...]
    upper: sympy.Expr

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @classmethod
    def trimmed(cls, coefficients: Iterable[sympy.Expr], upper: sympy.Expr) -> "PolynomialCdf":
        kept = list(coefficients)
        while len(kept) > 1 and is_zero(kept[-1]):
            kept.pop()
        return cls(tuple(kept), upper)

    def expression(self, x: sympy.Expr) -> sympy.Expr:
        return polynomial_in(self.coefficients, x)

    def piece(self) -> "Piece":
        return Piece(sympy.S.Zero, self.upper, self.expression(VARIABLE))


class Distribution(Specification):
    """The law of a nonnegative random variable, with exact or symbolic parameters.

    A subclass gives ``support`` and ``pieces``; the rest follows from them, and is overridden
    where there is a shorter way.
    """

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The smallest interval that holds all the mass."""
        raise NotImplementedError

    def pieces(self) -> list[Piece]:
        """The cdf from the lower end of the support to the upper. Its jumps are the atoms."""
        raise NotImplementedError

    def cdf(self, x: NumberLike) -> sympy.Expr:
        """P(X ≤ x), exactly."""
        point = exact_real(x, "x", infinite=True)
        if is_before(point, self.support()[0]):
            return sympy.S.Zero
        for piece in self.pieces():
            if is_before(point, piece.high):
                return piece.ends()[0] if point == piece.low else piece.at(point)
        return sympy.S.One

    def moment(self, k: int) -> sympy.Expr:
        """E X^k, exactly. It is ``sympy.oo`` if it does not exist."""
        if rational := self.rational_transform():
            return rational.moment(k)
        total = sympy.Add(
            *(mass * value**k for value, mass in self.atoms()),
            *(segment.moment(k) for segment in self._segments),
        )
        plain = not total.free_symbols or total.has(sympy.Integral, sympy.hyper)
        return total if plain else sympy.factor(total)

    def mean(self) -> sympy.Expr:
        return self.moment(1)

    def constant(self) -> sympy.Expr | None:
        """The value, if there is only one."""
        low, high = self.support()
        return low if high is not sympy.oo and is_zero(high - low) else None

    def exponential_rate(self) -> sympy.Expr | None:
        """The rate, if the law is exponential."""
        parameters = self.gamma_parameters()
        return parameters[1] if parameters and parameters[0] == 1 else None

    def gamma_parameters(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """The shape and the rate, if the law is a gamma law."""
        rational = self.rational_transform()
        if not rational or len(rational.factors) != 1 or len(rational.numerator) != 1:
            return None
        ((factor, power),) = rational.factors
        return (sympy.Integer(power), factor[0]) if len(factor) == 2 else None

    def rational_transform(self) -> RationalTransform | None:
        """The transform in lowest terms, if it is a ratio of polynomials."""
        return ErlangMixture([], sympy.S.One) if self.support()[1] == 0 else None

    def atoms(self) -> Table:
        """Each value that has a probability of its own, with that probability, rising."""
        return self._atoms

    def atom_count(self) -> int:
        """The length of ``atoms()``. A large sample knows it without listing them."""
        return len(self.atoms())

    def is_discrete(self) -> bool:
        return bool(self.atoms()) and not self._smooth_pieces()

    def components(self) -> list[tuple[sympy.Expr, "Distribution"]]:
        """The laws that it is written as a mixture of, with their weights."""
        return [(sympy.S.One, self)]

    def sample_size(self) -> int | None:
        """The number of measured values, if the law is that of a sample."""
        return None

    def lst(self, s: sympy.Expr) -> sympy.Expr | None:
        """E e^(−sX) in closed form, if there is one. At s = 0 a formula may have only a limit."""
        s = sympy.S.One * s
        if rational := self.rational_transform():
            return rational.expression(s)
        forms = [segment.expression(s) for segment in self._segments]
        if any(form is None for form in forms):
            return None
        total = sympy.Add(*(mass * sympy.exp(-s * value) for value, mass in self.atoms()), *forms)
        return sympy.factor_terms(total) if forms else total

    def transform(self, s: Ball) -> Ball:
        """Encloses E e^(−sX), or its analytic continuation. It is not finite where none exists."""
        return self.transform_series(s, 1)[0]

    def transform_series(self, s: Ball, length: int) -> list[Ball]:
        """The first Taylor coefficients of the transform at ``s``. They are real if ``s`` is."""
        s = s if isinstance(s, arb | acb) else arb(s)
        if length < 1 or not s.is_finite():
            return [undefined(s)] * length
        return self._series(s, length)

    def transform_accuracy(self) -> Accuracy:
        """Whether the radius of the transform's ball is a proved or an estimated error.

        This class encloses the transform. A subclass that computes it in its own way counts as
        estimated, unless it overrides this too.
        """
        for name in _TRANSFORM_METHODS:
            if getattr(type(self), name) is not getattr(Distribution, name):
                return Accuracy.ESTIMATED
        return Accuracy.PROVED

    def decay_rate(self) -> arb:
        """The θ for which the transform is finite on Re s > −θ. It is 0 for a heavy tail."""
        rational = self.rational_transform()
        if rational and rational.degree:
            return functools.reduce(arb.min, (-pole.real for pole, _ in rational.poles()))
        if self.support()[1] is sympy.oo:
            raise NoMethodError(
                f"the tail of {type(self).__name__} is not known. Give the class a decay_rate."
            )
        return arb.pos_inf()

    def tail(self, x: arb) -> arb:
        """Encloses P(X > x)."""
        if x < 0:
            return arb(1)
        value = self._tail(x) if x >= 0 else self._tail(x.upper()).union(arb(1))
        return value if value.is_finite() else arb(0).union(arb(1))

    def density(self, x: arb) -> arb:
        """Encloses the density beside the atoms. At a kink it is the limit from the right."""
        if x < 0:
            return arb(0)
        return self._density(x) if x >= 0 else self._density(x).union(arb(0))

    def polynomial_cdf(self) -> PolynomialCdf | None:
        """The cdf, if it is one polynomial from 0 to the end of the support."""
        low, high = self.support()
        if high is sympy.oo or not is_zero(low):
            return None
        pieces = self.pieces()
        if not pieces or not (first := pieces[0]).cdf.is_polynomial(VARIABLE):
            return None
        if not all(sympy.expand(piece.cdf - first.cdf) == 0 for piece in pieces[1:]):
            return None
        if not is_zero(first.at(high) - 1):
            return None  # an atom at the upper end
        return PolynomialCdf.trimmed(sympy.Poly(first.cdf, VARIABLE).all_coeffs()[::-1], high)

    def ripples(self, x: arb, bits: int) -> list[arb]:
        """The angular frequencies that may show in ``bits`` bits of a sum of such times near x."""
        return [ripple.frequency for ripple in ripples_of(self) if not ripple.damping * x > bits]

    def sample(self, size: int, rng: "Generator") -> "Floats":
        """``size`` independent draws, in double precision."""
        return tabulated(self).sample(size, rng)

    def float_cdf(self, xs: "Floats") -> "Floats":
        """P(X ≤ x) for an array of x, to about 1e-7."""
        return tabulated(self).cdf(xs)

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """Each point at which the cdf may jump, with the size of the jump, which may be 0."""
        if rational := self.rational_transform():
            return [(sympy.S.Zero, rational.atom)]
        jumps, level = [], sympy.S.Zero
        for piece in self.pieces():
            first, last = piece.ends()
            jumps.append((piece.low, first - level))
            level = last
        return [*jumps, (self.support()[1], 1 - level)]

    def _smooth_pieces(self) -> list[Piece]:
        return [piece for piece in self.pieces() if piece.cdf.has(VARIABLE)]

    @cached_property
    def _atoms(self) -> Table:
        jumps = ((x, sympy.cancel(p) if p.free_symbols else p) for x, p in self._jumps())
        return Table((value, mass) for value, mass in jumps if not is_zero(mass))

    @cached_property
    def _segments(self) -> list[Segment]:
        return [Segment(piece) for piece in self._smooth_pieces()]

    def _series(self, s: Ball, length: int) -> list[Ball]:
        """Closed forms can cancel, so they run at the exact centre, with bits to spare."""
        if rational := self.rational_transform():
            return rational.series(s, length)
        if self.is_discrete():
            return self._bounded_series(s, length)
        centre, radius = s.mid(), s.rad()
        if self._is_closed_form():
            values = sharpened(lambda: self._bounded_series(centre, length))
        else:
            values = self._bounded_series(centre, length)
        if radius.is_zero():
            return values
        # The slope of coefficient k is at most high^(k+1)/k! times the largest e^(−sx).
        low, high = map(ball, self.support())
        step = radius * high * (-s.real.lower() * low).exp().max((-s.real.lower() * high).exp())
        bounds = series.exponential(high, length)
        values = [widened(v, step * bound) for v, bound in zip(values, bounds, strict=True)]
        if radius * high > _WIDE and self._is_closed_form():
            pairs = zip(values, self._bounded_series(s, length), strict=True)
            return [b if b.is_finite() and b.rad() < a.rad() else a for a, b in pairs]
        return values

    def _is_closed_form(self) -> bool:
        return all(segment.terms is not None for segment in self._segments)

    def _bounded_series(self, s: Ball, length: int) -> list[Ball]:
        """The sum over the pieces and the atoms, for a law with a bounded support."""
        rows = [segment.series(s, length) for segment in self._segments]
        if self._lattice_sum:
            rows.append(self._lattice_sum.series(s, length))
        else:
            rows += [[p * c for c in taylor.delay(x, s, length)] for x, p in self._enclosed_atoms()]
        return [sum(column) for column in zip(*rows, strict=True)]

    @cached_property
    def _lattice_sum(self) -> LatticeSum | None:
        return LatticeSum.of(self.atoms())

    @per_precision
    def _enclosed_atoms(self) -> list[tuple[arb, arb]]:
        return [(ball(value), ball(mass)) for value, mass in self.atoms()]

    def _tail(self, x: arb) -> arb:
        if rational := self.rational_transform():
            return rational.tail()(x).real
        return self._by_piece(x, of_density=False)

    def _density(self, x: arb) -> arb:
        if rational := self.rational_transform():
            return rational.density()(x).real
        return self._by_piece(x, of_density=True)

    def _by_piece(self, x: arb, *, of_density: bool) -> arb:
        """The union of the values on every piece that the ball may touch."""
        start, end = map(ball, self.support())
        values = []
        if not x >= start:  # it may lie below the support
            values.append(arb(0 if of_density else 1))
        if not x < end:
            values.append(arb(0))
        for low, high, formula, function in self._enclosed_pieces(of_density):
            if not (x < low or x >= high):
                value = function({VARIABLE: x})
                if not value.is_finite() and x.is_zero():
                    value = ball(sympy.limit(formula, VARIABLE, 0, "+"))
                values.append(value.real)
        return functools.reduce(arb.union, values)

    @per_precision
    def _enclosed_pieces(self, of_density: bool) -> list[tuple[arb, arb, sympy.Expr, Enclosing]]:
        formulas = [(p, p.density() if of_density else 1 - p.cdf) for p in self.pieces()]
        return [(ball(p.low), ball(p.high), f, ball_function(f)) for p, f in formulas]
