"""The busy period of a B that has both atoms above zero and a density.

Inversion is poor at a jump, so two kinds of period are summed apart, and the rest is inverted.

- Those whose services are all atoms of B give the jumps of the cdf. With q the mass of B's atoms,
  they have the transform q·π_a(s + λ − λq), where π_a belongs to the rate λq and the atoms alone.
- Those in which just one service is not an atom give the jumps of the density. By Takács' series
  their density at x is Σ P(S = y)·f_B(x − y), where S adds the atoms that arrive by x, and
  P(S = y) also asks that no other service arrives. In Kendall's equation they are the term of
  first order in the transform of f_B.
"""

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.mixtures import Discrete
from symlindley.methods.busy_period.kendall.root import KendallRoot
from symlindley.methods.busy_period.kendall.staircase import SolutionWithAtoms
from symlindley.methods.shared.measures import density_at
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.exact.points import Point, plain, sums_below
from symlindley.numerics.number import Accuracy


class MixedSolution(SolutionWithAtoms):
    """It adds the atoms to the continuous part, which the inherited ``cdf`` and ``sf`` give."""

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        super().__init__(rate, B)
        self.q = sympy.Add(*(mass for _, mass in B.atoms()))
        given_atom = Discrete({value: mass / self.q for value, mass in B.atoms()})
        self.atomic_root = KendallRoot(rate * self.q, given_atom)  # π_a

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        if quantity in ("pdf", "pmf") or self.atoms.covers(x):
            return super().accuracy_at(quantity, x)
        return Accuracy.ESTIMATED

    def continuous_transform(self, s: Ball) -> Ball:
        return self.root(s) - self._atomic_transform(s)

    @per_precision
    def continuous_mass(self) -> arb:
        return 1 - self._atomic_transform(arb(0))

    def pmf(self, x: sympy.Expr) -> arb:
        return self.atoms.mass_at(x)

    def cdf(self, x: sympy.Expr) -> arb:
        if self.atoms.covers(x) and not self.atoms.has_summed_tail(x):
            return super().cdf(x) + self.atoms.mass_up_to(x)
        return super().cdf(x) + self._atomic_transform(arb(0)) - self.atom() - self._atomic_tail(x)

    def sf(self, x: sympy.Expr) -> arb:
        return super().sf(x) + self._atomic_tail(x)

    def inverted_density(self, x: sympy.Expr) -> arb:
        """Its jumps are taken out first, while they are few enough to sum."""
        steps = [value for value, _ in self.atoms.table]
        places = sums_below(steps, x + steps[0], limits.BUSY_SUMS // (10 * len(steps)))
        if places is None:
            return super().inverted_density(x)
        rest = self._inverted("pdf", self._transform_without_jumps, x, self._abscissa_at(x))
        return rest + self._density_with_jumps(x, places)

    def _atomic_transform(self, s: Ball) -> Ball:
        """Of the periods whose services are all atoms."""
        return ball(self.q) * self.atomic_root(s + ball(self.rate * (1 - self.q)))

    def _atomic_tail(self, x: sympy.Expr) -> arb:
        """The mass of the atoms above x."""
        if (tail := self.atoms.summed_tail(x)) is not None:
            return tail
        root = self.atomic_root
        decay = ball(self.rate * (1 - self.q)) - root.branch_point()
        bound = root.B.transform(root.turning_point()) * (-decay * ball(x)).exp()  # Chernoff's
        if not self.atoms.covers(x):
            return arb(0).union(bound)
        # The difference cancels down to about the bound.
        cancelled = min(max(0, -int(float(bound.log()))), 8 * precision())
        with working_precision(precision() + 128 * (cancelled // 64)):
            return self._atomic_transform(arb(0)) - self.atom() - self.atoms.mass_up_to(x)

    def _transform_without_jumps(self, s: Ball) -> Ball:
        """Of the periods in which two or more services are not atoms."""
        rate, q, atomic = ball(self.rate), ball(self.q), self._atomic_transform(s)
        z = s + rate * (1 - atomic)
        value, slope = self.atomic_root.B.transform_series(z, 2)
        just_one = (self.B.transform(z) - q * value) / (1 + rate * q * slope)
        return self.root(s) - atomic - just_one

    def _density_with_jumps(self, x: sympy.Expr, places: list[sympy.Expr]) -> arb:
        """Of the periods in which just one is not. ``places`` are the values of S, from 0."""
        arrivals = ball(self.rate * x)
        weights = [(b, ball(b * mass)) for b, mass in self.atoms.table]
        chances = {Point(places[0]): (-arrivals * ball(1 - self.B.cdf(0))).exp()}
        for y in places[1:]:  # Panjer's recursion
            earlier = (weight * chances.get(Point(y - b), 0) for b, weight in weights)
            chances[Point(y)] = arrivals * sum(earlier) / ball(y)
        density = arb(0)
        for place, chance in chances.items():
            if not Point(x) < place:
                density += chance * density_at(self.B, plain(x - place.value))
        return density
