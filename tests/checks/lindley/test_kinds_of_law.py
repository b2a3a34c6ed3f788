"""Each kind of law reaches the checks that suit it. They pass it, and fail a neighbour's."""

import copy

import pytest
import sympy
from flint import arb

from symlindley import read_model
from symlindley.checks.lindley import lindley_checks, support_end
from symlindley.checks.lindley.quantities import quantity_checks
from symlindley.numerics.number import Accuracy

SAMPLE = [round(k * k / 3001, 5) for k in range(60)]


def verdicts(checks):
    return {check.name: check.verdict for check in checks}


@pytest.mark.parametrize(
    ("text", "change", "note"),
    [
        ("Deterministic(1), Discrete({0: 3/4 - d, 2: 1/4 + d})", "1e-4", "sampled"),
        ("Deterministic(1), Discrete({0: 3/4 - d, sqrt(2): 1/4 + d})", "1e-4", "own error"),
        ("Deterministic(1), Exponential(2 + d), Y={0: 1/2, -1: 1/2}", "1e-3", "sampled"),
        (f"Exponential(1), Empirical({SAMPLE}), p=1/3 + d", "1/20", "lattice"),
    ],
    ids=["listed atoms", "unlisted atoms", "a factor of 0", "on a grid"],
)
def test_the_residual(text, change, note, monkeypatch):
    monkeypatch.setattr("symlindley.checks.lindley.grid._CELLS", 1215)
    model = read_model(f"Lindley({text})")
    law = model.subs({"d": 0}).solve(5)
    checks = lindley_checks(law)
    assert "failed" not in verdicts(checks).values()
    assert checks[0].verdict == "passed" and note in checks[0].note
    law.model = model.subs({"d": change})
    assert verdicts(lindley_checks(law))["fixed point"] == "failed"


def test_a_tail_that_is_no_number_somewhere_fails():
    law = read_model("Lindley(Exponential(1), Deterministic(1), p=0)").solve(5)
    right, law.solution = law.solution, copy.copy(law.solution)
    law.solution.sf = lambda x: arb.nan() if x > sympy.S.Half else right.sf(x)
    fixed_point = lindley_checks(law)[0]
    assert fixed_point.verdict == "failed" and "no finite real value" in fixed_point.note


@pytest.mark.parametrize(
    ("error", "verdict"),
    [(arb(0, 1e-9), "passed"), (arb(1e-4, 1e-9), "failed"), (arb(0, 1e-4), "not applicable")],
)
def test_an_estimated_sojourn_is_judged_if_it_has_enough_digits(error, verdict):
    law = read_model("Lindley(Exponential(1), Deterministic(1), p=0)").solve(8, of="sojourn")
    right, law.solution = law.solution, copy.copy(law.solution)
    law.solution.accuracy = lambda quantity: Accuracy.ESTIMATED
    law.solution.sf = lambda x: right.sf(x) + error
    assert verdicts(quantity_checks(law)) == {
        "sojourn tail": verdict,
        "sojourn density": "not applicable",
        "sojourn moments": "not applicable",
    }


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("Deterministic(2), Uniform(0, 1)", 0),
        ("Uniform(1, 2), Uniform(0, 3), p=0", 2),
        ("Uniform(1, 2), Uniform(0, 3), Y={1/2: 1}", 4),  # w = 3 − 1 + w/2
        ("Uniform(1, 2), Uniform(0, 3), p=1/2", sympy.oo),
    ],
)
def test_the_end_of_the_support(text, end):
    assert support_end(read_model(f"Lindley({text})")) == end
