"""The law of the queue at the cycle's start, in balls."""

import functools
import itertools
import math

import sympy
from flint import acb, arb, fmpq_poly

from symlindley import limits
from symlindley.distributions.counts import Count, FiniteCount
from symlindley.laws.capabilities import KnownValues
from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.methods.slotted.binomial_moments import power_moment
from symlindley.methods.slotted.traffic_light import formulas, fractions, spitzer
from symlindley.methods.slotted.traffic_light.forms import ProductForm, ZeroForm
from symlindley.methods.slotted.traffic_light.roots import LightRoots
from symlindley.numerics.balls import (
    Ball,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.enclosures import box, real_like
from symlindley.numerics.precision import rising
from symlindley.numerics.quadrature.rules import root_of_unity
from symlindley.numerics.roots.zeros import GUESS_BITS

_SHORTEST_TABLE = 4
_POINTS_PER_TERM = 8  # on the circle; the table loses at most one in this many of the bits
_FAR = 64  # from here on, the largest root's term is tried first
_MOST_EXPECTED_LOSS = 4096
_MOST_EXACT_SLOTS = 64  # with one green slot, the atom has a formula, which is kept up to here


class EmptySolution(KnownValues, Proved, IntegerSolution):
    """Nobody ever waits."""

    upper = sympy.S.Zero
    exact_atom = sympy.S.One

    def __init__(self, cycle: int) -> None:
        self.cycle = cycle

    def probabilities(self, count: int) -> list[arb]:
        return [arb(1 if j == 0 else 0) for j in range(count)]

    def exact_moment(self, k: int) -> sympy.Expr:
        return sympy.S.One if k == 0 else sympy.S.Zero

    def moment(self, k: int) -> arb:
        return ball(self.exact_moment(k))

    def pgf(self, z: Ball) -> Ball:
        return arb(1)

    def slot_means(self) -> list[arb]:
        return [arb(0)] * self.cycle


class TrafficLightSolution(KnownValues, Proved, IntegerSolution):
    """The law of a stable light at which a queue can form."""

    def __init__(self, cycle: int, green: int, count: Count, pass_through: bool) -> None:
        self.cycle, self.count, self.pass_through = cycle, count, pass_through
        if cycle == green:  # all slots are alike
            cycle = green = 1
        self.roots = LightRoots(cycle, green, count)
        self.span = 1  # all the mass lies on its multiples
        if pass_through and isinstance(count, FiniteCount):
            self.span = math.gcd(green, *(int(k) for k, _ in count.table))
        if pass_through or self.roots.is_bernoulli:
            self.expected_loss = rising(self._bits_lost, GUESS_BITS, "the decay rate")

    @functools.cached_property
    def exact_atom(self) -> sympy.Expr | None:  # type: ignore[override]
        cycle, green = self.roots.cycle, self.roots.green
        if green > 1 or cycle > _MOST_EXACT_SLOTS:
            return self.exact_cdf(sympy.S.Zero)
        none, mean = self.count.pmf(0), self.count.mean()
        idle = formulas.idle_term(0, none, mean, self.pass_through)
        return -formulas.slack(cycle, green, mean) * idle / none**cycle

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if self._inner_factor is None:
            return None
        return fractions.cdf(self._inner_factor, self.whole(x))

    @functools.cached_property
    def _inner_factor(self) -> fmpq_poly | None:
        if not self.roots.is_bernoulli:
            return None
        return fractions.inner_factor(self.roots.cycle, self.roots.green, self.count.pmf(1))

    def atom(self) -> arb:
        return self._form().atom

    def probabilities(self, count: int) -> list[arb]:
        return self._table(_table_size(count), False)[:count]

    def pmf(self, x: sympy.Expr) -> arb:
        j = self.whole(x)
        return arb(0) if j % self.span else self._term(j, tail=False)

    def sf(self, x: sympy.Expr) -> arb:
        j = self.whole(x)
        return self._term(j, tail=True) if j else 1 - self.atom()

    def cdf(self, x: sympy.Expr) -> arb:
        return 1 - self.sf(x)

    def moment(self, k: int) -> arb:
        if k == 1 and (mean := self._mean_without_roots()) is not None:
            return mean
        return power_moment(self._form().at_one(k + 1), k)

    def pgf(self, z: Ball) -> Ball:
        form, point = self._form(), acb(z)
        value = form(point)
        if not value.is_finite():  # at a zero that cancels: step aside, and bound the slope
            step = arb(2) ** -(precision() // 2) + 4 * point.rad()
            modulus = (abs(point) + step).upper()
            radius = ((modulus + self.decay_rate().exp()) / 2).mid()
            if modulus < radius < self.decay_rate().exp():
                slope = form(acb(radius)).real / (radius - modulus)
                value = box(form(point.mid() + step.mid()), 2 * step * slope)
        return real_like(value, z)

    def decay_rate(self) -> arb:
        return self.roots.decay_rate()

    def largest_argument(self) -> sympy.Expr:
        return sympy.Integer(limits.STATES if self.roots.is_bernoulli else limits.LIGHT_STATES)

    def size_hint(self) -> arb:
        return 1 + 1 / self.decay_rate()

    def has_quick_quantiles(self) -> bool:
        rate = rising(self.decay_rate, GUESS_BITS, "the decay rate")
        return bool(rate > (1e-5 if self.roots.is_bernoulli else 2e-3))

    @per_precision
    def slot_means(self) -> list[arb]:
        """The mean queue as each slot opens."""
        form = self._zero_form()
        red = [form.mean] * (self.roots.cycle - self.roots.green)
        changes = [*red, *(form.mean - 1 + unused for unused in form.unused())]
        means = list(itertools.accumulate(changes[:-1], initial=form.at_one(2)[1]))
        return means * (self.cycle // self.roots.cycle)

    @per_precision
    def _mean_without_roots(self) -> arb | None:
        if not self.roots.is_bernoulli:
            return None
        p, q = ball(self.count.pmf(1)), ball(self.count.pmf(0))
        return spitzer.mean_queue(self.roots.cycle, self.roots.green, p, q)

    def _form(self) -> ProductForm | ZeroForm:
        """The one with fewer roots."""
        if self.roots.is_bernoulli and self.roots.cycle < 2 * self.roots.green:
            return self._product_form()
        return self._zero_form()

    @per_precision
    def _product_form(self) -> ProductForm:
        return ProductForm(self.roots)

    @per_precision
    def _zero_form(self) -> ZeroForm:
        return ZeroForm(self.roots, self.pass_through)

    def _term(self, j: int, *, tail: bool) -> arb:
        """P(X = j), or with ``tail`` P(X > j)."""
        if self.roots.is_bernoulli and j >= _FAR:
            far = self._product_form().far(j, tail=tail)
            if far.rel_accuracy_bits() > precision() // 2:
                return far
        limits.require_at_most(j, limits.LIGHT_STATES, "x", "Ask at a smaller x.")
        return self._table(_table_size(j + 1), tail)[j]

    @per_precision
    def _table(self, size: int, tail: bool) -> list[arb]:
        """P(X = j) or P(X > j) for j below ``size``, by the trapezoid rule on a circle.

        The circle lies just inside the first pole, so that far terms keep their relative digits.
        The rule adds the terms j + m·points to term j. They are positive, so the function's value
        at a larger radius bounds them.
        """
        form, points = self._form(), _POINTS_PER_TERM * size

        def function(z: acb) -> acb:
            return (1 - form(z)) / (1 - z) if tail else form(z)

        outer = (self.decay_rate().lower() - 1 / arb(points)).exp().mid()
        radius = (outer * arb(2) ** (-arb(precision()) / points)).mid()
        if not outer < self.decay_rate().exp():
            return [arb.nan()] * size
        values = [function(radius * root_of_unity(k, points)) for k in range(points // 2 + 1)]
        values += [value.conjugate() for value in reversed(values[1:-1])]  # the lower half
        share = (radius / outer) ** points
        aliased = function(acb(outer)).real * share / (1 - share)
        table = []
        for j, total in enumerate(acb.dft(values)[:size]):
            if tail or j % self.span == 0:
                error = arb(0, (aliased / outer**j).abs_upper())
                table.append(total.real / points / radius**j + error)
            else:
                table.append(arb(0))
        return table

    def _bits_lost(self) -> int:
        """About −log2 of the chance that a cycle overflows, which the moments lose in bits."""
        rate = self.decay_rate()
        with working_precision(GUESS_BITS):
            least = min(float(self.roots.growth(rate.mid() * k / 4)[0]) for k in (1, 2, 3))
        return min(int(max(-least, 0) / math.log(2)), _MOST_EXPECTED_LOSS)


def _table_size(count: int) -> int:
    return max(_SHORTEST_TABLE, 1 << (count - 1).bit_length())
