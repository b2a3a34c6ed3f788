"""Python's format specifications for a complex number, with more digits than a double has."""

import decimal
import re

_SPECIFICATION = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ]?)(?P<z>z?)(?P<alternate>#?)(?P<width>\d*)"
    r"(?P<grouping>[,_]?)(?:\.(?P<precision>\d+))?(?P<type>[eEfFgGn]?)",
    re.DOTALL,
)
_USUAL_PRECISION = 6


def complex_text(real: str, imag: str, specification: str) -> str:
    """What ``format`` gives for a ``complex``, from the decimal text of its parts.

    Without a type or a precision, the parts keep all their digits.

    >>> complex_text("0.1", "-2.5", ".20f"), complex_text("0.100", "-2.50", ">15")
    ('0.10000000000000000000-2.50000000000000000000j', '  (0.100-2.50j)')
    """
    format(0j, specification)  # refuses what Python refuses, in its words
    if not (fields := _SPECIFICATION.fullmatch(specification)):
        raise ValueError(f"cannot format a complex result with {specification!r}")
    if fields["type"] or decimal.Decimal(real):
        text = f"{_signed(real, fields['sign'], fields)}{_signed(imag, '+', fields)}j"
        text = text if fields["type"] else f"({text})"
    else:
        text = f"{_signed(imag, fields['sign'], fields)}j"
    return format(text, f"{fields['align'] or '>'}{fields['width']}")


def _signed(part: str, plus: str, fields: re.Match[str]) -> str:
    size = _unsigned(part.removeprefix("-"), fields)
    is_negative = part.startswith("-") and not (fields["z"] and not decimal.Decimal(size))
    if fields["grouping"]:
        size = re.sub(r"^\d+", lambda whole: format(decimal.Decimal(whole[0]), ","), size)
        size = size.replace(",", fields["grouping"])
    size = size.upper() if fields["type"].isupper() else size
    if is_negative:
        return f"-{size}"
    return size if plus == "-" else plus + size  # the option "-" marks negative numbers only


def _unsigned(part: str, fields: re.Match[str]) -> str:
    value, kind = decimal.Decimal(part), fields["type"].lower()
    if not (value.is_finite() and (kind or fields["precision"])):
        return part
    places = int(fields["precision"] or _USUAL_PRECISION)
    is_general = kind not in ("e", "f")
    if is_general:
        figures = max(places, 1)
        leading = int(_rounded(value, figures - 1, "e").partition("e")[2])
        if -4 <= leading < figures:
            kind, places = "f", figures - 1 - leading
        else:
            kind, places = "e", figures - 1
    mantissa, _, exponent = _rounded(value, places, kind).partition("e")
    if fields["alternate"]:
        mantissa += "" if "." in mantissa else "."
    elif is_general and "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{int(exponent):+03d}" if exponent else mantissa


def _rounded(value: decimal.Decimal, places: int, kind: str) -> str:
    with decimal.localcontext(rounding=decimal.ROUND_HALF_EVEN):
        return format(value or 0.0, f".{places}{kind}")  # a Decimal zero has an odd exponent
