"""The command line: its output, its language and its refusals."""

import json
import os
import subprocess
import sys

import pytest
import sympy

import symlindley
from symlindley import read_model
from tests.support import agree, run

MD = "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
SYMBOLIC = "Lindley(A=Exponential(λ), B=Deterministic(1), p=p)"


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], text=True, timeout=120, **options)


def with_rate(rate):
    return f"Lindley(A=Exponential({rate}), B=Uniform(0, 1), p=0)"


def test_the_module_runs_outside_the_checkout(tmp_path):
    result = python("-m", "symlindley", "--version", cwd=tmp_path, capture_output=True)
    assert result.stdout == f"symlindley, version {symlindley.__version__}\n"


def test_help_shows_examples_without_loading_sympy():
    assert all("Examples:" in run(*words, "--help").stdout for words in ([], ["solve"], ["derive"]))
    check = "import sys, symlindley.cli.main; sys.exit('sympy' in sys.modules)"
    assert python("-c", check).returncode == 0


def test_every_public_name_exists():
    assert all(getattr(symlindley, name) for name in symlindley.__all__)


def test_a_summary_is_printed_without_queries():
    assert "atom           = 0.32356  (proved)" in run("solve", MD, "--digits", 5).stdout


def test_json_is_keyed_by_the_query_as_typed():
    queries = ["cdf( 7/2 )", "quantile(1)", "lst(1+2j)", "support", "mean()"]
    content = json.loads(run("solve", MD, *queries, "--json", "-d", 10).stdout)
    results = content["results"]
    assert (content["model"], content["digits"], list(results)) == (MD, 10, queries)
    assert results["cdf( 7/2 )"] == {
        "value": "0.9974615635",
        "accuracy": "proved",
        "error": "4.2e-11",
    }
    assert results["quantile(1)"]["value"] == "inf"
    assert results["support"]["value"] == ["0", "inf"]
    assert float(results["lst(1+2j)"]["imag"]) < 0


def test_derive_evaluates_one_step():
    result = run(
        "derive", SYMBOLIC, "--step", "atom", "--at", "p=1/3", "--at", "lambda=2", "--json"
    )
    answer = json.loads(result.stdout)["results"]["atom"]
    assert agree(answer["value"], "0.32356442690465660944787379462482873", 30)
    assert answer["accuracy"] == "estimated"


def test_derive_prints_a_derivation_with_its_values():
    output = run("derive", SYMBOLIC, "--at", "p=1/3, λ=2", "--digits", 35).stdout
    assert "f_W''(x) = λ^2 p (2 - p) f_W(x)" in output
    assert "0.32356442690465660944787379462482873" in output


def test_derive_gives_one_formula_in_any_format(tmp_path):
    assert (
        run("derive", MD, "--step", "ode").stdout == "f_W'(x) = λ f_W(x) - λ (1 - p) f_W(b - x).\n"
    )
    assert r"\lambda" in run("derive", MD, "--step", "ode", "--format", "latex").stdout
    assert run("derive", MD, "--step", "ode", "--format", "markdown").stdout.startswith("$$")
    (record,) = json.loads(run("derive", MD, "--step", "ode", "--json").stdout)["steps"]
    assert (record["name"], record["equation"]) == ("ode", "(4.6)")
    for name, mark in (("a.tex", r"\documentclass"), ("a.md", "$$"), ("a.txt", "π_0")):
        run("derive", MD, "-o", tmp_path / name)
        assert mark in (tmp_path / name).read_text(encoding="utf-8")


def test_a_terminal_without_greek_gets_words():
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    result = python(
        "-m", "symlindley", "derive", MD, "--step", "ode", env=environment, capture_output=True
    )
    assert "lambda f_W(x)" in result.stdout


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_only():
    script = (
        "import symlindley.cli.terminal as t, symlindley.cli.main as m; t._PATIENCE = 0.01; m.run()"
    )
    main, secondary = os.openpty()
    python("-c", script, "solve", MD, "atom", stderr=secondary, stdout=subprocess.DEVNULL)
    assert b"the atom at" in os.read(main, 2**16)
    assert python("-c", script, "solve", MD, "atom", capture_output=True).stderr == ""


@pytest.mark.parametrize(
    "text",
    [
        MD,
        "Lindley(A=Exponential(lambda), B=Uniform(0, S), p=0)",
        "Lindley(A=Exponential(exp(1)/pi), B=Polynomial([c, 1 - c]), p=beta)",
        "Lindley(A=Exponential(2*E), B=Bernstein(Beta(2, 2), 5), p=1 - 1e-5000)",
    ],
)
def test_repr_gives_the_text_of_a_model(text):
    model = read_model(text)
    assert read_model(repr(model)) == model


