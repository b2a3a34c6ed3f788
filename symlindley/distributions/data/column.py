"""One column of a file as a sample. Every row below the header gives a value or a message."""

import numbers
import os
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from symlindley.distributions.data import numerals
from symlindley.distributions.data.layout import Layout, find_layout
from symlindley.distributions.data.rows import ONE_COLUMN, File, Row, read_rows
from symlindley.distributions.data.sample import Sample, gathered, require_modest_size
from symlindley.distributions.data.text import read_text
from symlindley.errors import InvalidInputError, abridged
from symlindley.numerics.exact.tokens import quoted

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SUMMARY_WORDS = (
    *("total", "sum", "mean", "average", "avg", "median", "count", "stdev"),
    *("totaal", "gemiddelde", "som", "gesamt", "mittelwert", "durchschnitt", "moyenne", "somme"),
)
_SUMMARY = re.compile(
    rf"(grand |sub-?)?({'|'.join(_SUMMARY_WORDS)}|totals|totale|summe|suma)( ?\(.*\)| time)?[ :.]*"
)
_USAGE = {
    "column": 'a name or a number from 1, as in column="rotation" or column=2',
    "decimal": '"." or ","',
    "delimiter": 'one character such as ";", or "tab"',
    "encoding": 'a name such as "cp1252"',
    "header": "the header's line number, True for the first row, or False for none",
}


def read_column(name: "str | os.PathLike[str]", given: Mapping[str, Any]) -> Sample:
    path = os.fsdecode(name).replace(os.sep, "/")
    options = {key: _checked(key, value) for key, value in given.items()}
    origin = ", ".join([quoted(path), *(_shown(key, value) for key, value in options.items())])
    column = options.get("column")
    text = read_text(path, options.pop("encoding", None), column if type(column) is str else None)
    file = File(path, text, **options)
    rows, delimiter = read_rows(file)
    layout = find_layout(file, rows)
    if not (body := rows[layout.start :]):
        raise file.refusal(
            rows[-1].line, "no values follow this header. Add them, or check the file."
        )
    require_modest_size(len(body))
    _require_equal_lengths(file, layout, body, delimiter)
    _require_no_summary(file, body, layout.index)
    return _sample(file, body, layout.index, delimiter, origin)


def _shown(key: str, value: Any) -> str:
    value = "tab" if (key, value) == ("delimiter", "\t") else value
    return f"{key}={quoted(str(value)) if isinstance(value, str) else value}"


def _checked(key: str, value: Any) -> Any:
    if isinstance(value, bool):
        is_valid = key == "header"
    elif isinstance(value, numbers.Integral):
        value = int(value)
        is_valid = key in ("column", "header") and value >= 1
    elif not isinstance(value, str):
        is_valid = False
    elif key == "delimiter":
        value = _DELIMITERS.get(value.lower(), value)
        is_valid = len(value) == 1 and not value.isalnum() and value not in '"\r\n\0.'
    elif key == "decimal":
        is_valid = value in (".", ",")
    else:
        is_valid = key != "header" and bool(value.strip())
    if not is_valid:
        raise InvalidInputError(f"{key} must be {_USAGE[key]}, not {abridged(repr(value))}.")
    return value


def _require_equal_lengths(file: File, layout: Layout, body: list[Row], delimiter: str) -> None:
    """A row with more or fewer cells may have its value in another column."""
    lengths = Counter(len(row.cells) for row in body)
    usual = lengths.most_common(1)[0][0]
    header = layout.header
    if header:
        least, most = header.width(), len(header.cells)
    else:
        least, most = min(usual, max(row.width() for row in body[:100])), usual
    if all(least <= length <= most for length in lengths) and len(lengths) == 1:
        return
    for row in body:
        count = len(row.cells)
        # An unquoted decimal comma can push an empty last cell past the end.
        is_pushed = delimiter == "," and count > max(usual, most) > 1
        if count < least or (count > most and row.width() > most) or is_pushed:
            expected = f"{'the header has' if header else 'the others have'} {least}"
            remedy = f"Mend or remove it, or pass delimiter= if that is not {delimiter!r}."
            if delimiter == "," and count > most:
                remedy += " A number with a decimal comma needs quotes here."
            cells = f"{count} cells" if count > 1 else f"{count} cell"
            raise file.refusal(row.line, f"this row has {cells}, but {expected}. {remedy}")


def _require_no_summary(file: File, body: list[Row], index: int) -> None:
    """A total is a number, so it would pass for a measurement."""
    lower = file.text.lower()
    if any(word in lower for word in _SUMMARY_WORDS):
        labelled = [
            (row, cell)
            for row in body
            for cell in row.cells
            if cell[:1].isalpha() and _SUMMARY.fullmatch(cell.lower())
        ]
        if labelled and (2 * len(labelled) <= len(body) or len(body) < 4):
            row, cell = labelled[0]
            raise file.refusal(
                row.line,
                f"{abridged(cell, 30)!r} marks a summary, not a measurement. Remove the row, or "
                "change that word if it is one.",
            )
    last = body[-1]
    other_cells = [sum(bool(cell.strip()) for cell in row.cells) - 1 for row in body[-20:]]
    if len(body) > 2 and last.cell(index) and other_cells[-1] == 0 < min(other_cells[:-1]):
        raise file.refusal(
            last.line,
            "the last row has nothing but this column, so it may be a total. Remove the row, or "
            "fill in another cell if it is a measurement.",
        )


def _sample(file: File, body: list[Row], index: int, delimiter: str, origin: str) -> Sample:
    cells = [numerals.bare(row.cell(index)) for row in body]
    mark = (
        file.decimal or numerals.evident_mark(cells) or _default_mark(file, body, cells, delimiter)
    )
    if delimiter == ONE_COLUMN and not file.decimal:
        for row, cell in zip(body, cells, strict=True):
            if " " in cell and all(map(numerals.is_number, cell.split())):
                raise file.refusal(
                    row.line,
                    f'{abridged(cell, 30)!r} may be one number or several. Pass decimal="{mark}" '
                    'for one, or delimiter=" " and column= for several.',
                )

    def refusal(place: int, fault: str) -> Exception:
        cell = cells[place]
        remedy = "Correct it or remove the row."
        if "decimal mark" in fault:
            remedy = "Write every value with the same mark, and pass that as decimal=."
        elif "not a number" in fault and numerals.is_quantity(cell):
            remedy = "Write the number alone, and its unit in the header."
        subject = repr(abridged(cell, 30)) if cell else f"the cell in column {index + 1}"
        return file.refusal(body[place].line, f"{subject} {fault}. {remedy}")

    return gathered(cells, lambda cell: numerals.ratio(cell, mark), refusal, origin)


def _default_mark(file: File, body: list[Row], cells: list[str], delimiter: str) -> str:
    """No cell shows the mark: those that have one are all like 1,234 or 1.234."""
    # A point is a decimal point, unless the file looks European or the sizes suggest thousands.
    doubts_point = delimiter == ";" or any(len(cell) == 3 and cell.isdigit() for cell in cells)
    for row, cell in zip(body, cells, strict=True):
        if ("," in cell or (doubts_point and "." in cell)) and numerals.is_number(cell):
            mark, other = (",", ".") if "," in cell else (".", ",")
            raise file.refusal(
                row.line,
                f'{cell} is ambiguous. Pass decimal="{mark}" if it is {cell.replace(",", ".")}, '
                f'or decimal="{other}" if it is {cell.replace(mark, "")}.',
            )
    return "."
