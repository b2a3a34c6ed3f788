"""The trapezoid rule on the whole line, for analytic integrands with one hump near zero.

Halving the step doubles the digits, which gives the estimate of the error in the radius.
``double_exponential`` halves its step too, but cannot count on that gain, since its integrands may
have kinks. Here the caller makes the substitution, and several integrands share the nodes.
"""

from collections.abc import Callable

from flint import acb, arb

from symlindley.numerics.balls import precision
from symlindley.numerics.enclosures import undefined, widened

Integrand = Callable[[int, int], list[acb]]  # the values at the node index/2^level

_MOST_NODES_PER_BIT = 200
_GAIN = 1.6  # of digits at a halving, as far as it is trusted. In the limit it is 2.


def integrate(function: Integrand, level: int) -> list[acb]:
    """The integral of each component. The first sum has the step 2^−level."""
    goal = arb(2) ** -precision()
    budget = _MOST_NODES_PER_BIT * precision()
    sums = function(0, level)
    peaks = sizes = [value.abs_upper() for value in sums]
    # Walk outwards until the terms are negligible. That fixes the range for all later sums.
    ends = []
    for side in (-1, 1):
        index, negligible_in_a_row = 0, 0
        while negligible_in_a_row < 2:
            index += side
            values = function(index, level)
            if abs(index) > budget // 8 or not values[0].is_finite():
                return [undefined(value) for value in sums]
            heights = [value.abs_upper() for value in values]
            sums = [a + b for a, b in zip(sums, values, strict=True)]
            sizes = [a + b for a, b in zip(sizes, heights, strict=True)]
            peaks = [a.max(b) for a, b in zip(peaks, heights, strict=True)]
            negligible = all(a < b * goal for a, b in zip(heights, peaks, strict=True))
            negligible_in_a_row = negligible_in_a_row + 1 if negligible else 0
        ends.append(index - side)
    first, last = ends
    totals = [total / arb(2) ** level for total in sums]
    sizes = [size / arb(2) ** level for size in sizes]
    while True:  # halve the step; only the odd nodes are new
        level, first, last = level + 1, 2 * first, 2 * last
        rows = [function(index, level) for index in range(first + 1, last, 2)]
        fresh = [sum(column) / arb(2) ** level for column in zip(*rows, strict=True)]
        gaps = [(new - old / 2) / size for new, old, size in zip(fresh, totals, sizes, strict=True)]
        totals = [new + old / 2 for new, old in zip(fresh, totals, strict=True)]
        change = max(gap.abs_lower() for gap in gaps)
        error = change**_GAIN if 0 < change < 2.0**-30 else 4 * change
        if error < goal or last - first > budget:
            pairs = zip(totals, sizes, strict=True)
            return [widened(total, size * (error + 4 * goal)) for total, size in pairs]
