"""The idle period of the G/G/1 queue, from the other half of Pollaczek's factorisation.

With φ the transform of B − A, the identity for Z = max(0, A − B − W) reads
1 − E e^(−sZ) = ω(−s)·(1 − φ(−s)). Left of the contour, Pollaczek's integral gives that product,
also where neither of its factors exists.
"""

import functools
import math

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.quantities.idle.averaged import AveragedIdle
from symlindley.methods.lindley.sums import slowest
from symlindley.methods.lindley.wiener_hopf.general.atomic import BEATS_INTEGRAL_BITS
from symlindley.methods.lindley.wiener_hopf.general.integral import (
    off_the_axis,
    widened_for_rounding,
)
from symlindley.methods.lindley.wiener_hopf.general.solution import PollaczekSolution
from symlindley.numerics.balls import Ball, ball, working_precision
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.inversion import Inverse, inverse
from symlindley.numerics.number import Accuracy
from symlindley.numerics.quadrature.rules import root_of_unity
from symlindley.specification import Table

_MOST_BITS = 100  # of an inversion; each term costs a pass over the contour
_MOST_TERMS = 1_024
_NODES, _RADIUS = 64, 0.9375  # of the circle that gives a moment which B lacks


class GeneralIdle(AveragedIdle):
    """The law of Z given that Z > 0, which has the probability ``chance()``.

    Where the average over A is no finite sum, the tail and the density come by inversion.
    """

    wait: PollaczekSolution

    def __init__(self, A: Distribution, B: Distribution, Y: Table) -> None:
        super().__init__(A, B, Y, PollaczekSolution(A, B))

    @property
    def facts(self) -> Accuracy:  # type: ignore[override]
        """That the atoms lie on no lattice, and so reach down to 0, is not always proved."""
        is_proved = not self.is_discrete or self.wait.atomic.ruler.is_decided()
        return Accuracy.PROVED if is_proved else Accuracy.ESTIMATED

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.ESTIMATED

    def has_quick_quantiles(self) -> bool:
        if not self.wait.has_quick_quantiles():
            return False
        return self.is_discrete or self.wait.has_quick_density()

    def difference_tail(self, x: sympy.Expr) -> arb:
        if self.is_finite_sum:
            return super().difference_tail(x)
        return self._inverted(x, is_density=False)

    def difference_density(self, x: sympy.Expr) -> arb:
        if self.is_finite_sum or sign(x) == 0:  # inversion does not reach 0
            return super().difference_density(x)
        return self._inverted(x, is_density=True)

    def moment(self, k: int) -> arb:
        if self.B.moment(k) is not sympy.oo or not self.A.decay_rate() > 0 or k > _NODES // 8:
            return super().moment(k)
        return self._moment_from_circle(k)

    def transform(self, s: Ball) -> Ball:
        def by_integral() -> Ball:
            return real_like(1 - self._factor(s) / self.chance(), s)

        atomic = self.wait.atomic
        if not self.is_discrete or (visits := atomic.visits) is None:
            return by_integral()
        # An idle period is what a step down overshoots, from 0 or from a visit above it.
        total = sum(
            ball(mass) * ((s * ball(step)).exp() + visits.transform_below(-step, s))
            for step, mass in atomic.steps
            if sign(step) < 0
        )
        from_paths = total * ball(1 - self.wait.increment.tie) * self.wait.atom() / self.chance()
        return atomic.sharper(from_paths, by_integral, BEATS_INTEGRAL_BITS)

    def _least_atom(self) -> sympy.Expr:
        """Some sum of steps comes as near to 0 as their lattice allows, with its rises first."""
        ruler = self.wait.atomic.ruler
        return sympy.S.Zero if ruler.slack else ruler.unit

    def _factor(self, s: Ball) -> acb:
        """1 − E e^(−sZ)."""
        integral, increment = self.wait.integral, self.wait.increment
        with working_precision(integral.table_precision()):
            z = off_the_axis(-acb(s).mid(), side=-1)
            if integral.is_left(z):
                value = widened_for_rounding(integral.exponent_on_the_left(z).exp(), s, z)
            else:
                value = self.wait.transform(z) * (1 - increment.transform(z))
            return value * ball(1 - increment.tie)  # the contour leaves out steps of 0

    def _inverted(self, x: sympy.Expr, is_density: bool) -> arb:
        """The density or the tail of Z. It is computed again only if that may add digits."""

        def transform(s: acb) -> acb:
            return self.chance() - self._factor(s) if is_density else self._factor(s) / s

        bits = min(self.wait.integral.inversion_precision(), _MOST_BITS)
        if (x, is_density) in self._inverses:
            earlier_bits, earlier = self._inverses[x, is_density]
            if earlier_bits >= bits or not earlier.settled:
                return earlier.value
        with working_precision(2 * bits):  # the series would magnify the rounding of x
            point = ball(x)
        ripples = [*self.A.ripples(point, bits), *self.B.ripples(point, bits)]
        with working_precision(bits):
            result = inverse(transform, point, ripples=ripples, most_terms=_MOST_TERMS)
        self._inverses[x, is_density] = bits, result
        return result.value

    @functools.cached_property
    def _inverses(self) -> dict[tuple[sympy.Expr, bool], tuple[int, Inverse]]:
        """The last result for each question, with the bits that it aimed at."""
        return {}

    def _moment_from_circle(self, k: int) -> arb:
        """For a moment that B lacks, where the usual identity would subtract infinite ones.

        The transform is analytic left of 0, so its Taylor series about a point on the right holds
        at 0. Cauchy's formula on a circle about that point gives the coefficients.
        """
        centre = (slowest(self.A.decay_rate(), 1 / ball(self.A.mean())) / 8).mid()
        turns = [root_of_unity(2 * j + 1, 2 * _NODES) for j in range(_NODES)]
        samples = [(self.transform(centre * (1 + _RADIUS * turn)), turn) for turn in turns]
        terms = []
        for n in range(k, _NODES):
            coefficient = sum((value / (-_RADIUS * turn) ** n for value, turn in samples), acb(0))
            terms.append(math.perm(n, k) * coefficient.real)
        last_quarter = terms[-_NODES // 4 :]
        left_out = 4 * sum((abs(term) for term in last_quarter), arb(0))
        return (sum(terms) + arb(0, left_out.upper())) / (_NODES * centre**k)
