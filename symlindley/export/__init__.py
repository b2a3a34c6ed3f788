"""Turns derivations, laws and tables into documents, programs and pictures.

- ``typeset``: a derivation as text, LaTeX, Markdown or PDF.
- ``code``: its closed forms as a program in Python or Mathematica.
- ``tables``: a table as text, CSV, JSON, Markdown or LaTeX.
- ``plots``: pictures of a law or of a table.

These groups use each other only through their ``__init__``. Below them, ``files`` writes a file
safely. Above them, ``saving`` picks a derivation's format by the file's suffix. Users come here by
methods such as ``steps.latex()``, through :mod:`symlindley.hooks`.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.saving import CODE_SUFFIXES, require_derivation_file, save_derivation

__all__ = ["CODE_SUFFIXES", "require_derivation_file", "save_derivation"]
