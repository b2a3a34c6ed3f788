"""What any law on 0, 1, 2, … must satisfy: its answers follow from its probabilities."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import cast

import sympy
from flint import arb

from symlindley import limits, progress
from symlindley.checks.report import Check
from symlindley.checks.shared.gaps import largest_gap
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.integers import IntegerSolution
from symlindley.laws.law import Law
from symlindley.numerics.balls import NeedsPrecision, working_precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.precision import first_precision, rising

_MOST_TERMS = 6_000
_GUARD_DIGITS = 4
_LOOSEST = 1e-3


class Probabilities:
    """A law's answers as sharp balls, with as many probabilities as hold nearly all its mass."""

    def __init__(self, law: Law, least: int = 0) -> None:
        """``least`` is a count that no gap in the law's support can reach."""
        self.solution = cast(IntegerSolution, law.solution)
        self.digits, self.least = min(law.digits, limits.VERIFIED_DIGITS), least
        self.most = _MOST_TERMS  # lower it where probabilities are costly
        self.bits = bits_for(self.digits + 3 * _GUARD_DIGITS) + 32
        with working_precision(self.bits):
            self.allowed = (arb(10) ** -self.digits).mid()
        self._known: list[arb] = []

    def sharp(self, compute: Callable[[], Sequence[arb]]) -> list[arb]:
        """The centres of the values, computed until their radii are far below the tolerance."""

        def attempt() -> list[arb]:
            values, fine = compute(), self.allowed / 10**_GUARD_DIGITS
            if not all(value.rad() <= fine * abs(value.mid()).max(1) for value in values):
                raise NeedsPrecision
            return [value.mid() for value in values]

        start = first_precision(self.digits, self.solution.costs.expected_loss)
        return rising(attempt, start, "the probabilities", 8 * start)

    def first(self, count: int) -> list[arb]:
        if count > len(self._known):
            upper = self.solution.upper
            inside = count if upper is sympy.oo else min(count, int(upper) + 1)
            self._known = self.sharp(lambda: self.solution.probabilities(inside))
            self._known += [arb(0)] * (count - inside)
        return self._known[:count]

    def span(self, most: int = _MOST_TERMS) -> int:
        """How many values it takes for the tail to fall below the tolerance, up to ``most``."""
        most = min(most, self.most)
        if self.solution.upper is not sympy.oo:
            return min(int(self.solution.upper) + 1, most)
        (mean,) = self.sharp(lambda: [self.solution.moment(1)])
        rate = self._rate()
        # A third more than the decay needs, so that the last quarter is negligible.
        tail = 4 / 3 * (self.digits * math.log(10) + 20) / rate if rate > 0 else most
        return int(min(max(32 + self.least + 4 * abs(float(mean)) + tail, 32), most))

    def _rate(self) -> float:
        return float(rising(self.solution.decay_rate, self.bits, "the decay rate"))

    def checks(self) -> list[Check]:
        named = {"total mass": self._mass, "moments": self._moments, "cdf and tail": self._tails}
        return [self.attempted(name, check) for name, check in named.items()]

    def attempted(self, name: str, check: Callable[[str], Check]) -> Check:
        progress.report("checking: %s", name)
        try:
            with working_precision(self.bits):
                return check(name)
        except (LimitExceededError, NoMethodError) as obstacle:
            reason = str(obstacle)
            return Check.inapplicable(name, reason[0].upper() + reason[1:])

    def compared(
        self, name: str, expected: Sequence[arb | float], note: str, least: float = 0
    ) -> Check:
        """The first probabilities against ``expected``, with a tolerance of at ``least``."""
        pairs = zip(self.first(len(expected)), expected, strict=True)
        gap, where = largest_gap(
            (claimed - arb(value), j) for j, (claimed, value) in enumerate(pairs)
        )
        return Check.measured(name, gap, self.allowed.max(least), note, where)

    def _summed(self, power: int) -> tuple[arb, arb]:
        """Σ j^power·P(j), and its last quarter, which stands for all that is left out."""
        count = self.span()
        terms = [chance * j**power for j, chance in enumerate(self.first(count))]
        total, rest = sum(terms, arb(0)), abs(sum(terms[count * 3 // 4 :], arb(0)))
        if self.solution.upper < count:
            return total, arb(0)
        if count < self.most:
            return total, rest
        rest *= (1 + 4 / max(self._rate() * count, 1e-9)) ** (power + 1)  # for a slow decay
        if self.least > count or not rest < _LOOSEST * abs(total):
            raise LimitExceededError(f"the tail reaches past the {count:,} values that are summed.")
        return total, rest

    def _mass(self, name: str) -> Check:
        total, rest = self._summed(0)
        lowest = min(self.first(self.span()))
        note = f"The first {self.span():,} probabilities are not negative, and add up to 1."
        if lowest < -self.allowed:
            return Check.measured(name, lowest, self.allowed, note)
        return Check.measured(name, total - 1, self.allowed + rest, note + self._tail_remark(rest))

    def _moments(self, name: str) -> Check:
        solution, half = self.solution, arb(1) / 2
        *moments, pgf = self.sharp(lambda: [*map(solution.moment, (1, 2)), solution.pgf(half)])
        chances = self.first(count := self.span())
        gaps = [(pgf - sum(q * half**j for j, q in enumerate(chances)), self._summed(0)[1])]
        for k, claimed in enumerate(moments, 1):
            total, rest = self._summed(k)
            gaps.append(((claimed - total) / abs(total).max(1), rest / abs(total).max(1)))
        gap, rest = max(gaps, key=lambda row: (abs(row[0]) / (self.allowed + row[1])).mid())
        note = "Two moments, relative to their size if above 1, and the generating function at "
        note += f"1/2 equal their sums over {count:,} probabilities."
        return Check.measured(name, gap, self.allowed + rest, note + self._tail_remark(rest))

    def _tails(self, name: str) -> Check:
        solution, chances = self.solution, self.first(self.span())
        near = {0, 1, 2, *(len(chances) >> k for k in (2, 4, 6))}
        points = [j for j in sorted(near) if solution.lower <= j < solution.upper]
        gaps = [(self.sharp(lambda: [solution.atom()])[0] - chances[0], 0)]
        for j in points:
            below = sum(chances[: j + 1], arb(0))
            cdf, sf, pmf = self.sharp(functools.partial(self._answers_at, sympy.Integer(j)))
            gaps += [(cdf - below, j), (sf + below - 1, j), (pmf - chances[j], j)]
        gap, where = largest_gap(gaps)
        note = f"The atom, and the cdf, tail and pmf at {len(points)} points, follow from the list "
        return Check.measured(name, gap, self.allowed, note + "of probabilities.", where)

    def _answers_at(self, x: sympy.Expr) -> list[arb]:
        return [self.solution.cdf(x), self.solution.sf(x), self.solution.pmf(x)]

    def _tail_remark(self, rest: arb) -> str:
        return " The tolerance allows for the tail beyond them." if rest > self.allowed else ""
