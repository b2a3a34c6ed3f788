"""The papers are reproduced, and a row fails when either of its sides is wrong."""

import json
import re

import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, settings
from sympy import Integral, Rational, exp

from symlindley import Derivation, Deterministic, Exponential, InvalidInputError, Law, Lindley
from symlindley.cli.reproduce import reproduce as command
from symlindley.derivation.notation import equation, substituted
from symlindley.methods.shared.calculus import density as f
from symlindley.reproduce import (
    boxma_vlasiou_deterministic,
    display,
    van_eenige,
    vlasiou_adan_equations,
)
from symlindley.reproduce import boxma_vlasiou_phase_type as phase_type_rows
from symlindley.reproduce.comparisons import Comparison, Finding, bound, figures, formulas, numbers
from symlindley.reproduce.rows import Row
from symlindley.reproduce.sources import SOURCES, find_source, reproduce
from symlindley.reproduce.van_eenige_data import Entry
from tests.support import ROOT, fractions

x, y = sympy.symbols("x y")
ROWS = {(source.name, row.name): row for source in SOURCES for row in source.rows()}
ERRATA = {
    ("vlasiou-adan", "2.10"),
    ("vlasiou-adan", "2.12"),
    ("vlasiou-adan", "2.17"),
    ("boxma-vlasiou", "theorem-3"),
    ("bejan", "sigma"),
    ("bejan", "load"),
    ("bejan", "17"),
    *(("van-eenige", f"table-{n}") for n in (2.1, 2.3, 2.5, 3.2, 3.3, 3.4, 4.1, 4.2)),
    *(("van-eenige", f"table-{n}") for n in (5.1, 5.2, 5.3, 6.1, 6.2, 6.3, 6.4)),
}


def run(*arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False, env={"COLUMNS": "80"})


def verdict(source, name):
    return ROWS[source, name].run().verdict


@pytest.mark.parametrize("key", ROWS, ids=" ".join)
def test_every_row_is_reproduced(key):
    assert verdict(*key) == ("erratum" if key in ERRATA else "agrees")


def test_row_names_are_unique():
    assert len(ROWS) == sum(len(source.rows()) for source in SOURCES)


def test_the_errata_page_has_the_command_for_each_erratum():
    page = (ROOT / "docs" / "errata.md").read_text("utf-8")
    cited = set(re.findall(r"^\$ symlindley reproduce (\S+) --only (\S+)", page, re.M))
    tables = re.findall(r"^\| (\d\.\d) \|", page, re.M)  # these share one command
    cited |= {("van-eenige", f"table-{number}") for number in tables}
    assert cited == {key for key, row in ROWS.items() if row.corrected}


def spoiled(formula):
    factor = 1 + Rational(1, 10**25)
    if isinstance(formula, sympy.Tuple):
        return sympy.Tuple(*map(spoiled, formula))
    if isinstance(formula, sympy.Eq):
        return equation(formula.lhs, formula.rhs * factor)
    return formula * factor


# (3.1) uses no derivation and no law, and neither a bound nor a table notices the 25th digit.
@pytest.mark.parametrize(
    "key",
    [
        key
        for key, row in ROWS.items()
        if not row.figures and key not in {("vlasiou-adan", n) for n in ("3.1", "theorem-3")}
    ],
    ids=" ".join,
)
def test_a_row_fails_if_the_derived_side_is_wrong_at_the_25th_digit(key, monkeypatch):
    ROWS[key].run()  # fills the caches with right values, before the library is spoiled
    step, evaluate, cdf, pdf = (Derivation.__getitem__, Derivation.evaluate, Law.cdf, Law.pdf)
    shift = Rational(1, 10**25)
    if key[0] == "boxma-vlasiou" and key[1] in ("3.3", "3.7", "theorem-2"):  # compared in numbers
        enclosure = phase_type_rows.enclosure
        monkeypatch.setattr(phase_type_rows, "enclosure", lambda v: enclosure(v) + 1e-24)
    elif key[0] == "bejan" and key[1] in ("kendall", "switchover", "no-switchover", "sigma", "17"):
        lst = Law.lst
        monkeypatch.setattr(Law, "lst", lambda law, at: lst(law, at + shift))
    elif ROWS[key].statement is None and key[1] != "2.10":
        monkeypatch.setattr(Derivation, "__getitem__", lambda *a: spoiled(step(*a)))
    else:
        monkeypatch.setattr(Law, "cdf", lambda law, at: cdf(law, at + shift * 10**3))
        monkeypatch.setattr(Law, "pdf", lambda law, at: pdf(law, at + shift))
        if key[0] == "vlasiou-adan":
            monkeypatch.setattr(Law, "atom", lambda law: cdf(law, shift))
        elif key[1] == "4.16":
            moved = lambda at: {**at, "b": at[boxma_vlasiou_deterministic.b] + shift}  # noqa: E731
            monkeypatch.setattr(
                Derivation, "evaluate", lambda s, name, at, d: evaluate(s, name, moved(at), d)
            )
    assert verdict(*key) == "not reproduced"


