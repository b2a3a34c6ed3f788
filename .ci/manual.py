"""MkDocs hooks. The pages are written for GitHub, and these fit them into the site.

They take in the gallery, which lies outside docs/, turn the notebook into a page, and fill the
API reference from the names that the package exports.
"""

import json
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

import symlindley

ROOT = Path(__file__).parent.parent
API_MARK = "<!-- docstrings -->"

# Classes that users meet as results or bases, and never import.
UNEXPORTED = {
    "Models": ["models.base.Model", "models.slotted.SlottedModel", "models.chains.ChainModel"],
    "Results": [
        "models.queue_law.QueueLaw",
        "laws.integers.IntegerLaw",
        "laws.traffic_light.TrafficLightLaw",
        "laws.floats.Floats",
        "models.table.Table",
        "models.table.Refusal",
        "checks.report.Report",
        "checks.claims.result.Outcome",
        "checks.simulation.result.Simulation",
    ],
}
SECTIONS = {"models": "Models", "cli": "Models", "distributions": "Distributions"}
SECTIONS |= {"errors": "Errors and warnings"}


def on_files(files, config):
    for path in sorted((ROOT / "derivations").iterdir()):
        if path.is_file():
            files.append(File.generated(config, f"derivations/{path.name}", abs_src_path=str(path)))
    notebook = json.loads((ROOT / "docs" / "notebook.ipynb").read_text("utf-8"))
    blocks = [block for cell in notebook["cells"] for block in cell_blocks(cell)]
    blocks.append("---\n\n[Download this notebook](./notebook.ipynb)")
    files.append(File.generated(config, "notebook.md", content="\n\n".join(blocks)))
    return files


def on_page_markdown(markdown, **_):
    for on_github, in_site in (
        ("](../derivations/", "](derivations/"),
        ("](../docs/", "](../"),
        ("](notebook.ipynb)", "](notebook.md)"),
    ):
        markdown = markdown.replace(on_github, in_site)
    return markdown.replace(API_MARK, api_reference()) if API_MARK in markdown else markdown


def cell_blocks(cell):
    source = "".join(cell["source"])
    yield source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```"
    for output in cell.get("outputs", ()):
        data = output.get("data") or {"text/plain": output["text"]}
        data = {kind: "".join(lines) for kind, lines in data.items()}
        if picture := data.get("image/png"):
            yield f"![The cell's plot](data:image/png;base64,{''.join(picture.split())})"
        else:
            rich = data.get("text/markdown") or data.get("text/latex")
            yield rich or f"```text\n{data['text/plain'].rstrip()}\n```"


def api_reference():
    """The names are lazy, so each is looked up, and documented where it is defined."""
    sections = {"Models": [], "Results": [], "Distributions": [], "Errors and warnings": []}
    for name in symlindley.__all__:
        module = getattr(symlindley, name).__module__
        sections[SECTIONS.get(module.split(".")[1], "Results")].append(f"{module}.{name}")
    for title, paths in UNEXPORTED.items():
        sections[title] += [f"symlindley.{path}" for path in paths]
    return "\n\n".join(
        "\n\n".join([f"## {title}", *map(directive, paths)]) for title, paths in sections.items()
    )


def directive(path):
    # A law's mean and var need no docstring, but must be listed.
    everything = "\n    options: {show_if_no_docstring: true}" if path.endswith(".Law") else ""
    return f"::: {path}{everything}"


class MarkdownDocstrings(griffe.Extension):
    """Fences the doctests, and writes Sphinx's roles as code."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = re.sub(r":(?:class|func|meth|mod):`(?:~[\w.]*\.)?", "`", obj.docstring.value)
            obj.docstring.value = re.sub(r"(?m)^>>> .*(?:\n.+)*", r"```pycon\n\g<0>\n```", text)
