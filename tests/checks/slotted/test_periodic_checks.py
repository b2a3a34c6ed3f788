"""verify, simulate, check and reproduce on queues with periodic service and on chains."""

import copy
import dataclasses
import json

import pytest
from flint import arb
from hypothesis import given, settings, strategies

from symlindley import read_model
from symlindley.checks.slotted import chain_checks
from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.reproduce import van_eenige
from symlindley.reproduce.van_eenige_data import NOTES, entries
from tests.support import reference_cases, run

SPLIT = (
    "PeriodicService([(4, Discrete({0: 1/4, 3: 3/4})), (3, 2)], p=[1/9, 0, 1/5, 1/9, 0, 1/7, 1/9], "
    "service=Phases(2, beta=1/5), pass_through=True)"
)
STOCK = "PeriodicService([(5, 3)], p=1/6, service=2, stock=2)"
OVERTIME = (
    "PeriodicService([(5, 2)], p=1/5, service=2, overtime=3, overtime_from=4, batches={2: 1})"
)
LIGHT = "TrafficLight(6, 4, arrivals=Poisson(3/10), pass_through=True)"
REGULAR = "PeriodicService([(6, 5)], p=1/9, regular=Poisson(2))"
CHAIN = "Chain({2: 1/5, -1: 2/5, -2: 2/5}, boundary=[[1/2, 0, 0, 0, 1/2]])"
ERLANG = "GIErlangQueue(Deterministic(2), 3, 3)"
# A model, the options of its law, and the checks that must see an error in two probabilities.
CASES = [
    (SPLIT, {"of": "phases"}, {"balance equations", "matrix-geometric"}),
    (SPLIT, {"slot": "any"}, {"slot recursion", "matrix-geometric"}),
    (SPLIT, {"of": "sojourn"}, {"tagged customer", "matrix-geometric"}),
    (STOCK, {"of": "sojourn"}, {"tagged customer", "matrix-geometric"}),
    (OVERTIME, {"of": "sojourn"}, {"tagged customer"}),
    (OVERTIME, {}, {"balance equations"}),
    (LIGHT, {"slot": 4}, {"slot recursion"}),
    (LIGHT, {"of": "sojourn"}, {"tagged customer"}),
    (REGULAR, {"of": "extra_capacity"}, {"definition"}),
    (CHAIN, {}, {"balance equations"}),
    (ERLANG, {}, {"balance equations"}),
]


class Spoiled(Proved, IntegerSolution):
    """Adds ``changes`` to the first probabilities, and leaves the other answers."""

    def __init__(self, true, changes):
        self.true, self.changes, self.upper = true, changes, true.upper
        self.moment, self.pgf, self.decay_rate = true.moment, true.pgf, true.decay_rate

    def probabilities(self, count):
        values = self.true.probabilities(count)
        return [q + arb(self.changes.get(j, 0)) for j, q in enumerate(values)]


def failures(law, changes):
    wrong = copy.copy(law)
    wrong.solution = Spoiled(law.solution, changes)
    return {check.name for check in wrong.verify().failures}


@pytest.mark.parametrize(("text", "options", "alert"), CASES)
def test_true_laws_pass_and_spoiled_ones_fail(text, options, alert):
    law = read_model(text).solve(12, **options)
    report = law.verify()
    assert report, report
    for name in (*alert, "total mass", "moments", "simulation"):
        assert report[name].verdict == "passed", report
    assert failures(law, {1: 1e-8, 2: -1e-8}) >= {*alert, "moments"}


def test_a_late_digit_and_a_gross_error():
    law = read_model(STOCK).solve(30)
    assert failures(law, {3: 1e-28}) >= {"balance equations", "total mass"}
    assert "simulation" in failures(law, {0: -0.03, 1: 0.03})


def test_a_tail_that_outlasts_the_sums_widens_the_tolerance_or_stops_the_check(monkeypatch):
    def total_mass(up, changes):
        law = read_model(f"Chain({{1: {up}, -1: 1 - {up}}})").solve(12)
        law.solution = Spoiled(law.solution, changes)
        return {check.name: check for check in chain_checks(law)}["total mass"]

    monkeypatch.setattr("symlindley.checks.slotted.counts._MOST_TERMS", 100)
    right = total_mass("45/100", {})
    assert right.verdict == "passed" and "allows for the tail" in right.note
    assert total_mass("45/100", {1: 1e-5}).verdict == "failed"
    assert total_mass("499/1000", {}).verdict == "not applicable"


def test_long_steps_of_the_erlang_chain_are_followed():
    def balance(law):
        return chain_checks(law)[0].verdict

    law = read_model("GIErlangQueue(Exponential(1), 2, 3)").solve(12)
    assert balance(law) == "passed"
    law.solution = Spoiled(law.solution, {50: 1e-9})
    assert balance(law) == "failed"


@settings(max_examples=4, deadline=None, derandomize=True)
@given(strategies.integers(0, 4), strategies.integers(2, 4), strategies.booleans())
def test_small_lights_are_verified(red, green, passes):
    light = read_model(f"TrafficLight({red + green}, {green}, p=1/6, pass_through={passes})")
    report = light.solve(12, slot=2).verify()
    assert report and report["matrix-geometric"].verdict == "passed", report


@pytest.mark.parametrize(
    ("text", "method"),
    [
        (STOCK, "geometric_tail"),
        (STOCK, "moment_iteration"),
        ("Lindley(A=Erlang(2, 1), B=Uniform(0, 2))", "moment_iteration"),
    ],
)
def test_an_approximation_is_never_verified(text, method):
    report = read_model(text).verify(10, method=method)
    assert not report and not report.failures
    assert report["mean"].verdict == "approximate" and report["mean"].discrepancy < 0.1


def test_commands():
    light = "TrafficLight(20, 4, p=17/100)"  # Table 2.1
    assert run("check", light, "--value", "pmf(1)=0.14456").exit_code == 0
    assert run("check", light, "--value", "pmf(1)=0.14456", "--slot", 9).exit_code == 1
    assert "whole numbers" in run("check", light, "--cdf", "1 - 2**(-x)").output
    found = json.loads(run("simulate", light, "pmf(1)", "--size", "1e5", "--json").stdout)
    assert float(found["results"]["pmf(1)"]["low"]) < 0.14456
    assert float(found["results"]["pmf(1)"]["high"]) > 0.14456


def test_the_data_file_is_whole():
    assert len(entries()) == sum(row.figures for row in van_eenige.ROWS) == 2194
    assert all((entry.note in NOTES) == (entry.status != "agrees") for entry in entries())


def test_a_wrong_figure_is_not_reproduced():
    wrong = dataclasses.replace(entries()[0], published="0.50949")
    assert not van_eenige._row("2.1", [wrong]).run().reproduced


def test_a_whole_table():
    result = run("reproduce", "eenige", "--all", "--only", "table-2.1", "--json")
    (row,) = json.loads(result.stdout)["sources"][0]["rows"]
    assert list(row["tally"].values()) == [8, 8, 6, 2, 0]


@pytest.mark.parametrize("case", reference_cases("periodic")[2::5])
def test_reference_values(case):
    values = (*case["expect"], *case.get("options", ()))
    answers = json.loads(run("solve", case["model"], *values, "--json", "-d", 12).stdout)["results"]
    for query, want in case["expect"].items():
        half = 0.51 * 10.0 ** -len(want.partition(".")[2])
        assert float(answers[query]["value"]) == pytest.approx(float(want), rel=1e-11, abs=half)
