"""Periodic service, against truncated chains in doubles and van Eenige's (1996) tables."""

import dataclasses
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from symlindley import Discrete, PeriodicService, Phases, Poisson, TrafficLight
from symlindley.checks.report import Verdict
from symlindley.checks.steps import step_checks
from symlindley.errors import InvalidInputError
from symlindley.methods.slotted.periodic.structure import chain_of
from symlindley.numerics.balls import working_precision

SIZE = 130
STATES = np.arange(SIZE)


def masses(law):
    top = 30 if law.largest() is None else law.largest()
    return np.array([float(law.pmf(k)) for k in range(top + 1)])


def adding(law, size=SIZE):
    """The matrix that adds a count, and stops at the last state."""
    matrix = np.zeros((size, size))
    for k, q in enumerate(law):
        matrix[np.arange(size), np.minimum(np.arange(size) + k, size - 1)] += q
    return matrix


class Brute:
    """Lists every on/off pattern of a cycle, and multiplies matrices."""

    def __init__(self, model):
        self.table = table = model.timetable
        self.beta, self.arrive, self.own = float(table.beta), [], []
        for slot in table.slots:
            each, numbers = adding(masses(slot.service)), masses(slot.customers)
            ahead = np.eye(SIZE) if slot.batch is None else adding(masses(slot.batch))
            sums = [ahead]
            for _ in numbers[1:]:
                sums.append(sums[-1] @ each)
            self.arrive.append(sum(q * m for q, m in zip(numbers, sums, strict=True)))
            self.own.append(
                sum(numbers[j:].sum() * sums[j] for j in range(1, len(sums))) + 0 * each
            )
        self.patterns = []
        for choice in product(*(enumerate(masses(part.on)) for part in table.subcycles)):
            parts = zip(table.subcycles, choice, strict=True)
            on = [t >= part.length - a for part, (a, _) in parts for t in range(part.length)]
            if weight := np.prod([q for _, q in choice]):
                self.patterns.append((weight, on))
        worked = np.maximum(STATES - table.overtime, 0)
        overtime = np.eye(SIZE)[np.where(table.overtime_from <= STATES, worked, STATES)]
        cycle = sum(w * self.walk(np.eye(SIZE), on)[-1] for w, on in self.patterns) @ overtime
        self.start = np.linalg.matrix_power((cycle + np.eye(SIZE)) / 2, 2**12)[0]
        self.walks = [(w, on, self.walk(self.start, on)) for w, on in self.patterns]

    def walk(self, law, pattern):
        serve = self.beta * np.eye(SIZE) + (1 - self.beta) * np.eye(SIZE)[np.maximum(STATES - 1, 0)]
        laws = [law]
        for arrive, on in zip(self.arrive, pattern, strict=True):
            step = arrive @ serve if on else arrive
            if on and self.table.pass_through:
                step[0] = np.eye(SIZE)[0]
            laws.append(laws[-1] @ step)
        return laws

    def phases(self, slot):
        if slot == "any":
            return np.mean([self.phases(n + 1) @ a for n, a in enumerate(self.arrive)], axis=0)
        return sum(w * laws[slot - 1] for w, _, laws in self.walks)

    def sojourn(self, longest=700):
        """Follows the pair (phases up to the customer's last, phases behind), slot by slot."""
        table, cycle = self.table, self.table.cycle
        levels = table.overtime_from + 1
        behind = [adding(arrive[0], levels) for arrive in self.arrive]
        total = STATES[:, None] + table.stock + np.arange(levels) >= table.overtime_from
        tails, customers = np.zeros(longest), sum(own[0].sum() for own in self.own)
        for n in range(cycle):
            pairs = np.zeros((len(self.walks), SIZE, levels))
            for k, (w, on, laws) in enumerate(self.walks):
                stopped = laws[n] * (STATES > 0) if on[n] and table.pass_through else laws[n]
                pairs[k, : SIZE - table.stock, 0] = w * (stopped @ self.own[n])[table.stock :]
            pairs[:, 0] = 0
            for s in range(longest):
                tails[s] += pairs.sum()
                t = (n + s) % cycle
                pairs = pairs @ behind[t] if s else pairs
                for k, (_, on) in enumerate(self.patterns):
                    if on[t]:
                        pairs[k] = self.beta * pairs[k] + (1 - self.beta) * lowered(pairs[k], 1)
                if t == cycle - 1:
                    left = pairs.sum(axis=0)
                    left = lowered(left * total, table.overtime) + left * ~total
                    pairs = np.array([w * left for w, _ in self.patterns])
                pairs[:, 0] = 0
        return -np.diff(tails / customers, prepend=1)


