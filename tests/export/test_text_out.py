"""Text that leaves the package: formats, encodings, spreadsheets, and names in ``repr``."""

import ast
import csv
import io
import os
import sys
from decimal import Decimal

import mpmath
import pytest
import sympy
from flint import acb, ctx
from hypothesis import given
from hypothesis import strategies as st

from symlindley import Empirical, Exponential, Lindley, read_model
from symlindley.cli.spelling import spelled
from symlindley.cli.table_template import read_swept_model
from symlindley.cli.terminal import echo
from symlindley.numerics.exact.tokens import parse, quoted
from symlindley.numerics.formatting import complex_text
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import from_ball
from tests.support import ROOT, run

MM1 = "Lindley(A=Exponential(1), B=Exponential(mu))"


@pytest.mark.parametrize(
    "z", [1.5 - 0.25j, -1234567.875 + 2**-20 * 1j, 2.5j, 0.125 + 0j, 9.999 - 1j]
)
def test_a_complex_result_is_formatted_as_pythons_is(z):
    number = from_ball(acb(z), 60, Accuracy.PROVED)
    specifications = ".5f f .0f #.0f .2e E g .3g #.4G .3 .0 +.2f _.1f ,.3F z.1f 30.2f <30.3 *^31.1e"
    for specification in [*specifications.split(), " .2f", "->25.2f", "n"]:
        assert format(number, specification) == format(z, specification), specification
    for specification in ("010.2f", "=10.2f", "d", "%"):
        with pytest.raises(ValueError):
            format(number, specification)


def test_a_formatted_complex_result_keeps_its_digits():
    z = read_model(MM1).subs({"mu": 2}).solve(40).lst(2 + 3j)  # 1/2 + 1/(2(1 + s)) = (7 − i)/12
    assert format(z, ".30f") == f"0.58{'3' * 28}-0.08{'3' * 28}j"
    assert f"{z}" == str(z) and f"{z:>100}".split() == [f"({z.real}{z.imag}j)"]
    assert complex_text("1e-5000", "-inf", ".1e") == "1.0e-5000-infj"


def test_a_complex_error_is_the_larger_one_at_any_precision_of_the_caller():
    number = from_ball(acb("1 +/- 1e-20", "1 +/- 1.1e-20"), 5, Accuracy.PROVED)
    before, ctx.prec = ctx.prec, 2
    try:
        with mpmath.workprec(1):
            assert Decimal(number.to_json()["error"]) == Decimal(number.imag.printed_error())
    finally:
        ctx.prec = before
    assert Decimal(number.imag.printed_error()) > Decimal(number.real.printed_error())


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "Laplace–Stieltjes, Takács: 1 − λπ_0·x² ≤ ∞ ± σ₁₂"),
        ("cp1252", "Laplace–Stieltjes, Takács: 1 - lambda pi_0·x² <= inf ± sigma_12"),
        ("latin-1", "Laplace-Stieltjes, Takács: 1 - lambda pi_0·x² <= inf ± sigma_12"),
        ("cp437", "Laplace-Stieltjes, Takács: 1 - lambda π_0·x² ≤ ∞ ± σ_12"),
        ("ascii", "Laplace-Stieltjes, Takacs: 1 - lambda pi_0*x^2 <= inf +/- sigma_12"),
    ],
)
def test_a_terminal_keeps_what_it_can_show(encoding, expected, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="")
    monkeypatch.setattr(sys, "stdout", stream)
    echo("Laplace–Stieltjes, Takács: 1 − λπ_0·x² ≤ ∞ ± σ₁₂")
    assert stream.buffer.getvalue().decode(encoding) == f"{expected}\n"


def test_other_characters_are_spelled_or_escaped():
    text = "z⁻¹ Δ ϕ µ Øre Łódź e\N{COMBINING ACUTE ACCENT} ≮ 中 \udcff"
    assert spelled(text, "ascii") == r"z^(-1) Delta phi mu Ore Lodz e \u226e \u4e2d \udcff"


def test_a_capital_pi_is_a_product_only_with_limits():
    assert spelled("E[Π_k] = Π_(i=1)^n ξ_i", "ascii") == "E[Pi_k] = product_(i=1)^n xi_i"


