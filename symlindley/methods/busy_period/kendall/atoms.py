"""The atoms of a busy period above zero: Takács' series over the atoms of B.

P(Π = x) = Σ e^(−λ′x)·(λx)^(n−1)/n!·P(n positive services add up to x), where λ′ = λ·P(B > 0).
"""

import functools
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import sympy
from flint import arb

from symlindley import limits
from symlindley.errors import LimitExceededError
from symlindley.laws.solution import Multiples
from symlindley.numerics.balls import Cached, ball, per_precision, precision, working_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import Point, gathered, lattice_of

_FINEST = 2**40
_CANCELLED = 100  # the largest θx for which Borel's tail is taken as what the sum leaves

Table = Sequence[tuple[sympy.Expr, sympy.Expr]]


class Atoms(Cached):
    """The sums of B's atoms, tabulated up to ``horizon``."""

    def __init__(self, rate: sympy.Expr, active: sympy.Expr, table: Table) -> None:
        self.rate, self.active, self.table = rate, active, table
        self.least = table[0][0]
        values = [value for value, _ in table]
        lattice = lattice_of(values, self.least)
        self.is_lattice = lattice is not None
        # In units of the span: whole numbers on a lattice, and else expressions.
        self.steps: list[Any]
        self.span, self.steps = lattice or (self.least, [x / self.least for x in values])
        self.most = self._most_customers()
        self.horizon = self.least * self.most

    def reaches(self, x: sympy.Expr) -> bool:
        return decide.compare(x, self.horizon) <= 0

    def is_countable(self) -> bool:
        """Whether the steps along a lattice can be counted as far as anyone asks."""
        return self.is_lattice and self.steps[-1] < _FINEST

    def between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        if self.is_countable():
            first = max(-decide.floor(-low / self.span), self.steps[0])
            return Multiples(self.span, range(first, decide.floor(high / self.span) + 1))
        with working_precision(64):
            places = self._tabulated(self._customers(high))[0]
        start = bisect_left(places, Point(low / self.span), key=lambda k: Point(sympy.S(k)))
        return [self.span * place for place in places[start : self._count(places, high)]]

    def at(self, x: sympy.Expr) -> arb:
        places, masses, _ = self._tabulated(self._customers(x))
        index = self._count(places, x) - 1
        is_atom = index >= 0 and decide.compare(self.span * places[index], x) == 0
        return masses[index] if is_atom else arb(0)

    def up_to(self, x: sympy.Expr) -> arb:
        places, _, totals = self._tabulated(self._customers(x))
        return totals[self._count(places, x)]

    def beyond(self, x: sympy.Expr) -> arb | None:
        """The mass of the atoms above x, where a direct sum gives it."""
        return None

    def sums_beyond(self, x: sympy.Expr) -> bool:
        return False

    def _count(self, places: list[Any], x: sympy.Expr) -> int:
        if self.is_lattice:
            return bisect_right(places, decide.floor(x / self.span))
        return bisect_right(places, Point(x / self.span), key=Point)

    def _customers(self, x: sympy.Expr) -> int:
        """Rounded up to a power of two, so that a search shares its tables."""
        if not self.reaches(x):
            raise LimitExceededError(
                f"the atoms of this busy period are summed up to x = {float(self.horizon):.6g} "
                "only. Put the values of B on a coarser lattice, or use simulate."
            )
        return min(self.most, 1 << decide.floor(x / self.least).bit_length())

    def _most_customers(self) -> int:
        kinds, first, last = len(self.steps), self.steps[0], self.steps[-1]

        def work(most: int) -> int:
            sizes = [math.comb(n + kinds - 1, n) for n in range(most)]
            if not self.is_lattice:
                return 20 * kinds * sum(sizes)  # expressions add more slowly
            return kinds * sum(
                min(size, n * (last - first) + 1, (most - n) * first + 1)
                for n, size in enumerate(sizes)
            )

        return max(1, bisect_right(range(1, 1024), limits.BUSY_SUMS, key=work))

    @per_precision
    def _tabulated(self, most: int) -> tuple[list[Any], list[arb], list[arb]]:
        """The places up to ``most`` least services, their masses, and the running totals."""
        end, arrivals = most * self.steps[0], ball(self.rate * self.span)
        steps = [(step, ball(mass)) for step, (_, mass) in zip(self.steps, self.table, strict=True)]
        size: Any = arb if self.is_lattice else functools.cache(ball)
        fits: Any = end.__ge__
        if not self.is_lattice:
            fits = functools.cache(lambda place: decide.compare(place, end) <= 0)
        layer: dict[Any, arb] = {0: arb(1)}
        sums: dict[Any, arb] = defaultdict(arb)
        for n in range(1, most + 1):
            before, layer = layer, defaultdict(arb)
            for step, mass in steps:
                share = mass / n
                for place, chance in before.items():
                    if fits(place + step):
                        layer[place + step] += chance * share
            for place, chance in layer.items():
                sums[place] += chance * (arrivals * size(place)) ** (n - 1)
        sums = dict(sorted(sums.items()) if self.is_lattice else gathered(sums.items()))
        places = list(sums)
        damping = ball(self.active * self.span)
        masses = [sums[place] * (-damping * size(place)).exp() for place in places]
        return places, masses, list(accumulate(masses, initial=arb(0)))


class BorelAtoms(Atoms):
    """One atom b, of mass p: only term n lies at n·b. At p = 1 this is Borel's law."""

    def at(self, x: sympy.Expr) -> arb:
        count = decide.floor(x / self.span)
        return self._term(count) if decide.compare(x, count * self.span) == 0 else arb(0)

    def up_to(self, x: sympy.Expr) -> arb:
        count = decide.floor(x / self.span)
        totals = vars(self).setdefault("_balls", {}).setdefault(precision(), [arb(0)])
        for n in range(len(totals), count + 1):
            totals.append(totals[-1] + self._term(n))
        return totals[count]

    def sums_beyond(self, x: sympy.Expr) -> bool:
        with working_precision(64):
            fall = self._fall()
            return bool(
                fall * ball(x / self.span) > _CANCELLED and fall * limits.BUSY_TERMS > _CANCELLED
            )

    def beyond(self, x: sympy.Expr) -> arb | None:
        if not self.sums_beyond(x):
            return None
        fall, first = self._fall(), decide.floor(x / self.span) + 1
        last = first + math.ceil(precision() / float(fall))
        rest = self._term(last) / -(-fall).expm1()
        return sum(map(self._term, range(first, last)), arb(0, rest.abs_upper()))

    def _most_customers(self) -> int:
        return limits.BUSY_TERMS

    @per_precision
    def _constants(self) -> tuple[arb, arb, arb]:
        ((b, p),) = self.table
        return ball(self.rate * b * p), ball(self.active * b), ball(p)

    def _fall(self) -> arb:
        """Each term is at most e^(−fall) times the one before, since (1 + 1/n)^n < e."""
        load, damping, _ = self._constants()
        return damping - 1 - load.log()

    def _term(self, n: int) -> arb:
        load, damping, p = self._constants()
        return p * (load * n) ** (n - 1) * (-damping * n).exp() * arb(n + 1).rgamma()
