"""The law of W + B in balls."""

from collections.abc import Sequence

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import plateaus_of, stretches_of
from symlindley.laws.capabilities import Approximation, Costs, DiscretePart, KnownValues
from symlindley.laws.solution import Solution, largest_argument, typical_size
from symlindley.methods.lindley.sums import SumRoute, moment_of_sum, slowest, sum_law
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy, weakest


class SojournSolution(DiscretePart, KnownValues, Costs, Approximation, Solution):
    def __init__(self, B: Distribution, wait: Solution, route: SumRoute = sum_law) -> None:
        self.B, self.wait = B, wait
        self.total = route(B, wait, sympy.S.One)
        self.lower, self.upper = self.total.lower, self.total.upper
        self.is_discrete = B.is_discrete() and (wait.discrete_part.is_discrete or wait.upper == 0)
        self.expected_loss = wait.costs.expected_loss
        no_service = sympy.Add(*(mass for b, mass in B.atoms() if sign(b) == 0))
        if no_service == 0:
            self.exact_atom = sympy.S.Zero
        elif wait.known.exact_atom is not None:
            self.exact_atom = no_service * wait.known.exact_atom

    @property
    def facts(self) -> Accuracy:  # type: ignore[override]
        return self.wait.facts

    def accuracy(self, quantity: str) -> Accuracy:
        if quantity in ("cdf", "sf", "pdf", "quantile"):
            return self.total.accuracy(quantity)
        if quantity == "lst":
            return weakest(self.wait.accuracy(quantity), self.B.transform_accuracy())
        if quantity == "pmf":
            return weakest(self.wait.accuracy("pmf"), self.wait.accuracy("atom"))
        return self.wait.accuracy(quantity)

    def aim_at(self, digits: int) -> None:
        self.wait.approximation.aim_at(digits)

    def error_bound(self) -> arb | None:
        """An average over B keeps the wait's error, and a fit of B adds no more than that."""
        bound = self.wait.approximation.error_bound()
        return None if bound is None else 2 * bound

    def atom(self) -> arb:
        return self.total.pmf(sympy.S.Zero)

    def sf(self, x: sympy.Expr) -> arb:
        return self.total.sf(x)

    def cdf(self, x: sympy.Expr) -> arb:
        return self.total.cdf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        return self.total.pdf(x, from_left=compare(x, self.upper) == 0)

    def pmf(self, x: sympy.Expr) -> arb:
        return self.total.pmf(x)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return [x for x in self.total.atoms_between(low, high) if sign(x) > 0]

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if self.wait.upper == 0:
            return self.B.cdf(x)
        if not (self.B.is_discrete() or compare(x, self.lower) == 0):
            return None
        terms = []
        for b, mass in self.B.atoms():
            if compare(b, x) <= 0:
                if (level := self._exact_wait_cdf(x - b)) is None:
                    return None
                terms.append(mass * level)
        return sympy.Add(*terms)

    def plateaus(self) -> Sequence[tuple[sympy.Expr, sympy.Expr]]:
        return plateaus_of(stretches_of(self.B)) if self.wait.upper == 0 else ()

    def exact_moment(self, k: int) -> sympy.Expr | None:
        if self.B.moment(k) is sympy.oo or (last := self.wait.known.exact_moment(k)) is sympy.oo:
            return sympy.oo
        if last is None:
            return None
        of_wait = [sympy.S.One, *(self.wait.known.exact_moment(j) for j in range(1, k)), last]
        return None if None in of_wait else moment_of_sum(k, of_wait.__getitem__, self.B.moment)

    def moment(self, k: int) -> arb:
        if self.B.moment(k) is sympy.oo or self.wait.moment(k) == arb.pos_inf():
            return arb.pos_inf()
        return moment_of_sum(k, self._wait_moment, lambda j: ball(self.B.moment(j)))

    def transform(self, s: Ball) -> Ball:
        return self.wait.transform(s) * self.B.transform(s)

    def lst(self, s: sympy.Expr) -> Ball:
        return self.wait.lst(s) * self.B.transform(ball(s))

    def decay_rate(self) -> arb:
        return slowest(self.wait.decay_rate(), self.B.decay_rate())

    def largest_argument(self) -> sympy.Expr:
        if self.wait.upper is sympy.oo:
            return largest_argument(self.wait) + self.lower
        return self.upper

    def has_quick_quantiles(self) -> bool:
        return self.wait.costs.has_quick_quantiles() and (
            self.is_discrete or self.wait.costs.has_quick_density()
        )

    def size_hint(self) -> arb | None:
        waiting = typical_size(self.wait) if self.wait.upper != 0 else 0
        service = self.B.mean() if self.B.mean().is_finite else self.lower + 1
        return waiting + ball(service)

    def _wait_moment(self, k: int) -> arb:
        return self.wait.moment(k) if k > 0 else arb(1)

    def _exact_wait_cdf(self, w: sympy.Expr) -> sympy.Expr | None:
        if compare(w, self.wait.upper) >= 0:
            return sympy.S.One
        if sign(w) == 0:
            return self.wait.known.exact_atom
        return self.wait.known.exact_cdf(w)
