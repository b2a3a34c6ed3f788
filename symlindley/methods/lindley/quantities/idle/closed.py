"""The idle laws that have a closed form."""

import math

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.rational import RationalTransform
from symlindley.laws.capabilities import KnownValues, Terms
from symlindley.laws.closed_form import ClosedForm
from symlindley.methods.lindley.quantities.idle.base import Idle
from symlindley.methods.shared.kernel import Kernel
from symlindley.methods.shared.measures import measure_of, measure_of_solution
from symlindley.numerics.balls import ball, per_precision
from symlindley.numerics.number import Accuracy
from symlindley.numerics.series import taylor
from symlindley.numerics.series.convolution import Measure
from symlindley.numerics.series.expsum import ExpSum


class RationalIdle(KnownValues, ClosedForm):
    """p = 1, and α = N/D. The transform is 1 − s·Π(s − z)/D(s), whatever the wait's law is.

    One less the transform is the factor of 1 − α(s)·β(−s) that has no zero or pole in Re s > 0.
    So it has the poles of α and that function's zeros z in Re s < 0, and it tends to 1.
    """

    facts = Accuracy.PROVED
    exact_atom = sympy.S.Zero

    def __init__(self, A: Distribution, rational: RationalTransform, B: Distribution) -> None:
        self.A, self.rational, self.B = A, rational, B
        self.kernel = Kernel(rational, B, sympy.S.One) if rational.degree > 1 else None

    def accuracy(self, quantity: str) -> Accuracy:
        return self.B.transform_accuracy() if self.kernel else Accuracy.PROVED

    @per_precision
    def terms(self) -> Terms:
        """By partial fractions."""
        zeros = [acb(0)]
        if self.kernel:
            zeros += [zero for zero, count in self.kernel.left_zeros() for _ in range(count)]
        poles, terms = self.rational.poles(), []
        for pole, order in poles:
            # The Taylor series at the pole of −(s − pole)^order·s·Π(s − z)/D(s).
            series = [acb(-1)] + [acb(0)] * (order - 1)
            for zero in zeros:
                series = taylor.product(series, [pole - zero, acb(1)])
            for other, count in poles:
                if other is not pole:
                    series = taylor.product(series, taylor.binomial(pole - other, -count, order))
            terms.append((pole, [c / math.factorial(k) for k, c in enumerate(reversed(series))]))
        return Terms(arb(0), ExpSum(terms, distinct=True))

    def exact_moment(self, k: int) -> sympy.Expr | None:
        if self.kernel:
            return None
        return sympy.factorial(k) / self.rational.denominator[0] ** k  # A is exponential

    def decay_rate(self) -> arb:
        return self.A.decay_rate()


class ConvolvedIdle(Idle):
    """A, B and the wait are all elementary."""

    @per_precision
    def measures(self) -> tuple[Measure, list[tuple[Measure, arb]]]:
        """A − B, and each −yW with its weight."""
        gap = measure_of(self.A).convolved(measure_of(self.B).scaled(-sympy.S.One))
        wait = measure_of_solution(self.wait)
        return gap, [(wait.scaled(-y), ball(weight)) for y, weight in self.Y]

    def difference_tail(self, x: sympy.Expr) -> arb:
        gap, waits = self.measures()
        return sum((weight * wait.mean_of(gap.tail, x) for wait, weight in waits), arb(0))

    def difference_density(self, x: sympy.Expr) -> arb:
        gap, waits = self.measures()
        return sum((q * wait.density_of_sum(gap, x) for wait, q in waits), arb(0))
