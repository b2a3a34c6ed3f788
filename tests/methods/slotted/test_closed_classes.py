"""A slotted model gives the law that an empty system settles into, or refuses if chance decides."""

import copy
import itertools
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

from symlindley import Chain, Discrete, PeriodicService
from symlindley.checks.slotted.chains import chain_checks
from symlindley.checks.slotted.laws import slotted_checks
from symlindley.cli.language import read_model
from symlindley.errors import InvalidInputError, NoMethodError

SIZE = 240  # states of the oracle
SEVERAL = "several closed classes.*chance"
TWO_CLASSES = (
    "PeriodicService([(2, 2), (1, 0)], p=[0, {}, 1], service=2, overtime=2, overtime_from=4)"
)
FORK = "Chain({{1: 1/4, -1: 3/4}}, boundary=[[0, {0}, 1 - {0}], [0, 1], [0, 0, 1]])"


def random_timetable(r):
    """A model with mostly sure or impossible arrivals, and its matrix from all paths."""
    lengths = [r.randint(1, 2) for _ in range(r.randint(1, 2))]
    periods = [sorted({r.randint(0, n) for _ in range(r.choice([1, 1, 1, 2]))}) for n in lengths]
    p = [r.choice([0, 1, 1, F(1, 2), F(1, 4)]) for _ in range(sum(lengths))]
    unit = r.choice([1, 2, 2, 3])
    service = [unit * r.choice([1, 1, 2]) for _ in p]
    overtime, start = r.choice([unit, 2 * unit, r.randint(1, 6)]), r.randint(0, 9)
    matrix = np.zeros((SIZE, SIZE))
    for ons, comers in itertools.product(
        itertools.product(*periods), itertools.product((0, 1), repeat=len(p))
    ):
        chance = np.prod([float(q if n else 1 - q) for n, q in zip(comers, p, strict=True)])
        is_on = [k >= n - on for n, on in zip(lengths, ons, strict=True) for k in range(n)]
        x = np.arange(SIZE)
        for n, work, on in zip(comers, service, is_on, strict=True):
            x = np.maximum(x + n * work - on, 0)
        x = np.where(x >= start, np.maximum(x - overtime, 0), x)
        x[x >= SIZE] = np.arange(SIZE)[x >= SIZE]  # staying put keeps the residues apart
        matrix[np.arange(SIZE), x] += chance / np.prod([len(on) for on in periods])
    laws = [Discrete({k: F(1, len(on)) for k in on}) for on in periods]
    subcycles = list(zip(lengths, laws, strict=True))
    model = PeriodicService(subcycles, p, service, overtime=overtime, overtime_from=start)
    return (model, matrix) if model.offered_work() <= model.capacity() * F(7, 8) else None


def random_chain(r):
    unit = r.choice([1, 2, 3])
    steps = {unit * r.randint(0, 2): F(1, 5), -unit * r.randint(1, 2): F(4, 5)}
    rows = [{r.randint(0, 7) for _ in range(r.choice([1, 1, 2]))} for _ in range(r.randint(2, 6))]
    rows = [dict.fromkeys(row, F(1, len(row))) for row in rows]
    matrix = np.zeros((SIZE, SIZE))
    for i in range(SIZE):
        for j, q in rows[i].items() if i < len(rows) else ((i + h, steps[h]) for h in steps):
            matrix[i, max(j, 0) if j < SIZE else i] += float(q)
    return Chain(steps, rows), matrix


def limits(matrix):
    """Row i is the long-run law from state i. Pausing half the time removes any period."""
    power = (matrix + np.eye(SIZE)) / 2
    for _ in range(16):
        power = power @ power
        power[power < 1e-100] = 0
    return power


def kind_of(model, matrix):
    """Hold the model against the oracle, and tell which case it is."""
    rows = limits(matrix)
    differs = abs(rows - rows[0]).max(axis=1) > 1e-6
    if differs[rows[0] > 1e-9].any():
        with pytest.raises(InvalidInputError, match=SEVERAL):
            model.solve()
        return "several"
    law = model.solve(12)
    assert [float(law.pmf(j)) for j in range(12)] == pytest.approx(rows[0, :12], abs=1e-9), model
    assert float(law.mean()) == pytest.approx(rows[0] @ np.arange(SIZE), abs=1e-6), model
    if not differs.any():
        return "one"
    assert start_check(law).verdict == "passed", model
    return "one in reach, unbounded" if law.sf(50) > 0 else "one in reach"


def start_check(law):
    checks = chain_checks(law) if isinstance(law.model, Chain) else slotted_checks(law)
    by_name = {check.name: check for check in checks}
    assert by_name["balance equations"].verdict == "passed"
    return by_name["empty start"]


# The later seeds are those of the rare kinds.
@pytest.mark.parametrize(
    ("draw", "seeds"),
    [
        (random_timetable, [*range(30), 84, 101, 155, 159, 187, 463, 643, 680]),
        (random_chain, [*range(12), 95, 193, 225]),
    ],
)
def test_against_the_iteration_from_empty(draw, seeds):
    cases = filter(None, (draw(Random(seed)) for seed in seeds))
    kinds = {kind_of(*case) for case in cases}
    assert kinds == {"several", "one", "one in reach", "one in reach, unbounded"}


@pytest.mark.parametrize("text", [TWO_CLASSES, FORK], ids=["timetable", "chain"])
def test_every_route_refuses(text):
    model, symbolic = (read_model(text.format(q)) for q in ("99/100", "q"))
    routes = [model.derive, symbolic.derive, model.simulate, model.compare, model.verify]
    for route in routes:
        with pytest.raises(InvalidInputError, match=SEVERAL):
            route()
    for method, of in itertools.product(model.methods, model.quantities):
        with pytest.raises(InvalidInputError, match=SEVERAL):
            model.solve(method=method, of=of)
    table = symbolic.table("mean", over={"q": ["1/2"]})
    assert "several closed classes" in str(table.to_json())


def test_a_class_that_is_all_but_never_entered_counts():
    with pytest.raises(InvalidInputError, match=SEVERAL):
        read_model(TWO_CLASSES.format("1 - 1e-60")).solve(slot=2)


def test_a_class_out_of_reach_gives_a_law_but_no_derivation():
    model = Chain({1: "1/4", -1: "3/4"}, boundary=[[0, 1], [1], [0, 0, 1]])
    assert model.solve().mean() == 0.5  # it alternates between 0 and 1
    with pytest.raises(NoMethodError, match="never reaches from 0"):
        model.derive()


def test_verify_fails_a_balanced_law_of_one_class_among_several(monkeypatch):
    monkeypatch.setattr(PeriodicService, "require_stable", lambda self: None)
    law = read_model(TWO_CLASSES.format("99/100")).solve()
    assert start_check(law).verdict == "failed"


@pytest.mark.parametrize(
    ("text", "own", "other"),
    [
        ("Chain({{1: 1/4, -1: 3/4}}, boundary=[{}, [0, 1], [0, 0, 1]])", [0, 1], [0, 0, 1]),
        # Both keep every state from 1 to 3, but the second starts at 2.
        ("PeriodicService([(2, 2), (1, 0)], {}, overtime=1, overtime_from=4)",
         "p=[0, 1, 1], service=1", "p=[0, 0, 1], service=2"),
    ],
)  # fmt: skip
def test_verify_fails_a_balanced_law_of_a_class_out_of_reach(text, own, other):
    law = read_model(text.format(own)).solve()
    assert start_check(law).verdict == "passed"
    wrong = copy.copy(law)
    wrong.solution = read_model(text.format(other)).solve().solution
    assert start_check(wrong).verdict == "failed"
