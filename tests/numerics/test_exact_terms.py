"""Reading an expression as a sum of terms c·x^p·e^(rx)."""

import pytest
import sympy
from sympy import I, exp, log

from symlindley.numerics.series.exact_terms import by_rate, terms_of

x = sympy.Symbol("x", positive=True)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (sympy.S.Zero, {}),
        (1 + x**2 * exp(-x) + sympy.pi * x**2 * exp(-x), {0: [1], -1: [0, 0, 1 + sympy.pi]}),
        ((1 + x) ** 2 / 2**x, {-log(2): [1, 2, 1]}),
        (exp(-x) / (1 - exp(-1)), {-1: [1 / (1 - exp(-1))]}),
        (2 * sympy.sin(x), {I: [-I], -I: [I]}),
    ],
)
def test_terms_are_gathered_by_rate(formula, expected):
    assert by_rate(terms_of(formula, x)) == expected


@pytest.mark.parametrize("formula", [exp(-(x**2)), x**x, 1 + log(x), 1 / (1 + exp(x)), (-2) ** x])
def test_other_functions_are_refused(formula):
    assert terms_of(formula, x) is None
