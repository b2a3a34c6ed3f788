"""1 − φ as a polynomial in u = e^(−sh) and 1/u, where all delays are multiples of h.

Its coefficients vary slowly with s. Where they are small, it is the product of a polynomial Q in u
and a polynomial in 1/u whose constant term is 1.
"""

import sympy
from flint import acb, acb_poly, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.wiener_hopf.general import delays
from symlindley.numerics.balls import ball
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import lattice_of

_MOST_DEGREE = 128  # of 1 − φ in u, since it is factored at every node


class DelayLattice:
    """The terms of φ. Their delays are whole multiples of ``span``, from −``down`` to ``up``."""

    def __init__(
        self, alpha: list[delays.DelayedTerm], beta: list[delays.DelayedTerm], span: sympy.Expr
    ) -> None:
        self.alpha, self.beta, self.span = alpha, beta, span
        self.steps = [[decide.floor((b.delay - a.delay) / span) for b in beta] for a in alpha]
        self.down = max(0, -min(map(min, self.steps)))
        self.up = max(map(max, self.steps))

    @classmethod
    def of(cls, A: Distribution, B: Distribution) -> "DelayLattice | None":
        """None if W has no kinks, or if they lie on no lattice within the limit."""
        alpha, beta = delays.terms(A), delays.terms(B)
        if not alpha or not beta or (A.atoms() and B.atoms()):
            return None
        longest = beta[-1].delay - alpha[0].delay
        if decide.sign(longest) <= 0:
            return None
        found = lattice_of([b.delay - a.delay for a in alpha for b in beta], longest)
        if found is None:
            return None
        span, steps = found
        return cls(alpha, beta, span) if max(steps) - min(steps) <= _MOST_DEGREE else None

    def factor(self, s: acb, tolerance: arb) -> tuple[acb_poly, arb]:
        """Q and its error. Dividing 1 − φ by either factor improves the other."""
        alpha = [term.value(-s) * (-s * ball(term.delay)).exp() for term in self.alpha]
        beta = [term.value(s) * (s * ball(term.delay)).exp() for term in self.beta]
        whole = [acb(0)] * (self.down + self.up + 1)  # u^down·(1 − φ)
        whole[self.down] = acb(1)
        for a, row in zip(alpha, self.steps, strict=True):
            for b, step in zip(beta, row, strict=True):
                whole[self.down + step] -= a * b
        error = 4 * sum((c.rad() for c in whole), arb(0))
        whole = [c.mid() for c in whole]
        factor = whole[self.down :]
        forward, backward = acb_poly(whole), acb_poly(whole[::-1])
        size = 2 * sum(map(abs, alpha), arb(0)) * sum(map(abs, beta), arb(0))
        distance = size if self.down else arb(0)  # from the true factor
        if not distance < 0.5:
            return acb_poly(factor), arb.pos_inf()
        while distance > tolerance:
            # The other factor, in powers of 1/u. Its constant term is then set to exactly 1.
            other = padded_centres(backward // acb_poly(factor[::-1]), self.down + 1)
            other[0] = acb(1)
            factor = padded_centres(forward // acb_poly(other[::-1]), self.up + 1)
            distance *= size * size
        return acb_poly(factor), error + distance


def padded_centres(polynomial: acb_poly, length: int) -> list[acb]:
    """The centres of the coefficients. Division widens balls far more than it errs."""
    coefficients = [c.mid() for c in polynomial.coeffs()]
    return coefficients + [acb(0)] * (length - len(coefficients))
