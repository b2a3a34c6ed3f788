"""Runs pdflatex."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from symlindley import progress
from symlindley.errors import ExportError

_PDFLATEX_SECONDS = 300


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
                    [find_pdflatex(), *options],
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


def find_pdflatex() -> str:
    """The program's path. If it is missing, the error says how to install it."""
    program = shutil.which("pdflatex")
    if program is None:
        raise ExportError(
            "a PDF needs pdflatex, which is not installed. Install TeX (on Debian: "
            "apt-get install texlive-latex-base), or write a .tex or .md file."
        )
    return program
