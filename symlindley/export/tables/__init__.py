"""Tables as text, CSV, JSON, Markdown and LaTeX."""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.tables.formats import (
        save_table,
        table_csv,
        table_json,
        table_markdown,
        table_text,
    )
    from symlindley.export.tables.latex import table_latex

__all__ = ["save_table", "table_csv", "table_json", "table_latex", "table_markdown", "table_text"]
