"""B on a lattice, and the formulas of the transform, on symbols or on balls.

Write F_B(x) = Σ c_ik·(x − ih)₊^k/k! over i = 0..m and k = 0..n, and F_k for the k-fold integral of
the cdf of W from 0, which is zero on the negative axis. For x > 0,

    F'(x) = λ·[F(x) − p·Σ c_ik·F_k(x − ih) − (1 − p)·(1 − G(x))],
    G(x) = P(B − W > x) = Σ (−1)^k·c_ik·F_k(ih − x).

The transform is ω = numerator/denominator, with J(s) = ∫ e^(−sx)·G(x) dx over [0, mh].
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.numerics import series
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.exact.points import short_ratio
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.scalars import same


@dataclass(frozen=True)
class Spline:
    """F_B. ``jumps[i, k]`` is c_ik, the jump of its k-th derivative at ih, where that is not 0."""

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
def spline_of(B: Distribution) -> Spline | None:
    """B on its coarsest lattice; None unless it is piecewise polynomial on one."""
    upper = B.support()[1]
    if upper is sympy.oo or upper == 0:
        return None
    pieces = B.pieces()
    if not all(piece.cdf.is_polynomial(VARIABLE) for piece in pieces):
        return None
    changes, before = {}, sympy.S.Zero
    for point, after in [*((piece.low, piece.cdf) for piece in pieces), (upper, sympy.S.One)]:
        found = _derivatives(after - before, point)
        before = after
        if found:
            if (share := short_ratio(point, upper)) is None:
                return None
            changes[share] = found
    cells = math.lcm(*(int(share.q) for share in changes))
    jumps = {(int(x * cells), k): c for x, found in changes.items() for k, c in found.items()}
    return Spline(upper / cells, cells, jumps)


def _derivatives(polynomial: sympy.Expr, point: sympy.Expr) -> dict[int, sympy.Expr]:
    """Those that are not zero at the point, by order."""
    values = [polynomial]
    if polynomial.has(VARIABLE):
        shifted = sympy.Poly(polynomial.xreplace({VARIABLE: VARIABLE + point}), VARIABLE)
        values = shifted.all_coeffs()[::-1]
    values = [sympy.factor(c) if c.free_symbols else c for c in values]
    return {k: c * math.factorial(k) for k, c in enumerate(values) if not is_zero(c)}


@dataclass(frozen=True)
class Formulas:
    lam: Scalar
    p: Scalar

    def numerator(self, s: Scalar, atom: Scalar, excess_transform: Scalar) -> Scalar:
        """``excess_transform`` is J(s). This vanishes at s*, the denominator's positive zero."""
        return s * atom - self.lam * (1 - self.p) * (1 - s * excess_transform)

    def denominator(self, s: Scalar, beta: Scalar) -> Scalar:
        return s - self.lam + self.lam * self.p * beta

    def moments(
        self, atom: Scalar, of_b: Sequence[Scalar], integrals: Sequence[Scalar], order: int
    ) -> list[Scalar]:
        """E W^k up to ``order``, from E B^k to order + 1 and ∫ x^k·G(x) dx to order − 1."""
        lam, p = self.lam, self.p
        bottom = [lam * p * c for c in _taylor(of_b)]
        bottom[0], bottom[1] = -lam * (1 - p), bottom[1] + 1
        if same(p, 1):  # both sides vanish at s = 0
            taylor = series.quotient([atom, *[0] * order], bottom[1:])
        else:
            top = [lam * (1 - p) * c for c in _taylor(integrals)]
            taylor = series.quotient([bottom[0], top[0] + atom, *top[1:order]], bottom)
        return [(-1) ** k * math.factorial(k) * c for k, c in enumerate(taylor)]


def _taylor(moments: Sequence[Scalar]) -> list[Scalar]:
    return [(-1) ** k * c / math.factorial(k) for k, c in enumerate(moments)]
