"""Truncated power series, and sums of exponentials. Coefficients run from the lowest power up.

A power series has three forms, by what its caller needs:

- This module: short lists of any numbers. It uses only + − × ÷, so that one formula serves
  ``derive`` on SymPy expressions and ``solve`` on balls.
- ``taylor``: lists of balls. Arb does the long products, and the Taylor coefficients of powers and
  delays are here. Its ``product`` and ``shifted`` are quicker forms of those below.
- ``truncated``: Arb's polynomials, for long series that are multiplied again and again, where a
  list would be converted each time. Its ``Series`` has operators, to be put into a formula.

Sums of terms c·x^k·e^(rx):

- ``exact_terms`` reads them from a SymPy expression.
- ``expsum`` has their calculus, on balls or expressions by the functions in ``scalars``.
- ``convolution`` has measures that are piecewise of this form.
- ``expansion`` turns such a sum into one polynomial, with a proved remainder.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

Scalar = Any  # a ball, a flint rational or a SymPy expression


def horner(coefficients: Sequence[Scalar], x: Scalar) -> Scalar:
    """The polynomial with these coefficients, lowest power first, at ``x``."""
    if not coefficients:
        return 0 * x
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def derivative(coefficients: Sequence[Scalar]) -> list[Scalar]:
    return [k * coefficient for k, coefficient in enumerate(coefficients)][1:]


def mirrored(coefficients: Sequence[Scalar]) -> list[Scalar]:
    """The coefficients of P(−x)."""
    return [-c if k % 2 else c for k, c in enumerate(coefficients)]


def shifted(coefficients: Sequence[Scalar], centre: Scalar, length: int) -> list[Scalar]:
    """The first ``length`` coefficients of P(centre + x)."""
    result = []
    for k in range(length):
        result.append(horner(coefficients, centre) / math.factorial(k))
        coefficients = derivative(coefficients)
    return result


def exponential(rate: Scalar, length: int) -> list[Scalar]:
    """The first coefficients of e^(rate·x)."""
    result = [0 * rate + 1]
    for k in range(1, length):
        result.append(result[-1] * rate / k)
    return result


def product(left: Sequence[Scalar], right: Sequence[Scalar], length: int) -> list[Scalar]:
    return [
        sum(
            left[j] * right[k - j] for j in range(max(0, k - len(right) + 1), min(k + 1, len(left)))
        )
        for k in range(length)
    ]


def quotient(numerator: Sequence[Scalar], denominator: Sequence[Scalar]) -> list[Scalar]:
    """As many coefficients of the quotient as the numerator has."""
    result: list[Scalar] = []
    for k, coefficient in enumerate(numerator):
        known = sum(denominator[j] * result[k - j] for j in range(1, min(k + 1, len(denominator))))
        result.append((coefficient - known) / denominator[0])
    return result


def from_logarithmic_derivative(coefficients: Sequence[Scalar]) -> list[Scalar]:
    """The series f with f(0) = 1 and this f'/f. It has one coefficient more."""
    result: list[Scalar] = [1]
    for k in range(1, len(coefficients) + 1):
        result.append(sum(coefficients[j] * result[k - 1 - j] for j in range(k)) / k)
    return result


def from_moments(moments: Iterable[Scalar]) -> list[Scalar]:
    """The coefficients of a transform at s, from the values of E X^k·e^(−sX)."""
    return [(-1) ** k * moment / math.factorial(k) for k, moment in enumerate(moments)]


def to_moments(coefficients: Iterable[Scalar]) -> list[Scalar]:
    """The inverse of :func:`from_moments`."""
    return [(-1) ** k * math.factorial(k) * c for k, c in enumerate(coefficients)]
