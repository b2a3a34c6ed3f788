"""Boxma and Vlasiou (2006), section 3: general A and mixed-Erlang B.

The derivation finds its constants from conditions at the pole of β, and the paper from infinite
sums. Here those sums, at our roots and constants, must satisfy the paper's equation (3.3).
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import acb, acb_poly, arb
from sympy import Rational

from symlindley.derivation.derivation import Derivation
from symlindley.distributions import Deterministic, Erlang, MixedErlang
from symlindley.models import Lindley
from symlindley.numerics import series
from symlindley.numerics.balls import ball, working_precision
from symlindley.reproduce.comparisons import (
    BITS,
    DIGITS,
    Comparison,
    enclosure,
    formulas,
    numbers,
)
from symlindley.reproduce.rows import Row

_TERMS = 70  # of each infinite sum; with constant A the k-th falls like 1/k!
_POINT = sympy.I / 2  # (3.3) holds on the imaginary axis


@dataclass(frozen=True)
class _Example:
    """A = a, and B has n phases of rate μ with probability κ_n."""

    a: sympy.Expr
    kappa: tuple[sympy.Expr, ...]
    mu: sympy.Expr
    p: sympy.Expr

    def __str__(self) -> str:
        return f"A = {self.a}, N = {len(self.kappa)}, μ = {self.mu}, p = {self.p}"

    @functools.cached_property
    def steps(self) -> Derivation:
        return Lindley(Deterministic(self.a), MixedErlang(self.kappa, self.mu), p=self.p).derive()

    def values(self, name: str) -> list[acb]:
        return [acb(enclosure(value)) for value in self.steps.evaluate(name, digits=DIGITS)]

    def omega(self) -> acb:
        return enclosure(self.steps.evaluate("lst", {"s": _POINT}, DIGITS))

    def phases(self) -> list[tuple[int, arb]]:
        return [(n, ball(kappa)) for n, kappa in enumerate(self.kappa, 1)]


_KAPPA = (Rational(1, 2), Rational(1, 3), Rational(1, 6))
_EXAMPLES = (
    _Example(Rational(1), _KAPPA, Rational(2), Rational(1, 3)),
    _Example(Rational(1, 2), (Rational(1, 4), Rational(3, 4)), Rational(3), Rational(4, 5)),
)
_CLASSICAL = _Example(Rational(1), _KAPPA, Rational(2), Rational(1))


def _idle_part(example: _Example, s: acb) -> acb:
    """E[e^(−s(B − A + W)); W + B ≤ A] by (3.11) to (3.13), which at s = 0 are (3.8) to (3.10)."""
    (c_0, *constants), roots = example.values("coefficients"), example.values("roots")
    a, mu, total = ball(example.a), ball(example.mu), acb(0)
    # (−1)^k·α^(k)(μ)/k!
    slopes = [a**k * (-a * mu).exp() / math.factorial(k) for k in range(_TERMS)]
    for n, kappa in example.phases():
        for j in range(n, _TERMS):
            tails = (acb_poly(slopes[j + 1 :])(mu + xi) for xi in roots)
            from_density = sum(c * tail for c, tail in zip(constants, tails, strict=True))
            total += kappa * mu**n * (mu + s) ** (j - n) * (c_0 * slopes[j] + from_density)
    return total


def _reflected_part(example: _Example, s: acb) -> acb:
    """The last bracket of (3.3), where φ = α·ω."""
    (c_0, *constants), roots = example.values("coefficients"), example.values("roots")
    a, mu, total, length = ball(example.a), ball(example.mu), acb(1), len(example.kappa)
    pairs = list(zip(constants, roots, strict=True))
    omega = [sum(c * (-1) ** k / (mu - xi) ** (k + 1) for c, xi in pairs) for k in range(length)]
    omega[0] += c_0
    phi = acb_poly(omega) * acb_poly(series.exponential(-a, length)) * (-a * mu).exp()
    for n, kappa in example.phases():
        for i in range(n):
            total -= kappa * (-mu) ** i * phi[i] * (1 - (mu / (mu + s)) ** (n - i))
    return total


def _equation() -> Iterator[Comparison]:
    for example in _EXAMPLES:
        with working_precision(BITS):
            s, p, mu = ball(_POINT), ball(example.p), ball(example.mu)
            beta = sum(kappa * (mu / (mu + s)) ** n for n, kappa in example.phases())
            right = p * (_idle_part(example, acb(0)) - _idle_part(example, s))
            right += (1 - p) * _reflected_part(example, s)
            printed = right / (1 - p * (ball(example.a) * s).exp() * beta)
            yield numbers(f"ω(i/2) for {example}", printed, example.omega())


def _normalisation() -> Iterator[Comparison]:
    for example in _EXAMPLES:
        with working_precision(BITS):
            (c_0, *constants), roots = example.values("coefficients"), example.values("roots")
            mass = c_0 - sum(c / xi for c, xi in zip(constants, roots, strict=True))
            yield numbers(str(example), 1, mass)


def _roots() -> Iterator[Comparison]:
    for example in _EXAMPLES:
        with working_precision(BITS):
            mu, N = ball(example.mu), len(example.kappa)
            for i, xi in enumerate(example.values("roots"), 1):
                total = sum(kappa * mu**n * (mu + xi) ** (N - n) for n, kappa in example.phases())
                printed = ball(example.p) * (ball(example.a) * xi).exp() * total
                yield numbers(f"(μ + ξ_{i})^N for {example}", printed, (mu + xi) ** N)


def _product_formula() -> Iterator[Comparison]:
    s, (a, mu) = sympy.Symbol("s"), sympy.symbols("a mu", positive=True)
    steps = Lindley(Deterministic(a), Erlang(2, mu)).derive()
    printed = ((mu + s) / mu) ** 2 * sympy.Mul(*(xi / (xi - s) for xi in steps["roots"]))
    yield formulas("D/E2/1", printed, steps["lst"])
    with working_precision(BITS):
        point, rate, roots = ball(_POINT), ball(_CLASSICAL.mu), _CLASSICAL.values("roots")
        value = math.prod((rate + point) / rate * xi / (xi - point) for xi in roots)
        yield numbers(f"ω(i/2) for {_CLASSICAL}", value, _CLASSICAL.omega())


ROWS = [
    Row("3.3", "the equation for the transform, with the sums (3.8) to (3.13)", _equation),
    Row("3.7", "the normalisation of the constants", _normalisation),
    Row("theorem-2", "the equation for the N roots", _roots),
    Row("3.15", "the product formula for the G/PH/1 queue", _product_formula),
]
