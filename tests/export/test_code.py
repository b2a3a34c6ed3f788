"""Exported scripts run without us, and give the reference values."""

import json
import re
import subprocess
import sys

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from sympy.parsing.mathematica import parse_mathematica

from symlindley import Deterministic, Exponential, Lindley
from symlindley.cli.language import read_model
from symlindley.errors import ExportError
from tests.support import agree, fractions, reference_cases, run

CASES = {
    case.id: case.values[0]["expect"]
    for case in reference_cases(
        *("polynomial", "deterministic", "phase_type", "piecewise"),
        *("general", "busy_period", "traffic_light"),
    )
}
ALONE = """
import json, runpy, sys
sys.modules.update(symlindley=None, sympy=None, flint=None, numpy=None)
script = runpy.run_path(sys.argv[1])
values = [script[name](*given) for name, *given in json.loads(sys.argv[2])]
print(json.dumps([script["mpmath"].nstr(value, 32) for value in values]))
"""
STEPS = {"atom": "atom", "mean": "mean", "cdf": "cdf", "pdf": "density", "lst": "lst", "pmf": "pmf"}


def loaded(text):
    script = {"__name__": "exported"}
    exec(text, script)
    return script


def queries(model, script):
    """The reference's queries that the script offers, as calls, with their values."""
    for query, value in CASES[model].items():
        name, *given = re.findall(r"[^()]+", query)
        if f"def {STEPS.get(name)}(" in script:
            yield [STEPS[name], *given], value


@pytest.mark.parametrize(
    "model",
    [
        "Lindley(A=Exponential(1), B=Polynomial([1/2, 0, 1/2]), p=0)",
        "Lindley(A=Exponential(1/2), B=Deterministic(1), p=1 - 1e-12)",
        "Lindley(A=Erlang(2, 2), B=Erlang(3, 6), p=1)",
        "Lindley(A=Erlang(2, 2), B=Deterministic(1/2), p=1)",
        "Lindley(A=Deterministic(1), B=MixedErlang([1/3, 0, 2/3], 2), p=1/2)",
        "Lindley(A=Deterministic(1), B=Erlang(5, 4), p=1e-20)",
        "Lindley(A=Uniform(0, 2), B=Erlang(4, 3), p=0)",
        "Lindley(A=Exponential(2), B=Discrete({1/3: 1/4, 1: 3/4}), p=0)",
        "BusyPeriod(rate=1, B=Exponential(2))",
        "BusyPeriod(rate=9/10, B=Deterministic(1))",
        "TrafficLight(cycle=20, green=4, p=0.17)",
    ],
)
def test_a_script_runs_alone_and_gives_the_reference_values(model, tmp_path):
    path = tmp_path / "law.py"
    assert run("derive", model, "-o", path).exit_code == 0
    calls, values = zip(*queries(model, path.read_text()), strict=True)
    command = [sys.executable, "-c", ALONE, path, json.dumps(calls)]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    assert len(calls) >= 2
    for got, want in zip(json.loads(printed), values, strict=True):
        assert agree(got, want, 30)


@pytest.fixture(scope="module")
def constant_service():
    return Lindley(A=Exponential("λ"), B=Deterministic("N"), p="pick_rate").derive()


def test_symbols_are_arguments_and_bad_values_are_refused(constant_service):
    script = loaded(constant_service.python())
    want = CASES["Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"]["cdf(7/2)"]
    assert agree(script["cdf"]("7/2", N=1, lambda_=2, pick_rate="1/3"), want, 30)
    for p, message in ((1, "other formulas"), (2, "from 0 to 1")):
        with pytest.raises(ValueError, match=message):
            script["atom"](N=1, lambda_=2, pick_rate=p)


@pytest.fixture(scope="module")
def md1():
    return loaded(Lindley(A=Exponential("E"), B=Deterministic(1), p=1).derive().python())


@settings(max_examples=10, deadline=None, derandomize=True)
@given(fractions("1/20", "19/20"))
def test_pollaczek_khinchine(md1, load):
    assert agree(md1["mean"](load, digits=60), load / (2 * (1 - load)), 60)


def test_cancellation_never_shows_and_overload_is_refused(md1):
    assert agree(md1["cdf"](200, "1/2"), 1, 30)  # its terms reach 1e50
    with pytest.raises(ValueError, match="unstable"):
        md1["mean"](2)


def test_a_script_prints_its_main_values(tmp_path):
    model = Lindley(A=Exponential("D"), B=Exponential(2), p=1)
    model.derive().save(tmp_path / "mm1.py", digits=5)
    command = [sys.executable, tmp_path / "mm1.py", "D=1"]
    assert "mean = 0.50000\n" in subprocess.run(command, capture_output=True, text=True).stdout


def test_an_equation_is_refused_and_no_file_is_spoilt(constant_service, tmp_path):
    (path := tmp_path / "old.py").write_text("old")
    with pytest.raises(ExportError, match="no closed form"):
        constant_service.save(path, step="ode")
    assert path.read_text() == "old"


