"""Transforms that are a ratio of polynomials, N(s)/D(s), in lowest terms."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy
from flint import acb, arb, arb_poly, fmpq_poly

from symlindley.distributions import coefficients as exact
from symlindley.distributions.coefficients import Coefficients, Factors
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, Cached, ball, per_precision, to_fmpq_poly
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.exact.points import grouped
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.series import taylor
from symlindley.numerics.series.expsum import ExpSum
from symlindley.numerics.series.scalars import polynomial_in

Stages = tuple[sympy.Expr, Coefficients]  # a rate, and the weights of 1, 2, … phases of that rate


class RationalTransform(Cached):
    """N(s)/D(s). Coefficients run from the lowest power up, and D is monic.

    >>> from symlindley import HyperExponential
    >>> beta = HyperExponential(["1/4", "3/4"], [2, 3]).rational_transform()
    >>> beta.numerator, beta.denominator, beta.exact_poles
    ((6, 11/4), (6, 5, 1), ((-2, 1), (-3, 1)))
    """

    def __init__(self, numerator: Coefficients, factors: Factors) -> None:
        """``factors`` are those of D. They share no root, with each other or with N."""
        self._numerator, self.factors = numerator, factors

    @staticmethod
    def reduced(
        numerator: Coefficients, factors: Sequence[tuple[Coefficients, int]]
    ) -> "RationalTransform":
        """The transform with this numerator over any monic factors."""
        return RationalTransform(*exact.lowest_terms(numerator, exact.irreducible(factors)))

    @staticmethod
    def mixture(parts: Sequence[tuple[sympy.Expr, "RationalTransform"]]) -> "RationalTransform":
        """Σ weight·transform."""
        staged = [(w, part) for w, part in parts if isinstance(part, ErlangMixture)]
        if len(staged) == len(parts):
            stages = [(r, tuple(w * c for c in cs)) for w, part in staged for r, cs in part.stages]
            return ErlangMixture(stages, sympy.Add(*(w * part.atom for w, part in staged)))
        numerator = _added([(w, part.numerator, part.denominator) for w, part in parts])
        return RationalTransform.reduced(numerator, [f for _, part in parts for f in part.factors])

    @property
    def numerator(self) -> Coefficients:
        return self._numerator

    @cached_property
    def denominator(self) -> Coefficients:
        return exact.expanded(self.factors)

    @property
    def degree(self) -> int:
        return sum((len(factor) - 1) * power for factor, power in self.factors)

    @property
    def atom(self) -> sympy.Expr:
        """The mass at zero, which is the limit at infinity."""
        return self.numerator[-1] if len(self.numerator) > self.degree else sympy.S.Zero

    @cached_property
    def exact_poles(self) -> tuple[tuple[sympy.Expr, int], ...] | None:
        """Each pole with its multiplicity, if square roots suffice to write them."""
        if any(len(factor) > 3 for factor, _ in self.factors):
            return None
        return tuple((root, power) for factor, power in self.factors for root in _roots(factor))

    @per_precision
    def poles(self) -> list[tuple[acb, int]]:
        """Each pole with its multiplicity, conjugates included."""
        found = []
        for factor, power in self.factors:
            if len(factor) == 2:
                found.append((acb(-ball(factor[0])), power))
                continue
            for root in ExactPolynomial(factor).roots():
                pair = [root.value] if root.is_real else [root.value, root.value.conjugate()]
                found += [(value, power * root.multiplicity) for value in pair]
        return found

    def __call__(self, s: Ball) -> Ball:
        return self.series(s, 1)[0]

    def series(self, s: Ball, length: int) -> list[Ball]:
        """The first Taylor coefficients at ``s``."""
        numerator, factors = self._enclosed()
        result = taylor.shifted(numerator, s, length)
        for factor, power in factors:
            inverse = taylor.inverse_power(taylor.shifted(factor, s, length), power)
            result = taylor.product(result, inverse)
        return result

    def expression(self, s: sympy.Expr) -> sympy.Expr:
        below = sympy.Mul(*(polynomial_in(factor, s) ** power for factor, power in self.factors))
        return sympy.factor_terms(polynomial_in(self.numerator, s)) / below

    def moment(self, k: int) -> sympy.Expr:
        top = [*self.numerator, *[sympy.S.Zero] * k][: k + 1]
        value = (-1) ** k * math.factorial(k) * series.quotient(top, self.denominator)[k]
        return value if value.is_Rational else sympy.factor(value)

    @per_precision
    def density(self) -> ExpSum:
        """The density beside the atom, in balls. They are complex only if some pole is."""
        poles: list[tuple[Ball, int]] = self.poles()
        if all(pole.imag.is_zero() for pole, _ in poles):
            poles = [(pole.real, power) for pole, power in poles]
        terms = []
        for pole, power in poles:
            local = taylor.shifted(self._enclosed()[0], pole, power)
            for other, count in poles:
                if other is not pole:
                    local = taylor.product(local, taylor.binomial(pole - other, -count, power))
            terms.append((pole, [c / math.factorial(j) for j, c in enumerate(local[::-1])]))
        return ExpSum(terms, distinct=True)

    def exact_density(self) -> ExpSum | None:
        """The same in SymPy expressions, if the poles are explicit and none is complex."""
        poles = self.exact_poles
        if poles is None or any(pole.has(sympy.I) for pole, _ in poles):
            return None
        terms = []
        for pole, power in poles:
            local = series.shifted(self.numerator, pole, power)
            for other, count in poles:
                if other is pole:
                    continue
                for _ in range(count):
                    local = series.quotient(local, [pole - other, 1])
            terms.append((pole, [c / math.factorial(j) for j, c in enumerate(local[::-1])]))
        return ExpSum(terms, distinct=True)

    @per_precision
    def tail(self) -> ExpSum:
        """P(X > x) for x ≥ 0, in balls."""
        return self.density().particular_solution(0) * -1

    @per_precision
    def _enclosed(self) -> tuple[arb_poly, list[tuple[arb_poly, int]]]:
        factors = [(arb_poly(list(map(ball, factor))), power) for factor, power in self.factors]
        return arb_poly(list(map(ball, self.numerator))), factors


class ErlangMixture(RationalTransform):
    """atom + Σ weight·(rate/(rate + s))^k. It is evaluated in this form, which cancels least."""

    def __init__(self, stages: Iterable[Stages], atom: sympy.Expr = sympy.S.Zero) -> None:
        merged = grouped(stages)
        totals = {r: exact.combination((1, row) for row in rows) for r, rows in merged.items()}
        self.stages = tuple((rate, weights) for rate, weights in totals.items() if weights)
        self.factors = tuple(((rate, sympy.S.One), len(weights)) for rate, weights in self.stages)
        self._atom = atom

    @property
    def atom(self) -> sympy.Expr:
        return self._atom

    @cached_property
    def numerator(self) -> Coefficients:
        fractions = [
            (sympy.S.One, _stage_numerator(*stages), exact.expanded((factor,)))
            for stages, factor in zip(self.stages, self.factors, strict=True)
        ]
        return _added([(self.atom, exact.ONE, exact.ONE), *fractions])

    def terms(self) -> list[tuple[sympy.Expr, int, sympy.Expr]]:
        """The weight, number of phases and rate of each Erlang law in it."""
        return [(w, k, r) for r, row in self.stages for k, w in enumerate(row, 1) if w != 0]

    def series(self, s: Ball, length: int) -> list[Ball]:
        atom, terms = self._enclosed_terms()
        result = [type(s)(atom), *[type(s)(0)] * (length - 1)]
        for weight, k, rate in terms:
            for j, c in enumerate(taylor.binomial(rate + s, -k, length)):
                result[j] += weight * c
        return result

    def expression(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.Add(self.atom, *(w * r**k / (r + s) ** k for w, k, r in self.terms()))

    def moment(self, k: int) -> sympy.Expr:
        terms = (w * math.perm(n + k - 1, k) / r**k for w, n, r in self.terms())
        return sympy.Add(*terms) if k else sympy.S.One

    @per_precision
    def density(self) -> ExpSum:
        terms = []
        for rate, weights in self.stages:
            r = ball(rate)
            powers = series.exponential(r, len(weights))
            terms.append((-r, [ball(w) * r * p for w, p in zip(weights, powers, strict=True)]))
        return ExpSum(terms, distinct=True)

    def exact_density(self) -> ExpSum:
        terms = []
        for r, weights in self.stages:
            coefficients = list(weights)
            for j, weight in enumerate(weights):
                if weight != 0:  # a long Erlang law has mostly zeros
                    coefficients[j] = weight * r ** (j + 1) / math.factorial(j)
            terms.append((-r, coefficients))
        return ExpSum(terms, distinct=True)

    @per_precision
    def _enclosed_terms(self) -> tuple[arb, list[tuple[arb, int, arb]]]:
        return ball(self.atom), [(ball(w) * ball(r) ** k, k, ball(r)) for w, k, r in self.terms()]


def _stage_numerator(rate: sympy.Expr, weights: Coefficients) -> Coefficients:
    """Σ weight_k·rate^k·(rate + s)^(m − k) for m weights."""
    m = len(weights)
    if exact.are_rational(weights):
        unit = exact.from_flint(to_fmpq_poly(weights[::-1])(fmpq_poly([1, 1])))
    else:
        rows = ((w, fmpq_poly([1, 1]) ** (m - k)) for k, w in enumerate(weights, 1) if w != 0)
        unit = exact.combination((w, exact.from_flint(row)) for w, row in rows)
    return tuple(c * rate ** (m - j) for j, c in enumerate(unit))


def _added(fractions: Sequence[tuple[sympy.Expr, Coefficients, Coefficients]]) -> Coefficients:
    """The numerator of Σ weight·N/D over the product of all the D."""
    parts = [(exact.combination([(w, top)]), below) for w, top, below in fractions]
    while len(parts) > 1:  # in pairs, so that the long products are few
        (a, b), (c, d), *parts = parts
        top = exact.combination([(1, exact.product(a, d)), (1, exact.product(c, b))])
        if not parts:
            return top
        parts.append((top, exact.product(b, d)))
    return parts[0][0]


def _roots(factor: Coefficients) -> list[sympy.Expr]:
    if len(factor) == 2:
        return [-factor[0]]
    centre, square = -factor[1] / 2, sympy.expand(factor[1] ** 2 - 4 * factor[0])
    gap = sympy.I * sympy.sqrt(-square) if known_sign(square) == -1 else sympy.sqrt(square)
    return [centre + gap / 2, centre - gap / 2]
