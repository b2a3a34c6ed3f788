"""Transforms as sums of terms e^(−sd)·G(s), with G slowly varying far from the real axis.

A delay d is a point where the cdf is not analytic. In log(1 − φ) = −Σ φ^n/n the delays add up, and
a term decays to the right if its total delay is positive, and to the left if that is negative.

The expansion in delays of ``rational_arrivals`` is one of ω, whose terms are rational and are
inverted exactly. Here G need not be rational, and the terms are only sorted by where they decay.
"""

import bisect
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import acb, acb_poly, arb

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.distributions.splines import is_spline, jumps_of
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.enclosures import box

_KEY_BITS = 256  # irrational delays are compared at this precision
_TIE = 1 << 16  # what the rounding of keys can add up to
_SMALL_LATTICE = 24  # steps across the delays of φ, up to which its powers are polynomials
_MOST_TERMS = 3_000  # in one power of a transform


@dataclass(frozen=True)
class DelayedTerm:
    delay: sympy.Expr
    value: Callable[[acb], acb]  # with its factor e^(−s·delay); for s off the real axis


def terms(law: Distribution) -> list[DelayedTerm] | None:
    """The transform's terms, or None if they are not known."""
    if is_spline(law):
        return [_spline_term(b, jumps) for b, jumps in jumps_of(law)]
    pieces, (low, high) = law.pieces(), law.support()
    if high is sympy.oo and len(breaks_of(law)) == 1:
        return [DelayedTerm(low, law.transform)]
    if len(pieces) == 1 and isinstance(cdf := pieces[0].cdf, sympy.betainc_regularized):
        a, b, _, argument = cdf.args
        if (low, high, argument) == (0, 1, VARIABLE):
            return [
                DelayedTerm(low, lambda s: _beta_term(a, b, -s)),
                DelayedTerm(high, lambda s: (-s).exp() * _beta_term(b, a, s)),
            ]
    return None


def _spline_term(b: sympy.Expr, jumps: list[sympy.Expr]) -> DelayedTerm:
    """e^(−sb)·Σ c_k/s^k, where c_k is the jump of the cdf's k-th derivative at b."""

    def value(s: acb) -> acb:
        total = acb(0)
        for jump in reversed(jumps):
            total = total / s + ball(jump)
        return total * (-s * ball(b)).exp()

    return DelayedTerm(b, value)


def _beta_term(a: sympy.Expr, b: sympy.Expr, w: acb) -> acb:
    """The part of Kummer's 1F1(a; a + b; w) that has no factor e^w."""
    first, both = ball(a), ball(a + b)
    scale = both.gamma() * ball(b).rgamma()
    return scale * (-w) ** -first * w**first * w.hypgeom_u(first, both)


class SplitLogarithm:
    """The two parts of log(1 − α(−z)·β(z)), where the terms of the product are small."""

    def __init__(self, arrivals: list[DelayedTerm], services: list[DelayedTerm]) -> None:
        self.arrivals, self.services = arrivals, services
        # Each delay gets a whole number as its key, so that sums of delays merge quickly.
        delays = [term.delay for term in (*arrivals, *services)]
        scale = math.lcm(*(int(d.q) for d in delays if d.is_Rational)) << _KEY_BITS
        with working_precision(2 * scale.bit_length()):
            self.keys = {delay: _key(delay, scale) for delay in delays}
        gaps = [self.keys[b.delay] - self.keys[a.delay] for a in arrivals for b in services]
        span = math.gcd(*gaps) or 1
        self.steps = [gap // span for gap in gaps]

    def size(self, z: acb) -> arb:
        """The sum of |G| over the terms of φ."""
        return _size(self.arrivals, -z) * _size(self.services, z)

    def part(self, z: acb, side: int, tolerance: arb) -> acb:
        """The terms that decay to the right (side 1, with those of no delay) or to the left."""
        size = self.size(z)
        if not size < 0.5:
            return acb(arb.nan())
        alpha = [(self.keys[term.delay], term.value(-z)) for term in self.arrivals]
        beta = [(self.keys[term.delay], term.value(z)) for term in self.services]
        if max(self.steps) - min(self.steps) <= _SMALL_LATTICE:
            products = [a * b for _, a in alpha for _, b in beta]
            return self._on_lattice(products, side, size, tolerance)
        return _term_by_term(alpha, beta, side, size, tolerance)

    def _on_lattice(self, products: list[acb], side: int, size: arb, tolerance: arb) -> acb:
        """−Σ φ^n/n as a polynomial in which the power marks the delay, plus n·``down``."""
        down = max(0, -min(self.steps))
        coefficients = [acb(0)] * (down + max(self.steps) + 1)
        for step, product in zip(self.steps, products, strict=True):
            coefficients[down + step] += product
        phi, power, total = acb_poly(coefficients), acb_poly([1]), acb_poly([])
        n, next_term = 0, size
        while next_term > tolerance:
            n += 1
            power, next_term = power * phi, next_term * size
            total = total.left_shift(down) + power * (arb(-1) / n)
        kept = total.right_shift(n * down) if side > 0 else total.truncate(n * down)
        return box(kept(1), 2 * next_term)


def _term_by_term(
    alpha: list[tuple[int, acb]], beta: list[tuple[int, acb]], side: int, size: arb, tolerance: arb
) -> acb:
    """One side of −Σ α^n·β^n/n, with the terms of each power kept by the key of their delay."""
    alpha_power, beta_power, total = {0: acb(1)}, {0: acb(1)}, acb(0)
    n, next_term = 0, size
    while next_term > tolerance and len(alpha_power) + len(beta_power) < _MOST_TERMS:
        n += 1
        alpha_power, beta_power = _times(alpha_power, alpha), _times(beta_power, beta)
        next_term *= size
        total -= _one_side(alpha_power, beta_power, side) / n
    return box(total, 2 * next_term)


def _key(delay: sympy.Expr, scale: int) -> int:
    if delay.is_Rational:
        return int(delay * scale)
    return int((ball(delay) * scale).mid().floor().fmpz())


def _size(parts: list[DelayedTerm], s: acb) -> arb:
    return sum((abs(term.value(s)) * (s.real * ball(term.delay)).exp() for term in parts), arb(0))


def _times(power: dict[int, acb], factor: list[tuple[int, acb]]) -> dict[int, acb]:
    product: dict[int, acb] = {}
    for shift, multiplier in factor:
        for key, value in power.items():
            key += shift
            term = value * multiplier
            product[key] = product[key] + term if key in product else term
    return product


def _one_side(alpha: dict[int, acb], beta: dict[int, acb], side: int) -> acb:
    """The sum of the products in which β's delay is at least α's (side 1), or is below it."""
    keys = sorted(side * key for key in alpha)
    running = list(itertools.accumulate(alpha[side * key] for key in keys))
    total = acb(0)
    for key, value in beta.items():
        if count := bisect.bisect(keys, side * (key + _TIE)):
            total += value * running[count - 1]
    return total
