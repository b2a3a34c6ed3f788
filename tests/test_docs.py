"""Every example in the README and the manual runs, and prints what the page shows."""

import contextlib
import doctest
import io
import json
import re
import shlex
import shutil

import pytest

from symlindley import read_model
from tests.github import markdown_hazards
from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pages
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not blocks(page, "python"), "write Python examples as pycon blocks, so that they run"
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pages
def test_command_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "".join(blocks(page, "console")).replace("\\\n", " ")
    for example in re.split(r"^\$ ", text, flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        if ".pdf" in command and not shutil.which("pdflatex"):
            continue
        program, *arguments = shlex.split(command)
        assert program == "symlindley"
        printed = run(*arguments).output
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), (command, printed)


@pages
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+|[\w./-]+/)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pages
def test_github_shows_the_formulas(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)
    assert not markdown_hazards(prose)


def test_the_first_command_prints_a_derivation_and_fifty_digits():
    command = blocks(ROOT / "README.md", "sh")[0].split("&&")[-1]
    printed = run(*shlex.split(command)[1:]).stdout
    assert "reflected argument" in printed
    assert "0.3235644269046566094478737946248287253668" in printed  # from a series solution
    assert re.search(r"≈ 0\.\d{50}\b", printed)


def test_the_readme_quotes_the_derivation_that_is_exported():
    section = (ROOT / "README.md").read_text("utf-8").split("\n## ")[1]
    exported = read_model(re.search(r'derive "(.*?)"', section)[1]).derive().markdown()
    quoted = re.findall(r"^\$\$\n.*?\n\$\$", section, re.S | re.M)
    assert len(quoted) == 4
    assert [formula for formula in quoted if formula not in exported] == []


def test_the_readme_quotes_the_measured_times():
    speed = (ROOT / "README.md").read_text("utf-8").split("## Speed")[1].split("\n## ")[0]
    pairs = re.findall(r"\| [\d.]+ m?s \| [\d.]+ m?s ", speed)
    measured = (ROOT / "docs" / "performance.md").read_text("utf-8")
    assert pairs
    assert [pair for pair in pairs if pair not in measured] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_notebook_shows_what_its_cells_print():
    notebook = json.loads((ROOT / "docs" / "notebook.ipynb").read_text("utf-8"))
    names = {}
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        assert cell["execution_count"]
        source = "".join(cell["source"])
        if ".plot(" in source or "Markdown(" in source:  # these need a kernel, as in .ci/run
            assert any("data" in output for output in cell["outputs"])
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(source, names)
        stored = [line for output in cell["outputs"] for line in output.get("text", ())]
        assert printed.getvalue() == "".join(stored)
