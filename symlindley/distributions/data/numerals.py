"""Numbers as people write them: either decimal mark, and marks between thousands."""

import re
from collections.abc import Iterable

from symlindley.distributions.data.sample import BadValue, Ratio, decimal_ratio

_GAPS = " \u00a0\u202f\u2009'’"
_OTHER = {".": ",", ",": "."}
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_PLAIN = {m: re.compile(rf"[-+]?(?:[0-9]+[{m}]?[0-9]*|[{m}][0-9]+){_EXPONENT}") for m in ".,"}
_GROUPED = {
    m: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([{o}{_GAPS}])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{m}][0-9]*)?"
    )
    for m, o in _OTHER.items()
}
_WITH_UNIT = re.compile(r"[<>~≈$€£]?\s*(.*?[0-9.])\s*(?:[^\W\d]{1,7}\.?|[%$€£*?])?")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|missing|#\S+[!?a]|[-–—?.]+")
_TYPOGRAPHY = str.maketrans("０１２３４５６７８９．，－−", "0123456789.,--", "\u200b")
_LONE_NUMBER = re.compile(r"[0-9][.,][0-9]|(^|\s)[0-9]+(\s|$)")
_LONGEST = 200  # characters; a longer cell is text


def bare(cell: str) -> str:
    """A cell without spaces, and without what makes a spreadsheet keep it as text."""
    text = (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'")


def fits(text: str, mark: str) -> bool:
    """Whether it is a numeral if ``mark`` is the decimal mark."""
    return len(text) < _LONGEST and bool(
        _PLAIN[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text)
    )


def is_number(cell: str) -> bool:
    return fits(text := bare(cell), ".") or fits(text, ",")


def is_quantity(cell: str) -> bool:
    """A number, perhaps with a unit."""
    match = len(cell) < _LONGEST and _WITH_UNIT.fullmatch(bare(cell))
    return bool(match and is_number(match[1]))


def may_be_datum(cell: str) -> bool:
    """Whether a cell is more like a spoiled or missing value than like a name."""
    digits, letters = sum(map(str.isdigit, cell)), sum(map(str.isalpha, cell))
    is_marked = _LONE_NUMBER.search(cell) or _MISSING.fullmatch(cell.strip().lower())
    return digits > letters or is_quantity(cell) or bool(is_marked)


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read with one mark only."""
    for text in cells:
        if ("." in text or "," in text) and (point := fits(text, ".")) != fits(text, ","):
            return "." if point else ","
    return None


def ratio(text: str, mark: str) -> Ratio:
    if _OTHER[mark] not in text:
        try:
            return decimal_ratio(text.replace(",", "."))
        except BadValue:
            if _PLAIN[mark].fullmatch(text[:_LONGEST]):
                raise
    if grouped := _GROUPED[mark].fullmatch(text):
        return decimal_ratio(text.replace(grouped[1], "").replace(",", "."))
    if fits(text, _OTHER[mark]):
        raise BadValue(f'does not have the decimal mark "{mark}"')
    raise BadValue("is not a number" if text else "is empty")
