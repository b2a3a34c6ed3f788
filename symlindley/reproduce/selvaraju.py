"""Selvaraju, Introduction to Queueing Theory, lecture 44: M/M/1 through Lindley's equation.

The lecture transforms distribution functions, so its transforms are ours over s.
"""

import functools

import sympy

from symlindley.derivation.derivation import Derivation
from symlindley.distributions import Exponential
from symlindley.models import Lindley
from symlindley.reproduce.rows import Row

x, s = sympy.symbols("x s")
lam, mu = sympy.symbols("lambda mu", positive=True)
rho = lam / mu


@functools.cache
def _steps() -> Derivation:
    return Lindley(A=Exponential(lam), B=Exponential(mu)).derive()


ROWS = [
    Row.formula(
        "kernel",
        "A*(-s) B*(s) - 1 for M/M/1",
        lam * mu / ((lam - s) * (mu + s)) - 1,
        lambda: _steps()["kernel"],
    ),
    Row.formula(
        "transform-at-lambda",
        "the transform of W(t) at the arrival rate",
        (1 - rho) * (1 + rho) / lam,
        lambda: (_steps()["lst"] / s).xreplace({s: lam}),
    ),
    Row.formula(
        "w-minus",
        "the complementary waiting time, for t < 0",
        sympy.exp(lam * x) * (1 - rho),
        lambda: _steps()["cdf_below_zero"],
    ),
    Row.formula(
        "w-minus-transform",
        "its two-sided transform",
        (1 - rho) / (lam - s),
        lambda: _steps()["atom"] * _steps()["factors"][1] / s,
    ),
    Row.formula(
        "w-transform",
        "the transform of W(t)",
        (1 - rho) / s + lam * (1 - rho) / (s * (mu - lam + s)),
        lambda: _steps()["lst"] / s,
    ),
    Row.formula(
        "w",
        "the distribution of the wait in M/M/1",
        1 - rho * sympy.exp(-mu * (1 - rho) * x),
        lambda: _steps()["cdf"],
    ),
]
