"""Distributions and waits whose densities are piecewise sums of terms c·x^k·e^(rx)."""

import functools

import sympy
from flint import arb

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.distributions.segments import Segment
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.series.convolution import Measure, Span, within
from symlindley.numerics.series.exact_terms import ByRate, by_rate
from symlindley.numerics.series.expsum import ExpSum

ZERO = sympy.S.Zero


def has_closed_form(law: Solution) -> bool:
    """Whether :func:`measure_of_solution` accepts it."""
    return law.upper == 0 or law.form.is_closed


def measure_of_solution(law: Solution) -> Measure:
    """Its atom and density at the working precision."""
    if law.form.is_closed:
        return Measure([(ZERO, law.atom())], [Span(ZERO, law.upper, law.form.terms().density)])
    return Measure([(ZERO, arb(1))], [])


def is_elementary(law: Distribution) -> bool:
    """Whether :func:`measure_of` accepts it."""
    return law.rational_transform() is not None or _exact_density(law) is not None


def measure_of(law: Distribution) -> Measure:
    """Its atoms and density at the working precision."""
    atoms = [(value, ball(mass)) for value, mass in law.atoms()]
    if (rational := law.rational_transform()) is not None:
        return Measure(atoms, [Span(ZERO, sympy.oo, rational.density())])
    spans = [
        Span(low, high, ExpSum((ball(r), list(map(ball, c))) for r, c in terms.items()))
        for low, high, terms in _exact_density(law) or ()
    ]
    return Measure(atoms, spans)


def tail_at(law: Distribution, x: sympy.Expr) -> arb:
    """P(X > x), also where a ball around x would straddle an atom."""
    on_atom = any(compare(x, value) == 0 for value, _ in law.atoms())
    return ball(1 - law.cdf(x)) if on_atom else law.tail(ball(x))


def density_at(law: Distribution, x: sympy.Expr, from_left: bool = False) -> arb:
    """The density from one side, also where a ball around x would straddle a kink."""
    if all(compare(x, end) != 0 for end in breaks_of(law)):
        return law.density(ball(x))
    if (rational := law.rational_transform()) is not None:
        starts_flat = len(rational.numerator) < rational.degree
        return arb(0) if from_left or starts_flat else law.density(arb(0))
    for piece in law.pieces():
        if within(x, piece.low, piece.high, from_left):
            value = piece.density().xreplace({VARIABLE: x})
            if not value.is_finite:
                value = sympy.limit(piece.density(), VARIABLE, x, "-" if from_left else "+")
            return ball(value)
    return arb(0)


def may_resonate(A: Distribution, B: Distribution) -> bool:
    """Whether a rate of A might be minus one of B, other than zero. Balls could not tell."""
    first, second = _growths(A), _growths(B)
    return bool(first and second) and max(first) + max(second) >= 0


def _growths(law: Distribution) -> set[int]:
    """The signs of the real parts of the rates other than zero."""
    if law.rational_transform() is not None:
        return {-1}
    rates = (r for _, _, terms in _exact_density(law) or () for r in terms if r != 0)
    return {sign(sympy.re(r)) for r in rates}


@functools.lru_cache(maxsize=64)
def _exact_density(law: Distribution) -> list[tuple[sympy.Expr, sympy.Expr, ByRate]] | None:
    """The ends and the terms of each piece that has a density; None if one has another form."""
    spans = []
    for piece in law.pieces():
        if not piece.cdf.has(VARIABLE):
            continue
        terms = Segment(piece).terms
        if terms is None or not all(power.is_Integer for _, power, _ in terms):
            return None
        spans.append((piece.low, piece.high, by_rate(terms)))
    return spans
