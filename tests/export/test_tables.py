"""Tables: ranges, sweeps, executors and formats. Values are held against the M/M/1 formulas."""

import csv
import itertools
import json
import math
import os
import pickle
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import pytest
import sympy
from flint import arb
from hypothesis import given, settings, strategies

from symlindley import (
    ExportError,
    InvalidInputError,
    LimitExceededError,
    UndecidedError,
    read_model,
)
from symlindley.export.typeset import compiled
from symlindley.laws.law import Law
from symlindley.models.base import Model
from symlindley.models.grid import read_axes
from symlindley.models.table import Refusal, Table
from symlindley.numerics.number import Accuracy, Number
from tests.support import agree, fractions, needs_tex, run

QUEUE = "Lindley(A=Exponential(lambda), B=Exponential(1))"
HALF = "Lindley(A=Exponential(1/2), B=Exponential(1))"


def sweep(**options):
    return read_model(QUEUE).table(["atom", "mean"], {"λ": "0:1:1/4"}, digits=10, **options)


@pytest.fixture
def solves(monkeypatch):
    calls, solve = [], Model.solve
    monkeypatch.setattr(Model, "solve", lambda *a, **k: calls.append(a) or solve(*a, **k))
    return calls


@settings(max_examples=25, derandomize=True, deadline=None)
@given(fractions(-3, 3), fractions(-2, 2).filter(bool), strategies.integers(0, 30))
def test_a_range_includes_both_ends(start, step, steps):
    values = read_axes({"p": f"{start}:{start + steps * step}:{step}"})["p"]
    assert (values[0], values[-1], len(values)) == (start, start + steps * step, steps + 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0:0.3:0.1", "0 1/10 1/5 3/10"),
        ("0:1:0.4", "0 2/5 4/5"),
        ("1:3, 10", "1 2 3 10"),
        ("[2, log(8, 2)]", "2 3"),
        ("0:pi:pi/2", "0 pi/2 pi"),
        ("0:sqrt(8):1", "0 1 2"),
    ],
)
def test_values_are_exact(text, expected):
    assert list(map(str, read_axes({"x": text})["x"])) == expected.split()


def test_an_endless_list_is_refused():
    with pytest.raises(LimitExceededError):
        read_axes({"x": itertools.repeat(sympy.S.One)})


def test_points_without_an_answer_do_not_lose_the_rest():
    table = sweep()
    assert table.columns == ("λ", "atom", "mean")
    assert [table.rows[k][1].kind for k in (0, -1)] == ["invalid", "unstable"]
    assert math.isnan(float(table["mean"][-1]))
    for load, atom, mean in table.rows[1:-1]:
        assert agree(atom, 1 - load, 10) and agree(mean, load / (1 - load), 10)


@pytest.mark.parametrize(
    ("error", "kind"), [(UndecidedError("a tie"), "undecided"), (OverflowError("big"), "failed")]
)
def test_one_query_can_fail_alone(monkeypatch, error, kind):
    def refuse(_):
        raise error

    monkeypatch.setattr(Law, "mean", refuse)
    _, atom, mean = sweep().rows[2]
    assert (atom, mean.kind) == (0.5, kind)


def test_a_symbol_in_a_query_costs_no_further_solve(solves):
    table = read_model(QUEUE).table("sf(2*x)", {"x": "0:2:1/2", "lambda": [0.25, "1/2"]})
    assert len(solves) == 2
    assert table["lambda"][:3] == [Fraction(1, 4), Fraction(1, 2), Fraction(1, 4)]
    for x, load, tail in table.rows:
        assert agree(tail, (load * sympy.exp(-(1 - load) * 2 * x)).evalf(40), 30)


def test_a_whole_number_can_be_swept():
    model = "Lindley(A=Exponential(1), B=Erlang(n, mu))"
    assert "free symbol mu" in run("table", model, "mean", "--over", "n=0:4").stderr
    printed = run("table", model, "mean", "--over", "n=0:4", "--over", "μ=4", "--json").stdout
    means = [row["results"]["mean"] for row in json.loads(printed)["rows"]]
    assert (means[0]["status"], means[4]["status"]) == ("invalid", "unstable")
    for n in (1, 2, 3):  # Pollaczek and Khinchine
        assert agree(means[n]["value"], sympy.Rational(n * (n + 1), 8 * (4 - n)), 30)


def test_the_options_of_solve_apply():
    table = read_model(QUEUE).table("mean", {"lambda": ["3/4"]}, of="sojourn")
    assert table["mean"] == [4]


def test_an_executor_needs_only_submit_and_result():
    def submit(call):
        sent = pickle.dumps(call)
        return SimpleNamespace(result=lambda: pickle.loads(pickle.dumps(pickle.loads(sent)())))

    assert sweep(executor=SimpleNamespace(submit=submit)).rows == sweep().rows
    with ThreadPoolExecutor(2) as threads:
        assert sweep(executor=threads).rows == sweep().rows


def test_a_lost_worker_loses_only_its_point():
    def lost():
        raise BrokenExecutor("gone")

    count = itertools.count()
    pool = SimpleNamespace(submit=lambda f: SimpleNamespace(result=lost if next(count) == 1 else f))
    assert list(map(str, sweep(executor=pool)["mean"][1:3])) == ["failed", "1.000000000"]


def test_csv_from_several_processes(tmp_path):
    path = tmp_path / "t.csv"
    result = run("table", QUEUE, "mean", "--over", "λ=1/3,1/2,1", "-d", 5, "-j", 2, "-o", path)
    assert result.exit_code == 0 and "unstable at λ = 1" in result.stderr
    assert list(csv.reader(path.read_text("utf-8").splitlines())) == [
        ["λ", "mean"],
        ["0.33333333333333333", "0.50000"],
        ["0.5", "1.0000"],
        ["1", "unstable"],
    ]


