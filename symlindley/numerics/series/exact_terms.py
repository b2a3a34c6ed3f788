"""Reads a SymPy expression as a sum of terms c·x^p·e^(rx).

>>> x = sympy.Symbol("x", positive=True)
>>> terms_of(3 * sympy.sqrt(x) * sympy.exp(1 - 2 * x), x)
[(3*E, 1/2, -2)]
>>> terms_of(1 / (1 + x), x) is None
True
"""

from collections.abc import Iterable

import sympy

ExactTerm = tuple[sympy.Expr, sympy.Expr, sympy.Expr]  # c, p and r
ByRate = dict[sympy.Expr, list[sympy.Expr]]  # for each r, the coefficients of 1, x, x², ...

_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)


def terms_of(formula: sympy.Expr, x: sympy.Symbol) -> list[ExactTerm] | None:
    """The terms, or None if it is no such sum. Sines and cosines give complex c and r."""
    if formula.has(*_WAVES):
        formula = formula.rewrite(_WAVES, sympy.exp)
    terms = [term_of(part, x) for part in _summands(formula, x) if part != 0]
    return None if None in terms else [term for term in terms if term]


def term_of(product: sympy.Expr, x: sympy.Symbol) -> ExactTerm | None:
    """One product as it stands, with nothing multiplied out. A factor a^x has the rate log a."""
    constant, rest = product.as_independent(x, as_Add=False)
    power = rate = sympy.S.Zero
    if not rest.has(x):
        return constant, power, rate
    for factor in sympy.Mul.make_args(rest):
        base, exponent = factor.as_base_exp()
        if base == x and not exponent.has(x):
            power += exponent
        elif not base.has(x) and base.is_positive and not (exponent / x).has(x):
            rate += sympy.log(base) * exponent / x
        else:
            return None
    return constant, power, rate


def is_natural(power: sympy.Expr) -> bool:
    """Whether it is one of 0, 1, 2, ..."""
    return bool(power.is_Integer and power >= 0)


def by_rate(terms: Iterable[ExactTerm]) -> ByRate:
    """Terms with natural powers, as one polynomial for each rate."""
    polynomials: ByRate = {}
    for coefficient, power, rate in terms:
        row = polynomials.setdefault(rate, [])
        row += [sympy.S.Zero] * (int(power) + 1 - len(row))
        row[int(power)] += coefficient
    return polynomials


def _summands(formula: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """Multiplied out. Constants are hidden meanwhile, or e^(−x) would join their denominators."""
    hidden = {
        power: sympy.Dummy()
        for power in formula.atoms(sympy.Pow)
        if power.base.is_Add and power.exp.is_negative and not power.has(x)
    }
    shown = {dummy: power for power, dummy in hidden.items()}
    terms = sympy.Add.make_args(sympy.expand(formula.xreplace(hidden)))
    return tuple(term.xreplace(shown) for term in terms)
