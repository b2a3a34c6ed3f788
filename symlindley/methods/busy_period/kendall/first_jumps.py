"""The periods in which just one service is not an atom of B. They carry the density's jumps.

By Takács' series their density at x is Σ P(S = y)·f_B(x − y), where S adds the atoms that arrive
by x, and P(S = y) also asks that no other service arrives. In Kendall's equation they are the term
of first order in β_c, the transform of f_B.
"""

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.methods.shared.measures import density_at
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.exact.points import Point, plain, sums_below


def places_up_to(B: Distribution, x: sympy.Expr) -> list[sympy.Expr] | None:
    """The values of S, as far as x and a little further; None if they are too many."""
    steps = [b for b, _ in B.atoms() if sign(b)]
    return sums_below(steps, x + steps[0], limits.BUSY_SUMS // (10 * len(steps)))


def density(rate: sympy.Expr, B: Distribution, x: sympy.Expr, places: list[sympy.Expr]) -> arb:
    """Panjer's recursion gives the law of S."""
    arrivals, atoms = ball(rate * x), [(b, ball(b * mass)) for b, mass in B.atoms() if sign(b)]
    chances = {Point(places[0]): (-arrivals * ball(1 - B.cdf(0))).exp()}
    for y in places[1:]:
        earlier = (weight * chances.get(Point(y - b), 0) for b, weight in atoms)
        chances[Point(y)] = arrivals * sum(earlier) / ball(y)
    reached = ((x - y.value, chance) for y, chance in chances.items() if not Point(x) < y)
    return sum((chance * density_at(B, plain(rest)) for rest, chance in reached), arb(0))


def transform(rate: arb, B: Distribution, share: arb, atoms: Distribution, z: Ball) -> Ball:
    """``atoms`` is B given an atom, which has the chance ``share``. z = s + λ − λπ for those."""
    value, slope = atoms.transform_series(z, 2)
    return (B.transform(z) - share * value) / (1 + rate * share * slope)
