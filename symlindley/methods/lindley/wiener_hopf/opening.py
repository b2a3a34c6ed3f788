"""The opening of every derivation at p = 1: from the recursion to the Wiener–Hopf equation.

With X = B − A, Lindley's equation F_W(x) = ∫ F_W(x − y) dF_X(y) holds for x ≥ 0. Its right side
defines F_- for x < 0, and two-sided transforms give ω(s)·K(s) = ψ(s) on the imaginary axis. Here
K(s) = α(−s)·β(s) − 1, and ψ(s) = s·∫ e^(−sx)·F_-(x) dx is analytic and bounded for Re s < 0.
Selvaraju, Introduction to Queueing Theory, lecture 44.
"""

from dataclasses import dataclass

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    InOrder,
    NamedFunction,
    SideBySide,
    Stieltjes,
    equation,
    expectation,
    named,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.transforms import stated_transform
from symlindley.numerics.series.scalars import real_part

omega, below_zero = named("omega"), named("F_-")


@dataclass(frozen=True)
class WienerHopfEquation:
    """The functions in ω·K = ψ, as the opening has named them for the steps that follow it."""

    alpha: NamedFunction
    beta: NamedFunction
    K: NamedFunction
    psi: NamedFunction  # the right side of ω·K = ψ; unknown so far


def opening(draft: Draft, A: Distribution, B: Distribution) -> WienerHopfEquation:
    """Write the steps ``model``, ``integral_equation``, ``wiener_hopf`` and ``kernel``."""
    draft.title = "The waiting time in a single-server queue"
    draft.source = "Selvaraju, lecture 44"
    alpha, beta = _model(draft, A, B)
    _integral_equation(draft)
    return _transformed_equation(draft, alpha, beta)


def _model(draft: Draft, A: Distribution, B: Distribution) -> tuple[NamedFunction, NamedFunction]:
    x, s = draft.x, draft.s
    a, b = draft.letter("A"), draft.letter("B")
    alpha, alpha_lines = stated_transform(draft, "alpha", a, A)
    beta, beta_lines = stated_transform(draft, "beta", b, B)
    stable = sympy.Lt(expectation(b), expectation(a), evaluate=False)
    draft.step(
        "model",
        say(
            "Let the interarrival time {} and the service time {} be independent, with {} and with "
            "the Laplace–Stieltjes transforms {} and {}. We seek the mass {} at zero, the "
            "distribution function {} and the transform {} of the stationary waiting time:",
            *(a, b, stable, alpha(s), beta(s), draft.pi_0, F(x), omega(s)),
        ),
        Line(calculus.recursion(draft, sympy.S.One)),
        [*alpha_lines, *beta_lines],
        formula=sympy.Tuple(alpha(s), beta(s)),
    )
    return alpha, beta


def _integral_equation(draft: Draft) -> None:
    x, y, a, b = draft.x, draft.letter("y"), draft.letter("A"), draft.letter("B")
    increment = named("F_X")
    convolution = Stieltjes(F(x - y), increment(y), -sympy.oo, x)
    draft.step(
        "integral_equation",
        say(
            "Conditioning on {} gives Lindley's integral equation,",
            Line(draft.letter("X"), InOrder(b, -a)),
        ),
        Line(F(x), convolution, where=say("{}", sympy.Ge(x, 0, evaluate=False))),
        formula=equation(F(x), sympy.Integral(F(x - y) * increment(y, 1), (y, -sympy.oo, x))),
    )


def _transformed_equation(
    draft: Draft, alpha: NamedFunction, beta: NamedFunction
) -> WienerHopfEquation:
    x, s = draft.x, draft.s
    kernel = alpha(-s) * beta(s) - 1
    K, psi = draft.function("K", s, kernel), named(draft.letter("psi").name)
    left_part = s * sympy.Integral(sympy.exp(-s * x) * below_zero(x), (x, -sympy.oo, 0))
    draft.step(
        "wiener_hopf",
        say(
            "For {}, where {} vanishes, call this integral {}. Then {} is a convolution on the "
            "whole line, and its two-sided transform is",
            *(sympy.Lt(x, 0, evaluate=False), F(x), below_zero(x), InOrder(F(x), below_zero(x))),
        ),
        [
            Line(SideBySide(omega(s), K(s)), psi(s)),
            Line(psi(s), left_part, where=say("{}", equation(real_part(s), 0))),
        ],
        formula=equation(omega(s) * K(s), left_part),
    )
    shown = InOrder(alpha(-s) * beta(s), sympy.S.NegativeOne)
    draft.step(
        "kernel",
        say(
            "where {} is analytic and bounded in the right half-plane, {} in the left, and",
            *(omega(s), psi(s)),
        ),
        Line(K(s), shown),
        formula=kernel,
    )
    return WienerHopfEquation(alpha, beta, K, psi)
