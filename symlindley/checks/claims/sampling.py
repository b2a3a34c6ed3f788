"""Seeded random rational values for a model's symbols, and verdicts at several of them."""

import dataclasses
import random
from collections.abc import Callable, Iterable
from typing import Any

import sympy

from symlindley import progress
from symlindley.checks.claims.result import Finding, Route
from symlindley.errors import InvalidInputError, abridged
from symlindley.models import Lindley
from symlindley.numerics.exact.decide import compare

Values = dict[sympy.Symbol, sympy.Expr]

_SAMPLES = 5
_ATTEMPTS = 600
_DENOMINATORS = (11, 13, 17, 19, 23, 29, 31)  # primes, so that no value is a special one
_LIGHT_LOAD = sympy.Rational(2, 3)


def random_values(model: Any, formulas: Iterable[sympy.Expr]) -> list[Values]:
    """Values that give valid, stable models, at which the formulas are defined."""
    symbols, generator = sorted(model.free_symbols, key=str), random.Random(0)
    formulas, found = list(formulas), []
    has_sum = any(formula.has(sympy.Sum) for formula in formulas)
    for attempt in range(_ATTEMPTS):
        wide = attempt >= _ATTEMPTS // 2
        values = {symbol: _drawn(symbol, generator, attempt, wide) for symbol in symbols}
        try:
            special = model.subs(values)
            special.require_stable()
            heavy = has_sum and isinstance(special, Lindley) and _is_heavy(special)
            defined = not any(f.xreplace(values).has(sympy.zoo, sympy.nan) for f in formulas)
        except (TypeError, ValueError):  # an invalid model, or a comparison of complex numbers
            continue
        if defined and (wide or not heavy) and values not in found:
            found.append(values)
        if len(found) == _SAMPLES:
            break
    if not found:
        raise InvalidInputError(
            f"no random values of {', '.join(map(str, symbols))} make {abridged(repr(model))} "
            "valid and stable, with the claim defined. Write tied parameters through one "
            "another, as in q and 1 - q, or give numbers."
        )
    return found


def judge_at(samples: list[Values], judge: Callable[[Values], Finding]) -> Finding:
    """The first failure, or else the finding with the largest discrepancy."""
    findings: list[Finding] = []
    for values in samples:
        progress.report("random values %d of %d", len(findings) + 1, len(samples))
        named = {str(symbol): value for symbol, value in values.items()}
        findings.append(dataclasses.replace(judge(values), method=Route.RANDOM, values=named))
        if not findings[-1].holds:
            return findings[-1]
    worst = max(findings, key=lambda finding: finding.discrepancy)
    note = f"No exact proof was found. It holds at {len(samples)} sets of values; these are the "
    return dataclasses.replace(worst, note=f"{note}worst. {worst.note}")


def _is_heavy(model: Any) -> bool:
    """Whether the tail is long, which makes a sum up to floor(x) slow to follow."""
    loaded = compare(model.B.mean(), _LIGHT_LOAD * model.A.mean()) > 0
    return loaded and compare(model.p, sympy.Rational(1, 3)) > 0


def _drawn(symbol: sympy.Symbol, generator: random.Random, attempt: int, wide: bool) -> sympy.Expr:
    denominator = generator.choice(_DENOMINATORS)
    if symbol.is_integer:
        value = sympy.Integer(generator.randint(1, 6))
    else:
        whole = generator.choice((0, 0, 1, 2))
        value = whole + sympy.Rational(generator.randint(2, denominator - 1), denominator)
        value *= sympy.Integer(10) ** generator.randint(-4, 4) if wide else 1
    # A symbol without a sign of its own is tried with both, once the positive ones have had a turn.
    either = attempt >= 2 and not symbol.is_nonnegative and generator.random() < 1 / 3
    return -value if symbol.is_nonpositive or either else value
