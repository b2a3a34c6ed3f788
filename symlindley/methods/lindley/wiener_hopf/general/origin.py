"""The foot of the contour when B has a heavy tail, so that β has no values left of the origin.

Near 0, log(1 − φ) is split into M, in which β's Taylor polynomial replaces β, and a small rest.
M is analytic on the left, and passes the origin there. The rest is integrable down to 0.
"""

import sympy
from flint import acb, acb_poly, arb

from symlindley.methods.lindley.wiener_hopf.general.contour import GUARD_BITS, Contour
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.numerics import series
from symlindley.numerics.balls import NeedsPrecision, ball, working_precision
from symlindley.numerics.precision import LOG2_E
from symlindley.numerics.quadrature.cauchy import RATIO, Budget, Path, open_path, segment

_SPARE_MOMENTS = 12  # beyond the order asked for; each makes the rest smaller by a power of z
_MOST_STEPS = 400  # towards the origin, before M takes over
_MOST_EXTRA_BITS = 2_048


class NearOrigin:
    """The contour from the real axis up to ``top``, good for moments up to ``order``."""

    def __init__(self, increment: Increment, top: acb, order: int, bits: int) -> None:
        self.increment, self.top, self.order, self.bits = increment, top, order, bits
        moments = [sympy.S.One]
        for k in range(1, order + _SPARE_MOMENTS):
            if (moment := increment.B.moment(k)) is sympy.oo:
                break
            moments.append(moment)
        self.taylor = series.from_moments(moments)

    def contour(self, evaluations: int) -> Contour:
        """The whole logarithm from ``top`` down to a corner, and below it M and the rest apart."""
        budget = Budget(evaluations)
        descent, corner = self._descent(budget)
        with working_precision(self._precision(corner)):
            left, tolerance = acb(-corner.imag), self._tolerance(corner)
            detour = Path(segment(self.analytic_part, left, corner, tolerance, budget, arb(1)))

        def point(step: int) -> acb:
            lower = (corner / RATIO**step).mid() if step else corner
            if self._precision(lower) > self.bits + _MOST_EXTRA_BITS:
                budget.evaluations = 0  # which ends the path
            return lower

        rest = open_path(self._rest, point, self._tolerance, self._precision, budget)
        return Contour(upward=[detour], downward=[descent, rest], detour=corner.imag)

    def analytic_part(self, z: acb) -> acb:
        """M."""
        product = self.increment.A.transform(-z) * self._polynomial(z)
        return (1 - self.increment.without_tie(product)).log()

    def _descent(self, budget: Budget) -> tuple[Path, acb]:
        """The path down the imaginary axis until M may take over, and the corner where it ends."""
        path, corner = Path(), self.top
        for _ in range(_MOST_STEPS):
            with working_precision(self._precision(corner / RATIO)):
                if self._polynomial_holds(corner):
                    return path, corner
                lower = (corner / RATIO).mid()
                path.panels += segment(
                    self.increment.logarithm, corner, lower, self._tolerance(lower), budget, arb(1)
                )
            corner = lower
        raise NeedsPrecision

    def _tolerance(self, z: acb) -> arb:
        """It shrinks towards 0, since a moment divides the integrand by a power of z."""
        return (arb(2) ** -self.bits * abs(z / self.top) ** self.order).mid()

    def _precision(self, z: acb) -> int:
        lost = (self.order + 1) * float(abs(self.top / z).log()) * LOG2_E
        return self.bits + GUARD_BITS + 64 * (int(lost + 48) // 64)

    def _polynomial(self, z: acb) -> acb:
        return acb_poly([ball(c) for c in self.taylor])(z)

    def _rest(self, z: acb) -> acb:
        alpha, polynomial = self.increment.A.transform(-z), self._polynomial(z)
        gap = polynomial - self.increment.B.transform(z)
        return (alpha * gap / (1 - alpha * polynomial)).log1p()

    def _polynomial_holds(self, corner: acb) -> bool:
        """Whether its terms fall, and M is near enough to its leading term to have no branch."""
        radius, A, B = corner.imag, self.increment.A, self.increment.B
        if not all(abs(ball(c)) * (2 * radius) ** k < 1 for k, c in enumerate(self.taylor) if k):
            return False
        idle = ball(1 - B.mean() / A.mean())  # the limit of (1 − φ)/(1 − α) at 0
        for z in (corner, corner / RATIO, acb(-radius, radius) / 2, acb(-radius)):
            alpha = A.transform(-z)
            if not abs((1 - alpha * self._polynomial(z)) / (1 - alpha) / idle - 1) < 0.5:
                return False
        return True
