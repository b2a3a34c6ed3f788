"""Exact polynomials as tuples, lowest power first. FLINT does the work if they are rational."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

import sympy
from flint import fmpq_poly

from symlindley.numerics import series
from symlindley.numerics.balls import from_fmpq, to_fmpq_poly
from symlindley.numerics.exact.decide import is_zero

Coefficients = tuple[sympy.Expr, ...]
Factors = tuple[tuple[Coefficients, int], ...]  # monic polynomials, each with its multiplicity

ONE: Coefficients = (sympy.S.One,)


def are_rational(*polynomials: Iterable[sympy.Expr]) -> bool:
    return all(c.is_Rational for polynomial in polynomials for c in polynomial)


def from_flint(polynomial: fmpq_poly) -> Coefficients:
    return tuple(map(from_fmpq, polynomial.coeffs()))


def trimmed(polynomial: Iterable[sympy.Expr]) -> Coefficients:
    kept = list(polynomial)
    while kept and is_zero(kept[-1]):
        kept.pop()
    return tuple(kept)


def tidy(value: sympy.Expr) -> sympy.Expr:
    return value if value.is_Atom else sympy.expand(value)


def combination(terms: Iterable[tuple[sympy.Expr, Coefficients]]) -> Coefficients:
    """Σ weight·polynomial."""
    rows = [[weight * c for c in polynomial] for weight, polynomial in terms]
    return trimmed(tidy(sympy.Add(*column)) for column in zip_longest(*rows, fillvalue=0))


def product(left: Coefficients, right: Coefficients) -> Coefficients:
    if not (left and right):
        return ()
    if are_rational(left, right):
        return from_flint(to_fmpq_poly(left) * to_fmpq_poly(right))
    return tuple(map(tidy, series.product(left, right, len(left) + len(right) - 1)))


def expanded(factors: Factors) -> Coefficients:
    """The product of the factors, multiplied out."""
    rational, result = fmpq_poly([1]), ONE
    for factor, power in factors:
        if are_rational(factor):
            rational *= to_fmpq_poly(factor) ** power
        elif len(factor) == 2:
            row = from_flint(fmpq_poly([1, 1]) ** power)
            result = product(result, tuple(c * factor[0] ** (power - j) for j, c in enumerate(row)))
        else:
            for _ in range(power):
                result = product(result, factor)
    return product(result, from_flint(rational))


def divided(polynomial: Coefficients, monic: Coefficients) -> Coefficients | None:
    """The quotient, if there is no remainder."""
    if are_rational(polynomial, monic):
        quotient, remainder = divmod(to_fmpq_poly(polynomial), to_fmpq_poly(monic))
        return from_flint(quotient) if remainder.is_zero() else None
    rest, degree = list(polynomial), len(monic) - 1
    for top in range(len(rest) - 1, degree - 1, -1):
        for j in range(degree):
            rest[top - degree + j] = tidy(rest[top - degree + j] - rest[top] * monic[j])
    return None if trimmed(map(sympy.cancel, rest[:degree])) else tuple(rest[degree:])


def irreducible(factors: Sequence[tuple[Coefficients, int]]) -> Factors:
    """The same product, in distinct factors that share no root."""
    linear = [(factor, power) for factor, power in factors if len(factor) == 2]
    rest = expanded(tuple((factor, power) for factor, power in factors if len(factor) > 2))
    for factor, _ in list(linear):
        while len(rest) > 1 and (quotient := divided(rest, factor)) is not None:
            rest = quotient
            linear.append((factor, 1))
    merged: dict[Coefficients, int] = {}
    for factor, power in [*linear, *_factored(rest)]:
        key = factor
        if not are_rational(factor, *merged):
            key = next((known for known in merged if _equal(known, factor)), factor)
        merged[key] = merged.get(key, 0) + power
    return tuple(merged.items())


def lowest_terms(numerator: Coefficients, factors: Factors) -> tuple[Coefficients, Factors]:
    """Cancel what a numerator shares with irreducible factors."""
    kept = []
    if are_rational(numerator, *(factor for factor, _ in factors)):
        top = to_fmpq_poly(numerator)
        for factor, power in factors:
            while power and _divides(to_fmpq_poly(factor), top):
                top, power = top // to_fmpq_poly(factor), power - 1
            kept.append((factor, power))
        numerator = from_flint(top)
    else:
        for factor, power in factors:
            while power and (quotient := divided(numerator, factor)) is not None:
                numerator, power = quotient, power - 1
            kept.append((factor, power))
    return numerator, tuple((factor, power) for factor, power in kept if power)


def _divides(monic: fmpq_poly, polynomial: fmpq_poly) -> bool:
    if monic.degree() == 1:
        return bool(polynomial(-monic[0]) == 0)
    return bool(polynomial % monic == 0)


def _equal(left: Coefficients, right: Coefficients) -> bool:
    return len(left) == len(right) and all(is_zero(a - b) for a, b in zip(left, right, strict=True))


def _factored(monic: Coefficients) -> list[tuple[Coefficients, int]]:
    if len(monic) == 1:
        return []
    if are_rational(monic):
        _, found = to_fmpq_poly(monic).factor()
        return [(from_flint(f / f.leading_coefficient()), int(power)) for f, power in found]
    polynomial = sympy.Poly(monic[::-1], sympy.Dummy(), extension=True)
    # SymPy cannot factor over its catch-all domain, but still finds repeated factors there.
    _, found = polynomial.sqf_list() if polynomial.domain.is_EX else polynomial.factor_list()
    return [(tuple(f.monic().all_coeffs()[::-1]), power) for f, power in found]