def test_a_file_name_stays_text(tmp_path):
    (path := tmp_path / 'a*) """ λ.csv').write_text("1\n1\n")
    from symlindley import Empirical

    steps = Lindley(A=Exponential("1/2"), B=Empirical(str(path)), p=1).derive()
    assert loaded(steps.python("atom"))["atom"]() == mpmath.mpf("0.5")
    assert "csv" not in re.sub(r"\(\*.*?\*\)", "", steps.mathematica("atom"), flags=re.DOTALL)


def test_mathematica_text_reads_back_as_the_reference_value(constant_service):
    rules = re.findall(
        r"^(\w+)\[.*?\] := (?:\S+\[.*?\] = )?(.*);$", constant_service.mathematica("atom"), re.M
    )
    given_values = dict(
        zip(sympy.symbols("vN pickRate lam"), (1, sympy.Rational(1, 3), 2), strict=True)
    )
    bodies = {name: parse_mathematica(re.sub(r"\blambda\b", "lam", body)) for name, body in rules}
    value = bodies["atom"]
    while calls := value.atoms(sympy.core.function.AppliedUndef):
        value = value.xreplace({c: bodies[c.name] for c in calls if c.name != "ProductLog"})
        value = value.replace(sympy.Function("ProductLog"), sympy.LambertW)
    want = CASES["Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"]["atom"]
    assert agree(str(value.subs(given_values).evalf(40)), want, 30)


def test_evaluate_derives_a_special_model_once(constant_service, monkeypatch):
    at = {"λ": 2, "N": 1, "pick_rate": 0}
    constant_service.evaluate("atom", at)
    monkeypatch.setattr(Lindley, "derive", None)
    assert agree(str(constant_service.evaluate("mean", at)), sympy.Rational(1, 3), 30)


def test_mathematica_on_the_command_line():
    model = "TrafficLight(cycle=5, green=3, p=2/5)"
    text = run("derive", model, "--format", "mathematica", "--step", "mean").output
    assert text.rstrip() == read_model(model).derive().mathematica("mean").rstrip()
    assert "FindRoot" in text
    assert all(text.count(a) == text.count(b) for a, b in ("[]", "{}", "()"))


@pytest.mark.parametrize(
    ("template", "value"),
    [
        ("Lindley(A=Exponential({}), B=Polynomial([0, 0, 1]), p=0)", "2"),
        ("Lindley(A=Erlang(2, {}), B=Erlang(3, 6), p=1)", "2"),
    ],
)
def test_a_script_finds_the_roots_for_the_values_that_it_is_given(template, value):
    script = loaded(read_model(template.format("v")).derive().python("mean"))
    assert agree(script["mean"](value), CASES[template.format(value)]["mean"], 30)


def test_a_script_finds_the_roots_of_a_traffic_light():
    """With one red and one green slot, the overflow is geometric with the ratio (p/(1 − p))²."""
    script = loaded(read_model("TrafficLight(cycle=2, green=1, p=v)").derive().python("mean"))
    assert agree(script["mean"]("1/3"), sympy.Rational(1, 3), 30)


def test_roots_that_need_numbers_are_refused():
    steps = read_model("Lindley(A=Uniform(0, a), B=Erlang(2, 4), p=1)").derive()
    with pytest.raises(ExportError, match="give the symbols values"):
        steps.python("atom")


@pytest.fixture(scope="module")
def open_range():
    """Its density has a closed form only up to the end of B's support."""
    return read_model("Lindley(A=Exponential(2), B=Uniform(0, 1), p=1/2)").derive()


def test_a_script_refuses_a_range_without_a_closed_form(open_range):
    cdf = loaded(open_range.python("cdf"))["cdf"]
    assert agree(cdf("1/2"), CASES[repr(open_range.model)]["cdf(1/2)"], 30)
    with pytest.raises(ValueError, match="no closed form in this range"):
        cdf("3/2")


def undefined_calls(program):
    """The names of the program's own that it calls, but never defines for so many arguments."""
    text = re.sub(r"\(\*.*?\*\)", "", program, flags=re.DOTALL)
    defined, called, opened = set(), set(), []
    for token in re.finditer(r"(\w*)\[|[{(,)}]|\]( :=)?", text):
        if token[0][-1] in "[{(":
            opened.append([token[1] or "", int(text[token.end()] != "]")])
        elif token[0] == ",":
            opened[-1][1] += 1
        else:
            (defined if token[2] else called).add(tuple(opened.pop()))
    assert defined and not opened
    return {(name, count) for name, count in called - defined if name[:1].islower()}


def test_mathematica_defines_all_that_it_calls(open_range):
    assert undefined_calls("f[x_] := g[x, {1, 2}] + f[] + Exp[f[x]];") == {("g", 2), ("f", 0)}
    assert undefined_calls(open_range.mathematica()) == set()
    for model in (
        "Lindley(A=Exponential(v), B=Polynomial([0, 0, 1]), p=0)",
        "Lindley(A=Uniform(0, 2), B=Erlang(2, 3), p=0)",
        "TrafficLight(cycle=5, green=3, p=v)",
    ):
        assert undefined_calls(read_model(model).derive().mathematica()) == set()
