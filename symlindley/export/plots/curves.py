"""A law as lists of points, in pieces that end at its jumps. Knows nothing of matplotlib."""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import sympy

from symlindley import progress
from symlindley.errors import LimitExceededError, SymlindleyError
from symlindley.export.plots.landmarks import possible_jumps, short
from symlindley.laws.law import Law
from symlindley.numerics.number import Number

MOST_ATOMS = 400
_FIRST_POINTS, _MOST_POINTS = 16, 400
_BEND = 4e-4  # of the height: a point this close to its neighbours' chord needs no others
_JUMP = 2e-3  # of the height: a smaller one is too small to see
_NARROW = 1e-4  # of the width: an interval this short is not split
_BESIDE = sympy.Rational(1, 10**9)  # of the width: where a limit from one side is taken
_REFINING_SECONDS, _MOST_SECONDS = 4, 45


class Point(NamedTuple):
    x: float
    y: float
    error: float


@dataclass(frozen=True)
class Curve:
    """At each of ``jumps``, the limit from the left and the value to the right."""

    pieces: list[list[Point]]
    jumps: list[tuple[Point, Point]]


class Budget:
    """Reports progress, and gives up on a plot whose values are too dear."""

    def __init__(self) -> None:
        self._start, self.count = time.monotonic(), 0

    def spend(self) -> None:
        self.count += 1
        progress.report("plotting, at point %d", self.count)
        if self.seconds() > _MOST_SECONDS:
            raise LimitExceededError(
                f"{self.count} points of this plot took over {_MOST_SECONDS} s. "
                "Plot a shorter range with upto, or ask solve for a few values."
            )

    def seconds(self) -> float:
        return time.monotonic() - self._start


def point(x: sympy.Expr | int, value: Number) -> Point:
    return Point(float(x), float(value), float(value.error))


def lattice(law: Law, name: str, end: sympy.Expr) -> tuple[list[Point], bool]:
    """A discrete law at its atoms, and whether that is all of them or an even selection."""
    atoms, budget = law.solution.atoms_between(sympy.S.Zero, end), Budget()
    stride = max(1, math.ceil(len(atoms) / MOST_ATOMS))
    points = []
    for x in reversed([sympy.S.Zero, *atoms[::stride]]):  # a method's longest table serves all
        budget.spend()
        points.append(point(x, getattr(law, name)(x)))
    return points[::-1], stride == 1


def atoms_of(law: Law, end: sympy.Expr) -> list[sympy.Expr] | None:
    """Where atoms above 0 may lie, unless they are too many to draw."""
    atoms = law.solution.atoms_between(sympy.S.Zero, end)
    return list(atoms) if len(atoms) <= MOST_ATOMS else None


def curve(law: Law, name: str, end: sympy.Expr, *, log: bool = False) -> Curve:
    """The cdf, sf or pdf on [0, end]. Points are added where it bends, while time allows."""
    atoms = atoms_of(law, end) or []
    breaks = possible_jumps(law, atoms, end) if name == "pdf" else atoms
    tracer = _Tracer(getattr(law, name), end, log)
    edges = sorted({sympy.S.Zero, *breaks, end}, key=float)
    for low, high in pairwise(edges):
        tracer.start(low, high)
    if end in breaks:  # the density at the upper end is that from within, so step past it
        tracer.pieces.append(tracer.values([end + end * _BESIDE]))
    tracer.refine()
    return tracer.curve()


class _Tracer:
    def __init__(self, function: Callable[[sympy.Expr], Number], end: sympy.Expr, log: bool):
        self.function, self.end, self.log = function, end, log
        self.budget, self.narrow = Budget(), _NARROW * float(end)
        self.pieces: list[list[Point]] = []
        self.refusals: list[SymlindleyError] = []
        self.height = 1.0

    def values(self, xs: list[sympy.Expr]) -> list[Point]:
        """Without those that are infinite or refused, as inversion may be beside a kink."""
        points = []
        for x in xs:
            self.budget.spend()
            try:
                points.append(point(x, self.function(x)))
            except SymlindleyError as refusal:
                self.refusals.append(refusal)
                if len(self.refusals) > max(3, self.budget.count / 3):
                    raise self.refusals[0] from None
        return [p for p in points if math.isfinite(p.y) and (p.y > 0 or not self.log)]

    def start(self, low: sympy.Expr, high: sympy.Expr) -> None:
        left, width = float(low), float(high - low)
        count = max(2, math.ceil(_FIRST_POINTS * width / float(self.end)))
        # The offset keeps points off the round numbers at which kinks lie.
        inner = [short(left + width * (k + 0.013) / count, 9) for k in range(1, count)]
        self.pieces.append(self.values([low, *inner, high - (high - low) * _BESIDE]))

    def refine(self) -> None:
        levels = [self._level(p) for piece in self.pieces for p in piece] or [0.0]
        self.height = max(levels) - (min(levels) if self.log else 0) or 1.0
        queue = [
            (-math.inf, index, *pair)
            for index, piece in enumerate(self.pieces)
            for pair in pairwise(piece)
        ]
        for index, piece in enumerate(self.pieces):  # towards an end that has no value
            if index == 0 and piece and piece[0].x > 0 and not self.log:
                nearer = self.values([short(piece[0].x / 8)])
                queue += [(-math.inf, index, p, piece[0]) for p in nearer]
                piece += nearer
        heapq.heapify(queue)
        most = self.budget.count + _MOST_POINTS
        while queue and self.budget.count < most and self.budget.seconds() < _REFINING_SECONDS:
            _, index, left, right = heapq.heappop(queue)
            if right.x - left.x < self.narrow:
                continue
            for middle in self.values([short((left.x + right.x) / 2, 9)]):
                self.pieces[index].append(middle)
                bend = abs(self._level(middle) - (self._level(left) + self._level(right)) / 2)
                if bend > _BEND * self.height:
                    heapq.heappush(queue, (-bend, index, left, middle))
                    heapq.heappush(queue, (-bend, index, middle, right))

    def curve(self) -> Curve:
        """Pieces that meet are joined, and one is cut where refining has found a further jump."""
        pieces: list[list[Point]] = []
        jumps = []
        for piece in filter(None, map(sorted, self.pieces)):
            if pieces and self._differ(pieces[-1][-1], piece[0], _JUMP / 10):
                jumps.append((pieces[-1][-1], piece[0]))
                pieces.append([])
            pieces = pieces or [[]]
            for index, p in enumerate(piece):
                if self._jumps_before(piece, index):
                    jumps.append((piece[index - 1], p))
                    pieces.append([])
                pieces[-1].append(p)
        return Curve(pieces, jumps)

    def _jumps_before(self, piece: list[Point], index: int) -> bool:
        """A step in a narrow interval that those beside it do not share, as they do at a pole."""
        if not 1 < index < len(piece) - 1 or piece[index].x - piece[index - 1].x >= self.narrow:
            return False
        before, step, after = (abs(b.y - a.y) for a, b in pairwise(piece[index - 2 : index + 2]))
        return self._differ(piece[index - 1], piece[index], _JUMP) and step > 5 * (before + after)

    def _differ(self, left: Point, right: Point, share: float) -> bool:
        is_visible = abs(self._level(left) - self._level(right)) > share * self.height
        return is_visible and abs(left.y - right.y) > left.error + right.error

    def _level(self, p: Point) -> float:
        return math.log(p.y) if self.log else p.y
