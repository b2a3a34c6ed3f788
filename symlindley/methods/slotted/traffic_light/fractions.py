"""The law for Bernoulli arrivals in fractions, where the inner roots have a rational polynomial.

That decides a quantile at a tie.
"""

import sympy
from flint import fmpq, fmpq_poly

from symlindley.numerics import series
from symlindley.numerics.balls import NeedsPrecision, from_fmpq, to_fmpq
from symlindley.numerics.precision import rising
from symlindley.numerics.roots.zeros import GUESS_BITS, Zero

_MOST_SLOTS = 64
_MOST_BITS = 4_096  # in the coefficients of the equation
_MOST_STATES = 256


def inner_factor(cycle: int, green: int, p: sympy.Expr) -> fmpq_poly | None:
    """Π (z − z_k) over the inner roots, if it is rational and small."""
    if not p.is_Rational or cycle > _MOST_SLOTS or cycle * p.q.bit_length() > _MOST_BITS:
        return None
    z, red = fmpq_poly([0, 1]), cycle - green
    # Without z = 1, no root lies on the unit circle.
    equation = ((to_fmpq(p) + to_fmpq(1 - p) * z) ** cycle - z**red) // (z - 1)
    inner = fmpq_poly([1])
    for factor, times in equation.factor()[1]:
        if green == 1 or (factor.degree() <= red and _is_inner(factor)):
            inner *= factor**times
    return inner / inner[red] if inner.degree() == red else None


def cdf(inner: fmpq_poly, j: int) -> sympy.Expr | None:
    """P(X ≤ j), from the series of Π (1 − z_k)/(1 − z_k·z)."""
    if j > _MOST_STATES:
        return None
    numerator = [inner(1), *[fmpq(0)] * j]
    masses = series.quotient(numerator, inner.coeffs()[::-1])
    return from_fmpq(sum(masses, fmpq(0)))


def _is_inner(factor: fmpq_poly) -> bool:
    """Whether all its roots lie inside the unit circle."""

    def attempt() -> bool:
        roots: list[Zero] = factor.complex_roots()  # type: ignore[assignment]  # the stub is wrong
        sizes = [abs(root) for root, _ in roots]
        if any(size.contains(1) for size in sizes):
            raise NeedsPrecision
        return all(size < 1 for size in sizes)

    return rising(attempt, GUESS_BITS, "the side of a root")
