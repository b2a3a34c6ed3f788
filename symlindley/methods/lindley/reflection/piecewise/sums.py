"""The sojourn time W + B: a finite sum of integrals of the cdf, one for each jump c_ik."""

import math

import sympy
from flint import arb

from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.methods.lindley.sums import SumLaw
from symlindley.methods.shared.measures import tail_at
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.decide import compare, sign


class PiecewiseSum(SumLaw):
    wait: PiecewiseSolution

    def _sf(self, x: sympy.Expr) -> arb:
        wait = self.wait
        if line := wait.far_line(x):
            return line.inverse(wait.tail_transform, wait.envelope() ** 2, self.B.transform)
        terms = (c * wait.tail(w, -k) for w, k, c in self._reached(x, False) if sign(w) or not k)
        return sum(terms, tail_at(self.B, x))

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        wait = self.wait
        if compare(x, self.upper) == 0:
            last = wait.spline.jumps.get((wait.spline.cells, 0), sympy.S.Zero)
            return ball(last) * wait.pdf(wait.upper)
        if line := wait.far_line(x):
            envelope = ball(wait.rate) * wait.envelope() ** 3
            return line.inverse(wait.density_transform, envelope, self.B.transform)
        total = arb(0)
        for w, k, c in self._reached(x, from_left):
            if k < 2 or sign(w):
                power = ball(w ** (k - 1) / math.factorial(k - 1)) if k else 0
                total += c * (power - wait.tail(w, 1 - k, from_left))
        return total

    def _reached(self, x: sympy.Expr, from_left: bool) -> list[tuple[sympy.Expr, int, arb]]:
        """x − ih, k and c_ik for the jumps that lie before x."""
        spline = self.wait.spline
        terms = ((x - i * spline.step, k, ball(c)) for (i, k), c in spline.jumps.items())
        return [term for term in terms if sign(term[0]) >= from_left]
