"""Writes exports, so that a failure leaves an existing file as it was."""

import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

from symlindley import progress
from symlindley.derivation.derivation import Derivation
from symlindley.errors import ExportError
from symlindley.export.typeset.latex import derivation_latex

_SUFFIXES = (".tex", ".pdf", ".md", ".txt", ".py", ".wl", ".m")
_PDFLATEX_SECONDS = 300


def save_derivation(
    derivation: Derivation,
    path: str | os.PathLike[str],
    step: str | None,
    fragment: bool,
    digits: int,
) -> None:
    target = Path(path).expanduser()
    require_writable(target)
    suffix = target.suffix.lower()
    if fragment and suffix != ".tex":
        raise ExportError("only LaTeX can be a fragment. Write a .tex file, or a whole document.")
    if suffix == ".pdf":
        write_atomically(target, compiled(derivation_latex(derivation, step, False)))
        return
    if suffix == ".tex":
        text = derivation.latex(step, fragment=fragment)
    elif suffix == ".py":
        text = derivation.python(step, digits=digits)
    elif suffix in (".wl", ".m"):
        text = derivation.mathematica(step, digits=digits)
    else:
        text = derivation.markdown(step) if suffix == ".md" else derivation.text(step) + "\n"
    write_atomically(target, text.encode())


def require_writable(target: Path, suffixes: tuple[str, ...] = _SUFFIXES) -> None:
    """Refuse what is bound to fail, before any long work."""
    if target.suffix.lower() not in suffixes:
        raise ExportError(f"cannot tell the format of {target}. End it in {', '.join(suffixes)}.")
    try:
        is_folder, has_folder = target.is_dir(), target.parent.is_dir()
    except OSError as error:
        raise ExportError(
            f"cannot write {target}: {error.strerror}. Choose another name."
        ) from None
    if is_folder:
        raise ExportError(f"{target} is a folder. Give the name of a file.")
    if not has_folder:
        raise ExportError(f"the folder {target.parent} does not exist. Create it first.")
    if target.exists() and not os.access(target, os.W_OK):
        raise ExportError(f"{target} is read-only. Choose another name.")
    if not os.access(folder := Path(os.path.realpath(target)).parent, os.W_OK | os.X_OK):
        raise ExportError(f"cannot write in the folder {folder}. Choose another place.")
    if target.suffix.lower() == ".pdf" and ".tex" in suffixes:  # a picture needs no TeX
        _pdflatex()


def write_atomically(target: Path, content: bytes) -> None:
    target = target.resolve()  # write through a link, not over it
    temporary = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        temporary.write_bytes(content)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise ExportError(
            f"cannot write {target}: {error.strerror}. Choose another place."
        ) from None
    finally:
        if temporary.exists():
            temporary.unlink()


def compiled(document: str) -> bytes:
    """The PDF of a LaTeX document."""
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "derivation.tex"]
    remedy = "Write a .tex file instead, and compile it yourself."
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "derivation.tex").write_text(document, encoding="utf-8")
        for run in (1, 2):  # the second resolves the references
            progress.report("pdflatex, run %d of 2", run)
            try:
                result = subprocess.run(
                    [_pdflatex(), *options],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_PDFLATEX_SECONDS,
                )
            except (OSError, subprocess.TimeoutExpired) as error:
                raise ExportError(
                    f"pdflatex did not finish ({type(error).__name__}). {remedy}"
                ) from None
            if result.returncode or not (folder / "derivation.pdf").exists():
                log = result.stdout.decode(errors="replace").splitlines()
                cause = next((line.strip("! .") for line in log if line.startswith("!")), "no PDF")
                raise ExportError(f"pdflatex failed: {cause}. {remedy}")
        return (folder / "derivation.pdf").read_bytes()


def _pdflatex() -> str:
    program = shutil.which("pdflatex")
    if program is None:
        raise ExportError(
            "a PDF needs pdflatex, which is not installed. Install TeX (on Debian: "
            "apt-get install texlive-latex-base), or write a .tex or .md file."
        )
    return program
