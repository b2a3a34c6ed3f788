"""A and B of very different sizes: right answers pass, wrong ones fail, and nothing breaks."""

import copy

import mpmath
import pytest

from symlindley import Deterministic, Exponential, Lindley, Uniform
from symlindley.checks.lindley import lindley_checks
from symlindley.checks.lindley.iteration import iteration_check
from symlindley.cli.language import read_model


def carousel(rate):
    return Lindley(A=Exponential(rate), B=Uniform(0, 1), p=0)


def verdicts(law):
    return {check.name: check.verdict for check in lindley_checks(law)}


@pytest.mark.parametrize(
    "text",
    [
        "Exponential(1e9), Uniform(0, 1), p=0",
        "Exponential(1e200), Beta(2, 2), p=0",
        "Exponential(1), Uniform(0, 1e50), p=0",
        "Exponential(1e200), Exponential(1), p=1/2",
        "Exponential(1e20), Deterministic(1), p=1/3",  # the mass lies in thin layers
        "Exponential(1e-9), Deterministic(1), p=1/3",
    ],
)
def test_a_right_law_passes(text):
    found = verdicts(read_model(f"Lindley({text})").solve(8))
    assert "failed" not in found.values()
    assert found["fixed point"] == found["total mass"] == found["tail vanishes"] == "passed"


def test_the_law_at_a_huge_rate_is_that_without_a():
    # W = max(0, B − W) gives f(x) = F(1 − x), so F(x) = cos(1 − x) − c·sin(1 − x) with c = F(0).
    # The roots hold √(25·10^98 + 1), which has two large composite factors.
    law, steps = carousel("1e50").solve(30), carousel("1e50").derive()
    with mpmath.workdps(40):
        atom = mpmath.cos(1) / (1 + mpmath.sin(1))
        assert abs(law.atom() - atom) < 1e-29 and abs(steps.evaluate("atom") - atom) < 1e-29
        assert abs(law.cdf("3/4") - mpmath.cos(0.25) + atom * mpmath.sin(0.25)) < 1e-29


def test_a_wrong_law_fails():
    law = carousel("1e50").solve(12)
    other = copy.copy(law)
    other.solution = carousel("1e8").solve(12).solution
    assert verdicts(other)["fixed point"] == "failed"
    right = law.solution.pdf
    law.solution.pdf = lambda x: right(x) * (10**10 + 1) / 10**10
    assert verdicts(law)["total mass"] == "failed"


def test_a_residual_that_cannot_see_a_is_no_pass():
    # Without A, every law that is symmetric about 1/2 solves W = 1 − W.
    law = Lindley(A=Exponential("1e9"), B=Deterministic(1), p=0).solve(6)
    assert verdicts(law)["fixed point"] == "not applicable"
    law.solution = carousel("1e50").solve(8).solution
    assert verdicts(law)["fixed point"] == "failed"


@pytest.mark.parametrize(
    ("error", "verdict"), [(0, "failed"), (2e-3, "passed"), (0.1, "not applicable")]
)
def test_iteration_allows_for_the_error_that_a_law_states(error, verdict):
    class Rough(float):
        pass

    Rough.error, law = error, carousel(1).solve(8)
    right = law.cdf
    law.cdf = lambda x: Rough(right(x) + 1e-3)
    assert iteration_check(law).verdict == verdict
