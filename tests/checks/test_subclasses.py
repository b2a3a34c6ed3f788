"""A subclass of a model is checked as its base is, and a model that no check knows says so."""

import pytest

import symlindley.models
from symlindley import Deterministic, Exponential, Lindley, NoMethodError, read_model
from symlindley.methods.base import Method
from symlindley.models.base import Model
from symlindley.models.chains import ChainModel

# A model, a check of its own equation, and its mean by a textbook's formula.
CASES = [
    ("Lindley(A=Exponential(1), B=Exponential(2))", "fixed point", "1/2"),  # ρ/(μ − λ)
    ("BusyPeriod(1/4, Deterministic(1))", "Kendall's equation", "4/3"),  # E B/(1 − ρ)
    ("PriorityBusyPeriod([1/4], [Deterministic(1)])", "priority system", "4/3"),
    ("TrafficLight(2, 1, p=1/4)", "balance equations", "1/8"),  # E N(N − 1)/(2·(1 − E N))
    ("PeriodicService([(2, 1)], p=1/4)", "balance equations", "1/8"),
    ("Chain({1: 1/3, -1: 2/3})", "balance equations", "1"),  # geometric, with the ratio 1/2
    ("GIErlangQueue(Exponential(1), 1, 3)", "balance equations", "1/2"),  # ρ/(1 − ρ)
]


@pytest.fixture(autouse=True)
def short_simulations(monkeypatch):
    monkeypatch.setattr("symlindley.checks.simulation.check._SIZE", 20_000)
    monkeypatch.setattr("symlindley.checks.simulation.check._BUSY_SIZE", 20_000)


def test_every_model_class_has_a_case():
    names = {text.partition("(")[0] for text, _, _ in CASES}
    assert names == set(symlindley.models.__all__) - {"Phases"}


@pytest.mark.parametrize(("text", "own_check", "mean"), CASES)
def test_a_subclass_verifies_checks_and_simulates(text, own_check, mean):
    base = read_model(text)
    model = type("Renamed", (type(base),), {})(**base.arguments)
    report = model.verify(4)
    assert report, report
    assert report[own_check].verdict == report["simulation"].verdict == "passed"
    assert any(check.is_of_steps and check.verdict == "passed" for check in report)
    assert model.check(value=f"mean={mean}") and not model.check(value=f"mean={mean} + 1/1000")
    assert model.simulate(1000).mean() == base.simulate(1000).mean()


def test_a_subclass_with_its_own_arguments():
    class MD1(Lindley):
        def __init__(self, load):
            super().__init__(A=Exponential(load), B=Deterministic(1))

    report = MD1("1/4").solve(4, of="idle").verify()
    assert report and report["idle tail"].verdict == "passed", report


class Borrowed(Method):
    """Gives the law of M/M/1."""

    quantities = ("wait",)
    name = "borrowed"

    def obstacle(self):
        return None

    def solution(self):
        return Lindley(A=Exponential(1), B=Exponential(2)).solve().solution

    def derive(self, draft):
        raise NoMethodError("it has no steps.")


@pytest.mark.parametrize("base", [Model, ChainModel])
def test_a_model_that_no_check_knows_is_not_verified(base):
    class Unknown(base):
        quantities = ("wait",)
        solvers = (Borrowed,)

        def __init__(self):
            self._store()

        def require_stable(self):
            pass

    report = Unknown().verify(5)
    assert not report
    assert {check.verdict for check in report} == {"not applicable"}
    assert report["equation"].note == "No check knows the equation of Unknown."
    with pytest.raises(NoMethodError, match="Unknown cannot be simulated"):
        Unknown().simulate()
    with pytest.raises(NoMethodError, match="Claim values"):
        Unknown().check(cdf="1 - exp(-x)/2")
    assert Unknown().check(value="mean=1/2")
