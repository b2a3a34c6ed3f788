"""The law of W for rational A.

The atom and the moments are formulas in the zeros δ_i. The cdf, tail and density at x > 0 take the
finite sum of ``delays`` if B allows one and it is short enough at that x, which is proved.
Otherwise ω is inverted numerically, which is an estimate.
"""

from collections.abc import Sequence
from functools import cached_property

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.laws.capabilities import DiscretePart, KnownValues, RootSets
from symlindley.laws.inverted import INVERTED, InvertedSolution
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.batches import Batches
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.breakpoints import breakpoints
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.delays import DelayExpansion
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.transform import WaitingTransform
from symlindley.methods.shared.lundberg import lundberg_root
from symlindley.methods.shared.measures import tail_at
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy

_EXACT_ORDER = 6  # a moment of higher order is too long a formula, unless it is rational
_RATIONAL_ORDER = 60


class RationalArrivalsSolution(DiscretePart, KnownValues, InvertedSolution):
    facts = Accuracy.PROVED
    arrivals: Distribution
    service: Distribution

    def __init__(self, A: Distribution, B: Distribution) -> None:
        self.arrivals, self.service = A, B
        self.omega = WaitingTransform(A, B)
        if formulas := self.omega.exact_formulas():
            self.exact_atom = formulas.atom()
        at_once = self.omega.u[-1]  # P(A = 0)
        self.batches = Batches(at_once / (1 - at_once * self.omega.b_0), B.atoms())

    @cached_property
    def expansion(self) -> DelayExpansion | None:
        parts = breakpoints(self.service)
        return DelayExpansion(self.omega, parts) if parts else None

    def finite_sum_at(self, x: sympy.Expr) -> DelayExpansion | None:
        """The expansion in delays, if there is one and it serves this x."""
        if self.expansion is None or not self.expansion.covers(x):
            return None
        return self.expansion

    def accuracy(self, quantity: str) -> Accuracy:
        if quantity in INVERTED:
            return Accuracy.ESTIMATED
        if self.exact_atom is not None and quantity in ("atom", "moment", "pmf"):
            return Accuracy.PROVED
        if quantity == "decay rate" and self.service.decay_rate().is_zero():
            return Accuracy.PROVED
        return self.service.transform_accuracy()

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        """The accuracy at one x; of a quantile, if it is at most x."""
        if quantity in INVERTED and sign(x) == 0:
            return self.accuracy("atom")
        if quantity in INVERTED and self.finite_sum_at(x):
            return self.accuracy("lst")  # the sum is as good as the zeros
        return self.accuracy(quantity)

    def atom(self) -> arb:
        return self.omega.formulas().atom().real

    def transform(self, s: Ball) -> Ball:
        return self.omega(s)

    def exact_moment(self, k: int) -> sympy.Expr | None:
        if self.service.moment(k + 1) is sympy.oo:
            return sympy.oo
        formulas = self.omega.exact_formulas()
        if formulas is None or k > _RATIONAL_ORDER:
            return None
        given = [self.service.moment(j) for j in range(k + 2)]
        if k > _EXACT_ORDER and not all(c.is_Rational for c in (*given, *formulas.u, *formulas.v)):
            return None
        return formulas.moments(given)[k]

    @per_precision
    def moment(self, k: int) -> arb:
        if self.service.moment(k + 1) is sympy.oo:
            return arb.pos_inf()
        given = [ball(self.service.moment(j)) for j in range(k + 2)]
        return self.omega.formulas().moments(given)[k].real

    @per_precision
    def decay_rate(self) -> arb:
        def generating(theta: arb) -> arb:
            return (self.omega.alpha(theta) * self.service.transform(-theta)).real

        drift, scale = -ball(self.omega.slack), 1 / ball(self.service.mean())
        return lundberg_root(
            generating, abscissa=self.service.decay_rate(), scale=scale, drift=drift
        )

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        places = self.batches.masses(high) if self.batches.has_atoms else ()
        return [x for x in places if sign(x) > 0 and compare(x, low) >= 0]

    def pmf(self, x: sympy.Expr) -> arb:
        masses = self.batches.masses(x).items()
        return self.atom() * sum(ball(mass) for place, mass in masses if compare(place, x) == 0)

    def cdf(self, x: sympy.Expr) -> arb:
        if sign(x) == 0:
            return self.atom()
        if expansion := self.finite_sum_at(x):
            return expansion.cdf(x)
        return super().cdf(x)

    def sf(self, x: sympy.Expr) -> arb:
        if sign(x) > 0 and (expansion := self.finite_sum_at(x)):
            return expansion.sf(x)
        return super().sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        if sign(x) == 0:
            return self.omega.density_at_zero()
        if expansion := self.finite_sum_at(x):
            return expansion.pdf(x)
        # An inversion converges slowly at an atom or a jump, so those are taken out first.
        if self.batches.has_atoms:
            return self._inverted("pdf", self._without_atoms, x, self.abscissa())
        if self.service.atoms() and not self.arrivals.atoms():
            smooth = self._inverted("pdf", self._without_jumps, x, self.abscissa())
            return smooth + self._jump_height() * tail_at(self.service, x)
        return super().pdf(x)

    def root_sets(self) -> RootSets:
        zeros = [(acb(0), 1), *self.omega.zeros()]
        poles = [(-pole, count) for pole, count in self.omega.alpha.poles()]
        return RootSets("s", {"zeros of the kernel": zeros, r"poles of $E\,e^{sA}$": poles})

    def _without_atoms(self, s: Ball) -> Ball:
        """ω without its atoms, which have no density to invert."""
        return self.transform(s) - self.atom() * self.batches.transform(s)

    def _without_jumps(self, s: Ball) -> Ball:
        """The density falls by π0·f_A(0)·P(B = b) at b, as that multiple of P(B > x) does."""
        beta = self.service.transform(s)
        return self.omega(s, beta) - self.atom() - self._jump_height() * (1 - beta) / s

    @per_precision
    def _jump_height(self) -> arb:
        """π0·f_A(0)."""
        return self.atom() * self.arrivals.density(arb(0))
