"""A table as text, CSV, JSON, Markdown and LaTeX.

Every format says which values are not proved to all the digits asked for, and marks the cells
without a value. ``cells`` words that once, and ``formats`` and ``latex`` lay it out.

>>> from symlindley import Exponential, Lindley
>>> queue = Lindley(A=Exponential("a"), B=Exponential(1))
>>> print(queue.table("atom", over={"a": "1/4, 1"}, digits=3).csv(), end="")
a,atom
0.25,0.750
1,unstable
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.tables.cells import has_value, reasons
    from symlindley.export.tables.formats import (
        checked_target,
        save_table,
        table_csv,
        table_json,
        table_markdown,
        table_text,
    )
    from symlindley.export.tables.latex import require_narrow, table_latex

__all__ = [
    "checked_target",
    "has_value",
    "reasons",
    "require_narrow",
    "save_table",
    "table_csv",
    "table_json",
    "table_latex",
    "table_markdown",
    "table_text",
]
