"""A derivation as numbered, punctuated, line-broken blocks, for any notation."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.steps import Display, Line, Reference, Sentence, Step
from symlindley.export.typeset.boxes import Row, breakable, broken, nested, width_of
from symlindley.export.typeset.layout import Layout
from symlindley.export.typeset.styles import Style


@dataclass(frozen=True)
class Equation:
    label: str
    number: int
    lines: list[Row]


@dataclass(frozen=True)
class Paragraph:
    step: Step
    equations: list[Equation]


@dataclass(frozen=True)
class Typesetter:
    style: Style
    width: float
    indent: float  # of a formula's later lines

    def paragraphs(self, derivation: Derivation, only: str | None = None) -> list[Paragraph]:
        """Every step, or one. A step whose successor goes on with the sentence ends in a comma."""
        steps = derivation.steps if only is None else (derivation.step(only),)
        paragraphs, number = [], 0
        for step, following in zip(steps, [*steps[1:], None], strict=True):
            equations = []
            for place, display in enumerate(step.displays):
                number += 1
                last = place == len(step.displays) - 1 and not (following and continues(following))
                label = step.name + (f"-{place + 1}" if place else "")
                equations.append(
                    Equation(label, number, self.lines(display, "." if last else "comma"))
                )
            paragraphs.append(Paragraph(step, equations))
        return paragraphs

    def lines(self, display: Display, stop: str | None = None) -> list[Row]:
        layout = Layout(self.style, self.width - self.indent)
        rows = [self._with_condition(layout, line) for line in display]
        rows += [layout.line(line) for line in list(layout.set_apart)]
        # Formulas that share a number share a line while they fit, and are not split to do so.
        groups: list[Row] = []
        gap = self.style.sign("gap")
        for row in rows:
            if groups and width_of(groups[-1]) + 1.5 * gap.width + width_of(row) <= self.width:
                groups[-1] += [gap, *row]
            else:
                groups.append(list(row))
        lines: list[Row] = []
        for place, group in enumerate(groups):
            sign = "comma" if place < len(groups) - 1 else stop
            ended = group + ([self.style.sign(sign)] if sign else [])
            first, *later = broken(ended, self.width, self.width - self.indent)
            lines += [first, *map(self._continued, later)]
        return lines

    def inline(self, formula: Line | sympy.Basic) -> Row:
        layout = Layout(self.style, self.width, inline=True)
        return layout.line(formula) if isinstance(formula, Line) else layout.row(formula)

    def sentence(
        self,
        sentence: Sentence,
        formula: Callable[[Row], str],
        reference: Callable[[str], str],
    ) -> str:
        """The prose is the package's own, and needs no escaping."""
        parts = []
        for part in sentence:
            if isinstance(part, Reference):
                parts.append(reference(part.step))
            else:
                parts.append(part if isinstance(part, str) else formula(self.inline(part)))
        return "".join(parts)

    def _with_condition(self, layout: Layout, line: Line) -> Row:
        row = layout.line(line)
        for part in line.where:
            assert not isinstance(part, str | Reference)
            row += [self.style.sign("gap"), *breakable(nested(self.inline(part), 20), 0)]
        return row

    def _continued(self, line: Row) -> Row:
        """Indent, and mark a product that goes on."""
        is_product = line[0].text == self.style.sign("times").text
        start = [self.style.sign("continued")] if is_product else []
        return [self.style.indentation(self.indent), *start, *line[is_product:]]


def continues(step: Step) -> bool:
    """Whether a step's sentence carries on from the one before."""
    opening = step.sentence[0]
    return isinstance(opening, str) and opening[0].islower()


def concordance(
    derivation: Derivation, paragraphs: list[Paragraph], reference: Callable[[str], str], dash: str
) -> str:
    """The closing paragraph, which matches our equations with those of the source."""
    pairs = []
    for paragraph in paragraphs:
        if paragraph.step.source and paragraph.equations:
            ends = paragraph.equations[:1] + paragraph.equations[1:][-1:]
            span = dash.join(reference(equation.label) for equation in ends)
            pairs.append(f"{span} with {paragraph.step.source}")
    return f"Compare {derivation.source}: {'; '.join(pairs)}." if pairs else ""


def numbers_of(paragraphs: list[Paragraph]) -> dict[str, int]:
    return {eq.label: eq.number for paragraph in paragraphs for eq in paragraph.equations}
