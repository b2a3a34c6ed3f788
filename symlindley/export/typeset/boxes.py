"""Pieces of a typeset formula, and their breaking into lines."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

_LINE_COST = 8.0


@dataclass(frozen=True)
class Box:
    """Text that stays on one line. A break before it costs ``penalty``, and None forbids one."""

    text: str
    width: float
    height: int = 1  # in rows: 2 for a fraction or a large operator
    penalty: float | None = None


Row = list[Box]


def width_of(row: Iterable[Box]) -> float:
    return sum(box.width for box in row)


def fused(row: Sequence[Box]) -> Box:
    """The row as one box, which cannot be broken."""
    height = max((box.height for box in row), default=1)
    return Box("".join(box.text for box in row), width_of(row), height)


def breakable(row: Row, penalty: float) -> Row:
    """The row, with a break allowed before it."""
    return [replace(row[0], penalty=penalty), *row[1:]]


def nested(row: Row, extra: float) -> Row:
    """The row inside brackets, where breaks cost more."""
    return [b if b.penalty is None else replace(b, penalty=b.penalty + extra) for b in row]


def broken(row: Row, first_width: float, later_width: float) -> list[Row]:
    """The lines of least cost: few, even, and broken at the outermost places.

    This is dynamic programming over the places where a line may start. ``best[k]`` holds the least
    cost of all before the k-th place, and the place where the last of those lines starts.
    """
    starts = [0, *(k for k, box in enumerate(row) if k and box.penalty is not None), len(row)]
    offsets = [0.0]
    for box in row:
        offsets.append(offsets[-1] + box.width)
    best: list[tuple[float, int]] = [(0.0, 0)]
    for end in range(1, len(starts)):
        choices = []
        for begin in range(end - 1, -1, -1):
            room = later_width if begin else first_width
            slack = (room - offsets[starts[end]] + offsets[starts[begin]]) / room
            if slack < 0 and begin < end - 1:  # too long, though it could be broken
                if slack < -1 or not begin:
                    break
                continue
            penalty = (row[starts[begin]].penalty or 0) if begin else 0  # the first line is free
            unevenness = 4 * slack**2 if end < len(starts) - 1 else 0
            overflow = -1000 * min(slack, 0)
            choices.append((best[begin][0] + _LINE_COST + penalty + unevenness + overflow, begin))
        best.append(min(choices, default=(math.inf, 0)))
    lines: list[Row] = []
    end = len(starts) - 1
    while end:
        begin = best[end][1]
        lines.insert(0, row[starts[begin] : starts[end]])
        end = begin
    return lines
