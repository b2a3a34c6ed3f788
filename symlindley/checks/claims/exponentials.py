"""Exact algebra on sums of terms c·x^k·e^(rx), with a bound on the work of every step."""

import math

import sympy

from symlindley.numerics import series
from symlindley.numerics.series.expsum import ExpSum

_MOST_TERMS = 3_000  # of an expression once it is multiplied out
_MOST_NODES = 6_000
_MOST_RATES = 12
_HIGHEST_POWER = 24
_SINES_AND_COSINES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)


class NoProof(Exception):
    """The formula is outside the class that is integrated exactly, or too large for it."""


def as_exp_sum(formula: sympy.Expr, x: sympy.Symbol) -> ExpSum:
    """The formula as Σ P(x)·e^(rx), with rates in a normal form."""
    zero, one = sympy.S.Zero, sympy.S.One
    if not formula.has(x):
        return ExpSum([(zero, [formula])])
    if formula == x:
        return ExpSum([(zero, [zero, one])])
    if formula.is_Add:
        return sum((as_exp_sum(term, x) for term in formula.args), ExpSum())
    if isinstance(formula, _SINES_AND_COSINES):
        return as_exp_sum(formula.rewrite(sympy.exp, deep=False), x)
    base, exponent = formula.as_base_exp()
    if formula.is_Mul:
        factors = [as_exp_sum(factor, x) for factor in formula.args]
    elif formula.is_Pow and exponent.is_Integer and 0 < exponent <= _HIGHEST_POWER:
        factors = [as_exp_sum(base, x)] * int(exponent)
    elif base.is_positive and not base.has(x) and not exponent.diff(x).has(x):
        rate = normal(exponent.diff(x) * sympy.log(base))
        if not exponent.is_polynomial(x):
            raise NoProof
        return ExpSum([(rate, [base ** exponent.xreplace({x: zero})])])
    else:
        raise NoProof
    result = factors[0]
    for factor in factors[1:]:
        result = _product(result, factor)
    return result


def rescaled(function: ExpSum, scale: sympy.Expr) -> ExpSum:
    """x ↦ f(scale·x)."""
    return ExpSum(
        (normal(r * scale), [a * scale**k for k, a in enumerate(c)]) for r, c in function.terms
    )


def delayed(function: ExpSum, delay: sympy.Expr) -> ExpSum:
    """x ↦ f(x − delay)."""
    if delay == 0:
        return function
    return ExpSum(
        (r, [sympy.exp(-r * delay) * a for a in series.shifted(c, -delay, len(c))])
        for r, c in function.terms
    )


def normal(value: sympy.Expr) -> sympy.Expr:
    """One form for equal rational functions."""
    require_small(value)
    return sympy.cancel(value)


def vanishes(value: sympy.Expr) -> bool:
    """Whether a formula is shown to be zero wherever it is defined. False proves nothing."""
    value = sympy.S.One * value  # a plain int becomes SymPy's
    require_small(value)
    value = value.replace(
        lambda part: isinstance(part, _SINES_AND_COSINES), lambda f: f.rewrite(sympy.exp)
    )
    require_small(value)
    return bool(sympy.expand(value.as_numer_denom()[0]) == 0)


def require_small(value: sympy.Expr) -> None:
    """Give up the proof where multiplying out would take too long."""
    for count, _ in enumerate(sympy.preorder_traversal(value)):
        if count > _MOST_NODES:
            raise NoProof
    _expanded_size(value)


def _expanded_size(value: sympy.Basic) -> tuple[int, int]:
    """Bounds on the terms of the numerator and the denominator, once multiplied out."""
    sizes = [_expanded_size(part) for part in value.args]
    numerator = denominator = 1
    if value.is_Add:
        shared: dict[sympy.Expr, tuple[int, int]] = {}  # terms over one denominator add up
        for term, (top, bottom) in zip(value.args, sizes, strict=True):
            key = sympy.S.One
            if bottom > 1:
                divisor = sympy.denom(term).as_coeff_Mul()[1]
                key = term if divisor == 1 else divisor
            shared[key] = (shared.get(key, (0, 0))[0] + top, bottom)
        denominator = math.prod(bottom for _, bottom in shared.values())
        numerator = sum(top * denominator // bottom for top, bottom in shared.values())
    elif value.is_Mul:
        numerator, denominator = (math.prod(side) for side in zip(*sizes, strict=True))
    elif value.is_Pow and (whole := value.exp.as_coeff_Add()[0]).is_Rational:
        power = int(sympy.ceiling(abs(whole)))
        if power > _MOST_TERMS:
            raise NoProof
        numerator, denominator = (math.comb(size + power - 1, power) for size in sizes[0])
        if whole < 0:
            numerator, denominator = denominator, numerator
    if max(numerator, denominator) > _MOST_TERMS:
        raise NoProof
    return numerator, denominator


def _product(left: ExpSum, right: ExpSum) -> ExpSum:
    terms = []
    for rate, first in left.terms:
        for other, second in right.terms:
            coefficients = [sympy.S.Zero] * (len(first) + len(second) - 1)
            for i, a in enumerate(first):
                for j, b in enumerate(second):
                    coefficients[i + j] += a * b
            terms.append((normal(rate + other), coefficients))
    result = ExpSum(terms)
    if len(result.terms) > _MOST_RATES or any(len(c) > _HIGHEST_POWER for _, c in result.terms):
        raise NoProof
    for _, merged in result.terms:
        require_small(sympy.Tuple(*merged))
    return result
