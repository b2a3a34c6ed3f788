"""A gap is the difference between an answer and what a check expects, at some place."""

from collections.abc import Iterable
from typing import TypeVar

from flint import arb

Place = TypeVar("Place")


def largest_gap(gaps: Iterable[tuple[arb, Place]]) -> tuple[arb, Place]:
    """The gap of greatest size, with its place. One that is no finite number beats all others."""

    def size(row: tuple[arb, Place]) -> arb:
        gap, _ = row
        return abs(gap).mid() if gap.is_finite() else arb.pos_inf()

    return max(gaps, key=size)
