"""Formulas from text to balls: cases that balls leave open, and text that is refused."""

import pytest
import sympy
from flint import acb, arb

from symlindley import InvalidInputError
from symlindley.numerics.balls import ball, unique_integer
from symlindley.numerics.exact.piecewise_reader import PiecewiseReader

x = sympy.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("point", "expected"),
    [(arb(0.5), 1), (arb(2), 2), (arb(4), 1), (arb(1, 0.25), None), (acb(2, 1), None)],
)
def test_a_case_is_chosen_only_where_that_is_certain(point, expected):
    value = ball(PiecewiseReader("1 if x < 1 or x > 3 else 2").read(), {x: point})
    if expected is None:
        assert not value.is_finite()
    else:
        assert value == expected


def test_a_binomial_coefficient_of_a_half():
    assert ball(sympy.binomial(1, x), {x: arb(0.5)}).overlaps(4 / arb.pi())


def test_an_unknown_function_is_refused():
    with pytest.raises(InvalidInputError, match="cannot evaluate"):
        ball(sympy.zeta(3))


def test_a_ball_with_two_whole_numbers_has_no_unique_one():
    assert unique_integer(arb(3, 0.5)) == 3
    with pytest.raises(ValueError, match="exactly one"):
        unique_integer(arb(3, 1.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1]", "not a formula"),
        ("1 & 2", "join numbers"),
        ("(1 + x)(2)", "a product needs"),
        ("exp(1, 2)", "exp takes one argument"),
        ("LambertW(1, 2)", "branch of LambertW"),
        ("x²", "Write powers with"),
        ("factorial(1, 2)", "takes 1 argument"),
        ("1 if x else 2", "a condition compares"),
        ("Sum(x, 3)", "write a sum as"),
    ],
)
def test_text_that_is_no_formula_is_refused(text, message):
    with pytest.raises(InvalidInputError, match=message):
        PiecewiseReader(text).read()
