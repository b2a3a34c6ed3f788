"""A table as text, CSV, JSON and Markdown, and in a file."""

import csv
import io
import json
import os
import re
import textwrap
from pathlib import Path

from symlindley.errors import ExportError
from symlindley.export.files import require_writable, write_atomically
from symlindley.export.tables.cells import decimal, for_reading, reasons, remark
from symlindley.export.tables.latex import table_latex
from symlindley.models.table import Refusal, Table
from symlindley.numerics.exact.source import source
from symlindley.numerics.number import ComplexNumber, Number

_SUFFIXES = (".csv", ".json", ".md", ".tex", ".txt")
_PROSE_WIDTH = 88
# Where the list separator is not a comma, a spreadsheet also starts a cell inside our own.
_FORMULA_START = re.compile(r"^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?= *[-=+@])")


def table_text(table: Table) -> str:
    lines, notes = for_reading(table)
    body = "\n".join("  ".join(line).rstrip() for line in _padded(lines))
    below = [textwrap.fill(note, _PROSE_WIDTH) for note in (*notes, *reasons(table))]
    return "\n".join([body, "", *below])


def table_csv(table: Table) -> str:
    """No cell can start a spreadsheet's formula: each is a number, or is marked as text."""
    count = len(table.parameters)
    lines = [list(map(_as_text, table.columns))]
    for row in table.rows:
        point = [decimal(value, table.digits) for value in row[:count]]
        lines.append([*point, *(str(answer).replace(" ", "") for answer in row[count:])])
    if any(remarks := [_as_text(remark(table, row)) for row in table.rows]):
        lines = [[*line, text] for line, text in zip(lines, ["note", *remarks], strict=True)]
    return "".join(map(_csv_line, lines))


def table_json(table: Table) -> dict[str, object]:
    rows = [
        {
            "parameters": {name: source(row[k]) for k, name in enumerate(table.parameters)},
            "method": method,
            "results": {query: _cell_json(cell) for query, cell in table.answers(row).items()},
        }
        for row, method in zip(table.rows, table.methods, strict=True)
    ]
    facts = {"model": repr(table.model), "of": table.subject, "digits": table.digits}
    caveats = {"caveats": list(table.caveats)} if table.caveats else {}
    return {**facts, **caveats, "columns": list(table.columns), "rows": rows}


def table_markdown(table: Table) -> str:
    lines, notes = for_reading(table)
    heading, *body = _padded([list(map(_inert, line)) for line in lines], least=3)
    rule = ["-" * len(cell) for cell in heading]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in (heading, rule, *body))
    return "\n\n".join([grid, *map(_inert, (*notes, *reasons(table)))]) + "\n"


def save_table(table: Table, path: str | os.PathLike[str], fragment: bool) -> None:
    """See :meth:`Table.save`."""
    target = checked_target(path, fragment)
    writers = {
        ".csv": table_csv,
        ".json": lambda table: json.dumps(table_json(table), indent=2) + "\n",
        ".md": table_markdown,
        ".tex": lambda table: table_latex(table, fragment),
        ".txt": lambda table: table_text(table) + "\n",
    }
    write_atomically(target, writers[target.suffix.lower()](table).encode())


def checked_target(path: str | os.PathLike[str], fragment: bool) -> Path:
    """The file to write. What is bound to fail is refused, so call this before the work."""
    target = Path(path).expanduser()
    require_writable(target, _SUFFIXES)
    if fragment and target.suffix.lower() != ".tex":
        raise ExportError("only LaTeX can be a fragment. Write a .tex file.")
    return target


def _as_text(cell: str) -> str:
    """With an apostrophe where a formula could start, which spreadsheets take to mean text."""
    return _FORMULA_START.sub("'", cell)


def _csv_line(cells: list[str]) -> str:
    """Some Pythons quote a line break only if it is in the terminator, so that has both kinds."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\r\n").writerow(cells)
    return stream.getvalue().removesuffix("\r\n") + "\n"


def _cell_json(cell: Number | ComplexNumber | Refusal) -> dict[str, object]:
    if isinstance(cell, Refusal):
        return {"value": None, "status": cell.kind, "refusal": cell.reason}
    return cell.to_json()


def _padded(lines: list[list[str]], least: int = 0) -> list[list[str]]:
    widths = [max(least, *map(len, column)) for column in zip(*lines, strict=True)]
    return [list(map(str.ljust, line, widths)) for line in lines]


def _inert(text: str) -> str:
    """Text that Markdown leaves alone. An underscore inside a word is no emphasis."""
    return re.sub(r"[\\`*|<\[\]$~&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))
