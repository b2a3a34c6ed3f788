"""Distributions in double precision, for simulation and lattices.

Importing this module imports NumPy, so the distributions do that only when they are asked.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import sympy
from flint import arb, arb_poly
from numpy.typing import NDArray

from symlindley.distributions.parameters import shown
from symlindley.distributions.pieces import VARIABLE, Piece
from symlindley.distributions.protocol import DistributionLike
from symlindley.errors import LimitExceededError
from symlindley.numerics.balls import NeedsPrecision, ball, ball_function
from symlindley.numerics.exact.conversion import require_number
from symlindley.numerics.precision import proved_digits, rising
from symlindley.numerics.series.exact_terms import by_rate, is_natural, term_of

Floats: TypeAlias = NDArray[np.float64]

EPSILON = 2.0**-52
CDF_ERROR = 1e-7  # of a table, as measured in the middle of each cell
SMALLEST, LARGEST = 1e-100, 1e100  # leaves room for sums and squares
_TAIL_ERROR = 1e-3  # relative
_NEGLIGIBLE = 1e-14
_LARGEST_RISE = 1 / 256  # a cell that holds more mass could hide a bend from its midpoint


def double(value: sympy.Expr) -> float:
    """The nearest double, however much the expression cancels."""
    require_number(value, "a parameter in double precision")
    return float(proved_digits(lambda: ball(value), 17, "a parameter"))


def scale(value: sympy.Expr) -> float:
    """As :func:`double`, for a length or rate, which must neither overflow nor vanish."""
    result = double(value)
    if value != 0 and not SMALLEST <= abs(result) <= LARGEST:
        raise LimitExceededError(
            f"{shown(value)} is out of range for double precision, which takes sizes from "
            f"{SMALLEST:g} to {LARGEST:g} here. Change the unit of time."
        )
    return result


def choices(weights: Sequence[sympy.Expr], size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """``size`` indices, each drawn with its weight."""
    levels = np.cumsum([double(weight) for weight in weights])
    return np.searchsorted(levels[:-1], rng.random(size), side="right")


@dataclass(frozen=True)
class CdfTable:
    """A cdf that is linear between nodes. A node that occurs twice is an atom."""

    nodes: Floats
    levels: Floats

    def cdf(self, xs: Floats) -> Floats:
        # At a repeated node np.interp takes the last level, so the cdf is right-continuous.
        return np.asarray(np.interp(xs, self.nodes, self.levels, left=0, right=1))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return np.interp(rng.random(size), self.levels, self.nodes)


@functools.lru_cache(maxsize=32)
def tabulated(distribution: DistributionLike) -> CdfTable:
    """The table of any distribution, from its pieces."""
    distribution.require_numbers("double precision")
    points = [(scale(distribution.support()[0]), 0.0)]
    for piece in distribution.pieces():
        low = scale(piece.low)
        high = math.inf if piece.high is sympy.oo else scale(piece.high)
        if low < high:
            points.append((low, points[-1][1]))
            points += rising(
                functools.partial(_points, distribution, piece, low, high), 128, "a table of a cdf"
            )
    top = distribution.support()[1]
    end = points[-1][0] if top is sympy.oo else scale(top)
    nodes, levels = np.array([*points, (end, points[-1][1]), (end, 1.0)]).T
    return CdfTable(nodes.copy(), np.maximum.accumulate(levels.clip(0, 1)))


def _points(
    distribution: DistributionLike, piece: Piece, low: float, high: float
) -> list[tuple[float, float]]:
    """Nodes with their levels, halving each cell until a straight line fits."""
    # With many phases the cdf is a long formula, and the law's own tail is much quicker.
    has_phases = distribution.rational_transform() is not None
    enclose = (lambda x: 1 - distribution.tail(x)) if has_phases else _enclosure(piece.cdf)
    # A formula need not be defined at the very ends of its piece.
    first, last = math.nextafter(low, high), math.nextafter(high, low)

    def point(x: float) -> tuple[float, float]:
        level = enclose(arb(min(max(x, first), last)))
        if not level.rad() < _NEGLIGIBLE / 100:
            raise NeedsPrecision
        return x, float(level)

    first_end = high
    if high == math.inf:
        first_end = 2 * low if low else 1.0
    ends = [point(low), point(first_end)]
    while high == math.inf and ends[-1][1] < 1 - _NEGLIGIBLE:
        if ends[-1][0] > LARGEST:
            raise LimitExceededError(
                f"the distribution has mass beyond {LARGEST:g}, out of range for double "
                "precision. Take a lighter tail, or change the unit of time."
            )
        ends.append(point(2 * ends[-1][0]))
    points, cells = ends[:1], list(pairwise(ends))[::-1]
    while cells:
        left, right = cells.pop()
        middle = point((left[0] + right[0]) / 2)
        if left[0] < middle[0] < right[0] and not _is_straight(left[1], middle[1], right[1]):
            cells += [(middle, right), (left, middle)]
        else:
            points.append(right)
    return points


def _is_straight(left: float, middle: float, right: float) -> bool:
    allowed = min(CDF_ERROR, _TAIL_ERROR * min(middle, 1 - middle) + _NEGLIGIBLE)
    return right - left <= _LARGEST_RISE and abs(middle - (left + right) / 2) <= allowed


def _enclosure(cdf: sympy.Expr) -> Callable[[arb], arb]:
    """The cdf on balls. A sum of powers goes to Arb whole, which matters at a high degree."""
    terms = []
    for product in sympy.Add.make_args(cdf):
        term = term_of(product, VARIABLE)
        if term is None or not is_natural(term[1]) or term[2] != 0:
            function = ball_function(cdf)
            return lambda x: function({VARIABLE: x})
        terms.append(term)
    coefficients = [ball(c) for c in by_rate(terms)[sympy.S.Zero]]
    return arb_poly(coefficients)
