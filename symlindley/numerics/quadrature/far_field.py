"""Sums of weight/(point − s) over groups of points much nearer to 0 than s is, or much further.

All such groups together are one power series, in 1/s or in s, so a Cauchy integral over a long
path costs little more than its few panels near s.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from operator import mul

from flint import acb, acb_poly, arb

from symlindley.numerics.balls import working_precision

MARGIN_BITS = 3  # a group is far if the moduli differ by this many bits
_SPARE_BITS = 24  # of the precision, which the series need not give


@dataclass
class Group:
    """The sum of weight/(1 − point·t), for |t| up to ``radius``."""

    radius: arb
    points: Callable[[], list[acb]]
    weights: Callable[[], list[acb]]
    error: arb


class FarField:
    """Running sums of the groups' series, from the largest radius down, built on demand."""

    def __init__(self, groups: dict[int, Group], bits: int) -> None:
        self.order = sorted(groups, key=lambda index: -groups[index].radius)
        self.groups, self.bits = [groups[index] for index in self.order], bits
        self._negated_radii = [-group.radius for group in self.groups]
        self._sums = [(acb_poly([]), arb(0))]

    def at(self, t: acb) -> tuple[acb, arb, list[int]]:
        """The sum over the groups that hold at t, its error, and the indices of those groups."""
        count = bisect_right(self._negated_radii, -t.abs_upper())
        while len(self._sums) <= count:
            with working_precision(self.bits):
                self._extend(self.groups[len(self._sums) - 1])
        series, error = self._sums[count]
        return series(t), error, self.order[:count]

    def _extend(self, group: Group) -> None:
        points, terms, coefficients = group.points(), group.weights(), []
        lost = sum(map(abs, terms), arb(0)) * arb(2) ** (_SPARE_BITS - self.bits)
        for _ in range((self.bits - _SPARE_BITS) // MARGIN_BITS + 2):
            coefficients.append(sum(terms, acb(0)).mid())
            terms = list(map(mul, terms, points))
        series, error = self._sums[-1]
        self._sums.append((series + acb_poly(coefficients), error + group.error + lost))
