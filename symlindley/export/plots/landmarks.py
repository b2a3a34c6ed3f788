"""Where a plot of a law ends, and where its curves may break."""

import math
from contextlib import suppress
from itertools import product

import sympy

from symlindley.distributions.breaks import breaks_of
from symlindley.errors import SymlindleyError
from symlindley.export.plots.values import value_at
from symlindley.laws.law import Law
from symlindley.laws.solution import typical_size
from symlindley.models import BusyPeriod, Lindley, PriorityBusyPeriod
from symlindley.numerics.precision import rising

_MOST_BREAKS = 40
_GROWTH = 1.5
# The share of the mass above 0 that a plot may leave out, and how often its range may grow.
_BODY, _TAIL = (5e-3, 5), (1e-5, 8)


def short(x: float, digits: int = 6) -> sympy.Rational:
    return sympy.Rational(f"{x:.{digits}g}")


def right_end(law: Law, *, tail: bool) -> sympy.Expr:
    """Found from a few values of the tail, since a quantile can cost twenty."""
    solution = law.solution
    if solution.upper == 0:
        return sympy.S.One
    share, rounds = _TAIL if tail else _BODY
    endless = 1 - float(law.mass())
    floor = endless + share * (float(law.sf(0)) - endless)
    size = float(
        rising(
            lambda: typical_size(solution), 64 + solution.costs.expected_loss, "the plot's range"
        )
    )
    size = max(size if 0 < size < math.inf else 1.0, _GROWTH * float(solution.lower))
    end = short(size, 2)
    with suppress(SymlindleyError):  # the plot ends where the method does
        for _ in range(rounds):
            further = short(float(end) * _GROWTH, 2)
            is_enough, end = value_at(law, "sf", further).y <= floor, further
            if is_enough:
                break
    return solution.upper if solution.upper <= 2 * end else end


def possible_jumps(law: Law, atoms: list[sympy.Expr], end: sympy.Expr) -> list[sympy.Expr]:
    """Where the model's equation lets the density jump: an atom meets the end of a piece."""
    model, places = law.model, set()
    if isinstance(model, Lindley):
        starts, works = breaks_of(model.A), breaks_of(model.B)
        if len(starts) * len(works) <= _MOST_BREAKS**2:
            pairs = set(product(starts, dict(model.B.atoms())))
            pairs |= set(product(dict(model.A.atoms()), works))
            places = {b - a for a, b in pairs}
            if law.of == "idle":
                places = {-x for x in places}
            elif law.of == "sojourn":
                places = set(works) | {x + b for x in places for b, _ in model.B.atoms() if x > 0}
    elif isinstance(model, BusyPeriod):
        places = set(breaks_of(model.B))
    elif isinstance(model, PriorityBusyPeriod):
        places = {x for part in model.B for x in breaks_of(part)}
    inside = [x for x in places if 0 < x < end]
    ends = [x for x in (law.solution.lower, law.solution.upper) if 0 < x <= end]
    return [*atoms, *ends, *(inside if len(inside) <= _MOST_BREAKS else ())]
