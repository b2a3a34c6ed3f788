"""Piecewise polynomial B: against the methods for its special cases, and against identities."""

import pytest
import sympy
from flint import acb, arb
from hypothesis import given, settings
from sympy import Rational, sqrt

from symlindley import (
    Beta,
    Deterministic,
    Discrete,
    Empirical,
    Exponential,
    LimitExceededError,
    Lindley,
    Mixture,
    Triangular,
    Uniform,
)
from symlindley.distributions.splines import spline_of
from symlindley.methods.lindley.reflection.piecewise import PiecewiseMethod
from symlindley.methods.lindley.reflection.piecewise.integrals import transform_weights
from symlindley.methods.lindley.reflection.piecewise.obstacles import obstacle
from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.number import Accuracy
from tests.support import agree, fractions

HALF, TINY = Rational(1, 2), Rational(1, 10**20)
MIXED = Mixture([HALF, HALF], [Triangular(0, HALF, 1), Discrete({0: HALF, 1: HALF})])
CELL_BY_CELL_BITS = f"{PiecewiseSolution.__module__}._MOST_CELL_BY_CELL_BITS"


def assert_same(left, right, bits=100):
    assert left.overlaps(right)
    assert min(left.rel_accuracy_bits(), right.rel_accuracy_bits()) > bits


def assert_same_law(rate, B, p, points):
    other = Lindley(Exponential(rate), B, p=p).method("wait")
    assert not isinstance(other, PiecewiseMethod)
    ours, theirs = PiecewiseSolution(sympy.S(rate), B, sympy.S(p)), other.solution()
    with working_precision(640):
        assert_same(ours.atom(), theirs.atom())
        assert_same(ours.moment(3), theirs.moment(3))
        for s in (acb(1, 2), acb(40, -900), arb(1) / 1000):
            assert_same(acb(ours.transform(s)), acb(theirs.transform(s)))
        for x in map(sympy.S, points):
            assert_same(ours.sf(x), theirs.sf(x))
            assert_same(ours.pdf(x), theirs.pdf(x))
        if p:
            assert_same(ours.decay_rate(), theirs.decay_rate())


def test_a_triangle_has_three_jumps_of_the_second_derivative():
    spline = spline_of(Triangular(0, HALF, 1))
    assert (spline.step, spline.jumps) == (HALF, {(0, 2): 4, (1, 2): -8, (2, 2): 4})


@pytest.mark.parametrize("B", [Uniform(0, 2), Beta(10, 11)])
def test_it_reduces_to_the_polynomial_solution(B):
    assert_same_law(2, B, 0, [HALF, Rational(9, 10)])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(fractions(1, 4), fractions(0, Rational(19, 20)))
def test_it_reduces_to_constant_service(rate, p):
    assert_same_law(rate, Deterministic(1), p, [HALF, 1, Rational(7, 2)] if p else [HALF])


@pytest.mark.parametrize("p", [TINY, 1 - TINY])
def test_p_next_to_its_ends(p):
    assert_same_law(2, Deterministic(sqrt(2)), p, [1, 2])


def test_it_reduces_to_pollaczek_and_khinchine():
    assert_same_law(1, MIXED, 1, [HALF, 1, 3])


def test_the_far_tail_is_that_of_constant_service():
    law = Lindley(Exponential(2), Deterministic(1), p=HALF).solve(digits=20)
    ours = PiecewiseSolution(sympy.S(2), Deterministic(1), HALF)
    with working_precision(96):
        assert_same(ours.sf(Rational(2001, 2)), law.solution.sf(Rational(2001, 2)), 40)
        assert_same(ours.pdf(Rational(2001, 2)), law.solution.pdf(Rational(2001, 2)), 40)


def test_the_far_rule_agrees_with_going_cell_by_cell(monkeypatch):
    monkeypatch.setattr(CELL_BY_CELL_BITS, 0)
    ours, x = PiecewiseSolution(sympy.S(1), Uniform(HALF, 1), HALF), Rational(121, 3)
    with working_precision(80):
        assert ours.bromwich_rule(x)
        far = ours.sf(x)
    with working_precision(768):
        assert_same(far, ours.tail(x, 0), 40)


def test_the_far_tail_is_proved_at_p_one():
    law = Lindley(Exponential(1), Uniform(0, 1)).solve(digits=12)
    assert law.sf(1000).accuracy is Accuracy.PROVED
    with working_precision(96):
        theta = law.solution.decay_rate()
        cramer = 0.5 / (((theta - 1) * theta.exp() + 1) / theta**2 - 1) * (-1000 * theta).exp()
    assert agree(str(law.sf(1000)), cramer.str(20, radius=False), 12)


@pytest.mark.parametrize("p", [0, Rational(1, 3)])
def test_balls_at_low_precision_hold_the_true_value(p):
    ours, x = PiecewiseSolution(sympy.S(3), MIXED, sympy.S(p)), Rational(5 if p else 1, 3)
    values = []
    for bits in (40, 400):
        with working_precision(bits):
            values.append([ours.atom(), ours.sf(x), ours.pdf(x), ours.moment(2)])
    assert all(
        rough.is_finite() and rough.contains(fine) for rough, fine in zip(*values, strict=True)
    )


