"""A table as LaTeX, with the rules of booktabs."""

import re

from symlindley.derivation.letters import GREEK
from symlindley.errors import ExportError
from symlindley.export import typeset
from symlindley.export.tables.cells import for_reading
from symlindley.models.table import Table

_PAGE_ROWS = 40  # a longer table runs over pages
_WIDEST = 2_000  # characters in a row; TeX's longest length is 16,384 pt
_CHARACTER_POINTS, _GAP_POINTS, _MARGIN_POINTS, _A4_POINTS = 6, 12, 72, 597
_DOCUMENT = r"""\documentclass{article}
\usepackage[paperwidth=%dpt,paperheight=845pt,margin=%dpt]{geometry}
\usepackage{%s}
\begin{document}
\noindent
%s
\end{document}
"""
_NUMBER = re.compile(r"(?:[-+./ j]|\d+(?:e[-+]?\d+)?|inf)+", re.ASCII)
_MATH = {"\\": r"\backslash", "~": r"\sim", "{": r"\{", "}": r"\}", "*": "*", "−": "-"}
_MATH |= {"<": "<", ">": ">", "|": "|", "≤": r"\le", "≥": r"\ge", "∞": r"\infty", "·": r"\cdot"}
_MATH |= {"×": r"\times", "±": r"\pm"} | {letter: f"\\{word}" for word, letter in GREEK.items()}
_ESCAPES = {character: f"${code}$" for character, code in _MATH.items()}
_ESCAPES |= {character: f"\\{character}" for character in "_%&#$"}
_ESCAPES |= {"^": r"\^{}", "[": "{[}", "]": "{]}", '"': "''", "`": "'", "–": "--"}


def table_latex(table: Table, fragment: bool) -> str:
    (heading, *rows), notes = for_reading(table)
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    require_narrow(sum(widths))
    count, is_long = len(table.parameters), len(rows) > _PAGE_ROWS
    names = [f"${typeset.symbol_latex(name)}$" for name in table.parameters]
    environment = "longtable" if is_long else "tabular"
    lines = [
        rf"\begin{{{environment}}}{{{'l' * len(heading)}}}",
        r"\toprule",
        _row([*names, *map(_text, heading[count:])]),
        r"\midrule\endhead" if is_long else r"\midrule",
        *(_row(list(map(_cell, row))) for row in rows),
        r"\bottomrule",
        rf"\end{{{environment}}}",
    ]
    packages = "amsmath,booktabs,longtable" if is_long else "amsmath,booktabs"
    if fragment:
        head = rf"% Needs \usepackage{{{packages}}}."
        return "\n".join([head, *lines, *_below(notes)]) + "\n"
    width = _CHARACTER_POINTS * sum(widths) + _GAP_POINTS * len(widths) + 2 * _MARGIN_POINTS
    body = "\n".join([*lines, *_below(notes)])
    return _DOCUMENT % (min(max(width, _A4_POINTS), 16_000), _MARGIN_POINTS, packages, body)


def require_narrow(characters: int) -> None:
    """Refuse a row that is too long for LaTeX."""
    if characters > _WIDEST:
        raise ExportError(
            f"a row of {characters:,} characters is past the {_WIDEST:,} that LaTeX can set. "
            "Ask for fewer digits, or write CSV."
        )


def _below(notes: list[str]) -> list[str]:
    text = " ".join(map(_text, notes))
    return [rf"\par\smallskip{{\footnotesize\noindent {text}\par}}"] if notes else []


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(text: str) -> str:
    if not _NUMBER.fullmatch(text):
        return _text(text)
    text = re.sub(r"e\+?(-?\d+)", r" \\times 10^{\1}", text).replace("j", r"\,\mathrm{i}")
    return "$" + text.replace("inf", r"\infty") + "$"


def _text(text: str) -> str:
    """Any text, inert and within the fonts that pdflatex always has."""

    def one(character: str) -> str:
        if character in _ESCAPES:
            return _ESCAPES[character]
        printable = character.isascii() and character.isprintable()
        return character if printable else f"U+{ord(character):04X}"

    return "".join(map(one, text))
