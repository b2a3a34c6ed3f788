"""The atoms of a busy period above zero: Takács' series over the atoms of B.

P(Π = x) = Σ e^(−λ′x)·(λx)^(n−1)/n!·P(n positive services add up to x), where λ′ = λ·P(B > 0).
"""

import functools
import math
import operator
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.errors import LimitExceededError
from symlindley.laws.solution import Multiples
from symlindley.numerics.balls import Cached, ball, per_precision, precision, working_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import Point, gathered, lattice_of

_MOST_SPANS = 2**40  # in the longest service, for a lattice that can be walked along
_MOST_CANCELLATION = 100  # the largest θx for which Borel's tail is taken as what the sum leaves
_EXPRESSION_COST = 20  # of adding two expressions, against two whole numbers

Table = Sequence[tuple[sympy.Expr, sympy.Expr]]  # values, rising, with their masses
Place: TypeAlias = int | sympy.Expr  # a time in units of the span: a whole number on a lattice


class _Tabulation(NamedTuple):
    places: list[Place]  # rising
    masses: list[arb]
    totals: list[arb]  # entry k is the sum of the first k masses


def atoms_of_period(rate: sympy.Expr, B: Distribution) -> "AtomSums":
    """For a B that has an atom above zero."""
    table = [(value, mass) for value, mass in B.atoms() if not decide.is_zero(value)]
    at_zero = sympy.Add(*(mass for value, mass in B.atoms() if decide.is_zero(value)))
    kind = BorelAtoms if len(table) == 1 else AtomSums
    return kind(rate, rate * (1 - at_zero), table)


class AtomSums(Cached):
    """The sums of B's positive atoms, and Π's mass at each, tabulated up to ``horizon``."""

    has_formula = False  # whether ``mass_at`` also answers past the horizon

    def __init__(self, rate: sympy.Expr, thinned_rate: sympy.Expr, table: Table) -> None:
        self.rate, self.thinned_rate, self.table = rate, thinned_rate, table
        self.least = table[0][0]
        values = [value for value, _ in table]
        lattice = lattice_of(values, self.least)
        self.is_lattice = lattice is not None
        self.steps: Sequence[Place]
        self.span, self.steps = lattice or (self.least, [x / self.least for x in values])
        self.most_customers = self._most_customers()
        self.horizon = self.least * self.most_customers

    def covers(self, x: sympy.Expr) -> bool:
        return decide.compare(x, self.horizon) <= 0

    def is_countable(self) -> bool:
        """Whether the steps along a lattice can be counted as far as anyone asks."""
        return self.is_lattice and self.steps[-1] < _MOST_SPANS

    def between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        """Where atoms may lie in [low, high]."""
        if self.is_countable():
            first = max(-decide.floor(-low / self.span), self.steps[0])
            return Multiples(self.span, range(first, decide.floor(high / self.span) + 1))
        with working_precision(64):
            places = self._tabulated(self._customers(high)).places
        start = bisect_left(places, Point(low / self.span), key=lambda k: Point(sympy.S(k)))
        return [self.span * place for place in places[start : self._count(places, high)]]

    def mass_at(self, x: sympy.Expr) -> arb:
        places, masses, _ = self._tabulated(self._customers(x))
        index = self._count(places, x) - 1
        is_atom = index >= 0 and decide.compare(self.span * places[index], x) == 0
        return masses[index] if is_atom else arb(0)

    def mass_up_to(self, x: sympy.Expr) -> arb:
        """Of the atoms in (0, x]."""
        places, _, totals = self._tabulated(self._customers(x))
        return totals[self._count(places, x)]

    def has_summed_tail(self, x: sympy.Expr) -> bool:
        return False

    def summed_tail(self, x: sympy.Expr) -> arb | None:
        """The mass of the atoms above x, if ``has_summed_tail``."""
        return None

    def _count(self, places: list[Place], x: sympy.Expr) -> int:
        """The number of places up to x."""
        if self.is_lattice:
            return bisect_right(places, decide.floor(x / self.span))
        return bisect_right(places, Point(x / self.span), key=Point)

    def _customers(self, x: sympy.Expr) -> int:
        """The most that are served by x, up to a power of two, so that a search shares tables."""
        if not self.covers(x):
            raise LimitExceededError(
                f"the atoms of this busy period are summed up to x = {float(self.horizon):.6g} "
                "only. Put the values of B on a coarser lattice, or use simulate."
            )
        return min(self.most_customers, 1 << decide.floor(x / self.least).bit_length())

    def _most_customers(self) -> int:
        """For which the table stays within the limit on its additions."""
        return max(1, bisect_right(range(1, 1024), limits.BUSY_SUMS, key=self._additions))

    def _additions(self, customers: int) -> int:
        kinds, first, last = len(self.steps), self.steps[0], self.steps[-1]
        sums = [math.comb(n + kinds - 1, n) for n in range(customers)]  # of n services
        if not self.is_lattice:
            return _EXPRESSION_COST * kinds * sum(sums)
        # On a lattice they lie between n·first and both n·last and the table's end.
        return kinds * sum(
            min(size, n * (last - first) + 1, (customers - n) * first + 1)
            for n, size in enumerate(sums)
        )

    @per_precision
    def _tabulated(self, customers: int) -> _Tabulation:
        """The atoms up to the time that so many of the shortest services take."""
        enclosed: Callable[[Place], arb] = arb if self.is_lattice else functools.cache(ball)
        arrivals = ball(self.rate * self.span)
        sums: dict[Place, arb] = defaultdict(arb)
        for n, power in enumerate(self._convolution_powers(customers), 1):
            for place, chance in power.items():
                sums[place] += chance * (arrivals * enclosed(place)) ** (n - 1)
        ordered = sorted(sums.items()) if self.is_lattice else gathered(sums.items())
        thinned = ball(self.thinned_rate * self.span)
        places = [place for place, _ in ordered]
        masses = [total * (-thinned * enclosed(place)).exp() for place, total in ordered]
        return _Tabulation(places, masses, list(accumulate(masses, initial=arb(0))))

    def _convolution_powers(self, customers: int) -> Iterator[dict[Place, arb]]:
        """For n = 1, …, ``customers``: the masses of a sum of n services, divided by n!."""
        end = customers * self.steps[0]
        steps = [(step, ball(mass)) for step, (_, mass) in zip(self.steps, self.table, strict=True)]
        is_within: Callable[[Place], bool]
        if self.is_lattice:
            is_within = functools.partial(operator.ge, end)
        else:
            is_within = functools.cache(lambda place: decide.compare(place, end) <= 0)
        power: dict[Place, arb] = {0: arb(1)}
        for n in range(1, customers + 1):
            before, power = power, defaultdict(arb)
            for step, mass in steps:
                share = mass / n
                for place, chance in before.items():
                    if is_within(place + step):
                        power[place + step] += chance * share
            yield power


