"""Exact decisions about numbers: signs, ties and integer parts."""

import functools
import math
from collections.abc import Collection

import sympy

from symlindley.errors import FreeSymbolError, UndecidedError, abridged
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.source import source

_PRECISIONS = (128, 1024, 16_384, 131_072)
_TRIAL_DIVISORS = 2**16  # of the argument of a logarithm


def sign(value: sympy.Expr) -> int:
    """The sign of a real number, as -1, 0 or 1. An algebraic zero is always recognised.

    No precision shows that a number is zero. So this loop, unlike those of ``numerics.precision``,
    stops on its way to look for a proof.

    >>> sign(sympy.sqrt(2) + sympy.sqrt(3) - sympy.sqrt(5 + 2 * sympy.sqrt(6)))
    0
    """
    if value.is_Rational:
        return _integer_sign(value.p)
    for bits in _PRECISIONS:
        with working_precision(bits):
            enclosure = ball(value).real
            if enclosure > 0:
                return 1
            if enclosure < 0:
                return -1
        if bits == _PRECISIONS[1] and _is_provably_zero(value.as_content_primitive()[1]):
            return 0
    raise UndecidedError(
        f"undecided: {abridged(source(value))} is zero to {_PRECISIONS[-1]:,} bits, but no proof "
        "was found. Simplify the input by hand."
    )


def compare(left: sympy.Expr, right: sympy.Expr) -> int:
    """The sign of ``left - right``. Either may be infinite."""
    if left.is_Rational and right.is_Rational:
        return _integer_sign(left.p * right.q - right.p * left.q)
    if right is sympy.oo and left.is_Rational:  # the usual upper end of a support
        return -1
    return 0 if left == right else sign(left - right)


def is_before(left: sympy.Expr, right: sympy.Expr) -> bool:
    """Whether left < right. With symbols their assumptions must settle it."""
    if left is sympy.oo:
        return False
    if not (left.free_symbols or right.free_symbols):
        return compare(left, right) < 0
    order = -1 if right is sympy.oo else known_sign(sympy.factor(left - right))
    if order is None and (left - right).is_nonnegative:
        return False
    if order is None:
        raise FreeSymbolError(f"cannot tell whether {left} is below {right}. Use numbers there.")
    return order < 0


def known_sign(value: sympy.Expr) -> int | None:
    """The sign of a number, or of a formula if its symbols' assumptions settle it."""
    if value.is_Rational or not value.free_symbols:
        return sign(value)
    if value.is_positive or value.is_negative:
        return 1 if value.is_positive else -1
    simplified = sympy.expand(value)
    return None if simplified.free_symbols else sign(simplified)


def is_zero(value: sympy.Expr) -> bool:
    """Whether a number, or a formula at every value of its symbols, is known to be zero."""
    return known_sign(value) == 0


def floor(value: sympy.Expr) -> int:
    """The integer part of a real number."""
    if value.is_Rational:
        return int(value.p // value.q)
    with working_precision(64):
        size = ball(value).abs_upper().ceil().unique_fmpz().bit_length()
    with working_precision(128 + size):
        guess = int(ball(value).mid().floor().unique_fmpz())
    while sign(value - guess) < 0:
        guess -= 1
    while sign(value - guess - 1) >= 0:
        guess += 1
    return guess


def floor_of_ratio(top: sympy.Expr, bottom: sympy.Expr) -> int:
    if top.is_Rational and bottom.is_Rational:
        return int(top.p * bottom.q // (top.q * bottom.p))
    return floor(top / bottom)


def common_step(values: Collection[sympy.Rational]) -> sympy.Rational:
    """The largest number of which all these fractions are whole multiples.

    SymPy's gcd of a list stops as soon as it reaches 1, which is wrong for fractions.

    >>> common_step([sympy.S(2), sympy.S(-3), sympy.S.Half])
    1/2
    """
    return sympy.Rational(math.gcd(*(v.p for v in values)), math.lcm(*(v.q for v in values)))


def written_out(value: sympy.Expr) -> sympy.Expr:
    """A number multiplied out, with the logarithm of a fraction as a sum over its primes.

    >>> written_out(2 * sympy.log(sympy.Rational(9, 2)))
    -2*log(2) + 4*log(3)
    """
    value, sums = sympy.expand(value), {}
    for call in value.atoms(sympy.log):
        if (fraction := call.args[0]).is_Rational:
            powers = sympy.factorrat(fraction, limit=_TRIAL_DIVISORS)
            sums[call] = sympy.Add(*(k * sympy.log(p) for p, k in powers.items()))
    return sympy.expand(value.xreplace(sums)) if sums else value


def _integer_sign(n: int) -> int:
    if n > 0:
        return 1
    return -1 if n < 0 else 0


@functools.lru_cache(maxsize=4_096)
def _is_provably_zero(value: sympy.Expr) -> bool:
    if written_out(value) == 0 or written_out(sympy.numer(sympy.together(value))) == 0:
        return True
    if value.is_algebraic:
        return bool(sympy.minimal_polynomial(value).is_Symbol)
    return bool(sympy.simplify(value) == 0)