def test_every_character_in_the_packages_strings_has_a_spelling():
    found = set()
    for path in (ROOT / "symlindley").rglob("*.py"):
        if (source := path.read_text(encoding="utf-8")).isascii():
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        constants = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        found.update(*(text for text in constants if isinstance(text, str)))
    spellings = {c: spelled(c, "ascii") for c in found if not c.isascii()}
    assert "λ" in spellings
    assert {c: s for c, s in spellings.items() if "\\" in s or not s.isascii()} == {}


@pytest.mark.parametrize("suffix", ["csv", "json", "md", "tex", "txt"])
def test_a_table_without_an_answer_leaves_the_file_alone(suffix, tmp_path):
    (target := tmp_path / f"table.{suffix}").write_text("earlier work")
    result = run("table", MM1, "mean", "--over", "mu=1/2,1", "-o", target)
    assert result.exit_code == 1 and "not written" in result.stderr and "unstable" in result.stderr
    assert target.read_text() == "earlier work"
    assert run("table", MM1, "mean", "--over", "mu=1/2,2", "-o", target).exit_code == 0
    assert "0.5000" in target.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.svg", ["plot", MM1, "mean", "--over", "mu=1/2,1"]),
        ("a.svg", ["plot", MM1.replace("mu", "1")]),
        ("a.md", ["derive", MM1, "--at", "mu=1"]),
        ("a.py", ["derive", MM1, "--step", "missing"]),
    ],
)
def test_other_refused_commands_leave_the_file_alone(name, words, tmp_path):
    (target := tmp_path / name).write_text("earlier work")
    assert run(*words, "-o", target).exit_code == 2
    assert target.read_text() == "earlier work"


@pytest.mark.parametrize(
    "name", ["=1+1", "+a", "-a", "@a", "\ta", "\ra", " =a", "-1", "a;=1", "a\r=1"]
)
def test_no_name_in_a_csv_starts_a_formula(name):
    model = Lindley(A=Exponential(1), B=Exponential(sympy.Symbol(name, positive=True)))
    text = model.table(["mean"], {name: [2]}, digits=3).csv()
    header, row = csv.reader(io.StringIO(text, newline=""))
    assert header[0].replace("'", "") == name and row == ["2", "0.500"]
    for delimiter in ",;\t":
        cells = next(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        assert not any(cell.lstrip(" ").startswith(tuple("=+-@\t\r")) for cell in cells)


def test_negative_numbers_in_a_csv_stay_numbers():
    model = read_model(MM1).subs({"mu": 2})
    text = model.table(["cdf(x)"], {"x": ["-1/2", "-1.5e-3", "-inf", "-1/3"]}).csv()
    values = [float(line.split(",")[0]) for line in text.splitlines()[1:]]
    assert values == [-0.5, -1.5e-3, -float("inf"), -1 / 3]


@given(st.lists(st.sampled_from([*"'\"\\\n\r\t\0 unx0é中^#", "\udcff", "\u200b"])).map("".join))
def test_any_text_is_quoted_so_that_we_and_python_read_it(text):
    literal = quoted(text)
    assert parse(literal).root.value == ast.literal_eval(literal) == text


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such file names")
@pytest.mark.parametrize(
    "name", ['it\'s "a"', "a\\'\"b", "two\nlines", "a\\n\tb", "end\\", "λ é\xa0  ﬁ", "a\\\\b"]
)
def test_the_repr_of_a_sample_from_a_file_is_read_back(name, tmp_path):
    (path := tmp_path / name).write_text(
        'id\xa0"it\'s ""b""\\"\n1\xa00.25\n2\xa00.5\n', encoding="utf-8"
    )
    B = Empirical(path, column='it\'s "b"\\', delimiter="\xa0", header=True)
    model = Lindley(A=Exponential(1), B=B, p=0)
    again = read_model(repr(model))
    assert again.B.mean() == sympy.Rational(3, 8) and repr(again) == repr(model)
    swept = repr(model).replace("Exponential(1)", "Erlang(n, 1)")
    assert repr(read_swept_model(swept, {"n": "1,2"})) == swept
