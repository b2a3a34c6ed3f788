"""LaTeX that real pdflatex sets without an overfull line, and the other formats."""

import re

import pytest
import sympy

from symlindley import Deterministic, Exponential, ExportError, Lindley, read_model
from symlindley.derivation.notation import Numeral
from symlindley.derivation.steps import Line
from symlindley.export import typeset
from symlindley.export.typeset.boxes import fused
from symlindley.export.typeset.layout import Layout
from symlindley.export.typeset.styles import Style
from symlindley.numerics.exact.reader import read_formula
from tests.github import markdown_hazards
from tests.support import complaints, needs_tex

CAROUSEL = "Lindley(A=Exponential(mu), B=Uniform(0, 1), p=0)"
MODELS = [
    CAROUSEL,
    "Lindley(A=Exponential(pick_rate), B=Uniform(0, turn_time), p=0)",
    "Lindley(A=Exponential(2), B=Polynomial([1/4, 3/8], 2), p=0)",
    "Lindley(A=Exponential(pick_rate), B=Beta(6, 7), p=0)",
    "Lindley(A=Exponential(7/3), B=Beta(6, 7), p=0)",
    "Lindley(A=Exponential(mu), B=Polynomial([c0, c1, c2, c3], u), p=0)",
    f"Lindley(A=Exponential(mu), B=Polynomial([{', '.join(f'c{i}' for i in range(13))}]), p=0)",
    "Lindley(A=Exponential(1), B=Polynomial([1/2, 0, 1/2]), p=0)",
    "Lindley(A=Exponential(1 + 1e-30), B=Polynomial([1/2, 0, 1/2]), p=0)",
    "Lindley(A=Exponential(1), B=Bernstein(Triangular(0, 1/2, 1), 21), p=0)",
    "Lindley(A=Exponential(sqrt(2)), B=Beta(2, 2), p=0)",
    "Lindley(A=Exponential(λ), B=Deterministic(b), p=p)",
    "Lindley(A=Exponential(pick_rate), B=Deterministic(x), p=1 - q)",
    "Lindley(A=Exponential(1/2), B=Deterministic(1), p=1 - 1e-80)",
    "Lindley(A=Exponential(lambda), B=Deterministic(b), p=0)",
    "Lindley(A=Exponential(lambda), B=Deterministic(b), p=1)",
    "Lindley(A=Exponential(1), B=Deterministic(0), p=1)",
]


@needs_tex
@pytest.mark.parametrize("text", MODELS)
def test_latex_compiles_without_an_overfull_line(text, tmp_path):
    document = read_model(text).derive(digits=120).latex()
    assert complaints(document, tmp_path) == []
    assert set(re.findall(r"\\eqref\{(.*?)\}", document)) <= set(
        re.findall(r"\\label\{(.*?)\}", document)
    )


@needs_tex
def test_an_overfull_line_is_noticed(tmp_path):
    document = r"\documentclass{article}\begin{document}\[" + "x+" * 60 + r"x\]\end{document}"
    assert "Overfull" in complaints(document, tmp_path)[0]


@needs_tex
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_fragments_share_a_paper(size, tmp_path):
    parts = [read_model(text).derive().latex(fragment=True) for text in (CAROUSEL, MODELS[11])]
    parts.append(read_model(CAROUSEL).derive().latex("atom"))
    body = "\n".join(parts)
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert "documentclass" not in body and len(labels) == len(set(labels))
    preamble = rf"\documentclass[{size}]{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}"
    assert complaints(preamble + body + r"\end{document}", tmp_path) == []


@needs_tex
@pytest.mark.parametrize("name", [r"\input{x}", "a%b$c#", "débit", "速度", "a_b_c^2", "x" * 30])
def test_a_symbols_name_stays_text(name, tmp_path):
    document = Lindley(Exponential(sympy.Symbol(name)), Deterministic(1), p=0).derive().latex()
    assert r"\input" not in document
    assert complaints(document, tmp_path) == []


@needs_tex
def test_a_pdf_is_written(tmp_path):
    read_model(CAROUSEL).derive().save(tmp_path / "my carousel.PDF")
    assert [path.read_bytes()[:5] for path in tmp_path.iterdir()] == [b"%PDF-"]


@needs_tex
def test_a_failed_compilation_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "old.pdf"
    target.write_text("old")
    monkeypatch.setattr(typeset, "derivation_latex", lambda *_: r"\nonsense")
    with pytest.raises(ExportError, match="Undefined control sequence"):
        read_model(CAROUSEL).derive().save(target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_without_tex_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ExportError, match="texlive"):
        read_model(CAROUSEL).derive().save(tmp_path / "new.pdf")


@pytest.mark.parametrize("text", [CAROUSEL, MODELS[11], MODELS[15]])
def test_a_typeset_formula_reads_back_as_the_same_value(text):
    """Moving signs and brackets about must not change a formula."""

    class Source(Style):
        signs = Style.signs | {"times": "*", "dot": "*", "e": "exp(1)"}

        def symbol(self, name):
            return self.plain(name.replace("*", "star"))

    readable = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.Symbol, sympy.Rational)
    checked = 0
    lines = [
        line for step in read_model(text).derive() for group in step.displays for line in group
    ]
    for line in lines:
        assert isinstance(line, Line)
        whole = () if line.right is None else sympy.postorder_traversal(line.right)
        for part in {part for part in whole if isinstance(part, sympy.Add | sympy.Mul)}:
            if all(isinstance(node, readable) for node in sympy.preorder_traversal(part)):
                symbols = sorted(part.free_symbols, key=str)
                values = {s: sympy.Rational(3 + 2 * k, 4) for k, s in enumerate(symbols)}
                named = {s.name.replace("*", "star"): v for s, v in values.items()}
                back = read_formula(fused(Layout(Source(), 10**6).row(part)).text, named)
                assert complex(back) == pytest.approx(complex(part.xreplace(values)))
                checked += 1
    assert checked > 15


def test_text_fits_the_terminal_and_markdown_has_mathematics():
    steps = read_model(MODELS[4]).derive()
    assert max(map(len, steps.text(width=80).splitlines())) <= 80
    assert steps.markdown().count("$$") == 2 * sum(len(step.displays) for step in steps)


@pytest.mark.parametrize("text", [MODELS[1], MODELS[7], MODELS[11], MODELS[12]])
def test_markdown_leaves_the_mathematics_alone(text):
    assert markdown_hazards(read_model(text).derive().markdown()) == []


def test_the_comparison_with_the_paper_cites_all_equations_of_a_step():
    steps = read_model(MODELS[11]).derive()
    assert "(2)–(3) with (4.2), (4.3); (4) with (4.5);" in steps.markdown()


def test_jupyter_shows_mathematics():
    model = read_model("Lindley(A=Exponential(2), B=Deterministic(1), p=0)")
    assert r"\max" in model._repr_latex_() and "Exponential" in model.A._repr_latex_()
    assert r"\approx 0.33333" in model.solve(5)._repr_latex_()
    assert r"\pi_{0}" in model.derive()._repr_markdown_()
    assert r"\pi_{0}" in model.derive()._repr_latex_()


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (sympy.Mul(-1, sympy.Symbol("x") + 2, evaluate=False), "-(x + 2)"),
        (sympy.binomial(sympy.Symbol("n"), 2), "binomial(n, 2)"),
        (Numeral("1.5e-40"), "1.5e-40"),
    ],
)
def test_single_formulas_as_text(formula, text):
    assert typeset.formula_text(formula) == text
