"""The geometric-tail approximation: π_(j+d) = z_1^d·π_j from j = J on (van Eenige 1996, 3.4)."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import sympy
from flint import arb, arb_poly

from symlindley import lazy, limits, progress
from symlindley.errors import UndecidedError
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.shared.rational_law import RationalLaw
from symlindley.methods.slotted.chain.balance import solve_balance
from symlindley.methods.slotted.chain.boundary import Boundary
from symlindley.methods.slotted.chain.solution import ChainSolution
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.numerics.balls import (
    Ball,
    NeedsPrecision,
    per_precision,
    precision,
)
from symlindley.numerics.enclosures import widened
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import rising
from symlindley.numerics.series.taylor import padded

if TYPE_CHECKING:
    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

Row = TypeVar("Row", list[arb], "Floats")

_BITS = 128  # of the entries that are rounded to doubles
_SETTLED = 1e-11  # the relative change of the tail at which the threshold stops doubling
_UNDERFLOW = 1e-280
_ROUNDING = 2.0**-50  # for each unknown, relative to any result from doubles


def tail_solution(structure: Structure, tail_from: int | None = None) -> IntegerSolution:
    """With a threshold, the digits of that approximation; without, those that settle."""
    if structure.down is not None:
        exact = ChainSolution(structure)
        if exact.upper is not sympy.oo:  # there is no tail to approximate
            return exact
    if tail_from is None:
        return SettledTail(structure)
    limits.require_at_most(
        tail_from + structure.period,
        limits.TAIL_UNKNOWNS,
        "tail_from plus the period",
        "Lower it, leave it out, or use the exact method.",
    )
    return FixedTail(structure, tail_from)


class _Tail(IntegerSolution):
    """The unknowns are the weights of the states below J + d. The last d stand for the tail."""

    facts = Accuracy.APPROXIMATE

    def __init__(self, structure: Structure) -> None:
        self.structure = structure

    def answer(self, question: Callable[[RationalLaw], Ball]) -> Ball:
        """A quantity of the approximate law, with whatever error this method can estimate."""
        raise NotImplementedError

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def decay_rate(self) -> arb:
        return self.structure.decay_rate()

    def pmf(self, x: sympy.Expr) -> arb:
        return self.answer(lambda law: law.mass_at(self.whole(x)))

    def sf(self, x: sympy.Expr) -> arb:
        return self.answer(lambda law: law.mass_above(self.whole(x)))

    def moment(self, k: int) -> arb:
        return self.answer(lambda law: law.moment(k))

    def pgf(self, z: Ball) -> Ball:
        return self.answer(lambda law: law.at(z))

    def _ratio(self) -> arb:
        """z_1^d."""
        return (-self.structure.period * self.decay_rate()).exp()

    def _law(self, weights: list[arb]) -> RationalLaw:
        """The law with these weights, continued by the geometric tail and normalised."""
        d, ratio = self.structure.period, self._ratio()
        total = sum(weights[:-d], sum(weights[-d:], arb(0)) / (1 - ratio))
        masses = [weight / total for weight in weights]
        return RationalLaw(masses[:-d], arb_poly(masses[-d:]), arb_poly([ratio]).left_shift(d))

    def _flows(
        self, start: int, convert: Callable[[list[arb]], Row]
    ) -> Iterator[tuple[int, arb, Row]]:
        """Triples (unknown, weight, row): each unit of the unknown sends weight·row to 1, 2, ….

        ``start`` is J. There is one triple for each state that can lead to an unknown.
        """
        structure, ratio = self.structure, self._ratio()
        d, free, size = structure.period, structure.free_rows, start + structure.period
        end = max(size + (structure.down or 0), free)
        walk = convert(structure.steps_between(1 - end, size))
        rows = structure.rows(size) if free else []
        for i in range(end):
            if i < free:
                row = convert(padded(arb_poly(rows[i]), size)[1:])
            else:
                row = walk[end - i : end - i + size - 1]  # q_h for h = 1 − i, 2 − i, …
            periods = max(i - start, 0) // d  # by which i lies above its unknown
            yield i - periods * d, ratio**periods, row
        if structure.down is None:
            yield start, ratio ** (end - start), convert(self._flow_from_above(end, size, ratio))

    def _flow_from_above(self, end: int, size: int, ratio: arb) -> list[arb]:
        """What the states from ``end`` on send to 1, …, size − 1, for a unit weight at ``end``.

        Falls are unbounded here, and d = 1. The infinite sums follow from Σ q_h z_1^(−h) = 1.
        """
        up = self.structure.up
        assert up is not None
        rest, sent = arb(1), []
        steps = self.structure.steps_between(1 - end, up + 1)
        for h, q in zip(range(up, -end, -1), reversed(steps), strict=True):
            if h + end < size:
                sent.append(rest * ratio**h)
            rest -= q / ratio**h
        return sent[::-1]

    @cached_property
    def _boundary(self) -> Boundary:
        return Boundary(self.structure)

    def _occurring(self, size: int) -> list[int]:
        """The unknowns that are not exactly zero, where the threshold leaves the rows alone."""
        structure = self.structure
        if structure.down is None or size - structure.period < structure.free_rows:
            return list(range(size))
        boundary = self._boundary
        states, residues = boundary.recurrent
        return states + [j for j in range(boundary.size, size) if j % structure.period in residues]


class FixedTail(_Tail):
    """The balance of the states 1, …, J + d − 1, solved in balls."""

    expected_loss = 32

    def __init__(self, structure: Structure, start: int) -> None:
        super().__init__(structure)
        self.start = start

    def answer(self, question: Callable[[RationalLaw], Ball]) -> Ball:
        return question(self.law())

    def probabilities(self, count: int) -> list[arb]:
        return self.law().masses(count)

    @per_precision
    def law(self) -> RationalLaw:
        size = self.start + self.structure.period
        # For each unknown, its net flow into state j at the power j. State 0 is left out.
        inflows = [arb_poly([]), *(arb_poly([-1]).left_shift(i) for i in range(1, size))]
        for unknown, weight, row in self._flows(self.start, list):
            inflows[unknown] += arb_poly(row).left_shift(1) * weight
        kept = self._occurring(size)
        try:
            found = solve_balance([[inflows[i][j] for i in kept] for j in kept[1:]])
        except NeedsPrecision:
            if precision() < 8 * _BITS:
                raise
            raise UndecidedError(
                f"the equations for tail_from={self.start} are singular. Raise it."
            ) from None
        weights = dict(zip(kept, found, strict=True))
        return self._law([weights.get(j, arb(0)) for j in range(size)])


class SettledTail(_Tail):
    """Doubles J in double precision. The last change of each result is taken as its error.

    Past both thresholds the two laws share the geometric form, so their change cannot show that
    the form is wrong, as it is where a second root is nearly as large. So the tail's error also
    holds the misfit of the earlier tail, on the states that the later law still solves for.
    """

    def answer(self, question: Callable[[RationalLaw], Ball]) -> Ball:
        return self._compared(*map(question, self._laws()))

    def probabilities(self, count: int) -> list[arb]:
        return list(map(self._compared, *(law.masses(count) for law in self._laws())))

    def _compared(self, before: Ball, after: Ball) -> Ball:
        rounding = abs(after) * _ROUNDING * len(self._settled[1])
        return widened(after, 2 * abs(after - before) + rounding)

    @per_precision
    def _laws(self) -> list[RationalLaw]:
        """For the last two thresholds."""
        before, after = self._settled
        misfit, laws = self._misfit(before, after), []
        for weights in (before, after):
            errors = [0.0] * len(weights)
            for j in self._occurring(len(weights)):  # a 0 among these has underflowed
                errors[j] += _UNDERFLOW
            for j in range(len(before), len(weights)):
                errors[j] += 2 * misfit * abs(weights[j])
            laws.append(self._law(list(map(arb, weights, errors))))
        return laws

    def _misfit(self, before: list[float], after: list[float]) -> float:
        """By what share the earlier tail misses the later weights, short of their own threshold."""
        d, ratio = self.structure.period, float(self._ratio())
        start, worst = len(before) - d, 0.0
        for j in range(start, max((start + len(after)) // 2, start + d)):
            periods, residue = divmod(j - start, d)
            small, large = sorted((abs(before[start + residue]) * ratio**periods, abs(after[j])))
            if large > _UNDERFLOW / _ROUNDING:
                worst = max(worst, (large - small) / max(small, large * _ROUNDING))
        return worst

    @cached_property
    def _settled(self) -> list[list[float]]:
        """The weights for the last two thresholds."""
        return rising(self._search, _BITS, "the geometric tail")

    def _search(self) -> list[list[float]]:
        structure, most = self.structure, limits.SETTLED_TAIL_UNKNOWNS - self.structure.period
        start = structure.free_rows + 8
        limits.require_at_most(
            start + structure.period,
            limits.SETTLED_TAIL_UNKNOWNS // 2,
            "the least number of unknowns of the geometric tail",
            "Use the exact method.",
        )
        found = [self._solved(start)]
        while 3 * start <= 2 * most:  # while the threshold can grow by half
            start = min(2 * start, most)
            progress.report("geometric tail from %d", start)
            weights = self._solved(start)
            has_underflowed = max(map(abs, weights[-structure.period :])) < _UNDERFLOW / _ROUNDING
            if has_underflowed and len(found) > 1:
                break
            found = [found[-1], weights]
            if self._misfit(*found) < _SETTLED:
                break
        return found

    def _solved(self, start: int) -> list[float]:
        """The weights for one threshold, in doubles."""
        size = start + self.structure.period
        flows = np.zeros((size, size))
        for unknown, weight, row in self._flows(start, _in_doubles):
            flows[unknown, 1:] += float(weight) * row
        kept = self._occurring(size)
        system = flows[np.ix_(kept, kept)].T - np.eye(len(kept))
        # With the first weight at 1 the rest solve an M-matrix, which keeps small weights accurate.
        weights = np.zeros(size)
        try:
            weights[kept] = np.append(1, np.linalg.solve(system[1:, 1:], -system[1:, 0]))
        except np.linalg.LinAlgError:
            weights[:] = np.nan
        if not np.isfinite(weights).all():
            raise UndecidedError(
                "double precision cannot solve the geometric tail's equations. "
                "Give tail_from, or use the exact method."
            )
        return list(map(float, weights / weights.sum()))


def _in_doubles(row: list[arb]) -> "Floats":
    return np.array(list(map(float, row)))
