"""Ladder heights, as the chains and the G/G/1 queue on a lattice use them."""

import pytest
from flint import arb, arb_poly
from sympy import Rational, log

from symlindley import Discrete, Lindley
from symlindley.methods.shared import ladder
from symlindley.numerics.balls import NeedsPrecision, working_precision


def heavy_walk():
    """Steps of −2 and 1, with the mean −3·2^(−60), and the chance that the first fall is by 2.

    With p for the step up, z² − Q(z) = (z − 1)·(q + qz − pz²), whose negative zero is minus that.
    """
    q = arb(1) / 3 + arb(2) ** -60
    p = 1 - q
    return arb_poly([q, 0, 0, p]), ((q * q + 4 * p * q).sqrt() - q) / (2 * p)


def test_heavy_traffic_takes_few_steps(monkeypatch):
    steps_taken = []
    monkeypatch.setattr(ladder.progress, "report", lambda *report: steps_taken.append(report))
    with working_precision(300):
        steps, by_two = heavy_walk()
        found = ladder.falls(steps, 2).landing[0]
        assert found.overlaps(by_two) and found.rel_accuracy_bits() > 200
    assert len(steps_taken) < 35  # halving alone takes over 60


def test_a_stretched_step_that_overshoots_is_taken_back(monkeypatch):
    geometric_sum, refused = ladder._geometric_sum, []

    def refusing_once(renewal, *rest):
        if not refused and 1 - renewal.landing(arb(1)) < 2**-14:
            refused.append(renewal)
            raise NeedsPrecision
        return geometric_sum(renewal, *rest)

    monkeypatch.setattr(ladder, "_geometric_sum", refusing_once)
    with working_precision(300):
        steps, by_two = heavy_walk()
        found = ladder.falls(steps, 2).landing[0]
        assert refused and found.overlaps(by_two) and found.rel_accuracy_bits() > 200


@pytest.mark.parametrize(("gap", "up"), [(1, Rational(1, 3)), (2, Rational(3, 7))])
def test_a_quantile_on_a_lattice_may_tie_with_the_cdf(gap, up):
    """Both walks rise by single steps and have E 2^X = 1, so P(W > n) = 2^(−n − 1)."""
    wait = Lindley(Discrete({gap: 1}), Discrete({0: 1 - up, gap + 1: up}), p=1).solve()
    assert [wait.quantile(level) for level in ("1/2", "3/4", "15/16")] == [0, 1, 3]


def test_a_quantile_may_lie_past_2_to_the_63_steps():
    """P(W > n) = r^(n + 1), where r is the odds of a step up."""
    up = Rational(1, 2) - Rational(1, 10**21)
    wait = Lindley(Discrete({1: 1}), Discrete({0: 1 - up, 2: up}), p=1).solve()
    steps = log(2) / log((1 - up) / up)
    assert wait.quantile("1/2") == int(steps.evalf(60))
