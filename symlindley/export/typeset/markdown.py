"""A derivation as Markdown with mathematics."""

import re

from symlindley.derivation.derivation import Derivation
from symlindley.export.typeset.boxes import Row
from symlindley.export.typeset.document import Typesetter, concordance, numbers_of
from symlindley.export.typeset.latex import aligned, math
from symlindley.export.typeset.styles import LatexStyle

SETTER = Typesetter(LatexStyle(), 36, 2)

_SPELLINGS = {"\\": r"\cr", "_": r"\underline{\enspace}", "~": r"\enspace "}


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
    blocks.append(concordance(derivation, paragraphs, reference, "–"))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _block(formula: str) -> str:
    return f"$$\n{_guarded(formula)}\n$$"


def _inline(row: Row) -> str:
    return f"${_guarded(math(row))}$"


def _guarded(formula: str) -> str:
    """The same formula, spelled so that Markdown leaves it alone.

    GitHub parses Markdown first, and looks for mathematics in what remains. That drops a backslash
    before punctuation, and reads ``}_{`` as emphasis, ``~`` as a strike and ``](`` as a link.
    """
    formula = re.sub(r"\\[\\_%&#$]|~", lambda match: _spelled(match[0][-1]), formula)
    return re.sub(r"(?<=[^\w\s])_", " _ ", formula).replace("](", "] (")


def _spelled(character: str) -> str:
    return _SPELLINGS.get(character, rf"\text{{U+{ord(character):04X}}}")
