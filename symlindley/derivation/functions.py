"""SymPy's functions and constants in mpmath. Whole numbers stay exact where that is easy."""

import math
from fractions import Fraction

import mpmath
import sympy

from symlindley.derivation.bridge import Value
from symlindley.errors import InvalidInputError

CONSTANTS = {sympy.pi: "pi", sympy.E: "e", sympy.I: "j", sympy.oo: "inf"}  # mpmath's names
_OTHER_NAMES = {
    "Abs": "fabs",
    "LambertW": "lambertw",
    "conjugate": "conj",
    "uppergamma": "gammainc",
    "Ei": "ei",
}


def applied(name: str, values: list[Value], context: mpmath.MPContext) -> Value:
    """The function that SymPy knows by this name.

    >>> applied("binomial", [Fraction(5), Fraction(2)], mpmath.mp)
    Fraction(10, 1)
    """
    if name == "KroneckerDelta":
        return Fraction(values[0] == values[1])
    if name == "binomial" and all(map(_is_whole, values)):
        return Fraction(math.comb(*map(int, values)))
    if name == "exp" and isinstance(values[0], Fraction) and values[0] == 0:
        return Fraction(1)
    if name == "factorial":
        return Fraction(math.factorial(whole(values[0])))
    arguments = [rounded(value, context) for value in values]
    if name == "betainc_regularized":
        return context.betainc(*arguments, regularized=True)
    if name == "lowergamma":
        return context.gammainc(arguments[0], 0, arguments[1])
    if name == "LambertW" and len(values) == 2:
        return context.lambertw(arguments[0], int(values[1]))
    function = getattr(context, _OTHER_NAMES.get(name, name), None)
    if function is None:
        raise InvalidInputError(f"this step holds {name}, which has no numeric value.")
    return function(*arguments)


def rounded(value: Value, context: mpmath.MPContext) -> Value:
    """As an mpf or an mpc."""
    if isinstance(value, Fraction):
        return context.mpf(value.numerator) / value.denominator
    return value


def whole(value: Value) -> int:
    """An index or an order."""
    if not _is_whole(value):
        raise InvalidInputError("an index or an order must be a whole number, 0 or more.")
    return int(value)


def _is_whole(value: Value) -> bool:
    return isinstance(value, Fraction) and value.denominator == 1 and value >= 0
