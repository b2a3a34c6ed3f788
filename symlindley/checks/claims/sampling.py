"""Seeded random rational values for a model's symbols, and verdicts at several of them."""

import dataclasses
import random
from collections.abc import Callable, Sequence

import sympy

from symlindley import progress
from symlindley.checks.claims.reading import Values
from symlindley.checks.claims.result import Finding, Route
from symlindley.errors import InvalidInputError, abridged
from symlindley.models import Lindley
from symlindley.models.base import Model
from symlindley.numerics.exact.decide import compare

_SAMPLES = 5
_ATTEMPTS = 600
_DENOMINATORS = (11, 13, 17, 19, 23, 29, 31)  # primes, so that no value is a special one
_LIGHT_LOAD = sympy.Rational(2, 3)


def random_values(model: Model, formulas: Sequence[sympy.Expr]) -> list[Values]:
    """Values that give valid, stable models, at which the formulas are defined."""
    symbols, generator = sorted(model.free_symbols, key=str), random.Random(0)
    found: list[Values] = []
    has_sum = any(formula.has(sympy.Sum) for formula in formulas)
    for attempt in range(_ATTEMPTS):
        any_scale = attempt >= _ATTEMPTS // 2  # values near 1 have not served
        values = {
            symbol: _random_value(symbol, generator, attempt, any_scale) for symbol in symbols
        }
        try:
            special = model.subs(values)
            special.require_stable()
            is_slow = has_sum and isinstance(special, Lindley) and _has_long_tail(special)
            is_defined = not any(f.xreplace(values).has(sympy.zoo, sympy.nan) for f in formulas)
        except (TypeError, ValueError):  # an invalid model, or a comparison of complex numbers
            continue
        if is_defined and (any_scale or not is_slow) and values not in found:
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


def _has_long_tail(model: Lindley) -> bool:
    """Whether the tail is long, which makes a sum up to floor(x) slow to follow."""
    loaded = compare(model.B.mean(), _LIGHT_LOAD * model.A.mean()) > 0
    return loaded and compare(model.p, sympy.Rational(1, 3)) > 0


def _random_value(
    symbol: sympy.Symbol, generator: random.Random, attempt: int, any_scale: bool
) -> sympy.Expr:
    denominator = generator.choice(_DENOMINATORS)
    if symbol.is_integer:
        value = sympy.Integer(generator.randint(1, 6))
    else:
        whole = generator.choice((0, 0, 1, 2))
        value = whole + sympy.Rational(generator.randint(2, denominator - 1), denominator)
        if any_scale:
            value *= sympy.Integer(10) ** generator.randint(-4, 4)
    # A symbol without a sign of its own is tried with both, once the positive ones have had a turn.
    is_negated = attempt >= 2 and not symbol.is_nonnegative and generator.random() < 1 / 3
    return -value if symbol.is_nonpositive or is_negated else value
