"""The law of B ± W from the fit, for the sojourn time and the idle period."""

import sympy
from flint import arb

from symlindley.distributions.breaks import breaks_of
from symlindley.methods.lindley.discretised.fitted.solution import FittedSolution
from symlindley.methods.lindley.sums import SumLaw
from symlindley.methods.shared.measures import density_at, tail_at
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.points import in_order

_MULTIPLES = 5  # those of the end of B below this count as kinks of W
_MOST_BREAKS = 5  # of B, each of which shifts the kinks of W
_MOST_KINKS = 24


class FittedSum(SumLaw):
    """An average over B is no further from the truth than the cdf of W is."""

    wait: FittedSolution

    def breaks(self) -> list[sympy.Expr]:
        """W has its sharpest kinks at those of B, and at the multiples of B's end."""
        own, end = breaks_of(self.B), self.B.support()[1]
        kinks = own + [k * end for k in range(2, _MULTIPLES) if end < self.wait.upper]
        shifts = in_order(b + self.y * w for b in own[:_MOST_BREAKS] for w in kinks[:_MOST_KINKS])
        return super().breaks() + shifts[:_MOST_KINKS]

    def _sf(self, x: sympy.Expr) -> arb:
        fit, y = self.wait.fit, int(self.y)
        with working_precision(fit.precision):
            point, furthest, unknown = self._prepared(x)
            value = fit.law.atom * (tail_at(self.B, x) if point >= 0 else 1)
            value += fit.average(point, y)
            if y > 0:  # W > x
                value += fit.law.tail(furthest)
            return value + arb(0, (2 * fit.bound(furthest) + unknown).upper())

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        fit, y, B = self.wait.fit, int(self.y), self.B
        with working_precision(fit.precision):
            point, furthest, unknown = self._prepared(x)
            total = self.wait.atom() * density_at(B, x, from_left) if point >= 0 else arb(0)
            for b, mass in B.atoms():
                if 0 <= (w := (x - b) * y) < self.wait.upper:
                    total += ball(mass) * self.wait.pdf(w)
            if B.is_discrete():
                return total
            coarse, fine = (fit.average(point, y, finer, B.density) for finer in (0, 2))
            # The density of W is off by at most λ times the error of F_W − F_V, and the residual.
            rate = ball(self.wait.rate)
            error = 4 * (abs(fine - coarse) + rate * (fit.bound(furthest) + unknown))
            return total + fine + arb(0, error.upper())

    def _prepared(self, x: sympy.Expr) -> tuple[arb, arb, arb]:
        """The point, the largest W that matters, and the mass below that which the fit lacks."""
        fit, point = self.wait.fit, ball(x).mid()
        furthest = point if self.y > 0 else (fit.table.end - point).mid()
        fit.extend(furthest)
        unknown = arb(0) if furthest <= fit.end else fit.tail(furthest).abs_upper()
        return point, furthest, unknown
