"""The one key of an exact number. Whatever merges, sorts or looks up points goes through it.

SymPy compares spellings, so it holds log 6 apart from log 2 + log 3. Where equality cannot be
decided, these functions raise :class:`~symlindley.errors.UndecidedError`.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import sympy

from symlindley.errors import UndecidedError
from symlindley.numerics.balls import NeedsPrecision, ball, from_double, midpoint, working_precision
from symlindley.numerics.exact.decide import common_step, compare, is_before, sign
from symlindley.numerics.precision import rising

Item = TypeVar("Item")
Mass = Any  # a ball or a SymPy expression

_SMALLEST, _LARGEST = 1e-300, 1e300
_RATIO_BITS = 384
_LONGEST_RATIO = 2**160  # its denominator


@functools.total_ordering
class Point:
    """Equal numbers give equal points, with equal hashes. Formulas are equal if they expand alike.

    >>> Point(sympy.log(6)) in {Point(sympy.log(2) + sympy.log(3))}
    True
    """

    __slots__ = ("_rough", "value")

    def __init__(self, value: sympy.Expr) -> None:
        self.value = value
        # Equal values are roughly equal. Numbers that are roughly equal are then compared exactly.
        is_number = value.is_Rational or not value.free_symbols
        self._rough = _nearest_double(value) if is_number else sympy.expand(value)

    def __hash__(self) -> int:
        return hash(self._rough)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Point) or self._rough != other._rough:
            return False
        return not isinstance(self._rough, float) or compare(self.value, other.value) == 0

    def __lt__(self, other: "Point") -> bool:
        left, right = self._rough, other._rough
        if isinstance(left, float) and isinstance(right, float) and left != right:
            return left < right
        return is_before(self.value, other.value)


def in_order(values: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """The distinct values, rising."""
    ordered = sorted(map(Point, dict.fromkeys(values)))
    return [x.value for k, x in enumerate(ordered) if not k or ordered[k - 1] < x]


def grouped(pairs: Iterable[tuple[sympy.Expr, Item]]) -> dict[sympy.Expr, list[Item]]:
    """The items of equal values, under the spelling that came first, and in that order."""
    groups: dict[Point, list[Item]] = {}
    for value, item in pairs:
        groups.setdefault(Point(value), []).append(item)
    return {point.value: items for point, items in groups.items()}


def gathered(pairs: Iterable[tuple[sympy.Expr, Mass]]) -> list[tuple[sympy.Expr, Mass]]:
    """The total mass at each value, rising if all values are numbers.

    >>> root = sympy.sqrt(2)
    >>> gathered([(1 + root, 2), (sympy.S.One, 4), (1 / (root - 1), 3)])
    [(1, 4), (1 + sqrt(2), 5)]
    """
    totals = [(value, sum(masses[1:], masses[0])) for value, masses in grouped(pairs).items()]
    if any(not value.is_Rational and value.free_symbols for value, _ in totals):
        return totals
    return sorted(totals, key=lambda pair: Point(pair[0]))


def short_ratio(value: sympy.Expr, unit: sympy.Expr) -> sympy.Rational | None:
    """value/unit as a fraction. None does not prove it irrational: it may be a very long one.

    >>> short_ratio(sympy.log(8), sympy.log(4)), short_ratio(sympy.log(8), sympy.log(3))
    (3/2, None)
    """
    ratio = value / unit
    if not ratio.is_Rational and ratio.free_symbols:
        ratio = sympy.simplify(ratio)
    if ratio.is_Rational:
        return ratio
    if ratio.free_symbols:
        return None
    with working_precision(_RATIO_BITS):
        enclosure = ball(ratio).real
        if not abs(enclosure) < _LONGEST_RATIO or not enclosure.rad() * _LONGEST_RATIO < 1:
            return None
        is_tiny = enclosure.contains(0) or abs(enclosure) * _LONGEST_RATIO < 1
        guess = sympy.S.Zero if is_tiny else midpoint(enclosure).limit_denominator(_LONGEST_RATIO)
        if not enclosure.overlaps(ball(guess)):
            return None
    return guess if sign(value - guess * unit) == 0 else None


def plain(value: sympy.Expr) -> sympy.Expr:
    """A fraction in disguise as that fraction, so that ``== 0`` and ``== 1`` can be trusted."""
    if value.is_Rational or value.is_infinite or value.free_symbols:
        return value
    with suppress(UndecidedError):  # it is raised again where the answer matters
        if (fraction := short_ratio(value, sympy.S.One)) is not None:
            return fraction
    return value


def lattice_of(
    values: Sequence[sympy.Expr], unit: sympy.Expr
) -> tuple[sympy.Expr, list[int]] | None:
    """The longest span that holds all values, and each in spans; None if none is found.

    ``unit`` is positive, and a rational multiple of any such span.
    """
    ratios = []
    for value in values:
        if (ratio := short_ratio(value, unit)) is None:
            return None
        ratios.append(ratio)
    step = common_step(ratios)
    return unit * step, [int(ratio / step) for ratio in ratios]


def sums_below(steps: Sequence[sympy.Expr], end: sympy.Expr, most: int) -> list[sympy.Expr] | None:
    """The sums of these positive steps that lie below ``end``, rising from 0; None if too many."""
    found = fresh = {Point(sympy.S.Zero)}
    last = Point(end)
    while fresh and len(found) <= most:
        sums = {total.value + step for total in fresh for step in steps}
        fresh = {total for total in map(Point, sums) if total < last} - found
        found |= fresh
    return [total.value for total in sorted(found)] if len(found) <= most else None


def _nearest_double(value: sympy.Expr) -> float:
    """A function of the number alone, which never falls as the number rises."""
    if not value.is_Rational:
        return _rounded(value)
    try:
        return _within_range(value.p / value.q)
    except OverflowError:
        return math.inf if value.p > 0 else -math.inf


@functools.lru_cache(maxsize=65_536)
def _rounded(value: sympy.Expr) -> float:
    if value.is_infinite:
        return float(value)

    def attempt() -> float:
        enclosure = ball(value).real
        if not enclosure.is_finite():
            raise NeedsPrecision
        low, high = (_within_range(float(end)) for end in (enclosure.lower(), enclosure.upper()))
        if low == high:
            return low
        if low <= 0 <= high and sign(value) == 0:
            return 0.0
        if math.nextafter(low, math.inf) != high:
            raise NeedsPrecision
        border = (from_double(low) + from_double(high)) / 2
        side = compare(value, border)
        if side == 0:
            return _nearest_double(border)
        return low if side < 0 else high

    return rising(attempt, 128, "the place of a point")


def _within_range(x: float) -> float:
    if abs(x) < _SMALLEST:
        return 0.0
    return x if abs(x) < _LARGEST else math.copysign(math.inf, x)
