"""The cycle's transition matrix in doubles, by halving. It guides a solver and proves nothing.

A kernel is an array of rows. The states past its last row never meet the barrier at 0, so their
rows are the last one, shifted.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb_poly

from symlindley.methods.slotted.periodic.cycle import Cycle, View

Kernel = Any

_NEGLIGIBLE = 1e-24
_BLOCK = 256  # shifted rows that one matrix product takes


@dataclass(frozen=True)
class _Stretch:
    """Neighbouring slots: all off, all on, and summed over the on-periods that begin in them."""

    off: Kernel
    on: Kernel
    begun: Kernel | None


def cycle_rows(cycle: Cycle, view: View, off_periods: list[arb_poly], size: int) -> Kernel:
    """The rows of the states below ``size``. ``off_periods`` are the slots that are never on."""
    width, whole = view.count, np.ones((1, 1))
    for index, part, slots in cycle.parts():
        lengths = {a: float(q) for a, q in cycle.on_law(index).items()}
        whole = _product(whole, _kernel([off_periods[index]]), width)
        kinds, stretches = {}, []
        for left in range(max(lengths), 0, -1):
            slot = slots[part.length - left]
            if id(slot) not in kinds:
                arrivals = view.arrivals(slot).head
                rows = [cycle.on_head(arb_poly(state), arrivals)[0] for state in ([1], [0, 1])]
                kinds[id(slot)] = _kernel([arrivals]), _kernel(rows)
            off, on = kinds[id(slot)]
            stretches.append(_Stretch(off, on, on * lengths[left] if left in lengths else None))
        if stretches:
            joined = _joined(stretches, width)
            whole = _product(whole, _sum(joined.begun, joined.off * lengths.get(0, 0)), width)
    rows = _extended(whole, size)[:size]
    return _after_overtime(rows, cycle.timetable.overtime, cycle.timetable.overtime_from)


def _joined(stretches: list[_Stretch], width: int) -> _Stretch:
    if not (half := len(stretches) // 2):
        return stretches[0]
    first, second = _joined(stretches[:half], width), _joined(stretches[half:], width)
    begun = None if first.begun is None else _product(first.begun, second.on, width)
    if second.begun is not None:
        begun = _sum(begun, _product(first.off, second.begun, width))
    off, on = _product(first.off, second.off, width), _product(first.on, second.on, width)
    return _Stretch(off, on, begun)


def _kernel(rows: list[arb_poly]) -> Kernel:
    result = np.zeros((len(rows), max(1, *(row.length() for row in rows))))
    for i, row in enumerate(rows):
        result[i, : row.length()] = list(map(float, row.coeffs()))
    return _trimmed(result)


def _trimmed(kernel: Kernel) -> Kernel:
    """Without negligible entries, which would widen the products and underflow in them."""
    kernel[kernel < _NEGLIGIBLE] = 0
    return kernel[:, : np.flatnonzero(kernel.any(axis=0)).max(initial=0) + 1]


def _extended(kernel: Kernel, count: int) -> Kernel:
    """The same kernel, with at least ``count`` rows."""
    known, width = kernel.shape
    if count <= known:
        return kernel
    result = np.zeros((count, width + count - known))
    result[:known, :width] = kernel
    for shift in range(1, count - known + 1):
        result[known - 1 + shift, shift : shift + width] = kernel[-1]
    return result


def _sum(first: Kernel | None, second: Kernel) -> Kernel:
    if first is None:
        return second
    parts = _extended(first, len(second)), _extended(second, len(first))
    result = np.zeros((len(parts[0]), max(part.shape[1] for part in parts)))
    for part in parts:
        result[:, : part.shape[1]] += part
    return result


def _product(first: Kernel, second: Kernel, width: int) -> Kernel:
    bent, reach = len(second) - 1, second.shape[1]
    first = _extended(first, len(first) + bent)
    low, high = first[:, :bent], first[:, bent:]
    result = np.zeros((len(first), reach + high.shape[1]))
    result[:, :reach] = low @ second[: low.shape[1]]
    band = _extended(second[-1:], min(_BLOCK, high.shape[1]))
    for start in range(0, high.shape[1], _BLOCK):
        block = high[:, start : start + _BLOCK]
        span = block.shape[1] + reach - 1
        result[:, start : start + span] += block @ band[: block.shape[1], :span]
    return _trimmed(result[:, :width])


def _after_overtime(rows: Kernel, extra: int, threshold: int) -> Kernel:
    if not extra:
        return rows
    result = np.zeros_like(rows)
    result[:, :threshold] = rows[:, :threshold]
    result[:, 0] += rows[:, threshold:extra].sum(axis=1)
    first = max(threshold, extra)
    moved = rows[:, first:]
    result[:, first - extra : first - extra + moved.shape[1]] += moved
    return result
