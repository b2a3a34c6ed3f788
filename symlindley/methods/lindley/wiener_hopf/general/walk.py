"""The atoms of W, from the paths of the random walk whose steps are all atoms of X = B − A.

W starts afresh whenever it is 0, so P(W = x) is π0 times the mean number of visits that the walk
pays to x before it first falls to 0 or below. Those visits are summed in doubles, and unlikely
paths are dropped. With φ(t) = Σ P(X = x)·e^(tx) < 1, the further visits of a path that is dropped
at y, each weighted by e^(tx), add up to at most e^(ty)/(1 − φ(t)). That bounds all that is lost.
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
from symlindley.methods.lindley.wiener_hopf.general.grids import Density, Points, on_grids
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.methods.lindley.wiener_hopf.general.masses import Masses, Rest
from symlindley.numerics.balls import working_precision
from symlindley.numerics.exact.ruler import Ruler

_GOAL, _GOOD_ENOUGH = 1e-16, 1e-9
_THRESHOLDS = [10.0**-k for k in range(4, 22, 2)]
_UNDERFLOW = 1e-250
_STEEPEST = 64.0  # the largest t, in units of one over the longest step


class _Paths(NamedTuple):
    visits: dict[int, float]  # weighted by e^(tx), as is what was dropped
    dropped: dict[int, float]
    loss: float
    longest: int
    work: int


class Walk:
    """``atoms`` are the visits above 0 of the paths whose steps are all atoms of X."""

    def __init__(self, ruler: Ruler, steps: Sequence[tuple[sympy.Expr, sympy.Expr]]) -> None:
        self.ruler, self._longest = ruler, max(map(abs, ruler.marks))
        self._chances = np.array([double(mass) for _, mass in steps])
        self._lengths = self._places(ruler.marks)
        self._tilt = self._best_tilt()
        paths = self._deepest()
        gap = 1 - float(self._weights(self._tilt).sum()) - 256 * EPSILON
        self._rounding = EPSILON * ((len(steps) + 4) * paths.longest + 256)
        rest = Rest(self._tilt, paths.loss / gap if gap > 0 else math.inf)
        self.atoms = self._table(*self._untilted(paths.visits), rest)
        marks, masses = self._untilted(paths.dropped)
        self._dropped = Points(self._places(marks), masses)

    def completed(self) -> Masses:
        """All visits, where X has only atoms."""
        rest = self.atoms.rest
        if rest.noise > _GOOD_ENOUGH:
            span = None if self.ruler.slack else 1 / self._longest
            closed = on_grids(Points(self._lengths, self._chances), self._dropped, span)
            rest = closed if closed and closed.total().rad() < rest.noise else rest
        return replace(self.atoms, rest=rest)

    def with_density(self, increment: Increment) -> Masses | None:
        """All visits, where X has a density too. None if no grid holds them."""
        unit, atoms = scale(self.atoms.scale), self.atoms
        with working_precision(64):
            rate = float(increment.decay_rate()) * unit
        exits = Points(np.append(0, atoms.places), np.append(1, atoms.masses))
        density = Density(
            increment.A, increment.B, unit, 1 / double(1 - increment.tie), rate, exits
        )
        rest = on_grids(Points(self._lengths, self._chances), self._dropped, None, density)
        return replace(atoms, rest=rest) if rest else None

    def _table(self, marks: list[int], masses: Floats, rest: Rest) -> Masses:
        unit, places = self.ruler.unit * self._longest, self._places(marks)
        return Masses(self.ruler, marks, masses, places, unit, rest, self._rounding)

    def _untilted(self, tilted: dict[int, float]) -> tuple[list[int], Floats]:
        marks = sorted(tilted)
        return marks, np.array([tilted[k] for k in marks]) * np.exp(
            -self._tilt * self._places(marks)
        )

    def _places(self, marks: list[int]) -> Floats:
        return np.array([mark / self._longest for mark in marks], float)

    def _weights(self, tilt: float) -> Floats:
        return self._chances * np.exp(tilt * self._lengths)

    def _best_tilt(self) -> float:
        """Where φ is least."""
        low, high = 0.0, _STEEPEST
        for _ in range(60):
            middle = (low + high) / 2
            is_past = self._weights(middle) @ self._lengths > 0
            low, high = (low, middle) if is_past else (middle, high)
        return low

    def _deepest(self) -> _Paths:
        """Lowers the threshold while the work allows."""
        best, before = self._followed(_THRESHOLDS[0]), None
        for threshold in _THRESHOLDS[1:]:
            growth = best.work / before.work if before else 1
            if best.loss < _GOAL or best.work * math.sqrt(growth) > limits.WALK_STEPS:
                break
            progress.report("following the paths down to a weight of %g", threshold)
            before, best = best, self._followed(threshold)
            if best.loss > before.loss:  # the work ran out
                return before
        return best

    def _followed(self, threshold: float) -> _Paths:
        steps = list(zip(self.ruler.marks, self._weights(self._tilt).tolist(), strict=True))
        visits, slack = defaultdict[int, float](float), self.ruler.slack
        layer, dropped, rounds, work = {0: 1.0}, defaultdict[int, float](float), 0, 0
        while layer:
            work += len(layer) * len(steps)
            reached = defaultdict[int, float](float)
            for step, weight in steps:
                for mark, mass in layer.items():
                    reached[mark + step] += mass * weight
            layer, rounds = {}, rounds + 1
            for mark, mass in reached.items():
                if mark > slack and mass >= threshold:
                    layer[mark] = mass
                elif mark and mark >= -slack:  # unlikely, or too near 0 to tell its side
                    dropped[mark] += mass
            is_last = work + len(layer) * len(steps) > limits.WALK_STEPS
            for mark, mass in layer.items():
                (dropped if is_last else visits)[mark] += mass
            layer = {} if is_last else layer
        return _Paths(visits, dropped, 1.001 * sum(dropped.values()) + _UNDERFLOW, rounds, work)