class BorelAtoms(AtomSums):
    """One atom b, of mass p: only term n lies at n·b. At p = 1 this is Borel's law."""

    has_formula = True

    def mass_at(self, x: sympy.Expr) -> arb:
        count = decide.floor(x / self.span)
        return self._term(count) if decide.compare(x, count * self.span) == 0 else arb(0)

    def mass_up_to(self, x: sympy.Expr) -> arb:
        count = decide.floor(x / self.span)
        totals = self._totals()
        for n in range(len(totals), count + 1):
            totals.append(totals[-1] + self._term(n))
        return totals[count]

    def has_summed_tail(self, x: sympy.Expr) -> bool:
        """Where a difference would cancel too far, and the terms decay fast enough."""
        with working_precision(64):
            decay = self._decay()
            cancels = decay * ball(x / self.span) > _MOST_CANCELLATION
            return bool(cancels and decay * limits.BUSY_TERMS > _MOST_CANCELLATION)

    def summed_tail(self, x: sympy.Expr) -> arb | None:
        if not self.has_summed_tail(x):
            return None
        decay, first = self._decay(), decide.floor(x / self.span) + 1
        last = first + math.ceil(precision() / float(decay))
        rest = self._term(last) / -(-decay).expm1()  # a geometric series bounds it
        return sum(map(self._term, range(first, last)), arb(0, rest.abs_upper()))

    def _most_customers(self) -> int:
        return limits.BUSY_TERMS

    @per_precision
    def _totals(self) -> list[arb]:
        """The partial sums that are known so far. ``mass_up_to`` extends the list."""
        return [arb(0)]

    @per_precision
    def _constants(self) -> tuple[arb, arb, arb]:
        """λbp, λ′b and p."""
        ((b, p),) = self.table
        return ball(self.rate * b * p), ball(self.thinned_rate * b), ball(p)

    def _decay(self) -> arb:
        """Each term is at most e^(−decay) times the one before, since (1 + 1/n)^n < e."""
        load, arrivals, _ = self._constants()
        return arrivals - 1 - load.log()

    def _term(self, n: int) -> arb:
        load, arrivals, p = self._constants()
        return p * (load * n) ** (n - 1) * (-arrivals * n).exp() * arb(n + 1).rgamma()
