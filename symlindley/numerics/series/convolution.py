"""Measures made of atoms and pieces of exponential sums, and their convolutions, in balls.

Positions are exact, so a value is exactly zero where no mass can reach.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import sympy
from flint import arb

from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.exact.points import Point, in_order
from symlindley.numerics.series import taylor
from symlindley.numerics.series.expsum import ExpSum


@dataclass(frozen=True)
class Span:
    """``function`` on [low, high), and zero elsewhere. Spans that overlap add up."""

    low: sympy.Expr
    high: sympy.Expr
    function: ExpSum


@dataclass(frozen=True, eq=False)
class Measure:
    """Atoms as (position, mass), and the spans of a density. It lives within one precision.

    >>> one, two = sympy.S(1), sympy.S(2)
    >>> uniform = Measure([], [Span(0 * one, one, ExpSum.constant(arb(1)))])
    >>> float(uniform.mean_of(uniform.tail, 3 / two))
    0.125
    """

    atoms: list[tuple[sympy.Expr, arb]]
    density: list[Span]

    def scaled(self, factor: sympy.Expr) -> "Measure":
        """The law of the variable times a factor."""
        if factor == 1:
            return self
        if factor == 0:
            return Measure([(factor, arb(1))], [])
        y, spans = ball(factor), []
        for span in self.density:
            terms = [
                (r / y, [a / (y**k * abs(y)) for k, a in enumerate(c)])
                for r, c in span.function.terms
            ]
            low, high = in_order([span.low * factor, span.high * factor])
            spans.append(Span(low, high, ExpSum(terms, distinct=True)))
        return Measure([(x * factor, mass) for x, mass in self.atoms], spans)

    def convolved(self, other: "Measure") -> "Measure":
        """The law of the sum. Rates of the two must differ, or be equal as exact balls."""
        atoms = [(x + y, p * q) for (x, p), (y, q) in product(self.atoms, other.atoms)]
        spans = [
            Span(span.low + x, span.high + x, _delayed(span.function, ball(x)) * mass)
            for first, second in ((self, other), (other, self))
            for (x, mass), span in product(first.atoms, second.density)
        ]
        for left, right in product(self.density, other.density):
            spans += _convolved(left, right)
        return Measure(atoms, spans)

    def mean_of(self, function: list[Span], x: sympy.Expr, from_left: bool = False) -> arb:
        """E function(x − X). Rates may coincide, or nearly so."""
        total = arb(0)
        for (position, mass), span in product(self.atoms, function):
            if within(x - position, span.low, span.high, from_left):
                total += mass * span.function(ball(x - position)).real
        for own, span in product(self.density, function):
            low = max(own.low, x - span.high, key=Point)
            high = min(own.high, x - span.low, key=Point)
            if compare(low, high) < 0:
                total += _overlap(own.function, span.function, x, low, high).real
        return total

    def density_of_sum(self, other: "Measure", x: sympy.Expr, from_left: bool = False) -> arb:
        """The density of the convolution at one point, beside its atoms."""
        beside_atoms = Measure(other.atoms, []).mean_of(self.density, x, from_left)
        return self.mean_of(other.density, x, from_left) + beside_atoms

    def is_finite(self) -> bool:
        terms = (term for span in self.density for term in span.function.terms)
        return all(a.is_finite() for _, c in terms for a in c)

    @cached_property
    def tail(self) -> list[Span]:
        """P(X > x)."""
        spans = [Span(-sympy.oo, x, ExpSum.constant(mass)) for x, mass in self.atoms]
        for span, primitive, start, end in self._primitives:
            rest = primitive * -1
            if span.high is not sympy.oo:
                rest += _constant(end)
            spans.append(Span(span.low, span.high, rest))
            if span.low is not -sympy.oo:
                spans.append(Span(-sympy.oo, span.low, _constant(end - start)))
        return spans

    @cached_property
    def cdf(self) -> list[Span]:
        """P(X ≤ x)."""
        spans = [Span(x, sympy.oo, ExpSum.constant(mass)) for x, mass in self.atoms]
        for span, primitive, start, end in self._primitives:
            spans.append(Span(span.low, span.high, primitive + _constant(-start)))
            if span.high is not sympy.oo:
                spans.append(Span(span.high, sympy.oo, _constant(end - start)))
        return spans

    @cached_property
    def _primitives(self) -> list[tuple[Span, ExpSum, Ball, Ball]]:
        """Each span, a primitive of its function, and the values of that at the two ends."""
        found = []
        for span in self.density:
            primitive = span.function.particular_solution(0)
            start, end = (
                arb(0) if x.is_infinite else primitive(ball(x)) for x in (span.low, span.high)
            )
            found.append((span, primitive, start, end))
        return found


def within(x: sympy.Expr, low: sympy.Expr, high: sympy.Expr, from_left: bool) -> bool:
    """Whether the points just right of x, or just left of it, lie between the two ends."""
    start, end = compare(low, x), compare(x, high)
    if from_left:
        return start < 0 and end <= 0
    return start <= 0 and end < 0


def _constant(value: Ball) -> ExpSum:
    return ExpSum([(arb(0), [value])])


def _delayed(function: ExpSum, delay: arb) -> ExpSum:
    """x ↦ f(x − delay)."""
    if delay.is_zero():
        return function
    terms = []
    for r, c in function.terms:
        scale = (-r * delay).exp()
        terms.append((r, [scale * a for a in series.shifted(c, -delay, len(c))]))
    return ExpSum(terms, distinct=True)


def _overlap(f: ExpSum, g: ExpSum, x: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> Ball:
    """∫ f(u)·g(x − u) du from low to high, of which at most one is infinite."""
    if low is -sympy.oo:
        f, g, low, high = g, f, x - high, sympy.oo
    length = None if high is sympy.oo else ball(high - low)
    total = arb(0)
    first, second = _delayed(f, -ball(low)), g.reflected(ball(x - low))
    for (r, c), (q, d) in product(first.terms, second.terms):
        term = ExpSum([(r + q, taylor.product([*c, *[arb(0)] * (len(d) - 1)], d))])
        if length is None or not abs((r + q) * length) > 1:
            total += term.integral(length)  # by Kummer's series, which divides by no rate
        else:
            primitive = term.particular_solution(0)
            total += primitive(length) - primitive(arb(0))
    return total


def _convolved(f: Span, g: Span) -> list[Span]:
    """z ↦ ∫ f(z − u)·g(u) du, by parts.

    For a term P(z)·e^(rz) of f, a primitive in u is Σ P^(k)(z − u)·e^(r(z − u))·G_k(u), where
    G_k' = r·G_k + G_(k−1) and G_(−1) = g.
    """
    pairs = []
    for r, c in f.function.terms:
        partner = g.function
        while c:
            partner = partner.particular_solution(r)
            pairs.append((ExpSum([(r, c)]), partner))
            c = series.derivative(c)

    def at_end(end: sympy.Expr, moving: int) -> ExpSum:
        """The primitive as a function of z, where one factor's argument is ``end``.

        ``moving`` is the place in each pair of the other factor: 0 for f, and 1 for g.
        """
        if end.is_infinite:
            return ExpSum()
        parts = (pair[moving] * pair[1 - moving](ball(end)) for pair in pairs)
        return _delayed(ExpSum(term for part in parts for term in part.terms), ball(end))

    corners = [a + b for a in (f.low, f.high) for b in (g.low, g.high) if (a + b).is_finite]
    spans = []
    for low, high in pairwise(in_order([f.low + g.low, *corners, f.high + g.high])):
        z = _point_between(low, high)
        top = at_end(g.high, 0) if compare(g.high, z - f.low) <= 0 else at_end(f.low, 1)
        bottom = at_end(g.low, 0) if compare(g.low, z - f.high) >= 0 else at_end(f.high, 1)
        spans.append(Span(low, high, top + bottom * -1))
    return spans


def _point_between(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    if low.is_infinite:
        return high - 1
    if high.is_infinite:
        return low + 1
    return (low + high) / 2
