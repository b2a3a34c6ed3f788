"""A lattice with more points below a quantile than ``len`` can count.

The walk steps up with probability 1/2 − 10^−30 and else down, so P(W > n) = r^(n + 1), where r is
the odds of a step up. That is e^(−4n/10^30) to about thirty digits.
"""

import numpy as np
import pytest
from sympy import Integer, Rational, S

from symlindley import Discrete, Lindley
from symlindley.export.plots import curves
from symlindley.laws.solution import Multiples, how_many

RATE = 4e-30


@pytest.fixture(scope="module")
def wait():
    up = Rational(1, 2) - Rational(1, 10**30)
    return Lindley(Discrete({1: 1}), Discrete({0: 1 - up, 2: up})).solve(10)


def test_multiples_are_counted():
    halves = Multiples.between(S.Half, S.Zero, Integer(10**30))
    assert halves and not halves[:0]
    assert (how_many(halves), how_many(halves[::4]), how_many(halves[:0])) == (
        2 * 10**30,
        5 * 10**29,
        0,
    )


def test_the_tail_in_doubles(wait):
    xs = np.linspace(0, 1e30, 5)
    assert wait.floats.sf(xs) == pytest.approx(np.exp(-RATE * xs), rel=1e-14)


def test_quantiles_in_doubles(wait):
    levels = np.array([0.25, 0.5, 0.75])
    assert wait.floats.ppf(levels) == pytest.approx(-np.log1p(-levels) / RATE, rel=1e-14)


def test_a_plot_takes_an_even_selection_of_the_atoms(wait):
    end = Integer(10**30)
    points, is_complete = curves.at_atoms(wait, "sf", end)
    assert not is_complete and curves.atoms_of(wait, end) is None
    xs = np.array([point.x for point in points])
    assert xs[-1] > 0.99e30
    assert [point.y for point in points] == pytest.approx(np.exp(-RATE * xs), rel=1e-9)


def test_the_sojourn_time_does_not_list_the_atoms_of_the_wait(wait):
    median = wait.model.solve(10, of="sojourn").quantile(0.5)
    assert float(median) == pytest.approx(np.log(2) / RATE, rel=1e-9)
