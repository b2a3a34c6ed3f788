"""Binary numbers as decimal text, exactly rounded at any length and magnitude."""

import math

from flint import arb, fmpz

from symlindley.numerics.balls import unique_integer, working_precision

_SMALLEST_FIXED_EXPONENT = -5
_FLOAT_EXPONENT = 2**40


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def rounded(value: arb, digits: int, *, up: bool = False) -> tuple[fmpz, int]:
    """``(m, e)`` with m of ``digits`` digits and m·10^e nearest to the exact, nonzero ``value``.

    With ``up`` the magnitude is rounded up, as a bound must be.
    """
    binary_exponent = int(value.man_exp()[1])
    with working_precision(max(bits_for(digits), value.bits()) + binary_exponent.bit_length() + 64):
        size = abs(value)
        exponent = int(unique_integer(size.log_base(10).mid().floor())) - digits + 1
        while True:
            scaled = size * arb(10) ** -exponent if exponent < 0 else size / arb(10) ** exponent
            near = scaled.upper().ceil() if up else (scaled.mid() + 0.5).mid().floor()
            mantissa = unique_integer(near)
            if scaled < arb(10) ** (digits - 1):  # the logarithm's centre was across an integer
                exponent -= 1
            elif mantissa >= fmpz(10) ** digits:
                exponent += 1
                if mantissa == fmpz(10) ** digits:
                    mantissa //= 10
                    break
            else:
                break
        return (mantissa if value > 0 else -mantissa), exponent


def rounds_one_way(value: arb, digits: int) -> bool:
    """Whether every point of a ball without zero has the same ``digits`` significant digits."""
    if value.is_exact():
        return True
    mantissa, exponent = value.mid().man_exp()
    if abs(exponent) < _FLOAT_EXPONENT:  # one scaling settles all but a near tie
        leading = math.floor(math.log10(abs(int(mantissa))) + int(exponent) * math.log10(2))
        ten = arb(10)
        figures, unit = abs(value) / ten**leading, ten ** (digits - 1)
        if 1 < figures < 10 and not (figures * unit + 0.5).contains_integer():
            return True
    return rounded(value.lower(), digits) == rounded(value.upper(), digits)


def decimal_text(value: arb, digits: int, *, up: bool = False) -> str:
    """The exact ``value`` with ``digits`` significant digits, trailing zeros included.

    >>> decimal_text(arb(0.125), 5), decimal_text(arb(2) ** -100, 3)
    ('0.12500', '7.89e-31')
    """
    if value.is_zero():
        return "0"
    if not value.is_finite():
        return "inf" if value > 0 else "-inf"
    mantissa, exponent = rounded(value, digits, up=up)
    sign = "-" if mantissa < 0 else ""
    figures = str(abs(mantissa))
    leading = exponent + digits - 1
    if not _SMALLEST_FIXED_EXPONENT <= leading < digits:
        return f"{sign}{figures[0]}.{figures[1:]}".rstrip(".") + f"e{fmpz(leading)}"
    if leading < 0:
        return f"{sign}0.{'0' * (-leading - 1)}{figures}"
    return f"{sign}{figures[: leading + 1]}.{figures[leading + 1 :]}".rstrip(".")


def rounding_error(value: arb, digits: int) -> arb:
    """An upper bound on the distance from the exact ``value`` to its decimal text."""
    if value.is_zero() or not value.is_finite():
        return arb(0)
    mantissa, exponent = rounded(value, digits)
    with working_precision(2 * bits_for(digits) + exponent.bit_length() + 128):
        power = arb(10) ** abs(exponent)
        printed = mantissa / power if exponent < 0 else mantissa * power
        return (printed - value).abs_upper()