def test_a_row_fails_if_the_printed_side_is_wrong(monkeypatch):
    ode = vlasiou_adan_equations.ode
    monkeypatch.setattr(vlasiou_adan_equations, "ode", lambda mu, nus: ode(-mu, nus))
    assert verdict("vlasiou-adan", "2.9") == "not reproduced"
    # With another last condition the equations are independent, and π0 comes out wrong.
    cases = ROWS["vlasiou-adan", "2.10"].run().printed
    assert not any("0 = 0" in case.printed for case in cases)
    monkeypatch.setattr(
        boxma_vlasiou_deterministic, "_D2", spoiled(boxma_vlasiou_deterministic._D2)
    )
    for name in ("4.15", "4.16", "theorem-3"):
        assert verdict("boxma-vlasiou", name) == "not reproduced"


@pytest.mark.parametrize(
    ("printed", "corrected", "expected"),
    [
        (["agree", "differ"], ["agree"], "erratum"),
        (["agree"], ["agree"], "not reproduced"),
        (["undecided"], ["agree"], "not reproduced"),
        (["differ"], ["agree", "differ"], "not reproduced"),
        (["differ"], ["undecided"], "not reproduced"),
        (["differ"], [], "not reproduced"),
    ],
)
def test_an_erratum_needs_a_failure_and_a_correction_that_holds(printed, corrected, expected):
    def cases(findings):
        return lambda: [Comparison("", "", "", Finding(finding)) for finding in findings]

    row = Row.erratum("1", "", printed=cases(printed), corrected=cases(corrected), correction="")
    assert row.run().verdict == expected


def test_a_row_without_cases_is_not_reproduced():
    assert not Row("1", "", list).run().reproduced


def test_formulas_agree_differ_or_stay_undecided():
    whole = Integral((x + y) * f(y), (y, 0, x))
    parts = x * Integral(f(y), (y, 0, x)) + Integral(y * f(y), (y, 0, x))
    assert formulas("", whole, parts).finding is Finding.AGREE
    assert formulas("", whole, substituted(parts, {x: 1 - x})).finding is Finding.DIFFER
    assert formulas("", equation(f(x), x), equation(2 * x, 2 * f(x))).finding is Finding.AGREE
    assert formulas("", equation(f(x), x), equation(f(y), x)).finding is Finding.UNDECIDED
    # True, but not by expansion; it must not count as a difference.
    assert formulas("", sympy.sin(x) ** 2, 1 - sympy.cos(x) ** 2).finding is Finding.UNDECIDED


@settings(max_examples=20, derandomize=True, deadline=None)
@given(fractions(1, 5), fractions(1, 5))
def test_numbers_notice_the_28th_digit(rate, b):
    atom = Lindley(A=Exponential(rate), B=Deterministic(b), p=0).solve(60).atom()
    printed = 1 / (1 + rate * b)  # Boxma and Vlasiou (2006), (4.17)
    assert numbers("", printed, atom).finding is Finding.AGREE
    assert numbers("", printed * (1 + Rational(1, 10**28)), atom).finding is Finding.DIFFER


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [("2.718", True), ("2.72", True), ("27e-1", True), ("2.71", False), ("2.7180", False)],
)
def test_a_figure_must_be_rounded_right(printed, agrees):
    assert figures("e", printed, exp(1)).finding is (Finding.AGREE if agrees else Finding.DIFFER)