def lowered(law, by):
    return np.vstack([law[by:], np.zeros((by, law.shape[1]))])


def assert_agrees(law, expected):
    values, close = np.arange(len(expected)), {"rel": 1e-7, "abs": 1e-11}
    for k in (0, 1, 2, 3, 4, 7, 12, 19):
        assert float(law.pmf(k)) == pytest.approx(expected[k], **close)
        assert float(law.sf(k)) == pytest.approx(expected[k + 1 :].sum(), **close)
    for k in (1, 2):
        assert float(law.moment(k)) == pytest.approx(expected @ values**k, rel=1e-6, abs=1e-8)
    assert float(law.pgf(F(1, 2))) == pytest.approx(expected @ 0.5**values, **close)
    assert law.quantile(F(907, 997)) == np.searchsorted(expected.cumsum(), 907 / 997)
    assert law.support()[0] == np.flatnonzero(expected > 1e-11)[0]


EITHER = Discrete({1: F(3, 4), 3: F(1, 4)})
MAYBE = Discrete({0: F(1, 4), 2: F(1, 4), 3: F(1, 2)})
MODELS = [
    PeriodicService([(4, MAYBE), (3, 2)], F(1, 12), Phases(2, beta=F(1, 3))),
    PeriodicService([(6, 3)], [F(1, 2), F(1, 4), F(1, 10), F(1, 10), 0, F(1, 5)], EITHER),
    PeriodicService([(4, MAYBE), (2, 1)], F(1, 7), 2, pass_through=True),
    PeriodicService([(5, 3)], F(1, 5), 2, stock=3),
    PeriodicService([(5, 2)], F(1, 5), 3, overtime=3),
    PeriodicService([(4, MAYBE)], F(1, 4), EITHER, overtime=2, overtime_from=5),
    PeriodicService([(4, 1)], F(1, 4), 2, overtime=3, overtime_from=5, stock=1),
    PeriodicService([(3, 0)], F(1, 3), 1, overtime=2, overtime_from=4),
    PeriodicService([(6, 5)], F(1, 8), EITHER, regular=Poisson(1), batches={2: Poisson(F(1, 2))}),
    PeriodicService([(6, 5)], [F(1, 3), 0, 0, 0, F(1, 3), 1], [3, 1, 1, 1, 1, 2]),
    PeriodicService([(6, 4)], [F(1, 3), F(1, 3), 0, 0, 0, 0], 2),
    PeriodicService([(5, 2)], [F(1, 5), F(1, 5), 0, 0, 0], 2),
    PeriodicService([(3, 3)], F(1, 5), EITHER),
    PeriodicService([(2, 2), (1, 0)], [0, 0, F(1, 3)], 3),
    TrafficLight(5, 3, arrivals=Poisson(F(3, 10))),
    TrafficLight(5, 3, arrivals=Poisson(F(3, 10)), pass_through=True),
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_laws_agree_with_a_truncated_chain(model):
    brute = Brute(model)
    for slot in (1, model.timetable.cycle, "any"):
        assert_agrees(model.solve(12, of="phases", slot=slot), brute.phases(slot))
    assert_agrees(model.solve(12, of="sojourn"), brute.sojourn(350))


@settings(max_examples=4, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([0, F(1, 7), F(1, 4)]), min_size=3, max_size=3),
    st.integers(0, 2),
    st.integers(2, 3),
    st.integers(0, 5),
)
def test_overtime_with_any_threshold(chances, stock, overtime, threshold):
    options = {"stock": stock, "overtime": overtime, "overtime_from": threshold}
    model = PeriodicService([(4, 1)], [F(1, 5), *chances], EITHER, **options)
    assert_agrees(model.solve(12, of="sojourn"), Brute(model).sojourn(200))


