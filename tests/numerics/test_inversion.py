"""The inversion reaches its digits on smooth functions, and is honest everywhere."""

import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from symlindley import Deterministic, Exponential, FewerDigitsWarning, Law, Lindley, UndecidedError
from symlindley.laws.inverted import InvertedSolution
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.inversion import inverse
from tests.support import agree, fractions

OFFSETS = [0, "1e-30", "-1e-12", "1e-5", "-1/1000", "1/100", "-1/10", "1/2"]


@given(fractions(sympy.Rational(1, 20), 40), st.sampled_from([64, 160, 320]))
def test_smooth_functions_get_all_their_digits(point, bits):
    with working_precision(2 * bits):
        x = ball(point)
        pairs = [
            (lambda s: 1 / (s + 1).sqrt(), -1, (-x).exp() / (arb.pi() * x).sqrt()),
            (lambda s: (s + 1) / (s * s + 1) + 3 / s, 0, x.sin() + x.cos() + 3),
        ]
    for transform, abscissa, truth in pairs:
        with working_precision(bits):
            result = inverse(transform, x, abscissa=abscissa, frequency=1)
        assert result.settled
        assert result.value.overlaps(truth)
        assert result.value.rel_accuracy_bits() > bits - 32


@pytest.mark.parametrize("offset", OFFSETS)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_estimate_holds_at_a_jump_or_kink(order, offset):
    gap = sympy.Rational(offset)
    truth = 1 + (gap**order / sympy.factorial(order) if gap >= 0 else 0)
    with working_precision(96):
        value = inverse(lambda s: (-s).exp() / s ** (order + 1) + 1 / s, ball(1 + gap)).value
        assert value.overlaps(ball(sympy.S(truth)))
        assert abs(gap) < 0.1 or value.rel_accuracy_bits() > 64


def test_a_named_ripple_is_not_missed():
    def staircase(s):
        return 1 / (s * (1 - (-s).exp()))

    with working_precision(64):
        assert inverse(staircase, arb(200.25), frequency=6.3).value.contains(201)


class ByInversion(InvertedSolution):
    """M/D/1 by Pollaczek and Khinchine's transform, which knows nothing of its kinks."""

    service = Exponential(1)

    def atom(self):
        return arb(0.5)

    def transform(self, s):
        return s / (2 * s - 1 + (-s).exp())

    def moment(self, k):
        return arb(0.5)

    def decay_rate(self):
        return arb(1.25)


MODEL = Lindley(A=Exponential("1/2"), B=Deterministic(1))


def test_a_law_says_how_many_digits_it_has():
    exact, inverted = MODEL.solve(40), Law(MODEL, ByInversion(), 30, "inversion", "wait")
    for query, x in [("cdf", "1/2"), ("pdf", "3/2"), ("sf", 100), ("quantile", "0.6")]:
        answer = getattr(inverted, query)(x)
        assert (answer.digits, answer.accuracy) == (30, "estimated")
        assert agree(answer, getattr(exact, query)(x), 30)
    with pytest.warns(FewerDigitsWarning, match="of the 30 digits"):
        at_kink = inverted.cdf(1)
    assert 2 <= at_kink.digits < 10
    assert str(at_kink) == str(MODEL.solve(at_kink.digits).cdf(1))
    with pytest.raises(UndecidedError, match="between"):
        inverted.pdf("1 + 1e-9")
