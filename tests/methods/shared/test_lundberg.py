"""The Lundberg root, against queues in which it is known."""

import math

import pytest
from flint import arb

from symlindley.methods.shared.lundberg import lattice_root, lundberg_root, root_in_doubles
from symlindley.numerics.balls import NeedsPrecision, working_precision


def counted(function):
    """The function, and the list of the points at which it is called."""
    points = []

    def recording(theta):
        points.append(theta)
        return function(theta)

    return recording, points


@pytest.mark.parametrize("power", [-100, -3, 0, 20])
def test_the_root_of_the_mm1_queue_is_mu_less_lambda(power):
    with working_precision(400):
        mu = 1 + arb(2) ** power
        generating, points = counted(lambda t: mu / (mu - t) / (1 + t))
        root = lundberg_root(generating, abscissa=mu, scale=mu, drift=1 / mu - 1)
        assert root.contains(mu - 1) and root.rel_accuracy_bits() > 170
    assert len(points) < 60


def test_a_reflection_needs_no_drift():
    """(3/4)·2/((2 − θ)(1 + θ)) = 1 at θ = (1 + √3)/2."""
    with working_precision(200):
        root = lundberg_root(lambda t: 1.5 / (2 - t) / (1 + t), abscissa=arb(2), scale=arb(1))
        assert root.overlaps((1 + arb(3).sqrt()) / 2) and root.rel_accuracy_bits() > 180


def test_an_end_that_lands_on_the_zero_does_not_lead_to_bisection():
    """For A = Exponential(1) and B = Gamma(1/100, rate=3), 1 − θ/3 = (1 + θ)^(−100)."""
    generating, points = counted(lambda t: (3 / (3 - t)).root(100) / (1 + t))
    with working_precision(1000):
        rate = lundberg_root(generating, abscissa=arb(3), scale=arb(300), drift=arb(1) / 300 - 1)
        assert rate.overlaps(3 - 3 * (1 + rate) ** -100) and rate.rel_accuracy_bits() > 980
    assert len(points) < 100


def test_the_decay_rate_may_be_the_end_of_the_transform():
    with working_precision(100):
        rate = lundberg_root(lambda t: 1 - t / 8, abscissa=arb(3), scale=arb(1), drift=arb(-1) / 8)
        assert rate.contains(3) and rate.rel_accuracy_bits() > 85


def test_a_few_bits_keep_away_from_the_end_of_the_transform():
    generating, points = counted(lambda t: 1 - t / 8)
    rate = lundberg_root(generating, abscissa=arb(3), scale=arb(1), bits=4)
    assert rate.contains(3) and rate > 2.8 and all(t < 2.95 for t in points)


def test_a_root_that_is_lost_in_rounding_asks_for_precision():
    with pytest.raises(NeedsPrecision):
        lundberg_root(lambda t: 1 + t * t + arb(0, 1e-9), abscissa=arb(3), scale=arb(1))


def test_the_simple_walk_has_the_root_log_q_over_p():
    root = lattice_root(lambda z: z / 4 + 3 / (4 * z), radius=arb.pos_inf(), drift=arb(-0.5))
    assert root.overlaps(arb(3).log()) and root.rel_accuracy_bits() > 35
    guess = root_in_doubles(lambda t: math.exp(t) + 3 * math.exp(-t) > 4, 1e-6, 512, 40)
    assert guess == pytest.approx(math.log(3), rel=1e-9)
