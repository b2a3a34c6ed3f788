"""The pages in derivations/ are what their scripts write, and say what is true."""

import json
import re
import runpy
import shutil
import sys

import pytest

from tests.github import markdown_hazards
from tests.support import ROOT

GALLERY = ROOT / "derivations"
SCRIPTS = sorted(GALLERY.glob("[!_]*.py"))
PAGES = sorted(GALLERY.glob("*.md"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The scripts without their pages, importable as they are when run from a shell."""
    for script in GALLERY.glob("*.py"):
        shutil.copy(script, tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for helper in GALLERY.glob("_*.py"):
        sys.modules.pop(helper.stem, None)


def written(script):
    runpy.run_path(str(script), run_name="__main__")
    return script.with_suffix(".md").read_text("utf-8")


def rows(name):
    lines = (GALLERY / name).read_text("utf-8").splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]


def reference(name):
    cases = json.loads((ROOT / "tests" / "reference" / name).read_text("utf-8"))
    return {case["model"]: case["expect"] for case in cases}


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_page_is_what_its_script_writes(script, folder):
    """A picture's bytes vary with matplotlib, so its page's table of values stands for it."""
    page = written(folder / script.name)
    remedy = f"stale: run python derivations/{script.name}"
    assert page == script.with_suffix(".md").read_text("utf-8"), remedy
    assert (folder / "README.md").read_text("utf-8") == (GALLERY / "README.md").read_text("utf-8")
    for picture in re.findall(r"!\[.*?\]\((.*?)\)", page):
        assert (folder / picture).read_bytes().startswith(b"\x89PNG")


def test_every_page_has_a_script_and_is_in_the_index():
    listed = re.findall(r"\]\((\w+)\.md\)", (GALLERY / "README.md").read_text("utf-8"))
    assert listed == [script.stem for script in SCRIPTS]
    assert sorted([*listed, "README"]) == sorted(page.stem for page in PAGES)


def test_a_new_script_joins_the_index(folder):
    script = folder / "new.py"
    script.write_text(
        '"""A title.\n\nA\nsummary."""\nfrom _gallery import write_page\nwrite_page(__file__, "x")'
    )
    assert written(script).startswith("# A title\n\nA summary.\n\nx\n")
    assert "| [A title](new.md) | A summary. |" in (folder / "README.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_suits_github(page):
    text = page.read_text("utf-8")
    assert markdown_hazards(text) == []
    links = re.findall(r"\]\((?!https?:)([\w./-]+)[)#]", text)
    assert [link for link in links if not (GALLERY / link).exists()] == []


@pytest.mark.parametrize(
    "text", [r"$a\,b$", r"$\mathrm{W}_{0}$", "$a<b$", "a$x$", "$$\na\n+ b\n$$\n", "a\n$$\nb\n$$\n"]
)
def test_mathematics_that_github_spoils_is_noticed(text):
    assert markdown_hazards(text)


def test_the_printed_constants_are_proved_and_a_misprint_would_show(folder):
    assert [row[1] for row in rows("deterministic_constants.md")[2:]] == ["0", "0"]
    script = folder / "deterministic_constants.py"
    script.write_text(script.read_text("utf-8").replace("(lam - r)", "(lam + r)"), "utf-8")
    page = written(script)
    assert "| $d_1$ | 0 |" in page and "| $d_2$ | 0 |" not in page


def test_the_plotted_values_match_the_reference():
    expected = reference("deterministic.json")[
        "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
    ]
    plotted = {row[0]: row[1:] for row in rows("deterministic_figure.md")}
    places = {"atom": ("0+", 0), "cdf(1/2)": ("0.5", 0), "pdf(3/2)": ("1.5", 1)}
    for query, (x, column) in places.items():
        assert float(plotted[x][column]) == pytest.approx(float(expected[query]), rel=1e-11)


def test_the_table_of_digits_rests_on_true_values_and_symlindley_keeps_all():
    known = reference("deterministic.json") | reference("polynomial.json")
    cases = [row for row in rows("digits_kept.md") if row[0] not in ("Case", "---")]
    assert cases
    for _, rate, *parameters, value, _, _, kept in cases:
        if len(parameters) == 1:
            model = f"Lindley(A=Exponential({rate}), B={parameters[0].strip('`')}, p=0)"
            expected = float(known[model]["atom"])
        else:
            p, x = parameters
            values = known[f"Lindley(A=Exponential({rate}), B=Deterministic(1), p={p})"]
            expected = float(values.get(f"sf({x})") or 1 - float(values[f"cdf({x})"]))
        assert float(value) == pytest.approx(expected, rel=1e-11, abs=0)
        assert kept == "50"
