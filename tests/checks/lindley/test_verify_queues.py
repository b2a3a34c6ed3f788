"""``verify`` on the methods for phase-type B and the G/G/1 queue."""

import pytest
from flint import arb

from symlindley import Law, read_model
from symlindley.checks.lindley.phase_count import phase_count_check
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.solution import (
    RationalArrivalsSolution,
)

CHAINS = [
    "Lindley(A=Deterministic(1), B=Erlang(5, {}), p=1)",
    "Lindley(A=Uniform(0, 2), B=Erlang(4, {}), p=0)",
    "Lindley(A=Beta(2, 3), B=MixedErlang([1/3, 0, 2/3], {}), Y={{1: 1/2, -1: 1/4, -1/2: 1/4}})",
]


@pytest.mark.parametrize("text", CHAINS)
def test_the_chain_passes_the_law_and_fails_a_neighbour(text):
    law = read_model(text.format("6")).solve(12)
    report = law.verify()
    assert report, report
    assert report["phase count"].verdict == report["fixed point"].verdict == "passed"
    other = read_model(text.format("6 + 1e-6")).solve(12)
    assert phase_count_check(Law(law.model, other.solution, 12, "", "wait")).verdict == "failed"


def test_an_inverted_law_is_checked_to_the_digits_it_says(monkeypatch):
    model = read_model("Lindley(A=Erlang(2, 2), B=Gamma(5/2, rate=6))")
    check = model.solve().verify()["fixed point"]
    assert check.verdict == "passed"
    assert "checked to 7 digits" in check.note
    right = RationalArrivalsSolution.sf
    monkeypatch.setattr(
        RationalArrivalsSolution, "sf", lambda self, x: right(self, x) * (1 + arb(10) ** -5)
    )
    assert model.solve().verify()["fixed point"].verdict == "failed"


def test_little_and_kingman_on_mm1():
    for of in ("wait", "sojourn"):
        law = read_model("Lindley(A=Exponential(3), B=Exponential(4))").solve(5, of=of)
        answers = law.mean_in_queue(), law.mean_in_system(), law.kingman_bound(), law.decay_rate()
        assert list(map(str, answers)) == ["2.2500", "3.0000", "1.0417", "1.0000"]


def test_a_heavy_tail_makes_them_infinite():
    law = read_model("Lindley(A=Exponential(1/4), B=Pareto(3/2, 1))").solve(5)
    assert law.mean() == law.mean_in_system() == law.kingman_bound() == law.std() == float("inf")
    assert law.decay_rate() == 0
