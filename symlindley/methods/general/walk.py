"""The atoms of W, from the paths of the random walk whose steps are all atoms of X = B − A.

W starts afresh whenever it is 0, so P(W = x) is π0 times the mean number of visits that the walk
pays to x before it first falls to 0 or below. Those visits are summed in doubles, and unlikely
paths are dropped. With φ(t) = Σ P(X = x)·e^(tx) < 1, the further visits of a path that is dropped
at y, each weighted by e^(tx), add up to at most e^(ty)/(1 − φ(t)). That bounds all that is lost.
Where it is too much, and X has no density, two grids follow the dropped paths on.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb, arb

from symlindley import limits, progress
from symlindley.distributions.doubles import Floats, double
from symlindley.methods.general.rest import Rest, on_grids
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.ruler import Ruler
from symlindley.numerics.taylor import widened

_EPSILON = 2.0**-52
_GOAL, _GOOD_ENOUGH = 1e-16, 1e-9
_THRESHOLDS = [10.0**-k for k in range(4, 22, 2)]
_STEEPEST = 64.0  # the largest t, in units of one over the longest step


@dataclass(frozen=True, eq=False)
class Masses:
    """Masses at rising marks, and what is known of the rest."""

    ruler: Ruler
    marks: list[int]
    masses: Floats
    places: Floats  # in units of ``scale``, like those of the rest
    scale: sympy.Expr
    rest: Rest
    rounding: float  # relative

    def at(self, x: sympy.Expr) -> arb:
        _, here, unsure, _ = self._parted(x)
        return self._sum(here, unsure) + self.rest.at(self._place(x))

    def above(self, x: sympy.Expr) -> arb:
        _, _, unsure, above = self._parted(x)
        return self._sum(above, unsure) + self.rest.above(self._place(x))

    def up_to(self, x: sympy.Expr) -> arb:
        below, here, unsure, _ = self._parted(x)
        return self._sum(below + here, unsure) + self.rest.total() - self.rest.above(self._place(x))

    def total(self) -> arb:
        return self._sum(float(self.masses.sum())) + self.rest.total()

    def moment(self, k: int) -> arb:
        top = max(
            float(self.places.max(initial=1)), k / self.rest.tilt
        )  # so that no power overflows
        peak = (k / (arb(self.rest.tilt) * arb.const_e() * top)) ** k
        value = self._sum(float(self.masses @ (self.places / top) ** k), 1e-300)
        value += self.rest.rising_sum(lambda xs: (xs / top) ** k, peak)
        return value * (1 + arb(0, 4 * k * _EPSILON)) * (ball(self.scale) * top) ** k

    def transform(self, s: Ball) -> Ball:
        """It is not finite where the bound on the rest does not reach."""
        z = complex((s * ball(self.scale)).mid())
        if not (z.real >= -self.rest.tilt and abs(z) < 1e100):
            return s * arb.nan()
        terms, (rest, error) = self.masses * np.exp(-z * self.places), self.rest.transform(z)
        error += float(np.abs(terms) @ (self.rounding + 8 * _EPSILON * abs(z) * self.places))
        total = acb(complex(terms.sum()) + rest)
        return widened(total if isinstance(s, acb) else total.real, arb(error))

    def _parted(self, x: sympy.Expr) -> tuple[float, float, float, float]:
        """The mass below x, at x, too near x to tell, and above x."""
        (mark, is_exact), slack = self.ruler.mark(x), 2 * self.ruler.slack
        last = bisect_right(self.marks, mark + slack)
        first = bisect_left(self.marks, mark - slack) if slack or is_exact else last
        here = [k for k in range(first, last) if is_exact and self.marks[k] == mark]
        unsure = [k for k in range(first, last) if k not in here]
        parts = slice(first), here, unsure, slice(last, None)
        below, at, near, above = (float(self.masses[part].sum()) for part in parts)
        return below, at, near, above

    def _place(self, x: sympy.Expr) -> float:
        """An x between two marks goes to their middle, so that no rounding moves it onto one."""
        mark, is_exact = self.ruler.mark(x)
        centre = (mark + (0 if is_exact else sympy.S.Half)) * self.ruler.unit
        return min(double(centre / self.scale), 1e100)

    def _sum(self, known: float, unsure: float = 0) -> arb:
        return arb(known + unsure / 2, (known + unsure) * self.rounding + unsure / 2)


class _Paths(NamedTuple):
    visits: dict[int, float]  # weighted by e^(tx), as is what was dropped
    dropped: dict[int, float]
    loss: float
    longest: int
    work: int


class Walk:
    """``visits`` are those above 0. ``falls`` is the law of the depth at which the walk first
    falls below 0, times the chance that it does so without landing on 0."""

    def __init__(
        self, ruler: Ruler, atoms: Sequence[tuple[sympy.Expr, sympy.Expr]], is_whole: bool
    ) -> None:
        self.ruler, self._longest = ruler, max(map(abs, ruler.marks))
        self._chances = np.array([double(mass) for _, mass in atoms])
        self._lengths = self._places(ruler.marks)
        self._tilt = self._best_tilt()
        paths = self._deepest()
        gap = 1 - float(self._weights(self._tilt).sum()) - 256 * _EPSILON
        self._rounding, self._loss = _EPSILON * ((len(atoms) + 4) * paths.longest + 256), paths.loss
        rest = Rest(self._tilt, paths.loss / gap if gap > 0 else math.inf)
        if rest.noise > _GOOD_ENOUGH and is_whole:
            marks, masses = self._untilted(paths.dropped)
            span = None if ruler.slack else 1 / self._longest
            closed = on_grids(self._lengths, self._chances, self._places(marks), masses, span)
            rest = closed if closed and closed.total().rad() < rest.noise else rest
        self.visits = self._table(*self._untilted(paths.visits), rest)

    @cached_property
    def falls(self) -> Masses:
        visits, depths = self.visits, defaultdict[int, float](float)
        starts = [(0, 1.0), *zip(visits.marks, visits.masses.tolist(), strict=True)]
        for step, chance in zip(self.ruler.marks, self._chances.tolist(), strict=True):
            for mark, mass in starts[: bisect_left(starts, (-step - self.ruler.slack, 0.0))]:
                depths[-step - mark] += mass * chance
        marks = sorted(depths)
        masses = np.array([depths[k] for k in marks])
        return self._table(marks, masses, Rest(0.0, self._loss))

    def _table(self, marks: list[int], masses: Floats, rest: Rest) -> Masses:
        scale, places = self.ruler.unit * self._longest, self._places(marks)
        return Masses(self.ruler, marks, masses, places, scale, rest, self._rounding)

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
        return _Paths(visits, dropped, 1.001 * sum(dropped.values()), rounds, work)
