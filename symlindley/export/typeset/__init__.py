"""Derivations, laws and models as text, LaTeX and Markdown."""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.typeset.latex import derivation_latex
    from symlindley.export.typeset.markdown import derivation_markdown
    from symlindley.export.typeset.notebook import (
        derivation_mathematics,
        law_mathematics,
        specification_mathematics,
    )
    from symlindley.export.typeset.text import derivation_text

__all__ = [
    "derivation_latex",
    "derivation_markdown",
    "derivation_mathematics",
    "derivation_text",
    "law_mathematics",
    "specification_mathematics",
]
