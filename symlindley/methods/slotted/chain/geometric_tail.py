"""The geometric-tail approximation: π_(j+d) = z_1^d·π_j from j = J on (van Eenige 1996, 3.4)."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import sympy
from flint import arb, arb_mat, arb_poly

from symlindley import lazy, limits, progress
from symlindley.errors import UndecidedError
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.shared.rational_law import RationalLaw
from symlindley.methods.slotted.chain.boundary import Boundary
from symlindley.methods.slotted.chain.solution import exact_solution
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

with lazy.imports():
    import numpy as np

_BITS = 128  # of the entries that are rounded to doubles
_SETTLED = 1e-11  # the relative change of the tail at which the threshold stops doubling
_UNDERFLOW = 1e-280
_ROUNDING = 2.0**-50  # for each unknown, relative to any result from doubles


def geometric_tail(structure: Structure, tail_from: int | None = None) -> IntegerSolution:
    """With a threshold, the digits of that approximation; without, those that settle."""
    if structure.down is not None:
        exact = exact_solution(structure)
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
    facts = Accuracy.APPROXIMATE

    def __init__(self, structure: Structure) -> None:
        self.structure = structure

    def answer(self, question: Callable[[RationalLaw], Ball]) -> Ball:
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
        return (-self.structure.period * self.decay_rate()).exp()

    def _law(self, weights: list[arb]) -> RationalLaw:
        d, ratio = self.structure.period, self._ratio()
        total = sum(weights[:-d], sum(weights[-d:], arb(0)) / (1 - ratio))
        masses = [weight / total for weight in weights]
        return RationalLaw(masses[:-d], arb_poly(masses[-d:]), arb_poly([ratio]).left_shift(d))

    def _flows(self, start: int, convert: Callable[[list[arb]], Any]) -> Iterator[tuple[Any, ...]]:
        """Triples (unknown, weight, row): each unit of the unknown sends weight·row to 1, 2, …."""
        structure, ratio = self.structure, self._ratio()
        d, free, size = structure.period, structure.free_rows, start + structure.period
        end = max(size + (structure.down or 0), free)
        steps = structure.steps_between(1 - end, size)
        walk = convert(steps)
        rows = structure.rows(size) if free else []
        for i in range(end):
            if i < free:
                row = convert([*rows[i], *[arb(0)] * size][1:size])
            else:
                row = walk[end - i : end - i + size - 1]
            turns = max(i - start, 0) // d
            yield i - turns * d, ratio**turns, row
        if structure.down is None:
            # Here d = 1. The states from `end` on send what Σ q_h z^(−h) = 1 leaves over.
            assert structure.up is not None
            rest, sent = arb(1), []
            steps = structure.steps_between(1 - end, structure.up + 1)
            for h, q in zip(range(structure.up, -end, -1), steps[::-1], strict=True):
                if h + end < size:
                    sent.append(rest * ratio**h)
                rest -= q / ratio**h
            yield start, ratio ** (end - start), convert(sent[::-1])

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
        inflows = [arb_poly([-1]).left_shift(i) if i else arb_poly([]) for i in range(size)]
        for unknown, weight, row in self._flows(self.start, list):
            inflows[unknown] += arb_poly(row).left_shift(1) * weight
        kept = self._occurring(size)
        system = arb_mat([[1] * len(kept), *([inflows[i][j] for i in kept] for j in kept[1:])])
        try:
            found = system.solve(arb_mat(len(kept), 1, [1] + [0] * (len(kept) - 1))).entries()
        except ZeroDivisionError:
            if precision() < 8 * _BITS:
                raise NeedsPrecision from None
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
        rounding = abs(after) * _ROUNDING * len(self._settled()[1])
        return widened(after, 2 * abs(after - before) + rounding)

    @per_precision
    def _laws(self) -> list[RationalLaw]:
        laws, (before, after) = [], self._settled()
        misfit = self._misfit(before, after)
        for weights in (before, after):
            kept = set(self._occurring(len(weights)))  # a 0 among these has underflowed
            doubtful = range(len(before), len(weights))
            errors = [
                _UNDERFLOW * (j in kept) + 2 * misfit * abs(w) * (j in doubtful)
                for j, w in enumerate(weights)
            ]
            laws.append(self._law(list(map(arb, weights, errors))))
        return laws

    def _misfit(self, before: list[float], after: list[float]) -> float:
        """By what share the earlier tail misses the later weights, short of their own threshold."""
        d, ratio = self.structure.period, float(self._ratio())
        start, worst = len(before) - d, 0.0
        for j in range(start, max((start + len(after)) // 2, start + d)):
            turns, residue = divmod(j - start, d)
            small, large = sorted((abs(before[start + residue]) * ratio**turns, abs(after[j])))
            if large > _UNDERFLOW / _ROUNDING:
                worst = max(worst, (large - small) / max(small, large * _ROUNDING))
        return worst

    def _settled(self) -> list[list[float]]:
        """The weights for the last two thresholds."""
        if "_found" not in vars(self):
            self._found = rising(self._search, _BITS, "the geometric tail")
        return self._found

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
        while 3 * start <= 2 * most:
            start = min(2 * start, most)
            progress.report("geometric tail from %d", start)
            weights = self._solved(start)
            if (
                len(found) > 1
                and max(map(abs, weights[-structure.period :])) < _UNDERFLOW / _ROUNDING
            ):
                break
            found = [found[-1], weights]
            if self._misfit(*found) < _SETTLED:
                break
        return found

    def _solved(self, start: int) -> list[float]:
        size = start + self.structure.period
        flows = np.zeros((size, size))
        for unknown, weight, row in self._flows(start, lambda r: np.array(list(map(float, r)))):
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