def test_ties_and_bounds():
    assert {figures("", text, Rational(1, 8)).finding for text in ("0.12", "0.13")} == {"agree"}
    assert bound("", Rational(3), exp(1)).finding is Finding.AGREE
    assert bound("", Rational(2), exp(1)).finding is Finding.DIFFER


@pytest.mark.parametrize(
    "text", ["vlasiou-adan", "Vlasiou-Adan-2005", "ADAN", "adan2005", "Vlasiou and Adan (2005)"]
)
def test_names_of_a_source(text):
    assert find_source(text).name == "vlasiou-adan"


@pytest.mark.parametrize(
    ("source", "only", "advice"),
    [
        ("vlasiou", [], "Choose vlasiou-adan or boxma-vlasiou"),
        ("boxma-vlasio", [], "Did you mean boxma-vlasiou?"),
        ("boxma-vlasiou-2005", [], "Did you mean boxma-vlasiou?"),
        ("boksma", [], "Did you mean boxma"),
        ("", [], "Choose from: vlasiou-adan"),
        ("adan", ["2.99"], "Choose from: 2.5"),
        ("adan", ["theorm-1"], "Did you mean theorem-1?"),
        ("adan", ["4.6"], "Choose boxma-vlasiou"),
    ],
)
def test_unknown_names_get_advice(source, only, advice):
    with pytest.raises(InvalidInputError, match=re.escape(advice)):
        reproduce(source, only)


def test_the_table_fits_the_terminal():
    result = run("Boxma", "2006")
    assert result.exit_code == 0
    assert max(map(len, result.output.splitlines())) <= 80
    assert re.search(r"^theorem-3 .* erratum\n  printed +1\.0965", result.output, re.M)
    assert "machine-read" in result.output


def test_json_and_the_names_of_rows():
    result = run("--only", "(2.17)", "--only", "D1", "--json")
    content = json.loads(result.output)
    (relation,), (d1,) = (source["rows"] for source in content["sources"])
    assert content["reproduced"] and d1["verdict"] == "agrees"
    assert {case["finding"] for case in relation["cases"]} == {"differ"}
    assert {case["finding"] for case in relation["corrected_cases"]} == {"agree"}


def test_a_row_that_is_not_reproduced_gives_status_1(monkeypatch):
    wrong = Row.formula("0.1", "A wrong sign", 1 - x, lambda: 1 + x)
    monkeypatch.setattr(boxma_vlasiou_deterministic, "ROWS", [wrong])
    for options in ([], ["--only", "0.1"]):
        result = run("boxma", *options)
        assert result.exit_code == 1 and "NOT REPRODUCED" in result.output
    result = run("boxma", "--json")
    assert result.exit_code == 1 and json.loads(result.output)["reproduced"] is False


def test_the_help_names_every_source():
    text = "".join(run("--help").output.split())
    assert [source.name for source in SOURCES if source.name not in text] == []


def test_a_sampled_source_counts_its_figures():
    table = Row(
        "table-1",
        "",
        lambda: [figures("", "0.5", Rational(1, 2)), figures("", "0.4", 1)],
        figures=1_200,
    )
    text = display.table({find_source("van-eenige"): [table.run()]}, 80)
    assert re.search(r"^total +1,200 +2 +1 +0 +1$", text, re.M) and "This is a sample" in text


def test_a_figure_without_a_value_is_not_reproduced():
    overloaded = Entry("traffic_light C=4 A=1 p=1/2", "2.1", "exact", None, "mean", "", "1.0")
    outcome = van_eenige._row("2.1", [overloaded]).run()
    assert outcome.printed[0].finding is Finding.UNDECIDED and not outcome.reproduced
