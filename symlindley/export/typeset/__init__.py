"""Derivations, laws and models as text, LaTeX, Markdown and PDF.

SymPy's printers never break a line, and order terms as no paper would. So a formula is set here,
in the manner of TeX:

1. ``arrangement`` orders its terms and factors.
2. ``layout`` makes a row of ``boxes`` of it, in one of the ``styles``. Each box has a width, and a
   penalty for breaking the line before it.
3. ``document`` breaks the rows into lines, and numbers and punctuates them.
4. ``text``, ``latex``, ``markdown`` and ``notebook`` write the result, and ``pdf`` compiles it.

>>> import sympy
>>> from symlindley.export.typeset import formula_text
>>> p, mu = sympy.symbols("p mu")
>>> formula_text((p - 1) / (2 * mu))
'-(1 - p)/(2 μ)'
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.typeset.latex import derivation_latex, symbol_latex
    from symlindley.export.typeset.markdown import derivation_markdown
    from symlindley.export.typeset.notebook import (
        derivation_mathematics,
        law_mathematics,
        specification_mathematics,
    )
    from symlindley.export.typeset.pdf import compiled, find_pdflatex
    from symlindley.export.typeset.text import (
        derivation_text,
        formula_lines,
        formula_text,
        step_records,
    )

__all__ = [
    "compiled",
    "derivation_latex",
    "derivation_markdown",
    "derivation_mathematics",
    "derivation_text",
    "find_pdflatex",
    "formula_lines",
    "formula_text",
    "law_mathematics",
    "specification_mathematics",
    "step_records",
    "symbol_latex",
]
