"""Truncated polynomials in balls: the head of a law, or a Taylor series."""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, arb, arb_poly

from symlindley.numerics.balls import Ball

Poly = Any  # arb_poly or acb_poly


def polynomial(coefficients: Sequence[Ball]) -> Poly:
    is_complex = any(isinstance(c, acb) for c in coefficients)
    return (acb_poly if is_complex else arb_poly)(list(coefficients))


def total(poly: Poly) -> Ball:
    return poly(arb(1))


def power(base: Poly, exponent: int, count: int) -> Poly:
    result = arb_poly([1])
    for bit in f"{exponent:b}":
        result = (result * result).truncate(count)
        if bit == "1":
            result = (result * base).truncate(count)
    return result


def composed(outer: Sequence[Ball], inner: Poly, count: int) -> Poly:
    """Σ outer[k]·inner^k."""
    result = arb_poly([])
    for coefficient in reversed(outer):
        result = (result * inner).truncate(count) + polynomial([coefficient])
    return result


def renewal(step: Poly, count: int) -> Poly:
    """1/(1 − step). Each doubling only adds and multiplies, so positive terms never cancel."""
    result, known = polynomial([1 / (1 - step[0])]), 1
    while known < count:
        carried = (step.truncate(2 * known) * result).right_shift(known).truncate(known)
        result += (result * carried).truncate(known).left_shift(known)
        known *= 2
    return result.truncate(count)


def rounded_up(count: int) -> int:
    """A length from a short list, so that similar requests share one computation."""
    step = max(16, 1 << max(count.bit_length() - 2, 0))
    return -(-count // step) * step
