"""Every example in the README and the manual runs, and prints what the page shows."""

import doctest
import re
import shlex
import shutil

import pytest

from symlindley import limits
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


def test_the_manual_states_every_limit():
    page = (ROOT / "docs" / "accuracy.md").read_text("utf-8")
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert [name for name, value in values.items() if f"{value:,}" not in page] == []
