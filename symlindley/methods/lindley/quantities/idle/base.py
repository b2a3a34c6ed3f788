"""What the idle laws share: support, atoms, moments and transform."""

from collections.abc import Sequence
from itertools import product

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import plateaus_of, stretches_of
from symlindley.errors import LimitExceededError
from symlindley.laws.capabilities import Approximation, Costs, DiscretePart, KnownValues
from symlindley.laws.solution import Solution
from symlindley.laws.zero import Zero
from symlindley.methods.lindley.quantities.idle import formulas
from symlindley.methods.lindley.sums import SumLaw, SumRoute, slowest, sum_law
from symlindley.methods.shared.measures import ZERO, density_at
from symlindley.numerics.balls import Ball, ball, per_precision, precision
from symlindley.numerics.enclosures import box, real_like
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.points import in_order
from symlindley.numerics.number import Accuracy, weakest
from symlindley.numerics.quadrature.rules import root_of_unity
from symlindley.specification import Table

_SHRINK_BITS = 4  # the circle's radius is this many halvings of the distance to Re s = 0


class Idle(DiscretePart, KnownValues, Costs, Approximation, Solution):
    """A subclass gives the tail and the density of A − V, and this conditions them on A > V."""

    exact_atom = ZERO

    def __init__(
        self, A: Distribution, B: Distribution, Y: Table, wait: Solution, route: SumRoute = sum_law
    ) -> None:
        self.A, self.B, self.Y, self.wait = A, B, Y, wait
        # For each value y of Y, the law of B + yW and P(Y = y).
        self.sums: list[tuple[SumLaw, sympy.Expr]] = []
        for y, weight in Y:
            law = route(B, wait, y) if y != 0 else sum_law(B, Zero(), sympy.S.One)
            self.sums.append((law, weight))
        self.least_v = in_order(v.lower for v, _ in self.sums)[0]
        self.expected_loss = wait.costs.expected_loss
        self.upper = A.support()[1] - self.least_v
        self.is_discrete = A.is_discrete() and B.is_discrete()
        self.lower = self._least_atom() if self.is_discrete else self._least_value()

    def aim_at(self, digits: int) -> None:
        self.wait.approximation.aim_at(digits)

    def difference_tail(self, x: sympy.Expr) -> arb:
        """P(A − V > x), for x ≥ 0."""
        raise NotImplementedError

    def difference_density(self, x: sympy.Expr) -> arb:
        """The density of A − V, for x ≥ 0."""
        raise NotImplementedError

    @property
    def facts(self) -> Accuracy:  # type: ignore[override]
        return self.wait.facts

    def accuracy(self, quantity: str) -> Accuracy:
        labels = [self.wait.accuracy(quantity), self.wait.accuracy("atom")]
        if quantity == "lst":
            labels += [self.A.transform_accuracy(), self.B.transform_accuracy()]
        return weakest(*labels)

    @per_precision
    def chance(self) -> arb:
        """P(A > V): the next customer does not wait, and does not come just in time."""
        return self.wait.atom() - self._mass_at(ZERO)

    def atom(self) -> arb:
        return arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        return self.difference_tail(x) / self.chance() if sign(x) != 0 else arb(1)

    def cdf(self, x: sympy.Expr) -> arb:
        return self.pmf(x) if compare(x, self.lower) == 0 else 1 - self.sf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        shortest, longest = self.A.support()
        if compare(x, self.upper) == 0:
            return self._density_at_end(longest, x, is_top=True) / self.chance()
        if all(compare(v.upper, shortest - x) <= 0 for v, _ in self.sums):
            return self._density_at_end(shortest, x, is_top=False) / self.chance()
        return self.difference_density(x) / self.chance()

    def pmf(self, x: sympy.Expr) -> arb:
        return self._mass_at(x) / self.chance() if sign(x) > 0 else arb(0)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        found = (
            a - point
            for (a, _), (v, _) in product(self.A.atoms(), self.sums)
            for point in v.atoms_between(a - high, a - low)
        )
        return [x for x in in_order(found) if sign(x) > 0]

    def exact_moment(self, k: int) -> sympy.Expr | None:
        if self.A.moment(k) is sympy.oo:
            return sympy.oo
        if self.lower == self.upper:
            return self.upper**k
        if self.wait.upper != 0:
            return None
        return (-1) ** k * formulas.increment_moment(self.A, self.B, k) / self._exactly_above(ZERO)

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if self.wait.upper != 0 or not self.is_discrete:
            return None
        return 1 - self._exactly_above(x) / self._exactly_above(ZERO)

    def plateaus(self) -> Sequence[tuple[sympy.Expr, sympy.Expr]]:
        if self.wait.upper != 0 or self.is_discrete:
            return ()
        chance, stretches = self._exactly_above(ZERO), []
        for of_a, of_b in product(stretches_of(self.A), stretches_of(self.B)):
            (low_a, high_a, mass_a), (low_b, high_b, mass_b) = of_a, of_b
            if sign(high_a - low_b) > 0:
                stretches.append((low_a - high_b, high_a - low_b, mass_a * mass_b / chance))
        return plateaus_of(stretches)

    def moment(self, k: int) -> arb:
        if self.A.moment(k) is sympy.oo:
            return arb.pos_inf()
        excess = formulas.excess_moment(k, self.Y, self._increment_moment, self.wait.moment, ball)
        return excess / self.chance()

    def transform(self, s: Ball) -> Ball:
        value = self._continued(acb(s))
        if not value.is_finite() and s.real > 0:
            value = self._mean_on_circle(s)
        return real_like(value, s)

    def decay_rate(self) -> arb:
        """A negative factor lets a long wait cause a long idle period."""
        rates = [self.A.decay_rate()]
        if self.wait.upper is sympy.oo:
            rates += [self.wait.decay_rate() / ball(-y) for y, _ in self.Y if sign(y) < 0]
        return slowest(*rates)

    def _continued(self, s: acb) -> acb:
        """The identity holds on the imaginary axis, and so wherever its parts continue to."""
        increment = self.A.transform(s) * self.B.transform(-s)
        if s.real > 0 and abs(increment) > arb(2) ** limits.PRECISION_BITS:  # all of it cancels
            raise LimitExceededError("s is too large for the idle period. Take a smaller s.")
        Y = [(ball(y), ball(weight)) for y, weight in self.Y]
        return acb(formulas.transform(s, increment, self.wait.transform, Y, self.chance()))

    def _mean_on_circle(self, s: Ball) -> acb:
        """For an s at which poles of the parts cancel.

        The transform is at most 1 on Re s ≥ 0, which by Cauchy bounds what the mean leaves out.
        """
        nodes = 2 * (precision() // (2 * _SHRINK_BITS) + 1)
        radius = s.real.lower() / 2**_SHRINK_BITS
        turns = (root_of_unity(2 * k + 1, 2 * nodes) for k in range(nodes))
        total = sum((self._continued(s + radius * turn) for turn in turns), acb(0))
        return box(total / nodes, arb(2) ** (1 - _SHRINK_BITS * nodes))

    @per_precision
    def _increment_moment(self, k: int) -> arb:
        return ball(formulas.increment_moment(self.A, self.B, k))

    def _mass_at(self, x: sympy.Expr) -> arb:
        """P(A − V = x)."""
        pairs = product(self.A.atoms(), self.sums)
        return sum((ball(p * q) * v.pmf(a - x) for (a, p), (v, q) in pairs), arb(0))

    def _density_at_end(self, a: sympy.Expr, x: sympy.Expr, is_top: bool) -> arb:
        """The density at an end x of the range of A − V, where A is a.

        Only an atom of A or V at its own end leaves any, and balls could not show it to be 0.
        """
        at_a = sympy.Add(*(p for value, p in self.A.atoms() if compare(value, a) == 0))
        total = arb(0)
        for v, q in self.sums:
            if at_a != 0:
                total += ball(q * at_a) * v.pdf(a - x, from_left=not is_top)
            if not (mass := v.pmf(a - x)).is_zero():
                total += ball(q) * mass * density_at(self.A, a, from_left=is_top)
        return total

    def _exactly_above(self, x: sympy.Expr) -> sympy.Expr:
        """P(A − B > x) where nobody waits, at x = 0 or for discrete A and B."""
        pairs = product(self.A.atoms(), self.B.atoms())
        return 1 - sympy.Add(*(p * q for (a, p), (b, q) in pairs if compare(a - b, x) <= 0))

    def _least_atom(self) -> sympy.Expr:
        return self.atoms_between(ZERO, self.upper)[0]

    def _least_value(self) -> sympy.Expr:
        """The lower end of the positive values of A − V, where A and B may have gaps."""
        starts = []
        for low_a, high_a, _ in stretches_of(self.A):
            for (low_b, high_b, _), (v, _) in product(stretches_of(self.B), self.sums):
                if sign(high_a - low_b - v.ends_of_yw[0]) > 0:
                    starts.append(low_a - high_b - v.ends_of_yw[-1])
        return in_order([ZERO, in_order(starts)[0]])[-1]
