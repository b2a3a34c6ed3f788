"""Numbers in: whatever a user passes becomes an exact SymPy expression."""

import math
import numbers
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from mpmath import libmp

from symlindley import limits
from symlindley.errors import (
    FreeSymbolError,
    InvalidInputError,
    RoughFloatWarning,
    abridged,
)
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.points import plain
from symlindley.numerics.exact.reader import read_formula, require_modest
from symlindley.numerics.exact.source import source
from symlindley.numerics.exact.sympy_roots import repair_factor_cache
from symlindley.numerics.precision import recomputed

NumberLike: TypeAlias = int | float | Fraction | Decimal | str | sympy.Expr

repair_factor_cache()  # here, since every number that a user gives passes through this module

_DOUBLE_BITS = 53
_DOUBLE_DIGITS = 15
_SINGLE_DIGITS = 6


def exact(value: Any, what: str = "a number") -> sympy.Expr:
    """The exact value that ``value`` stands for. A float means what its author typed.

    >>> exact(0.95), exact(1 / 3), exact("1e-30"), exact(Fraction(2, 7))
    (19/20, 1/3, 1/1000000000000000000000000000000, 2/7)
    """
    result = _convert(value)
    if isinstance(result, sympy.Rational):
        require_modest(result)
        return result
    if not isinstance(result, sympy.Expr) or result.has(sympy.nan, sympy.zoo):
        shown = abridged(repr(value))
        raise InvalidInputError(f"{what} must be a number or a symbol, not {shown}.")
    require_modest(result)
    return result


def exact_real(value: Any, what: str, *, infinite: bool = False) -> sympy.Expr:
    """As :func:`exact`, for a value that must be real, and finite unless ``infinite``."""
    result = exact(value, what)
    if result.is_Rational or (infinite and result in (sympy.oo, -sympy.oo)):
        return result
    if result.has(sympy.I, sympy.oo, -sympy.oo) or not (result.free_symbols or _is_real(result)):
        kind = "a real number" if infinite else "a finite real number"
        raise InvalidInputError(f"{what} must be {kind}, not {abridged(source(result))}.")
    return plain(result)


def exact_integer(value: Any, what: str, least: int, most: int) -> int:
    """A whole number in a range, however it is written."""
    result = require_number(exact(value, what), what)
    result = result if result.has(sympy.I) else plain(result)
    if not result.is_Integer or result < least:
        raise InvalidInputError(
            f"{what} must be a whole number, {least} or more, not {abridged(source(result))}."
        )
    limits.require_at_most(int(result), most, what, "Use a smaller one.")
    return int(result)


def exact_flag(value: Any, what: str) -> bool:
    if not isinstance(value, bool) and type(value).__name__ not in ("bool", "bool_"):
        raise InvalidInputError(f"{what} must be True or False, not {abridged(value)}.")
    return bool(value)


def checked_digits(digits: Any) -> int:
    return exact_integer(digits, "the number of digits", 1, limits.DIGITS)


def checked_seed(seed: Any) -> int:
    return exact_integer(seed, "the seed", 0, 2**128)


def require_number(value: sympy.Expr, what: str) -> sympy.Expr:
    if not value.is_Rational and value.free_symbols:
        names = ", ".join(sorted(map(str, value.free_symbols)))
        raise FreeSymbolError(f"{what} must be a number, but has the free symbol {names}.")
    return value


def floats_in(value: Any) -> list[Any]:
    """Every floating-point number in a value or a nest of containers."""
    if type(value) in (int, str, Fraction):
        return []
    if isinstance(value, Mapping):
        return floats_in(list(value.items()))
    if isinstance(value, sympy.Basic):
        return [float(n) for n in value.atoms(sympy.Float) if n._prec <= _DOUBLE_BITS]
    if hasattr(value, "_mpf_"):
        return [float(value)] if value._mpf_[3] <= _DOUBLE_BITS else []
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return [value]
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return [number for item in value for number in floats_in(item)]
    return []


def rough_floats(value: Any) -> tuple[str, ...]:
    """The floats in a value that are neither a short decimal nor a small fraction."""
    finite = [number for number in floats_in(value) if math.isfinite(number)]
    return tuple(str(number) for number in finite if not _as_typed(number)[1])


def warn_if_rough(floats: Iterable[str], digits: int) -> None:
    """Warn once, if more digits are asked for than one of these rough floats holds."""
    for text in floats:
        held = len(Decimal(text).normalize().as_tuple().digits)
        if digits > held:
            warnings.warn(
                f"the float {text} holds {held} digits, but {digits} were asked for. It is taken "
                'as it prints; for another value pass a string such as "sqrt(2)" or a Fraction.',
                RoughFloatWarning,
                stacklevel=3,
            )
            return


def _convert(value: Any) -> sympy.Expr | None:
    """None if the value is no kind of number."""
    if type(value) is int:
        return sympy.Integer(value)
    if isinstance(value, sympy.Rational):
        return value
    if isinstance(value, bool):
        return None
    if isinstance(value, sympy.Expr):
        return value.xreplace({n: _from_binary(n._mpf_) for n in value.atoms(sympy.Float)})
    if isinstance(value, str):
        return read_formula(value)
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return read_formula(str(value)) if value.is_finite() else _convert(float(value))
    if hasattr(value, "_mpf_"):
        return _from_binary(value._mpf_)
    if isinstance(value, numbers.Real):
        if math.isfinite(value):
            return _as_typed(value)[0]
        if math.isnan(value):
            return sympy.nan
        return sympy.oo * int(math.copysign(1, value))
    if isinstance(value, numbers.Complex):
        return _convert(value.real) + sympy.I * _convert(value.imag)
    if getattr(value, "ndim", None) == 0:  # a NumPy array that holds one number
        return _convert(value.item())
    return None


def _as_typed(value: Any) -> tuple[sympy.Rational, bool]:
    """A float's likeliest meaning, and whether that is clear."""
    held = _DOUBLE_DIGITS if getattr(value, "itemsize", 8) >= 8 else _SINGLE_DIGITS
    printed = Fraction(Decimal(str(value)))
    length = len(Decimal(str(value)).normalize().as_tuple().digits)
    # A small fraction can print a digit or two short by chance, so it goes before those.
    if length > held - 3:
        small = printed.limit_denominator(10 ** (held // 2))
        simple = 0 < abs(small.numerator) * small.denominator < 10 ** (held - 3)
        if simple and type(value)(small.numerator / small.denominator) == value:
            return sympy.Rational(small.numerator, small.denominator), True
    return sympy.Rational(printed.numerator, printed.denominator), length <= held


def _from_binary(raw: tuple[int, int, int, int]) -> sympy.Expr:
    """An mpmath number: read as a float if it is one, else as the short decimal it rounds."""
    _, mantissa, exponent, length = raw
    if not mantissa or (length <= _DOUBLE_BITS and abs(exponent + length) < 1000):
        return _convert(libmp.to_float(raw))
    short = read_formula(libmp.to_str(raw, _DOUBLE_DIGITS))
    if libmp.from_rational(short.p, short.q, max(length, _DOUBLE_BITS), "n") == raw:
        return short
    return sympy.Rational(*map(int, libmp.to_rational(raw)))


def _is_real(value: sympy.Expr) -> bool:
    """A real ball is not finite outside a function's domain."""
    return recomputed(lambda: ball(value).is_finite(), (128, 4096, 131_072), bool)
