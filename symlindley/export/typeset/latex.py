"""A derivation as LaTeX. It needs amsmath and amssymb, and fits the standard article's width."""

import hashlib
import re

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.steps import Step
from symlindley.export.typeset.boxes import Row, fused
from symlindley.export.typeset.document import (
    UNLIMITED,
    Equation,
    Typesetter,
    concordance,
    continues,
)
from symlindley.export.typeset.styles import LatexStyle

# The article class is about 33 em wide at every font size; the rest is for the equation's number.
_SETTER = Typesetter(LatexStyle(), 29.5, 2)

_NEW_PARAGRAPHS = ("roots", "conditions", "delay_equation", "cdf_interval", "lst", "values")
_DOCUMENT = r"""\documentclass[11pt]{article}
\usepackage{amsmath,amssymb}
\begin{document}
%s
\end{document}
"""


def derivation_latex(derivation: Derivation, step: str | None, fragment: bool) -> str:
    paragraphs = _SETTER.paragraphs(derivation, step)
    # Labels carry a mark of the model, so that several fragments can share a paper.
    mark = hashlib.sha256(f"{derivation.model!r}{derivation.of}".encode()).hexdigest()[:6]
    parts = [r"\begingroup\allowdisplaybreaks\emergencystretch=6em"]
    if step is not None:
        parts += [_environment(equation, None) for equation in paragraphs[0].equations]
    else:

        def reference(name: str) -> str:
            return rf"\eqref{{{_label(name, mark)}}}"

        for paragraph in paragraphs:
            sentence = _SETTER.sentence(paragraph.step.sentence, _inline, reference)
            if paragraph.step.name in _NEW_PARAGRAPHS and not continues(paragraph.step):
                sentence = "\n" + sentence
            parts.append(sentence)
            if paragraph.equations:
                parts.append(_gathered(paragraph.equations, mark))
        parts.append("\n" + concordance(derivation, paragraphs, reference, "--"))
    body = "\n".join([*filter(None, parts), r"\par\endgroup"])
    if fragment:
        return f"% Needs \\usepackage{{amsmath,amssymb}}.\n{body}\n"
    heading = "" if step else rf"{{\raggedright\section*{{{derivation.title}}}}}" + "\n"
    return _DOCUMENT % (heading + body)


def formulas_of(step: Step) -> list[str]:
    """A step's formulas, each on one line."""
    setter = Typesetter(LatexStyle(), UNLIMITED, 0)
    return [math(row) for display in step.displays for row in setter.lines(display)]


def symbol_latex(name: str) -> str:
    """A symbol, for mathematics mode. Any name is safe."""
    return LatexStyle().symbol(name).text.strip()


def math(row: Row) -> str:
    """A row's source, without the spaces that TeX does not need."""
    return re.sub(r" +(?=[ ),\]}_^]|$)", "", fused(row).text).strip()


def aligned(lines: list[Row]) -> str:
    if len(lines) == 1:
        return math(lines[0])
    body = " \\\\\n".join(f"&{math(line)}" for line in lines)
    return f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"


def _inline(row: Row) -> str:
    if fused(row).width < 10:
        return f"${math(row)}$"
    pieces = (box.text if box.penalty is None else r"\allowbreak " + box.text for box in row)
    return f"${''.join(pieces)}$"


def _label(name: str, mark: str) -> str:
    return f"eq:{name.replace('_', '-')}-{mark}"


def _gathered(equations: list[Equation], mark: str) -> str:
    """One display for a step, in which every formula keeps its own number."""
    if len(equations) == 1:
        return _environment(equations[0], mark)
    rows = " \\\\\n".join(_rows(equation, mark) for equation in equations)
    return f"\\begin{{align}}\n{rows}\n\\end{{align}}"


def _environment(equation: Equation, mark: str | None) -> str:
    if len(equation.lines) > 1:
        return f"\\begin{{align}}\n{_rows(equation, mark)}\n\\end{{align}}"
    return (
        f"\\begin{{equation}}\n{math(equation.lines[0])}{_tag(equation, mark)}\n\\end{{equation}}"
    )


def _rows(equation: Equation, mark: str | None) -> str:
    """The lines of one equation, of which only the last is numbered."""
    lines = " \\notag \\\\\n".join(f"&{math(line)}" for line in equation.lines)
    return lines + _tag(equation, mark)


def _tag(equation: Equation, mark: str | None) -> str:
    return "" if mark is None else rf" \label{{{_label(equation.label, mark)}}}"
