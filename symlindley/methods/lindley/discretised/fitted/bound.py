"""How far a change in B, or a residual, can move the cdf of W. It needs exponential A and p < 1.

The map T of the recursion contracts with c = P(B > A) at p = 0 (Vlasiou and Adan, 2005,
Theorem 3), and with c = max(p, 1 − p) for 0 < p < 1.
"""

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.numerics.balls import ball


def contraction_gap(rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> arb:
    """1 − c, which keeps its digits where c is close to 1."""
    return B.transform(ball(rate)) if p == 0 else ball(p).min(ball(1 - p))
