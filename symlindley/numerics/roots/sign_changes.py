"""Where a real polynomial is negative on an interval, decided exactly."""

from collections.abc import Sequence
from itertools import pairwise

import sympy
from flint import arb, fmpq, fmpq_poly

from symlindley.numerics.balls import NeedsPrecision, from_fmpq, midpoint, to_fmpq_poly
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.precision import rising
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.series import horner

_SAMPLES = 64


def negative_stretch(coefficients: Sequence[sympy.Expr]) -> tuple[float, float] | None:
    """An interval of [0, 1] on which the polynomial is negative, or None if there is none.

    >>> negative_stretch([sympy.S(1), sympy.S(-4)])
    (0.25, 1.0)
    """
    if not coefficients:
        return None
    if all(c.is_Rational for c in coefficients):
        polynomial = to_fmpq_poly(coefficients)
        if _has_nonnegative_bernstein_form(polynomial):
            return None
        if len(coefficients) > _SAMPLES and (stretch := _sampled_stretch(polynomial)):
            return stretch  # isolating the roots of a high degree would keep the user waiting
    inner = ExactPolynomial(_without_end_roots(list(coefficients)))
    crossings = rising(lambda: _roots_inside(inner), 64, "the roots of the density")
    edges = [sympy.S.Zero, *crossings, sympy.S.One]
    # Between the balls of two neighbouring roots the sign is constant.
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        if sign(horner(coefficients, (left + right) / 2)) < 0:
            return float(left), float(right)
    return None


def _has_nonnegative_bernstein_form(polynomial: fmpq_poly) -> bool:
    """Put x = 1/(1 + t): without a negative coefficient in t there is no negative value."""
    return all(c >= 0 for c in fmpq_poly(polynomial.coeffs()[::-1])(fmpq_poly([1, 1])).coeffs())


def _sampled_stretch(polynomial: fmpq_poly) -> tuple[float, float] | None:
    points = [fmpq(k, 4 * _SAMPLES) for k in range(4 * _SAMPLES + 1)]
    run: list[fmpq] = []
    for point in points:
        if polynomial(point) < 0:
            run.append(point)
        elif run:
            break
    return (float(from_fmpq(run[0])), float(from_fmpq(run[-1]))) if run else None


def _without_end_roots(coefficients: list[sympy.Expr]) -> list[sympy.Expr]:
    while sign(coefficients[0]) == 0:
        coefficients = coefficients[1:]
    while sign(sympy.Add(*coefficients)) == 0:  # divide by x − 1
        coefficients = [sympy.Add(*coefficients[k:]) for k in range(1, len(coefficients))]
    return coefficients


def _roots_inside(polynomial: ExactPolynomial) -> list[sympy.Rational]:
    """The lower and upper end of each root's ball in (0, 1), in rising order."""
    if len(polynomial.coefficients) == 1:
        return []
    real = [root.value.real for root in polynomial.roots() if root.is_real]
    inside: list[arb] = [value for value in real if not (value < 0 or value > 1)]
    inside.sort(key=arb.mid)
    if not all(left < right for left, right in pairwise([arb(0), *inside, arb(1)])):
        raise NeedsPrecision
    return [midpoint(value) + side * midpoint(value.rad()) for value in inside for side in (-1, 1)]
