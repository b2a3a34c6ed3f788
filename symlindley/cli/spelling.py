"""Readable spellings for the characters that a terminal's encoding lacks."""

import re
import unicodedata

from symlindley.numerics.exact.tokens import canonical_name

_WORDS = {"∫": "integral", "Σ": "sum", "∑": "sum", "∏": "product", "∞": "inf"}
_WORDS |= {"ℓ": "ell", "√": "sqrt", "∂": "d", "∈": "in", "€": "EUR", "£": "GBP", "°": "deg"}
_SIGNS = {"≈": "~=", "≤": "<=", "≥": ">=", "≠": "!=", "±": "+/-", "→": "->", "·": "*", "×": "*"}
_SIGNS |= {"⌊": "floor(", "⌋": ")", "⌈": "ceiling(", "⌉": ")", "…": "...", "⋯": "...", "⋮": ":"}
_SIGNS |= {"−": "-", "–": "-", "‐": "-", "—": "--", "⁄": "/", "′": "'", "ß": "ss"}
_SIGNS |= {"‘": "'", "’": "'", "“": '"', "”": '"'}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿᵏ", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼ"
_UNIT = re.compile(rf"[{_RAISED}]+|[{_LOWERED}]+|[^\0-\x7f]")
_PRODUCT = re.compile(r"Π_\([^()]*=")  # without limits, Π is a letter, as for the busy period
_MARKED_LETTER = re.compile(r"LATIN (?:SMALL|CAPITAL) (?:LETTER|LIGATURE) (\w\w?)(?: WITH .*)?")


def spelled(text: str, encoding: str) -> str:
    """The text with the characters that the encoding has, and ASCII for the others.

    >>> spelled("Rouché: λx² ≤ ∞", "ascii"), spelled("Rouché: λx² ≤ ∞", "cp1252")
    ('Rouche: lambda x^2 <= inf', 'Rouché: lambda x² <= inf')
    """

    def replacement(match: re.Match[str]) -> str:
        unit = match[0]
        if _fits(unit, encoding):
            return unit
        word = "product" if _PRODUCT.match(text, match.start()) else _word(unit)
        if not word:
            return _ascii(unit)
        before, after = text[match.start() - 1 : match.start()], text[match.end() : match.end() + 1]
        is_spaced = _word(before) and not _fits(before, encoding)  # it has put a space after itself
        return " " * (_is_letter(before) and not is_spaced) + word + " " * _is_letter(after)

    return text if _fits(text, encoding) else _UNIT.sub(replacement, text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _is_letter(character: str) -> bool:
    return character.isalpha() and character not in _RAISED + _LOWERED


def _word(unit: str) -> str | None:
    """The name of a Greek letter, or of a sign that is read as a word."""
    if unit.isascii() or len(unit) > 1 or unit in _WORDS:
        return _WORDS.get(unit)
    letter = unicodedata.normalize("NFKD", unit)[0].replace("ς", "σ")
    name = canonical_name(letter)
    return name if name != letter else None


def _ascii(unit: str) -> str:
    """A sign, an exponent or an index in ASCII, a letter without its marks, or else an escape."""
    if unit in _SIGNS:
        return _SIGNS[unit]
    parts = unicodedata.normalize("NFKD", unit)
    plain = "".join(_SIGNS.get(c, c) for c in parts if unicodedata.category(c) not in ("Mn", "Cf"))
    if unit[0] in _RAISED + _LOWERED:
        sign = "^" if unit[0] in _RAISED else "_"
        return sign + plain if plain.isalnum() else f"{sign}({plain})"
    if plain.isascii() and (len(plain) != 1 or unicodedata.category(unit) != "Sm"):  # ≮ is not <
        return plain
    if letter := _MARKED_LETTER.fullmatch(unicodedata.name(unit, "")):
        return letter[1] if unit.isupper() else letter[1].lower()
    return unit.encode("ascii", "backslashreplace").decode()
