"""Where in the rows the header and the column are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from symlindley.distributions.data.numerals import is_number, is_quantity, may_be_datum
from symlindley.distributions.data.rows import PROBED, File, Row
from symlindley.distributions.data.text import folded
from symlindley.errors import InvalidInputError, abridged, suggest

_NUMERIC_NAME = re.compile(r"0|(19|20)[0-9]{2}")  # what pandas calls a column; a year


@dataclass(frozen=True)
class Layout:
    header: Row | None
    start: int  # the index of the first row of values
    index: int  # of the column


def find_layout(file: File, rows: list[Row]) -> Layout:
    start = _stated_start(file, rows)
    top = rows[: (start or 0) + PROBED]
    if isinstance(file.column, str):
        return _by_name(file, top, start)
    index = _only_column(file, top, start) if file.column is None else file.column - 1
    if index >= (width := max(len(row.cells) for row in top)):
        raise file.refusal(
            top[-1].line,
            f"there is no column {index + 1}, only {width}. Count from 1, or pass delimiter=.",
        )
    if start is None:
        return _by_content(file, top, index)
    return Layout(rows[start - 1] if start else None, start, index)


def _stated_start(file: File, rows: list[Row]) -> int | None:
    """The index of the first row of values, if ``header=`` settles it."""
    if file.header is None:
        return None
    if isinstance(file.header, bool):
        return 1 if file.header else 0
    for i, row in enumerate(rows):
        if row.line == file.header:
            return i + 1
    raise file.refusal(file.header, "no row starts here. Give header= the header's line, from 1.")


def _by_name(file: File, rows: list[Row], start: int | None) -> Layout:
    found = None
    for i in _possible_headers(rows, start):
        if found is not None and is_number(rows[i].cell(file.places(rows[found])[0])):
            break
        if file.places(rows[i]):  # the last before the values, since a title may hold the name too
            found = i
    if found is None:
        raise _unknown_name(file, rows, start)
    header = rows[found]
    index, *others = file.places(header)
    if others:
        raise file.refusal(
            header.line,
            f"columns {index + 1} and {others[0] + 1} are both called {file.column!r}. "
            f"Choose by number, as in column={index + 1}.",
        )
    if start is None and found + 1 < len(rows):
        for row in rows[:found]:
            if is_number(row.cell(index)) and _numeric_cells(row) == _numeric_cells(
                rows[found + 1]
            ):
                raise file.refusal(
                    row.line,
                    f"this looks like a row of values, but is above the header. Move it, or pass "
                    f"header={header.line} to leave it out.",
                )
    return Layout(header, found + 1, index)


def _possible_headers(rows: list[Row], start: int | None) -> Sequence[int]:
    if start is None:
        return range(len(rows))
    return [start - 1] if start else []


def _numeric_cells(row: Row) -> list[bool]:
    return [is_number(cell) for cell in row.cells[: row.width()]]


def _likely_header(rows: list[Row], start: int | None) -> Row | None:
    if start is not None:
        return rows[start - 1] if start else None
    words = [row for row in rows[: len(rows) // 2 + 1] if not any(map(is_number, row.cells))]
    return max(reversed(words), key=Row.width, default=None)


def _unknown_name(file: File, rows: list[Row], start: int | None) -> InvalidInputError:
    opening = f"there is no column {abridged(file.column)!r}"
    if (header := _likely_header(rows, start)) is None:
        advice = "Leave column= out, or choose by number, as in column=1."
        return file.refusal(rows[0].line, f"{opening}, and no header. {advice}")
    names = [abridged(cell, 40) for cell in header.cells[:30] if cell.strip()]
    advice = suggest(str(file.column), names)
    if not "".join(names).isascii():
        advice += ' If these letters look wrong, name the code page, as in encoding="cp1250".'
    if len(names) == 1 and len(rows[-1].cell(0).split()) > 1:
        advice += ' If spaces separate the columns, pass delimiter=" ".'
    return file.refusal(header.line, f"{opening}. {advice}")


def _only_column(file: File, rows: list[Row], start: int | None) -> int:
    body = rows[len(rows) // 2 :] if start is None else rows[start:]
    if all(row.width() == 1 for row in body):
        return 0
    numeric = sorted({i for row in body for i, cell in enumerate(row.cells) if is_quantity(cell)})
    if not numeric:
        raise file.refusal(
            body[0].line, "no column holds numbers. Check the file, or pass delimiter=."
        )
    first = numeric[0]
    is_counter = _counts_rows(body, first)
    filled = {i for row in body for i, cell in enumerate(row.cells) if cell.strip()}
    if len(numeric) == 1 and not (is_counter and len(filled) > 1):
        return first
    header = _likely_header(rows, start)
    names = [(i, abridged(header.cell(i), 40) if header else "") for i in numeric[:12]]
    choices = " or ".join(f'column="{name}"' if name else f"column={i + 1}" for i, name in names)
    cause = (
        "several columns hold numbers" if len(numeric) > 1 else "the only numbers count the rows"
    )
    raise file.refusal((header or rows[0]).line, f"{cause}. Say which to read: {choices}.")


def _counts_rows(body: list[Row], index: int) -> bool:
    """Whether the column holds n, n + 1, n + 2, …"""
    cells = [row.cell(index) for row in body]
    if len(cells) <= 2 or not all(cell.isdecimal() and len(cell) < 18 for cell in cells):
        return False
    return all(after == before + 1 for before, after in pairwise(map(int, cells)))


def _by_content(file: File, rows: list[Row], index: int) -> Layout:
    """The header is the row above the first number, unless that may be a spoiled value."""
    width = rows[len(rows) // 2].width()

    def is_title(row: Row) -> bool:
        return len(row.cells) == 1 < width and not is_quantity(row.cells[0])

    start = next((i for i, row in enumerate(rows) if is_quantity(row.cell(index))), None)
    if start is None:  # the values' own check then names the first bad cell
        if may_be_datum(rows[0].cell(index)):
            return Layout(None, 0, index)
        return Layout(rows[0], 1, index)
    if all(map(is_title, rows[:start])):
        if _may_be_header(rows[start], rows[start + 1 :], index):
            raise _header_or_datum(file, rows[start], index)
        return Layout(None, start, index)
    header = rows[start - 1]
    if not header.cell(index) or may_be_datum(header.cell(index)) or any(_numeric_cells(header)):
        raise _header_or_datum(file, header, index)
    if start > 1 and (above := rows[start - 2]).width() >= header.width():
        is_apart = above.line + 1 < header.line or above.cell(0).startswith("#")
        words, name = folded(" ".join(above.cells)).split(), folded(header.cell(index))
        is_prose = above.width() == 1 and (len(words) > 3 or (len(words) > 1 and name in words))
        if words and not (is_apart or is_prose):
            raise _header_or_datum(file, header, index)
    return Layout(header, start, index)


def _may_be_header(first: Row, rest: list[Row], index: int) -> bool:
    if len(rest) < 2:
        return False
    for i in range(len(first.cells)):
        if i != index and not is_number(first.cell(i)) and all(is_number(r.cell(i)) for r in rest):
            return True
    has_fractions = not any(row.cell(index).isdigit() for row in rest)
    return has_fractions and bool(_NUMERIC_NAME.fullmatch(first.cell(index)))


def _header_or_datum(file: File, row: Row, index: int) -> InvalidInputError:
    cell = row.cell(index)
    otherwise = "pass header=False" if is_number(cell) else "it is not a number, so correct it"
    return file.refusal(
        row.line,
        f"{abridged(cell, 30)!r} may be the header or a value. If it is the header, pass "
        f"header={row.line}; if it is a value, {otherwise}.",
    )
