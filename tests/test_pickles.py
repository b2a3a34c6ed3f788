"""Pickles work in another process.

The laws in ``pickles/`` were stored after some queries, by a version in which every process had
a ``VARIABLE`` of its own. They cannot be made again.
"""

import pickle
import subprocess
import sys

import mpmath
import pytest
import sympy

from symlindley import Exponential, Truncated, read_model
from symlindley.distributions.base import VARIABLE, Piece
from tests.support import ROOT, agree


def stored(name):
    return pickle.loads((ROOT / "tests" / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["truncated", "sojourn"])
def test_a_stored_law_answers_new_questions_as_a_fresh_one_does(name):
    old = stored(name)
    new = read_model(repr(old.model)).solve(10, of=old.of)
    assert old.model == new.model and old.model.B.pieces() == new.model.B.pieces()
    for query, argument in [("cdf", 0.7), ("pdf", 0.7), ("lst", 2), ("quantile", 0.85)]:
        assert agree(getattr(old, query)(argument), getattr(new, query)(argument), 10)


def test_a_stored_law_with_an_integral_keeps_the_busy_periods_identities():
    law = stored("integral")
    with mpmath.workdps(20):

        def average(f):
            return mpmath.quad(lambda x: f(x) / ((1 + x) * mpmath.log(2)), [0, 1])

        slack = 1 - average(lambda x: x) / 2
        assert agree(law.moment(2), average(lambda x: x * x) / slack**3, 10)
        root = law.lst(2)
        assert agree(root, average(lambda x: mpmath.exp(-x * (2 + (1 - root) / 2))), 10)


def test_a_new_pickle_has_the_same_variables_in_another_process():
    script = (
        "import pickle, sys; from symlindley import *;"
        "from symlindley.distributions.base import VARIABLE;"
        "B = FromCDF('log(1 + x)/log(2)');"
        "sys.stdout.buffer.write(pickle.dumps((B, B.mean(), VARIABLE)))"
    )
    made = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=ROOT, check=True)
    B, mean, variable = pickle.loads(made.stdout)
    assert variable == VARIABLE and B.mean() == mean
    assert B.cdf("1/2") == sympy.log(sympy.Rational(3, 2)) / sympy.log(2)


@pytest.mark.parametrize("kind", [sympy.Symbol, sympy.Dummy])
def test_a_users_t_is_not_the_variable(kind):
    t = kind("t", positive=True)
    B = Truncated(Exponential(t), 0, 1)
    B.pieces()
    again = pickle.loads(pickle.dumps(B))
    expected = (1 - sympy.exp(-t / 2)) / (1 - sympy.exp(-t))
    assert sympy.simplify(again.cdf("1/2") - expected) == 0
    flat = Piece(sympy.S.Zero, sympy.S.One, t)
    assert pickle.loads(pickle.dumps(flat)).cdf == t != VARIABLE
