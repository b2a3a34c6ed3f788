"""The idle period of the G/G/1 queue, from the other half of Pollaczek's factorisation.

With φ the transform of B − A, the identity for Z = max(0, A − B − W) reads
1 − E e^(−sZ) = ω(−s)·(1 − φ(−s)). Left of the contour, Pollaczek's integral gives that product,
also where neither of its factors exists.
"""

import math

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.quantities.idle.averaged import AveragedIdle
from symlindley.methods.lindley.sums import slowest
from symlindley.methods.lindley.wiener_hopf.general import window
from symlindley.methods.lindley.wiener_hopf.general.atomic import INTEGRAL_BITS
from symlindley.methods.lindley.wiener_hopf.general.origin import Origin
from symlindley.methods.lindley.wiener_hopf.general.solution import PollaczekSolution
from symlindley.numerics.balls import Ball, ball, precision, working_precision
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.inversion import SPARE_BITS, Transform, inverse
from symlindley.numerics.number import Accuracy
from symlindley.numerics.quadrature.rules import root_of_unity
from symlindley.specification import Table

_MOST_BITS = 100  # of an inversion; each term costs a pass over the contour
_MOST_TERMS = 1_024
_NODES, _RADIUS = 64, 0.9375  # of the circle that gives a moment which B lacks


class _Passage(Origin):
    def model(self, z: acb) -> acb:
        return self._model(z)


class _BothFactors(PollaczekSolution):
    """The wait, whose table serves the idle period too."""

    def idle_factor(self, s: Ball) -> acb:
        """1 − E e^(−sZ)."""
        with working_precision(self._table_precision()):
            point, heavy = -acb(s).mid(), self.increment.is_heavy
            if point.real.is_zero():  # a heavy tail's contour is here
                point -= (abs(point) * arb(2) ** (16 - precision())).mid()
            if point.real < self._foot().real:
                contours = enumerate(self._contours(0))
                logs = [contour.integral(point) - self._origin(i) for i, contour in contours]
                value = (window.reconciled(logs) + (self._passed(point) if heavy else 0)).exp()
                value *= 1 + arb(0, (acb(s).rad() * 2**8 / abs(point)).abs_upper())
            else:
                value = self.transform(point) * (1 - self.increment.transform(point))
            return value * ball(1 - self.increment.tie)  # the contour leaves out steps of 0

    def idle_inverse(self, transform: Transform, x: sympy.Expr) -> arb:
        """Past the cap, and once an inversion fails to settle, it is not repeated."""
        bits = min(precision(), _MOST_BITS, SPARE_BITS + 2 * self._cap // 3 - 4)
        known = vars(self).setdefault("_balls", {})
        before = known.get(key := (transform.__name__, x))
        if before is None or (before[1].settled and before[0] < bits):
            with working_precision(2 * bits):  # the series would magnify the rounding of x
                point = ball(x)
            ripples = [r for law in (self.arrivals, self.service) for r in law.ripples(point, bits)]
            with working_precision(bits):
                known[key] = (
                    bits,
                    inverse(transform, point, ripples=ripples, most_terms=_MOST_TERMS),
                )
        return known[key][1].value

    def _passed(self, z: acb) -> acb:
        """One part of the logarithm passes the origin on the left, and so may pass z too."""
        corner = -self._contours(0)[0].upward[0].panels[0].start.real
        if not abs(z.real) + abs(z.imag) < corner:
            return acb(0)
        return _Passage(self.increment, self._foot(), 0, precision()).model(z)


class GeneralIdle(AveragedIdle):
    wait: _BothFactors

    def __init__(self, A: Distribution, B: Distribution, Y: Table) -> None:
        super().__init__(A, B, Y, _BothFactors(A, B))

    @property
    def facts(self) -> Accuracy:  # type: ignore[override]
        """That the atoms lie on no lattice, and so reach down to 0, is not always proved."""
        is_proved = not self.is_discrete or self.wait.atomic.ruler.is_decided()
        return Accuracy.PROVED if is_proved else Accuracy.ESTIMATED

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.ESTIMATED

    def has_quick_quantiles(self) -> bool:
        return self.wait.costs.has_quick_quantiles() and (
            self.is_discrete or self.wait.costs.has_quick_density()
        )

    def exceeds(self, x: sympy.Expr) -> arb:
        return super().exceeds(x) if self.is_finite_sum else self.wait.idle_inverse(self._tail, x)

    def slope(self, x: sympy.Expr) -> arb:
        if self.is_finite_sum or sign(x) == 0:  # inversion does not reach 0
            return super().slope(x)
        return self.wait.idle_inverse(self._density, x)

    def moment(self, k: int) -> arb:
        if self.B.moment(k) is not sympy.oo or not self.A.decay_rate() > 0 or k > _NODES // 8:
            return super().moment(k)
        # The transform is analytic left of 0, so its series about a point on the right reaches 0.
        centre = (slowest(self.A.decay_rate(), 1 / ball(self.A.mean())) / 8).mid()
        turns = [root_of_unity(2 * j + 1, 2 * _NODES) for j in range(_NODES)]
        values = [self.transform(centre * (1 + _RADIUS * turn)) for turn in turns]
        samples = list(zip(values, turns, strict=True))
        terms: list[arb] = [
            math.perm(n, k) * sum(f / (-_RADIUS * turn) ** n for f, turn in samples).real
            for n in range(k, _NODES)
        ]
        left_out: arb = 4 * sum(map(abs, terms[-_NODES // 4 :]), arb(0))
        return (sum(terms) + arb(0, left_out.upper())) / (_NODES * centre**k)

    def transform(self, s: Ball) -> Ball:
        def by_integral() -> Ball:
            value = 1 - self.wait.idle_factor(s) / self.chance()
            return real_like(value, s)

        atomic = self.wait.atomic
        if not self.is_discrete or (visits := atomic.visits) is None:
            return by_integral()
        total = sum(
            ball(chance) * ((s * ball(step)).exp() + visits.transform_below(-step, s))
            for step, chance in atomic.steps
            if sign(step) < 0
        )
        walked = total * ball(1 - self.wait.increment.tie) * self.wait.atom() / self.chance()
        return atomic.sharper(walked, by_integral, INTEGRAL_BITS)

    def _least_atom(self) -> sympy.Expr:
        """Some sum of steps comes as near to 0 as their lattice allows, with its rises first."""
        ruler = self.wait.atomic.ruler
        return sympy.S.Zero if ruler.slack else ruler.unit

    def _tail(self, s: acb) -> acb:
        return self.wait.idle_factor(s) / s

    def _density(self, s: acb) -> acb:
        return self.chance() - self.wait.idle_factor(s)
