"""What a distribution offers. Methods ask these questions, never which class it is."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy

from symlindley.errors import FreeSymbolError
from symlindley.numerics.decide import compare, is_zero, known_sign
from symlindley.numerics.exact import NumberLike, exact_real
from symlindley.specification import Specification

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

VARIABLE = sympy.Dummy("t", positive=True)


@dataclass(frozen=True)
class PolynomialCdf:
    """The cdf c0 + c1·x + … on [0, upper], with a last coefficient that is not zero."""

    coefficients: tuple[sympy.Expr, ...]
    upper: sympy.Expr

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @classmethod
    def trimmed(cls, coefficients: Any, upper: sympy.Expr) -> "PolynomialCdf":
        kept = list(coefficients)
        while len(kept) > 1 and is_zero(kept[-1]):
            kept.pop()
        return cls(tuple(kept), upper)

    def expression(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(c * x**i for i, c in enumerate(self.coefficients)))

    def piece(self) -> "Piece":
        return Piece(sympy.S.Zero, self.upper, self.expression(VARIABLE))


@dataclass(frozen=True)
class Piece:
    """On [low, high) the cdf equals ``cdf``, an analytic expression in ``VARIABLE``."""

    low: sympy.Expr
    high: sympy.Expr
    cdf: sympy.Expr

    def at(self, x: sympy.Expr) -> sympy.Expr:
        return self.cdf.xreplace({VARIABLE: x})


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
        if _before(point, self.support()[0]):
            return sympy.S.Zero
        for piece in self.pieces():
            if _before(point, piece.high):
                return piece.at(point)
        return sympy.S.One

    def moment(self, k: int) -> sympy.Expr:
        """E X^k, exactly: the integral of k·t^(k−1)·P(X > t), for a piecewise polynomial cdf."""
        total = self.support()[0] ** k
        for piece in self.pieces():
            primitive = sympy.Poly(k * VARIABLE ** (k - 1) * (1 - piece.cdf), VARIABLE).integrate()
            total += primitive.eval(piece.high) - primitive.eval(piece.low)
        return sympy.factor(total) if total.free_symbols else total

    def mean(self) -> sympy.Expr:
        return self.moment(1)

    def constant(self) -> sympy.Expr | None:
        """The value, if there is only one."""
        low, high = self.support()
        return low if high is not sympy.oo and is_zero(high - low) else None

    def exponential_rate(self) -> sympy.Expr | None:
        """The rate, if the law is exponential."""
        return None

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

    def sample(self, size: int, rng: "Generator") -> "Floats":
        """``size`` independent draws, in double precision."""
        from symlindley.distributions.doubles import tabulated

        return tabulated(self).sample(size, rng)

    def float_cdf(self, xs: "Floats") -> "Floats":
        """P(X ≤ x) for an array of x, to about 1e-7."""
        from symlindley.distributions.doubles import tabulated

        return tabulated(self).cdf(xs)


def _before(left: sympy.Expr, right: sympy.Expr) -> bool:
    if not (left.free_symbols or right.free_symbols):
        return compare(left, right) < 0
    order = -1 if right is sympy.oo else known_sign(sympy.factor(left - right))
    if order is None:
        raise FreeSymbolError(f"cannot tell whether {left} is below {right}. Use numbers there.")
    return order < 0
