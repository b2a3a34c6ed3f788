"""The few operations that formulas need beyond arithmetic, on balls and SymPy alike.

A formula written with these has one home: ``derive`` runs it on symbols, ``solve`` on balls.
"""

from collections.abc import Iterable

import sympy

from symlindley.numerics.series import Scalar


def is_symbolic(value: Scalar) -> bool:
    return isinstance(value, sympy.Basic)


def exp(value: Scalar) -> Scalar:
    return sympy.exp(value) if is_symbolic(value) else value.exp()


def sqrt(value: Scalar) -> Scalar:
    return sympy.sqrt(value) if is_symbolic(value) else value.sqrt()


def lambert_w(value: Scalar, branch: int = 0) -> Scalar:
    return sympy.LambertW(value, branch) if is_symbolic(value) else value.lambertw(branch)


def real_part(value: Scalar) -> Scalar:
    return sympy.re(value, evaluate=False) if is_symbolic(value) else value.real


def imaginary_part(value: Scalar) -> Scalar:
    return sympy.im(value, evaluate=False) if is_symbolic(value) else value.imag


def same(left: Scalar, right: Scalar) -> bool:
    """Whether two values are known to be equal. Balls are, if exact or one and the same object."""
    return left is right or bool(left == right)


def polynomial_in(coefficients: Iterable[sympy.Expr], x: sympy.Expr) -> sympy.Expr:
    """The polynomial with these coefficients, lowest power first, written out term by term."""
    return sympy.Add(*(c * x**k for k, c in enumerate(coefficients)))