def test_a_threshold_for_overtime_with_unbounded_arrivals():
    options = {"overtime": 2, "overtime_from": 4, "batches": {2: Poisson(F(1, 2))}}
    model = PeriodicService([(3, 2)], F(1, 8), EITHER, **options)
    brute = Brute(model)
    assert_agrees(model.solve(12, of="phases"), brute.start)
    assert_agrees(model.solve(12, of="sojourn"), brute.sojourn(120))
    # The bound on what a row leaves off rests on its whole generating function.
    [(_, on)] = brute.patterns
    rows = brute.walk(np.eye(SIZE), on)[-1] @ 1.25 ** np.where(STATES >= 4, STATES - 2, STATES)
    with working_precision(64):
        found = [float(row[0]) for row in chain_of(model.timetable).row_series(arb(1.25), 1)]
    assert found == pytest.approx(rows[:6], rel=1e-12)


def test_bounded_phases_make_unbounded_work():
    # Everyone passes through, so a slot holds one geometric phase or none: P(work > k) = 3^(−k)/2.
    model = PeriodicService([(3, 3)], F(1, 2), Phases(1, beta=F(1, 3)), pass_through=True)
    law = model.solve(12, slot="any")
    assert float(law.decay_rate()) == pytest.approx(np.log(3))
    assert float(law.pgf(2)) == pytest.approx(1 / 2 + 2)
    assert [law.quantile(1 - F(1, 2 * 3**k)) for k in (1, 2)] == [1, 2]


def test_work_is_a_sum_of_geometric_phases():
    model, expected = MODELS[0], np.zeros(SIZE)
    phase, law = adding([0, *(2 / 3 * 3.0 ** -STATES[:-1])]), np.eye(SIZE)[0]
    for q in Brute(model).phases(3):
        expected, law = expected + q * law, law @ phase
    assert_agrees(model.solve(12, slot=3), expected)


def test_the_sojourn_time_beyond_the_unit_disc():
    model = MODELS[5]
    law, expected = model.solve(10, of="sojourn"), Brute(model).sojourn(300)
    for z in (F(101, 100), 0.5j):
        assert complex(law.pgf(z)) == pytest.approx(expected @ complex(z) ** np.arange(300))
    law = MODELS[0].solve(10, of="sojourn")
    ratio = float(law.sf(700)) / float(law.sf(707))
    assert float(law.decay_rate()) == pytest.approx(np.log(ratio) / 7)


def test_littles_law_holds_to_forty_digits():
    model = PeriodicService([(5, MAYBE), (2, 1)], F(1, 4), 1)
    present, stay = model.solve(42, slot="any").mean(), model.solve(42, of="sojourn").mean()
    assert abs(4 * F(str(present)) - F(str(stay))) < F(1, 10**40)
    assert stay.accuracy == "proved"


def test_published_figures():
    model = PeriodicService([(60, 30)], F(3, 20), 3)
    assert str(model.solve(4, of="sojourn").mean()) == "35.09"  # Table 5.1
    model = PeriodicService([(60, 15)], F(19, 240), 3)
    assert str(model.solve(5).mean()) == "23.337"  # Table 4.1


def test_the_geometric_tail_is_called_approximate():
    options = {"of": "sojourn", "method": "geometric_tail", "tail_from": 40}
    mean = MODELS[1].solve(8, **options).mean()
    assert mean.accuracy == "approximate"
    assert float(mean) == pytest.approx(Brute(MODELS[1]).sojourn(350) @ np.arange(350))


