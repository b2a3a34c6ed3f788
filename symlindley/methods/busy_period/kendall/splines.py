"""Takács' series for a B whose cdf is piecewise polynomial, where inversion meets kinks.

β(s) = Σ e^(−ds)·p_d(1/s) over the knots d, with polynomials p_d. Its powers have the same form, and
e^(−ds)/s^k has the density (x − d)^(k−1)/(k − 1)! from d on. All of it is rational arithmetic.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import count

import sympy
from flint import arb, fmpq, fmpq_poly

from symlindley import limits
from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.distributions.splines import jumps_of
from symlindley.methods.busy_period.kendall.formulas import poisson_bound
from symlindley.numerics.balls import (
    Cached,
    ball,
    from_fmpq,
    per_precision,
    precision,
    to_fmpq,
    to_fmpq_poly,
    working_precision,
)
from symlindley.numerics.exact import decide
from symlindley.numerics.series import horner

_USUAL_TERMS = 50  # beside the 3λx that the arrivals call for
_MOST_PIECES = 50

Knots = dict[int, fmpq_poly]  # p_d for each knot d, which is counted in spans of the lattice


class SplineSeries(Cached):
    """The part of the busy period that has a density. Services of length 0 only thin the rest."""

    def __init__(self, rate: sympy.Expr, thinned_rate: sympy.Expr, B: Distribution) -> None:
        self.rate, self.thinned_rate, self.B = rate, thinned_rate, B
        ends = {B.support()[1], *(piece.low for piece in B.pieces())}
        self.span = decide.common_step(ends)
        self.knot_count = len(ends)
        self.degree = max(
            int(sympy.degree(piece.cdf, VARIABLE)) for piece in B.pieces() if piece.cdf
        )

    @classmethod
    def of(cls, rate: sympy.Expr, atom: sympy.Expr, B: Distribution) -> "SplineSeries | None":
        """None unless the rate, the knots and the coefficients are all rational."""
        if not (rate.is_Rational and B.support()[1].is_Rational) or B.is_discrete():
            return None
        pieces = B.pieces()
        is_rational_spline = len(pieces) <= _MOST_PIECES and all(
            piece.low.is_Rational
            and piece.cdf.is_polynomial(VARIABLE)
            and all(c.is_Rational for c in sympy.Poly(piece.cdf, VARIABLE).all_coeffs())
            for piece in pieces
        )
        return cls(rate, rate * (1 - atom), B) if is_rational_spline else None

    def covers(self, x: sympy.Expr) -> bool:
        """Whether the series at x stays within the limit on its work."""
        terms = 3 * decide.floor(self.thinned_rate * x) + _USUAL_TERMS
        if (least := self.B.support()[0]) > 0:
            terms = min(terms, decide.floor(x / least) + 1)
        # So many services have at most this many distinct sums of knots.
        sums = math.comb(min(terms, limits.BUSY_SUMS) + self.knot_count - 1, self.knot_count - 1)
        places = min(decide.floor(x / self.span) + 1, sums)
        return places * self.degree * terms**2 <= limits.BUSY_SUMS

    def pdf(self, x: sympy.Expr) -> arb:
        parts, rest = self._summed(x)
        whole = sum((p(fmpq_poly([-d, 1])) for d, p in parts.items()), fmpq_poly())
        value = arb(whole(to_fmpq(x))) if x.is_Rational else _value_at(whole, ball(x))
        return value * (-ball(self.thinned_rate * x)).exp() + rest * self._highest_density()

    def cdf(self, x: sympy.Expr) -> arb:
        parts, total = self._summed(x)  # the total starts from the bound on the later terms
        rate = ball(self.thinned_rate)
        for d, part in parts.items():
            if decide.compare(x, from_fmpq(d)) <= 0:
                continue
            length, coefficients = ball(x - from_fmpq(d)), part.coeffs()
            size, decay = len(coefficients), (-rate * length).exp()
            # ∫ y^j·e^(−λ′y) dy over [0, length], downwards in j, where nothing cancels.
            integral = (rate * length).gamma_lower(size + 1) / rate ** (size + 1)
            for j in range(size, 0, -1):
                integral = (rate * integral + length**j * decay) / j
                total += integral * arb(coefficients[j - 1]) * (-rate * arb(d)).exp()
        return total

    @per_precision
    def _summed(self, x: sympy.Expr) -> tuple[dict[fmpq, fmpq_poly], arb]:
        """The density times e^(λ′x), as a polynomial in x − d for each knot d.

        With it comes a ball around zero that holds the probability of the terms left out.
        """
        last, span, rate = decide.floor(x / self.span), to_fmpq(self.span), to_fmpq(self.rate)
        with working_precision(64):
            arrivals = ball(self.thinned_rate * x)
        target = arb(2) ** -precision()
        power: Knots = {0: fmpq_poly([1])}  # β^n/n!
        parts: Knots = defaultdict(fmpq_poly)
        for n in count(1):
            power = self._next_power(power, n, last)
            for place, part in power.items():
                weight = fmpq_poly([rate * span * place, rate]) ** (n - 1)
                parts[place] += weight * _density_of(part)
            rest = poisson_bound(n, arrivals) if power else arb(0)
            if rest < target:
                break
        return {span * place: part for place, part in parts.items()}, arb(0, rest.abs_upper())

    def _next_power(self, power: Knots, n: int, last: int) -> Knots:
        """``power`` times β/n, without the knots past ``last``."""
        product: Knots = defaultdict(fmpq_poly)
        for place, left in power.items():
            for step, right in self._knots.items():
                if place + step <= last:
                    product[place + step] += left * right / n
        return product

    @cached_property
    def _knots(self) -> Knots:
        """At each knot, the coefficient of 1/s^k is the jump of the cdf's k-th derivative."""
        knots = {}
        for b, jumps in jumps_of(self.B):
            if b == 0:  # the services of length 0 are left out
                jumps = [sympy.S.Zero, *jumps[1:]]
            if any(jumps):
                knots[int(b / self.span)] = to_fmpq_poly(jumps)
        return knots

    def _highest_density(self) -> arb:
        """A bound on B's density. That of n services is at most n times as high."""
        end = ball(self.B.support()[1])
        bounds = (fmpq_poly(list(map(abs, _density_of(p).coeffs()))) for p in self._knots.values())
        return sum((_value_at(bound, end) for bound in bounds), arb(0))


def _density_of(transform: fmpq_poly) -> fmpq_poly:
    """From powers of 1/s to powers of x. The constant is an atom, and is left out."""
    # Coefficient k is divided by k!. Over the largest factorial, all stay whole numbers.
    numerators, factorial = transform.numer().coeffs()[1:], 1
    for k in range(len(numerators) - 1, 0, -1):
        factorial *= k
        numerators[k - 1] *= factorial
    return fmpq_poly(numerators, transform.denom() * factorial)


def _value_at(polynomial: fmpq_poly, x: arb) -> arb:
    return arb(0) + horner([arb(c) for c in polynomial.coeffs()], x)
