"""The breakpoints and the narrow peaks of a distribution, and the gaps in its support."""

import functools
from collections.abc import Iterable, Iterator

import sympy

from symlindley.distributions.pieces import VARIABLE
from symlindley.distributions.protocol import DistributionLike
from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.exact.points import Point

_NARROW = 8  # a peak is narrow if its mean is more than so many standard deviations
_AROUND_PEAK = (-12, -3, 3, 12)  # standard deviations

Stretch = tuple[sympy.Expr, sympy.Expr, sympy.Expr]  # a closed interval, and its mass


@functools.lru_cache(maxsize=64)
def breaks_of(distribution: DistributionLike) -> list[sympy.Expr]:
    """The finite points at which its cdf may fail to be smooth, in rising order."""
    if distribution.rational_transform() is not None:
        return [sympy.S.Zero]
    ends = [distribution.support()[0], *(piece.high for piece in distribution.pieces())]
    return [end for end in ends if end is not sympy.oo]


def changes_of(distribution: DistributionLike) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Each breakpoint, rising, with what the formula of the cdf gains there.

    The cdf at x is the sum of the gains at the breakpoints up to x.

    >>> from symlindley import Uniform
    >>> list(changes_of(Uniform(1, 2)))
    [(1, _t - 1), (2, 2 - _t)]
    """
    before = sympy.S.Zero
    for piece in distribution.pieces():
        yield piece.low, piece.cdf - before
        before = piece.cdf
    if (upper := distribution.support()[1]) is not sympy.oo:
        yield upper, 1 - before


@functools.lru_cache(maxsize=64)
def peaks_of(distribution: DistributionLike) -> list[sympy.Expr]:
    """Points in and around each narrow peak of its density, which nodes might straddle."""
    points = []
    for _, part in distribution.components():
        if part.is_discrete() or part.support()[1].is_finite or not part.moment(2).is_finite:
            continue
        with working_precision(256):
            mean = ball(part.mean())
            spread = (ball(part.moment(2)) - mean**2).sqrt()
            ends = [mean + k * spread for k in _AROUND_PEAK] if _NARROW * spread < mean else []
        with working_precision(64):
            points += [midpoint(+end) for end in ends if end > 0]
    return points


def stretches_of(distribution: DistributionLike) -> list[Stretch]:
    """Intervals whose union is the support. An atom has one of its own."""
    atoms = [(value, value, mass) for value, mass in distribution.atoms()]
    if distribution.is_discrete():
        return atoms
    if distribution.rational_transform() is not None:
        return [(*distribution.support(), 1 - sum(mass for *_, mass in atoms)), *atoms]
    rising = (piece for piece in distribution.pieces() if piece.cdf.has(VARIABLE))
    return [*((p.low, p.high, p.ends()[1] - p.ends()[0]) for p in rising), *atoms]


def plateaus_of(stretches: Iterable[Stretch]) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Where each gap between the stretches begins, and the mass up to there."""
    found, end, level = [], None, sympy.S.Zero
    for low, high, mass in sorted(stretches, key=lambda stretch: Point(stretch[0])):
        if end is not None and compare(end, low) < 0:
            found.append((end, level))
        end = high if end is None else max(end, high, key=Point)
        level += mass
    return found
