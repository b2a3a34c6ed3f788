"""The idle period for exponential A, where Y is 1 with probability p and otherwise −1.

After Y = 1 the period is exponential, since A has no memory. So

    P(A − B − YW > x) = p·ω(λ)·β(λ)·e^(−λx) + (1 − p)·H(x),    H(x) = P(A + W − B > x),

where λ is the rate of A, and ω and β are the transforms of W and B. H solves
H' = λ·(P(W − B > x) − H). Each method integrates that cell by cell, in the form in which it holds
the law of W.
"""

import sympy
from flint import arb

from symlindley.methods.lindley.quantities.idle.base import Idle
from symlindley.numerics.balls import ball, per_precision


class ReflectionIdle(Idle):
    """A subclass gives H as ``reflected_tail``."""

    def reflected_tail(self, x: sympy.Expr, order: int) -> arb:
        """H(x) at order 0, and H'(x) at order 1."""
        raise NotImplementedError

    def difference_tail(self, x: sympy.Expr) -> arb:
        return self._exponential_part(x) + ball(1 - self._p) * self.reflected_tail(x, 0)

    def difference_density(self, x: sympy.Expr) -> arb:
        reflected = ball(1 - self._p) * self.reflected_tail(x, 1)
        return self._rate() * self._exponential_part(x) - reflected

    def _exponential_part(self, x: sympy.Expr) -> arb:
        """The first term, from Y = 1."""
        lam = self._rate()
        weight = ball(self._p) * self.wait.transform(lam) * self.B.transform(lam)
        return weight * (-lam * ball(x)).exp()

    @per_precision
    def _rate(self) -> arb:
        rate = self.A.exponential_rate()
        assert rate is not None
        return ball(rate)

    @property
    def _p(self) -> sympy.Expr:
        return dict(self.Y).get(sympy.S.One, sympy.S.Zero)
