"""Saves a derivation in the format that the file's suffix names."""

import os
from pathlib import Path

from symlindley.derivation.derivation import Derivation
from symlindley.errors import ExportError
from symlindley.export import typeset
from symlindley.export.files import require_writable, write_atomically

CODE_SUFFIXES = (".py", ".wl", ".m")
_SUFFIXES = (".tex", ".pdf", ".md", ".txt", *CODE_SUFFIXES)


def require_derivation_file(target: Path) -> None:
    """Refuse what is bound to fail, before any long work."""
    require_writable(target, _SUFFIXES)
    if target.suffix.lower() == ".pdf":
        typeset.find_pdflatex()


def save_derivation(
    derivation: Derivation,
    path: str | os.PathLike[str],
    step: str | None,
    fragment: bool,
    digits: int,
) -> None:
    """See :meth:`Derivation.save`."""
    target = Path(path).expanduser()
    require_derivation_file(target)
    suffix = target.suffix.lower()
    if fragment and suffix != ".tex":
        raise ExportError("only LaTeX can be a fragment. Write a .tex file, or a whole document.")
    if suffix == ".pdf":
        content = typeset.compiled(typeset.derivation_latex(derivation, step, False))
    elif suffix == ".tex":
        content = derivation.latex(step, fragment=fragment).encode()
    elif suffix == ".md":
        content = derivation.markdown(step).encode()
    elif suffix == ".txt":
        content = (derivation.text(step) + "\n").encode()
    elif suffix == ".py":
        content = derivation.python(step, digits=digits).encode()
    else:
        content = derivation.mathematica(step, digits=digits).encode()
    write_atomically(target, content)
