"""No step of a derivation escapes its check by a change of name, or by being left out."""

import dataclasses
from functools import cache

import pytest

from symlindley.checks.report import Verdict
from symlindley.checks.steps.outline import outline
from symlindley.checks.steps.rules import Rules
from symlindley.cli.language import read_model
from symlindley.derivation.renaming import renamed

LIGHT, QUEUE = "TrafficLight(4, 2, p=1/4)", "Lindley(Exponential(a), Exponential(m))"
CASES = [
    ("Lindley(Exponential(1), Beta(2, 2), p=0)", {}),
    ("Lindley(Exponential(m), Uniform(0, b), p=0)", {}),
    ("Lindley(Exponential(a), Deterministic(b), p=0)", {"of": "sojourn"}),
    ("Lindley(Exponential(a), Deterministic(b), p=0)", {"of": "idle"}),
    ("Lindley(Exponential(a), Deterministic(b), p=p)", {}),
    (QUEUE, {"of": "idle"}),
    (QUEUE, {"of": "sojourn", "method": "moment_iteration"}),
    ("Lindley(Exponential(1), Exponential(2), p=0)", {"digits": 5}),
    ("Lindley(Exponential(1), Discrete({1: 1/2, 2: 1/2}), p=1/2)", {}),
    ("Lindley(Erlang(2, a), Deterministic(b))", {}),
    ("Lindley(Uniform(0, a), Uniform(0, b))", {}),
    ("Lindley(Exponential(a), Gamma(k, rate=m), p=0)", {"of": "sojourn"}),
    ("Lindley(Deterministic(2), Uniform(0, 1), p=0)", {"digits": 5}),
    ("BusyPeriod(a, Exponential(m))", {}),
    ("PriorityBusyPeriod([a, b], [Exponential(m), Exponential(n)])", {}),
    (LIGHT, {}),
    (LIGHT, {"slot": "any"}),
    (LIGHT, {"method": "moment_iteration"}),
    ("TrafficLight(4, 2, arrivals=Poisson(m))", {}),
    ("TrafficLight(4, 4, p=1/2)", {}),
    ("PeriodicService([(4, 2)], p=p, overtime=1)", {"of": "sojourn"}),
    ("PeriodicService([(4, 3)], p=1/8, regular=1)", {"of": "extra_capacity"}),
    ("Chain({1: 1/4, -1: 3/4}, boundary=[[0, 1]])", {}),
    ("Chain({1: p, -1: 1 - p})", {"method": "geometric_tail"}),
    ("GIErlangQueue(Exponential(a), 2, m)", {}),
]


@cache
def derived(text, **options):
    return read_model(text).derive(**options)


def with_steps(derivation, steps):
    return dataclasses.replace(derivation, steps=tuple(steps))


def names_failure(report, step):
    return not report and step in report[f"step {step}"].note and report[f"step {step}"].verdict


@pytest.mark.parametrize(("text", "options"), CASES)
def test_renaming_any_step_fails_and_names_it(text, options):
    right = derived(text, **options)
    assert outline(right)[1] == {}
    for name in right.names:
        report = with_steps(right, renamed(right.steps, {name: f"{name}_2"})).verify()
        assert names_failure(report, f"{name}_2") == Verdict.FAILED
        assert report.conclusion().startswith("NOT verified")


def test_the_cases_meet_every_kind_of_rules():
    def leaves(kind):
        return {leaf for child in kind.__subclasses__() for leaf in leaves(child)} or {kind}

    met = {
        part.rule_class for text, options in CASES for part in outline(derived(text, **options))[0]
    }
    assert met == leaves(Rules)
    for kind in met:  # a step has a rule or a declaration, and never both
        assert len(kind.known()) == len(set(kind.known())), kind


@pytest.mark.parametrize("text", [CASES[0][0], CASES[4][0], "BusyPeriod(a, Exponential(m))", LIGHT])
def test_dropping_any_step_fails(text):
    right = derived(text)
    for step in right:
        report = with_steps(right, (other for other in right if other is not step)).verify()
        assert names_failure(report, step.name) == Verdict.FAILED


def test_taking_the_name_of_another_step_fails():
    right = derived(QUEUE, of="idle")
    for old, new in (("cdf", "density"), ("wait_moment", "moment"), ("cdf", "wait_cdf")):
        report = with_steps(right, renamed(right.steps, {old: new})).verify()
        assert names_failure(report, new) == Verdict.FAILED


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (QUEUE, {"of": "idle"}),
        ("BusyPeriod(a, Exponential(m))", {}),
        ("PriorityBusyPeriod([a, b], [Exponential(m), Exponential(n)])", {}),
        (LIGHT, {}),
        ("PeriodicService([(4, 2)], p=p, overtime=1)", {"of": "sojourn"}),
        ("Chain({1: 1/4, -1: 3/4}, boundary=[[0, 1]])", {}),
        ("GIErlangQueue(Exponential(a), 2, m)", {}),
    ],
)
def test_a_subclass_of_a_model_has_the_rules_of_its_base(text, options):
    steps = derived(text, **options)
    subclass = type("Special", (type(steps.model),), {})
    parts, faults = outline(dataclasses.replace(steps, model=subclass(**steps.model.arguments)))
    assert faults == {}
    assert [part.rule_class for part in parts] == [part.rule_class for part in outline(steps)[0]]


def test_a_derivation_that_no_rules_recognise_fails():
    right = derived(LIGHT)
    report = with_steps(right, renamed(right.steps, {n: n.upper() for n in right.names})).verify()
    assert len(report.failures) == len(right)
    assert "recognise" in report["step PGF"].note


def test_steps_without_a_rule_are_counted_apart():
    report = read_model("Chain({1: p, -1: 1 - p})").verify()
    unruled = {check.name for check in report if check.verdict == "no rule"}
    assert unruled == {"step roots", "step pgf", "step pmf"}
    assert report.conclusion() == (
        "verified: 5 passed, 1 not applicable, 3 with no rule; no number of the law was checked"
    )
    counts = report.to_json()["counts"]
    assert (counts["no rule"], counts["not applicable"]) == (3, 1)


@pytest.mark.parametrize(
    "text", ["Chain({1: 1e-200, -1: 1 - 1e-200})", "TrafficLight(4, 4, p=1/2)"]
)
def test_the_conclusion_says_if_no_step_was_checked(text):
    report = read_model(text).verify(5)
    assert report and report.conclusion().endswith("; no step of the derivation was checked")
