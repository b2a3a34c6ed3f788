"""The idle law as an average over A of the law of V = B + YW.

The atoms of A give finite sums. Its density gives integrals, which are estimated.
"""

from collections.abc import Callable
from itertools import product

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import breaks_of, peaks_of
from symlindley.errors import NoMethodError
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.quantities.idle.base import Idle
from symlindley.methods.lindley.sums import SumLaw, SumRoute, sum_law
from symlindley.methods.shared.measures import (
    ZERO,
    density_at,
    has_closed_form,
    is_elementary,
    tail_at,
)
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.points import in_order
from symlindley.numerics.number import Accuracy, weakest
from symlindley.numerics.quadrature.double_exponential import integrate
from symlindley.specification import Table

# The most bits that an integral aims at, and the most halvings of its step.
_CHEAP = (224, 7)
_COSTLY = (56, 4)  # each value of V is an inversion, or the integral is a double one
_SPARE_BITS = 40
_MOST_KINKS = 16


class AveragedIdle(Idle):
    def __init__(
        self, A: Distribution, B: Distribution, Y: Table, wait: Solution, route: SumRoute = sum_law
    ) -> None:
        super().__init__(A, B, Y, wait, route)
        self.has_closed_work = has_closed_form(wait) and (wait.upper == 0 or is_elementary(B))
        self.is_finite_sum = A.is_discrete() or (wait.upper == 0 and B.is_discrete())

    def accuracy(self, quantity: str) -> Accuracy:
        of_work = weakest(*(v.accuracy("cdf") for v, _ in self.works))
        if quantity in ("cdf", "sf", "pdf", "quantile"):
            own = of_work if self.is_finite_sum else Accuracy.ESTIMATED
        else:
            integrates = quantity == "moment" and not self.B.decay_rate() > 0
            own = Accuracy.ESTIMATED if integrates else Accuracy.PROVED
        return weakest(own, super().accuracy(quantity))

    def exceeds(self, x: sympy.Expr) -> arb:
        if self.is_finite_sum and not self.A.is_discrete():
            return sum((ball(q) * tail_at(self.A, x + b) for b, q in self.B.atoms()), arb(0))
        return self._over_atoms(x, SumLaw.below) + self._over_density(x, "cdf")

    def slope(self, x: sympy.Expr) -> arb:
        total = self._over_atoms(x, lambda v, point: v.pdf(point, from_left=True))
        if self.A.is_discrete():
            return total
        if self.A.atoms() and self.B.atoms() and not self.has_closed_work:
            raise NoMethodError(
                "the idle period's density is not computed when A has both atoms and a density "
                "and B has atoms. Ask for its cdf."
            )
        for b, _ in self.B.atoms():
            total += self._of_work("pmf", b) * density_at(self.A, x + b)
        return total if self.is_finite_sum else total + self._over_density(x, "pdf")

    def moment(self, k: int) -> arb:
        if self.B.moment(k) is not sympy.oo or self.A.moment(k) is sympy.oo:
            return super().moment(k)
        return self._capped(self._heavy_moment, _COSTLY, k) / self.chance()

    def transform(self, s: Ball) -> Ball:
        if not self.is_discrete:
            return super().transform(s)
        points = self.atoms_between(ZERO, self.upper)
        return sum((self.pmf(x) * (-s * ball(x)).exp() for x in points), 0 * s)

    def _over_atoms(self, x: sympy.Expr, value: Callable[[SumLaw, sympy.Expr], arb]) -> arb:
        pairs = product(self.A.atoms(), self.works)
        return sum((ball(p * q) * value(v, a - x) for (a, p), (v, q) in pairs), arb(0))

    def _over_density(self, x: sympy.Expr, kind: str) -> arb:
        if self.A.is_discrete():
            return arb(0)
        return self._capped(self._integral, _CHEAP if self.has_closed_work else _COSTLY, x, kind)

    def _capped(
        self, integral: Callable[..., arb], cap: tuple[int, int], *arguments: object
    ) -> arb:
        """Past the cap the precision is always the same, so the integral is computed once."""
        bits = min(cap[0], precision() - 24)
        with working_precision(bits + _SPARE_BITS):
            return integral(*arguments, bits, cap[1])

    @per_precision
    def _integral(self, x: sympy.Expr, kind: str, bits: int, halvings: int) -> arb:
        """∫ f_A(x + v)·g(v) dv, where g is the cdf or the density of V."""
        low, high = (end - x for end in self.A.support())

        def integrand(v: sympy.Expr) -> arb:
            weight = self.A.density(ball(x + v))
            return weight if weight.is_zero() else weight * self._of_work(kind, v)

        edges = self._edges(low, high, [a - x for a in self._marks])
        value = integrate(integrand, edges, self._scale(), bits, halvings)
        missed = self._missed([x + v for v in edges], bits, halvings)
        return value + arb(0, (missed if kind == "cdf" else missed / self._scale()).upper())

    def _missed(self, edges: list[sympy.Expr], bits: int, halvings: int) -> arb:
        """The mass of A that the rule does not find. Two step sizes can both miss a peak."""
        if not edges:
            return arb(0)
        A, first, last = self.A, edges[0], edges[-1]
        inside = (p for a, p in A.atoms() if compare(first, a) < 0 and compare(a, last) <= 0)
        mass = tail_at(A, first) - (0 if last is sympy.oo else tail_at(A, last))
        found = integrate(lambda a: A.density(ball(a)), edges, self._scale(), bits, halvings)
        return (mass - sum(map(ball, inside)) - found).abs_lower()

    @property
    def _marks(self) -> list[sympy.Expr]:
        """Where an integral over A is split."""
        return [*breaks_of(self.A), *peaks_of(self.A)]

    @per_precision
    def _heavy_moment(self, k: int, bits: int, halvings: int) -> arb:
        """∫ k·x^(k−1)·P(A − V > x) dx, for when the identity would subtract infinite moments.

        V is outermost, since its values cost most.
        """
        A, scale = self.A, self._scale()

        def weight(x: arb) -> arb:
            return k * x ** (k - 1)

        def over_arrivals(v: sympy.Expr) -> arb:
            def inner(a: sympy.Expr) -> arb:
                return weight(ball(a - v)) * A.density(ball(a))

            ends = [a for a in in_order([*self._marks, A.support()[1]]) if compare(a, v) > 0]
            edges = [] if A.is_discrete() else [v, *ends][compare(v, A.support()[0]) < 0 :]
            total = integrate(inner, edges, scale, bits, halvings)
            total += sum(ball(p) * weight(ball(a - v)) for a, p in A.atoms() if compare(a, v) > 0)
            return total * self._of_work("cdf", v)

        edges = self._edges(-sympy.oo, A.support()[1], self._marks)
        return integrate(over_arrivals, edges, scale, bits, halvings)

    @per_precision
    def _of_work(self, kind: str, v: sympy.Expr) -> arb:
        return sum((ball(q) * getattr(part, kind)(v) for part, q in self.works), arb(0))

    def _edges(self, low: sympy.Expr, high: sympy.Expr, more: list[sympy.Expr]) -> list[sympy.Expr]:
        """From ``low`` to ``high`` as far as V reaches down, split where V is not smooth."""
        low = in_order([low, in_order(v.lower for v, _ in self.works)[0]])[-1]
        points = [*more, *peaks_of(self.B), *(point for v, _ in self.works for point in v.breaks())]
        if not self.has_closed_work:  # the wait has kinks where B − A has
            of_b = breaks_of(self.B)
            kinks = {b - a for a, b in product(breaks_of(self.A), of_b) if sign(b - a) > 0}
            points += in_order(b + kink for b, kink in product(of_b, kinks))[:_MOST_KINKS]
        inside = (v for v in points if compare(low, v) < 0 and compare(v, high) < 0)
        return in_order([low, *inside, high]) if compare(low, high) < 0 else []

    def _scale(self) -> arb:
        """A length on which the density of A changes."""
        mean = self.A.mean()
        return ball(self.A.support()[0] + self.B.mean() if mean is sympy.oo else mean).mid()
