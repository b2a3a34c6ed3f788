"""The transform of B as a sum of rational functions, each delayed by a breakpoint of B.

This extends :mod:`symlindley.distributions.splines` to pieces with exponentials, whose transforms
have poles away from 0. The expansion in delays needs them over one common denominator.
"""

import math
from dataclasses import dataclass

import sympy

from symlindley import limits
from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.distributions.breaks import changes_of
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.series.exact_terms import is_natural, term_of

Terms = dict[tuple[sympy.Expr, int], sympy.Expr]  # the coefficient of t^k·e^(rt) under (r, k)


@dataclass(frozen=True)
class Breakpoints:
    """β(s) = Σ e^(−sb)·numerators[b]/denominator, by rising b and with lowest powers first."""

    numerators: dict[sympy.Expr, list[sympy.Expr]]
    denominator: list[sympy.Expr]


def breakpoints(law: Distribution) -> Breakpoints | None:
    """The transform in this form, if the cdf is piecewise a short sum of terms c·t^k·e^(rt)."""
    pieces = law.pieces()
    if not all(piece.cdf.is_polynomial(VARIABLE) or _may_expand(piece.cdf) for piece in pieces):
        return None
    changes = {}
    for b, change in changes_of(law):
        terms = _terms(change.xreplace({VARIABLE: VARIABLE + b}))
        if terms is None:
            return None
        if terms:
            changes[b] = terms
    return _over_common_denominator(changes)


def _over_common_denominator(changes: dict[sympy.Expr, Terms]) -> Breakpoints | None:
    """From what the cdf gains at each breakpoint b, in terms of t = x − b."""
    # The change c·t^k·e^(rt) in the cdf adds c·k!·s/(s − r)^(k + 1) to the transform.
    orders: dict[sympy.Expr, int] = {}
    for rate, power in (key for terms in changes.values() for key in terms):
        orders[rate] = max(orders.get(rate, 0), power + 1)
    if sum(orders.values()) > limits.DELAY_DEGREE:
        return None
    s = sympy.Dummy("s")
    common = sympy.Mul(*((s - rate) ** order for rate, order in orders.items())) / s
    numerators = {}
    for b, terms in changes.items():
        numerator = sum(
            c * math.factorial(k) * (s * common / (s - r) ** (k + 1)) for (r, k), c in terms.items()
        )
        numerators[b] = _coefficients(numerator, s)
    return Breakpoints(numerators, _coefficients(common, s))


def _may_expand(cdf: sympy.Expr) -> bool:
    """Whether t stands in no function or exponent but exp. This spares hopeless expansions."""
    if any(power.exp.has(VARIABLE) for power in cdf.atoms(sympy.Pow)):
        return False
    calls = (call for call in cdf.atoms(sympy.Function) if call.has(VARIABLE))
    return all(isinstance(call, sympy.exp) for call in calls)


def _terms(function: sympy.Expr) -> Terms | None:
    """Those that do not cancel, if all powers are natural and all rates are real numbers.

    Unlike ``terms_of`` it multiplies out the constants too, so that equal rates of two pieces get
    one spelling. That can put e^t into a denominator, from which it is factored out again.
    """
    terms: Terms = {}
    for product in sympy.Add.make_args(sympy.expand(function)):
        if (term := term_of(sympy.factor_terms(product), VARIABLE)) is None:
            return None
        coefficient, power, rate = term
        if not (is_natural(power) and rate.is_number and rate.is_real):
            return None
        key = rate, int(power)
        terms[key] = terms.get(key, sympy.S.Zero) + coefficient
    return {key: c for key, c in terms.items() if not is_zero(c)}


def _coefficients(polynomial: sympy.Expr, s: sympy.Symbol) -> list[sympy.Expr]:
    return list(sympy.Poly(polynomial, s).all_coeffs()[::-1])
