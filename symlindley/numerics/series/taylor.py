"""Taylor coefficients in balls, as lists. Arb's polynomials do the long products."""

import math
from collections.abc import Sequence

from flint import acb, acb_poly, arb, arb_poly

from symlindley.numerics import enclosures, series
from symlindley.numerics.balls import Ball, integer_power
from symlindley.numerics.series.truncated import Poly


def product(left: Sequence[Ball], right: Sequence[Ball]) -> list[Ball]:
    """As many coefficients of the product as ``left`` has."""
    if len(left) == 1:
        return [left[0] * right[0]]
    is_complex = any(isinstance(c, acb) for c in (*left, *right))
    polynomial = acb_poly if is_complex else arb_poly
    full = polynomial(list(left)) * polynomial(list(right))
    return [full[k] for k in range(len(left))]


def padded(polynomial: arb_poly | acb_poly, length: int) -> list[Ball]:
    """The first ``length`` coefficients, with zeros past the degree."""
    known = polynomial.truncate(length).coeffs()
    return known + [polynomial[polynomial.length()]] * (length - len(known))


def flipped(polynomial: Poly, length: int) -> Poly:
    """The polynomial of the first ``length`` coefficients, in reverse."""
    return type(polynomial)(padded(polynomial, length)[::-1])


def shifted(polynomial: arb_poly, centre: Ball, length: int) -> list[Ball]:
    """The first coefficients of P(centre + x)."""
    result = [polynomial(centre)]
    for k in range(1, length):
        polynomial = polynomial.derivative() * (arb(1) / k)
        result.append(polynomial(centre))
    return result


def binomial(base: Ball, exponent: int | Ball, length: int) -> list[Ball]:
    """The first coefficients of (base + x)^exponent, by division, so the base must not hold 0."""
    inverse = 1 / base
    result = [integer_power(inverse, -exponent) if isinstance(exponent, int) else base**exponent]
    for k in range(1, length):
        result.append(result[-1] * inverse * (exponent - k + 1) / k)
    return result


def natural_power(base: acb, m: int, length: int) -> list[acb]:
    """The first coefficients of (base + x)^m, for m ≥ 0. The base may hold zero."""
    last = min(m, length - 1)
    power = base ** (m - last) if m > last else acb(1)
    if not power.is_finite():  # Arb's power gives up on a ball around zero
        power = enclosures.box(acb(0), base.abs_upper() ** (m - last))
    result = [acb(0)] * length
    for k in range(last, -1, -1):
        result[k] = math.comb(m, k) * power
        if k > 0:
            power = power * base
    return result


def inverse_power(coefficients: Sequence[Ball], power: int) -> list[Ball]:
    """The coefficients of f^(−power), by the recurrence that f·g' = −power·f'·g gives."""
    inverse = 1 / coefficients[0]
    used = [(j, c) for j, c in enumerate(coefficients) if j and not c.is_zero()]
    result = [integer_power(inverse, power)]
    for k in range(1, len(coefficients)):
        terms = (((1 - power) * j - k) * c * result[k - j] for j, c in used if j <= k)
        result.append(sum(terms) * inverse / k)
    return result


def delay(time: arb, s: Ball, length: int) -> list[Ball]:
    """The first coefficients of e^(−time·s) at ``s``."""
    value = (-time * s).exp()
    return [value * c for c in series.exponential(-time, length)] if length > 1 else [value]
