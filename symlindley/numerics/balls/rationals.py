"""Exact conversions between the numbers of SymPy, of flint and of Python."""

from collections.abc import Iterable

import sympy
from flint import arb, fmpq, fmpq_poly, fmpz


def to_fmpq(number: sympy.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def to_fmpq_poly(coefficients: Iterable[sympy.Expr]) -> fmpq_poly:
    return fmpq_poly([to_fmpq(c) for c in coefficients])


def from_fmpq(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def from_double(number: float) -> sympy.Rational:
    """Its binary value. ``sympy.Rational(number)`` would round that to the caller's ``mp.dps``."""
    return sympy.Rational(*number.as_integer_ratio())


def midpoint(value: arb) -> sympy.Rational:
    """The centre of a ball, exactly."""
    return from_fmpq(value.mid().fmpq())


def unique_integer(value: arb) -> fmpz:
    """The whole number in a ball that is known to hold just one."""
    whole = value.unique_fmpz()
    if whole is None:
        raise ValueError(f"{value} does not hold exactly one whole number")
    return whole
