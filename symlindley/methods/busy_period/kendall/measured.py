"""The busy period of a large sample, whose steps are too many to sum and too small to matter."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.errors import UnknownAtomsError
from symlindley.methods.busy_period.kendall.sample_atoms import atom_at
from symlindley.methods.busy_period.kendall.solution import BusySolution
from symlindley.numerics.balls import Ball, ball, per_precision, working_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.inversion import inverse
from symlindley.numerics.number import Accuracy

_LARGEST_MASS = sympy.Rational(1, 500)
_STRIDE = sympy.Rational(1, 16)
_BITS, _TERMS = 44, 64  # the steps leave about five digits, so more work gains nothing


def has_fine_steps(B: Distribution) -> bool:
    if not B.sample_size() or len(B.atoms()) <= limits.SAMPLE_TERMS:
        return False
    return max({mass for _, mass in B.atoms()}) <= _LARGEST_MASS


class MeasuredSolution(BusySolution):
    """Periods of one service are summed. They have the transform β(s + λ).

    The rest is inverted as if it had no steps. By Takács' series its step at x is at most
    Σ e^(−λx)·(λx)^(n−1)/n! over n ≥ 2, times B's largest mass, which is added to the error.
    """

    is_discrete, is_continuous = True, False

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        return Accuracy.ESTIMATED

    def cdf(self, x: sympy.Expr) -> arb:
        single = self._single_services(x)
        if self._is_single(x):
            return single
        return single + self._longer(x)

    def sf(self, x: sympy.Expr) -> arb:
        return 1 - self.cdf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        """A mean slope. There is no density, and only the search for a quantile asks."""
        return ((self.cdf(x * (1 + _STRIDE)) - self.cdf(x)) / ball(x * _STRIDE)).mid()

    def pmf(self, x: sympy.Expr) -> arb:
        return atom_at(self.rate, self.B.atoms(), x)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        if compare(low, high) < 0:
            raise UnknownAtomsError(
                "the atoms of this busy period are too many to list. Ask for the cdf, or for the "
                "pmf at one x."
            )
        return [high]

    def _is_single(self, x: sympy.Expr) -> bool:
        return self.exact_atom == 0 and compare(x, 2 * self.lower) < 0

    def _single_services(self, x: sympy.Expr) -> arb:
        below = bisect_right(self.B.atoms(), False, key=lambda atom: compare(atom[0], x) > 0)
        with working_precision(_BITS):
            return self._totals()[below]

    @per_precision
    def _totals(self) -> list[arb]:
        rate, totals = ball(self.rate), [arb(0)]
        for value, mass in self.B.atoms():
            totals.append(totals[-1] + ball(mass) * (-rate * ball(value)).exp())
        return totals

    def _longer(self, x: sympy.Expr) -> arb:
        with working_precision(_BITS):
            return self._inverted_rest(x)

    @per_precision
    def _inverted_rest(self, x: sympy.Expr) -> arb:
        rate, point = ball(self.rate), ball(x)

        def transform(s: Ball) -> Ball:
            return (self.root(s) - self.B.transform(s + rate)) / s

        arrivals = rate * point
        step = ball(self._largest_mass) * (-(-arrivals).expm1() / arrivals - (-arrivals).exp())
        found = inverse(transform, point, ripples=self.ripples(point), most_terms=_TERMS)
        return found.value + arb(0, step.abs_upper())

    def ripples(self, x: arb) -> list[arb]:
        """A sample's transform never dies out, but the steps' error covers most of its peaks."""
        step = ball(self._largest_mass * self.B.mean())
        return [top for top in super().ripples(x) if self._height(top.man_exp()) ** 2 > step * top]

    @per_precision
    def _height(self, frequency: tuple[int, int]) -> arb:
        return abs(self.B.transform(acb(0, arb(frequency))))

    @cached_property
    def _largest_mass(self) -> sympy.Expr:
        return max({mass for _, mass in self.B.atoms()})
