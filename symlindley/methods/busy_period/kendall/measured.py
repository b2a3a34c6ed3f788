"""The busy period of a large sample, whose steps are too many to sum and too small to matter."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import count

import sympy
from flint import acb, arb, arb_poly

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.errors import UnknownAtomsError
from symlindley.laws.capabilities import DiscretePart
from symlindley.methods.busy_period.kendall.formulas import poisson_bound
from symlindley.methods.busy_period.kendall.solution import BusySolution
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.exact.decide import common_step, compare, floor
from symlindley.numerics.inversion import inverse
from symlindley.numerics.number import Accuracy
from symlindley.specification import Table

_LARGEST_MASS = sympy.Rational(1, 500)  # of one value, for the steps to count as fine
_SLOPE_STEP = sympy.Rational(1, 16)  # as a share of x
_BITS, _TERMS = 44, 64  # the steps leave about five digits, so more work gains nothing


def has_fine_steps(B: Distribution) -> bool:
    """Whether B is a sample of many distinct values, none of which is frequent."""
    if not B.sample_size() or len(B.atoms()) <= limits.SAMPLE_TERMS:
        return False
    return max({mass for _, mass in B.atoms()}) <= _LARGEST_MASS


class MeasuredSolution(DiscretePart, BusySolution):
    """Periods of one service are summed. They have the transform β(s + λ).

    The rest is inverted as if it had no steps. By Takács' series its step at x is at most
    Σ e^(−λx)·(λx)^(n−1)/n! over n ≥ 2, times B's largest mass, which is added to the error.
    """

    is_discrete = True

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        return Accuracy.ESTIMATED

    def cdf(self, x: sympy.Expr) -> arb:
        with working_precision(_BITS):
            single = self._single_service_totals()[self._count_up_to(x)]
            if self.exact_atom == 0 and compare(x, 2 * self.lower) < 0:  # no time for two services
                return single
            longer = self._longer_periods(x)
        return single + longer

    def sf(self, x: sympy.Expr) -> arb:
        return 1 - self.cdf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        """A mean slope. There is no density, and only the search for a quantile asks."""
        return ((self.cdf(x * (1 + _SLOPE_STEP)) - self.cdf(x)) / ball(x * _SLOPE_STEP)).mid()

    def pmf(self, x: sympy.Expr) -> arb:
        return _mass_at(self.rate, self.B.atoms(), x)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        if compare(low, high) < 0:
            raise UnknownAtomsError(
                "the atoms of this busy period are too many to list. Ask for the cdf, or for the "
                "pmf at one x."
            )
        return [high]

    def _count_up_to(self, x: sympy.Expr) -> int:
        """The number of distinct values of B up to x."""
        return bisect_right(self.B.atoms(), 0, key=lambda atom: compare(atom[0], x))

    @per_precision
    def _single_service_totals(self) -> list[arb]:
        """Entry k is the chance that the period is one service, with one of the k least values."""
        rate, totals = ball(self.rate), [arb(0)]
        for value, mass in self.B.atoms():
            totals.append(totals[-1] + ball(mass) * (-rate * ball(value)).exp())
        return totals

    @per_precision
    def _longer_periods(self, x: sympy.Expr) -> arb:
        """P(Π ≤ x, and two or more are served)."""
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
        peaks = super().ripples(x)
        return [peak for peak in peaks if self._height(peak.man_exp()) ** 2 > step * peak]

    @per_precision
    def _height(self, frequency: tuple[int, int]) -> arb:
        """|β(iω)|. ω comes as mantissa and exponent, since a ball cannot be the key of a cache."""
        return abs(self.B.transform(acb(0, arb(frequency))))

    @cached_property
    def _largest_mass(self) -> sympy.Expr:
        return max({mass for _, mass in self.B.atoms()})


def _mass_at(rate: sympy.Expr, atoms: Table, x: sympy.Expr) -> arb:
    """P(Π = x) for x > 0, by Takács' series as in :mod:`.atoms`, but at this one place.

    Where the sums are too many, the ball covers those that are left out.
    """
    table = [(value, mass) for value, mass in atoms if value != 0 and compare(value, x) <= 0]
    if not table:
        return arb(0)
    span = common_step([value for value, _ in table])
    end = floor(x / span)
    if compare(end * span, x) != 0:
        return arb(0)
    steps = {int(value / span): ball(mass) for value, mass in table}
    arrivals, most_services = ball(rate * x), end // min(steps)
    thinned = arrivals * sum((ball(mass) for value, mass in atoms if value != 0), arb(0))  # λ′x
    # One or two services need no product of polynomials, however fine the lattice is.
    pairs = sum((mass * steps[end - k] for k, mass in steps.items() if end - k in steps), arb(0))
    total, n = steps.get(end, arb(0)) + arrivals * pairs / 2, 2
    if most_services > 2 and 3 * end <= limits.SAMPLE_BUSY_WORK:
        service = arb_poly([steps.get(k, 0) for k in range(end + 1)])
        power, weight = (service * service).truncate(end + 1), arrivals / 2
        for n in count(3):
            power, weight = (power * service).truncate(end + 1), weight * arrivals / n
            total += weight * power[end]
            is_small = poisson_bound(n, thinned) < total * (-thinned).exp() / 2 ** precision()
            if n == most_services or is_small or n * end > limits.SAMPLE_BUSY_WORK:
                break
    rest = arb(0)
    if n < most_services:
        # A further term needs n arrivals that bring work, and one service that ends just at x.
        rest = poisson_bound(n, thinned) * max(mass.upper() for mass in steps.values())
    return total * (-thinned).exp() + arb(0).union(rest)
