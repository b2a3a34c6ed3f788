"""Truncated power series as lists, over balls or SymPy expressions alike."""

import math
from collections.abc import Sequence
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
