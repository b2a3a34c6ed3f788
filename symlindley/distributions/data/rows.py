"""From text to rows of cells: which delimiter the file has."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from symlindley import limits
from symlindley.distributions.data.numerals import is_number
from symlindley.distributions.data.text import folded
from symlindley.errors import InvalidInputError, abridged

PROBED = 1_000  # rows from which the layout is judged; every row is then held to it
ONE_COLUMN = "\x1f"  # as a delimiter, since no text holds it
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', re.IGNORECASE)  # Excel's first line
_COMMA_NUMERAL = re.compile(r"[-+−]?[0-9. \u00a0\u202f]*(,[0-9]+)*([eE][-+]?[0-9]+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index].strip() if index < len(self.cells) else ""

    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell.strip()), default=1)


@dataclass(frozen=True)
class File:
    """A text, with the options that say how to read it."""

    path: str
    text: str
    column: str | int | None = None
    decimal: str | None = None
    delimiter: str | None = None
    header: bool | int | None = None

    def refusal(self, line: int, message: str) -> InvalidInputError:
        return InvalidInputError(f"{self.path}, line {line}: {message}")

    def places(self, row: Row) -> list[int]:
        """The cells that hold the column's name."""
        if not isinstance(self.column, str):
            return []
        name = folded(self.column)
        return [
            i for i, cell in enumerate(row.cells) if folded(cell).lstrip("# ") == name.lstrip("# ")
        ]


def read_rows(file: File) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter."""
    declared = _DECLARATION.match(file.text)
    delimiter = file.delimiter or (declared[1] if declared else _delimiter(file))
    most = limits.SAMPLE + PROBED
    first = 1 if declared else 0
    rows = list(islice(_rows(file, delimiter, strict=True), first, most))
    if len(rows) >= most - 1:
        raise file.refusal(
            rows[-1].line,
            f"this is past the limit of {limits.SAMPLE:,} values. Take a random part.",
        )
    if not rows:
        raise InvalidInputError(f"{file.path} is empty. Put one measured value on each line.")
    return rows, delimiter


def _rows(file: File, delimiter: str, *, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(file.text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, start = 1, 0
    try:
        for cells in reader:
            # An open quote would swallow the rows that follow it.
            if strict and reader.line_num > line:
                _require_closed(file, line, file.text[start : lines.tell()], delimiter)
            if "".join(cells).strip() or (len(cells) == 1 and file.text.startswith('""', start)):
                yield Row(line, cells)
            line, start = reader.line_num + 1, lines.tell()
    except csv.Error:
        if strict:
            raise file.refusal(
                line, "a cell is too long, or a quote is not closed. Mend it."
            ) from None


def _require_closed(file: File, line: int, record: str, delimiter: str) -> None:
    try:
        reader = csv.reader([record], delimiter=delimiter, skipinitialspace=True, strict=True)
        next(reader)
    except csv.Error:
        raise file.refusal(
            line, "a quote opens here and is not closed. Close or remove it."
        ) from None


def _delimiter(file: File) -> str:
    probes = {d: list(islice(_rows(file, d, strict=False), PROBED)) for d in "\t;|,"}
    splitting = [d for d, rows in probes.items() if _splits(rows)]
    if len(splitting) > 1:  # such as commas between cells, and semicolons in a column of notes
        for d in splitting:
            for row in probes[d]:
                text = "".join(row.cells)
                if row.width() > 1 and file.places(row) and not any(o in text for o in splitting):
                    return d
    if splitting and splitting[0] != ",":
        return splitting[0]
    if not any(len(row.cells) > 1 for row in probes[","]) or _has_decimal_commas(file, probes[","]):
        return ONE_COLUMN
    return "," if splitting else ONE_COLUMN


def _splits(rows: list[Row]) -> bool:
    """Whether most of the later rows, which are no titles, have several cells."""
    later = rows[len(rows) // 2 :]
    if all(row.width() == 1 and not is_number(row.cells[0]) for row in later):
        return False  # a tab at the end of each line of a file with another delimiter
    if 2 * sum(len(row.cells) > 1 for row in later) >= len(later):
        return True
    is_short = len(rows) < 6  # then one row of values is evidence enough
    return is_short and any(row.width() > 1 and any(map(is_number, row.cells)) for row in later)


def _has_decimal_commas(file: File, rows: list[Row]) -> bool:
    """Whether lines such as 1,5 hold one number each, and not two."""
    start = next((i for i, row in enumerate(rows) if is_number(row.cells[0])), len(rows))
    texts = [(row.line, ",".join(row.cells).strip()) for row in rows[start:]]
    numerals = [(n, t) for n, t in texts if _COMMA_NUMERAL.fullmatch(t) and is_number(t)]
    split = [(n, t) for n, t in numerals if "," in t]
    if not split or 2 * len(numerals) < len(texts) or re.search(r"[0-9], +[0-9]", file.text[:9999]):
        return False
    if isinstance(file.column, int) and file.column > 1:
        return False
    above = _header_among(file, rows[:start])
    if above and len(above.cells) > 1:
        # "time, s" is one name or two.
        whole = ", ".join(above.cells)
        if file.decimal == "," or folded(whole) == folded(str(file.column)):
            return True
        if whole not in file.text or file.decimal or file.places(above) not in ([], [0]):
            return False
    else:
        has_padding = any(re.search(r",0[0-9]", text) for _, text in split)  # no count is 05
        if above or file.decimal or len(split) < len(numerals) or has_padding:
            return True
    line, text = split[0]
    raise file.refusal(
        line,
        f'{abridged(text, 30)} may be one number or two. Pass decimal="," for a decimal comma, '
        'decimal="." for a comma between thousands, or delimiter="," and column= for two columns.',
    )


def _header_among(file: File, rows: list[Row]) -> Row | None:
    """The last row that holds the column's name, or else the last row."""
    candidates = [row for row in rows if file.places(row)] or rows
    return candidates[-1] if candidates else None
