"""The residual of a discrete wait whose atoms cannot be listed. The map is then a finite sum."""

from itertools import product

import sympy
from flint import arb

from symlindley.checks.lindley.tails import GOLDEN_RATIO
from symlindley.checks.report import Check
from symlindley.checks.shared.gaps import largest_gap
from symlindley.checks.shared.models import model_of
from symlindley.laws.law import Law
from symlindley.models import Lindley
from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.exact.decide import sign

_POINTS, _MOST_TERMS = 40, 4_000
_FAR = 40  # lengths of decay
_LOOSEST = 1e-3


def finite_sum_checks(law: Law) -> list[Check]:
    """For p = 1, where P(W > x) = Σ P(A = a)·P(B = b)·P(W > x − b + a)."""
    model, solution, name = model_of(law, Lindley), law.solution, "fixed point"
    steps = [(b - a, p * q) for (a, p), (b, q) in product(model.A.atoms(), model.B.atoms())]
    if not (count := min(_POINTS, _MOST_TERMS // len(steps))):
        return [Check.inapplicable(name, "A and B have too many pairs of values to sum over.")]

    def tail(x: sympy.Expr) -> arb:
        return solution.sf(x) if sign(x) >= 0 else arb(1)

    with working_precision(128):
        length = 1 / solution.decay_rate()
        shares = (((k + GOLDEN_RATIO) / count) ** 2 for k in range(count - 1))
        points = [sympy.S.Zero, *(midpoint(4 * length * share) for share in shares)]
        gaps = [tail(x) - sum(ball(p) * tail(x - step) for step, p in steps) for x in points]
        allowed = max(gap.rad() for gap in gaps) + arb(10) ** -law.digits
        if not allowed < _LOOSEST:
            return [Check.inapplicable(name, "The cdf has too few digits.")]
        gap, where = largest_gap(zip(gaps, points, strict=True))
        far = midpoint(_FAR * length)
        note = f"The residual of the recursion at {count} points, within the cdf's own error."
        return [
            Check.measured(name, gap.mid(), allowed, note, ball(where)),
            Check.measured(
                "tail vanishes", tail(far).mid(), allowed, "The tail far out.", ball(far)
            ),
        ]
