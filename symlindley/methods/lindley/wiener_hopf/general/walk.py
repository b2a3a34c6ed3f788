"""The atoms of W, from the paths of the random walk whose steps are all atoms of X = B − A.

W starts afresh whenever it is 0, so P(W = x) is π0 times the mean number of visits that the walk
pays to x before it first falls to 0 or below. Those visits are summed in doubles, and unlikely
paths are dropped. With m(t) = Σ P(X = x)·e^(tx) < 1, the further visits of a path that is dropped
at y, each weighted by e^(tx), add up to at most e^(ty)/(1 − m(t)). That bounds all that is lost.
Where it is too much, or X has a density too, two grids follow the other paths.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from symlindley import limits, progress
from symlindley.distributions.doubles import EPSILON, Floats, double, scale
from symlindley.methods.lindley.wiener_hopf.general.grids import (
    ContinuousSteps,
    PointMasses,
    on_grids,
)
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.methods.lindley.wiener_hopf.general.visits import OtherVisits, Visits
from symlindley.numerics.balls import working_precision
from symlindley.numerics.exact.ruler import Ruler

_GOAL = 1e-16  # a loss at which no more paths are followed
_GOOD_ENOUGH = 1e-9  # one at which the grids are not needed
_THRESHOLDS = [10.0**-k for k in range(4, 22, 2)]  # weights below which a path is dropped
_UNDERFLOW = 1e-250
_STEEPEST = 64.0  # the largest t, in units of one over the longest step


class _Paths(NamedTuple):
    visits: dict[int, float]  # weighted by e^(tx), as is what was dropped
    dropped: dict[int, float]
    loss: float  # a bound on the sum of that
    rounds: int  # the steps in the longest path
    operations: int


class Walk:
    """``atoms`` are the visits above 0 of the paths whose steps are all atoms of X."""

    def __init__(self, ruler: Ruler, steps: Sequence[tuple[sympy.Expr, sympy.Expr]]) -> None:
        self.ruler, self._longest = ruler, max(map(abs, ruler.marks))
        self._chances = np.array([double(mass) for _, mass in steps])
        self._lengths = self._places(ruler.marks)
        self._tilt = self._best_tilt()
        paths = self._deepest()
        # 1 − m(t), rounded down
        gap = 1 - float(self._weights(self._tilt).sum()) - 256 * EPSILON
        self._rounding = EPSILON * ((len(steps) + 4) * paths.rounds + 256)
        rest = OtherVisits(self._tilt, paths.loss / gap if gap > 0 else math.inf)
        self.atoms = self._table(*self._untilted(paths.visits), rest)
        marks, masses = self._untilted(paths.dropped)
        self._dropped = PointMasses(self._places(marks), masses)

    def completed(self) -> Visits:
        """All visits, where X has only atoms."""
        rest = self.atoms.rest
        if rest.noise > _GOOD_ENOUGH:
            span = None if self.ruler.slack else 1 / self._longest
            on_grid = on_grids(PointMasses(self._lengths, self._chances), self._dropped, span)
            if on_grid and on_grid.total().rad() < rest.noise:
                rest = on_grid
        return replace(self.atoms, rest=rest)

    def with_density(self, increment: Increment) -> Visits | None:
        """All visits, where X has a density too. None if no grid holds them."""
        unit, atoms = scale(self.atoms.scale), self.atoms
        with working_precision(64):
            rate = float(increment.decay_rate()) * unit
        exits = PointMasses(np.append(0, atoms.places), np.append(1, atoms.masses))
        density = ContinuousSteps(
            increment.A, increment.B, unit, 1 / double(1 - increment.tie), rate, exits
        )
        rest = on_grids(PointMasses(self._lengths, self._chances), self._dropped, None, density)
        return replace(atoms, rest=rest) if rest else None

    def _table(self, marks: list[int], masses: Floats, rest: OtherVisits) -> Visits:
        unit, places = self.ruler.unit * self._longest, self._places(marks)
        return Visits(self.ruler, marks, masses, places, unit, rest, self._rounding)

    def _untilted(self, tilted: dict[int, float]) -> tuple[list[int], Floats]:
        marks = sorted(tilted)
        weights = np.array([tilted[mark] for mark in marks])
        return marks, weights * np.exp(-self._tilt * self._places(marks))

    def _places(self, marks: list[int]) -> Floats:
        """In units of the longest step."""
        return np.array([mark / self._longest for mark in marks], float)

    def _weights(self, tilt: float) -> Floats:
        return self._chances * np.exp(tilt * self._lengths)

    def _best_tilt(self) -> float:
        """The t at which m(t) is least."""
        low, high = 0.0, _STEEPEST
        for _ in range(60):
            middle = (low + high) / 2
            if self._weights(middle) @ self._lengths > 0:  # m'(t)
                high = middle
            else:
                low = middle
        return low

    def _deepest(self) -> _Paths:
        """Lowers the threshold while the limit on operations allows."""
        best, before = self._followed(_THRESHOLDS[0]), None
        for threshold in _THRESHOLDS[1:]:
            growth = best.operations / before.operations if before else 1
            if best.loss < _GOAL or best.operations * math.sqrt(growth) > limits.WALK_STEPS:
                break
            progress.report("following the paths down to a weight of %g", threshold)
            before, best = best, self._followed(threshold)
            if best.loss > before.loss:  # it ran into the limit
                return before
        return best

    def _followed(self, threshold: float) -> _Paths:
        """Takes all paths one step further in each round. Those that meet at a mark merge."""
        steps = list(zip(self.ruler.marks, self._weights(self._tilt).tolist(), strict=True))
        visits, dropped = defaultdict[int, float](float), defaultdict[int, float](float)
        slack, rounds, operations = self.ruler.slack, 0, 0
        alive = {0: 1.0}
        while alive:
            rounds += 1
            operations += len(alive) * len(steps)
            reached = defaultdict[int, float](float)
            for step, weight in steps:
                for mark, mass in alive.items():
                    reached[mark + step] += mass * weight
            alive = {}
            for mark, mass in reached.items():
                if mark > slack and mass >= threshold:
                    alive[mark] = mass
                elif mark and mark >= -slack:  # unlikely, or too near 0 to tell its side
                    dropped[mark] += mass
            if operations + len(alive) * len(steps) > limits.WALK_STEPS:
                for mark, mass in alive.items():
                    dropped[mark] += mass
                break
            for mark, mass in alive.items():
                visits[mark] += mass
        loss = 1.001 * sum(dropped.values()) + _UNDERFLOW
        return _Paths(visits, dropped, loss, rounds, operations)
