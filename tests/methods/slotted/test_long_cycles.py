"""The short cuts for long cycles and far tails, against slower and independent routes."""

from fractions import Fraction as F

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Integer

from symlindley import Discrete, PeriodicService, TrafficLight, read_model
from symlindley.errors import LimitExceededError
from symlindley.methods.slotted.chain import censored
from symlindley.methods.slotted.periodic import structure
from symlindley.methods.slotted.traffic_light import spitzer
from symlindley.numerics.balls import working_precision
from tests.methods.slotted.test_periodic import MODELS, Brute

WIDE = PeriodicService([(14, Discrete({0: F(1, 8), 5: F(1, 8), 12: F(3, 4)}))], F(1, 1000), 300)


@pytest.mark.parametrize("model", [*MODELS, WIDE], ids=str)
def test_rows_in_doubles_are_the_rows_in_balls(model):
    chain, count = structure.chain_of(model.timetable), 340 if model is WIDE else 40
    with working_precision(64):
        rough = chain.rows_in_doubles(count)
        rows = [list(map(float, chain.row(i, count))) for i in range(chain.free_rows)]
    assert np.pad(rough, ((0, 0), (0, count - rough.shape[1]))) == pytest.approx(np.array(rows))


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_law_is_the_same_without_the_rows(model, monkeypatch):
    def answers():
        law = read_model(str(model)).solve(30, of="phases", method="exact")
        return [str(x) for x in (law.mean(), law.atom(), law.pmf(3), law.sf(60), law.support())]

    expected = answers()
    monkeypatch.setattr(structure, "_FEW_ROWS", 0)
    monkeypatch.setattr(censored, "_DENSE_STATES", 1)
    assert answers() == expected


def test_a_long_cycle_agrees_with_the_roots_of_the_light():
    queue = PeriodicService([(200, 90)], F(2, 5), 1).solve(40)
    light = TrafficLight(200, 90, F(2, 5)).solve(40)
    assert str((queue.mean(), queue.sf(30))) == str((light.mean(), light.sf(30)))


def test_what_cannot_finish_is_refused():
    with pytest.raises(LimitExceededError, match="plus overtime"):
        PeriodicService([(4, 2)], F(1, 100), 2000, overtime=3000).solve().mean()
    with pytest.raises(LimitExceededError, match="moment_iteration"):
        PeriodicService([(2400, 2300)], F(1, 100), 12).solve().mean()
    with pytest.raises(LimitExceededError, match="moment_iteration"):
        PeriodicService([(2000, 1000)], F(3, 20), 3).solve(method="geometric_tail").mean()


@pytest.mark.parametrize("model", MODELS[:6], ids=str)
def test_a_table_of_sojourns_agrees_with_a_truncated_chain(model):
    with working_precision(96):
        found = model.solve(of="sojourn").solution.probabilities(45)
    assert list(map(float, found)) == pytest.approx(Brute(model).sojourn(45), abs=1e-10)


@pytest.mark.parametrize("model", MODELS[:5], ids=str)
def test_a_far_sojourn_tail_is_what_the_cdf_leaves(model):
    solution, x = model.solve(of="sojourn").solution, Integer(400)
    with working_precision(64):
        tail = solution.sf(x)
    with working_precision(1024):
        assert tail.overlaps(1 - solution.cdf(x))
    assert tail.rel_accuracy_bits() > 20


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(2, 60), st.integers(2, 60), st.integers(1, 18), st.sampled_from([40, 128]))
def test_spitzers_integral_holds_the_mean_from_the_roots(green, red, load, bits):
    p = F(load * green, 20 * (green + red))
    solution = TrafficLight(green + red, green, p).solve().solution
    with pytest.MonkeyPatch.context() as patch, working_precision(bits):
        patch.setattr(spitzer, "_POINTS_PER_ROOT", 10**6)
        chance = arb(p.numerator) / p.denominator
        mean = spitzer.mean_queue(green + red, green, chance, 1 - chance)
    with working_precision(256 + solution.costs.expected_loss):
        assert mean.overlaps(solution.slot_means()[0])
    assert mean.rel_accuracy_bits() > bits - 32


def test_quantiles_at_ties_of_a_light():
    # The one inner root is 1/4, so P(X > j) = 4^(−j − 1).
    law = TrafficLight(2, 1, F(1, 3)).solve()
    assert [law.quantile(1 - F(1, 4**k)) for k in (1, 2, 3)] == [0, 1, 2]
    # (3 + 4z)³ = 343z at z = 1/8, and 1 is not inside.
    law = TrafficLight(3, 2, F(3, 7)).solve()
    assert [law.quantile(1 - F(1, 8**k)) for k in (1, 2, 3)] == [0, 1, 2]
    assert TrafficLight(3, 2, F(1, 3)).solve().solution.exact_atom is None
