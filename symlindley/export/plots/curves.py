"""A law as lists of points, in pieces that end at its jumps. Knows nothing of matplotlib."""

import heapq
import math
from dataclasses import dataclass
from itertools import pairwise

import sympy

from symlindley.errors import SymlindleyError
from symlindley.export.plots.landmarks import possible_jumps, rounded
from symlindley.export.plots.values import Point, TimeLimit, is_estimated, point, value_at
from symlindley.laws.law import Law
from symlindley.laws.solution import how_many

MOST_ATOMS = 400
_FIRST_POINTS, _MOST_POINTS = 16, 400
_BEND = 4e-4  # of the height: a point this close to its neighbours' chord needs no others
_JUMP = 2e-3  # of the height: a smaller one is too small to see
_NARROW = 1e-4  # of the width: an interval this short is not split
_LIMIT_OFFSET = sympy.Rational(1, 10**9)  # of the width: where a limit from one side is taken
_ESTIMATE_OFFSET = sympy.Rational(1, 250)  # of the width: the same, for an estimate
_REFINING_SECONDS = 4


@dataclass(frozen=True)
class Curve:
    """At each of ``jumps``, the limit from the left and the value to the right."""

    pieces: list[list[Point]]
    jumps: list[tuple[Point, Point]]


def at_atoms(law: Law, name: str, end: sympy.Expr) -> tuple[list[Point], bool]:
    """A discrete law at its atoms, and whether that is all of them or an even selection."""
    atoms, limit = law.solution.discrete_part.atoms_between(sympy.S.Zero, end), TimeLimit()
    stride = max(1, math.ceil(how_many(atoms) / MOST_ATOMS))
    points = []
    for x in reversed([sympy.S.Zero, *atoms[::stride]]):  # a method's longest table serves all
        limit.count_point()
        points.append(point(x, getattr(law, name)(x)))
    return points[::-1], stride == 1


def atoms_of(law: Law, end: sympy.Expr) -> list[sympy.Expr] | None:
    """Where atoms above 0 may lie, unless they are not known or too many to draw."""
    atoms = law.solution.discrete_part.listed_atoms(sympy.S.Zero, end)
    return list(atoms) if atoms is not None and how_many(atoms) <= MOST_ATOMS else None


def curve(law: Law, name: str, end: sympy.Expr, *, log: bool = False) -> Curve:
    """The cdf, sf or pdf on [0, end]. Points are added where it bends, while time allows."""
    if (atoms := atoms_of(law, end)) is None:  # the tracer finds jumps, but none at its own end
        atoms = [end] if end == law.solution.upper else []
    breaks = possible_jumps(law, atoms, end) if name == "pdf" else atoms
    tracer = _Tracer(law, name, end, log)
    edges = sorted({sympy.S.Zero, *breaks, end}, key=float)
    for low, high in pairwise(edges):
        tracer.start(low, high)
    if end in breaks:  # the density at the upper end is that from within, so step past it
        tracer.pieces.append(tracer.values([end + end * _LIMIT_OFFSET]))
    tracer.refine()
    return tracer.curve()


class _Tracer:
    """Adaptive sampling: a few points between each two breaks, then bisection where it bends."""

    def __init__(self, law: Law, name: str, end: sympy.Expr, log: bool) -> None:
        self.law, self.name, self.end, self.log = law, name, end, log
        self.limit, self.narrow = TimeLimit(), _NARROW * float(end)
        self.pieces: list[list[Point]] = []
        self.refusals: list[SymlindleyError] = []
        self.height = 1.0

    def values(self, xs: list[sympy.Expr], *, is_needed: bool = False) -> list[Point]:
        """Without those that are infinite or refused, as inversion may be beside a kink."""
        points = []
        for x in xs:
            self.limit.count_point()
            try:
                points.append(value_at(self.law, self.name, x))
            except SymlindleyError as refusal:
                if is_needed:
                    self.refusals.append(refusal)
                if len(self.refusals) > max(3, self.limit.count / 3):
                    raise self.refusals[0] from None
        return [p for p in points if math.isfinite(p.y) and (p.y > 0 or not self.log)]

    def start(self, low: sympy.Expr, high: sympy.Expr) -> None:
        """Add a piece between two breaks, with its first points."""
        left, width = float(low), float(high - low)
        count = max(2, math.ceil(_FIRST_POINTS * width / float(self.end)))
        # The offset keeps points off the round numbers at which kinks lie.
        inner = [rounded(left + width * (k + 0.013) / count, 9) for k in range(1, count)]
        points = self.values(inner, is_needed=True)
        first = self._one_sided_limit(low, high - low)
        last = self._one_sided_limit(high, low - high)
        self.pieces.append(first + points + last)

    def _one_sided_limit(self, edge: sympy.Expr, width: sympy.Expr) -> list[Point]:
        """The limit at an edge, from the side that the sign of ``width`` gives.

        An inversion at a jump would give the mean of both sides, so estimates keep their distance.
        """
        near = edge + width * _LIMIT_OFFSET
        far = edge + width * min(_ESTIMATE_OFFSET * self.end / abs(width), sympy.Rational(1, 8))
        if is_estimated(self.law, self.name, near):
            tries = [edge, far] if edge == 0 else [far]
        else:  # the functions are continuous from the right
            tries = [edge, near, far] if width > 0 else [near, far]
        return next(filter(None, (self.values([x]) for x in tries)), [])

    def refine(self) -> None:
        """Bisect the intervals, those that bend most first."""
        inner = (p for piece in self.pieces for p in piece[1:-1])  # an end may lie at a pole
        levels = list(map(self._level, inner)) or [0.0]
        bottom = min(levels) if self.log else 0
        self.height = (max(levels) - bottom) or 1.0
        queue = [
            (-math.inf, index, *pair)
            for index, piece in enumerate(self.pieces)
            for pair in pairwise(piece)
        ]
        heapq.heapify(queue)
        most, until = self.limit.count + _MOST_POINTS, self.limit.seconds() + _REFINING_SECONDS
        while queue and self.limit.count < most and self.limit.seconds() < until:
            _, index, left, right = heapq.heappop(queue)
            if right.x - left.x < self.narrow:
                continue
            for middle in self.values([rounded((left.x + right.x) / 2, 9)]):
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
            if pieces and self._are_apart(pieces[-1], piece):
                # A wider gap is a range of refused values, and no jump.
                if piece[0].x - pieces[-1][-1].x < 3 * _ESTIMATE_OFFSET * self.end:
                    jumps.append((pieces[-1][-1], piece[0]))
                pieces.append([])
            pieces = pieces or [[]]
            for index, p in enumerate(piece):
                if self._jumps_before(piece, index):
                    jumps.append((piece[index - 1], p))
                    pieces.append([])
                pieces[-1].append(p)
        return Curve(pieces, jumps)

    def _are_apart(self, left: list[Point], right: list[Point]) -> bool:
        """Whether two pieces differ by more than their slopes explain."""
        ends = (*pairwise(left[-2:]), *pairwise(right[:2]))
        slope = max((abs(b.y - a.y) / (b.x - a.x) for a, b in ends if b.x > a.x), default=0)
        drift = 2 * slope * (right[0].x - left[-1].x)
        return self._differ(left[-1]._replace(error=left[-1].error + drift), right[0], _JUMP / 10)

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