def test_the_language_is_exact_and_symbols_know_their_place():
    assert read_model(with_rate("2^-1 + 0.1 - 1e-30")).A.rate == sympy.Rational(
        3, 5
    ) - sympy.Rational(1, 10**30)
    assert read_model(with_rate("1 - 2^2/8")).A.rate == sympy.Rational(1, 2)
    assert read_model(with_rate("gamma")).A.rate == sympy.Symbol("gamma", positive=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Lindley(A=Exponential(1), B=Polynomial([0, 3, -2]), p=0)"], "falls between x = 0.75"),
        ([with_rate(-1)], "rate must be positive"),
        ([MD.replace("1/3", "3/2")], "must lie in [0, 1]"),
        ([MD.replace("1/3", "1")], "load E[B]/E[A] is 2"),
        (["Lindley(A=Exponential(sqrt(2)), B=Deterministic(1/sqrt(2)))"], "is 1, and"),
        ([MD.replace("Exponential", "Exponentail")], "Did you mean Exponential?"),
        ([MD.replace("Lindley", "lindley")], "Did you mean Lindley?"),
        ([MD.replace("B=", "b=")], "Did you mean B?"),
        ([MD, "meen"], "Did you mean mean?"),
        ([MD, "cdf"], 'Write "cdf(x)"'),
        ([MD, "cdf(y)"], "free symbol y"),
        ([MD, "quantile(95)"], "0.95"),
        ([MD, "moment(1/2)"], "whole number"),
        ([MD, "sf(1e9)"], "limit of 100,000"),
        ([MD, "--digits", "10001"], "limit of 10,000"),
        ([MD, "--digits", "0"], "1 or more"),
        ([MD, "--digits", "many"], "not a valid integer"),
        ([MD, "--of", "wiat"], "Did you mean wait?"),
        ([with_rate("mu")], "free symbol mu"),
        (["Lindley(A=Uniform(0, 1), B=Uniform(0, 2), p=0)"], "solved are"),
        (["Lindley(A=2, B=Uniform(0, 2))"], "must be a distribution"),
        (["Lindley(A=Exponential(1))"], "missing a required argument"),
        (["Exponential(1)"], "is not a model"),
        (["Chain({1: 1/2, 2/2: 1/2})"], "occurs twice"),
        ([MD, "--compare", "--method", "exact"], "Drop --method"),
        (["hello world"], "cannot read"),
        ([""], "cannot read"),
        ([MD[:-1]], "brackets"),
        (["__import__('os').getcwd()"], "cannot read"),
        ([with_rate("9**9**9")], "past the limit"),
        ([with_rate("exp(exp(exp(9)))")], "past the limit"),
        ([with_rate("(1 + 1e-9)^(10^9)")], "past the limit"),
        ([with_rate("1e999999999")], "past the limit"),
        ([with_rate("1/0")], "divides by zero"),
        ([with_rate("(" * 500 + "1" + ")" * 500)], "past the limit"),
        ([with_rate("-" * 5000 + "1")], "too deeply"),
        (["Lindley(A=Exponential(1), B=Bernstein(Beta(2, 2), 10^6), p=0)"], "limit of 250"),
        (["Lindley(A=Exponential(1), B=Beta(10^6, 2), p=0)"], "limit of 5,000"),
        (["Lindley(A=Exponential(1), B=Bernstein(Exponential(1), 5), p=0)"], "bounded support"),
    ],
)
def test_solve_refuses_bad_input_in_a_line_or_two(arguments, message):
    result = run("solve", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) <= 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--step", "atmo"], "Did you mean atom?"),
        (["--step", "atom", "--at", "p=1/3"], "needs a value for λ"),
        (["--step", "atom", "--at", "p=2", "--at", "λ=1"], "must lie in [0, 1]"),
        (["--step", "atom", "--at", "rho=1"], "no symbol"),
        (["--step", "atom", "--at", "p"], "NAME=VALUE"),
        (["--step", "ode", "--at", "p=1/3"], "is an equation"),
        (["--step", "cdf", "--at", "p=1/3,λ=2,x=5000"], "Use solve"),
        (["--evaluate"], "needs --step"),
        (["--at", "p=0,p=1"], "given twice"),
        (["--step", "atom", "--at", "p=0", "-o", "atom.tex"], "not their values"),
        (["--format", "python", "--fragment"], "only LaTeX"),
        (["-o", "paper.docx"], ".tex"),
        (["-o", "no/such/folder/paper.tex"], "does not exist"),
    ],
)
def test_derive_refuses_bad_input(arguments, message):
    result = run("derive", SYMBOLIC, *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_refused_export_leaves_the_old_file(tmp_path):
    target = tmp_path / "paper.tex"
    target.write_text("old")
    assert run("derive", MD, "--step", "nonsense", "-o", target).exit_code == 2
    assert target.read_text() == "old"


def test_a_bound_is_not_labelled_as_digits():
    model = "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)"
    text = run("solve", model, "error_bound", "--method", "bernstein", "--degree", 2).stdout
    assert text.endswith("(a bound on the cdf's error, rounded up)\n")


def test_complex_roots_keep_their_imaginary_parts_in_json():
    """For M/E3/1 the roots solve (s + 1)^3 (s − λ) + λ = 0, and one is real."""
    model = "Lindley(A=Exponential(1/4), B=Erlang(3, 1))"
    content = json.loads(run("derive", model, "--step", "roots", "--evaluate", "--json").stdout)
    found = content["results"]["roots"]
    roots = [
        complex(float(a), float(b)) for a, b in zip(found["value"], found["imag"], strict=True)
    ]
    assert sorted(s.imag == 0 for s in roots) == [False, False, True]
    assert all(abs((s + 1) ** 3 * (s - 1 / 4) + 1 / 4) < 1e-12 for s in roots)
