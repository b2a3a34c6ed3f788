"""Equal numbers are one point, however they are spelled."""

import math
from itertools import product

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, S, cos, log, pi, sin, sqrt

from symlindley import (
    BusyPeriod,
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    FromCDF,
    Lindley,
    Mixture,
    PriorityBusyPeriod,
    UndecidedError,
)
from symlindley.numerics.exact.points import Point, gathered, in_order, lattice_of, plain
from symlindley.numerics.exact.ruler import Ruler
from tests.support import agree

EQUALS = [
    (log(6), log(2) + log(3)),
    (2 + 2 * sqrt(2), 2 / (sqrt(2) - 1)),
    (S(3), 3 / (1 + pi) + 3 * pi / (1 + pi)),
    (sqrt(2) + sqrt(3), sqrt(5 + 2 * sqrt(6))),
    (S.Zero, log(10) - log(2) - log(5)),
    # Halfway between two doubles, where no ball shows which is nearer.
    (1 + Rational(1, 2**53), sin(1) ** 2 + cos(1) ** 2 + Rational(1, 2**53)),
]


@pytest.mark.parametrize(("first", "second"), EQUALS)
def test_equal_numbers_are_one_key(first, second):
    assert len({Point(first), Point(second)}) == 1
    assert gathered([(first, 1), (second + Rational(1, 10**60), 5), (second, 2)])[0] == (first, 3)
    assert len(Discrete({first: "1/4", second: "3/4"}).atoms()) == 1


@given(st.lists(st.integers(1, 40), min_size=1, max_size=8))
def test_logarithms_sort_as_their_arguments_do(numbers):
    spelled = [log(7 * n) - log(7) for n in numbers] + [log(n) for n in numbers]
    assert [round(math.exp(x)) for x in in_order(spelled)] == sorted(set(numbers))


def test_a_tie_without_a_proof_is_undecided():
    machin = 4 * sympy.atan(Rational(1, 5)) - sympy.atan(Rational(1, 239))
    with pytest.raises(UndecidedError, match="no proof"):
        gathered([(machin, 1), (pi / 4, 1)])


def test_a_lattice_is_found_in_any_unit():
    span, steps = lattice_of([log(8), -log(4), 5 * log(2)], log(4))
    assert (plain(span / log(2)), steps) == (1, [3, -2, 5])
    assert lattice_of([S.One, sqrt(2)], S.One) is None


@given(st.integers(-6, 6), st.integers(-6, 6))
def test_a_ruler_knows_which_sums_can_occur(whole, roots):
    sums = {(-i - j, j) for i, j in product(range(13), repeat=2)}
    may_occur = Ruler([-S.One, sqrt(2) - 1]).may_add_up_to(whole + roots * sqrt(2))
    assert may_occur == ((whole, roots) in sums)


def test_a_ruler_rules_out_nothing_that_no_theorem_does():
    assert Ruler([-S.One, pi]).may_add_up_to(sympy.E)


def test_a_bound_of_a_case_may_be_a_fraction_in_disguise():
    top = "(3 + 3*pi)/(1 + pi)"
    law = FromCDF(f"0 if x < 1/(1 + pi) else 3/5 if x < {top} else 1", upper=top)
    assert law.atoms() == ((1 / (1 + pi), Rational(3, 5)), (3, Rational(2, 5)))


LOGS = Discrete({log(2): "1/3", log(3): "1/3", log(6): "1/3"})


def test_the_sums_of_a_priority_busy_period_meet():
    """One service of log 6, or log 2 and log 3 in either order, by Takács' series."""
    want = (Rational(1, 3) + log(6) / 18) / sqrt(6)
    rare = PriorityBusyPeriod(["1/2", "1e-40"], [LOGS, Exponential(1)])
    for model in (BusyPeriod("1/2", LOGS), rare):
        for x in (log(6), log(2) + log(3)):
            assert agree(model.solve(20).pmf(x), want.evalf(30), 20)


def test_the_sums_of_a_batch_meet():
    """An arrival that follows at once meets x if the one before met x − B."""
    A = Mixture(["1/4", "3/4"], [Deterministic(0), Exponential("1/5")])
    law, share = Lindley(A=A, B=LOGS).solve(20), Rational(1, 12)
    assert agree(law.pmf(log(6)), sympy.Float(law.atom(), 30) * (share + 2 * share**2), 19)


def test_the_delays_of_a_finite_sum_meet():
    spelled = Discrete({log(2): "1/3", log(3): "1/3", log(2) + log(3): "1/3"})
    first, second = (Lindley(A=Erlang(2, 1), B=B).solve(20).cdf(4) for B in (LOGS, spelled))
    assert str(first) == str(second)