def test_degenerate_timetables():
    empty = PeriodicService([(4, 2)], 0, 3)
    assert empty.solve().support() == (0, 0)
    assert empty.solve(of="sojourn").mean() == F(7 + 6 + 5 + 5, 4)  # a lone customer, by hand
    assert empty.solve(of="sojourn").support() == (5, 7)
    assert PeriodicService([(3, 3)], F(1, 2), 1, pass_through=True).solve(of="sojourn").atom() == 1
    fixed = PeriodicService([(4, 3)], [1, 0, 0, 0], 2)
    assert [law.mean() for law in fixed.through_cycle()] == [0, 2, 1, 0]
    assert fixed.solve(of="sojourn").var() == 0
    with pytest.raises(InvalidInputError, match="never be served"):
        PeriodicService([(4, 0)], 0).solve(of="sojourn")


def test_a_quantile_at_a_tie_is_decided():
    law = PeriodicService([(6, 3)], [F(1, 3), 0, 0, 0, 0, 0], 2).solve(slot=2)
    assert (law.quantile(F(2, 3)), law.quantile(F(7, 10))) == (0, 2)
    lone = PeriodicService([(6, 3)], 0, 1).solve(of="sojourn")  # 4, 3, 2, 1, 1, 1 slots
    assert (lone.quantile(F(1, 2)), lone.quantile(F(2, 3))) == (1, 2)


def test_extra_capacity():
    model = PeriodicService([(4, MAYBE)], F(1, 100), regular=Poisson(2))
    expected = np.zeros(31)
    for (a, q), (r, chance) in product(MAYBE.atoms(), enumerate(masses(Poisson(2)))):
        expected[max(0, r - a)] += float(q) * chance
    assert_agrees(model.solve(12, of="extra_capacity"), expected)
    mean = model.derive(of="extra_capacity")["mean"]
    assert float(mean) == pytest.approx(expected @ np.arange(31))
    with pytest.raises(InvalidInputError, match="Give regular"):
        MODELS[0].solve(of="extra_capacity")


def test_extra_capacity_for_bounded_regular_work():
    # (R, A) = (1, 0) and (3, 2) leave 1, with probability 3/16 + 1/16. (3, 0) leaves 3, with 1/16.
    law = PeriodicService([(4, MAYBE)], F(1, 100), regular=EITHER).solve(of="extra_capacity")
    assert law.support() == (0, 3)
    assert (float(law.mean()), float(law.moment(2))) == (7 / 16, 13 / 16)
    assert [law.quantile(F(k, 16)) for k in (11, 12, 15)] == [0, 1, 1]


def test_the_derivations_without_a_solution_form():
    # Two slots of work arrive in the last slot with probability 1/2, and the next cycle ends them.
    bounded = PeriodicService([(3, 2), (1, 0)], [0, 0, 0, F(1, 2)], 2).derive()
    assert "at most 2 phases" in " ".join(bounded.text().split())
    assert "characteristic_equation" not in bounded
    # Every step is 0, 2, 4 or 6, less 2.
    tail = PeriodicService([(3, 2)], F(1, 6), 2).derive(method="geometric_tail", tail_from=7)
    assert "greatest common divisor 2" in " ".join(tail.text().split())
    assert "solution_form" not in tail


@pytest.mark.parametrize("index", [0, 4])
def test_the_derived_step_is_the_chains(index):
    model = MODELS[index]
    steps, brute = model.derive(6), Brute(model)
    start = np.eye(SIZE)[40]
    after = sum(w * brute.walk(start, on)[-1] for w, on in brute.patterns)
    expected = after @ 0.9 ** (STATES - 40.0 - model.timetable.overtime)
    assert float(steps.evaluate("step_pgf", {"z": F(9, 10)})) == pytest.approx(expected)
    assert "values" in steps


@pytest.mark.parametrize("name", ["step_pgf", "drift", "characteristic_equation"])
def test_a_spoiled_step_fails(name):
    steps, other = MODELS[4].derive(), MODELS[3].derive()
    # A derivation remembers the formulas it has written out, so the sound one is a second copy.
    assert step_checks(MODELS[4].derive(), [name])[0].verdict is Verdict.PASSED
    mixed = tuple(other.step(name) if step.name == name else step for step in steps.steps)
    assert step_checks(dataclasses.replace(steps, steps=mixed), [name])[0].verdict is Verdict.FAILED
