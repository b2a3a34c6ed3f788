"""A piecewise polynomial cdf as a spline: F(x) = Σ c_bk·(x − b)₊^k/k!.

Here c_bk is the jump of the k-th derivative of F at the breakpoint b, so that c_b0 is the atom
there. The transform is Σ c_bk·e^(−sb)/s^k.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import fmpq_poly

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.distributions.breaks import changes_of
from symlindley.distributions.pieces import rational_polynomial
from symlindley.numerics.balls import from_fmpq, to_fmpq
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.exact.points import short_ratio


def is_spline(law: Distribution) -> bool:
    """Whether every piece of the cdf is a polynomial. That includes discrete laws."""
    return all(piece.cdf.is_polynomial(VARIABLE) for piece in law.pieces())


def jumps_of(law: Distribution) -> Iterator[tuple[sympy.Expr, list[sympy.Expr]]]:
    """Each breakpoint b of a spline, rising, with c_b0, c_b1, …, unless these are all plainly 0.

    >>> from symlindley import Triangular
    >>> dict(jumps_of(Triangular(0, 1, 2)))
    {0: [0, 0, 1], 1: [0, 0, -2], 2: [0, 0, 1]}
    """
    for b, change in changes_of(law):
        jumps = [c * math.factorial(k) for k, c in enumerate(_taylor_coefficients(change, b))]
        if any(jumps):
            yield b, jumps


@dataclass(frozen=True)
class Spline:
    """A spline whose breakpoints are whole multiples of ``step``, which is h.

    ``jumps[i, k]`` is c_ik, the jump of the k-th derivative at ih, where that is not 0.
    """

    step: sympy.Expr
    cells: int
    jumps: dict[tuple[int, int], sympy.Expr]

    @property
    def degree(self) -> int:
        return max(k for _, k in self.jumps)

    @property
    def upper(self) -> sympy.Expr:
        return self.cells * self.step


@functools.lru_cache(maxsize=16)
def spline_of(law: Distribution) -> Spline | None:
    """The cdf on its coarsest lattice; None unless it is piecewise polynomial on one.

    Unlike ``jumps_of``, it decides which jumps are 0, since the lattice and the degree depend on
    that, and it factors those with symbols, since derivations print them.
    """
    upper = law.support()[1]
    if upper is sympy.oo or upper == 0 or not is_spline(law):
        return None
    by_share = {}
    for b, change in changes_of(law):
        taylor = [sympy.factor(c) if c.free_symbols else c for c in _taylor_coefficients(change, b)]
        by_order = {k: c * math.factorial(k) for k, c in enumerate(taylor) if not is_zero(c)}
        if by_order:
            if (share := short_ratio(b, upper)) is None:
                return None
            by_share[share] = by_order
    cells = math.lcm(*(int(share.q) for share in by_share))
    jumps = {(int(x * cells), k): c for x, found in by_share.items() for k, c in found.items()}
    return Spline(upper / cells, cells, jumps)


def _taylor_coefficients(polynomial: sympy.Expr, point: sympy.Expr) -> list[sympy.Expr]:
    """Lowest power first. Fractions go through flint, which is many times faster."""
    if not polynomial.has(VARIABLE):
        return [polynomial]
    if point.is_Rational and (rational := rational_polynomial(polynomial)):
        return [from_fmpq(c) for c in rational(fmpq_poly([to_fmpq(point), 1])).coeffs()]
    shifted = sympy.Poly(polynomial.xreplace({VARIABLE: VARIABLE + point}), VARIABLE)
    return list(shifted.all_coeffs()[::-1])
