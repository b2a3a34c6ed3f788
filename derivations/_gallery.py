"""Writes a script's page and the index. Run it alone to rebuild only the index.

A script's docstring has a title, a blank line and a summary. Both go in the page and the index.
"""

import ast
from collections.abc import Iterable
from pathlib import Path

INTRODUCTION = """\
# Derivations

Each page is written by the script beside it, which uses the public API of symlindley.

{table}

## Writing the pages

`python derivations/NAME.py` writes `NAME.md` and this index. The figure needs the `plot` extra.
`tests/test_gallery.py` fails if a page differs from what its script writes.

To add a page, add a script that calls `write_page`. Its docstring gives the title and the summary.

## Sources

- M. Vlasiou and I. J. B. F. Adan (2005), *Exact solution to a Lindley-type equation on a bounded
  support*. Equation numbers are those of the preprint.
- O. J. Boxma and M. Vlasiou (2006), *On queues with service and interarrival times depending on
  waiting times*. Section 3 has phase-type B, and section 4 the M/D model.
- N. Selvaraju, *Introduction to Queueing Theory*, lecture 44: *G/G/1 Queues: Lindley's Integral
  Equation*.
- A. Iu. Bejan (2006), *Numerical treatment of the Kendall equation in the analysis of priority
  queueing systems*.
- M. J. A. van Eenige (1996), *Queueing Systems with Periodic Service*.

Our copies of them were read by machine, so a slip in a printed formula may belong to the copy.
"""


def write_page(script: str, *blocks: str) -> None:
    """Write the page of ``script`` from blocks of Markdown, and bring the index up to date."""
    path = Path(script)
    title, summary = _description(path)
    credit = f"Written by [{path.name}]({path.name}). [All derivations](README.md)."
    parts = [f"# {title}", summary, *(block.strip("\n") for block in blocks), "---", credit]
    _write(path.with_suffix(".md"), "\n\n".join(parts) + "\n")
    write_index(path.parent)


def write_index(folder: Path) -> None:
    rows = []
    for script in sorted(folder.glob("[!_]*.py")):
        title, summary = _description(script)
        rows.append((f"[{title}]({script.stem}.md)", summary, f"[{script.name}]({script.name})"))
    listing = table(["Page", "Result", "Script"], rows)
    _write(folder / "README.md", INTRODUCTION.format(table=listing))


def table(heads: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _description(script: Path) -> tuple[str, str]:
    docstring = ast.get_docstring(ast.parse(script.read_text("utf-8"))) or ""
    title, _, summary = docstring.partition("\n\n")
    if not summary:
        raise SystemExit(f"{script.name} needs a docstring: a title, a blank line and a summary.")
    return title.rstrip("."), " ".join(summary.split())


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_index(Path(__file__).parent)
