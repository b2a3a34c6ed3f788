"""A derivation as numbered, punctuated, line-broken blocks, for any notation."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.steps import Display, Line, Reference, Sentence, Step
from symlindley.export.typeset.boxes import Row, breakable, broken, nested, width_of
from symlindley.export.typeset.layout import Layout
from symlindley.export.typeset.styles import Style

UNLIMITED = 10**6  # a width at which no line is broken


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
            goes_on = following is not None and continues(following)
            equations = []
            for place, display in enumerate(step.displays):
                number += 1
                ends_sentence = place == len(step.displays) - 1 and not goes_on
                label = f"{step.name}-{place + 1}" if place else step.name
                lines = self.lines(display, "." if ends_sentence else "comma")
                equations.append(Equation(label, number, lines))
            paragraphs.append(Paragraph(step, equations))
        return paragraphs

    def lines(self, display: Display, stop: str | None = None) -> list[Row]:
        """The formulas that share one number, broken into lines. ``stop`` names the last sign."""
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
        """A formula within a sentence."""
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
            elif isinstance(part, str):
                parts.append(part)
            else:
                parts.append(formula(self.inline(part)))
        return "".join(parts)

    def _with_condition(self, layout: Layout, line: Line) -> Row:
        row = layout.line(line)
        for part in line.where:
            assert not isinstance(part, str | Reference)
            row += [self.style.sign("gap"), *breakable(nested(self.inline(part), 20), 0)]
        return row

    def _continued(self, line: Row) -> Row:
        """Indent, and mark a product that goes on."""
        if line[0].text == self.style.sign("times").text:
            line = [self.style.sign("continued"), *line[1:]]
        return [self.style.indentation(self.indent), *line]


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
            first, *later = paragraph.equations
            span = reference(first.label)
            if later:
                span += dash + reference(later[-1].label)
            pairs.append(f"{span} with {paragraph.step.source}")
    return f"Compare {derivation.source}: {'; '.join(pairs)}." if pairs else ""


def numbers_of(paragraphs: list[Paragraph]) -> dict[str, int]:
    """The number of each equation, by its label."""
    return {eq.label: eq.number for paragraph in paragraphs for eq in paragraph.equations}
