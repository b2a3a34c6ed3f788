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
_FOR_BODY, _FOR_TAIL = (5e-3, 5), (1e-5, 8)


def rounded(x: float, digits: int) -> sympy.Rational:
    """An exact argument near x, short enough to be cheap."""
    return sympy.Rational(f"{x:.{digits}g}")


def right_end(law: Law, *, tail: bool) -> sympy.Expr:
    """Found from a few values of the tail, since a quantile can cost twenty."""
    solution = law.solution
    if solution.upper == 0:
        return sympy.S.One
    share, rounds = _FOR_TAIL if tail else _FOR_BODY
    at_infinity = 1 - float(law.mass())
    negligible = at_infinity + share * (float(law.sf(0)) - at_infinity)
    bits = 64 + solution.costs.expected_loss
    size = float(rising(lambda: typical_size(solution), bits, "the plot's range"))
    if not 0 < size < math.inf:
        size = 1.0
    end = rounded(max(size, _GROWTH * float(solution.lower)), 2)
    with suppress(SymlindleyError):  # the plot ends where the method does
        for _ in range(rounds):
            further = rounded(float(end) * _GROWTH, 2)
            beyond = value_at(law, "sf", further).y
            end = further
            if beyond <= negligible:
                break
    return solution.upper if solution.upper <= 2 * end else end


def possible_jumps(law: Law, atoms: list[sympy.Expr], end: sympy.Expr) -> list[sympy.Expr]:
    """Where the model's equation lets the density jump: an atom meets the end of a piece."""
    model, places = law.model, set()
    if isinstance(model, Lindley):
        arrival_breaks, service_breaks = breaks_of(model.A), breaks_of(model.B)
        if len(arrival_breaks) * len(service_breaks) <= _MOST_BREAKS**2:
            pairs = set(product(arrival_breaks, dict(model.B.atoms())))
            pairs |= set(product(dict(model.A.atoms()), service_breaks))
            places = {b - a for a, b in pairs}
            if law.of == "idle":
                places = {-x for x in places}
            elif law.of == "sojourn":
                shifted = {x + b for x in places for b, _ in model.B.atoms() if x > 0}
                places = shifted | set(service_breaks)
    elif isinstance(model, BusyPeriod):
        places = set(breaks_of(model.B))
    elif isinstance(model, PriorityBusyPeriod):
        places = {x for part in model.B for x in breaks_of(part)}
    inside = [x for x in places if 0 < x < end]
    ends = [x for x in (law.solution.lower, law.solution.upper) if 0 < x <= end]
    return [*atoms, *ends, *(inside if len(inside) <= _MOST_BREAKS else ())]
