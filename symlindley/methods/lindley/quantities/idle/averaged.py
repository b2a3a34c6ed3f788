"""The idle law as an average over A of the law of V = B + YW.

The atoms of A give finite sums. Its density gives integrals, which are estimated.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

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

_SPARE_BITS = 40
_MOST_KINKS = 16


class _Effort(NamedTuple):
    """The bits that an integral aims at, and the most halvings of its step."""

    bits: int
    halvings: int

    def capped(self) -> "_Effort":
        """Past the cap the precision is always the same, so an integral is computed once."""
        return _Effort(min(self.bits, precision() - 24), self.halvings)


_CHEAP = _Effort(224, 7)
_COSTLY = _Effort(56, 4)  # each value of V is an inversion, or the integral is a double one


class AveragedIdle(Idle):
    def __init__(
        self, A: Distribution, B: Distribution, Y: Table, wait: Solution, route: SumRoute = sum_law
    ) -> None:
        super().__init__(A, B, Y, wait, route)
        self.v_has_closed_form = has_closed_form(wait) and (wait.upper == 0 or is_elementary(B))
        self.is_finite_sum = A.is_discrete() or (wait.upper == 0 and B.is_discrete())

    def accuracy(self, quantity: str) -> Accuracy:
        if quantity in ("cdf", "sf", "pdf", "quantile"):
            if self.is_finite_sum:
                own = weakest(*(v.accuracy("cdf") for v, _ in self.sums))
            else:
                own = Accuracy.ESTIMATED
        elif quantity == "moment" and not self.B.decay_rate() > 0:  # it may need an integral
            own = Accuracy.ESTIMATED
        else:
            own = Accuracy.PROVED
        return weakest(own, super().accuracy(quantity))

    def difference_tail(self, x: sympy.Expr) -> arb:
        if self.A.is_discrete():
            return self._over_atoms(x, SumLaw.below)
        if self.is_finite_sum:  # V is the discrete B
            return sum((ball(q) * tail_at(self.A, x + b) for b, q in self.B.atoms()), arb(0))
        return self._over_atoms(x, SumLaw.below) + self._over_density(x, of_density=False)

    def difference_density(self, x: sympy.Expr) -> arb:
        total = self._over_atoms(x, lambda v, point: v.pdf(point, from_left=True))
        if self.A.is_discrete():
            return total
        if self.A.atoms() and self.B.atoms() and not self.v_has_closed_form:
            raise NoMethodError(
                "the idle period's density is not computed when A has both atoms and a density "
                "and B has atoms. Ask for its cdf."
            )
        for b, _ in self.B.atoms():
            total += self._pmf_of_v(b) * density_at(self.A, x + b)
        return total if self.is_finite_sum else total + self._over_density(x, of_density=True)

    def moment(self, k: int) -> arb:
        if self.B.moment(k) is not sympy.oo or self.A.moment(k) is sympy.oo:
            return super().moment(k)
        effort = _COSTLY.capped()
        with working_precision(effort.bits + _SPARE_BITS):
            excess = self._moment_by_quadrature(k, effort)
        return excess / self.chance()

    def transform(self, s: Ball) -> Ball:
        if not self.is_discrete:
            return super().transform(s)
        points = self.atoms_between(ZERO, self.upper)
        return sum((self.pmf(x) * (-s * ball(x)).exp() for x in points), 0 * s)

    def _over_atoms(self, x: sympy.Expr, value: Callable[[SumLaw, sympy.Expr], arb]) -> arb:
        """Σ P(A = a)·g(a − x), where ``value`` gives g for each value of Y."""
        pairs = product(self.A.atoms(), self.sums)
        return sum((ball(p * q) * value(v, a - x) for (a, p), (v, q) in pairs), arb(0))

    def _over_density(self, x: sympy.Expr, of_density: bool) -> arb:
        """∫ f_A(x + v)·g(v) dv, where g is the density or the cdf of V."""
        effort = (_CHEAP if self.v_has_closed_form else _COSTLY).capped()
        with working_precision(effort.bits + _SPARE_BITS):
            return self._integral(x, of_density, effort)

    @per_precision
    def _integral(self, x: sympy.Expr, of_density: bool, effort: _Effort) -> arb:
        g = self._pdf_of_v if of_density else self._cdf_of_v

        def integrand(v: sympy.Expr) -> arb:
            weight = self.A.density(ball(x + v))
            return weight if weight.is_zero() else weight * g(v)

        low, high = (end - x for end in self.A.support())
        edges = self._edges(low, high, [a - x for a in self._splits_of_a()])
        value = integrate(integrand, edges, self._scale(), *effort)
        missed = self._missed_mass([x + v for v in edges], effort)
        if of_density:
            missed /= self._scale()
        return value + arb(0, missed.upper())

    def _missed_mass(self, edges: list[sympy.Expr], effort: _Effort) -> arb:
        """The mass of A that the rule does not find. Two step sizes can both miss a peak."""
        if not edges:
            return arb(0)
        A, first, last = self.A, edges[0], edges[-1]
        atoms = (p for a, p in A.atoms() if compare(first, a) < 0 and compare(a, last) <= 0)
        mass = tail_at(A, first) - (0 if last is sympy.oo else tail_at(A, last))
        found = integrate(lambda a: A.density(ball(a)), edges, self._scale(), *effort)
        return (mass - sum(map(ball, atoms)) - found).abs_lower()

    @per_precision
    def _moment_by_quadrature(self, k: int, effort: _Effort) -> arb:
        """∫ k·x^(k−1)·P(A − V > x) dx, for when the identity would subtract infinite moments.

        V is outermost, since its values cost most.
        """

        def integrand(v: sympy.Expr) -> arb:
            return self._mean_over_a(k, v, effort) * self._cdf_of_v(v)

        edges = self._edges(-sympy.oo, self.A.support()[1], self._splits_of_a())
        return integrate(integrand, edges, self._scale(), *effort)

    def _mean_over_a(self, k: int, v: sympy.Expr, effort: _Effort) -> arb:
        """E[k·(A − v)^(k−1); A > v]."""
        A = self.A

        def power(a: sympy.Expr) -> arb:
            return k * ball(a - v) ** (k - 1)

        total = sum((ball(p) * power(a) for a, p in A.atoms() if compare(a, v) > 0), arb(0))
        if A.is_discrete():
            return total
        shortest, longest = A.support()
        edges = [a for a in in_order([*self._splits_of_a(), longest]) if compare(a, v) > 0]
        if compare(v, shortest) >= 0:
            edges.insert(0, v)
        return total + integrate(
            lambda a: power(a) * A.density(ball(a)), edges, self._scale(), *effort
        )

    @per_precision
    def _cdf_of_v(self, point: sympy.Expr) -> arb:
        return sum((ball(q) * v.cdf(point) for v, q in self.sums), arb(0))

    @per_precision
    def _pdf_of_v(self, point: sympy.Expr) -> arb:
        return sum((ball(q) * v.pdf(point) for v, q in self.sums), arb(0))

    @per_precision
    def _pmf_of_v(self, point: sympy.Expr) -> arb:
        return sum((ball(q) * v.pmf(point) for v, q in self.sums), arb(0))

    def _splits_of_a(self) -> list[sympy.Expr]:
        """Where an integral over A is split."""
        return [*breaks_of(self.A), *peaks_of(self.A)]

    def _edges(self, low: sympy.Expr, high: sympy.Expr, more: list[sympy.Expr]) -> list[sympy.Expr]:
        """The part of [low, high] above the least V, split at ``more`` and at the kinks of V."""
        low = in_order([low, self.least_v])[-1]
        if compare(low, high) >= 0:
            return []
        points = [*more, *peaks_of(self.B), *(point for v, _ in self.sums for point in v.breaks())]
        if not self.v_has_closed_form:  # the wait has kinks where B − A has
            of_b = breaks_of(self.B)
            kinks = {b - a for a, b in product(breaks_of(self.A), of_b) if sign(b - a) > 0}
            points += in_order(b + kink for b, kink in product(of_b, kinks))[:_MOST_KINKS]
        inside = (v for v in points if compare(low, v) < 0 and compare(v, high) < 0)
        return in_order([low, *inside, high])

    def _scale(self) -> arb:
        """A length on which the density of A changes."""
        mean = self.A.mean()
        return ball(self.A.support()[0] + self.B.mean() if mean is sympy.oo else mean).mid()
