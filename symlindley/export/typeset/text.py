"""Derivations and single formulas as plain text."""

import re
import textwrap

import sympy

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.steps import Line
from symlindley.export.typeset.boxes import Row, fused
from symlindley.export.typeset.document import UNLIMITED, Paragraph, Typesetter, numbers_of
from symlindley.export.typeset.latex import formulas_of
from symlindley.export.typeset.styles import Style

_MARGIN = "    "
_NUMBER_WIDTH = 6
_INDENT = 4  # of a formula's later lines
_GLUE = "\N{NO-BREAK SPACE}"  # keeps a formula in a sentence on one line


def derivation_text(derivation: Derivation, step: str | None, width: int) -> str:
    setter = Typesetter(Style(), width - len(_MARGIN) - _NUMBER_WIDTH, _INDENT)
    paragraphs = setter.paragraphs(derivation, step)
    if step is not None:
        return "\n".join(_line(row) for eq in paragraphs[0].equations for row in eq.lines)
    numbers = numbers_of(paragraphs)
    blocks = [f"{derivation.title}\n{derivation.model!r}"]
    if any(step.source for step in derivation):
        blocks[0] += f"\nSquare brackets give the matching equations of {derivation.source}."
    for paragraph in paragraphs:
        blocks.append(_wrapped(_sentence(setter, paragraph, numbers), width))
        lines = []
        for equation in paragraph.equations:
            lines += [_MARGIN + _line(row) for row in equation.lines]
            label = f" ({equation.number})"
            lines[-1] = lines[-1].ljust(width - len(label)) + label
        if source := paragraph.step.source:
            lines.append(f"[{source.replace('(', '').replace(')', '')}]".rjust(width))
        blocks.append("\n".join(lines))
    return "\n\n".join(filter(None, blocks))


def step_records(derivation: Derivation, step: str | None) -> list[dict[str, object]]:
    """The steps for JSON: name, sentence, source, and the formulas as text and as LaTeX."""
    setter = Typesetter(Style(), UNLIMITED, 0)
    paragraphs = setter.paragraphs(derivation)
    numbers = numbers_of(paragraphs)
    wanted = derivation.steps if step is None else (derivation.step(step),)
    return [
        {
            "name": paragraph.step.name,
            "sentence": _sentence(setter, paragraph, numbers).replace(_GLUE, " "),
            "equation": paragraph.step.source,
            "text": [_line(row)[:-1] for eq in paragraph.equations for row in eq.lines],
            "latex": formulas_of(paragraph.step),
        }
        for paragraph in paragraphs
        if any(paragraph.step is one for one in wanted)
    ]


def formula_text(formula: sympy.Basic) -> str:
    """An expression or an equation on one line."""
    return fused(Typesetter(Style(), UNLIMITED, 0).inline(_as_line(formula))).text


def formula_lines(formula: sympy.Basic, width: int) -> list[str]:
    """An expression or an equation, broken into lines of ``width`` characters."""
    rows = Typesetter(Style(), width, _INDENT).lines((_as_line(formula),))
    return [fused(row).text.rstrip() for row in rows]


def _as_line(formula: sympy.Basic) -> Line:
    return Line(*formula.args) if isinstance(formula, sympy.Eq) else Line(formula)


def _line(row: Row) -> str:
    """A sign that opens a line needs no space of its own."""
    return re.sub(r"^(    ) (?=\S)", r"\1", fused(row).text.rstrip())


def _sentence(setter: Typesetter, paragraph: Paragraph, numbers: dict[str, int]) -> str:
    return setter.sentence(
        paragraph.step.sentence,
        lambda row: fused(row).text.replace(" ", _GLUE),
        lambda label: f"({numbers[label]})",
    )


def _wrapped(text: str, width: int) -> str:
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).replace(_GLUE, " ")
