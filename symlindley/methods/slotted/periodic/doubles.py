"""The cycle's transition matrix in doubles, by halving. It guides a solver and proves nothing.

A transition matrix is held as an array of its first rows. The states past the last of them never
meet the barrier at 0, so their rows are that one, shifted.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb_poly

from symlindley.distributions.doubles import Floats
from symlindley.methods.shared.timetable import Slot
from symlindley.methods.slotted.periodic.cycle import Cycle
from symlindley.methods.slotted.periodic.truncation import Truncation, unit_mass

_NEGLIGIBLE = 1e-24
_BLOCK = 256  # shifted rows that one matrix product takes


@dataclass(frozen=True)
class _Stretch:
    """The matrices of some neighbouring slots."""

    off: Floats  # if all are off
    on: Floats  # if all are on
    begun: Floats | None  # jointly with the on-period's beginning in one of them, if it can


def cycle_rows(cycle: Cycle, truncation: Truncation, never_on: list[arb_poly], size: int) -> Floats:
    """The rows of the states below ``size``.

    ``never_on`` has, for each subcycle, the law of the arrivals in the slots that are never on.
    """
    width = truncation.count
    matrix: Floats = np.ones((1, 1))
    for index, _, slots in cycle.subcycles():
        lengths = {a: float(q) for a, q in cycle.on_period(index).items()}
        matrix = _product(matrix, _matrix([never_on[index]]), width)
        if stretches := _single_slots(cycle, truncation, slots, lengths):
            joined = _joined(stretches, width)
            matrix = _product(matrix, _sum(joined.begun, joined.off * lengths.get(0, 0)), width)
    rows = _extended(matrix, size)[:size]
    return _after_overtime(rows, cycle.timetable.overtime, cycle.timetable.overtime_from)


def _single_slots(
    cycle: Cycle, truncation: Truncation, slots: tuple[Slot, ...], lengths: dict[int, float]
) -> list[_Stretch]:
    """Each slot of a subcycle that can be on. ``lengths`` is the law of its on-period."""
    known: dict[int, tuple[Floats, Floats]] = {}
    stretches = []
    for remaining in range(max(lengths), 0, -1):
        slot = slots[-remaining]
        if id(slot) not in known:
            arrivals = truncation.arrivals(slot).head
            rows = [cycle.after_on_slot(unit_mass(state), arrivals)[0] for state in (0, 1)]
            known[id(slot)] = _matrix([arrivals]), _matrix(rows)
        off, on = known[id(slot)]
        begun = on * lengths[remaining] if remaining in lengths else None
        stretches.append(_Stretch(off, on, begun))
    return stretches


def _joined(stretches: list[_Stretch], width: int) -> _Stretch:
    if len(stretches) == 1:
        return stretches[0]
    half = len(stretches) // 2
    first, second = _joined(stretches[:half], width), _joined(stretches[half:], width)
    begun = None if first.begun is None else _product(first.begun, second.on, width)
    if second.begun is not None:
        begun = _sum(begun, _product(first.off, second.begun, width))
    off, on = _product(first.off, second.off, width), _product(first.on, second.on, width)
    return _Stretch(off, on, begun)


def _matrix(rows: list[arb_poly]) -> Floats:
    result = np.zeros((len(rows), max(1, *(row.length() for row in rows))))
    for i, row in enumerate(rows):
        result[i, : row.length()] = list(map(float, row.coeffs()))
    return _trimmed(result)


def _trimmed(matrix: Floats) -> Floats:
    """Without negligible entries, which would widen the products and underflow in them."""
    matrix[matrix < _NEGLIGIBLE] = 0
    return matrix[:, : np.flatnonzero(matrix.any(axis=0)).max(initial=0) + 1]


def _extended(matrix: Floats, count: int) -> Floats:
    """The same matrix, with at least ``count`` rows."""
    known, width = matrix.shape
    if count <= known:
        return matrix
    result = np.zeros((count, width + count - known))
    result[:known, :width] = matrix
    for shift in range(1, count - known + 1):
        result[known - 1 + shift, shift : shift + width] = matrix[-1]
    return result


def _sum(first: Floats | None, second: Floats) -> Floats:
    if first is None:
        return second
    parts = _extended(first, len(second)), _extended(second, len(first))
    result = np.zeros((len(parts[0]), max(part.shape[1] for part in parts)))
    for part in parts:
        result[:, : part.shape[1]] += part
    return result


def _product(first: Floats, second: Floats, width: int) -> Floats:
    """The first ``width`` columns. Only the rows of ``second`` before its last are not shifts."""
    own_rows, row_length = len(second) - 1, second.shape[1]
    first = _extended(first, len(first) + own_rows)
    low, high = first[:, :own_rows], first[:, own_rows:]
    result = np.zeros((len(first), row_length + high.shape[1]))
    result[:, :row_length] = low @ second[: low.shape[1]]
    band = _extended(second[-1:], min(_BLOCK, high.shape[1]))
    for start in range(0, high.shape[1], _BLOCK):
        block = high[:, start : start + _BLOCK]
        span = block.shape[1] + row_length - 1
        result[:, start : start + span] += block @ band[: block.shape[1], :span]
    return _trimmed(result[:, :width])


def _after_overtime(rows: Floats, overtime: int, threshold: int) -> Floats:
    if not overtime:
        return rows
    result = np.zeros_like(rows)
    result[:, :threshold] = rows[:, :threshold]
    result[:, 0] += rows[:, threshold:overtime].sum(axis=1)
    first = max(threshold, overtime)
    moved = rows[:, first:]
    result[:, first - overtime : first - overtime + moved.shape[1]] += moved
    return result
