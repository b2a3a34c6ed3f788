"""How far a cdf F is from solving F = TF, where TF is the cdf of max(0, B − A + YW).

Only values of F, F_A and F_B are used. They are tabulated, the integrals of the polynomials are
exact, and the supremum is sampled.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import arb

from symlindley import progress
from symlindley.checks.lindley.increment import Increment, distinct
from symlindley.checks.lindley.tails import GOLDEN_RATIO, tail_after_step
from symlindley.errors import LimitExceededError
from symlindley.laws.solution import how_many
from symlindley.models import Lindley
from symlindley.numerics.balls import ball, midpoint
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.interpolation.tabulated import (
    Function,
    Tabulated,
    doubling_edges,
    sharp_value,
)

Survival = Callable[[sympy.Rational], arb]
AtomsBetween = Callable[[sympy.Expr, sympy.Expr], Sequence[sympy.Expr] | None]

GUARD_DIGITS = 4
_FARTHEST = 1_024  # typical sizes of A and B; further out, only the limit of the tail is looked at
_POINTS = 120
_MOST_ATOMS = 1_000
_FIRST_OCTAVES = 8  # from the size of A to the first edge beside a kink
_FURTHER_OCTAVES = 20  # from each such edge to the next


@dataclass(frozen=True)
class Residual:
    size: arb  # the largest |TF − F| that was found
    where: arb
    far_value: arb | None  # the tail far out; None if it could not be evaluated that far
    points: list[sympy.Rational]
    tail: Tabulated  # 1 − F
    cutoff: arb  # the edge of the table up to which the points go
    tolerance: arb  # of the tabulation
    increment: Increment


def support_end(model: Lindley) -> sympy.Expr:
    """The least upper bound of W."""
    top, least = model.B.support()[1], model.A.support()[0]
    if top is sympy.oo:
        return sympy.oo
    if known_sign(top - least) in (-1, 0):
        return sympy.S.Zero
    positive = [y for y, _ in model.Y if known_sign(y) not in (-1, 0)]
    if any(known_sign(1 - y) != 1 for y in positive):
        return sympy.oo
    return (top - least) / (1 - sympy.Max(0, *positive))


def fixed_point(
    model: Lindley,
    survival: Survival,
    upper: sympy.Expr,
    digits: int,
    breakpoints: Iterable[sympy.Expr] = (),
    most_values: float = math.inf,
    atoms_between: AtomsBetween = lambda low, high: None,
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
    edges, cutoff, far_value = _edges(tail, kinks, atoms_between, end, increment)
    table = Tabulated.of(tail, edges, tolerance, scale=increment.shortest, before=1)
    sampled = [edge for edge in edges if edge <= cutoff]
    if len(sampled) == len(edges):  # past the end F is 1, and TF must be so too
        sampled.append((cutoff + increment.coarse_scale).mid())
    points = _sample(sampled, increment.shortest)

    size, where, last = arb(0), points[0], arb.pos_inf()
    asked.clear()
    for done, x in enumerate(points, 1):
        progress.report("the residual at point %d of %d", done, len(points))
        gap = abs(tail_after_step(table, increment, x) - sharp_value(tail, x, tolerance))
        if gap.mid() > size:
            size, where = gap.mid(), x
        if len(asked) > most_values and not (last.is_finite() or end.is_finite()):
            # A fault may be why the table needed so many values, so the points go on to its end.
            last = max(*asked, (2 * increment.coarse_scale).mid())
        if x > last:
            points, cutoff = points[:done], max(edge for edge in edges if edge <= x)
            break
    exact_points = list(map(midpoint, points))
    return Residual(size, where, far_value, exact_points, table, cutoff, tolerance, increment)


def _edges(
    tail: Function, kinks: list[arb], atoms_between: AtomsBetween, end: arb, increment: Increment
) -> tuple[list[arb], arb, arb | None]:
    """The table's edges, the one up to which the table can be trusted, and the tail far out."""
    resolution = increment.shortest * increment.tolerance
    edges = distinct([arb(0), *(x for x in kinks if 0 < x < end)], resolution)
    cutoff = max((_FARTHEST * increment.coarse_scale).mid(), (2 * edges[-1]).mid())
    if increment.has_layers:
        if len(edges) > 2:  # layers past the known kinks would be missed
            cutoff = edges[-2]
        edges = _with_layers(edges, end, increment)
    further, far_value = _far_edges(tail, edges[-1], end, increment)
    edges += further
    if atoms := atoms_between(sympy.S.Zero, midpoint(edges[-1])):
        known = [ball(atom) for atom in atoms[:_MOST_ATOMS]]
        edges = distinct([*edges, *known], resolution)
        if how_many(atoms) > _MOST_ATOMS:
            cutoff = min(cutoff, known[len(known) // 2].mid())
    if end.is_finite():
        return edges, edges[-1], far_value
    return edges, max(edge for edge in edges if edge <= cutoff), far_value


def _kinks(model: Lindley, breaks: list[sympy.Expr], end: arb, most: int) -> list[arb]:
    """Where the recursion carries the kinks of X and the atom at zero, sharpest first."""
    steps, factors = [ball(point) for point in breaks], [ball(y) for y, _ in model.Y]
    found, latest = {0.0: arb(0)}, [arb(0)]
    while latest and len(found) <= most:
        images = (step + y * x for x in latest for step in steps for y in factors)
        new = {float(x): x for x in images if 0 < x < end and float(x) not in found}
        found |= new
        latest = list(new.values())
    return list(found.values())[: max(most, len(steps)) + 1]


def _with_layers(kinks: list[arb], end: arb, increment: Increment) -> list[arb]:
    """Edges ever closer to each kink, since a panel does not see a layer that is far thinner."""
    offsets = [increment.shortest * 2**_FIRST_OCTAVES]
    while offsets[-1] * 2**_FURTHER_OCTAVES < increment.fine_scale:
        offsets.append(offsets[-1] * 2**_FURTHER_OCTAVES)
    centres = [*kinks, end] if end.is_finite() else kinks
    near = (x + side * offset for x in centres for side in (-1, 1) for offset in offsets)
    return distinct(
        [*kinks, *(x for x in near if 0 < x < end)], increment.shortest * increment.tolerance
    )


def _far_edges(
    tail: Function, start: arb, end: arb, increment: Increment
) -> tuple[list[arb], arb | None]:
    """Edges out to where the tail is negligible, and its value there if the method gets so far."""
    if end.is_finite():
        return [end], arb(0)
    edges: list[arb] = []

    def recorded(x: arb) -> arb:
        value = tail(x)
        edges.append(x)
        return value

    try:
        return doubling_edges(recorded, start, increment.fine_scale, increment.tolerance)
    except LimitExceededError:
        if not edges or not edges[-1] > 2 * _FARTHEST * increment.coarse_scale:
            raise
        return edges, None


def _sample(edges: list[arb], scale: arb) -> list[arb]:
    """Points in every segment, more in the first, and none at a simple fraction of one."""
    points = [(scale.min(edges[1]) * GOLDEN_RATIO / 2**k).mid() for k in (12, 8, 4)]
    for k, (low, high) in enumerate(pairwise(edges)):
        count = max(2, _POINTS // (2 * len(edges)), _POINTS // 4 >> k)
        points += [(low + (high - low) * (j + GOLDEN_RATIO) / count).mid() for j in range(count)]
    return sorted(points)