def test_json_has_exact_parameters_errors_and_reasons():
    rows = json.loads(run("table", QUEUE, "mean", "--over", "λ=1/4,2", "--json").stdout)["rows"]
    good, bad = (row["results"]["mean"] for row in rows)
    assert rows[0]["parameters"] == {"λ": "1/4"} and good["accuracy"] == "proved"
    assert abs(Fraction(good["value"]) - Fraction(1, 3)) <= Fraction(good["error"]) < 1e-29
    assert (bad["value"], bad["status"]) == (None, "unstable") and "load" in bad["refusal"]


def test_a_table_without_a_value_has_exit_status_one():
    result = run("table", QUEUE, "mean", "--over", "lambda=2,3")
    assert result.exit_code == 1 and "unstable" in result.stdout


@pytest.mark.parametrize("form", [str, Table.csv, Table.markdown, Table.latex])
@pytest.mark.parametrize("mixed", [False, True])
def test_no_format_hides_accuracy_or_missing_digits(form, mixed):
    rows = [(sympy.S.One, Number.from_ball(arb(2), 4, Accuracy.ESTIMATED))]
    rows += [(sympy.S.Zero, Number.from_ball(arb(2), 10, Accuracy.PROVED))] * mixed
    table = Table(None, "wait", 10, ("p",), ("mean",), rows, [None] * len(rows))
    assert "mean: estimated, 4 of 10 digits" in form(table)
    assert "Every value is proved" not in form(table)


@needs_tex
@pytest.mark.parametrize("rows", [2, 60])
def test_latex_compiles_with_awkward_names(rows):
    queries = ["sf(x_a_b^2*ж)", "lst(λ*1j)", "mean_in_queue", "mean_delay"]
    over = {"x_a_b": f"1:{rows}", "ж": ["sqrt(2)"], "λ": "1/3"}
    document = read_model(HALF).table(queries, over, digits=8).latex()
    assert document.isascii() and r"\toprule" in document
    assert compiled(document).startswith(b"%PDF")


def test_markdown_keeps_text_as_text():
    rows = [(sympy.S.One, Refusal("invalid", "a|b <i>"))]
    text = Table(None, "wait", 5, ("_a_",), ("sf(2*_a_)",), rows, [None]).markdown()
    assert r"| \_a\_ | sf(2\*\_a\_) |" in text and r"a\|b \<i>" in text


def test_complex_values_are_read_back_from_csv():
    text = read_model(HALF).table("lst(t*1j)", {"t": [1]}, digits=17).csv()
    assert mpmath.almosteq(complex(text.split(",")[-1]), 0.5 + 0.25 / (0.5 + 1j), 1e-15)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("mean --over lambda=0:1:0", "zero"),
        ("mean --over lambda=1:0:1", "leads away"),
        ("mean --over lambda=0:1:1e-30", "past the limit"),
        ("cdf(x) --over lambda=1:1000 --over x=1:1000", "past the limit"),
        ("mean --over lambda=0:inf", "finite"),
        ("mean --over lambda=0::1", "START:STOP:STEP"),
        ("mean --over lambda=1]+a[2", "START:STOP:STEP"),
        ("mean --over lambda=a", "free symbol a"),
        ("mean --over lambda", "one --over"),
        ("mean --over lambd=1", "Did you mean lambda"),
        ("cdf(x) --over lambda=1", "free symbol x"),
        ("mean --over lambda=1 --over λ=2", "twice"),
        ("maen --over lambda=1", "Did you mean mean"),
        ("support --over lambda=1", "two numbers"),
        ("mean --over lambda=1 --of nothing", "no quantity"),
        ("mean --over lambda=1 --over lambda=2", "twice"),
        ("mean --over lambda=1 --json --fragment", "--json prints JSON"),
        ("mean --over lambda=1 -o t.csv --fragment", "only LaTeX"),
        ("mean --over lambda=1 -o t.xls", "format"),
        ("mean --over lambda=1 -o absent/t.csv", "does not exist"),
        ("mean --over lambda=1 -o t.tex -d 5000", "fewer digits"),
    ],
)
def test_bad_input_is_refused_before_any_solve(arguments, cause, solves, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("table", QUEUE, *arguments.split())
    assert (result.exit_code, solves) == (2, []) and cause in result.stderr


def test_bad_arguments_in_python():
    for options in ({"executor": 4}, {"metod": "exact"}):
        with pytest.raises(InvalidInputError):
            sweep(**options)


def test_a_failed_write_leaves_the_file(tmp_path, monkeypatch):
    def full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "t.csv"
    path.write_text("before")
    monkeypatch.setattr(type(path), "write_bytes", full)
    with pytest.raises(ExportError, match="No space"):
        sweep().save(path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("before", ["t.csv"])


def test_a_fragment_is_printed():
    text = run("table", QUEUE, "atom", "--over", "lambda=1/4", "-d", 3, "--fragment").stdout
    assert r"$0.25$ & $0.750$ \\" in text and "documentclass" not in text


def test_only_the_first_reasons_are_listed():
    text = str(read_model(QUEUE).table("mean", {"lambda": "1:13"}))
    assert text.count("unstable at") == 10 and "the other 3 reasons" in text


def test_a_fault_at_every_point_of_a_template_is_an_error():
    result = run("table", "Lindley(Erlang(n, 1), Exponential(2))", "mean", "--over", "n=1/2,3/2")
    assert result.exit_code == 2 and "whole number" in result.stderr
