"""Mixtures of many exponentials, and the transform at the very end of its range."""

import mpmath
import pytest
import sympy

from symlindley import Deterministic, Exponential, HyperExponential, Lindley, read_model
from symlindley.numerics.balls import working_precision
from tests.support import agree


def spread(count):
    return HyperExponential([f"1/{count}"] * count, list(range(1, count + 1)))


def test_poisson_arrivals_give_pollaczek_khinchine():
    B = spread(100)
    law = Lindley(A=Exponential(10), B=B).solve(digits=20)
    transform = (1 - 10 * B.mean()) * 3 / (3 - 10 + 10 * B.lst(3))
    assert agree(law.lst(3), transform, 20)


@pytest.mark.parametrize(("count", "p"), [(100, 1), (12, "1/2"), (12, 0)])
def test_the_atom_solves_the_recursion(count, p):
    """With A = 1, P(W > 0) = P(B + YW > 1), here by quadrature over W."""
    law = Lindley(A=Deterministic(1), B=spread(count), p=p).solve(digits=12)

    def exceeds(x):
        return mpmath.fsum(mpmath.exp(-k * x) for k in range(1, count + 1)) / count

    def density(w):
        with working_precision(128):
            return float(law.solution.pdf(sympy.Rational(float(w))))

    def mean(function, edges):
        return mpmath.quad(
            lambda w: function(w) * density(w), edges, method="gauss-legendre", maxdegree=4
        )

    atom, share = float(law.atom()), float(law.model.p)
    kept = mean(lambda w: exceeds(1 - w), [0, 0.1, 0.5, 0.9, 1]) + float(law.sf(1))
    turned = mean(lambda w: exceeds(1 + w), [0, 1, 4, 30]) if share < 1 else 0
    expected = atom * exceeds(1) + share * kept + (1 - share) * turned
    assert 1 - atom == pytest.approx(float(expected), rel=1e-8)


@pytest.mark.parametrize(
    ("text", "of", "s"),
    [
        ("A=Exponential(1), B=Exponential(4/3)", "wait", "-1/3"),
        ("A=Exponential(1), B=Exponential(4/3)", "sojourn", "-1/3"),
        ("A=Exponential(1/3), B=Exponential(4/3)", "idle", "-1/3"),
        ("A=Deterministic(1), B=Erlang(2, 1/3), p=0", "wait", "-1/3"),
    ],
)
def test_the_transform_is_infinite_at_the_decay_rate(text, of, s):
    law = read_model(f"Lindley({text})").solve(digits=10, of=of)
    assert law.lst(s) == mpmath.inf
    assert law.lst(f"{s} + 1e-40") < mpmath.inf


def test_a_negated_symbol_is_a_negative_value_of_y():
    model = read_model("Lindley(A=Exponential(1), B=Exponential(2), Y={1: 1/2, -u: 1/2})")
    mean = model.derive().evaluate("mean", {"u": 3}, 15)
    assert str(mean) == str(model.subs({"u": 3}).solve(digits=15).mean())