def test_the_density_jumps_at_an_atom_and_is_taken_from_the_right():
    """At p = 0 an atom of B meets that of W, and the density falls by λ·π0 times its mass."""
    B = Discrete({sqrt(2): Rational(1, 4), 3 * sqrt(2): Rational(3, 4)})
    ours = PiecewiseSolution(sqrt(3), B, sympy.S.Zero)
    with working_precision(256):
        fall = ours.pdf(sqrt(2) - TINY**2) - ours.pdf(sqrt(2))
        assert abs(fall - ball(sqrt(3) / 4) * ours.atom()) < 1e-35
        assert abs(ours.pdf(3 * sqrt(2) - TINY**2) - ours.pdf(3 * sqrt(2))) < 1e-35


@pytest.mark.parametrize("p", [0, Rational(1, 3)])
def test_the_wait_and_the_sojourn_and_the_idle_period_pass_verify(p):
    model = Lindley(Exponential(3), Mixture([HALF, HALF], [Uniform(0, 1), Deterministic(1)]), p=p)
    for of in ("sojourn", "idle"):
        law = model.solve(digits=8, of=of)
        assert law.sf(HALF).accuracy is Accuracy.PROVED
        assert law.verify().passed


def test_what_lies_past_its_limits_is_named():
    one = sympy.S.One
    assert obstacle(one, Uniform(Rational(37, 100), 1)) is None
    assert "cells" in obstacle(one, Uniform(Rational(371, 1000), 1))
    assert "lattice" in obstacle(one, Uniform(1, sqrt(2)))
    assert "lattice" in obstacle(one, Beta(HALF, 2))
    assert "degree" in obstacle(one, Beta(1, 61))
    assert "short" in obstacle(one * 10**9, Uniform(HALF, 1))


@pytest.mark.parametrize("s", [(40, 0), (-30, 7), (1, 90)])
def test_the_transform_by_parts_is_the_one_by_moments(s):
    solution = Lindley(Exponential(1), Triangular(0, "1/3", 1), "1/2").solve().solution
    with working_precision(256):
        excess, point = solution.excess(), acb(*s)
        by_cell, by_order, _ = transform_weights(excess.scaled, point)
        expected = sum(
            delay * sum(d * weight for d, weight in zip(row, by_order, strict=True))
            for delay, row in zip(by_cell, excess.rows, strict=True)
        )
        assert abs(point) > 2 * excess.scaled.mu
        assert abs(excess.transform(point) / expected - 1) < 1e-50


def test_a_sample_is_counted_by_its_distinct_values():
    one = sympy.S.One
    assert obstacle(one, Empirical([1, 2] * 500)) is None
    assert obstacle(one, Empirical(list(range(201)))) is None
    assert obstacle(one, Empirical(list(range(202)))) == "past 200 cells"


def test_the_far_sojourn_time_agrees_with_going_cell_by_cell(monkeypatch):
    model, x = Lindley(Exponential(1), Uniform(HALF, 1), p=HALF), Rational(61, 3)
    wait, sojourn = model.solve().solution, model.solve(of="sojourn").solution
    with working_precision(256):
        assert wait.bromwich_rule(x) is None
        by_cells = [sojourn.sf(x), sojourn.pdf(x)]
    monkeypatch.setattr(CELL_BY_CELL_BITS, 0)
    with working_precision(48):
        assert wait.bromwich_rule(x) is not None
        assert_same(sojourn.sf(x), by_cells[0], 16)
        assert_same(sojourn.pdf(x), by_cells[1], 16)


def test_the_sojourn_density_is_continuous_at_a_kink_of_b_and_at_its_own_end():
    sojourn = Lindley(Exponential(3), MIXED, p=0).solve(of="sojourn").solution
    with working_precision(128):
        for x in (HALF, sympy.S(2)):
            assert sojourn.pdf(x) > 0.01
            assert abs(sojourn.pdf(x) - sojourn.pdf(x - TINY)) < 1e-18


def test_the_idle_period_answers_up_to_its_stated_limit():
    idle = Lindley(Exponential(1), Uniform(0, 2), p=HALF).solve(of="idle").solution
    largest = idle.costs.largest_argument()
    with working_precision(64):
        assert idle.sf(largest).is_finite()
        with pytest.raises(LimitExceededError, match="smaller x"):
            idle.sf(largest + 2)


def test_the_transform_on_a_wide_ball_holds_its_values_at_the_ends():
    solution = PiecewiseSolution(sympy.S.One, Uniform(0, 4), sympy.S.Zero)
    with working_precision(64):
        wide = solution.transform(arb(1, 1))
        assert wide.is_finite()
        assert wide.contains(1) and wide.contains(solution.transform(arb(2)))
