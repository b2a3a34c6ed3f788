"""The quick form of the sweep of relations."""

import pytest

from symlindley import Deterministic, Discrete, Lindley
from symlindley.methods.lindley.wiener_hopf.general.lattice import LatticeSolution
from tests.sweep.pairs import Pair, drawn
from tests.sweep.relations import Outcome, hold

# Draws that are quick and are not refused.
SEEDS = {
    "exponential_arrivals": [0, 1, 3, 5, 6, 11, 12, 13],
    "rational_services": [0, 1, 2, 3, 4, 6, 7, 8],
    "rational_arrivals": [0, 2, 3, 4, 5, 6, 7, 8],
    "discrete": [1, 2, 3, 6, 7, 10, 11, 15],
    "busy_period": [4, 5, 6, 9, 10, 11, 13, 14],
    "erlang_queue": [0, 1, 2, 3, 4, 5, 6, 7],
    "chain": [1, 2, 3, 4, 5, 6, 7, 8],
    "slotted": [0, 1, 2, 3, 4, 5, 7, 8],
    "traffic_light": [0, 1, 2, 3, 4, 5, 6, 7],
    "moment_iteration": [0, 2, 3, 4, 5, 7, 8, 9],
    "priority": [2],
    "general": [4, 6, 10, 15, 25, 28, 29, 31],
    "fitted": [22, 33],
}


@pytest.mark.parametrize(
    ("family", "seed"), [(family, seed) for family, seeds in SEEDS.items() for seed in seeds]
)
def test_related_models_agree(family, seed):
    _, pair = drawn(seed, family)
    outcome = hold(pair, seed, Outcome())
    assert outcome.faults == [], pair
    assert outcome.counts["relations"] >= 4


MODEL = Lindley(A=Deterministic(2), B=Discrete({1: "2/3", 3: "1/3"}))


def test_the_sweep_sees_a_late_digit():
    other = Lindley(A=Deterministic(2), B=Discrete({1: "2/3 + 1e-12", 3: "1/3 - 1e-12"}))
    assert hold(Pair("spelled", MODEL, other, {}, []), 0, Outcome()).faults


def test_the_sweep_sees_an_atom_that_is_denied(monkeypatch):
    monkeypatch.setattr(LatticeSolution, "atoms_between", lambda *_: ())
    outcome = hold(Pair("spelled", MODEL, MODEL, {}, [MODEL.A.mean()]), 0, Outcome())
    assert [fault.partition(":")[0] for fault in outcome.faults] == [
        "least pmf(1)",
        "pmf(2) as a jump",
    ]
