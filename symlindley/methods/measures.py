"""Distributions and waits whose densities are piecewise sums of terms c·x^k·e^(rx)."""

import functools

import sympy
from flint import arb

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.laws.closed_form import ClosedForm
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import ball
from symlindley.numerics.convolution import Measure, Span
from symlindley.numerics.decide import sign
from symlindley.numerics.expsum import ExpSum

ZERO = sympy.S.Zero

ExactTerms = dict[sympy.Expr, list[sympy.Expr]]  # for each rate, the coefficients of 1, x, ...


def is_elementary(law: Distribution | Solution) -> bool:
    """Whether :func:`measure_of` accepts it."""
    if isinstance(law, Solution):
        return law.upper == 0 or isinstance(law, ClosedForm)
    return law.rational_transform() is not None or _exact_density(law) is not None


def measure_of(law: Distribution | Solution) -> Measure:
    """Its atoms and density at the working precision."""
    if isinstance(law, ClosedForm):
        return Measure([(ZERO, law.atom())], [Span(ZERO, law.upper, law.terms().density)])
    if isinstance(law, Solution):
        return Measure([(ZERO, arb(1))], [])
    atoms = [(value, ball(mass)) for value, mass in law.atoms()]
    if (rational := law.rational_transform()) is not None:
        return Measure(atoms, [Span(ZERO, sympy.oo, rational.density())])
    spans = [
        Span(low, high, ExpSum((ball(r), list(map(ball, c))) for r, c in terms.items()))
        for low, high, terms in _exact_density(law) or ()
    ]
    return Measure(atoms, spans)


def breaks_of(distribution: Distribution) -> list[sympy.Expr]:
    """The finite points at which its cdf may fail to be smooth."""
    ends = [distribution.support()[0], *(piece.high for piece in distribution.pieces())]
    return [end for end in ends if end.is_finite]


@functools.lru_cache(maxsize=64)
def _exact_density(
    distribution: Distribution,
) -> list[tuple[sympy.Expr, sympy.Expr, ExactTerms]] | None:
    spans = []
    for piece in [] if distribution.is_discrete() else distribution.pieces():
        if not all(
            call.func is sympy.exp or not call.has(VARIABLE)
            for call in piece.cdf.atoms(sympy.Function, sympy.Sum, sympy.Integral)
        ):
            return None
        if (terms := _exact_terms(piece.cdf.diff(VARIABLE))) is None:
            return None
        if terms:
            spans.append((piece.low, piece.high, terms))
    return spans


def _exact_terms(density: sympy.Expr) -> ExactTerms | None:
    """No rate may be positive, or those of A and −B could meet without being seen to."""
    terms: ExactTerms = {}
    for term in sympy.Add.make_args(sympy.expand(density)):
        coefficient, rest = term.as_independent(VARIABLE, as_Add=False)
        rate, power = ZERO, 0
        for factor in () if rest == 1 else sympy.Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            if base == VARIABLE and exponent.is_Integer and exponent > 0:
                power += int(exponent)
            elif base is sympy.E and (exponent / VARIABLE).is_number:
                rate += exponent / VARIABLE
            else:
                return None
        if not rate.is_real or sign(rate) > 0:
            return None
        if coefficient != 0:
            known = terms.setdefault(rate, [])
            known += [ZERO] * (power + 1 - len(known))
            known[power] += coefficient
    return terms
