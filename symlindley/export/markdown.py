"""A derivation as Markdown with mathematics."""

from symlindley.derivation.derivation import Derivation
from symlindley.export.boxes import Row
from symlindley.export.document import Typesetter, concordance, numbers_of
from symlindley.export.latex import aligned, math
from symlindley.export.styles import LatexStyle

SETTER = Typesetter(LatexStyle(), 36, 2)


def derivation_markdown(derivation: Derivation, step: str | None) -> str:
    paragraphs = SETTER.paragraphs(derivation, step)
    if step is not None:
        return "\n\n".join(_block(aligned(eq.lines)) for eq in paragraphs[0].equations) + "\n"
    numbers = numbers_of(paragraphs)

    def reference(name: str) -> str:
        return f"({numbers[name]})"

    model = " ".join(repr(derivation.model).split())
    blocks = [f"## {derivation.title}", f"    {model}"]
    for paragraph in paragraphs:
        blocks.append(SETTER.sentence(paragraph.step.sentence, _inline, reference))
        blocks += [
            _block(rf"{aligned(eq.lines)} \qquad \text{{({eq.number})}}")
            for eq in paragraph.equations
        ]
    blocks.append(concordance(derivation, reference))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _block(formula: str) -> str:
    return f"$$\n{_guarded(formula)}\n$$"


def _inline(row: Row) -> str:
    return f"${_guarded(math(row))}$"


def _guarded(formula: str) -> str:
    """Markdown reads ``}_{`` as the start of emphasis, unless spaces surround the underscore."""
    return formula.replace("}_{", "} _ {").replace("'_{", "' _ {")
