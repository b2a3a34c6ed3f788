"""How far a cdf F is from solving F = TF, where TF is the cdf of max(0, B − A + YW).

Only values of F, F_A and F_B are used. They are tabulated, the integrals of the polynomials are
exact, and the supremum is sampled.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy
from flint import arb

from symlindley import progress
from symlindley.checks.lindley.increment import Increment, distinct
from symlindley.errors import LimitExceededError
from symlindley.numerics.balls import ball, midpoint
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.interpolation.tabulated import (
    Function,
    Tabulated,
    bits_for_tolerance,
    doubling_edges,
    sharp_value,
)

__all__ = ["Residual", "bits_for_tolerance", "fixed_point", "support_end"]

Survival = Callable[[sympy.Rational], arb]

GUARD_DIGITS = 4
_REACH = 1_024  # typical sizes of A and B; further out, only the limit of the tail is looked at
_POINTS = 120
_MOST_STEPS = 1_000  # of a discrete law
_FIRST_RUNG, _RUNG = 8, 20  # octaves from the size of A to the first edge beside a kink, and on
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Residual:
    size: arb  # the largest |TF − F| that was found
    where: arb
    far_value: arb | None  # the tail far out; None if it could not be evaluated that far
    points: list[sympy.Rational]
    tail: Tabulated  # 1 − F
    reach: arb  # the points end here
    tolerance: arb  # of the tabulation
    increment: Increment


def support_end(model: Any) -> sympy.Expr:
    """The least upper bound of W."""
    top, least = model.B.support()[1], model.A.support()[0]
    if top is sympy.oo:
        return sympy.oo
    if known_sign(top - least) in (-1, 0):
        return sympy.S.Zero
    rising = [y for y, _ in model.Y if known_sign(y) not in (-1, 0)]
    if any(known_sign(1 - y) != 1 for y in rising):
        return sympy.oo
    return (top - least) / (1 - sympy.Max(0, *rising))


def fixed_point(
    model: Any,
    survival: Survival,
    upper: sympy.Expr,
    digits: int,
    breakpoints: Iterable[sympy.Expr] = (),
    most_values: float = math.inf,
    atoms_between: Callable[[Any, Any], Sequence[sympy.Expr] | None] = lambda low, high: None,
) -> Residual:
    """The residual to within 10^−digits, for the tail ``survival`` on [0, upper) and 0 beyond.

    Call it at ``bits_for_tolerance(digits)``. An endless tail is followed only until
    ``survival`` has been called ``most_values`` times.
    """
    tolerance = (arb(10) ** -(digits + GUARD_DIGITS)).mid()
    increment = Increment(model, tolerance)
    end = ball(upper).mid()

    asked: list[arb] = []

    def tail(x: arb) -> arb:
        asked.append(x)
        return survival(midpoint(x)) if x < end else arb(0)

    kinks = [*_kinks(model, increment.breaks, end, digits + 16), *map(ball, breakpoints)]
    edges = distinct([arb(0), *(x for x in kinks if 0 < x < end)], increment.fine * tolerance)
    reach = max((_REACH * increment.stride).mid(), (2 * edges[-1]).mid())
    if increment.has_layers:
        reach = (
            edges[-2] if len(edges) > 2 else reach
        )  # layers past the known kinks would be missed
        edges = _with_layers(edges, end, increment)
    further, far_value = _far_edges(tail, edges[-1], end, increment, tolerance)
    edges += further
    if steps := atoms_between(sympy.S.Zero, midpoint(edges[-1])):
        known = [ball(steps[k]) for k in range(min(len(steps), _MOST_STEPS))]
        edges = distinct([*edges, *known], increment.fine * tolerance)
        reach = reach if len(steps) <= _MOST_STEPS else min(reach, known[len(known) // 2].mid())
    table = Tabulated.of(tail, edges, tolerance, scale=increment.fine, before=1)
    reach = edges[-1] if end.is_finite() else max(edge for edge in edges if edge <= reach)
    # Past the end F is 1, and TF must be so too.
    beyond = [(reach + increment.stride).mid()] if reach is edges[-1] else []
    points = _sample([edge for edge in edges if edge <= reach] + beyond, increment.fine)
    size, where, last = arb(0), points[0], arb.pos_inf()
    asked.clear()
    for done, x in enumerate(points):
        progress.report("the residual at point %d of %d", done + 1, len(points))
        gap = abs(_mapped_tail(model, table, increment.tail, x) - sharp_value(tail, x, tolerance))
        if gap.mid() > size:
            size, where = gap.mid(), x
        if len(asked) > most_values and not (last.is_finite() or end.is_finite()):
            # What made the table dear may be a fault, so the points go on to its end.
            last = max(*asked, (2 * increment.stride).mid())
        if x > last:
            points, reach = points[: done + 1], max(edge for edge in edges if edge <= x)
            break
    exact_points = list(map(midpoint, points))
    return Residual(size, where, far_value, exact_points, table, reach, tolerance, increment)


def _mapped_tail(model: Any, tail: Tabulated, increment: Tabulated, x: arb) -> arb:
    """P(X + YW > x), as the mean over X of P(YW > x − X)."""
    total = arb(0)
    for y, weight in model.Y:
        factor = ball(y).mid()
        if factor.is_zero():
            share = increment(x)
        else:
            share = -tail.integral_against(increment, x / factor, -1 / factor)
        total += ball(weight) * (1 - share if factor < 0 else share)
    return total


def _kinks(model: Any, breaks: list[sympy.Expr], end: arb, most: int) -> list[arb]:
    """Where the recursion carries the kinks of X and the atom at zero, sharpest first."""
    steps, factors = [ball(point) for point in breaks], [ball(y) for y, _ in model.Y]
    found, latest = {0.0: arb(0)}, [arb(0)]
    while latest and len(found) <= most:
        reached = (step + y * x for x in latest for step in steps for y in factors)
        new = {float(x): x for x in reached if 0 < x < end and float(x) not in found}
        found |= new
        latest = list(new.values())
    return list(found.values())[: max(most, len(steps)) + 1]


def _with_layers(kinks: list[arb], end: arb, increment: Increment) -> list[arb]:
    """Edges ever closer to each kink, since a panel does not see a layer that is far thinner."""
    offsets = [increment.fine * 2**_FIRST_RUNG]
    while offsets[-1] * 2**_RUNG < increment.unit:
        offsets.append(offsets[-1] * 2**_RUNG)
    centres = [*kinks, end] if end.is_finite() else kinks
    near = (x + side * offset for x in centres for side in (-1, 1) for offset in offsets)
    return distinct(
        [*kinks, *(x for x in near if 0 < x < end)], increment.fine * increment.tolerance
    )


def _far_edges(
    tail: Function, start: arb, end: arb, increment: Increment, tolerance: arb
) -> tuple[list[arb], arb | None]:
    if end.is_finite():
        return [end], arb(0)
    edges: list[arb] = []

    def recorded(x: arb) -> arb:
        value = tail(x)
        edges.append(x)
        return value

    try:
        return doubling_edges(recorded, start, increment.unit, tolerance)
    except LimitExceededError:
        if not edges or not edges[-1] > 2 * _REACH * increment.stride:
            raise
        return edges, None


def _sample(edges: list[arb], scale: arb) -> list[arb]:
    """Points in every segment, more in the first, and none at a simple fraction of one."""
    points = [(scale.min(edges[1]) * _GOLDEN / 2**k).mid() for k in (12, 8, 4)]
    for k, (low, high) in enumerate(pairwise(edges)):
        count = max(2, _POINTS // (2 * len(edges)), _POINTS // 4 >> k)
        points += [(low + (high - low) * (j + _GOLDEN) / count).mid() for j in range(count)]
    return sorted(points)
