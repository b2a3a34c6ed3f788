"""The order and signs in which a paper would write a sum or a product."""

from dataclasses import dataclass

import sympy

from symlindley.derivation.letters import GREEK, as_letter
from symlindley.derivation.notation import InOrder, Named, Numeral, Stieltjes

_VARIABLES = set("rsxykijmnz")  # polynomials in these keep their highest power first
# Factors stand by rising rank. Other letters get 2 if Greek, 4 if in _VARIABLES, and else 3.
_LETTER_RANKS = {"i": 2.5, "j": 2.5, "m": 2.5, "q": 2.5, "pi": 4.5, "d": 3.5, "C": 5.5, "S": 5.5}
_LETTER_RANKS |= {"Y": 4.6, "W": 4.7, "I": 5.5}
_LARGE_OPERATORS = (sympy.Sum, sympy.Product, sympy.Integral, Stieltjes)


def is_sum(expression: sympy.Basic) -> bool:
    return isinstance(expression, sympy.Add | InOrder)


@dataclass(frozen=True)
class Product:
    """± top/bottom·after, where ``after`` holds the factors that stand behind a fraction."""

    negative: bool
    top: list[sympy.Expr]
    bottom: list[sympy.Expr]
    after: list[sympy.Expr]


def terms_of(total: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a sum, flattened, starting with a positive one where there is a choice."""
    if isinstance(total, InOrder):
        flat = [t for term in total.args for t in (terms_of(term) if is_sum(term) else [term])]
        return [term for term in flat if term != 0] or [sympy.S.Zero]
    terms = sorted(total.args, key=_term_rank)
    first = next((k for k, term in enumerate(terms) if not product_of(term).negative), 0)
    return [terms.pop(first), *terms]


def product_of(expression: sympy.Expr, *, keep_sign: bool = False) -> Product:
    """With ``keep_sign``, as in an exponent, a leading minus is not moved into a bracket."""
    coefficient, rest = expression.as_coeff_Mul(rational=True)
    negative = bool(coefficient < 0)
    powers = [_as_power(factor) for factor in sympy.Mul.make_args(rest) if factor != 1]
    radicands = [base for base, exponent in powers if exponent == sympy.S.Half]
    if len(radicands) > 1:
        powers = [power for power in powers if power[1] != sympy.S.Half]
        powers.append((sympy.Mul(*radicands), sympy.S.Half))
    for k, (base, exponent) in enumerate(powers):
        if exponent.is_Integer and _reads_better_negated(base):
            powers[k], negative = (-base, exponent), negative ^ bool(exponent % 2)
    for k, (base, exponent) in enumerate(powers):
        if negative and not keep_sign and abs(exponent) == 1 and _absorbs_a_sign(base):
            powers[k], negative = (-base, exponent), False
    top = [sympy.Integer(abs(coefficient.p))] if abs(coefficient.p) != 1 else []
    bottom = [sympy.Integer(coefficient.q)] if coefficient.q != 1 else []
    for base, exponent in sorted(powers, key=_factor_rank):
        below = _all_negative(exponent)
        power = -exponent if below else exponent
        (bottom if below else top).append(
            base if power == 1 else sympy.Pow(base, power, evaluate=False)
        )
    behind = (sympy.exp, Named, *_LARGE_OPERATORS, sympy.cos, sympy.sin)
    after = [f for f in top if bottom and (isinstance(f, behind) or _is_tall(f))]
    if len(after) == len(top) and not any(map(_is_tall, after)):
        after = []
    return Product(negative, [factor for factor in top if factor not in after], bottom, after)


def _as_power(factor: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    return factor.args if isinstance(factor, sympy.Pow) else (factor, sympy.S.One)


def _all_negative(total: sympy.Expr) -> bool:
    return all(term.as_coeff_Mul()[0].is_negative for term in sympy.Add.make_args(total))


def _is_tall(factor: sympy.Expr) -> bool:
    """Whether it would put a fraction or a large operator inside a fraction."""
    base = _as_power(factor)[0]
    if isinstance(base, _LARGE_OPERATORS):
        return True
    if not (is_sum(base) or base.is_Mul):
        return False
    parts = terms_of(base) if is_sum(base) else [base]
    return any(product_of(part).bottom or part.has(*_LARGE_OPERATORS) for part in parts)


def _is_variable(symbol: sympy.Symbol) -> bool:
    return symbol.name.partition("_")[0] in _VARIABLES


def _reads_better_negated(base: sympy.Expr) -> bool:
    """p − 1, which a probabilist writes as −(1 − p)."""
    if not base.is_Add:
        return False
    if _all_negative(base):
        return True
    if len(base.args) != 2:
        return False
    constant, rest = base.as_coeff_Add()
    coefficient, symbol = rest.as_coeff_Mul()
    return bool(constant < 0 < coefficient and symbol.is_Symbol and not _is_variable(symbol))


def _absorbs_a_sign(base: sympy.Expr) -> bool:
    """Whether −(a − b) reads better as b − a: at least half of the terms are negative."""
    if not base.is_Add or _reads_better_negated(-base):
        return False
    return 2 * sum(term.as_coeff_Mul()[0].is_negative for term in base.args) >= len(base.args)


def _term_rank(term: sympy.Expr) -> tuple[object, ...]:
    """Highest powers of a variable first; then functions; a constant first or last."""
    degree = sum(
        exponent
        for base, exponent in map(_as_power, sympy.Mul.make_args(term))
        if base.is_Symbol and _is_variable(base) and exponent.is_Integer
    )
    kind = 1
    if term.is_Number:
        kind = 0 if term == 1 else 2
    rest = term.as_coeff_Mul()[1]
    factors = [
        factor for factor in sympy.Mul.make_args(rest) if not _all_negative(_as_power(factor)[1])
    ]
    return (
        term.has(*_LARGE_OPERATORS),
        -degree,
        kind,
        rest.count(Named),
        len(factors),
        rest.sort_key(),
    )


def _factor_rank(power: tuple[sympy.Expr, sympy.Expr]) -> tuple[object, ...]:
    """Numbers first, then letters, sums, exponentials, other functions, and large operators."""
    base, exponent = power
    rank: float = 9 if isinstance(base, _LARGE_OPERATORS) else 7
    if isinstance(base, Numeral) or base.is_Number:
        rank = 0 if exponent.is_Rational else 1
    elif base.is_Symbol:
        rank = _letter_rank(base)
    elif is_sum(base):
        rank = 8 if base.has(Named, sympy.Function, *_LARGE_OPERATORS) else 5
    elif isinstance(base, sympy.exp):
        rank = 6
    elif base is sympy.I or base is sympy.pi:
        rank = 1
    elif isinstance(base, Named) and base.name in ("xi_", "eta_"):
        rank = 2  # a rate, which stands before x
    elif isinstance(base, Named) and (base.name == "q" or base.name.endswith("_")):
        rank = 5.8  # a coefficient, which stands before its exponential
    return (rank, () if isinstance(base, InOrder) else base.sort_key())


def _letter_rank(symbol: sympy.Symbol) -> float:
    letter = as_letter(symbol.name)
    stem = letter.stem if letter else ""
    if stem in _LETTER_RANKS:
        return _LETTER_RANKS[stem]
    if stem in GREEK:
        return 2
    return 4 if _is_variable(symbol) else 3
