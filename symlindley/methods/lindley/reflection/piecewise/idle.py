"""The idle law for exponential A and a piecewise polynomial B, at p < 1."""

import sympy
from flint import arb

from symlindley import limits
from symlindley.methods.lindley.reflection.idle import ReflectionIdle
from symlindley.methods.lindley.reflection.piecewise.cells import CellSeries, upper_bound
from symlindley.methods.lindley.reflection.piecewise.solution import X_OVER_B, PiecewiseSolution
from symlindley.numerics.balls import ball, per_precision
from symlindley.numerics.exact.decide import compare


class PiecewiseIdle(ReflectionIdle):
    """H is a Taylor series on each cell, from H(0) = 1 − λ·J(λ)."""

    wait: PiecewiseSolution

    def largest_argument(self) -> sympy.Expr:
        if self.wait.p == 0:
            return sympy.oo
        return limits.PIECEWISE_IDLE * self.wait.spline.upper

    def reflected_tail(self, x: sympy.Expr, order: int) -> arb:
        wait, scaled, lam = self.wait, self.wait.scaled(), ball(self.wait.rate)
        if compare(x, wait.upper) > 0:  # only at p = 0, and there H' = −λH
            at_end = self.reflected_tail(wait.upper, 0)
            return at_end * (-lam * ball(x - wait.upper)).exp() * (-lam) ** order
        index, place = wait.locate(x)
        limits.require_at_most(
            index // scaled.m, limits.PIECEWISE_IDLE, X_OVER_B, "Ask at a smaller x."
        )
        for earlier in range(index):  # filling the cache in order keeps the recursion shallow
            self._cell(earlier)
        return scaled.polynomial(self._cell(index), order)(place) * scaled.mu**order

    @per_precision
    def _cell(self, j: int) -> CellSeries:
        scaled, tails = self.wait.scaled(), self.wait.tails()
        at_left_end, forcing = self._at_left_end(j), self._forcing(j)

        def solution(in_middle: arb) -> CellSeries:
            derivatives = [arb(0)] * scaled.n + [in_middle]  # the integrals of H are not used
            for term in forcing:
                derivatives.append(scaled.lam * (term - derivatives[-1]))
            return CellSeries(derivatives, upper_bound([in_middle, tails[j + scaled.m].bound]))

        # A multiple of e^(−λx) makes up the gap that the solution with 0 in the middle leaves.
        gap = at_left_end - scaled.polynomial(solution(arb(0)))(arb(-1))
        return solution(gap * (-scaled.lam * scaled.half_width).exp())

    def _at_left_end(self, j: int) -> arb:
        if j > 0:
            return self.wait.scaled().polynomial(self._cell(j - 1))(arb(1))
        lam = ball(self.wait.rate)
        return 1 - lam * self.wait.excess().transform(lam)

    def _forcing(self, j: int) -> list[arb]:
        """The derivatives of P(W − B > x) = Σ (−1)^k·c_ik·T_k(x + ih) in the middle of cell j."""
        scaled, tails = self.wait.scaled(), self.wait.tails()
        forcing = [arb(0)] * scaled.term_count
        for (i, k), c in scaled.jumps.items():
            factor, derivatives = c * (-1) ** k, tails[j + i].derivatives
            for r in range(scaled.term_count):
                forcing[r] += factor * derivatives[scaled.n - k + r]
        return forcing
