"""Chebyshev series Σ c_k·T_k(t) on [−1, 1]: from values to coefficients, and on to powers of t.

>>> values = [4 * t**3 for t in extreme_points(3)]
>>> [round(float(c)) for c in from_extreme_points(values)]
[0, 3, 0, 1]
"""

import functools
from collections.abc import Sequence

from flint import arb, arb_mat, arb_poly, fmpq, fmpz_poly

from symlindley.numerics.balls import precision

LAST = 3  # so many final coefficients stand for all that were left out


def extreme_points(degree: int) -> list[arb]:
    """Where T_degree is ±1, falling from 1 to −1. Twice the degree keeps all of these points."""
    return _extreme_points(degree, precision())


def from_extreme_points(values: Sequence[arb]) -> list[arb]:
    """The centres of the coefficients of the series with these values at the extreme points."""
    transform = _cosine_transform(len(values) - 1, precision())
    return [c.mid() for c in (transform * arb_mat([[value] for value in values])).entries()]


def in_powers(coefficients: Sequence[arb]) -> arb_poly:
    """The series as a polynomial in t. Its terms cancel, by about 1.3 bits for each degree."""
    return sum((_polynomial(k) * c for k, c in enumerate(coefficients)), arb_poly([]))


def tail_size(coefficients: Sequence[arb]) -> arb:
    """The size of the last coefficients: an estimate of the error of a fit, and no bound."""
    return sum(map(abs, coefficients[-LAST:]), arb(0)).mid()


class Basis:
    """Chebyshev's polynomials below a degree, and interpolation at the zeros of the next.

    No node is an end, so the function may be singular there. Only centres of balls are returned.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        cosines = [arb.cos_pi_fmpq(fmpq(m, 2 * size)).mid() for m in range(4 * size)]
        self.nodes = cosines[1 : 2 * size : 2]
        rows = [[cosines[j * (2 * i + 1) % (4 * size)] for i in range(size)] for j in range(size)]
        rows[0] = [value / 2 for value in rows[0]]
        self._analysis = arb_mat(rows) * (arb(2) / size)
        chebyshev = [fmpz_poly.chebyshev_t(j) for j in range(size)]
        self._monomials = arb_mat([[t[i] for t in chebyshev] for i in range(size)])
        means = [arb(0) if j % 2 else arb(2) / (1 - j * j) for j in range(size)]
        self.weights: list[arb] = (arb_mat([means]) * self._analysis).entries()  # Fejér's

    def coefficients(self, values: Sequence[arb]) -> list[arb]:
        return (self._analysis * arb_mat(self.size, 1, values)).mid().entries()

    def polynomial(self, coefficients: Sequence[arb]) -> arb_poly:
        """As :func:`in_powers`, by a matrix, which is quicker for many series of one size."""
        padded = [*coefficients, *[arb(0)] * (self.size - len(coefficients))]
        return arb_poly((self._monomials * arb_mat(self.size, 1, padded)).mid().entries())

    def left_out(self, values: Sequence[arb]) -> float:
        """An estimate of the error of interpolating these values."""
        return float(tail_size(self.coefficients(values)))


@functools.lru_cache(maxsize=64)
def _extreme_points(degree: int, bits: int) -> list[arb]:
    return [arb.cos_pi_fmpq(fmpq(k, degree)) for k in range(degree + 1)]


@functools.lru_cache(maxsize=64)
def _cosine_transform(n: int, bits: int) -> arb_mat:
    cosines = [arb.cos_pi_fmpq(fmpq(k, n)) for k in range(2 * n)]
    halved = [arb(0.5 if k in (0, n) else 1) for k in range(n + 1)]
    rows = [
        [cosines[j * k % (2 * n)] * halved[j] * halved[k] * 2 / n for j in range(n + 1)]
        for k in range(n + 1)
    ]
    return arb_mat(rows)


@functools.lru_cache(maxsize=1024)
def _polynomial(degree: int) -> arb_poly:
    """T_degree, with exact coefficients, so that it serves every precision."""
    return arb_poly([arb(c) for c in fmpz_poly.chebyshev_t(degree).coeffs()])
