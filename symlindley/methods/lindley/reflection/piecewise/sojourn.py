"""The sojourn time W + B: a finite sum of integrals of the cdf, one for each jump c_ik."""

import math

import sympy
from flint import arb

from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.methods.lindley.sums import SumLaw
from symlindley.methods.shared.measures import tail_at
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.decide import compare, sign


class PiecewiseSojourn(SumLaw):
    """P(W + B > x) = P(B > x) + Σ c_ik·T_k(x − ih)."""

    wait: PiecewiseSolution

    def _sf(self, x: sympy.Expr) -> arb:
        wait = self.wait
        if rule := wait.bromwich_rule(x):  # P(W + B > x) ≤ T(x − b)
            return rule.inverse(wait.tail_transform, wait.tail_constant() ** 2, self.B.transform)
        total = tail_at(self.B, x)
        for w, k, c in self._jumps_up_to(x, from_left=False):
            if k == 0 or sign(w) > 0:  # the integrals of T start from 0
                total += c * wait.tail(w, -k)
        return total

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        wait = self.wait
        if compare(x, self.upper) == 0:
            return ball(wait.last_atom_of_b()) * wait.pdf(wait.upper)
        if rule := wait.bromwich_rule(x):  # the density is at most λ·T(x − 2b)
            constant = ball(wait.rate) * wait.tail_constant() ** 3
            return rule.inverse(wait.density_transform, constant, self.B.transform)
        total = arb(0)
        for w, k, c in self._jumps_up_to(x, from_left):
            if k == 0:
                total -= c * wait.tail(w, 1, from_left)
            elif k == 1 or sign(w) > 0:
                power = ball(w ** (k - 1) / math.factorial(k - 1))
                total += c * (power - wait.tail(w, 1 - k, from_left))
        return total

    def _jumps_up_to(self, x: sympy.Expr, from_left: bool) -> list[tuple[sympy.Expr, int, arb]]:
        """x − ih, k and c_ik for the jumps with ih ≤ x, or from the left with ih < x."""
        spline, jumps = self.wait.spline, []
        for (i, k), c in spline.jumps.items():
            w = x - i * spline.step
            side = sign(w)
            if side > 0 or (side == 0 and not from_left):
                jumps.append((w, k, ball(c)))
        return jumps
