"""Distributions whose cdf is one polynomial: given outright, or fitted."""

import math
from collections.abc import Iterable
from itertools import pairwise

import sympy

from symlindley import limits
from symlindley.distributions.base import Distribution, Piece, PolynomialCdf
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import as_list, misses_one_by_rounding, positive, shown
from symlindley.distributions.pieces import rational_polynomial
from symlindley.errors import InvalidDistributionError, abridged
from symlindley.numerics.balls import from_fmpq, to_fmpq
from symlindley.numerics.exact.conversion import NumberLike, exact_integer, exact_real
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.roots.sign_changes import negative_stretch
from symlindley.numerics.series import derivative


class _OnePolynomial(Distribution):
    _cdf: PolynomialCdf

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        upper = self._cdf.upper if self._cdf.degree else sympy.S.Zero
        return sympy.S.Zero, upper

    def pieces(self) -> list[Piece]:
        return [self._cdf.piece()] if self._cdf.degree else []

    def polynomial_cdf(self) -> PolynomialCdf | None:
        return self._cdf if self._cdf.degree else None


class Polynomial(_OnePolynomial):
    """The cdf c0 + c1·x + … on [0, upper], where c0 is the mass at zero.

    That it is a cdf is decided exactly. With symbols it is assumed, until they get values.

    >>> Polynomial([0, 3, -2])
    Traceback (most recent call last):
    symlindley.errors.InvalidDistributionError: the polynomial is not a cdf: it falls between x = 0.75 and x = 1. ...
    """  # noqa: E501

    assumptions = {"upper": "positive"}
    keywords = ("upper",)
    coefficients: tuple[sympy.Expr, ...]
    upper: sympy.Expr

    def __init__(self, coefficients: Iterable[NumberLike], upper: NumberLike = 1) -> None:
        given = as_list(coefficients, "Polynomial's coefficients")
        limits.require_at_most(len(given) - 1, limits.DEGREE, "the degree", "Use a lower one.")
        end = positive(upper, "Polynomial's upper end")
        values = [exact_real(c, "a coefficient of Polynomial") for c in given]
        on_unit = [c * end**i for i, c in enumerate(values)]
        if misses_one_by_rounding([given, upper], on_unit):
            total = sympy.Add(*on_unit)
            values, on_unit = [c / total for c in values], [c / total for c in on_unit]
        _require_cdf(PolynomialCdf.trimmed(on_unit, end))
        self._store(coefficients=tuple(values), upper=end)
        vars(self)["_cdf"] = PolynomialCdf.trimmed(values, end)


class Bernstein(_OnePolynomial):
    """Bernstein's polynomial of degree ``n`` for a distribution on [0, upper].

    F_n(x) = Σ F(k·upper/n)·C(n, k)·t^k·(1 − t)^(n−k) with t = x/upper, which is always a cdf:
    Vlasiou and Adan (2005), (3.1).

    >>> from symlindley import Beta
    >>> Bernstein(Beta(2, 1), 2).polynomial_cdf().coefficients
    (0, 1/2, 1/2)
    """

    distribution: Distribution
    n: int

    def __init__(self, distribution: Distribution, n: int) -> None:
        distribution = as_distribution(distribution, "Bernstein's first argument")
        degree = exact_integer(n, "Bernstein's degree", 1, limits.DEGREE)
        upper = distribution.support()[1]
        if upper is sympy.oo:
            raise InvalidDistributionError(
                f"Bernstein needs a bounded support, and {abridged(distribution)} has none."
            )
        self._store(distribution=distribution, n=degree)
        # The coefficient of t^j is C(n, j) times the j-th forward difference at zero.
        values = _cdf_on_grid(distribution, upper, degree) if upper != 0 else [sympy.S.One]
        coefficients = [
            math.comb(degree, j) * difference / upper**j
            for j, difference in enumerate(_forward_differences(values))
        ]
        vars(self)["_cdf"] = PolynomialCdf.trimmed(coefficients, upper)


def _cdf_on_grid(distribution: Distribution, upper: sympy.Expr, steps: int) -> list[sympy.Expr]:
    """Rational polynomial pieces are evaluated in flint, which is many times faster."""
    known: dict[int, sympy.Expr] = {}
    may_be_rational = upper.is_Rational and not distribution.is_discrete()
    pieces = distribution.pieces() if may_be_rational else []
    for piece in pieces:
        has_rational_ends = piece.low.is_Rational and piece.high.is_Rational
        if has_rational_ends and (cdf := rational_polynomial(piece.cdf)):
            step = to_fmpq(upper) / steps
            first, stop = (int((to_fmpq(end) / step).ceil()) for end in (piece.low, piece.high))
            known.update((k, from_fmpq(cdf(k * step))) for k in range(first, stop))
    return [
        known[k] if k in known else distribution.cdf(upper * k / steps) for k in range(steps + 1)
    ]


def _forward_differences(values: list[sympy.Expr]) -> list[sympy.Expr]:
    """Of every order, at the first value."""
    rational = all(value.is_Rational for value in values)
    row = [to_fmpq(value) for value in values] if rational else values
    leading = []
    while row:
        leading.append(from_fmpq(row[0]) if rational else row[0])
        row = [after - before for before, after in pairwise(row)]
    return leading


def _require_cdf(on_unit: PolynomialCdf) -> None:
    """``on_unit`` has the coefficients of F(upper·t), for t in [0, 1]."""
    coefficients, upper = on_unit.coefficients, on_unit.upper
    if known_sign(coefficients[0]) == -1:
        raise InvalidDistributionError(
            f"the polynomial is not a cdf: it is {shown(coefficients[0])} at x = 0. "
            "List the coefficients from the constant up."
        )
    total = sympy.Add(*coefficients)
    if known_sign(total - 1) in (-1, 1):
        raise InvalidDistributionError(
            f"the polynomial is not a cdf: it is {shown(total)} at x = {shown(upper)}, not 1. "
            "Give the coefficients of the cdf, not of the density, and check upper."
        )
    if any(c.free_symbols for c in coefficients):
        return
    if stretch := negative_stretch(derivative(coefficients)):
        low, high = (_place(end, upper, stretch) for end in stretch)
        where = f"near x = {low}" if low == high else f"between x = {low} and x = {high}"
        raise InvalidDistributionError(
            f"the polynomial is not a cdf: it falls {where}. Change its coefficients or upper."
        )


def _place(share: float, upper: sympy.Expr, stretch: tuple[float, float]) -> str:
    digits = 6 if stretch[1] - stretch[0] > 1e-5 else 14
    if upper.free_symbols:
        return f"{share:.{digits}g}*{shown(upper)}"
    return f"{share * float(upper):.{digits}g}"
